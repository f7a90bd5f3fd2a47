"""The largest inputs that are read. Each is tested before the memory for it is taken."""

from formats.errors import InputError

ZONES = 20_000
SEGMENTS = 2_000_000
NODE_NUMBER = 2**31 - 1
FILE_BYTES = 4 * 1024**3
UNPACKED_BYTES = 2 * 1024**3
WORKBOOK_UNPACKED_BYTES = 1024**3
ARCHIVE_MEMBERS = 10_000
TABLE_CELLS = 100_000_000
EXPRESSION_DEPTH = 100
EXPRESSION_TOKENS = 20_000
MAGNITUDE = 1e15


def require(place: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            f"{place}: {amount:,} {unit} is over the limit of {limit:,}. "
            "Check that this is the right file and that it is not damaged, or export a smaller part of the model."
        )
