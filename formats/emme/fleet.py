"""Modes (module 2.01) and vehicles (module 2.02)."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from formats.emme.records import Record, name_fields, need, number, place, read_each, split, unquote, whole
from formats.errors import BadValue, shown
from formats.source import Source

TRANSIT, WALK = 2, 3
_MODE_FIELDS = ("mode", "description", "type", "colour", "ctc", "cdc", "etc", "edc", "speed")
_VEHICLE_FIELDS = ("vehicle", "description", "mode", "fleet", "seated", "total", "ctc", "cdc", "etc", "edc", "auto")
_ALIASES = {"plo": "colour", "aue": "auto"}
_FACTOR = re.compile(r"(ul[123]|timau)(?:\*(.+))?", re.I)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Mode:
    letter: str
    description: str
    type: int
    speed: float | None  # a walk mode has a speed, or takes `factor` x the link's `basis` as its minutes
    basis: str | None
    factor: float
    place: str


@dataclass(frozen=True)
class Vehicle:
    number: int
    mode: str
    seated: float
    total: float


def _mode(fields: dict[str, str], where: str) -> Mode:
    need(fields, "description", "type")
    letter, kind = unquote(fields["mode"]), whole(fields["type"], "the mode type")
    if len(letter) != 1 or kind > 4:
        raise BadValue(f"mode {shown(letter)} of type {kind}: a mode is one letter, and its type is 1, 2, 3 or 4.")
    speed, basis, factor = None, None, 1.0
    if kind == WALK and "speed" in fields:
        if match := _FACTOR.fullmatch(fields["speed"]):
            basis, factor = match[1].lower(), number(match[2] or "1", "the time factor", 0)
        else:
            speed = number(fields["speed"], "the speed", 0)
    return Mode(letter, unquote(fields["description"]), kind, speed, basis, factor, where)


def _vehicle(fields: dict[str, str], where: str) -> Vehicle:
    need(fields, "description", "mode")
    seated, total = (number(fields.get(name, "0"), f"the {name} capacity", 0) for name in ("seated", "total"))
    return Vehicle(whole(fields["vehicle"], "the vehicle number"), unquote(fields["mode"]), seated, total)


def _read(
    sources: Sequence[Source], section: str, names: Sequence[str], build: Callable[[dict[str, str], str], Item]
) -> list[Item]:
    table: dict[str, tuple[dict[str, str], Item]] = {}

    def apply(record: Record, source: Source) -> None:
        if record.code == "init":
            return table.clear()
        fields = name_fields(split(record.text), names, _ALIASES)
        need(fields, names[0])
        key = unquote(fields[names[0]]).lstrip("0")
        if record.code not in ("a", "m", "d"):
            raise BadValue(f"{shown(record.code)} is not a record code for {section}. Use a, m or d.")
        if (key in table) == (record.code == "a"):
            state = "is already defined. Remove one, or use m" if key in table else "is not defined. Add it with a"
            raise BadValue(f"{names[0]} {shown(key)} {state}.")
        fields = table.pop(key, ({}, None))[0] | fields
        if record.code != "d":
            table[key] = fields, build(fields, place(source.name, record.row))

    for source in sources:
        read_each(source, [section], lambda record, source=source: apply(record, source))  # type: ignore[misc]
    return [item for _, item in table.values()]


def read_modes(sources: Sequence[Source]) -> dict[str, Mode]:
    return {mode.letter: mode for mode in _read(sources, "modes", _MODE_FIELDS, _mode)}


def read_vehicles(sources: Sequence[Source]) -> dict[int, Vehicle]:
    return {vehicle.number: vehicle for vehicle in _read(sources, "vehicles", _VEHICLE_FIELDS, _vehicle)}
