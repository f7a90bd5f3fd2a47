"""The record of what `check` found. Its names are the keys of `check --json`."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(kw_only=True)
class Inspection:
    """It is filled in as the files are read. None stands for what they do not hold."""

    matrices: list[str] | None = None
    modes: int | None = None
    vehicles: int | None = None
    functions: int | None = None
    groups: int | None = None
    zones: int | None = None
    nodes: int | None = None
    links: int | None = None
    lines: int | None = None
    segments: int | None = None
    # Of a feed, in the period:
    date: str | None = None
    period: str | None = None
    stops: int | None = None
    vehicle_trips: int | None = None
    cells: int | None = None
    trips: float | None = None
    no_seed: bool | None = None  # True if the cells and trips are the pattern's
    unassigned_trips: float | None = None
    counts: int | None = None
    counted_boardings: float | None = None  # the sum of those that found a place
    unmatched_rows: int | None = None  # of operators' tables
    table_rows: int | None = None  # of an operator's table by itself: those that are used
    table_boardings: float | None = None  # in the period, of those rows
    understood: dict[str, dict[str, str]] | None = None  # of each operator's table: which column gave what
    weights: str | None = None
    specification: dict[str, dict[str, Any]] | None = None  # the settings that it comes to, under their headings
    roles: dict[str, list[str]] = field(default_factory=dict)  # by the file's name
    unused_files: list[str] | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None  # what stopped the reading, after the network
