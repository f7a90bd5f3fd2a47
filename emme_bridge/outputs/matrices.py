"""A matrix in each format that is written, and its name and number in EMME."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.outputs.safe_write import Writer, write_file
from emme_bridge.outputs.zones_beside import zones_file_for
from emme_bridge.results.matrix_table import long_table, with_ids
from emme_bridge.scenario.demand import DemandClass
from emme_bridge.support.failure import explain
from formats.catalogue import Contents, look_into
from formats.errors import InputError, Notes, listed, printable, shown
from formats.matrices import binary, omx
from formats.matrices.batch_out import write_311
from formats.matrices.cells import Cells
from formats.matrices.zone_ids import ZoneIds
from formats.source import from_path
from formats.tables.csv_out import write_csv
from formats.tables.header import NAME_COLUMNS, Header

_EXCEL_ROWS = 1_048_575  # below the header
_FORMS = {
    ".311": "311",
    ".in": "311",
    ".txt": "311",
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".omx": "omx",
    ".emx": "emx",
    ".mtx": "mtx",
    ".mdf": "mtx",
    ".emxd": "mtx",
}
_OUR_COLUMNS = ("origin", "destination", "trips")
_NAME_LENGTH = 6  # of a matrix in EMME


class EmmeTarget(NamedTuple):
    name: str
    replaces: int | None  # the number of the matrix that importing it deletes


def form_of(path: Path) -> str:
    if path.suffix.lower() in (".xls", ".xlsb", ".ods"):
        raise InputError(f"{path}: such a workbook can be read, but not written. End the name with .xlsx.")
    if path.suffix.lower() not in _FORMS:
        endings = listed(_FORMS, len(_FORMS))
        raise InputError(f"{path}: cannot tell which format to write. End the name with one of {endings}.")
    return _FORMS[path.suffix.lower()]


def matrix_writer(
    form: str, cells: Cells, name: str, description: str, replaces: int | None = None, *, ids: ZoneIds | None = None
) -> Writer:
    """A table shows the zones' `ids`. The other formats can hold only their numbers."""
    if form in ("mtx", "emx") and (np.abs(cells.values) > np.finfo(np.float32).max).any():
        raise InputError("The matrix has a value too large for EMME's binary formats. Write it as .csv or .omx.")
    writers: dict[str, Writer] = {
        "311": lambda out: write_311(out, cells, name, description, replaces),
        "csv": lambda out: write_csv(out, with_ids(long_table(cells), ids)),
        "xlsx": lambda out: _write_xlsx(out, with_ids(long_table(cells), ids)),
        "omx": lambda out: omx.write_omx(out, cells, name),
        "mtx": lambda out: binary.write_mtx(out, cells),
        "emx": lambda out: binary.write_emx(out, cells),
    }
    return writers[form]


def _write_xlsx(out: IO[bytes], table: pd.DataFrame) -> None:
    if len(table) > _EXCEL_ROWS:
        raise InputError(f"The matrix has {len(table):,} cells, more than a sheet has rows. Write it as .csv or .omx.")
    # openpyxl is slow to import, and only this format needs it.
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell

    from emme_bridge.outputs.workbook.saving import save

    def as_text(text: str) -> Cell:
        """An id such as =1+1 must not become a formula."""
        cell = WriteOnlyCell(sheet, value=printable(text))
        cell.data_type = "s"
        return cell

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "matrix"
    sheet.append(list(table.columns))
    for row in table.itertuples(index=False, name=None):
        sheet.append([as_text(value) if isinstance(value, str) else value for value in row])
    save(book, out)


def write_lone_matrix(
    out: Path,
    cells: Cells,
    notes: Notes,
    *,
    name: str,
    output_matrix: str | None,
    inputs: list[Path],
    ids: ZoneIds | None = None,
) -> None:
    """One matrix as one file, whose ending picks the format. It replaces only a matrix, and none of `inputs`."""
    form = form_of(out)
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out}: is an input, and inputs are never changed. Choose another name.")
    if out.exists() and not _may_be_replaced(out):
        raise InputError(
            f"{out}: exists, and holds something other than a matrix. Choose another name, or delete it first."
        )
    if form == "emx":
        notes.warn(
            f"{out.name}: holds no zone numbers, and suits only a database whose "
            f"size is exactly {len(cells.zones):,} zones."
        )
    replaces = matrix_number(output_matrix) if output_matrix else None
    zones_file = zones_file_for(out, ids) if ids and not ids.are_numbers else None
    write_file(out, matrix_writer(form, cells, name, "from emme-bridge", replaces, ids=ids))
    if zones_file:
        zones_file.write(out, notes)


def _may_be_replaced(path: Path) -> bool:
    """Whether it is empty, or holds matrices and nothing else."""
    if not path.is_file():
        return False
    if not path.stat().st_size:
        return True
    try:
        held = look_into(from_path(path))
    except InputError as error:
        if explain(error).may_pass:  # It could not be read, which says nothing of what it holds.
            raise
        return False
    return bool(held) and all(_is_only_matrices(contents) for contents in held)


def _is_only_matrices(contents: Contents) -> bool:
    other_tables = [table for table in contents.tables if not _is_plain_matrix(table.header)]
    other_sections = contents.sections - {"matrices"}
    return contents.has_matrix and not (other_tables or other_sections or contents.unknown_sheets)


def _is_plain_matrix(header: Header) -> bool:
    """Any table by origin and destination can be read as a matrix, such as one of limits or an operator's own."""
    if header.is_published:
        return header.cells in (_OUR_COLUMNS, (*_OUR_COLUMNS, *NAME_COLUMNS.values()))
    is_of_trips = header.role == "matrix" and "trips" in header.columns and not header.matrix_columns
    return is_of_trips or header.role == "square matrix"


def matrix_number(text: str) -> int:
    """12, for mf12."""
    match = re.fullmatch(r"mf0*([1-9]\d{0,4})", text.strip(), re.I | re.A)
    if not match:
        raise InputError(f"--output-matrix is {shown(text)}, but must be a full matrix by its number, such as mf12.")
    return int(match[1])


def emme_targets(classes: Sequence[DemandClass], output_matrix: str | None) -> list[EmmeTarget]:
    """What each class's adjusted matrix is in EMME. It never has the name or the number of a seed."""
    if not output_matrix:
        endings = ["dem"] if len(classes) == 1 else [f"c{k}" for k in range(1, len(classes) + 1)]
        taken = {each.matrix.name for each in classes}
        return [EmmeTarget(free_name(ending, taken), replaces=None) for ending in endings]

    numbers = [matrix_number(text) for text in output_matrix.split(",")]
    if not len(numbers) == len(set(numbers)) == len(classes):
        raise InputError(
            f"--output-matrix must name {len(classes)}: one matrix for each demand class, with commas between."
        )
    for each in classes:
        if each.matrix.number in numbers:
            raise InputError(
                f"--output-matrix mf{each.matrix.number} is the seed's own number in {each.matrix.file}, "
                "so importing the result would delete the seed. Choose another."
            )
    targets = []
    for number in numbers:
        name = f"adj{number}"
        targets.append(EmmeTarget(name if len(name) <= _NAME_LENGTH else f"a{number}", replaces=number))
    return targets


def free_name(ending: str, taken: set[str]) -> str:
    """Such as adjdem, or newdem if the input is called adjdem."""
    return f"new{ending}" if f"adj{ending}" in taken else f"adj{ending}"
