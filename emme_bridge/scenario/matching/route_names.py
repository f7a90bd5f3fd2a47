"""The lines that a table's routes may be, by their names alone."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import BY_ID, BY_LOOKUP, BY_NAME
from emme_bridge.scenario.matching.spelling import normalised
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network

_NUMBERED = re.compile(r"(?P<prefix>\D*)(?P<zeros>0*)(?P<number>\d+)(?P<rest>.*)", re.S)
_FILLER = re.compile(r"^(?:route|rte|rt|line|linie|ligne|l[ií]nea|bus)\b\W*(?=\w)|(?<=\w)\s+(?:line|route)$", re.I)
_CODE_AND_TITLE = re.compile(r"([A-Za-z]{0,3}\d+[A-Za-z]{0,2})(?:\s*[-:–]\s*|\s+)[^\W\d]{3}.*", re.S)  # 1 - FREEPORT
_SEPARATORS = re.compile(r"[\W_]+")
_DIRECTION = r"(?:[nsewio]b|in|out|c?cw|up|dn|down|(?:north|south|east|west|in|out)(?:bound)?)"
# What follows a route's name in the name of one of its ordinary lines. X and L may be an express or a limited.
_ORDINARY = re.compile(rf"\d{{0,3}}(?:[a-fhinorsuw]|{_DIRECTION})?\d{{0,2}}")
_HOLDS_ROUTES = re.compile(r"(?:route|line)_?(?:id|no|nr|num|number|code|name|short_?name|long_?name)?$")
_DIRECTIONS_IN_FRONT = frozenset(("n", "s", "e", "w", "i", "o", "nb", "sb", "eb", "wb", "ib", "ob"))


class Kin(NamedTuple):
    """A line whose name has a route's within it."""

    line: int
    prefix: str = ""  # what stands before the route's name: the B of B10a
    is_ordinary: bool = True  # Only a direction or a variant's number follows.


@dataclass(frozen=True)
class Candidates:
    sure: list[int]  # by the lookup, or by the very name
    how: str
    guesses: list[list[Kin]]  # each by other evidence, the best first

    @property
    def likely_lines(self) -> set[int]:
        return set(self.sure) or {kin.line for guess in self.guesses for kin in guess}


class _Parts(NamedTuple):
    prefix: str
    zeros: str
    number: str
    rest: str

    @property
    def key(self) -> str:
        return _squashed(self.prefix + self.number + self.rest).casefold()


def _parts(name: str) -> _Parts:
    match = _NUMBERED.fullmatch(name)
    return _Parts(*match.groups()) if match else _Parts(name, "", "", "")


def _squashed(text: str) -> str:
    return _SEPARATORS.sub("", text)


def _code(route: str) -> str:
    """Route 10 and 10 - Main Street are 10, and the Red Line is Red."""
    route = _FILLER.sub("", route).removesuffix(".0")
    match = _CODE_AND_TITLE.fullmatch(route)
    return match[1] if match else route


def stem(line: str) -> tuple[str, str]:
    """What the names of one route's lines have in common."""
    parts = _parts(line.casefold())
    return parts.prefix, parts.number


class RouteNames:
    def __init__(self, titles: dict[str, str], network: Network, names: LineNames, lookup: Lookup, file: str) -> None:
        """`titles` has the route_name of each of the table's routes, or ""."""
        self._network = network
        self._lines = list(names.index)
        self._by_number: dict[str, list[tuple[int, _Parts]]] = {}
        for line, parts in enumerate(map(_parts, self._lines)):
            self._by_number.setdefault(parts.number, []).append((line, parts))

        sure = {}
        for route in titles:
            named = lookup.routes.get(route)
            sure[route] = [names.index[name] for name in named or [names.restored(route, file)] if name in names.index]
        # The lookup's other routes have their lines too, though this table may lack them.
        self.taken = {line for lines in sure.values() for line in lines}
        self.taken |= {names.index[name] for named in lookup.routes.values() for name in named}

        by_code = self._shared_out({route: _code(route) for route in titles})
        by_title = self._shared_out({route: _code(title) for route, title in titles.items() if not sure[route]})
        self.candidates: dict[str, Candidates] = {}
        for route, title in titles.items():
            if route in lookup.routes:
                self.candidates[route] = Candidates(sure[route], BY_LOOKUP, guesses=[])
            elif sure[route]:
                self.candidates[route] = Candidates(sure[route], BY_ID, guesses=[by_code[route]])
            else:
                guesses = [self._described(route, self._by_field), by_code[route], by_title[route]]
                guesses += [self._described(text, self._by_description) for text in (route, title)]
                self.candidates[route] = Candidates([], BY_NAME, guesses=[guess for guess in guesses if guess])

        prefixes = [{kin.prefix for kin in kins} for kins in by_code.values()]
        self.usual_prefixes = Counter(prefix for own in prefixes if len(own) == 1 for prefix in own)

    def _shared_out(self, codes: dict[str, str]) -> dict[str, list[Kin]]:
        """A line goes to the route that says most of its name: 10Xa to 10X, if the table has that beside 10."""
        found = {route: self._kin(code) if code else [] for route, code in codes.items()}
        said = {route: len(_parts(code).key) for route, code in codes.items()}
        most: dict[int, int] = {}
        for route, kins in found.items():
            for kin in kins:
                most[kin.line] = max(most.get(kin.line, 0), said[route])
        return {
            route: [kin for kin in kins if most[kin.line] == said[route] and kin.line not in self.taken]
            for route, kins in found.items()
        }

    def _kin(self, code: str) -> list[Kin]:
        route = _parts(code)
        if not route.number:
            return self._kin_of_word(code)
        ending = _squashed(route.rest)
        found = []  # each with how far its spelling departs from the route's
        for line, parts in self._by_number.get(route.number, []):
            words = _SEPARATORS.sub(" ", parts.prefix.casefold()).split() or [""]
            rest = _squashed(parts.rest)
            after = rest[len(ending) :].casefold()
            has_prefix = _squashed(route.prefix).casefold() in ("", words[-1], "".join(words))
            is_longer_number = ending[-1:].isdecimal() and after[:1].isdecimal()
            if has_prefix and rest.casefold().startswith(ending.casefold()) and not is_longer_number:
                kin = Kin(line, "".join(words), is_ordinary=bool(_ORDINARY.fullmatch(after)))
                found.append((kin, (not rest.startswith(ending)) + (parts.zeros != route.zeros)))
        # Beside 10Aa and 10Ab, line 10a is not of route 10A.
        least = {kin.prefix: departure for kin, departure in sorted(found, key=lambda item: -item[1])}
        kins = [kin for kin, departure in found if departure == least[kin.prefix]]
        if len(least) > 1 and least.keys() <= _DIRECTIONS_IN_FRONT:
            return [kin._replace(prefix="") for kin in kins]
        return kins

    def _kin_of_word(self, code: str) -> list[Kin]:
        """Red is Red_1, REDa and Red-Ashmont, but not Redwood."""
        words = _SEPARATORS.sub(" ", code).split()
        start = re.compile(r"[\W_]*".join(map(re.escape, words)), re.I)
        kins = []
        for line, name in enumerate(self._lines):
            if words and (match := start.match(name)):
                after = name[match.end() :]
                is_ordinary = bool(_ORDINARY.fullmatch(_squashed(after).casefold()))
                is_other_number = len(code) == 1 and re.match(r"\d\w", after)  # B is not B10.
                if _SEPARATORS.match(after) or (is_ordinary and not is_other_number):
                    kins.append(Kin(line, is_ordinary=is_ordinary))
        return kins

    def _described(self, text: str, index: dict[str, list[int]]) -> list[Kin]:
        lines = (line for key in _keys(text) for line in index.get(key, []))
        return [Kin(line) for line in dict.fromkeys(lines) if line not in self.taken]

    @cached_property
    def _by_field(self) -> dict[str, list[int]]:
        return _index(self._network.texts_of(self._network.lines[["line"]], _HOLDS_ROUTES))

    @cached_property
    def _by_description(self) -> dict[str, list[int]]:
        lines = self._network.lines
        return _index([lines["description"].tolist()] if "description" in lines else [])


def _keys(text: str) -> list[str]:
    """Its code, and its title. A line that runs back has its title the other way round."""
    keys = [_parts(_code(text)).key]
    if title := re.sub(r"^\w*\d\w*\W+|\s(?:[NSEWIO]B|inbound|outbound)$", "", text, flags=re.I):
        keys.append(" ".join(sorted(normalised(title).split())))
    return [key for key in keys if key]


def _index(columns: list[list[str]]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for column in columns:
        for line, text in enumerate(column):
            for key in _keys(text.strip()):
                index.setdefault(key, []).append(line)
    return index
