"""What a table is, told from its header: the columns of each role, and the other names they go by."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from formats.errors import shown

TEXT, WHOLE, NUMBER = "text", "whole", "number"
_ORIGIN = "origin origins orig o ozone otaz originid origintaz fromtaz originzone fromzone zonefrom p"
_DESTINATION = (
    "destination destinations dest d dzone dtaz destinationid destid destinationtaz "
    "totaz destinationzone destzone tozone zoneto q"
)
# Each column: its kind, and its names from the best to the least telling.
_COLUMNS = {
    "line": (
        TEXT,
        "line lineid linename lineno linenumber linecode linenr transitline route routeid routename routeno "
        "routenumber routecode routenr routeshortname busroute service",
    ),
    "inode": (
        WHOLE,
        "inode fromnode fromnodeid nodei nodefrom anode fromstop fromstopid from i node nodeid stop stopid station a",
    ),
    "jnode": (WHOLE, "jnode tonode tonodeid nodej nodeto bnode tostop tostopid to j b"),
    "loop_idx": (WHOLE, "loopidx loopindex loop occurrence"),
    "segment": (TEXT, "segment segmentid seg segid id"),
    "count": (
        NUMBER,
        "count counts counted observed obs observedcount observedvolume passengercount passengers pax ridership",
    ),
    "type": (TEXT, "type counttype kind"),
    "group": (TEXT, "group screenline groupid"),
    "weight": (NUMBER, "weight weights"),
    "error": (NUMBER, "error standarderror stderr"),
    "use": (TEXT, "use include active"),
    "origin": (WHOLE, _ORIGIN + " from i"),
    "destination": (WHOLE, _DESTINATION + " to j"),
    "trips": (NUMBER, "trips demand value val flow total"),
    "seed": (NUMBER, "seed"),
    "class": (TEXT, "class"),
    "share": (NUMBER, "share proportion shares proportions fraction"),
    "headway": (NUMBER, "headway hdw headwayminutes headwaymin"),
    "minutes": (NUMBER, "minutes time traveltime runtime walktime mins min"),
    "board": (TEXT, "board canboard allowboardings boarding"),
    "alight": (TEXT, "alight canalight allowalightings alighting"),
    "mode": (TEXT, "mode"),
    "capacity": (NUMBER, "capacity totalcapacity vehiclecapacity"),
    "x": (NUMBER, "x xcoord easting lon longitude"),
    "y": (NUMBER, "y ycoord northing lat latitude"),
    "node": (WHOLE, "node emmenode inode nodeid zone i"),
    "zone": (WHOLE, "zone zoneid zoneno zonenumber taz centroid index"),
    "productions": (NUMBER, "productions production origins departures"),
    "attractions": (NUMBER, "attractions attraction destinations arrivals"),
    "sector": (TEXT, "sector district group"),
    "from_sector": (TEXT, "fromsector originsector fromdistrict origindistrict"),
    "to_sector": (TEXT, "tosector destinationsector todistrict destinationdistrict"),
    "lower": (NUMBER, "lower mintrips minimum"),
    "upper": (NUMBER, "upper maxtrips maximum"),
    "min_ratio": (NUMBER, "minratio"),
    "max_ratio": (NUMBER, "maxratio"),
    "frozen": (TEXT, "frozen freeze fixed"),
    "confidence": (NUMBER, "confidence"),
    "stop_id": (TEXT, "stopid agencystop stopcode stop"),
    "route_id": (TEXT, "routeid agencyroute routecode route"),
    "agency_id": (TEXT, "agencyid id"),
    "volume": (NUMBER, "voltr transitvolume volume load result"),
    "boardings": (NUMBER, "transitboardings boardings board"),
    "ons": (NUMBER, "boardings ons"),
    "offs": (NUMBER, "alightings offs"),
    "entries": (NUMBER, "entries"),
    "exits": (NUMBER, "exits"),
    "inboai": (NUMBER, "inboai initialboardings"),
    "fialii": (NUMBER, "fialii finalalightings"),
    "timtr": (NUMBER, "timtr transittime"),
    "timau": (NUMBER, "timau autotime"),
}
_KEYS = "line inode jnode loop_idx segment"
_LIMITS = "lower upper min_ratio max_ratio frozen confidence"
# Each role: the columns that it must have (a|b for either), and the others that it reads. The first fit wins.
_ROLES = {
    "proportions": ("origin destination share inode|segment", _KEYS),
    "limits": (f"origin|from_sector|zone {_LIMITS.replace(' ', '|')}", "destination to_sector"),
    "sector totals": ("from_sector to_sector trips", "error"),
    "counts": ("count inode|line|segment|group", _KEYS + " type weight error use"),
    "segments": ("line inode jnode minutes", "board alight"),
    "lines": ("line headway", "mode capacity"),
    "attributes": ("inode|line|segment volume|timtr|timau|@", _KEYS + " boardings inboai fialii"),
    "stop counts": ("inode|line ons|offs|entries|exits", "jnode loop_idx group weight error use"),  # are counts
    "walks": ("inode jnode minutes", ""),
    "trip ends": ("zone productions|attractions", "error"),
    "sectors": ("zone sector", ""),
    "matrix": ("origin destination trips|mf", ""),
    "changes": ("origin destination seed trips", "class"),  # Ours. Unless asked for, it is a matrix.
    "lookup": ("stop_id|route_id|agency_id node|line", ""),
    "nodes": ("node x y", ""),
    "vector": ("zone trips", ""),
}
_UNITS = re.compile(r"\(.*?\)|\[.*?\]")


@dataclass(frozen=True)
class Header:
    role: str
    cells: tuple[str, ...]
    columns: dict[str, int]  # by our name, or by the name of an attribute or matrix
    faults: list[str] = field(default_factory=list)


def kind_of(column: str) -> str:
    return _COLUMNS[column][0] if column in _COLUMNS else NUMBER


def plain(name: str) -> str:
    """A header without its case, punctuation and units. An attribute keeps its name."""
    name = unicodedata.normalize("NFKC", name[:200]).strip(" \t'\"")
    return name.lower() if re.fullmatch(r"[@#]\w+", name) else re.sub(r"[\W_]", "", _UNITS.sub("", name).casefold())


def as_role(cells: Sequence[str], role: str) -> Header | None:
    names = [plain(cell) for cell in cells]
    needs, others = (part.split() for part in _ROLES[role])
    wanted = [c for c in dict.fromkeys("|".join(needs + others).split("|")) if c in _COLUMNS]
    # Where two columns of ours share a name, as origin and inode do, the better name claims its cell first.
    offers = [(rank, c, name) for c in wanted for rank, name in enumerate(_COLUMNS[c][1].split()) if name in names]
    columns: dict[str, int] = {}
    faults = []
    for _, column, name in sorted(offers):
        if column not in columns and names.index(name) not in columns.values():
            columns[column] = names.index(name)
            if names.count(name) > 1:
                faults.append(f"{names.count(name)} columns are named {shown(name)}. Keep one, and rename the others.")
    if role == "attributes":
        columns |= {name: k for k, name in enumerate(names) if name[:1] in ("@", "#")}
    if role == "matrix":
        columns = _matrix_columns(cells, names, columns)
    extra = {"@" if role == "attributes" else "mf"} if set(columns) - set(_COLUMNS) else set()
    if not all(set(need.split("|")) & (set(columns) | extra) for need in needs):
        return None
    if role == "lookup" and ({"jnode", "j", "to"} & set(names) or ("x" in names and "agency_id" in columns)):
        return None
    return Header("counts" if role == "stop counts" else role, tuple(cells), columns, faults)


def _matrix_columns(cells: Sequence[str], names: list[str], columns: dict[str, int]) -> dict[str, int]:
    """Beside plainly named ends, any column may be a matrix."""
    if "origin" not in columns or "destination" not in columns:
        return columns
    zonal = names[columns["origin"]] in _ORIGIN.split()
    others = [
        k for k, name in enumerate(names) if name and k not in columns.values() and not name.startswith("unnamed")
    ]
    return columns | {f"={cells[k].strip()}": k for k in others if zonal or re.match(r"mf\d", names[k])}


def recognise(cells: Sequence[str]) -> Header | None:
    names = {plain(cell) for cell in cells}
    if len(cells) < 2 or len(cells) > 2000 or not any(names & set(known.split()) for _, known in _COLUMNS.values()):
        return None
    return next((header for role in _ROLES if (header := as_role(cells, role))), None)


def rivals(header: Header) -> list[tuple[str, str]]:
    """Columns that are passed over although their name is one for a value that another column gives."""
    unread = [cell for k, cell in enumerate(header.cells) if k not in header.columns.values()]
    values = [c for c in header.columns if c in ("count", "trips", "share", "headway", "minutes")]
    return [
        (cell, header.cells[header.columns[c]])
        for c in values
        for cell in unread
        if plain(cell) in _COLUMNS[c][1].split()
    ]


def unit_of(header: Header, column: str) -> float:
    """What a value is multiplied by, where its header gives a unit that is not ours."""
    cell = header.cells[header.columns[column]].casefold() if column in _COLUMNS else ""
    if column in ("error", "share"):
        return 0.01 if re.search("%|percent", cell) else 1.0
    timed = column in ("minutes", "headway", "timtr", "timau") and re.search(
        r"[(\[] *(s|secs?|seconds|h|hrs?|hours)\.? *[)\]]", cell
    )
    return 1.0 if not timed else 60.0 if timed[1][0] == "h" else 1 / 60


def near_misses(header: Header) -> list[tuple[str, str]]:
    """Columns that are passed over although they look like one that the role reads."""
    absent = [c for c in _ROLES.get(header.role, ("", ""))[1].split() if c not in header.columns]
    unread = [cell for k, cell in enumerate(header.cells) if k not in header.columns.values()]
    return [(cell, near[0]) for cell in unread if (near := difflib.get_close_matches(plain(cell), absent, 1, 0.74))]
