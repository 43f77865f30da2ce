"""A derived set of B coefficients as a table."""

from lossfactor._audit.derivation import DerivedSet
from lossfactor._model import labelled_rows
from lossfactor._report import document as doc
from lossfactor._report.document import Column, Table


def coefficients_table(derived: DerivedSet) -> Table:
    heading, *rows = labelled_rows(derived.losses, derived.names)
    note = "B is in 1/MW, B0 is a pure number and B00 is in MW."
    if (measured := derived.accuracy) is not None:
        note += (
            f" Against AC losses the RMS error is {measured.rms_mw:,.4f} MW and the worst "
            f"{measured.worst_mw:,.4f} MW, on {measured.description}."
        )
    return Table(
        f"Loss coefficients by the derivation {derived.method}",
        [Column(str(heading[0])), *(Column(name, doc.COEFFICIENT) for name in derived.names)],
        [[*row, *[None] * (len(heading) - len(row))] for row in rows],
        note=note,
    )
