"""Matrix batch-entry files (module 3.11), read and written."""

import re
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from formats.emme.groups import GROUP
from formats.emme.records import code_of, is_number, number, place, section_of, unquote, whole
from formats.errors import BadValue, Faults, Notes, shown
from formats.matrices.matrix import ALL, Cells, Entries, Matrix
from formats.source import Source

_IDENTIFIER = re.compile(r"""[\s,;]*(?:mat\w*\s*=\s*)?(m[fods])(?:(\d{1,9})\b|"([^"]+)"|'([^']+)'|(\w+))""", re.I)
_FIELD = re.compile(r"""[\s,;]*(?:(nam|def|des)\w*\s*=\s*)?('[^']*'|"[^"]*"|[^\s,;]+)""", re.I)
_ROWS_AT_ONCE = 200_000


@dataclass
class _Draft:
    kind: str
    number: int | None
    name: str
    default: float = 0.0
    spans: list[list[int]] = field(default_factory=list)  # begin, end, additive


def _header(text: str, adding: bool) -> tuple[_Draft, str | None]:
    """The matrix that a record names, and its default as written. The description is free text and is dropped."""
    if not (match := _IDENTIFIER.match(text)):
        raise BadValue(f"{shown(text.strip())} names no matrix. Write it like: a matrix=mf7 demand 0 'description'")
    name = match[3] or match[4] or match[5] or ""
    draft, default = _Draft(match[1].lower(), int(match[2]) if match[2] else None, name), None
    fields = [((key or "").lower(), unquote(value)) for key, value in _FIELD.findall(text[match.end() :][:400])]
    for position, (key, value) in enumerate(fields[:2]):
        numeric = is_number(value) or value.lower() == "incr" or "**" in value
        followed = position == 0 and len(fields) > 1 and (fields[1][0] == "def" or is_number(fields[1][1]))
        if key == "def" or (not key and numeric and default is None and (bool(name) or not followed)):
            default = value
        elif key == "nam" or (not key and position == 0):
            draft.name = value if key or not name or (adding and followed) else name
        elif not key and default is None and re.match(r"[-+.]?\d", value):
            default = value  # A damaged number: `number` will say so.
        else:
            break
    if default is None and len(fields) > 2 and all(key for key, _ in fields):  # Keywords may come in any order.
        default = dict(fields).get("def")
    return draft, default


class _Reader:
    def __init__(self, room: int) -> None:
        self.keys, self.values, self.used = np.empty((3, room), np.int32), np.empty(room), 0
        self.drafts: list[_Draft] = []
        self.current: _Draft | None = None
        self.groups: dict[str, int] = {}

    def close(self) -> None:
        if self.current:
            self.current.spans[-1][1] = self.used
        self.current = None

    def record(self, code: str, text: str) -> None:
        self.close()
        self.current = _Draft("mf", None, "", spans=[[0, 0, 0]])  # Takes the rows below a faulty header.
        if code not in ("a", "m", "d"):
            raise BadValue(f"{shown(code + text)} is not a matrix record. Use a, m or d, or c for a comment.")
        new, default = _header(text, code == "a")
        same = [d for d in self.drafts if d.kind == new.kind]
        old = next((d for d in same if (d.number == new.number if new.number else d.name == new.name)), None)
        if code == "d":
            self.drafts, self.current = [draft for draft in self.drafts if draft is not old], None
            return
        if old and code == "a":
            raise BadValue(f"matrix {new.kind}{new.number or new.name} is added twice. Renumber one, or use m.")
        additive = (default or "").lower() == "incr"
        draft = old or new
        if default is not None and not additive:
            draft.default = number(default, "the default")
        self.drafts += [] if old else [draft]
        draft.spans.append([self.used, self.used, additive])
        self.current = draft

    def zone(self, text: str, what: str) -> int:
        if text.lower() == "all":
            return ALL
        if GROUP.fullmatch(text):
            return -1 - self.groups.setdefault(text.lower(), len(self.groups))
        return whole(text, what)

    def row(self, line: str, row: int) -> None:
        """Any row that the compiled loop leaves: `all`, groups, commas, signs, exponents, no colon."""
        if not self.current:
            raise BadValue(f"{shown(line.strip())} belongs to no matrix. Put a header above it: a matrix=mf1 demand 0")
        words = line.replace(",", " ").replace(";", " ").replace(":", " : ").split()
        kind = self.current.kind
        if ":" not in words and len(words) in ((3,) if kind == "mf" else (2, 3)):
            words.insert(-1, ":")
        if kind != "mf" and words[1:2] == [":"]:
            words.insert(1 if kind == "mo" else 0, "all")
        if len(words) < 4 or len(words) % 3 != 1 or set(words[2::3]) != {":"}:
            raise BadValue(
                f"cannot read {shown(line.strip())}. Write the origin and then destination:value pairs, "
                "with a point for decimals, like: 10 20:1.5 30:4"
            )
        origin = self.zone(words[0], "the origin")
        for target, text in zip(words[1::3], words[3::3], strict=True):
            destination = self.zone(target, "the destination")
            if (origin != ALL and kind in ("md", "ms")) or (destination != ALL and kind in ("mo", "ms")):
                raise BadValue(f"{shown(line.strip())} does not suit an {kind} matrix. Use 'all' on the other side.")
            self.values[self.used] = number(text, f"the value for {words[0]} -> {target}")
            self.keys[:, self.used] = origin, destination, row
            self.used += 1


def read_311(source: Source, notes: Notes) -> list[Matrix]:
    from formats.digits import take_matrix_rows

    data = (source.text() + "\n").encode("utf-8", "replace")
    view, faults = np.frombuffer(data, np.uint8), Faults()
    reader = _Reader(data.count(b":") + data.count(b"\n"))
    at, row, section = 0, 1, None
    while at < len(data):
        if reader.current and reader.current.kind == "mf":
            at, row, reader.used = take_matrix_rows(view, at, row, reader.used, reader.keys, reader.values)
            if at == len(data):
                break
        end = data.index(b"\n", at)
        line = data[at:end].decode()
        code = code_of(line)
        try:
            if code == "t":
                reader.close()
                section, init = section_of(line) or (None, False)
                if section is None:
                    raise BadValue(f"{shown(line)} starts no known section. Write 't matrices', or c for a comment.")
                if init and section == "matrices":
                    reader.drafts.clear()
            elif code != "c" and section is None:
                raise BadValue(f"{shown(line.strip())} comes before 't matrices'. Start it with c if it is a comment.")
            elif code == " " and section == "matrices":
                reader.row(line, row)
            elif code != "c" and section == "matrices":
                reader.record(code, line[len(code) :])
        except BadValue as error:
            faults.add(place(source.name, row), str(error))
        at, row = end + 1, row + 1
    reader.close()
    faults.raise_any()
    matrices = []
    for draft in reader.drafts:
        keys, values = reader.keys, reader.values
        parts = [
            Entries(keys[0, a:b], keys[1, a:b], values[a:b], keys[2, a:b], bool(adds)) for a, b, adds in draft.spans
        ]
        if any(part.additive for part in parts):
            notes.assume(source.name, "with default=incr, values for one cell add up.")
        used = min((int(min(p.origins.min(initial=0), p.destinations.min(initial=0))) for p in parts), default=0)
        named = {"number": draft.number, "name": draft.name, "groups": tuple(reader.groups)[:-used]}
        matrices.append(Matrix(source.name, "311", tuple(parts), draft.kind, default=draft.default, **named))  # type: ignore[arg-type]
    return matrices


def write_311(out: IO[bytes], cells: Cells, name: str, description: str, replaces: int | None = None) -> None:
    """Only with `replaces` does the file delete a matrix. Without, EMME takes the first free number for it."""
    from formats.digits import WIDEST, put_matrix_rows

    name = re.sub(r"^[^A-Za-z]+|[^A-Za-z0-9]", "", name)[:6] or "demand"
    description = re.sub(r"[^A-Za-z0-9 .,()-]", "", description)[:40]
    header = f"d matrix=mf{replaces}\na matrix=mf{replaces} {name} 0 '{description}'"
    header = header if replaces else f'a matrix=mf"{name}" default=0 {description}'
    out.write(f"t matrices\n{header}\n".encode("ascii"))
    buffer = np.empty(min(len(cells.values), _ROWS_AT_ONCE) * (WIDEST + 30) + 200, np.uint8)
    for begin in range(0, len(cells.values), _ROWS_AT_ONCE):
        part = slice(begin, begin + _ROWS_AT_ONCE)
        block = [cells.zones[cells.origins[part]], cells.zones[cells.destinations[part]], cells.values[part]]
        out.write(buffer[: put_matrix_rows(buffer, np.column_stack(block).astype(np.float64))].data)
