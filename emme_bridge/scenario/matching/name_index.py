"""Find the few stations that a name may be of, without comparing it with them all."""

from collections import Counter
from functools import cached_property, lru_cache

from emme_bridge.scenario.matching.spelling import (
    CACHED_NAMES,
    COMPASS,
    KINDS_OF_STREET,
    consonants_of,
    normalised,
    parts_of,
    run_together,
    sound_of,
    without_brackets,
    words_of,
)

_CANDIDATES = 12
_START = 3  # letters, which an abbreviation keeps
_MAX_POSTINGS = 400  # A word of more stations than this does not help to find one.


class NameIndex:
    def __init__(self, names: dict[int, list[str]]) -> None:
        """`names` is by station."""
        self.names = names
        self._by_spelling: dict[str, list[int]] = {}
        for station, own in names.items():
            for spelling in {normalised(name) for name in own} - {""}:
                self._by_spelling.setdefault(spelling, []).append(station)

    def spelt_as(self, name: str) -> list[int]:
        return self._by_spelling.get(normalised(name), [])

    def with_words_of(self, name: str) -> list[int]:
        """Those that have just its words, but for any such as Street, or in brackets."""
        return self._by_bare_words.get(_bare_words(name), [])

    def near(self, name: str) -> list[int]:
        """Those that share the most of its rarer words."""
        votes: dict[int, float] = {}
        for key in _keys(name):
            stations = self._by_key.get(key, ())
            for station in stations if len(stations) <= _MAX_POSTINGS else ():
                votes[station] = votes.get(station, 0.0) + 1 / len(stations)
        best = sorted(votes, key=votes.__getitem__, reverse=True)[: _CANDIDATES + 1]
        # If too many tie, they share only the street along which the line runs.
        floor = votes[best[-1]] if len(best) > _CANDIDATES else 0.0
        return [station for station in best if votes[station] > floor]

    @cached_property
    def stations_with(self) -> Counter[str]:
        """By word, how many names of stations have it. Namesakes count once."""
        distinct = {frozenset(words_of(without_brackets(own[0]))) for own in self.names.values()}
        return Counter(word for words in distinct for word in words)

    @cached_property
    def namesakes_with(self) -> Counter[str]:
        """By word, the most stations that share one name with it."""
        sizes = Counter(frozenset(words_of(without_brackets(own[0]))) for own in self.names.values())
        return Counter({word: size for words, size in reversed(sizes.most_common()) for word in words})

    @cached_property
    def _by_bare_words(self) -> dict[tuple[str, ...], list[int]]:
        index: dict[tuple[str, ...], list[int]] = {}
        for station, own in self.names.items():
            for words in {_bare_words(name) for name in own} - {()}:
                index.setdefault(words, []).append(station)
        return index

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        index: dict[str, list[int]] = {}
        for station, own in self.names.items():
            for key in {key for name in own for key in _keys(name)}:
                index.setdefault(key, []).append(station)
        return index


@lru_cache(CACHED_NAMES)
def _bare_words(name: str) -> tuple[str, ...]:
    return tuple(sorted(word for word in words_of(without_brackets(name)) if word not in KINDS_OF_STREET))


@lru_cache(CACHED_NAMES)
def _keys(name: str) -> tuple[str, ...]:
    """Each word, its start and its consonants, the words joined, and the initials of each part of the name."""
    words = words_of(name)
    telling = [word for word in words if word not in KINDS_OF_STREET and word not in COMPASS] or words
    keys = [
        *telling,
        *sorted(run_together(name)),
        *(f"{sound_of(word)[:_START]}-" for word in telling if word.isalpha()),
    ]
    keys += [consonants_of(word) for word in telling if len(word) > _START]
    for part in parts_of(name):
        initials = "".join(word[0] for word in part)
        keys += [start for start in (initials, initials[:-1], f"{initials}s") if len(start) > 1 and start.isalpha()]
    return tuple(dict.fromkeys(keys))
