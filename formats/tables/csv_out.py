"""CSV files that Excel opens safely."""

from typing import IO

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 100_000


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name such as =1+1. Our readers drop it."""
    return f"'{text}" if text[:1] in tuple("=+-@\t\r'") else text


def _quoted(text: str) -> str:
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',;"\n\r') else text


def write_csv(out: IO[bytes], table: pd.DataFrame) -> None:
    """Numbers are plain decimals, and NaN is blank. Text beyond ASCII gets the byte-order mark that Excel needs."""
    numeric = [table[name].dtype.kind in "fiu" or str(table[name].dtype) == "Int64" for name in table]
    head = ",".join(_quoted(str(name)) for name in table) + "\n"
    if all(numeric):
        out.write(head.encode("ascii" if head.isascii() else "utf-8-sig"))
        for begin in range(0, len(table), _ROWS_AT_ONCE):
            out.write(_number_rows(table.iloc[begin : begin + _ROWS_AT_ONCE]))
        return
    edges = [0, *(k for k in range(1, len(numeric)) if not (numeric[k] and numeric[k - 1])), len(numeric)]
    pieces = []
    for begin, end in zip(edges, edges[1:], strict=False):
        if numeric[begin]:
            pieces.append(_number_rows(table.iloc[:, begin:end]).decode().split("\n")[:-1])
        else:
            which, distinct = pd.factorize(table.iloc[:, begin])
            words = [("yes" if v else "no") if isinstance(v, bool | np.bool_) else _quoted(str(v)) for v in distinct]
            pieces.append(np.array([*words, ""], object)[which].tolist())
    text = head + "".join(",".join(row) + "\n" for row in zip(*pieces, strict=True))
    out.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def _number_rows(table: pd.DataFrame) -> bytes:
    from formats.digits import WIDEST, put_csv_rows

    values = np.array(table.to_numpy(np.float64, na_value=np.nan), order="C")
    buffer = np.empty(values.size * (WIDEST + 1), np.uint8)
    return buffer[: put_csv_rows(buffer, values)].tobytes()
