"""Numbers as spreadsheets write them in any country."""

import re
import unicodedata
from collections.abc import Iterable

from formats.emme.records import number
from formats.errors import BadValue, shown

_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.A)  # 1,234: a thousand and more, or a little over one
_GROUPED = {
    m: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{m}\d{{2,3}})*\{m}\d{{3}}(?:\{d}\d*)?", re.A) for m, d in (".,", ",.")
}
OTHER = {".": ",", ",": "."}
NO_VALUE = {"", "none", "null", "na", "n/a", "#n/a", "nan", "-", "–", "—", "\\n"}


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = "".join(str(unicodedata.decimal(c, c)) for c in text if unicodedata.category(c) != "Cf")
    text = text.strip().lstrip("'")
    return _GROUPING.sub("", text) if " " in text or "'" in text or "’" in text else text


def evidence(texts: Iterable[str], whole: bool) -> tuple[dict[str, str], str | None]:
    """For each decimal mark, a value that shows it; and a value that could be read either way."""
    shows: dict[str, str] = {}
    doubtful = None
    for text in texts:
        last = max(text.rfind("."), text.rfind(","))
        if last < 0 or not text[-1].isdigit() or not re.fullmatch(r"[-+\d.,eE]+", text):
            continue
        mark = text[last]
        if not _EITHER.fullmatch(text):
            shows.setdefault(mark if text.count(mark) == 1 else OTHER[mark], text)
        elif not whole:
            doubtful = doubtful or text
        elif not text.endswith("000"):
            shows.setdefault(OTHER[mark], text)
    return shows, doubtful


def parse(text: str, mark: str, what: str) -> float:
    """A tidied number whose decimal mark is known."""
    plain = text
    if OTHER[mark] in text:
        if not _GROUPED[OTHER[mark]].fullmatch(text):
            raise BadValue(
                f"{what} is {shown(text)}, which is not a number whose decimal mark is '{mark}'. Correct it."
            )
        plain = text.replace(OTHER[mark], "")
    if re.fullmatch(r"[+-]?\d+[pnumkMGT]", plain) and plain[-1] not in "kM":  # 5m is minutes or metres here.
        raise BadValue(f"{what} is {shown(text)}, which is not a number. Leave the unit out.")
    return number(plain.replace(",", "."), what, -1e30)
