"""Save a workbook with one write, and no temporary file.

openpyxl puts each sheet in the temporary folder first. If that disk is full, lxml raises an error of its own, and
the half-made archive prints a traceback when it is collected.
"""

import io
from collections.abc import Mapping
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from emme_bridge.outputs.workbook.rows import Rows

_COMPRESSION = 3  # The usual level takes much longer, for a file that is little smaller.
_END_OF_ROWS = b"</sheetData>"


class _WriterInMemory(ExcelWriter):
    def __init__(self, book: Workbook, archive: ZipFile, main_rows: Mapping[str, Rows]) -> None:
        super().__init__(book, archive)
        self._zip = archive
        self._main_rows = main_rows

    def write_worksheet(self, ws: Any) -> None:
        ws._drawing = SpreadsheetDrawing()
        ws._drawing.charts = ws._charts
        rows = self._main_rows.get(ws.title)
        heights = {}
        if rows:
            heights = {row: ws.row_dimensions.pop(row).height for row in list(ws.row_dimensions) if row in rows.numbers}
            ws.calculate_dimension = lambda: f"A1:{get_column_letter(ws.max_column)}{rows.numbers.stop - 1}"
        writer = WorksheetWriter(ws, out=io.BytesIO())
        writer.write()
        ws._rels = writer._rels  # type: ignore[attr-defined]
        start, end_of_rows, rest = writer.read().partition(_END_OF_ROWS)
        with self._zip.open(ws.path.lstrip("/"), "w") as part:
            part.write(start)
            part.writelines(rows.xml(heights) if rows else [])
            part.write(end_of_rows + rest)
        self.manifest.append(ws)


def save(book: Workbook, out: IO[bytes], main_rows: Mapping[str, Rows] | None = None) -> None:
    """`main_rows` are by the name of the sheet that they end."""
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive:
        _WriterInMemory(book, archive, main_rows or {}).write_data()
    out.write(packed.getbuffer())
