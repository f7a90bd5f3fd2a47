"""The command `apply`: carry a base year's adjustment over to a forecast."""

from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.cli.convert import read_lone_matrix, write_lone_matrix
from emme_bridge.outputs.matrices import form_of, matrix_number
from emme_bridge.outputs.publish import SUMMARY
from formats.errors import InputError, Notes, counted, listed, shown
from formats.matrices.matrix import Array, Cells, positions, require_trips
from formats.source import from_path
from formats.tables.headers import find_tables
from formats.tables.table import read_table

RULES = ("ratio", "difference", "pivot")
PIVOT_GROWTH = 5.0  # A forecast of more than this many times the seed is new demand, which the counts never saw.


def carried(seed: Array, adjusted: Array, forecast: Array, rule: str) -> Array:
    """May be negative, by difference."""
    ratio = np.where(seed > 0, adjusted / np.where(seed > 0, seed, 1), 1.0)
    if rule == "difference":
        return forecast + adjusted - seed
    if rule == "ratio":
        return forecast * ratio
    scaled = np.minimum(forecast, PIVOT_GROWTH * seed)
    # What the adjustment added beyond PIVOT_GROWTH x the seed is no ratio either, and is carried as trips.
    return (
        scaled * np.minimum(ratio, PIVOT_GROWTH) + (forecast - scaled) + np.maximum(adjusted - PIVOT_GROWTH * seed, 0)
    )


def _changes(result: Path, demand_class: str | None, notes: Notes) -> tuple[Path, pd.DataFrame]:
    places = (
        result / "changes.csv",
        result / "adjusted" / "changes.csv",
        result.parent / "changes.csv" if result.is_file() else result,
    )
    path = next((path for path in places if path.is_file()), None)
    tables = find_tables(from_path(path), "changes") if path else []
    if not path or not tables:
        raise InputError(
            f"{result}: has no changes.csv with origin, destination, seed and trips. Give the folder that adjust wrote."
        )
    table = read_table(tables[0], notes)
    frame = pd.DataFrame(
        {c: table.wholes(c) for c in ("origin", "destination")}
        | {c: table.numbers(c, needed=True) for c in ("seed", "trips")}
    )
    table.faults.raise_any()
    classes = table.text("class")
    if demand_class and demand_class not in classes:
        raise InputError(
            f"--class is {shown(demand_class)}, but the result has {listed(set(classes) - {''}) or 'no classes'}."
        )
    if not demand_class and len(set(classes)) > 1:
        notes.warn("The result has several classes, so their sum is carried over. Choose one with --class.")
    return path, (frame[classes == demand_class] if demand_class else frame).groupby(
        ["origin", "destination"], as_index=False
    ).sum()


def apply_adjustment(
    result: Path,
    source: Path,
    out: Path,
    rule: str,
    name: str | None,
    demand_class: str | None,
    output_matrix: str | None,
) -> None:
    if rule not in RULES:
        raise InputError(f"--by is {shown(rule)}, but must be one of {listed(RULES)}.")
    form_of(out)
    notes = Notes()
    path, changes = _changes(result, demand_class, notes)
    record = path.with_name(SUMMARY)
    if out.is_file() and record.is_file() and from_path(out).sha256().encode() in record.read_bytes():
        raise InputError(
            f"{out}: is an input or a result of the base year, and must stay as it is. Choose another name."
        )
    base_zones = np.union1d(changes["origin"], changes["destination"])
    if (ends := path.with_name("trip_ends.csv")).is_file() and (tables := find_tables(from_path(ends), "sectors")):
        base_zones = np.union1d(base_zones, read_table(tables[0], notes).wholes("zone"))
    matrix, forecast = read_lone_matrix(source, name, base_zones, notes)
    require_trips(matrix)
    if output_matrix and matrix_number(output_matrix) == matrix.number:
        raise InputError(
            f"--output-matrix {output_matrix} is the forecast's own number, so importing would delete it. "
            "Choose another."
        )
    zones = forecast.zones
    if len(new := np.setdiff1d(zones, base_zones)):
        notes.warn(f"The base year lacks {counted(len(new), 'zone')}, whose trips stay as forecast: {listed(new)}.")
    base_keys = positions(zones, changes["origin"].to_numpy()) * len(zones) + positions(
        zones, changes["destination"].to_numpy()
    )
    keys = np.union1d(base_keys, forecast.keys)
    seed, adjusted = (np.append(changes[column], 0.0)[positions(base_keys, keys)] for column in ("seed", "trips"))
    trips = carried(seed, adjusted, forecast.at(keys), rule)
    if (short := trips < 0).any():
        notes.warn(
            f"{counted(int(short.sum()), 'cell')} would be negative, and are set to 0. "
            f"That adds {-trips[short].sum():,.1f} trips."
        )
    if rule == "ratio" and (lost := adjusted[seed == 0].sum()):
        notes.warn(
            f"{lost:,.1f} trips that the adjustment put in empty cells have no ratio, and are left out. "
            "--by pivot keeps them."
        )
    cells = Cells(zones, *np.divmod(keys[trips > 0], len(zones)), trips[trips > 0])
    write_lone_matrix(
        out, [source, path], cells, "adjfut" if matrix.name != "adjfut" else "newfut", output_matrix, notes
    )
