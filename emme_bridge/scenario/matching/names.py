"""The names of stops and zones, compared however they are spelt."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from emme_bridge.scenario.matching.spelling import (
    CACHED_NAMES,
    CODE_IN_FRONT,
    COMPASS,
    KINDS_OF_STREET,
    normalised,
    words_of,
)
from emme_bridge.scenario.matching.word_pairs import contradict, paired

SAME = 1.0
MISSPELT = 0.9  # The words are the same, but for slips, abbreviations and blanks.
WITHOUT_KIND = 0.8  # One lacks only a word such as Street.
INITIALS = 0.75  # The words are the same, but some only as initials.
PART = 0.7  # One has further words.
_CUT = 0.6  # The known name is the start of the other, as EMME cuts a label.

LABEL_LENGTH = 4  # of EMME's labels
_CANDIDATES = 8  # known names, the likest by their letters, that are compared word by word
_BITS = 63  # of a signed integer


@lru_cache(CACHED_NAMES)
def likeness(name: str, known: str) -> float:
    """From 0, for different places, to 1."""
    words, others = words_of(name), words_of(known)
    if not words or not others:
        return 0.0
    if normalised(name) == normalised(known):
        return SAME
    if "".join(words) == "".join(others):
        return MISSPELT
    pairing = paired(words, others)
    if (pairing.spare and pairing.lacking) or contradict(words, others):
        return 0.0
    extra = {*pairing.spare, *pairing.lacking}
    if not extra:
        return INITIALS if pairing.is_loose else MISSPELT
    if not set(pairing.shared) - KINDS_OF_STREET - COMPASS or any(word.isdigit() for word in extra):
        return 0.0
    return WITHOUT_KIND if extra <= KINDS_OF_STREET and not pairing.is_loose else PART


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
        elif CODE_IN_FRONT.match(name.casefold()) and name.casefold() in as_written:
            matches[name] = as_written[name.casefold()]  # The code may be all that tells it from another.
        else:
            matches[name] = by_spelling[normalised(name)]

    taken = {normalised(name) for name in matches}
    originals = {spelling: known[positions[0]] for spelling, positions in by_spelling.items()}
    for spelling, claims in _claims(others, originals).items():
        best = max(claims.values())
        if best >= MISSPELT:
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
    joined = {"".join(words_of(name)): spelling for spelling, name in known.items()}
    labels = {name.casefold(): spelling for spelling, name in known.items() if len(name) == LABEL_LENGTH}
    claims: dict[str, dict[str, float]] = {}
    for name in names:
        # Each word of one name must start as a word of the other does, which rules most out at little cost.
        shared = initials & _initials(name)
        near = spellings[(shared == initials) | (shared == _initials(name))].tolist()
        if len(near) > _CANDIDATES:
            best_few = process.extract(normalised(name), near, scorer=fuzz.token_set_ratio, limit=_CANDIDATES)
            near = [spelling for spelling, _, _ in best_few]
        if same_letters := joined.get("".join(words_of(name))):
            near.append(same_letters)
        likes = {spelling: likeness(name, known[spelling]) for spelling in near}
        for start in _starts(name) & labels.keys():
            likes[labels[start]] = max(likes.get(labels[start], 0.0), _CUT)
        best = max(likes.values(), default=0.0)
        likest = [spelling for spelling, like in likes.items() if like == best]
        if best and len(likest) == 1:
            claims.setdefault(likest[0], {})[name] = best
    return claims


@lru_cache(CACHED_NAMES)
def _initials(name: str) -> int:
    """A bit for the first letter of each word."""
    return sum({1 << (ord(word[0]) % _BITS) for word in words_of(name)})


def _starts(name: str) -> set[str]:
    """The labels that EMME could have cut it to. Digits are an id, which is not cut."""
    starts = {name.casefold()[:LABEL_LENGTH], "".join(words_of(name))[:LABEL_LENGTH]}
    return {start for start in starts if start.isalpha()}
