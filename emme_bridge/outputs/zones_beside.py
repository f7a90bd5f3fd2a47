"""The zones.csv that goes with a lone matrix whose zones are codes. Several matrices in a folder may share one."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emme_bridge.outputs.ownership import SUMMARY
from emme_bridge.outputs.safe_write import write_file
from formats.errors import InputError, Notes
from formats.matrices.zone_ids import ZoneIds
from formats.matrices.zones_file import FILE_NAME, read_zones_file
from formats.tables.csv_out import write_csv


class ZonesFile(NamedTuple):
    path: Path
    ids: ZoneIds | None  # None if it has them all already

    def write(self, out: Path, notes: Notes) -> None:
        if self.ids:
            write_file(self.path, partial(write_csv, table=self.ids.table()))
        notes.warn(f"{out.name}: its zones go by ids, and were also given numbers. {self.path.name} lists both.")


def numbering_beside(out: Path) -> ZoneIds | None:
    """The numbers that earlier conversions into this folder gave. A results folder's own are not to be added to."""
    return None if out.with_name(SUMMARY).exists() else read_zones_file(out.with_name(FILE_NAME))


def zones_file_for(out: Path, ids: ZoneIds) -> ZonesFile:
    """It takes another name rather than replace a file of the user's, or numbers that another matrix needs."""
    shared = out.with_name(FILE_NAME)
    if shared.name != out.name.lower():
        if not shared.exists():
            return ZonesFile(shared, ids)
        held = read_zones_file(shared)
        if held and ids.number_by_key.items() <= held.number_by_key.items():
            return ZonesFile(shared, None)
        if held and numbering_beside(out) and _agree(held, ids):
            return ZonesFile(shared, held.joined(ids))
    own = out.with_name(f"{out.stem}-{FILE_NAME}")
    if own.exists() and not read_zones_file(own):
        raise InputError(
            f"{own}: exists, and is not ours to replace with the zones' ids. Give {out.name} another name."
        )
    return ZonesFile(own, ids)


def _agree(held: ZoneIds, ids: ZoneIds) -> bool:
    """Whether each id has the number that it had, or else one that was free."""
    known = held.number_by_key
    new = [number for key, number in ids.number_by_key.items() if key not in known]
    is_kept = all(known.get(key, number) == number for key, number in ids.number_by_key.items())
    return is_kept and not np.isin(new, held.numbers).any()
