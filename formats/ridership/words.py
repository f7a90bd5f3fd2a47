"""The words of operators' headings, and how a heading is cut into them."""

import re
import unicodedata
from functools import lru_cache

# By the word that stands for them all, its spellings. A compound here is not cut into its parts.
_SPELLINGS = {
    # What is counted
    "boardings": "boardings boards boarded boarders ons brd brds bdgs montees montants einsteiger subidas ascensos "
    "instappers embarques",
    "alightings": "alightings alights alighted alighters offs deboardings debarks descentes descendants aussteiger "
    "bajadas descensos uitstappers desembarques",
    "entries": "entries entrances tapins tapons entrees entradas",
    "exits": "exits tapouts tapoffs sorties salidas",
    "load": "load loads loading loadings onboard occupancy flow besetzung charge carga",
    "riders": "riders ridership passengers passenger pax psgr psgrs upt patronage rides validations fahrgaeste "
    "fahrgaste voyageurs pasajeros afluencia",
    "board": "board boarding",
    "alight": "alight alighting deboarding",
    "entry": "entry tapin tapon",
    "exit": "exit tapout tapoff",
    "on": "on",
    "off": "off",
    "in": "in",
    "out": "out",
    # How it is counted
    "total": "total tot sum all",
    "average": "average avg ave mean",
    "per": "per",
    "count": "count cnt",
    "daily": "daily",
    "departing": "departing departure depart dep leaving",
    "arriving": "arriving arrival arrive arr before through",
    # A heading with one of these holds no counts.
    "other": "max maximum min minimum pct percent percentage share rank change diff difference ratio rate factor "
    "capacity bike bikes bicycle bicycles wheelchair wheelchairs ramp lift std stdev sd dev variance can allow "
    "allowed flag activity mile miles km revenue current ontime transfer transfers thousand thousands million hourly",
    # Where
    "route": "route routes rte rt ruta",
    "line": "line lines ligne linie linea lijn",
    "service": "service svc",
    "stop": "stop stops busstop halt haltestelle halte arret parada stoppoint node inode",
    "station": "station stations stn sta estacion bahnhof gare",
    "parent": "parent complex",
    "street": "street st",
    "host": "host main",
    "cross": "cross at",
    "direction": "direction dir richtung sens sentido bound inbdoutbd",
    "compass": "compass alt cardinal",
    "sequence": "sequence seq order sort",
    "lat": "lat latitude latitud",
    "lon": "lon lng longitude longitud",
    "long": "long full",
    "x": "x easting",
    "y": "y northing",
    "mode": "mode modes",
    "origin": "origin orig jnode",
    # When
    "date": "date datum fecha",
    "day": "day days dow weekday weekend",
    "calendar": "month monthly year yearly annual ytd fy season quarter week signup pick booking",
    "period": "period periods timeperiod timeband band daypart part tod peak offpeak slot interval bin",
    "label": "am pm mid midday morning afternoon evening eve night early late sat saturday sun sunday wkdy",
    "time": "time timestamp datetime zeit heure hora",
    "hour": "hour hours hr hrs",
    "start": "start begin from",
    "end": "end to until",
    "trip": "trip journey fahrt",
    "scheduled": "scheduled schedule sched",
    "type": "type category",
    # What a column of places may be called besides
    "id": "id key",
    "number": "number num no nr short abbr",
    "code": "code cd",
    "name": "name nm nom nombre desc description label",
    "": "bus rail transit gtfs gps wgs coord coordinate point travel business operating survey actual performed of the "
    "by unique public getting cumulative",
}
_WORD_OF = {spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_LONGEST = max(map(len, _WORD_OF))
_MAX_HEADING_LENGTH = 200
_PIECE = re.compile(r"[^\W\d_]+|\d+")
_PHRASES = re.compile(r"\b(off|on|tap|inbd|day|time)[\W_]+(peak|board|time|ins?|outs?|ons?|offs?|outbd|part|band)\b")
_SHORT = 2  # letters. Words this short are found in any other, so two of them do not make a compound.


@lru_cache(maxsize=4096)
def words_in(heading: str) -> frozenset[str]:
    """The same for StopID, STOP_ID and "stop id". A word that is not known stands as ?word, and a number as it is."""
    text = unicodedata.normalize("NFKD", heading[:_MAX_HEADING_LENGTH].replace("%", " pct ")).casefold()
    text = "".join(character for character in text if not unicodedata.combining(character)).replace("_", " ")
    text = _PHRASES.sub(lambda match: joined if (joined := match[1] + match[2]) in _WORD_OF else match[0], text)
    text = text.replace("000s", " thousands ").replace("'000", " thousands ")
    words: set[str] = set()
    for piece in _PIECE.findall(text):
        spellings = _cut(piece)
        if spellings and sum(len(spelling) <= _SHORT for spelling in spellings) < 2:
            words.update(_WORD_OF[spelling] for spelling in spellings)
        else:
            words.add(piece if piece.isdigit() else f"?{piece}")
    return frozenset(words - {""})


@lru_cache(maxsize=4096)
def _cut(piece: str) -> tuple[str, ...] | None:
    """The known spellings that make up all of it, the longest first."""
    if not piece:
        return ()
    for length in range(min(len(piece), _LONGEST), 0, -1):
        if piece[:length] in _WORD_OF and (rest := _cut(piece[length:])) is not None:
            return (piece[:length], *rest)
    return None
