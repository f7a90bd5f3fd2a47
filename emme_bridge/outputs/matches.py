"""matches.csv. It may have millions of rows, but those of one stop and place differ only in their number."""

from typing import IO

import numpy as np

from emme_bridge.results.matches import Matching
from formats.tables.csv_out import csv_lines, encoding_for

_ROWS_AT_ONCE = 100_000


def write_matches(out: IO[bytes], matching: Matching) -> None:
    columns = matching.columns
    at = columns.index("row")
    before = np.array([f"{cells}," for cells in csv_lines(matching.places[columns[:at]])], object)
    after = np.array([f",{cells}\n" for cells in csv_lines(matching.places[columns[at + 1 :]])], object)
    numbers, positions = matching.by_row()

    def text_from(begin: int) -> str:
        part = slice(begin, begin + _ROWS_AT_ONCE)
        rows = zip(before[positions[part]], numbers[part].tolist(), after[positions[part]], strict=True)
        return "".join([f"{start}{number}{end}" for start, number, end in rows])

    encoding = encoding_for("".join([*before, *after]))
    out.write((",".join(columns) + "\n").encode(encoding))
    for begin in range(0, len(numbers), _ROWS_AT_ONCE):
        out.write(text_from(begin).encode("utf-8", "replace"))
