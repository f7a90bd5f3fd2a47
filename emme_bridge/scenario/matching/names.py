"""The names of stops and zones, compared however they are spelt.

Names are compared word by word. By their letters alone, Main St & Oak Av is much like Main St & Elm Av.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

_SAME = 1.0
_MISSPELT = 0.9  # The words are the same, but for slips, abbreviations and blanks.
_WITHOUT_KIND = 0.8  # One lacks only a word such as Street.
_PART = 0.7  # One has further words.
_CUT = 0.6  # The known name is the start of the other, as EMME cuts a label.

LABEL_LENGTH = 4  # of EMME's labels
_MIN_ABBREVIATION = 3  # letters
_MIN_MISSPELT = 5  # In a shorter word, another letter makes another word.
_LETTERS_PER_SLIP = 10  # A word may have one slip, and one more for each so many letters.
_CANDIDATES = 8  # known names, the likest by their letters, that are compared word by word
_MAX_LENGTH = 200  # characters of a name that are looked at
_BITS = 63  # of a signed integer
_CACHED_NAMES = 1 << 16

_SPELLINGS = {
    "st": "street str saint strasse", "av": "avenue ave avenida avda", "rd": "road", "bl": "boulevard blvd bd",
    "dr": "drive", "ln": "lane", "pl": "place", "sq": "square", "ct": "court", "ter": "terrace terr", "wy": "way",
    "hwy": "highway", "pkwy": "parkway pky", "cres": "crescent", "cir": "circle", "ctr": "center centre cntr",
    "mt": "mount", "ft": "fort", "pk": "park", "hts": "heights", "jct": "junction jn jctn", "gdns": "gardens",
    "intl": "international", "govt": "government", "n": "north", "s": "south", "e": "east", "w": "west",
    "ne": "northeast", "nw": "northwest", "se": "southeast", "sw": "southwest", "1": "first", "2": "second",
    "3": "third", "4": "fourth", "5": "fifth", "6": "sixth", "7": "seventh", "8": "eighth", "9": "ninth", "10": "tenth",
}  # fmt: skip
_SHORT = {spelling: short for short, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_KINDS_OF_STREET = frozenset(("st", "av", "rd", "bl", "dr", "ln", "pl", "sq", "ct", "ter", "wy", "hwy", "pkwy", "cres"))
_COMPASS = frozenset(("n", "s", "e", "w", "ne", "nw", "se", "sw"))
_FILLERS = frozenset((
    "and", "at", "the", "of", "station", "stn", "sta", "stop", "underground", "dlr", "lrt", "platform", "bahnhof",
    "estacion", "inbound", "outbound", "northbound", "southbound", "eastbound", "westbound", "nb", "sb", "eb", "wb",
))  # fmt: skip

_CODE_IN_FRONT = re.compile(r"^[a-z]{0,3}\d+\s*[-:–]\s*(?=[^\W\d])")
_PLATFORM = re.compile(r"(?<=.)\b(?:platform|plat|track|bay|stand|berth|gleis|quai)\s*(?:\d+[a-z]?|[a-z]\d*)\b")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_WITHIN_WORDS = re.compile("['’`\u0300-\u036f]")  # apostrophes and accents
_WORD = re.compile(r"\d+|[^\s\d!-/:-@\[-`{-~–—]+")


@lru_cache(_CACHED_NAMES)
def _words(name: str) -> tuple[str, ...]:
    text = _WITHIN_WORDS.sub("", unicodedata.normalize("NFKD", name[:_MAX_LENGTH]).casefold())
    text = _ORDINAL.sub("", _PLATFORM.sub(" ", _CODE_IN_FRONT.sub("", text.strip())))
    words = [_SHORT.get(word, word.lstrip("0") or "0") for word in _WORD.findall(text)]
    return tuple([word for word in words if word not in _FILLERS] or words)


@lru_cache(_CACHED_NAMES)
def normalised(name: str) -> str:
    """One spelling for all of a name's: without case, accents, a code in front, Station or a platform.

    The two streets of a corner, which &, at, @ or / part, are put in one order.
    """
    streets = re.split(r"[&/@+]|\s(?:at|and)\s", name, flags=re.I)
    return " & ".join(sorted(filter(None, (" ".join(_words(street)) for street in streets))))


@lru_cache(_CACHED_NAMES)
def likeness(name: str, known: str) -> float:
    """From 0, for different places, to 1."""
    words, others = _words(name), _words(known)
    if not words or not others:
        return 0.0
    if normalised(name) == normalised(known):
        return _SAME
    if "".join(words) == "".join(others):
        return _MISSPELT
    spare, lacking = _unpaired(words, others)
    if spare and lacking:
        return 0.0
    streets, known_streets = dict(_numbered_streets(words)), dict(_numbered_streets(others))
    if streets.keys() == known_streets.keys() and _numbered_streets(words) != _numbered_streets(others):
        return 0.0  # 3 St is not 3 Av.
    extra = {*spare, *lacking}
    if not extra:
        # 5 St & 6 Av has the words of 6 St & 5 Av.
        return _MISSPELT if _numbered_streets(words) == _numbered_streets(others) else 0.0
    shared = set(words) - set(spare) - _KINDS_OF_STREET - _COMPASS
    if not shared or any(word.isdigit() for word in extra):
        return 0.0
    return _WITHOUT_KIND if extra <= _KINDS_OF_STREET else _PART


def _numbered_streets(words: Sequence[str]) -> set[tuple[str, str]]:
    pairs = zip(words, words[1:], strict=False)
    return {(number, kind) for number, kind in pairs if number.isdigit() and kind in _KINDS_OF_STREET}


def _unpaired(words: Sequence[str], others: Sequence[str]) -> tuple[list[str], list[str]]:
    """The words of each that the other lacks."""
    lacking = [word for word in others if word not in words]
    spare = []
    for word in words:
        if word in others:
            continue
        if twin := next((other for other in lacking if other[0] == word[0] and _is_one_word(word, other)), None):
            lacking.remove(twin)
        else:
            spare.append(word)
    return spare, lacking


def _is_one_word(word: str, other: str) -> bool:
    from rapidfuzz.distance import OSA

    short, long = sorted((word, other), key=len)
    if short.isdigit():
        return False
    if len(short) >= _MIN_ABBREVIATION and long.startswith(short):
        return True
    return len(short) >= _MIN_MISSPELT and OSA.distance(short, long) <= 1 + len(long) // _LETTERS_PER_SLIP


def clear_matches(names: Iterable[str], known: Sequence[str]) -> dict[str, list[int]]:
    """For each name that has a clear best among the known ones, the positions in `known` of all that are so named.

    A best is not clear if another known name is as like, or if another of `names` is as like to it and is not the
    same place. So Stratford International does not go to Stratford while Stratford itself is among the names.
    """
    as_written: dict[str, list[int]] = {}
    by_spelling: dict[str, list[int]] = {}
    for k, name in enumerate(known):
        as_written.setdefault(name.casefold(), []).append(k)
        by_spelling.setdefault(normalised(name), []).append(k)
    by_spelling.pop("", None)

    matches = {}
    others = []
    for name in dict.fromkeys(names):
        if normalised(name) not in by_spelling:
            others.append(name)
        elif _CODE_IN_FRONT.match(name.casefold()) and name.casefold() in as_written:
            matches[name] = as_written[name.casefold()]  # The code may be all that tells it from another.
        else:
            matches[name] = by_spelling[normalised(name)]

    taken = {normalised(name) for name in matches}
    originals = {spelling: known[positions[0]] for spelling, positions in by_spelling.items()}
    for spelling, claims in _claims(others, originals).items():
        best = max(claims.values())
        if best >= _MISSPELT:
            matches |= {name: by_spelling[spelling] for name, like in claims.items() if like == best}
            continue
        likest = [name for name, like in claims.items() if like == best]
        if spelling not in taken and len({normalised(name) for name in likest}) == 1:
            matches |= dict.fromkeys(likest, by_spelling[spelling])
    return matches


def _claims(names: list[str], known: dict[str, str]) -> dict[str, dict[str, float]]:
    """By the spelling of a known name, the names whose one best it is, with their likeness."""
    from rapidfuzz import fuzz, process

    spellings = np.array(list(known), object)
    initials = np.array([_initials(name) for name in known.values()], np.int64)
    joined = {"".join(_words(name)): spelling for spelling, name in known.items()}
    labels = {name.casefold(): spelling for spelling, name in known.items() if len(name) == LABEL_LENGTH}
    claims: dict[str, dict[str, float]] = {}
    for name in names:
        # Each word of one name must start as a word of the other does, which rules most out at little cost.
        shared = initials & _initials(name)
        near = spellings[(shared == initials) | (shared == _initials(name))].tolist()
        if len(near) > _CANDIDATES:
            best_few = process.extract(normalised(name), near, scorer=fuzz.token_set_ratio, limit=_CANDIDATES)
            near = [spelling for spelling, _, _ in best_few]
        if same_letters := joined.get("".join(_words(name))):
            near.append(same_letters)
        likes = {spelling: likeness(name, known[spelling]) for spelling in near}
        for start in _starts(name) & labels.keys():
            likes[labels[start]] = max(likes.get(labels[start], 0.0), _CUT)
        best = max(likes.values(), default=0.0)
        likest = [spelling for spelling, like in likes.items() if like == best]
        if best and len(likest) == 1:
            claims.setdefault(likest[0], {})[name] = best
    return claims


@lru_cache(_CACHED_NAMES)
def _initials(name: str) -> int:
    """A bit for the first letter of each word."""
    return sum({1 << (ord(word[0]) % _BITS) for word in _words(name)})


def _starts(name: str) -> set[str]:
    """The labels that EMME could have cut it to. Digits are an id, which is not cut."""
    starts = {name.casefold()[:LABEL_LENGTH], "".join(_words(name))[:LABEL_LENGTH]}
    return {start for start in starts if start.isalpha()}
