"""From marginal factors to the factors that are billed."""

from lossfactor._audit.charging.allocation import AVERAGE_SHARE, compressed, uniform_shift
from lossfactor._model import LossFactorError
from lossfactor._reading import read_number
from lossfactor.functions._arguments import (
    line_of_numbers,
    read_limit,
    require_incremental_losses,
    required_number,
    same_length,
    scalar_or_rows,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._names import in_order_of


@worksheet_function(
    example="=LOSS_ALLOCATE(A1:A3, B1:B3, 120, 0.5, 0.045)",
    factors="Each unit's volume-weighted incremental loss, as a fraction, in a row or a column.",
    energies="Each unit's energy in MWh, negative if it consumes.",
    total_loss="The losses to recover, in MWh.",
    share="The part of each factor that is kept before the shift. Left out: 0.5.",
    limit="No factor may lie beyond plus or minus this fraction. Left out: no limit.",
)
def LOSS_ALLOCATE(
    factors: Cells, energies: Cells, total_loss: Cells, share: Cells = None, limit: Cells = None
) -> float | Rows:
    """The final loss factors: shifted so that they recover the losses, then compressed to a limit.

    The result has the shape of `factors`, and its `SUMPRODUCT` with `energies` is `total_loss`.
    """
    weighted = line_of_numbers(factors, "factors")
    energy_mwh = line_of_numbers(
        in_order_of(factors, energies, ("factors", "energies")), "energies"
    )
    same_length(factors=weighted, energies=energy_mwh)
    require_incremental_losses(weighted)
    kept = read_number(share, "share")
    if kept is not None and not 0 <= kept <= 1:
        raise LossFactorError(f"share is {kept:g}. Give a fraction from 0 to 1, such as 0.5.")
    shared, energy_mwh = (
        (AVERAGE_SHARE if kept is None else kept) * weighted.ravel(),
        energy_mwh.ravel(),
    )
    shift = uniform_shift(shared, energy_mwh, required_number(total_loss, "total_loss"))
    final, _ = compressed(shared + shift, energy_mwh, read_limit(limit))
    return scalar_or_rows(final.reshape(weighted.shape))
