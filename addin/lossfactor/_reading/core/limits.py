"""The sizes past which an input is refused, all well above real use."""

from lossfactor._model import Finding, LossFactorError, Place

MOST_UNITS = 2_000
MOST_BUSES = 100_000
MOST_BRANCHES = 300_000
MOST_PERIODS = 176_000  # ten years of half-hours
MOST_CELLS = 20_000_000  # on one sheet, without its empty rows and columns
MOST_FIGURES = 600_000_000  # in a plain table over time: ten years of half-hours at 3,400 buses
MOST_BLOCKS = 2_000  # separate groups of cells on one sheet
MOST_FILES = 1_000
MOST_MEMBERS = 10_000  # in one archive: a month of five-minute reports
MOST_BYTES = 250 * 2**20
MOST_UNPACKED_BYTES = 1_000 * 2**20
# Of a large table over time, only so many rows become cells.
SAMPLE_ROWS = 60


def check_size(count: int, most: int, things: str, where: Place) -> None:
    """Stop at once, since reading on is what would take the time and memory."""
    if count > most:
        message = (
            f"There are {count:,} {things}, and at most {most:,} can be read. "
            "Remove what the study does not need, or split it."
        )
        raise LossFactorError([Finding("too-large", "error", message, where)])
