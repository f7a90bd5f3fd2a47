"""CSV files that Excel opens safely."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import IO

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 100_000
_ESCAPED_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")  # those of a formula, and the escape itself
_NEEDS_QUOTES = re.compile('[,;"\n\r]')


def write_csv(out: IO[bytes], table: pd.DataFrame) -> None:
    """Numbers are plain decimals, and NaN is blank. Text beyond ASCII gets the byte-order mark that Excel needs."""
    header = ",".join(_text_cell(str(name)) for name in table) + "\n"
    if all(_is_numeric(table[name]) for name in table):
        out.write(header.encode(encoding_for(header)))
        for begin in range(0, len(table), _ROWS_AT_ONCE):
            out.write(_number_rows(table.iloc[begin : begin + _ROWS_AT_ONCE]))
        return
    text = header + "".join(line + "\n" for line in csv_lines(table))
    out.write(text.encode(encoding_for(text), "replace"))


def csv_lines(table: pd.DataFrame) -> Iterator[str]:
    """Each row, without its line end."""
    numeric = [_is_numeric(table[name]) for name in table]
    pieces = []  # For each column of text, and each run of columns of numbers: its part of every row.
    for is_numeric, run in groupby(range(len(numeric)), key=lambda position: numeric[position]):
        if is_numeric:
            pieces.append(_number_rows(table.iloc[:, list(run)]).decode().splitlines())
        else:
            pieces += [_text_cells(table.iloc[:, position]) for position in run]
    return map(",".join, zip(*pieces, strict=True))


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu" or str(column.dtype) == "Int64"


def encoding_for(text: str) -> str:
    return "ascii" if text.isascii() else "utf-8-sig"


def _number_rows(table: pd.DataFrame) -> bytes:
    from formats.digits import MAX_NUMBER_WIDTH, put_csv_rows

    values = np.array(table.to_numpy(np.float64, na_value=np.nan), order="C")
    buffer = np.empty(values.size * (MAX_NUMBER_WIDTH + 1), np.uint8)  # Each has a comma or a line end.
    end = put_csv_rows(buffer, values)
    return buffer[:end].tobytes()


def _text_cells(column: pd.Series) -> list[str]:
    which, distinct = pd.factorize(column)
    cells = []
    for value in distinct.tolist():
        if isinstance(value, bool | np.bool_):
            cells.append("yes" if value else "no")
        else:
            cells.append(_text_cell(str(value)))
    cells.append("")  # A missing value is -1, and takes this.
    return [cells[index] for index in which.tolist()]


def _text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name such as =1+1. Our readers drop it."""
    if text.startswith(_ESCAPED_STARTS):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text
