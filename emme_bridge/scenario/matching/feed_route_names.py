"""The routes of a feed that a table's routes may be, by their names alone."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

from emme_bridge.scenario.matching.spelling import ungarbled, words_of

_FIELDS = ("short_name", "id", "long_name", "line_id")  # The first is believed, unless a table has more of another.
_PIECE = re.compile(r"[^\W\d_]+|\d+")
_FILLERS = frozenset(("route", "rte", "rt", "line", "linie", "ligne", "linea", "línea", "lijn", "bus", "metro", "the"))
_PARTS = re.compile(r"\s[-–]\s|[:()]")
_SEVERAL = re.compile(r"\s*[/&+,]\s*")
_LIST_OF_CODES = re.compile(r"\w{1,5}(?:\s*,\s*\w{1,5})+")  # the routes at a stop, of which the feed may lack some
_WORDS = re.compile(r"[\s_:()–-]+")
_NUMBER_AND_WAY = re.compile(r"(\d+)(?:[nsew]|[nsewio]b)", re.I)
_MAX_LENGTH = 200  # characters of a name that are looked at


@lru_cache(1 << 14)
def route_key(text: str) -> str:
    """The same for Route 007 and 7.0, or for the Red Line and RED."""
    pieces = _PIECE.findall(ungarbled(text)[:_MAX_LENGTH].casefold().removesuffix(".0"))
    kept = [piece for piece in pieces if piece not in _FILLERS] or pieces
    return " ".join(piece.lstrip("0") or "0" for piece in kept)


def _title_key(text: str) -> str:
    """The same for Kota - Senen and Senen to Kota."""
    return " ".join(sorted(set(words_of(text)) - _FILLERS - {"to"}))


def _first_word(text: str) -> str:
    words = (route_key(word) for word in _WORDS.split(text[:_MAX_LENGTH]))
    return next((word for word in words if word and word not in _FILLERS), "")


def _stems(text: str) -> set[str]:
    """Green of Green-B, 2 of 2-13172, 10 of 10N, and both numbers of 10/48."""
    stems = {_first_word(part) for part in _SEVERAL.split(text)}
    if match := _NUMBER_AND_WAY.fullmatch(text):
        stems.add(route_key(match[1]))
    return stems - {""}


class FeedRouteNames:
    """A route is a position in the timetable's routes."""

    def __init__(self, routes: pd.DataFrame) -> None:
        self._as_written = {field: _index([text] for text in routes[field]) for field in _FIELDS}
        self._by_key = {field: _index([route_key(text)] for text in routes[field]) for field in _FIELDS}
        self._by_title = _index([_title_key(text)] for text in routes["long_name"])
        # A long name has a stem only as Green Line B has, and not as Market Street has.
        lines = [text if "line" in text.casefold().split() else "" for text in routes["long_name"]]
        by_field = (routes["short_name"], routes["id"], lines)
        self._by_stem = [_index(map(_stems, texts)) for texts in by_field]

    def guesses(self, titles: dict[str, str]) -> dict[str, list[list[int]]]:
        """For each of a table's routes, the sets of routes that it may be, the likeliest first.

        `titles` has the route_name of each, or "".
        """
        found = Counter(field for field in _FIELDS for route in titles if route_key(route) in self._by_key[field])
        fields = sorted(_FIELDS, key=lambda field: -found[field])
        exact = {route: self._called(route, fields) for route in titles}
        owned = {own for guesses in exact.values() for guess in guesses[:1] for own in guess}
        stemmed = Counter(k for k, index in enumerate(self._by_stem) for route in titles if route_key(route) in index)
        by_stem = [self._by_stem[k] for k in sorted(range(len(self._by_stem)), key=lambda k: -stemmed[k])]
        guesses = {}
        for route, title in titles.items():
            own = list(exact[route])
            others = owned.difference(*own[:1])
            for text in filter(None, dict.fromkeys((route, title))):
                own += self._called(text, fields) + [self._by_title.get(_title_key(text), [])]
                own += [[k for k in index.get(route_key(text), []) if k not in others] for index in by_stem]
                own += self._in_parts(text, fields, by_stem)
            guesses[route] = [list(guess) for guess in dict.fromkeys(map(tuple, own)) if guess]
        return guesses

    def _called(self, text: str, fields: list[str]) -> list[list[int]]:
        found = (self._as_written[field].get(text) or self._by_key[field].get(route_key(text)) for field in fields)
        return [routes for routes in found if routes]

    def _in_parts(self, text: str, fields: list[str], by_stem: list[dict[str, list[int]]]) -> list[list[int]]:
        """B/D is two routes. 901: Alum Rock - Santa Teresa has a code and a title, and Line 1 (Purple) two names."""

        def best(part: str) -> list[int]:
            found = self._called(part, fields) + [index.get(route_key(part), []) for index in by_stem]
            return next(filter(None, found), [])

        guesses = []
        several = [best(part) for part in _SEVERAL.split(text)]
        if len(several) > 1 and (all(several) or _LIST_OF_CODES.fullmatch(text)):
            guesses.append([route for routes in several for route in routes])
        first, *rest = _PARTS.split(text, maxsplit=1)
        guesses += [best(part) for part in _PARTS.split(text) if rest]
        guesses += [self._by_title.get(_title_key(part), []) for part in rest]
        code = _first_word(first)
        if any(map(str.isdigit, code)) or "line" in text.casefold().split():
            guesses.append(best(code))
        return guesses


def _index(keys_by_route: Iterable[Iterable[str]]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for route, keys in enumerate(keys_by_route):
        for key in filter(None, keys):
            index.setdefault(key, []).append(route)
    return index
