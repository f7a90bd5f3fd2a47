"""A table's stops as arrays, and the runs that a route's stops make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints, Objects


@dataclass(frozen=True)
class Run:
    """Stops of one route and direction that may follow each other. With no direction, they may go out and back."""

    direction: str
    rows: Ints  # in order; positions among the route's stops
    ranks: Floats  # by row, rising
    is_numbered: bool  # The order is that of the table's sequence, and not merely that of its rows.


class StopTable:
    def __init__(self, stops: pd.DataFrame) -> None:
        titles = stops["route_name"].to_numpy(object)
        # By stop:
        self.route: Objects = np.where(stops["route"] != "", stops["route"].to_numpy(object), titles)
        self.direction: Objects = stops["direction"].to_numpy(object)
        self.id: Objects = stops["stop"].to_numpy(object)
        self.name: Objects = stops["stop_name"].to_numpy(object)
        self.sequence: Floats = stops["sequence"].to_numpy(float)
        self.mode: Objects = stops["mode"].to_numpy(object) if "mode" in stops else np.full(len(stops), "", object)
        self.ons: Floats = stops.reindex(columns=["ons"])["ons"].to_numpy(float)
        self.offs: Floats = stops.reindex(columns=["offs"])["offs"].to_numpy(float)
        self.is_repeat: Flags = stops.reindex(columns=["repeat"])["repeat"].to_numpy(float) > 0
        has_position = stops[["lat", "lon", "x", "y"]].notna().any(axis=1).to_numpy()
        is_bare = (self.name == "") & ~has_position
        self.is_whole_route: Flags = is_bare & (self.id == "") & np.isnan(self.sequence)
        self.has_only_id: Flags = is_bare & (self.id != "") & (self.direction == "")

        self.by_route: dict[str, Ints] = {
            str(route): np.asarray(rows) for route, rows in stops.groupby(self.route, sort=False).indices.items()
        }
        self.titles: dict[str, str] = {route: max(titles[rows]) for route, rows in self.by_route.items() if route}

    def runs(self, stops: Ints) -> list[Run]:
        """Of the stops of one route."""
        directions, sequence = self.direction[stops], self.sequence[stops]
        runs = []
        for direction in dict.fromkeys(directions):
            rows = np.flatnonzero(directions == direction)
            is_numbered = np.isfinite(sequence[rows])
            if not is_numbered.all():
                others = rows[~is_numbered]
                runs.append(Run(direction, others, others.astype(float), is_numbered=False))
            rows = rows[is_numbered]
            for block in [rows] if direction else _blocks(rows, sequence[rows]):
                if len(block):
                    block = block[np.argsort(sequence[block], kind="stable")]
                    runs.append(Run(direction, block, sequence[block], is_numbered=True))
        return runs

    @cached_property
    def may_be_sorted(self) -> bool:
        """Whether each route's stops come in the order of their ids or names, which says nothing of their travel."""
        groups = [self.route, self.direction]
        numbers = pd.to_numeric(pd.Series(self.id), errors="coerce")
        keys = [numbers, *(pd.Series(texts).str.casefold().where(texts != "") for texts in (self.id, self.name))]
        for key in keys:
            steps = key.rank(method="dense").groupby(groups).diff().dropna()
            if steps.any() and (steps >= 0).all():
                return True
        return False


def _blocks(rows: Ints, sequence: Floats) -> list[Ints]:
    """With no direction, the sequence starts again for the way back. Sorted by it, the two ways stay one block."""
    restarts = np.flatnonzero(np.diff(sequence) < 0) + 1
    most_alike = np.unique(sequence, return_counts=True)[1].max(initial=0)
    return np.split(rows, restarts) if len(restarts) < most_alike else [rows]
