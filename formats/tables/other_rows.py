"""The rows below a header that are not data: blank ones, totals, remarks, units and repeats of the header."""

import re

from formats.tables.columns import normalised
from formats.tables.header import Header
from formats.tables.rows import TOTAL

_NAMING_COLUMNS = ("line", "segment", "group", "from_sector", "to_sector")
_RULE = re.compile(r"[-=:_]{3,}")  # a line drawn under a header
_REMARK = re.compile(r"[^\W\d]|^[-=_`#|: ]+$")  # It has a letter, or is all decoration.
_UNSPLIT_NUMBERS = re.compile(r"\d[,;\t|]\d+[,;\t|]| \d+ +\d+ ")  # data with another separator than the table's
_NODE_OR_ZONE = re.compile(r"[\d.,' ]+")
_ONE_WORD = re.compile(r"""(?![-=_`|:]+$|#)\S+ *['"]?""")  # that is no decoration or comment
_DIGIT = re.compile(r"\d")


def is_not_data(texts: list[str], header: Header, *, above_data: bool) -> bool:
    """Whether a row is one of those that are passed over. `texts` are at least as many as the headings."""
    if _has_codes_and_trips(texts, header):
        return False
    filled = [text for text in texts if text]
    if _is_layout(filled, header):
        return True
    if len(filled) == 1:
        (text,) = filled
        if text.startswith("#"):
            return True
        if _REMARK.search(text):
            return not _UNSPLIT_NUMBERS.search(text)

    if header.has_codes and not any(texts[position] for position in header.code_positions):
        return True
    if any(_NODE_OR_ZONE.fullmatch(texts[position]) for position in header.key_positions):
        return _is_total_of_keys_too(texts, header)
    if "type" in header.columns and texts[header.columns["type"]]:
        return False
    if header.role == "limits":  # There, "all" and blanks stand for zones.
        return False
    return _is_total(texts, header) or _is_units_or_subtitle(texts, header, above_data=above_data)


def may_have_been_data(texts: list[str], header: Header, *, is_short: bool) -> bool:
    """Of a row that is passed over. `is_short` says that it is a line of text with too few separators."""
    filled = [text for text in texts if text]
    is_plain_total = any(TOTAL.fullmatch(text.rstrip(": ")) and text.lower() != "all" for text in filled)
    if is_plain_total or _is_layout(filled, header):
        return False
    if len(filled) == 1:  # One word may be all that is left of a row.
        return is_short and _ONE_WORD.fullmatch(filled[0]) is not None
    return any(texts[position] for position in header.value_positions)


def _has_codes_and_trips(texts: list[str], header: Header) -> bool:
    """Any word may be a zone's code, so only the reader of the whole matrix can tell its totals."""
    if not header.has_codes or any(
        texts[position] in ("", header.cells[position]) for position in header.code_positions
    ):
        return False
    if len(header.code_positions) == 1 and texts[header.code_positions[0]] in header.cells:
        return True  # It heads a column of the square too, though its row may be empty.
    return any(_DIGIT.search(texts[position]) for position in header.value_positions)


def _is_layout(filled: list[str], header: Header) -> bool:
    """A blank row, a rule, or the header again."""
    if all(_RULE.fullmatch(text) for text in filled):
        return True
    return [normalised(text) for text in filled] == [normalised(heading) for heading in header.cells if heading]


def _is_total_of_keys_too(texts: list[str], header: Header) -> bool:
    """A spreadsheet's total row may add up the node numbers too."""
    label = texts[0]
    label_is_in_key_column = 0 in header.key_positions or header.columns.get("line") == 0
    return label_is_in_key_column and label.lower() != "all" and TOTAL.fullmatch(label) is not None


def _is_total(texts: list[str], header: Header) -> bool:
    """Of a row with no node or zone. "All bridges" may well be a name, and so may a group's "Total north"."""

    def says_total(position: int) -> bool:
        text = texts[position]
        if TOTAL.fullmatch(text.rstrip(": ")):
            return True
        may_be_name = text[:3].lower() == "all" or position == header.columns.get("group")
        return not may_be_name and TOTAL.match(text) is not None

    names = [position for column, position in header.columns.items() if column in _NAMING_COLUMNS and texts[position]]
    if "from_sector" in header.columns:
        return any(map(says_total, names))
    if any(map(says_total, header.key_positions)):
        return True
    if names:
        return all(map(says_total, names))
    first_filled = min(position for position, text in enumerate(texts) if text)
    return says_total(first_filled)


def _is_units_or_subtitle(texts: list[str], header: Header, *, above_data: bool) -> bool:
    """A row with no digit where numbers belong. Below the first data, words in place of a value are a fault."""
    if not header.value_positions:
        return False
    if any(_DIGIT.search(texts[position]) for position in header.key_positions + header.value_positions):
        return False
    return above_data or not any(texts[position] for position in header.value_positions)
