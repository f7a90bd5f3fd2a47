"""A name's words, each in one spelling."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import groupby

CACHED_NAMES = 1 << 17
_MAX_LENGTH = 200  # characters of a name that are looked at

_SPELLINGS = {
    "st": "street str saint strasse", "av": "avenue ave avenida avda", "rd": "road", "bl": "boulevard blvd bd",
    "dr": "drive", "ln": "lane", "pl": "place", "sq": "square", "ct": "court", "ter": "terrace terr", "wy": "way",
    "hwy": "highway", "pkwy": "parkway pky", "cres": "crescent", "cir": "circle", "ctr": "center centre cntr",
    "fwy": "freeway", "expy": "expressway expwy", "mt": "mount", "ft": "fort", "pk": "park", "hts": "heights ht",
    "jct": "junction jn jctn", "gdns": "gardens", "intl": "international", "govt": "government", "natl": "national",
    "n": "north nth", "s": "south sth so", "e": "east", "w": "west", "ne": "northeast", "nw": "northwest",
    "se": "southeast", "sw": "southwest", "1": "first one", "2": "second two ii", "3": "third three iii",
    "4": "fourth four", "5": "fifth five", "6": "sixth six", "7": "seventh seven", "8": "eighth eight",
    "9": "ninth nine", "10": "tenth ten", "11": "eleventh", "12": "twelfth",
}  # fmt: skip
_SHORT = {spelling: short for short, spellings in _SPELLINGS.items() for spelling in spellings.split()}
KINDS_OF_STREET = frozenset(
    ("st", "av", "rd", "bl", "dr", "ln", "pl", "sq", "ct", "ter", "wy", "hwy", "pkwy", "cres", "fwy", "expy")
)
COMPASS = frozenset(("n", "s", "e", "w", "ne", "nw", "se", "sw"))
_FILLERS = frozenset((
    "and", "at", "the", "of", "station", "stn", "sta", "stop", "underground", "dlr", "lrt", "platform", "bahnhof",
    "estacion", "inbound", "outbound", "northbound", "southbound", "eastbound", "westbound", "nb", "sb", "eb", "wb",
    "nearside", "farside",
))  # fmt: skip

CODE_IN_FRONT = re.compile(r"^[a-z]{0,3}\d+\s*[-:–]\s*(?=[^\W\d])")
_PLATFORM = re.compile(r"(?<=.)\b(?:platform|plat|track|bay|stand|berth|gleis|quai)\s*(?:\d+[a-z]?|[a-z]\d*)\b")
_MODE = re.compile(r"(?<=\w)\s+(?:metro(?:rail)?|subway|light rail|rail(?:way)?|train|tram|mrt) (?:station|stn|stop)\b")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_WITHIN_WORDS = re.compile("['’`\u0300-\u036f]")  # apostrophes and accents
_WORD = re.compile(r"\d+|[^\s\d!-/:-@\[-`{-~–—]+")
_STREETS = re.compile(r"[&/@+]|\s(?:at|and)\s", re.I)
_PARTS = re.compile(r"[-–—&/@+,:;()\[\]]|\s(?:at|and)\s", re.I)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CODES = re.compile(r"\(\w{1,2}(?:[,/ ]+\w{1,2})*\)")
_OF_A_STATION = r"lines?|branch|entrances?|entry|exit|gates?|mezzanine|concourse|level|platforms?"
# Which line, entrance or level of a station is meant: "- Red & Blue Lines", "(Gate 2)", "E-Line", "North Entrance".
_WHICH_PART = re.compile(
    rf"(?:\s[-–]\s|,\s|\()[^()]*?\b(?:{_OF_A_STATION})\b(?:\W+\w{{1,2}}\b)*\W*$"
    r"|(?<=\w)\s+(?:\w-line|line\W\d\w?|(?:(?:north|south|east|west|main)\s)?(?:entrance|mezzanine|concourse)(?:\s\w)?)\b",
    re.I,
)
_VOWELS = re.compile("(?<=.)[aeiou]")
# Letters that stand for one sound, where names are written in another script or by ear.
_SOUNDS = [
    (re.compile(pattern), sound)
    for pattern, sound in (
        ("ph", "f"), ("(?<=[^aeiou])h", ""), ("ck|c|q", "k"), ("w", "v"), ("ee|y", "i"), ("oo|ou", "u"),
        ("(?<=[aou])e", ""), (r"(.)\1+", r"\1"), ("(?<=...)[aeu]$", ""),
    )
]  # fmt: skip


def ungarbled(name: str) -> str:
    """Of UTF-8 that was once read as a Western encoding, and published so: EstaciÃ³n."""
    for encoding in () if name.isascii() else ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return name.encode(encoding).decode()
    return name


def _plain(name: str) -> str:
    return _WITHIN_WORDS.sub("", unicodedata.normalize("NFKD", ungarbled(name)[:_MAX_LENGTH]).casefold()).strip()


def _shortened(words: list[str]) -> list[str]:
    return [_SHORT.get(word, word.lstrip("0") or "0") for word in words]


@lru_cache(CACHED_NAMES)
def words_of(name: str) -> tuple[str, ...]:
    """Without case, accents, a code in front, Station or a platform. Initials make one word: M.G. is MG."""
    words = _shortened(_as_written(name))
    return tuple([word for word in words if word not in _FILLERS] or words)


@lru_cache(CACHED_NAMES)
def run_together(name: str) -> frozenset[str]:
    """Its words with no blanks, in their short spellings and as they are written. Court House is Courthouse."""
    written = "".join(word for word in _as_written(name) if word not in _FILLERS)
    return frozenset(("".join(words_of(name)), written)) - {""}


def _as_written(name: str) -> list[str]:
    text = _ORDINAL.sub("", _PLATFORM.sub(" ", _MODE.sub(" ", CODE_IN_FRONT.sub("", _plain(name)))))
    written: list[str] = []
    for is_letter, run in groupby(_WORD.findall(text), lambda word: len(word) == 1 and "a" <= word <= "z"):
        own = list(run)
        written += ["".join(own)] if is_letter else own
    return written


@lru_cache(CACHED_NAMES)
def every_word(name: str) -> frozenset[str]:
    """With those that `words_of` drops or joins, such as the lines in 86 St (A,C)."""
    return frozenset(_shortened(_WORD.findall(_ORDINAL.sub("", _plain(name))))) - _FILLERS - {"line", "lines"}


@lru_cache(CACHED_NAMES)
def normalised(name: str) -> str:
    """One spelling for all of a name's. The two streets of a corner, which &, at, @ or / part, are put in one order."""
    return " & ".join(sorted(" ".join(words) for words in _cut(name, _STREETS)))


@lru_cache(CACHED_NAMES)
def parts_of(name: str) -> tuple[tuple[str, ...], ...]:
    """The words of each street of a corner, or of each half of a double name."""
    return _cut(CODE_IN_FRONT.sub("", _plain(name)), _PARTS)


def _cut(name: str, separators: re.Pattern[str]) -> tuple[tuple[str, ...], ...]:
    parts = [words for words in map(words_of, separators.split(name[:_MAX_LENGTH])) if words]
    return tuple([words for words in parts if not _FILLERS.issuperset(words)] or parts)


@lru_cache(CACHED_NAMES)
def of_whole_station(name: str) -> str:
    """Without the words that say which of its lines or entrances is meant."""
    return _WHICH_PART.sub("", name[:_MAX_LENGTH]).strip() or name


@lru_cache(CACHED_NAMES)
def without_brackets(name: str) -> str:
    return _BRACKETS.sub(" ", of_whole_station(name)).strip() or name


def in_brackets(name: str) -> str:
    return " ".join(_BRACKETS.findall(name[:_MAX_LENGTH]))


@lru_cache(CACHED_NAMES)
def codes_in_brackets(name: str) -> frozenset[str]:
    """The A and the 7 of Mill St (A,7), which may be its routes."""
    codes = every_word(in_brackets(name))
    return codes if _CODES.fullmatch(in_brackets(name)) else frozenset()


@lru_cache(CACHED_NAMES)
def sound_of(word: str) -> str:
    """The same for Yeshwanthpur and Yesvantpura."""
    if not word.isalpha():
        return word
    for letters, sound in _SOUNDS:
        word = letters.sub(sound, word)
    return word


@lru_cache(CACHED_NAMES)
def consonants_of(word: str) -> str:
    """Of its sound, with its first letter."""
    return _VOWELS.sub("", sound_of(word))
