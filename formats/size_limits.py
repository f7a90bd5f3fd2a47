"""The largest inputs that are read. Each is tested before the memory for it is taken."""

from formats.errors import InputError

MAX_ZONES = 20_000
MAX_SEGMENTS = 2_000_000
MAX_FEED_ROWS = 50_000_000  # in one file
MAX_WALKS = 20_000_000  # between the stops of a feed
MAX_DEPARTURES = 20_000_000  # that the frequencies of a feed stand for
MAX_NODE_NUMBER = 2**31 - 1  # EMME's binary files hold zone numbers in 32 bits.
MAX_FILE_BYTES = 4 * 1024**3
MAX_LINE_BYTES = 4 * 1024**2  # A row of the largest matrix, with all its digits, takes well under a quarter.
MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_WORKBOOK_UNPACKED_BYTES = 1024**3
MAX_ARCHIVE_MEMBERS = 10_000
MAX_TABLE_CELLS = 100_000_000
MAX_SPARSE_CELLS = 2**24  # of a workbook whose cells are mostly empty or repeats. A full .xls sheet has so many.
MAX_EXPRESSION_DEPTH = 100  # well within Python's limit on recursion
MAX_EXPRESSION_TOKENS = 20_000
MAX_MAGNITUDE = 1e15  # of a count, a time or a number of trips


def require(place: str, amount: int, limit: int, unit: str) -> None:
    """Refuse an amount that is over its limit. `unit` is what is counted, such as "zones"."""
    if amount > limit:
        raise InputError(
            f"{place}: {amount:,} {unit} is over the limit of {limit:,}. "
            "Check that this is the right file and that it is not damaged, or export a smaller part of the model."
        )


def over_node_limit(what: str, number: float) -> str:
    """The message for a node or zone number that is too large."""
    return f"{what} is {number:.0f}, which is over the limit of {MAX_NODE_NUMBER}. Renumber it."
