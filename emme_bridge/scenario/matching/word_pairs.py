"""Which words of two names are the same words, however they are spelt.

Names are compared word by word. By their letters alone, Main St & Oak Av is much like Main St & Elm Av.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from emme_bridge.scenario.matching.spelling import CACHED_NAMES, COMPASS, KINDS_OF_STREET, consonants_of, sound_of

_MIN_ABBREVIATION = 3  # letters
_MAX_INITIALS = 5
_MIN_MISSPELT = 5  # In a shorter word, another letter makes another word.
_LETTERS_PER_SLIP = 10  # A word may have one slip, and one more for each so many letters.
_MIN_CONSONANTS = 4  # Words that share so many are one, whatever their vowels.
_CONTRACTION = re.compile(r"[a-z][^aeiouy]+|[a-z]{2,}[^aeiouyh]{3}")  # Mkt, or Roosvlt

Words = tuple[str, ...]


class Pairing(NamedTuple):
    """Of one name with another."""

    shared: Words  # as the first has them
    spare: Words  # that only the first has
    lacking: Words  # that only the other has
    is_loose: bool  # Some are the same only as initials, or by their consonants.


@lru_cache(CACHED_NAMES)
def paired(words: Words, others: Words) -> Pairing:
    spare = [word for word in words if word not in others]
    lacking = [word for word in others if word not in words]
    if {sound_of(word)[0] for word in spare}.isdisjoint([sound_of(word)[0] for word in lacking]):
        return Pairing(tuple(word for word in words if word in others), tuple(spare), tuple(lacking), is_loose=False)
    _pair_runs(spare, lacking, _are_joined)
    _pair_runs(lacking, spare, _are_joined)
    _pair_words(spare, lacking, _is_one_word)
    left = len(spare)
    has_more = left < len(words)  # Two letters are the initials of too much to stand alone.
    for short, long in ((spare, lacking), (lacking, spare)):
        _pair_runs(short, long, lambda word, run: _are_initials(word, run) and (has_more or len(word) > 2))
    _pair_words(spare, lacking, lambda word, other: _is_contracted(word, other, least=1 if has_more else 3))
    shared = tuple(word for word in words if word not in spare)
    return Pairing(shared, tuple(spare), tuple(lacking), is_loose=len(spare) < left)


def _pair_words(spare: list[str], lacking: list[str], are_one: Callable[[str, str], bool]) -> None:
    """Removes the pairs from both lists."""
    for word in list(spare):
        for other in lacking:
            if sound_of(word)[0] == sound_of(other)[0] and are_one(word, other):
                spare.remove(word)
                lacking.remove(other)
                break


def _pair_runs(single: list[str], several: list[str], are_one: Callable[[str, Sequence[str]], bool]) -> None:
    """Removes each word of one list that stands for a run of the other's, and that run."""
    for word in list(single) if len(several) > 1 else ():
        starts = [start for start, other in enumerate(several[:-1]) if other[0] == word[0]]
        runs = [slice(start, stop) for start in starts for stop in range(start + 2, len(several) + 1)]
        for run in runs:
            if word.isalpha() and are_one(word, several[run]):
                single.remove(word)
                del several[run]
                break


def _is_one_word(word: str, other: str) -> bool:
    short, long = sorted((word, other), key=len)
    if short.isdigit():
        return False
    return (len(short) >= _MIN_ABBREVIATION and long.startswith(short)) or _sound_alike(short, long)


def _sound_alike(word: str, other: str) -> bool:
    from rapidfuzz.distance import OSA

    if min(len(word), len(other)) < _MIN_MISSPELT - 1:
        return False
    if sound_of(word) == sound_of(other):
        return True
    for one, two in ((word, other), (sound_of(word), sound_of(other))):
        short, long = sorted((len(one), len(two)))
        if short >= _MIN_MISSPELT and OSA.distance(one, two) <= 1 + long // _LETTERS_PER_SLIP:
            return True
    return False


def _are_joined(word: str, run: Sequence[str]) -> bool:
    """Nallurahalli is Nallur Halli. The letter of Kings X is no slip."""
    joined = "".join(run)
    return word == joined or (min(map(len, run)) >= _MIN_ABBREVIATION and _sound_alike(word, joined))


def _are_initials(word: str, run: Sequence[str]) -> bool:
    is_a_word = word in COMPASS or word in KINDS_OF_STREET
    initials = "".join(other[0] for other in run)
    with_station = f"{initials}s" if len(run) >= _MIN_ABBREVIATION else initials
    return len(word) <= _MAX_INITIALS and word in (initials, with_station) and not is_a_word


def _is_contracted(word: str, other: str, least: int) -> bool:
    """Mkt is Market, JP is Jayaprakash, M is Mokshagundam, and Kashmiri is Kashmere."""
    short, long = sorted((word, other), key=len)
    if len(short) < least or not short.isalpha() or short in COMPASS or short in KINDS_OF_STREET:
        return False
    if len(consonants_of(short)) >= _MIN_CONSONANTS and consonants_of(short) == consonants_of(long):
        return True
    letters = iter(long)
    is_contraction = len(short) == 1 or (len(long) > _MIN_ABBREVIATION and bool(_CONTRACTION.fullmatch(short)))
    return is_contraction and all(letter in letters for letter in short)


def contradict(words: Words, others: Words) -> bool:
    """Whether they have other numbers, other compass points or other kinds of street, and so are other places."""
    pairing = paired(words, others)
    for is_of_kind in (str.isdigit, COMPASS.__contains__):
        if any(map(is_of_kind, pairing.spare)) and any(map(is_of_kind, pairing.lacking)):
            return True
    if pairing.spare and pairing.lacking and KINDS_OF_STREET.issuperset(pairing.spare + pairing.lacking):
        return True
    # 3 St is not 3 Av, and 5 St & 6 Av has the words of 6 St & 5 Av.
    streets, known = _numbered_streets(words), _numbered_streets(others)
    return dict(streets).keys() == dict(known).keys() and streets != known


def _numbered_streets(words: Words) -> set[tuple[str, str]]:
    pairs = zip(words, words[1:], strict=False)
    return {(number, kind) for number, kind in pairs if number.isdigit() and kind in KINDS_OF_STREET}
