"""Carry a base year's adjustment over to a forecast matrix."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from formats.arrays import Floats, Ints
from formats.errors import InputError, Notes, counted, listed, shown
from formats.matrices.cells import Cells, positions
from formats.source import from_path
from formats.tables.finder import find_tables
from formats.tables.table import Table, read_table

RULES = ("ratio", "difference", "pivot")
_PIVOT_GROWTH = 5.0  # A forecast of more than this many times the seed is new demand, which the counts never saw.


@dataclass(frozen=True)
class BaseYear:
    """An adjustment, read back from the files that `adjust` wrote."""

    path: Path  # of its changes.csv
    changes: pd.DataFrame  # origin, destination, seed, trips: one row for each cell, in rising order
    zones: Ints


def adjusted_forecast(seed: Floats, adjusted: Floats, forecast: Floats, rule: str) -> Floats:
    """The adjusted forecast, by one of RULES. By difference it may be negative."""
    if rule == "difference":
        return forecast + adjusted - seed
    ratio: Floats = np.where(seed > 0, adjusted / np.where(seed > 0, seed, 1), 1.0)
    if rule == "ratio":
        return forecast * ratio
    scaled: Floats = np.minimum(forecast, _PIVOT_GROWTH * seed)
    # What the adjustment added beyond that growth is no ratio either, and is carried as trips.
    added: Floats = np.maximum(adjusted - _PIVOT_GROWTH * seed, 0)
    return scaled * np.minimum(ratio, _PIVOT_GROWTH) + (forecast - scaled) + added


def read_base_year(result: Path, demand_class: str | None, notes: Notes) -> BaseYear:
    """`result` is the folder that `adjust` wrote, a file in it, or the scenario's folder."""
    if result.is_file():
        paths = [result.parent / "changes.csv"]
    else:
        paths = [result / "changes.csv", result / "adjusted" / "changes.csv"]
    for path in paths:
        if path.is_file():
            tables = find_tables(from_path(path), "changes")
            if not tables:
                break
            changes = _changes_in(read_table(tables[0], notes), demand_class, notes)
            return BaseYear(path, changes, _zones_of(changes, path.with_name("trip_ends.csv"), notes))
    raise InputError(
        f"{result}: has no changes.csv with origin, destination, seed and trips. Give the folder that adjust wrote."
    )


def _changes_in(table: Table, demand_class: str | None, notes: Notes) -> pd.DataFrame:
    changes = pd.DataFrame(
        {
            "origin": table.wholes("origin"),
            "destination": table.wholes("destination"),
            "seed": table.numbers("seed", needed=True),
            "trips": table.numbers("trips", needed=True),
        }
    )
    table.faults.raise_any()
    classes = table.text("class")
    if demand_class:
        if demand_class not in classes:
            held = listed(sorted(set(classes) - {""})) or "no classes"
            raise InputError(f"--class is {shown(demand_class)}, but the result has {held}.")
        changes = changes[classes == demand_class]
    elif len(set(classes)) > 1:
        notes.warn("The result has several classes, so their sum is carried over. Choose one with --class.")
    return changes.groupby(["origin", "destination"], as_index=False).sum()


def _zones_of(changes: pd.DataFrame, trip_ends: Path, notes: Notes) -> Ints:
    """The table of trip ends also lists the zones that had no trips."""
    zones = np.union1d(changes["origin"], changes["destination"])
    tables = find_tables(from_path(trip_ends), "sectors") if trip_ends.is_file() else []
    if tables:
        return np.union1d(zones, read_table(tables[0], notes).wholes("zone"))
    return zones


def carry_over(base: BaseYear, forecast: Cells, rule: str, notes: Notes) -> Cells:
    """`forecast` has all the zones of the base year, and may have more."""
    zones = forecast.zones
    new_zones = np.setdiff1d(zones, base.zones)
    if len(new_zones):
        notes.warn(
            f"The base year lacks {counted(len(new_zones), 'zone')}, whose trips stay as forecast: {listed(new_zones)}."
        )
    origins = positions(zones, base.changes["origin"].to_numpy())
    destinations = positions(zones, base.changes["destination"].to_numpy())
    seed_cells = Cells(zones, origins, destinations, base.changes["seed"].to_numpy())
    adjusted_cells = Cells(zones, origins, destinations, base.changes["trips"].to_numpy())

    keys = np.union1d(seed_cells.keys, forecast.keys)
    seed, adjusted = seed_cells.at(keys), adjusted_cells.at(keys)
    trips = adjusted_forecast(seed, adjusted, forecast.at(keys), rule)
    negative = trips < 0
    if negative.any():
        notes.warn(
            f"{counted(int(negative.sum()), 'cell')} would be negative, and are set to 0. "
            f"That adds {-trips[negative].sum():,.1f} trips."
        )
    in_empty_cells = adjusted[seed == 0].sum()
    if rule == "ratio" and in_empty_cells:
        notes.warn(
            f"{in_empty_cells:,.1f} trips that the adjustment put in empty cells have no ratio, and are left out. "
            "--by pivot keeps them."
        )
    origins, destinations = np.divmod(keys[trips > 0], len(zones))
    return Cells(zones, origins, destinations, trips[trips > 0])
