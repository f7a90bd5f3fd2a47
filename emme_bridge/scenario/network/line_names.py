"""Line names, as tables spell them after a spreadsheet has had its way."""

import re
from collections.abc import Iterable
from functools import cached_property

from formats.errors import Notes, shown, suggestion


def _as_excel_keeps(name: str) -> str:
    """007, 7.0 and 7 are one number to Excel."""
    numeric = re.fullmatch(r"\d{1,15}([.,]\d{1,9})?([eE]\+?\d{1,2})?", name, re.A)
    return f"{float(name.replace(',', '.')):.15g}" if numeric else name


class LineNames:
    def __init__(self, names: Iterable[str], notes: Notes) -> None:
        self.index, self.notes = {name: k for k, name in enumerate(names)}, notes

    @cached_property
    def _by_number(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.index:
            found.setdefault(_as_excel_keeps(name), []).append(name)
        return found

    def restored(self, name: str, file: str) -> str:
        """The network's own spelling, where exactly one line could have become this name."""
        if name in self.index or len(twins := self._by_number.get(_as_excel_keeps(name), [])) != 1:
            return name
        message = (
            f"{file}: line {shown(name)} is taken as {shown(twins[0])}, "
            "since spreadsheets turn such names into numbers."
        )
        self.notes.warn(message, f"{file} numbered lines")
        return twins[0]

    def unknown(self, name: str) -> str:
        twins = self._by_number.get(_as_excel_keeps(name), [])
        hint = f" It could be {' or '.join(map(shown, twins))}: format the column as text." if twins else ""
        return (
            "there is no line "
            f"{shown(name)}.{hint or suggestion(name, self.index) or ' Check the name, or add a lookup table.'}"
        )
