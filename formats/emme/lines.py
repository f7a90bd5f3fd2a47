"""Transit lines (module 2.21): headers and itineraries, as the file gives them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from formats import size_limits
from formats.emme.records import (
    PLAIN_AMOUNT,
    LaterLine,
    Record,
    is_number,
    name_fields,
    need,
    number,
    place,
    read_each,
    split,
    unquote,
    whole,
)
from formats.errors import BadValue, Notes, shown
from formats.source import Source

_HEADER = ("mode", "vehicle", "headway", "speed", "description", "ut1", "ut2", "ut3")
_ALIASES = {"hdw": "headway", "spd": "speed"}
_NAME = re.compile(r"""[\s,;]*(?:lin\w*\s*=\s*)?(?:'(.*?)'(?=[\s,;]|$)|'([^']*)'|"(.*?)"|([^\s,;']+))""", re.I)
_FIRST_FOUR = re.compile(r"(?:[\s,;]*+[^\s,;=]++){4}(?=[\s,;]|$)[\s,;]*")
_ITINERARY_STARTS = re.compile(r"[\s,;]path\s*=\s*(?:yes|no)\b[^']*$", re.I)
_FIRST_STOP = re.compile(r"^c\s*'(.*)'[\s,;]*first:[\s,;]*dwt=([+<>#]?)", re.M)
_PLAIN_VALUE = re.compile(rf"(us[123])=({PLAIN_AMOUNT})", re.A)
_DWELL = re.compile(r"([+<>#*]{0,2})(.+)")


class Step(NamedTuple):
    """The values in force between two listed nodes. Dwell and stop flags act at the second."""

    dwell: float = 0.01
    dwell_by_length: bool = False
    board: bool = True
    alight: bool = True
    ttf: int = 0
    ttft: int = 0
    us1: float = 0.0
    us2: float = 0.0
    us3: float = 0.0
    path: bool = True


@dataclass(frozen=True)
class Line:
    name: str
    file: str
    row: int
    mode: str = ""
    vehicle: int = 0
    headway: float = 0.0
    speed: float = 0.0
    description: str = ""
    ut1: float = 0.0
    ut2: float = 0.0
    ut3: float = 0.0
    board_first: bool = True
    nodes: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where each node is listed
    steps: list[Step] = field(default_factory=list)  # one fewer than the nodes
    layovers: list[int] = field(default_factory=list)  # positions in `nodes`, the two ends left out


def _header_fields(text: str, adding: bool, where: str, notes: Notes) -> dict[str, str]:
    """A description may be unquoted, or hold apostrophes, so it is found from both of its ends."""
    four = _FIRST_FOUR.match(text)
    rest = text[four.end() :].rstrip(" \t,;") if four else ""
    if not four or not rest or re.match(r"(des\w*|ut[123])\s*=", rest, re.I):
        return name_fields(split(text), _HEADER, _ALIASES)
    if rest[0] in "'\"" and (close := rest.rfind(rest[0])) > 0:
        description, tail = rest[1:close], split(rest[close + 1 :])
    else:
        words, tail = re.split(r"[\s,;]+", rest), []
        while len(tail) < 3 and len(words) > 1 and (is_number(words[-1].rpartition("=")[2]) or "**" in words[-1]):
            tail.insert(0, words.pop())
        description = " ".join(words)
        if adding and 0 < len(tail) < 3:
            notes.assume(where, "numbers at the end of an unquoted description are ut1, ut2 and ut3.")
    return name_fields([*split(four[0]), "''", *tail], _HEADER, _ALIASES) | {"description": description.strip()}


def _header_values(fields: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, text in fields.items():
        if name in ("mode", "description"):
            values[name] = unquote(text)
        elif name == "vehicle":
            values[name] = whole(text, "the vehicle number")
        else:
            least = -size_limits.MAGNITUDE if name.startswith("ut") else 0
            values[name] = number(text, name if name.startswith("ut") else f"the {name}", least, size_limits.MAGNITUDE)
    if len(values.get("mode", "b")) != 1:
        raise BadValue(f"the mode is {shown(values['mode'])}, but must be one letter. Put the line's name in quotes.")
    return values


def _keyword(token: str) -> tuple[str, dict[str, Any]]:
    """How long a keyword lasts (run, once or lay) and what it sets. "plain" marks a dwell with no stop prefix."""
    key, equals, text = token.partition("=")
    key = key.lower()
    if not equals:
        whole(token, "a node of the itinerary")
        raise BadValue(f"{shown(token)} is not a plain node number. Write it in digits alone.")
    lasts = "once" if key in ("tdwt", "tdwf", "tus1", "tus2", "tus3") else "run"
    key = key[1:] if lasts == "once" else key
    if key in ("dwt", "dwf") and (match := _DWELL.fullmatch(text)):
        flags = match[1]
        values = {"dwell": number(text if "**" in text else match[2], key, 0, size_limits.MAGNITUDE)}
        values |= {"board": not set(flags) & set(">#"), "alight": not set(flags) & set("<#")}
        values["dwell_by_length"] = "*" in flags or key == "dwf"
        return lasts if flags.strip("*") else f"{lasts} plain", values
    if key in ("ttf", "ttfl", "ttft"):
        return lasts, {"ttft" if key == "ttft" else "ttf": whole(text, key, 0)}
    if key in ("us1", "us2", "us3"):
        return lasts, {key: number(text, key)}
    if key in ("path", "pat") and text.lower() in ("yes", "no", "y", "n"):
        return lasts, {"path": text.lower()[0] == "y"}
    if key.startswith("lay"):
        return "lay", {"minutes": number(text, "the layover", 0)}
    raise BadValue(f"{shown(token)} is not an itinerary keyword. Use path=yes or no, dwt, dwf, ttf, us1-3 or lay.")


class _Reader:
    def __init__(self, notes: Notes, alone: bool, plain_dwell_reopens: bool) -> None:
        self.lines: dict[str, Line] = {}
        self.known: dict[tuple[Step, str], tuple[str, Step, dict[str, Any]]] = {}
        self.notes, self.alone, self.plain_dwell_reopens = notes, alone, plain_dwell_reopens
        self.name, self.nodes_listed = "", 0

    def apply(self, record: Record) -> None:
        if record.code == "init":
            return self.lines.clear()
        match = _NAME.match(record.text[:300])
        name = next((group for group in match.groups() if group), "").strip() if match else ""
        if record.code not in ("a", "m", "d") or not match or not name:
            raise BadValue(
                f"{shown(record.code + record.text)} is not a line record. Start it like a'L1', m'L1', d'L1'."
            )
        if record.code == "a" and name in self.lines:
            raise BadValue(f"line {shown(name)} is already defined. Rename one, or delete the first with a d record.")
        if record.code != "a" and name not in self.lines and not self.alone:
            raise BadValue(
                f"line {shown(name)} is not defined, so it cannot be changed or deleted. "
                'If this file changes another, list both in order: [files] lines = ["base", "changes"].'
            )
        if record.code == "d":
            self.lines.pop(name, None)
            return None
        text, more = record.text[match.end() :], record.more
        if inline := _ITINERARY_STARTS.search(text[:2000]):
            text, more = text[: inline.start()], [(record.row, text[inline.start() :]), *more]
        fields = _header_fields(text, record.code == "a", place(self.name, record.row), self.notes)
        if record.code == "a":
            need(fields, *_HEADER[:4])
        line = replace(self.lines.get(name) or Line(name, self.name, record.row), **_header_values(fields))
        if more or record.code == "a":
            line = replace(line, file=self.name, row=record.row, nodes=[], rows=[], steps=[], layovers=[])
            self.itinerary(line, more)
        if line.nodes:
            self.lines[name] = line
        return None

    def itinerary(self, line: Line, texts: list[tuple[int, str]]) -> None:
        step = Step()
        once: dict[str, Any] = {}
        for row, text in texts:
            try:
                for token in split(
                    re.sub(r"(?<=\d):(?=\d)", " ", re.sub(r"([A-Za-z]\w{1,4}) *: *", r"\1=", text))
                    if ":" in text
                    else text
                ):
                    if token.isdigit() and token.isascii() and len(token) < 10:
                        if line.nodes:
                            line.steps.append(step._replace(**once) if once else step)
                            once = {}
                        line.nodes.append(int(token))
                        line.rows.append(row)
                        continue
                    if plain := _PLAIN_VALUE.fullmatch(token):  # These differ on every segment, so they are not cached.
                        at = Step._fields.index(plain[1])
                        step = tuple.__new__(Step, (*step[:at], float(plain[2]), *step[at + 1 :]))
                        continue
                    lasts, step, values = self.known.get((step, token)) or self.keyword(step, token, row)
                    if lasts == "once":
                        once = once | values
                    elif lasts == "lay" and values["minutes"] > 0:
                        line.layovers.append(len(line.nodes) - 1)
            except BadValue as error:
                raise LaterLine(row, f"in line {shown(line.name)}, {error}") from None
        if len(line.nodes) < 2:
            raise BadValue(f"line {shown(line.name)} has fewer than two nodes. Add its itinerary, or remove it.")
        line.layovers[:] = [at for at in line.layovers if 0 < at < len(line.nodes) - 1]
        self.nodes_listed += len(line.steps)
        size_limits.require(place(self.name, line.row), self.nodes_listed, size_limits.SEGMENTS, "segments")

    def keyword(self, step: Step, token: str, row: int) -> tuple[str, Step, dict[str, Any]]:
        lasts, values = _keyword(token)
        where = place(self.name, row)
        if lasts.endswith("plain") and not (step.board and step.alight):
            if self.plain_dwell_reopens:
                rule = "a dwt with no prefix ends an earlier #, < or > ([rules] plain_dwell_reopens changes this)."
                self.notes.assume(where, rule)
            else:
                values |= {"board": step.board, "alight": step.alight}
        if token.lower().startswith("dwf"):
            self.notes.assume(where, "dwf is a dwell time for each unit of length, and the later of dwt and dwf wins.")
        lasts = lasts.split()[0]
        found = self.known[step, token] = lasts, step._replace(**values) if lasts == "run" else step, values
        return found


def read_lines(
    sources: Sequence[Source], notes: Notes, alone: bool = False, plain_dwell_reopens: bool = True
) -> list[Line]:
    """Apply the files in order. With `alone`, records may change or delete lines that are defined elsewhere."""
    reader = _Reader(notes, alone, plain_dwell_reopens)
    for source in sources:
        reader.name = source.name
        read_each(source, ["lines"], reader.apply, continued=True)
        for name, prefix in _FIRST_STOP.findall(source.text()):
            if prefix in (">", "#") and name.strip() in reader.lines:
                reader.lines[name.strip()] = replace(reader.lines[name.strip()], board_first=False)
    return list(reader.lines.values())
