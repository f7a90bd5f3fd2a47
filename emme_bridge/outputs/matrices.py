"""A matrix in each format that is written."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from emme_bridge.outputs.publish import Writer
from emme_bridge.scenario.demand import DemandClass
from formats.errors import InputError, listed, shown
from formats.matrices import binary, omx
from formats.matrices.batch import write_311
from formats.matrices.matrix import Cells
from formats.tables.csv_out import write_csv

_EXCEL_ROWS = 1_048_575
_FORMS = {".311": "311", ".in": "311", ".txt": "311", ".csv": "csv", ".xlsx": "xlsx", ".omx": "omx", ".emx": "emx"}
_FORMS |= dict.fromkeys((".mtx", ".mdf", ".emxd"), "mtx")


def long_table(cells: Cells, name: str = "trips") -> pd.DataFrame:
    ends = {"origin": cells.zones[cells.origins], "destination": cells.zones[cells.destinations]}
    return pd.DataFrame(ends | {name: cells.values}, copy=False)


def form_of(path: Path) -> str:
    if path.suffix.lower() not in _FORMS:
        raise InputError(f"{path}: cannot tell which format to write. End the name with one of {listed(_FORMS, 12)}.")
    return _FORMS[path.suffix.lower()]


def _write_xlsx(out: IO[bytes], cells: Cells) -> None:
    if len(cells.values) > _EXCEL_ROWS:
        raise InputError(
            f"The matrix has {len(cells.values):,} cells, more than a sheet has rows. Write it as .csv or .omx."
        )
    long_table(cells).to_excel(out, sheet_name="matrix", index=False, engine="openpyxl")


def matrix_writer(form: str, cells: Cells, name: str, description: str, replaces: int | None = None) -> Writer:
    if form in ("mtx", "emx") and (np.abs(cells.values) > np.finfo(np.float32).max).any():
        raise InputError("The matrix has a value too large for EMME's binary formats. Write it as .csv or .omx.")
    writers: dict[str, Writer] = {
        "311": lambda out: write_311(out, cells, name, description, replaces),
        "csv": lambda out: write_csv(out, long_table(cells)),
        "xlsx": lambda out: _write_xlsx(out, cells),
        "omx": lambda out: omx.write_omx(out, cells, name),
        "mtx": lambda out: binary.write_mtx(out, cells),
        "emx": lambda out: binary.write_emx(out, cells),
    }
    return writers[form]


def matrix_number(text: str) -> int:
    if not (match := re.fullmatch(r"mf0*([1-9]\d{0,4})", text.strip(), re.I | re.A)):
        raise InputError(f"--output-matrix is {shown(text)}, but must be a full matrix by its number, such as mf12.")
    return int(match[1])


def emme_targets(classes: Sequence[DemandClass], output_matrix: str | None) -> list[tuple[str, int | None]]:
    """For each class, the name of its adjusted matrix in EMME and the number that it replaces, if any."""
    if not output_matrix:
        names = ["adjdem"] if len(classes) == 1 else [f"adjc{k}" for k in range(1, len(classes) + 1)]
        taken = {each.origin.name for each in classes}
        return [(name if name not in taken else "new" + name[3:], None) for name in names]
    numbers = [matrix_number(text) for text in output_matrix.split(",")]
    if len(set(numbers)) != len(classes) or len(numbers) != len(classes):
        raise InputError(
            f"--output-matrix must name {len(classes)}: one matrix for each demand class, with commas between."
        )
    for each in classes:
        if each.origin.number in numbers:
            raise InputError(
                f"--output-matrix mf{each.origin.number} is the seed's own number "
                f"in {each.origin.file}, so importing the "
                "result would delete the seed. Choose another."
            )
    return [(f"adj{number}" if number < 1000 else f"a{number}", number) for number in numbers]
