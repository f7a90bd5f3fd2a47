"""Carry a base year's adjustment over to a forecast matrix."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.scenario.copies import distinct_files, only_version, warn_of_later_results
from emme_bridge.scenario.listing import results_in
from formats.arrays import Flags, Floats, Ints
from formats.errors import InputError, Notes, counted, listed, shown
from formats.matrices.cells import Cells, positions
from formats.matrices.zone_ids import ZoneIds, id_key
from formats.matrices.zones_file import FILE_NAME as ZONES_FILE
from formats.matrices.zones_file import read_zones_file
from formats.source import from_path
from formats.tables.finder import find_tables
from formats.tables.table import Table, read_table

RULES = ("ratio", "difference", "pivot")
_CHANGES = "changes.csv"
_PIVOT_GROWTH = 5.0  # A forecast of more than this many times the seed is new demand, which the counts never saw.


@dataclass(frozen=True)
class BaseYear:
    """An adjustment, read back from the files that `adjust` wrote."""

    path: Path  # of its changes.csv
    changes: pd.DataFrame  # origin, destination, seed, trips: one row for each cell, in rising order
    zones: Ints
    new_zones: Ints  # those that the seed lacked, and whose trips the adjustment made
    ids: ZoneIds | None = None  # from its zones.csv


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
    path = _changes_file(result, notes)
    tables = find_tables(from_path(path, notes=notes), "changes") if path else []
    if not path or not tables:
        raise InputError(
            f"{result}: has no {_CHANGES} with origin, destination, seed and trips. Give the folder that adjust wrote."
        )
    _require_a_seed(path.with_name("summary.json"))
    ids = _ids_beside(path)
    by_id = ids if ids and ids.are_one_to_one else None  # Otherwise its tables have the numbers.
    found = replace(tables[0], header=replace(tables[0].header, has_codes=bool(by_id)))
    changes = _changes_in(read_table(found, notes), by_id, demand_class, notes)
    zones = np.unique(ids.numbers) if ids else _zones_of(changes, path.with_name("trip_ends.csv"), notes)
    return BaseYear(path, changes, zones, new_zones=_new_zones(changes, path.with_name("summary.json")), ids=ids)


def _require_a_seed(summary: Path) -> None:
    try:
        had_none = json.loads(summary.read_bytes())["no_seed"]
    except (OSError, ValueError, KeyError, TypeError):  # An older run's, or the table was copied without it.
        return
    if had_none:
        raise InputError(
            f"{summary.parent}: was made with --no-seed, so it has no change of a base matrix to carry over. "
            "Adjust the base matrix of the forecast's own model, and apply that result."
        )


def _ids_beside(changes: Path) -> ZoneIds | None:
    """The summary tells whether the run wrote a zones.csv. Without one that it wrote, ids would pass for numbers."""
    path = changes.with_name(ZONES_FILE)
    ids = read_zones_file(path)
    try:
        was_written = ZONES_FILE in json.loads(changes.with_name("summary.json").read_bytes())["outputs"]
    except (OSError, ValueError, KeyError, TypeError):
        return ids
    if was_written and not ids:
        raise InputError(f"{path}: is missing or changed, and {_CHANGES} needs it. Restore it, or run adjust again.")
    return ids if was_written else None


def _zones_under(table: Table, column: str, ids: ZoneIds | None) -> Ints:
    if not ids:
        return table.wholes(column)
    which, texts = pd.factorize(table.text(column))
    zones: Ints = np.array([ids.number_by_key.get(id_key(text), 0) for text in texts], np.int64)[which]
    table.refuse(zones == 0, lambda k: f"{column} is {shown(texts[which[k]])}, which {ZONES_FILE} lacks. Restore both.")
    return zones


def _changes_file(result: Path, notes: Notes) -> Path | None:
    own = (result.parent if result.is_file() else result) / _CHANGES
    in_results = [folder / _CHANGES for folder in results_in(result)]
    copies = distinct_files([own, *in_results])
    if copies == [own]:
        warn_of_later_results(own, notes)
    return only_version(copies, str(result), notes) if copies else None


def _new_zones(changes: pd.DataFrame, summary: Path) -> Ints:
    """Those that have trips only since the adjustment, and those that its settings called new."""
    seeded = changes[changes["seed"] > 0]
    ends = ["origin", "destination"]
    unseeded = np.setdiff1d(changes[ends].to_numpy(), seeded[ends].to_numpy())
    try:
        stated = [int(zone) for zone in json.loads(summary.read_bytes())["settings"]["controls"]["new_zones"]]
    except (OSError, ValueError, KeyError, TypeError):  # The table may have been copied without its summary.
        stated = []
    return np.union1d(unseeded, np.array(stated, np.int64))


def _changes_in(table: Table, ids: ZoneIds | None, demand_class: str | None, notes: Notes) -> pd.DataFrame:
    changes = pd.DataFrame(
        {
            "origin": _zones_under(table, "origin", ids),
            "destination": _zones_under(table, "destination", ids),
            "seed": table.numbers("seed", needed=True),
            "trips": table.numbers("trips", needed=True),
        }
    )
    table.faults.raise_any()
    classes = table.text("class")
    if demand_class:
        is_wanted = np.array([name.lower() == demand_class.lower() for name in classes], bool)
        if not is_wanted.any():
            held = listed(sorted(set(classes) - {""})) or "no classes"
            raise InputError(f"--class is {shown(demand_class)}, but the result has {held}.")
        changes = changes[is_wanted]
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


def carry_over(base: BaseYear, forecast: Cells, rule: str, notes: Notes, ids: ZoneIds | None = None) -> Cells:
    """`forecast` has all the zones of the base year, and may have more. `ids` are its own."""
    zones = forecast.zones
    new_zones = np.setdiff1d(zones, base.zones)
    if len(new_zones):
        names = listed(map(ids.id_of, new_zones) if ids else new_zones)
        notes.warn(f"The base year lacks {counted(len(new_zones), 'zone')}, whose trips stay as forecast: {names}.")
    origins = positions(zones, base.changes["origin"].to_numpy())
    destinations = positions(zones, base.changes["destination"].to_numpy())
    seed_cells = Cells(zones, origins, destinations, base.changes["seed"].to_numpy())
    adjusted_cells = Cells(zones, origins, destinations, base.changes["trips"].to_numpy())

    keys = np.union1d(seed_cells.keys, forecast.keys)
    seed, adjusted = seed_cells.at(keys), adjusted_cells.at(keys)
    unseeded = (seed == 0) & _of_zones_forecast_anew(keys, base, forecast, notes)
    adjusted[unseeded] = 0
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


def _of_zones_forecast_anew(keys: Ints, base: BaseYear, forecast: Cells, notes: Notes) -> Flags:
    """By key: whether the cell is of a new zone that has trips in the forecast. The base year's would double them."""
    zones = forecast.zones
    has_trips = np.isin(np.arange(len(zones)), np.r_[forecast.origins, forecast.destinations])
    anew = has_trips & np.isin(zones, base.new_zones)
    if anew.any():
        notes.warn(
            f"The base year's seed lacks {counted(int(anew.sum()), 'zone')}, whose trips stay as forecast: "
            f"{listed(zones[anew])}."
        )
    origins, destinations = np.divmod(keys, len(zones))
    in_anew: Flags = anew[origins] | anew[destinations]
    return in_anew
