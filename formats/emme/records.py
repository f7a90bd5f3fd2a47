"""The grammar that all of EMME's batch-entry files share: sections, record codes, fields and numbers."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from formats import size_limits
from formats.errors import BadValue, Faults, listed, shown
from formats.source import Source

SECTIONS = ("modes", "vehicles", "nodes", "links", "turns", "lines", "linkvertices", "functions", "matrices", "groups")
PLAIN_AMOUNT = r"(?:\d{1,12}(?:\.\d*)?|\.\d+)"  # a number that needs no further check
_SECTION = re.compile(r"[tT][ \t,;]*([A-Za-z_]+)(?:[ \t,;]+(init))?[ \t,;]*(?:/.*)?", re.I)
_SECTION_LINE = re.compile(r"\n[ \t]*([tT][^\n]{4,60})(?=\n)")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.A)
_ENGINEERING = re.compile(r"([+-]?\d*)([pnumkMGT])(\d*)", re.A)
_POWERS = dict(zip("pnumkMGT", (-12, -9, -6, -3, 3, 6, 9, 12), strict=True))
_FIELD = re.compile(r"""(?:[A-Za-z]\w{0,20}=)?(?:'.*?'|".*?")(?=[\s,;]|$)|[^\s,;]+""")
_ROUND_EQUALS = re.compile(r"(?<=[A-Za-z\d])[ \t]{0,9}=[ \t]*")
# Words that begin a data line, though their first letter is a record code.
_DATA_WORD = re.compile(r"all\b|(?:t?dw[tf]|ttf[lt]?|tus\d)\s*=", re.I)


@dataclass(slots=True)
class Record:
    section: str
    code: str  # a, a*, a=, m, m*, m=, d, d=, r, or init
    row: int
    text: str
    more: list[tuple[int, str]] = field(default_factory=list)  # the lines that continue it, with their numbers


def section_of(line: str) -> tuple[str, bool] | None:
    """The section that a `t` line starts, and whether it says init."""
    match = _SECTION.fullmatch(line.strip())
    word = match[1].lower() if match else ""
    name = next((name for name in SECTIONS if len(word) >= 4 and name.startswith(word)), None)
    name = "matrices" if word == "matrix" else name
    return (name, bool(match[2])) if match and name else None


def sections_in(text: str) -> set[str]:
    return {found[0] for line in _SECTION_LINE.findall(f"\n{text}\n") if (found := section_of(line))}


def code_of(line: str) -> str:
    """A line's record code: "c" for a comment or an empty line, " " for data that continue a record."""
    first = line[:1].lower()
    if first in "c/" or line.isspace() or line.startswith("```"):
        return "c"
    if first not in "amdrt" or (first in "adt" and _DATA_WORD.match(line)):
        stripped = line.lstrip(" \t,;")
        if not stripped or (line[0] in " \t" and stripped.startswith(("/", "c "))):
            return "c"
        return "t" if stripped[0] in "tT" and section_of(stripped) else " "
    return first + line[1] if first != "t" and line[1:2] in ("*", "=") else first


def records(source: Source, wanted: Sequence[str], faults: Faults) -> Iterator[Record]:
    """The records of the wanted sections, in file order."""
    section, pending = None, None
    for row, line in enumerate(source.text().split("\n"), 1):
        code = code_of(line)
        if code == "c":
            continue
        if code == " " and pending:
            pending.more.append((row, line))
            continue
        if pending:
            yield pending
            pending = None
        if code == "t":
            if not (found := section_of(line)):
                faults.add(place(source.name, row), f"{shown(line)} starts no known section ({listed(SECTIONS, 10)}).")
            section = found[0] if found else "unknown"
            if found and found[1] and section in wanted:
                yield Record(section, "init", row, "")
        elif section is None or (code == " " and section in wanted):
            remedy = "Start a record with a, m or d in column 1, and a comment with c."
            remedy = remedy if section else f"Put 't {wanted[0]}' above it, or start it with c if it is a comment."
            faults.add(place(source.name, row), f"{shown(line.strip())} belongs to no record. {remedy}")
        elif section in wanted:
            pending = Record(section, code, row, line[len(code) :])
    if pending:
        yield pending


def read_each(source: Source, wanted: Sequence[str], apply: Callable[[Record], None], continued: bool = False) -> None:
    """Apply each record, and refuse the file with all of its faults."""
    faults = Faults()
    for record in records(source, wanted, faults):
        if record.more and not continued:
            remedy = "Start each record with a, m or d in column 1, and keep it on one line."
            for row, text in record.more:
                faults.add(place(source.name, row), f"{shown(text.strip())} has no record code. {remedy}")
        try:
            apply(record)
        except LaterLine as error:
            faults.add(place(source.name, error.row), str(error))
        except BadValue as error:
            faults.add(place(source.name, record.row), str(error))
    faults.raise_any()


class LaterLine(BadValue):
    """A fault on a line that continues a record."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def place(name: str, row: int) -> str:
    return f"{name}, line {row}"


def split(text: str) -> list[str]:
    """Fields between blanks, commas and semicolons. Quoted text stays whole, with its quotes."""
    if "=" in text and (" =" in text or "= " in text):
        text = _ROUND_EQUALS.sub("=", text)
    if "'" in text or '"' in text:
        if len(text) > 2000:
            raise BadValue("the line is over 2,000 characters long and has quotes. Put one record on each line.")
        return _FIELD.findall(text)
    return text.replace(",", " ").replace(";", " ").split()


def unquote(text: str) -> str:
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def name_fields(tokens: Sequence[str], names: Sequence[str], aliases: Mapping[str, str]) -> dict[str, str]:
    """Fields by name. They are positional, each optionally `keyword=value`, and go on from a keyword's place."""
    if len(tokens) <= len(names) and "=" not in "".join(tokens):
        return dict(zip(names, tokens, strict=False))
    fields, position = {}, 0
    for token in tokens:
        key, equals, value = token.partition("=")
        if equals and key.isalnum():
            name = aliases.get(key.lower()[:3]) or next((n for n in names if n[:3] == key.lower()[:3]), None)
            if name not in names:
                raise BadValue(f"{shown(key)} is not a keyword here. Use {listed(names, 12)}.")
            position, token = names.index(name), value
        if position >= len(names):
            raise BadValue(
                f"{shown(token)} is one field too many. The fields are {listed(names, 12)}; decimals take a point."
            )
        fields[names[position]] = token
        position += 1
    return fields


def need(fields: Mapping[str, str], *names: str) -> None:
    if missing := [name for name in names if name not in fields]:
        raise BadValue(f"the record ends before its {listed(missing)}. Complete it, or export the file again.")


def is_number(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or (_ENGINEERING.fullmatch(text) and len(text) > 1))


def number(text: str, what: str, least: float = -size_limits.MAGNITUDE, most: float = 1e30) -> float:
    """A number in plain, scientific or engineering form (12k5 is 12500)."""
    if text == "0" and least <= 0:
        return 0.0
    if _PLAIN.fullmatch(text):
        value = float(text)
    elif len(text) > 1 and (match := _ENGINEERING.fullmatch(text)) and text[:-1] not in ("+", "-"):
        value = float(f"{match[1]}.{match[3]}0e{_POWERS[match[2]]}")
    elif "**" in text:
        raise BadValue(f"{what} is {shown(text)}: it overflowed its field. Export again with a wider field.")
    else:
        raise BadValue(f"{what} is {shown(text)}, which is not a number. Write it like 12.5.")
    if not least <= value <= most:
        rule = "must not be negative" if least == 0 and value < 0 else f"must be from {least:g} to {most:g}"
        raise BadValue(f"{what} is {shown(text)}, but {rule}. Correct it.")
    return value


def whole(text: str, what: str, least: int = 1) -> int:
    if text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least:
        return int(text)
    value = number(text, what, least, size_limits.NODE_NUMBER)
    if value != int(value):
        raise BadValue(f"{what} is {shown(text)}, but must be a whole number. Check for a missing field before it.")
    return int(value)
