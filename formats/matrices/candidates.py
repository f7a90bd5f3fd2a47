"""The matrices that files hold, and the choice of one by its name."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from formats.errors import InputError, listed, shown, suggestion
from formats.matrices.model import KIND_NAMES, Matrix
from formats.tables.choosing import simplified
from formats.tables.trip_words import words_of

_LEADING_ZEROS = re.compile(r"^(m[fods])0+")  # those of mf07
_MAX_LISTED = 40  # matrices in a message
_IN_FULL = {"wkdy": "weekday", "wkday": "weekday", "sat": "saturday", "sun": "sunday", "avg": "average"}


@dataclass(frozen=True)
class MatrixCandidate:
    """A matrix that a file holds, not yet loaded."""

    file: str
    kind: str  # one of KIND_NAMES
    names: tuple[str, ...]  # any of them chooses it
    load: Callable[[], Matrix]
    by_name_only: bool = False  # true of a further column beside the one that is plainly the trips
    # Of a table, where a name need not be exact:
    aliases: tuple[str, ...] = ()  # its sheet, its column, and each row of that column's heading
    titles: tuple[str, ...] = ()  # the cells above its header
    sheet: str | None = None
    column: str = ""  # its heading, in a long table

    @property
    def label(self) -> str:
        return " ".join(self.names) or self.column or self.file


class NoneChosen(InputError):
    """Several matrices could be meant."""

    def __init__(self, message: str, candidates: list[MatrixCandidate]) -> None:
        super().__init__(message)
        self.candidates = candidates


def choose(candidates: list[MatrixCandidate], name: str | None, how: str, kind: str = "mf") -> MatrixCandidate:
    """The one matrix of this kind and name. `how` is the flag or setting that gives the name."""
    files = listed(dict.fromkeys(candidate.file for candidate in candidates))
    of_kind = [candidate for candidate in candidates if candidate.kind == kind]
    if not of_kind:
        held = listed(f"{candidate.label} ({KIND_NAMES[candidate.kind]})" for candidate in candidates) or "none"
        raise InputError(f"{files}: has no {KIND_NAMES[kind]} matrix. Its matrices: {held}. Export an {kind} matrix.")

    if name:
        spellings = _spellings(name, kind)
        chosen = [candidate for candidate in of_kind if spellings.intersection(candidate.names)]
        if not chosen:
            spellings = _spellings(name.lower(), kind)
            chosen = [candidate for candidate in of_kind if spellings.intersection(map(str.lower, candidate.names))]
        chosen = chosen or _named_loosely(of_kind, name)
        if len(chosen) > 1:  # by their sheet
            chosen = [candidate for candidate in chosen if not (candidate.by_name_only and candidate.column)] or chosen
    else:
        chosen = [candidate for candidate in of_kind if not candidate.by_name_only]
    if len(chosen) == 1:
        return chosen[0]

    held = _listed(of_kind)
    if name and not chosen:
        hint = suggestion(name, (known for candidate in of_kind for known in candidate.names))
        raise InputError(f"{files}: has no matrix named {shown(name)}.{hint} It holds {held}; choose one with {how}.")
    if not chosen:
        message = f"{files}: none of its columns is plainly one of trips: {held}. Choose one with {how}."
    elif name:
        message = (
            f"{files}: holds several matrices that {shown(name)} may mean: {_listed(chosen)}. Choose one with {how}."
        )
    else:
        message = f"{files}: holds several matrices: {held}. Choose one with {how}."
    raise NoneChosen(message, chosen or of_kind)


def _listed(candidates: list[MatrixCandidate]) -> str:
    """The columns of one sheet go without its name."""
    is_one_table = len({(each.file, each.sheet) for each in candidates}) == 1
    return listed((shown((is_one_table and each.column) or each.label) for each in candidates), _MAX_LISTED)


def _named_loosely(candidates: list[MatrixCandidate], name: str) -> list[MatrixCandidate]:
    """By a name in any spelling, else by its start, else by words that a sheet, a column or a title has."""
    wanted, words = simplified(name), _words_in([name])

    def is_named(candidate: MatrixCandidate) -> bool:
        return bool(candidate.aliases) and wanted in map(simplified, (*candidate.aliases, candidate.label))

    def starts_so(alias: str) -> bool:
        """mf1 is not the start of mf12."""
        rest = simplified(alias).removeprefix(wanted)
        return rest != simplified(alias) and not (wanted[-1].isdigit() and rest[:1].isdigit())

    tests: list[Callable[[MatrixCandidate], bool]] = [
        is_named,
        lambda candidate: any(map(starts_so, candidate.aliases)),
        lambda candidate: words <= _words_in(candidate.aliases),
        lambda candidate: words <= _words_in(candidate.aliases + candidate.titles),
    ]
    for test in tests if words else ():
        if found := list(filter(test, candidates)):
            return found
    return []


def _words_in(texts: Iterable[str]) -> set[str]:
    return {_IN_FULL.get(word, word) for text in texts for word in words_of(text)} - {"od"}


def _spellings(name: str, kind: str) -> set[str]:
    """What the user's name may mean: mf07 is also mf7, and mf"demand" is also demand."""
    tidied = _LEADING_ZEROS.sub(r"\1", name).replace('"', "")
    return {name, tidied, tidied.removeprefix(kind)}
