"""Numbers as spreadsheets write them in any country."""

import re
import unicodedata

from formats.emme.fields import MAX_NUMBER, number
from formats.errors import BadValue, shown

NO_VALUE = {"", "none", "null", "na", "n/a", "#n/a", "nan", "-", "–", "—", "\\n"}  # in lower case
NUMBER_LIKE = re.compile(r"(?![eE])[-+\d.,eE]*\d")  # whatever its decimal mark. E1 is a name.
OTHER_MARK = {".": ",", ",": "."}

_INVISIBLE = "Cf"  # Unicode's category of marks of direction, joiners and the like
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # in 1 234 or 1'234
# By decimal mark, a number that has the other mark between its thousands. India also makes groups of two: 12,34,567.
_WITH_THOUSANDS = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?", re.A),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{2,3})*\.\d{3}(?:,\d*)?", re.A),
}
_WITH_UNIT = re.compile(r"[+-]?\d+[pnumGT]")  # To EMME 5m is 0.005, but here it is minutes or metres. 5k and 5M pass.


def tidy(text: str) -> str:
    """With ASCII digits and minus, and without a leading apostrophe or gaps between thousands."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        visible = [character for character in text if unicodedata.category(character) != _INVISIBLE]
        text = "".join(str(unicodedata.decimal(character, character)) for character in visible)
    text = text.strip().lstrip("'")
    if " " in text or "'" in text or "’" in text:
        text = _THOUSANDS_GAP.sub("", text)
    return text


def parse(text: str, mark: str, what: str) -> float:
    """A tidied number whose decimal mark is known. `what` names it in a message."""
    thousands_mark = OTHER_MARK[mark]
    if thousands_mark in text and not _WITH_THOUSANDS[mark].fullmatch(text):
        raise BadValue(f"{what} is {shown(text)}, which is not a number whose decimal mark is '{mark}'. Correct it.")
    if _WITH_UNIT.fullmatch(text):
        raise BadValue(f"{what} is {shown(text)}, which is not a number. Leave the unit out.")
    with_point = text.replace(thousands_mark, "").replace(",", ".")
    return number(with_point, what, least=-MAX_NUMBER)
