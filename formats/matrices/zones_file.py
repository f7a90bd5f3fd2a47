"""zones.csv, which we write beside matrices: the number, the id and the name of each zone."""

from pathlib import Path

from formats.errors import Notes
from formats.matrices.zone_ids import ZoneIds, id_key, number_in
from formats.source import from_path
from formats.tables.rows import split_rows
from formats.tables.table import unquoted

FILE_NAME = "zones.csv"
_HEADER = "number,id,name"


def read_zones_file(path: Path) -> ZoneIds | None:
    """None unless there is such a file, just as we write one."""
    if not path.is_file():
        return None
    source = from_path(path, notes=Notes())
    if _HEADER.encode() not in source.read(2 * len(_HEADER)):
        return None
    header, *rows = [
        [unquoted(cell) for cell in row.cells] for row in split_rows(path.name, source.text(), ",") if row.cells
    ]
    if ",".join(header) != _HEADER or not rows or any(len(row) != len(header) for row in rows):
        return None
    numbers = [number_in(row[0]) or 0 for row in rows]
    ids = [row[1] for row in rows]
    if not all(numbers) or not all(ids) or len(set(map(id_key, ids))) < len(ids):
        return None
    return ZoneIds.of(numbers, ids, [row[2] for row in rows])
