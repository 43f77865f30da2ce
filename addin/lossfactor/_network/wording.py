"""Names in messages."""

from collections.abc import Sequence

from lossfactor._model import Integers, LossFactorError, Network

_MOST_NAMED = 8


def listed(names: Sequence[str]) -> str:
    """`A, B and C`, with a count in place of a long tail."""
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def named_buses(network: Network, positions: Integers) -> str:
    """`bus 4`, or `buses 4 and 5`."""
    names = [network.buses.names[position] for position in positions.tolist()]
    return f"{'bus' if len(names) == 1 else 'buses'} {listed(names)}"


def reason_of(error: LossFactorError) -> str:
    """The error's sentences, without their places."""
    return " ".join(problem.message for problem in error.problems)
