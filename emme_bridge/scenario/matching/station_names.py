"""Give a table's names to a feed's stations, all together.

The surest go first. A station that has its name is then no candidate for a less sure one, so Kengeri Bus Terminal does
not go to Kengeri. Names that share only some words go last, each only if it and its station are each other's best.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.model import BY_NAME, BY_SIMILAR_NAME
from emme_bridge.scenario.matching.name_index import NameIndex
from emme_bridge.scenario.matching.names import INITIALS, MISSPELT, SAME, WITHOUT_KIND, likeness
from emme_bridge.scenario.matching.spelling import (
    CACHED_NAMES,
    COMPASS,
    KINDS_OF_STREET,
    codes_in_brackets,
    every_word,
    in_brackets,
    normalised,
    of_whole_station,
    parts_of,
    run_together,
    without_brackets,
    words_of,
)
from emme_bridge.scenario.matching.word_pairs import Pairing, contradict, paired

# Beside the degrees of `likeness`:
_OF_ITS_STATION = 0.95  # The same, but for which line or entrance is meant, for blanks, or for a corner's St and Av.
_BUT_FOR_BRACKETS = 0.85

# A partial likeness is the share of two names' weight that they have in common. A rare word weighs more.
_UNSHARED = 0.5  # of the weight of a word that only one has
_MIN_CONTAINED = 0.25  # where one name is within the other
_MIN_COMMON = 0.5  # likewise, where it has no rare word, and may be only the street along which the line runs
_MIN_OVERLAP = 0.3  # where each has words of its own
_MAX_USES = 2  # A word is rare if no more names have it. An overlap must have such a word.
_NEARLY_ALL = 0.75  # of the stations
_MIN_LONG = 5  # letters
# These say what kind of place it is. That only one name has such a word tells little.
_KINDS_OF_PLACE = frozenset(("airport", "transit", "tc", "terminal", "interchange"))
_OF_A_KIND = 0.1  # its weight
_MIN_CODED = 0.5  # of the names with codes in brackets. If so many have a route's, all such codes are of routes.
_CLEAR = 0.8  # The best is clear if the next has less than this share of it.
_COMPLEX = re.compile(r"(?<=\))\s*/")  # parts the stations of 14 St (A,C,E)/8 Av (L)


class Named(NamedTuple):
    stations: tuple[int, ...]
    how: str
    is_settled: bool  # They are one place. If not, it is one of them.


def stations_named(
    names: Iterable[str], stations: Iterable[int], feed: FeedStations, taken: Collection[int] = ()
) -> dict[str, Named]:
    """Among these stations, of which those `taken` have a row already. A name that finds none is left out."""
    parts = {name: [_unbranded(part, feed.brand_words) for part in _COMPLEX.split(name)] for name in names}
    known = {station: [_unbranded(name, feed.brand_words) for name in feed.names[station]] for station in stations}
    distinct = list(dict.fromkeys(part for own in parts.values() for part in own))
    found = _Naming(distinct, NameIndex(known), feed, taken).named()
    named = {}
    for name, own in parts.items():
        members = [found[part] for part in own if part in found]
        if len(own) == 1 and members:
            named[name] = members[0]
        elif settled := [member for member in members if member.is_settled]:
            is_sure = len(settled) == len(own) and all(member.how == BY_NAME for member in settled)
            union = tuple(dict.fromkeys(station for member in settled for station in member.stations))
            named[name] = Named(union, BY_NAME if is_sure else BY_SIMILAR_NAME, is_settled=True)
    return named


def _unbranded(name: str, brand_words: frozenset[str]) -> str:
    if brand_words.isdisjoint(words_of(name)):
        return name
    first, *others = name.split()
    return " ".join([first, *(word for word in others if brand_words.isdisjoint(words_of(word)))])


@lru_cache(CACHED_NAMES)
def _whole_likeness(name: str, known: str) -> float:
    """0 unless all of one is all of the other, but for what brackets add."""
    like = likeness(name, known)
    if like == SAME:
        return like
    is_corner = "&" in normalised(name) and "&" in normalised(known)
    if (like == WITHOUT_KIND and is_corner) or not run_together(name).isdisjoint(run_together(known)):
        return _OF_ITS_STATION
    if without_brackets(name) != name or without_brackets(known) != known:
        bare = likeness(without_brackets(name), without_brackets(known))
        if bare == SAME and like < MISSPELT:
            names_a_part = of_whole_station(name) != name and not in_brackets(of_whole_station(name))
            return _OF_ITS_STATION if names_a_part else _BUT_FOR_BRACKETS
        like = max(like, min(bare, WITHOUT_KIND))
    return like if like >= INITIALS else 0.0


class _Naming:
    def __init__(self, names: list[str], index: NameIndex, feed: FeedStations, taken: Collection[int]) -> None:
        self._names = names
        self._index = index
        self._feed = feed
        self._taken = set(taken)
        self._found: dict[str, Named] = {}

    def named(self) -> dict[str, Named]:
        others = []
        orders = Counter(normalised(name) for name in {words_of(name): name for name in self._names}.values())
        for name in self._names:
            if stations := self._index.spelt_as(name):
                if orders[normalised(name)] == 1 or not self._is_turned_round(name, stations):
                    self._give(name, stations, BY_NAME)
                elif self._feed.is_platform[stations].any():
                    others.append(name)
                else:
                    self._give(name, stations, BY_SIMILAR_NAME)
            else:
                others.append(name)
        self._by_whole_names(others)
        self._by_parts([name for name in others if name not in self._found], self._partial_likeness)
        if len(self._taken) >= _NEARLY_ALL * len(self._index.names):
            self._by_parts([name for name in others if name not in self._found], self._likeness_of_leftovers)
        self._leave_to_others()
        return self._found

    def _is_turned_round(self, name: str, stations: list[int]) -> bool:
        """A table that has both Lake/State and State/Lake may mean two stations."""
        return all(words_of(name) != words_of(known) for station in stations for known in self._index.names[station])

    def _give(self, name: str, stations: list[int], how: str) -> None:
        if len(stations) > 1:
            stations = self._in_context(name, stations)
        self._found[name] = Named(tuple(stations), how, self._feed.are_one_place(stations))
        self._taken.update(stations)

    def _by_whole_names(self, names: list[str]) -> None:
        by_likeness: dict[float, dict[str, list[int]]] = {}
        for name in names:
            likes = self._whole_likes(name, self._index.with_words_of(name))
            if max(likes.values(), default=0.0) < _BUT_FOR_BRACKETS:
                likes |= self._whole_likes(name, self._index.near(name))
            for station, like in likes.items():
                by_likeness.setdefault(like, {}).setdefault(name, []).append(station)
        for like in sorted(by_likeness.keys() - {0.0}, reverse=True):
            taken = set() if like == _OF_ITS_STATION else set(self._taken)
            how = BY_NAME if like in (_OF_ITS_STATION, _BUT_FOR_BRACKETS) else BY_SIMILAR_NAME
            for name, stations in by_likeness[like].items():
                free = [station for station in stations if station not in taken]
                if free and name not in self._found:
                    self._give(name, free, how)

    def _whole_likes(self, name: str, stations: list[int]) -> dict[int, float]:
        return {
            station: max(_whole_likeness(name, known) for known in self._index.names[station])
            for station in stations
            if not self._is_on_other_route(name, station)
            and not (station in self._taken and station in self._index.spelt_as(name))
        }

    def _is_on_other_route(self, name: str, station: int) -> bool:
        """Addison (Red) is not the Addison of the Blue line, even if there is no other."""
        if without_brackets(name) == name:
            return False
        said = every_word(name) - every_word(without_brackets(name))
        context = self._feed.context(station)
        if (codes := codes_in_brackets(name)) and self._codes_are_routes:
            return codes.isdisjoint(context.routes)
        names_routes = bool(said) and said <= self._route_words
        is_of_a_line = of_whole_station(name) == name or "line" in name.casefold()
        return names_routes and is_of_a_line and said.isdisjoint(context.routes | context.own | COMPASS)

    @cached_property
    def _codes_are_routes(self) -> bool:
        """Then 86 St (4,5,6) is not the 86 St of route 1, even if the feed lacks those three."""
        agree = []
        for name in self._names:
            codes, stations = codes_in_brackets(name), self._index.spelt_as(without_brackets(name))
            if codes - COMPASS and stations:
                agree.append(any(codes & self._feed.context(station).routes for station in stations))
        return sum(agree) >= max(_MIN_CODED * len(agree), _MAX_USES + 1)

    @cached_property
    def _route_words(self) -> frozenset[str]:
        return frozenset().union(*(self._feed.route_words[route] for route in set(self._feed.route_of.tolist())))

    def _in_context(self, name: str, stations: list[int]) -> list[int]:
        """Of namesakes, those whose lines the name mentions: Western (Brown), or Harlem-O'Hare."""
        contexts = {station: self._feed.context(station) for station in stations}
        said = every_word(name) - frozenset.intersection(*(context.own for context in contexts.values()))
        hits = {station: [len(said & words) for words in context] for station, context in contexts.items()}
        best = [station for station in stations if hits[station] == max(hits.values())]
        on_routes = [station for station in stations if station not in best and said & contexts[station].routes]
        return best + [station for station in on_routes if self._feed.are_one_place([best[0], station])]

    def _by_parts(self, names: list[str], likeness_of: Callable[[str, str], float]) -> None:
        likes = {name: self._partial_likes(name, likeness_of) for name in names}
        while True:
            likes = {
                name: {station: like for station, like in own.items() if station not in self._taken}
                for name, own in likes.items()
                if own and name not in self._found
            }
            claims: dict[int, dict[str, float]] = {}
            for name, own in likes.items():
                for station, like in own.items():
                    claims.setdefault(station, {})[name] = like
            chosen = {name: self._clear_choice(name, own, claims) for name, own in likes.items() if own}
            if not any(chosen.values()):
                return
            for name, stations in chosen.items():
                if stations:
                    self._give(name, stations, BY_SIMILAR_NAME)

    def _clear_choice(self, name: str, likes: dict[int, float], claims: dict[int, dict[str, float]]) -> list[int]:
        """Its best stations, if those are namesakes or one place, and no other name is nearly as like them."""
        best = [station for station, like in likes.items() if like >= _CLEAR * max(likes.values())]
        spellings = {normalised(without_brackets(self._index.names[station][0])) for station in best}
        if len(spellings) > 1 and not self._feed.are_one_place(best):
            return []
        best = self._in_context(name, best)
        for station in best:
            for rival, like in claims[station].items():
                if like >= _CLEAR * likes[station] and _without_side(rival) != _without_side(name):
                    namesakes = [other for other in likes if claims[other].get(rival) == like]
                    if len(best) == len(namesakes) or self._in_context(rival, namesakes) == best:
                        return []
        return best

    def _partial_likes(self, name: str, likeness_of: Callable[[str, str], float]) -> dict[int, float]:
        likes = {}
        said = without_brackets(name) if codes_in_brackets(name) and self._codes_are_routes else name
        for station in self._index.near(said):
            if station not in self._taken and not self._is_on_other_route(name, station):
                known = {spelling for own in self._index.names[station] for spelling in (own, without_brackets(own))}
                if like := max(likeness_of(said, spelling) for spelling in known):
                    likes[station] = like
        return likes

    def _partial_likeness(self, name: str, known: str) -> float:
        words, others = words_of(name), words_of(known)
        pairing = paired(words, others)
        telling = [word for word in pairing.shared if word not in KINDS_OF_STREET and word not in COMPASS]
        if not telling or contradict(words, others):
            return 0.0
        if all(_is_only_a_start(word, others, pairing) for word in telling):
            return 0.0
        is_rare = min(map(self._uses, telling)) <= _MAX_USES
        least = _MIN_CONTAINED if is_rare else _MIN_COMMON
        if pairing.spare and pairing.lacking:
            least = _MIN_OVERLAP
            if not (is_rare and (_has_part(name, pairing.spare) or _has_part(known, pairing.lacking))):
                return 0.0
        shared = self._weight(pairing.shared)
        like = shared / (shared + _UNSHARED * self._weight(pairing.spare + pairing.lacking))
        return like if like >= least else 0.0

    def _likeness_of_leftovers(self, name: str, known: str) -> float:
        """Once nearly all stations have their rows, a long word that only these two have will do."""
        words, others = words_of(name), words_of(known)
        shared = [word for word in paired(words, others).shared if len(word) >= _MIN_LONG and self._uses(word) == 1]
        return 0.0 if contradict(words, others) else float(len(shared))

    def _weight(self, words: Iterable[str]) -> float:
        return sum((_OF_A_KIND if word in _KINDS_OF_PLACE else 1) / self._uses(word) for word in words)

    def _uses(self, word: str) -> float:
        """How many different places have it in their names, in the table or in the feed."""
        in_table = self._names_with[word] / max(self._index.namesakes_with[word], 1)
        return max(in_table, self._index.stations_with[word], 1)

    @cached_property
    def _names_with(self) -> Counter[str]:
        """By word. Names that differ only in what follows a station's name count once."""
        distinct = {frozenset(_without_side(name)) for name in self._names}
        return Counter(word for words in distinct for word in words)

    def _leave_to_others(self) -> None:
        """Of several namesakes, a name is not of those that other names have to themselves."""
        settled = {station for named in self._found.values() if named.is_settled for station in named.stations}
        for name, named in self._found.items():
            if not named.is_settled and (free := [station for station in named.stations if station not in settled]):
                self._found[name] = Named(tuple(free), named.how, self._feed.are_one_place(free))


def _is_only_a_start(word: str, others: tuple[str, ...], pairing: Pairing) -> bool:
    """The New of New Lots is no sign of Newkirk. A word that stands alone may be cut short."""
    if word in others:
        return False
    if pairing.spare and len(word) < _MIN_LONG and any(other.startswith(word) for other in others):
        return True
    return bool(pairing.lacking) and any(len(other) < _MIN_LONG and word.startswith(other) for other in others)


def _has_part(name: str, unshared: tuple[str, ...]) -> bool:
    """Whether the other name has all of one of its streets, or of one half of it."""
    parts = (set(part) - KINDS_OF_STREET - COMPASS for part in parts_of(name))
    return any(part and part.isdisjoint(unshared) for part in parts)


def _without_side(name: str) -> tuple[str, ...]:
    """The same for the rows of one station's entrances: Dupont Circle N, and Dupont Circle S."""
    words = words_of(of_whole_station(name))
    return words[:-1] if len(words) > 1 and (words[-1] in COMPASS or len(words[-1]) == 1) else words
