"""Names in messages."""

from lossfactor._model import Integers, LossFactorError, Network
from lossfactor._model.wording import listed


def named_buses(network: Network, positions: Integers) -> str:
    """`bus 4`, or `buses 4 and 5`."""
    names = [network.buses.names[position] for position in positions.tolist()]
    return f"{'bus' if len(names) == 1 else 'buses'} {listed(names)}"


def reason_of(error: LossFactorError) -> str:
    """The error's sentences, without their places."""
    return " ".join(problem.message for problem in error.problems)
