"""Which way round a square table is, by its own words: its corner, the labels of its sides, and its titles."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from formats.errors import shown
from formats.tables.rows import TOTAL, Row, has_numbers, zone_of
from formats.tables.trip_words import is_margin, says_code

_WORD = re.compile(
    r"""
    (?:
        (?P<origins>orig[a-z]*|entry|entries|board|boarding|productions?|from|[opi](?:taz|zone)?)
      | (?P<destinations>dest[a-z]*|exits?|alight|alighting|attractions?|to|[dqj](?:taz|zone)?)
      | (?P<down>rows?|down|vertical(?:ly)?)
      | (?P<across>col(?:umn)?s?|across|horizontal(?:ly)?)
      | (?P<filler>
            (?:zone|station|stop|taz|district|sector|centroid|trip|id|code|number|label|run)s?
          | no|nr|sta|stn|nlc|name|val|are|is|in|on|as|of|and|the|an?|each|shown|listed
        )
      | (?P<other>[a-z]+|\d+)
    ) (?![a-z])
    | (?P<down_arrow>[↓⇩▼⬇]) | (?P<across_arrow>[→⇨▶►➡>]) | (?P<slash>[\\/])
    """,
    re.X,
)
_IN_OUR_WORDS = {
    re.compile(r"(?<=[a-z])(?=[A-Z][a-z])"): " ",  # ToZone
    re.compile(r"\b(along|across|at|on) the top\b", re.I): "across",
    re.compile(r"\b(along|down|at|on) the (left side|left|side)\b", re.I): "down",
    re.compile(r"\bby (?=row|col)|\(\d+\)", re.I): "",
    re.compile(r"\b\w+[- ]letter\b", re.I): "",  # Two-Letter Code
    re.compile(r"\bstart(?=[ _]*(sta|stn|stop|zone|[\\/] *end))|(?<=[\\/]) *start\b", re.I): "origin ",
    re.compile(r"\bend(?=[ _]*(sta|stn|stop|zone|[\\/] *origin))|(?<=[\\/]) *end\b", re.I): "destination ",
    re.compile(r"\bA\s*[\\/]\s*P\b"): "D/O",
}
_IS_ORIGIN = {"origins": True, "destinations": False}
_PLAIN_END = re.compile(r"orig|dest|entr|exit|board|alight|product|attract", re.I)  # "From" may be of a time.
_TOTAL_OF = re.compile(r"\btotals?\b", re.I)  # in "Total exits"
_CLAUSE_END = re.compile(r"[(),;.:]| - ")
_MAX_TEXT_LENGTH = 300  # characters that are looked at
_LABEL_ROWS = 3  # above the header, in which a label of the columns may stand
_HOW_TO_SAY = "Write 'from \\ to' in its corner if the rows are origins, or 'to \\ from' if the columns are"


class Orientation(NamedTuple):
    origins_across: bool = False
    warning: str = ""  # where we had to choose, or the table is not the usual way round
    fault: str = ""
    sign: str = ""  # the words that tell, if any do


class _Sign(NamedTuple):
    text: str
    origins_across: bool


class _Words(NamedTuple):
    text: str
    ends: list[bool]  # for each end of a trip that it names: whether that is the origin
    axes: list[bool]  # for each axis that it names: whether that is across
    is_label: bool  # It says nothing else, as "Entry stations" does.
    leading: bool | None  # as `ends`, of the one that starts the text, or stands ahead of a slash and the other end
    has_slash: bool

    @staticmethod
    def of(text: str) -> "_Words":
        plain = text[:_MAX_TEXT_LENGTH]
        for pattern, words in _IN_OUR_WORDS.items():
            plain = pattern.sub(words, plain)
        kinds = [str(match.lastgroup) for match in _WORD.finditer(plain.lower()) if match.lastgroup != "filler"]
        leading = _IS_ORIGIN.get(kinds[0]) if kinds else None
        for first, between, second in zip(kinds, kinds[1:], kinds[2:], strict=False):
            if between == "slash" and {first, second} == set(_IS_ORIGIN):
                leading = _IS_ORIGIN[first]
        return _Words(
            text,
            ends=[_IS_ORIGIN[kind] for kind in kinds if kind in _IS_ORIGIN],
            axes=[kind.startswith("across") for kind in kinds if kind.startswith(("across", "down"))],
            is_label="other" not in kinds,
            leading=leading,
            has_slash="slash" in kinds,
        )

    @property
    def is_one_end(self) -> bool:
        return self.is_label and len(self.ends) == 1 and not self.axes

    @property
    def names_both_ends(self) -> bool:
        return len(set(self.ends)) == 2


def orientation_of(
    corner: Sequence[str], *, side: int, above: Sequence[Row], below: Sequence[Row], margins: tuple[str, str] = ("", "")
) -> Orientation:
    """`corner` has the headings ahead of the zones, and `side` is the position of the column of zones.

    `margins` are the heading of the column that holds each row's sum, and the label of the row of each column's.
    """
    signs = [*_signs_in_corner(corner), *_signs_above(above, len(corner)), *_signs_at_side(below, side)]
    signs = signs or list(_signs_of_margins(corner[side], *margins))
    across = [sign.text for sign in signs if sign.origins_across]
    down = [sign.text for sign in signs if not sign.origins_across]
    if across and down:
        both = f"{shown(down[0])} says that the origins run down, and {shown(across[0])} that they run across"
        return Orientation(fault=f"{both}. {_HOW_TO_SAY}, and remove the words that disagree.")
    if across:
        warning = f"it says {shown(across[0])}, so the columns are read as origins, and the rows as destinations."
        return Orientation(origins_across=True, warning=warning, sign=across[0])
    if down:
        return Orientation(sign=down[0])

    for words in map(_Words.of, corner):
        if words.leading is False and (words.is_label or _PLAIN_END.search(words.text)):
            return Orientation(
                fault=f"its corner says {shown(words.text)}, which may label either side. {_HOW_TO_SAY}."
            )
    for row in above[-_LABEL_ROWS:]:
        for position, words in enumerate(map(_Words.of, row.texts())):
            may_label_columns = position >= len(corner) and words.ends == [True]
            if _PLAIN_END.search(words.text) and (words.is_one_end or may_label_columns):
                guess = f"{shown(words.text)} may label either side, and the rows are read as origins"
                return Orientation(warning=f"{guess}. {_HOW_TO_SAY}.")
    return Orientation()


def _stated(text: str) -> list[_Sign]:
    """Where each end comes with its axis, as in "origins across" or "rows: destinations, columns: origins".

    "Entries across the city" says no such thing. So one end counts only in a clause that has no other words.
    """
    whole = _Words.of(text)
    if whole.is_label or (whole.names_both_ends and len(whole.ends) == len(set(whole.axes))):
        clauses = [whole]
    else:
        clauses = [words for words in map(_Words.of, _CLAUSE_END.split(text)) if words.is_label]
    signs = []
    for words in clauses:
        if len(words.ends) == len(words.axes):
            signs += [_Sign(text, origins_across=end == axis) for end, axis in zip(words.ends, words.axes, strict=True)]
    return signs


def _signs_in_corner(corner: Sequence[str]) -> Iterator[_Sign]:
    """Of two ends, as in "from \\ to" or "D/O", the first is the rows'. "From" alone heads the column below it."""
    for words in map(_Words.of, corner):
        if stated := _stated(words.text):
            yield from stated
        elif words.leading is not None:
            is_pair = words.names_both_ends and (words.is_label or words.has_slash)
            if is_pair or words.ends == [True]:
                yield _Sign(words.text, origins_across=not words.leading)


def _signs_above(above: Sequence[Row], first_zone: int) -> Iterator[_Sign]:
    """Statements in any title; labels close above the zones; and, beside one of those, a label above the side."""
    for row in above:
        for text in row.texts():
            yield from _stated(text)
    for row in above[-_LABEL_ROWS:]:
        cells = [_Words.of(text) for text in row.texts()]
        if not all(words.is_label for words in cells):
            cells = [words if _PLAIN_END.search(words.text) else _Words.of("") for words in cells]
        over_side, over_zones = cells[:first_zone], cells[first_zone:]
        yield from (_Sign(words.text, origins_across=words.ends[0]) for words in over_zones if words.is_one_end)
        if any(words.is_label and len(words.ends) == 1 for words in over_zones):
            yield from (_Sign(words.text, origins_across=not words.ends[0]) for words in over_side if words.is_one_end)


def _signs_at_side(below: Sequence[Row], side: int) -> Iterator[_Sign]:
    """A word down the side is a label only if its column has no other. Otherwise it is a zone's name.

    Nor is the "Entries" of a row of sums.
    """
    rows = [row.texts() for row in below]
    rows = [cells for cells in rows if not (any(map(is_margin, cells[side : side + 1])) and has_numbers(cells))]
    for position in range(side + 1):
        column = {cells[position] for cells in rows if len(cells) > position}
        texts = [text for text in column if text and zone_of(text) is None and not TOTAL.match(text)]
        if len(texts) == 1:
            words = _Words.of(texts[0])
            yield from _stated(words.text)
            if words.is_one_end:
                yield _Sign(words.text, origins_across=not words.ends[0])


def _signs_of_margins(side_heading: str, of_rows: str, of_columns: str) -> Iterator[_Sign]:
    """Where nothing else tells. "Exit station code" heads the codes below it, and a row's sum is its zone's "Exits"."""
    code_heading = side_heading if says_code(side_heading) else ""
    for text, is_of_rows in ((code_heading, True), (of_rows, True), (of_columns, False)):
        words = _Words.of(_TOTAL_OF.sub("", text))
        if words.is_one_end:
            yield _Sign(text, origins_across=words.ends[0] != is_of_rows)
