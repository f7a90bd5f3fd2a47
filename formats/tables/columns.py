"""The columns that tables are read for: what each holds, and the names that it goes by in a header."""

import re
import unicodedata
from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    TEXT = auto()
    WHOLE = auto()  # a node or a zone
    NUMBER = auto()


TEXT = Kind.TEXT
WHOLE = Kind.WHOLE
NUMBER = Kind.NUMBER


class Column(NamedTuple):
    kind: Kind
    names: tuple[str, ...]  # as `normalised` gives them, from the best to the least telling


_LINE_NAMES = (
    "line", "lineid", "linename", "lineno", "linenumber", "linecode", "linenr", "transitline", "route", "routeid",
    "routename", "routeno", "routenumber", "routecode", "routenr", "routeshortname", "busroute", "service",
)  # fmt: skip
_INODE_NAMES = (
    "inode", "fromnode", "fromnodeid", "nodei", "nodefrom", "anode", "fromstop", "fromstopid", "from", "i", "node",
    "nodeid", "stop", "stopid", "station", "a",
)  # fmt: skip
_JNODE_NAMES = (
    "jnode", "tonode", "tonodeid", "nodej", "nodeto", "bnode", "tostop", "tostopid", "to", "j", "b",
)  # fmt: skip
_COUNT_NAMES = (
    "count", "counts", "counted", "observed", "obs", "observedcount", "observedvolume", "passengercount", "passengers",
    "pax", "ridership",
)  # fmt: skip
# These name a zone, where "from" and "i" may also name a node.
ZONAL_ORIGIN_NAMES = (
    "origin", "origins", "orig", "o", "ozone", "otaz", "originid", "origintaz", "fromtaz", "originzone", "fromzone",
    "zonefrom", "p",
)  # fmt: skip
_ZONAL_DESTINATION_NAMES = (
    "destination", "destinations", "dest", "d", "dzone", "dtaz", "destinationid", "destid", "destinationtaz", "totaz",
    "destinationzone", "destzone", "tozone", "zoneto", "q",
)  # fmt: skip

COLUMNS = {
    "line": Column(TEXT, _LINE_NAMES),
    "inode": Column(WHOLE, _INODE_NAMES),
    "jnode": Column(WHOLE, _JNODE_NAMES),
    "loop_idx": Column(WHOLE, ("loopidx", "loopindex", "loop", "occurrence")),
    "segment": Column(TEXT, ("segment", "segmentid", "seg", "segid", "id")),
    "count": Column(NUMBER, _COUNT_NAMES),
    "type": Column(TEXT, ("type", "counttype", "kind")),
    "group": Column(TEXT, ("group", "screenline", "groupid")),
    "weight": Column(NUMBER, ("weight", "weights")),
    "error": Column(NUMBER, ("error", "standarderror", "stderr")),
    "use": Column(TEXT, ("use", "include", "active")),
    "origin": Column(WHOLE, (*ZONAL_ORIGIN_NAMES, "from", "i")),
    "destination": Column(WHOLE, (*_ZONAL_DESTINATION_NAMES, "to", "j")),
    "trips": Column(NUMBER, ("trips", "demand", "value", "val", "flow", "total")),
    "file": Column(TEXT, ("file",)),
    "row": Column(WHOLE, ("row",)),
    "visit": Column(WHOLE, ("visit",)),
    "seed": Column(NUMBER, ("seed",)),
    "class": Column(TEXT, ("class",)),
    "share": Column(NUMBER, ("share", "proportion", "shares", "proportions", "fraction")),
    "headway": Column(NUMBER, ("headway", "hdw", "headwayminutes", "headwaymin")),
    "minutes": Column(NUMBER, ("minutes", "time", "traveltime", "runtime", "walktime", "mins", "min")),
    "board": Column(TEXT, ("board", "canboard", "allowboardings", "boarding")),
    "alight": Column(TEXT, ("alight", "canalight", "allowalightings", "alighting")),
    "mode": Column(TEXT, ("mode", "modes", "modeid", "modecode", "transitmode")),
    "capacity": Column(NUMBER, ("capacity", "totalcapacity", "vehiclecapacity")),
    "x": Column(NUMBER, ("x", "xcoord", "easting", "lon", "longitude")),
    "y": Column(NUMBER, ("y", "ycoord", "northing", "lat", "latitude")),
    "node": Column(WHOLE, ("node", "emmenode", "inode", "nodeid", "zone", "i")),
    "label": Column(TEXT, ("label", "nodelabel", "nodename", "stopname", "stationname", "name")),
    "zone": Column(WHOLE, ("zone", "zoneid", "zoneno", "zonenumber", "taz", "centroid", "index")),
    "centroid": Column(TEXT, ("zone", "zoneid", "zoneno", "zonenumber", "taz", "centroid", "id", "node")),
    "lat": Column(NUMBER, ("lat", "latitude", "y", "ycoord")),
    "lon": Column(NUMBER, ("lon", "longitude", "lng", "long", "x", "xcoord")),
    "centroid_name": Column(TEXT, ("zonename", "name", "label")),
    "productions": Column(NUMBER, ("productions", "production", "origins", "departures")),
    "attractions": Column(NUMBER, ("attractions", "attraction", "destinations", "arrivals")),
    "sector": Column(TEXT, ("sector", "district", "group")),
    "from_sector": Column(TEXT, ("fromsector", "originsector", "fromdistrict", "origindistrict")),
    "to_sector": Column(TEXT, ("tosector", "destinationsector", "todistrict", "destinationdistrict")),
    "lower": Column(NUMBER, ("lower", "mintrips", "minimum")),
    "upper": Column(NUMBER, ("upper", "maxtrips", "maximum")),
    "min_ratio": Column(NUMBER, ("minratio",)),
    "max_ratio": Column(NUMBER, ("maxratio",)),
    "frozen": Column(TEXT, ("frozen", "freeze", "fixed")),
    "confidence": Column(NUMBER, ("confidence",)),
    "stop_id": Column(TEXT, ("stopid", "agencystop", "stopcode", "stop")),
    "station": Column(
        TEXT, ("station", "stationid", "stationcode", "stationno", "zonecode", "nlc", "code", "zonename")
    ),
    "route_id": Column(TEXT, ("routeid", "agencyroute", "routecode", "route")),
    "direction": Column(TEXT, ("direction", "directionid", "dir")),
    "agency_id": Column(TEXT, ("agencyid", "id")),
    "volume": Column(NUMBER, ("voltr", "transitvolume", "volume", "load", "result")),
    "boardings": Column(NUMBER, ("transitboardings", "boardings", "board")),
    "ons": Column(NUMBER, ("boardings", "ons")),
    "offs": Column(NUMBER, ("alightings", "offs")),
    "entries": Column(NUMBER, ("entries",)),
    "exits": Column(NUMBER, ("exits",)),
    "inboai": Column(NUMBER, ("inboai", "initialboardings")),
    "fialii": Column(NUMBER, ("fialii", "finalalightings")),
    "timtr": Column(NUMBER, ("timtr", "transittime")),
    "timau": Column(NUMBER, ("timau", "autotime")),
}
KNOWN_NAMES = frozenset(name for column in COLUMNS.values() for name in column.names)

_MAX_HEADING_LENGTH = 200
_ATTRIBUTE = re.compile(r"[@#]\w+")  # an extra attribute, or a network field
_IN_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")  # a unit, usually
_PUNCTUATION = re.compile(r"[\W_]")


def kind_of(column: str) -> Kind:
    """A column that is not one of COLUMNS is an attribute, and holds numbers."""
    return COLUMNS[column].kind if column in COLUMNS else NUMBER


def normalised(heading: str) -> str:
    """A heading without its case, punctuation and units. An attribute keeps its name."""
    name = unicodedata.normalize("NFKC", heading[:_MAX_HEADING_LENGTH]).strip(" \t'\"")
    if _ATTRIBUTE.fullmatch(name):
        return name.lower()
    return _PUNCTUATION.sub("", _IN_BRACKETS.sub("", name).casefold())
