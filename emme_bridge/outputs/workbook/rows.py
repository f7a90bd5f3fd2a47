"""The rows of a sheet's main table, as XML. A cell of openpyxl's takes far longer to make and write."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from emme_bridge.outputs.workbook.columns import CellValue

_MAX_TEXT = 32_000  # Excel's own limit
_ROWS_AT_ONCE = 2000
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})


def clean(text: str) -> str:
    """Without what a workbook's XML cannot hold."""
    text = ILLEGAL_CHARACTERS_RE.sub("?", text).encode("utf-8", "replace").decode()
    return text.replace("\ufffe", "?").replace("\uffff", "?")[:_MAX_TEXT]


@dataclass(frozen=True)
class Rows:
    """They end their sheet."""

    numbers: range
    values: Sequence[Sequence[CellValue]]  # [column, row]
    styles: Sequence[Sequence[int]]  # the same: the numbers that the workbook has for them

    def xml(self, heights: Mapping[int, float]) -> Iterator[bytes]:
        """In pieces. `heights` are by row, for those that have their own."""
        endings = _Endings()
        for start in range(0, len(self.numbers), _ROWS_AT_ONCE):
            piece = slice(start, start + _ROWS_AT_ONCE)
            rows = self.numbers[piece]
            names = list(map(str, rows))
            columns = [
                [
                    f'<row r="{row}" ht="{heights[row]:g}" customHeight="1">' if row in heights else f'<row r="{row}">'
                    for row in rows
                ]
            ]
            for number, (values, styles) in enumerate(zip(self.values, self.styles, strict=True), 1):
                letter = get_column_letter(number)
                cells = zip(names, styles[piece], endings.of(values[piece]), strict=True)
                columns.append([f'<c r="{letter}{row}" s="{style}"{ending}' for row, style, ending in cells])
            yield ("</row>".join(map("".join, zip(*columns, strict=True))) + "</row>").encode()


class _Endings(dict[str, str]):
    """What follows a cell's name and style. Text is always stored as text, and is escaped only once."""

    def __missing__(self, text: str) -> str:
        kept = ' xml:space="preserve"' if text != text.strip() else ""
        self[text] = f' t="inlineStr"><is><t{kept}>{clean(text).translate(_ESCAPES)}</t></is></c>' if text else "/>"
        return self[text]

    def of(self, values: Sequence[CellValue]) -> list[str]:
        return [self[value] if isinstance(value, str) else _number_ending(value) for value in values]


def _number_ending(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "/>"
    if value is True or value is False:
        return f' t="b"><v>{value:d}</v></c>'
    return f"><v>{value:.16g}</v></c>"
