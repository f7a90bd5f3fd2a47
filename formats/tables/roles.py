"""What a table is, told from its header: the columns that each role needs, and those that it may have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from formats.errors import shown
from formats.tables.columns import COLUMNS, KNOWN_NAMES, ZONAL_ORIGIN_NAMES, normalised
from formats.tables.header import Header

_MAX_COLUMNS = 2000  # A wider table can only be a square matrix.
_MATRIX_NUMBER = re.compile(r"mf\d")
_USER_DATA = re.compile("u[silt][123]")  # EMME's own attributes of segments, nodes, links and lines
ROLES_WITH_ATTRIBUTES = ("attributes", "lines", "segments")

# These stand among a role's needs for the columns that have no fixed name.
_ANY_ATTRIBUTE = "any attribute"
_ANY_USER_DATA = "any user data"
_ANY_MATRIX = "any matrix"


@dataclass(frozen=True)
class _Role:
    needs: tuple[str, ...] = ()  # all of these columns,
    needs_one_of: tuple[set[str], ...] = ()  # and at least one from each of these sets
    optional: tuple[str, ...] = ()
    read_as: str | None = None  # the role of which it is another layout
    only_if_asked: bool = False  # Too many other tables have its columns.

    @property
    def columns(self) -> set[str]:
        """Those of COLUMNS that it reads."""
        return set(self.needs).union(self.optional, *self.needs_one_of) - {_ANY_ATTRIBUTE, _ANY_USER_DATA, _ANY_MATRIX}

    def is_met_by(self, present: set[str]) -> bool:
        return present.issuperset(self.needs) and all(present & choice for choice in self.needs_one_of)


SEGMENT_KEYS = ("line", "inode", "jnode", "loop_idx", "segment")
_ROLES = {  # The first that fits wins.
    "proportions": _Role(
        needs=("origin", "destination", "share"),
        needs_one_of=({"inode", "segment"},),
        optional=SEGMENT_KEYS,
    ),
    "limits": _Role(
        needs_one_of=(
            {"origin", "from_sector", "zone"},
            {"lower", "upper", "min_ratio", "max_ratio", "frozen", "confidence"},
        ),
        optional=("destination", "to_sector"),
    ),
    "sector totals": _Role(needs=("from_sector", "to_sector", "trips"), optional=("error",)),
    "counts": _Role(
        needs=("count",),
        needs_one_of=({"inode", "line", "segment", "group"},),
        optional=(*SEGMENT_KEYS, "mode", "type", "weight", "error", "use"),
    ),
    "segments": _Role(needs=("line", "inode", "jnode", "minutes"), optional=("board", "alight")),
    "lines": _Role(needs=("line", "headway"), optional=("mode", "capacity")),
    "attributes": _Role(
        needs_one_of=({"inode", "line", "segment"}, {"volume", "timtr", "timau", _ANY_ATTRIBUTE}),
        optional=(*SEGMENT_KEYS, "boardings", "inboai", "fialii"),
    ),
    "stop counts": _Role(
        needs_one_of=({"inode", "line"}, {"ons", "offs", "entries", "exits"}),
        optional=("jnode", "loop_idx", "mode", "group", "weight", "error", "use"),
        read_as="counts",
    ),
    "matches": _Role(needs=("file", "row", "line", "inode"), optional=("visit",)),  # an edited copy of our output
    "walks": _Role(needs=("inode", "jnode", "minutes"), optional=("mode",)),
    "trip ends": _Role(needs=("zone",), needs_one_of=({"productions", "attractions"},), optional=("error",)),
    "sectors": _Role(needs=("zone", "sector")),
    "matrix": _Role(needs=("origin", "destination"), needs_one_of=({"trips", _ANY_MATRIX},)),
    # One of our own outputs. Unless this role is asked for, it is a matrix.
    "changes": _Role(needs=("origin", "destination", "seed", "trips"), optional=("class",)),
    "lookup": _Role(needs_one_of=({"stop_id", "route_id", "agency_id"}, {"node", "line"}), optional=("direction",)),
    "nodes": _Role(needs=("node", "x", "y"), optional=("label",)),
    "zone lookup": _Role(
        needs_one_of=({"station", "stop_id", "agency_id", "label"}, {"zone", "node"}), only_if_asked=True
    ),
    "centroids": _Role(needs=("centroid", "lat", "lon"), optional=("centroid_name",), only_if_asked=True),  # for a feed
    "vector": _Role(needs=("zone", "trips")),
    "user data": _Role(
        needs=(_ANY_USER_DATA,),
        needs_one_of=({"inode", "line", "segment"},),
        optional=SEGMENT_KEYS,
        read_as="attributes",
    ),
}


def recognise(cells: Sequence[str]) -> Header | None:
    """The row as the header of the first role that it fits."""
    if not 2 <= len(cells) <= _MAX_COLUMNS or KNOWN_NAMES.isdisjoint(map(normalised, cells)):
        return None
    for role, definition in _ROLES.items():
        if not definition.only_if_asked and (header := as_role(cells, role)):
            return header
    return None


def as_role(cells: Sequence[str], role: str) -> Header | None:
    """The row as the header of this role, if it has the columns that the role needs."""
    definition = _ROLES[role]
    names = [normalised(cell) for cell in cells]
    columns = _find_columns(names, definition.columns)
    faults = []
    for position in columns.values():
        name = names[position]
        if names.count(name) > 1:
            faults.append(f"{names.count(name)} columns are named {shown(name)}. Keep one, and rename the others.")

    present = set(columns)
    matrix_columns = {}
    if (definition.read_as or role) in ROLES_WITH_ATTRIBUTES:
        for position, name in enumerate(names):
            if name.startswith(("@", "#")) or _USER_DATA.fullmatch(name):
                columns[name] = position
                present.add(_ANY_USER_DATA if name[0] == "u" else _ANY_ATTRIBUTE)
    elif role == "matrix":
        matrix_columns = _matrix_columns(cells, names, columns)
        if matrix_columns:
            present.add(_ANY_MATRIX)

    if not definition.is_met_by(present):
        return None
    if role == "lookup" and _lists_links_or_nodes(names, columns):
        return None
    return Header(definition.read_as or role, tuple(cells), columns, matrix_columns=matrix_columns, faults=faults)


def known_columns(cells: Sequence[str], role: str) -> dict[str, int]:
    """The columns of a role that the row has, whether or not they are all that it needs."""
    return _find_columns([normalised(cell) for cell in cells], _ROLES[role].columns)


class _Match(NamedTuple):
    rank: int  # of the name among the column's
    column: str
    position: int


def _find_columns(names: list[str], wanted: set[str]) -> dict[str, int]:
    """Where two of our columns share a name, as origin and inode do, the one for which it is better has it."""
    matches = []
    for column in wanted:
        for rank, name in enumerate(COLUMNS[column].names):
            if name in names:
                matches.append(_Match(rank, column, names.index(name)))
    columns: dict[str, int] = {}
    for match in sorted(matches):
        if match.column not in columns and match.position not in columns.values():
            columns[match.column] = match.position
    return columns


def _matrix_columns(cells: Sequence[str], names: list[str], columns: dict[str, int]) -> dict[str, int]:
    """Beside ends that are plainly zones, any column may be a matrix. Beside others, only one named like mf7."""
    if "origin" not in columns or "destination" not in columns:
        return {}
    ends_are_zones = names[columns["origin"]] in ZONAL_ORIGIN_NAMES
    matrices = {}
    for position, name in enumerate(names):
        if not name or name.startswith("unnamed") or position in columns.values():  # pandas writes "Unnamed: 0".
            continue
        if ends_are_zones or _MATRIX_NUMBER.match(name):
            matrices[cells[position].strip()] = position
    return matrices


def _lists_links_or_nodes(names: list[str], columns: dict[str, int]) -> bool:
    """Such a table may have an id and a node, and yet is no lookup."""
    has_second_node = any(name in ("jnode", "j", "to") for name in names)
    return has_second_node or ("x" in names and "agency_id" in columns)


def optional_columns(role: str) -> tuple[str, ...]:
    return _ROLES[role].optional if role in _ROLES else ()
