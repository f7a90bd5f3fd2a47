"""What a [[counts]] or [seed] block chooses of a table: its columns by name, and its rows by `where`."""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Objects
from formats.errors import BadValue, listed, shown, suggestion
from formats.tables.rows import as_text

Where: TypeAlias = Mapping[str, Sequence[str]]  # by a column's name, the values of the rows to keep
BlockValue: TypeAlias = str | float | Sequence[str] | Mapping[str, str | Sequence[str]]

MAX_VALUES_LISTED = 24  # of a column, or of a table's headings

_PUNCTUATION = re.compile(r"[\W_]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d{1,15}(\.\d{1,15})?", re.A)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def simplified(name: str) -> str:
    """Without case, blanks or punctuation. A name that has nothing else stays as it is."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", name).casefold()) or name.strip()


def joined_headings(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Of a header of two rows. A heading of the upper row also covers the lower ones under the blanks after it."""
    headings = []
    over = ""
    for position in range(max(len(upper), len(lower))):
        top = upper[position] if position < len(upper) else ""
        bottom = lower[position] if position < len(lower) else ""
        over = top or (over if bottom else "")
        headings.append(" ".join(f"{over} {bottom}".split()))
    return headings


def position_named(name: str, headings: Sequence[str], short_headings: Sequence[str] = ()) -> int:
    """Of the heading with this name, or else the only one that starts so. Raises BadValue.

    Under a header of two rows, `short_headings` are those of one row alone, which will do if they are enough.
    """
    wanted = simplified(name)
    full = [simplified(heading) for heading in headings]
    short = [simplified(heading) for heading in short_headings]
    for found in (
        [position for position, heading in enumerate(headings) if heading == name],
        [position for position, heading in enumerate(full) if heading == wanted],
        [position for position, heading in enumerate(short) if heading == wanted],
        [position for position, heading in enumerate(full) if heading.startswith(wanted)],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise BadValue(f"{shown(name)} may be {shown_all([headings[k] for k in found])}. Name one in full.")
    named = [heading for heading in headings if heading]
    raise BadValue(f"there is no column {shown(name)}.{suggestion(name, named)} The columns are {shown_all(named)}.")


def rows_with(cells: Floats | Objects, wanted: Sequence[str], heading: str) -> Flags:
    """The rows of a column that have one of these values. Raises BadValue for a value that none has.

    Values match as names do, but only in full; and 7, 007 and 7.0 are one number.
    """
    which, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts: list[str] = ["" if pd.isna(cell) else as_text(cell) for cell in distinct.tolist()]
    keys = np.array(list(map(value_key, texts)), np.object_)
    keep = np.zeros(len(texts), bool)
    for value in wanted:
        same = keys == value_key(value)
        if not same.any():
            values = [text for text in dict.fromkeys(texts) if text]
            raise BadValue(
                f"column {shown(heading)} has no value {shown(value)}.{suggestion(value, values)} "
                f"Its values are {shown_all(values)}."
            )
        keep |= same
    return keep[which]


def filled_down(cells: Floats | Objects) -> Floats | Objects:
    """Where each value stands only on the first of its rows, as a merged cell does in a text file."""
    filled = np.flatnonzero(cells != "") if cells.dtype == object else np.arange(len(cells))
    is_repeated = (np.diff(filled) == 1) & (cells[filled[1:]] == cells[filled[:-1]])
    if not len(filled) or filled[0] or 2 * len(filled) > len(cells) or is_repeated.any():
        return cells
    above: Floats | Objects = cells[filled[np.searchsorted(filled, np.arange(len(cells)), side="right") - 1]]
    return above


def value_key(text: str) -> str:
    """The same for all the ways in which people save one value."""
    text = text.strip()
    return f"{float(text):.15g}" if _PLAIN_NUMBER.fullmatch(text) else simplified(text)


def shown_all(values: Sequence[str]) -> str:
    return listed(map(shown, values), MAX_VALUES_LISTED)


def block_to_paste(title: str, keys: Mapping[str, BlockValue | None]) -> str:
    """The lines of a block, such as [seed], for the end of a message. A key with nothing in it is left out."""
    lines = [title, *(f"{key} = {_as_toml(value)}" for key, value in keys.items() if value)]
    return "\n".join(lines)


def _as_toml(value: BlockValue) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        pairs = [f"{key if _BARE_KEY.fullmatch(key) else _as_toml(key)} = {_as_toml(value[key])}" for key in value]
        return "{ " + ", ".join(pairs) + " }"
    if len(value) == 1:
        return _as_toml(value[0])
    return "[" + ", ".join(map(_as_toml, value)) + "]"
