"""A small table of counts, and the shortest way to read one."""

from dataclasses import replace
from typing import NamedTuple

from formats.errors import Notes
from formats.tables.finder import find_tables
from formats.tables.table import read_table
from tests.support.files import source


class Count(NamedTuple):
    line: str
    inode: int
    jnode: int
    count: float


CLEAN = "line,inode,jnode,count\nRé1,1043,1047,1234.5\nB2,7,8,90\n"
COUNTS = [Count("Ré1", 1043, 1047, 1234.5), Count("B2", 7, 8, 90)]


def read(content, *, notes=None, encoding=None, decimal=None):
    """The counts in a file of this content."""
    (found,) = find_tables(replace(source(content), encoding=encoding, decimal=decimal))
    assert found.role == "counts"
    table = read_table(found, notes or Notes())
    columns = [table.text("line"), table.wholes("inode"), table.wholes("jnode"), table.numbers("count")]
    table.faults.raise_any()
    return [Count(*row) for row in zip(*columns, strict=True)]
