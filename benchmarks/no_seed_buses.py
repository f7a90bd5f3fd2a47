"""A bus feed of any size with its ridership table, from riders whom no code of ours assigns.

Routes run both ways along the streets of a grid. The two sides of a street are two stops, and so two zones.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.no_seed_cases import SeedlessCase
from emme_bridge.experiments.export import write_table, write_text
from formats.arrays import Floats, Ints

_STOPS_A_BLOCK = 5  # from one crossing to the next
_METRES_APART = 300
_METRES_ACROSS = 15
_METRES_A_DEGREE = 111_200
_SECONDS_APART = 70
_HEADWAYS = (10, 15, 20, 30)
_RIDERS_A_STOP = 60
_CHANGING = 0.3  # of the riders
_DECAY_STOPS = 12  # Trips fall to 1 / e over so many.
_SIZE_SPREAD = 0.9
_OFFS_COUNTED = 0.95
_ROWS_LOST = 0.02


def bus_case(folder: Path, stops: int, *, random_seed: int = 0) -> SeedlessCase:
    """With about so many stops. Routes of even number run east and west, and the others north and south."""
    rng = np.random.default_rng(random_seed)
    streets = max(round(np.sqrt(stops / 4 / _STOPS_A_BLOCK)), 1)
    shape = (2 * streets, 2, streets * _STOPS_A_BLOCK)  # route, direction, position
    folder.mkdir()
    _write_feed(folder, shape, rng)
    ons, offs, truth = _riders(shape, rng)
    route, direction, _ = np.unravel_index(np.arange(len(ons)), shape)
    table = pd.DataFrame({"route_id": [f"R{k}" for k in route], "direction_id": direction})
    table = table.assign(stop_id=_ids(np.arange(len(ons))), ons=ons, offs=rng.binomial(offs, _OFFS_COUNTED))
    write_table(folder / "ridership.csv", table[rng.uniform(size=len(table)) > _ROWS_LOST])
    write_text(folder / "emme-bridge.toml", ['period_start = "07:00"', "period_minutes = 120"])
    return SeedlessCase(f"buses, {len(ons):,} stops", "ons and offs", folder, truth)


def _ids(stops: Ints) -> list[str]:
    return [f"S{stop}" for stop in stops]


def _crossing(route: Ints) -> Ints:
    """The position at which the routes of the other way cross it."""
    return route // 2 * _STOPS_A_BLOCK + _STOPS_A_BLOCK // 2


def _write_feed(folder: Path, shape: tuple[int, int, int], rng: np.random.Generator) -> None:
    stops = np.arange(np.prod(shape))
    route, direction, position = np.unravel_index(stops, shape)
    along = position * _METRES_APART
    across = _crossing(route) * _METRES_APART + (2 * direction - 1) * _METRES_ACROSS
    east, north = np.where(route % 2, [across, along], [along, across]) / _METRES_A_DEGREE
    places = {"stop_id": _ids(stops), "stop_name": _ids(stops), "stop_lat": 1 + north, "stop_lon": 30 + east}
    names = [f"R{k}" for k in range(shape[0])]
    trips: list[tuple[str, str, str, int]] = []
    calls: list[tuple[str, str, str, str, int]] = []
    for k, headway in enumerate(rng.choice(_HEADWAYS, shape[0])):
        for way in range(2):
            order = stops.reshape(shape)[k, way, :: 1 - 2 * way]
            for start in range(5 * 3600, 10 * 3600, 60 * int(headway)):
                trips.append((f"T{len(trips)}", names[k], "all", way))
                times = [
                    f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}" for t in start + _SECONDS_APART * np.arange(shape[2])
                ]
                calls += zip([trips[-1][0]] * shape[2], times, times, _ids(order), range(shape[2]), strict=True)
    tables = {
        "stops": pd.DataFrame(places),
        "routes": pd.DataFrame({"route_id": names, "route_short_name": names, "route_type": 3}),
        "calendar_dates": pd.DataFrame({"service_id": ["all"], "date": [20240605], "exception_type": [1]}),
        "trips": pd.DataFrame(trips, columns=["trip_id", "route_id", "service_id", "direction_id"]),
        "stop_times": pd.DataFrame(
            calls, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.txt", index=False)


def _riders(shape: tuple[int, int, int], rng: np.random.Generator) -> tuple[Ints, Ints, pd.DataFrame]:
    """The ons and the offs by stop, and the trips. A rider stays on one route, or changes once where two cross."""
    routes, _, length = shape
    route, position = np.divmod(np.arange(routes * length), length)  # by place
    homes, jobs = rng.lognormal(0, _SIZE_SPREAD, (2, len(route)))
    jobs *= np.exp(-np.hypot(position - length / 2, _crossing(route) - length / 2) / (length / 3))
    first_leg = _crossing(route)[None, :] - position[:, None]  # [from, to], in stops
    second_leg = position[None, :] - _crossing(route)[:, None]
    direct = np.where(route[:, None] == route, position - position[:, None], 0)
    changing = ((route[:, None] + route) % 2 == 1) * (first_leg != 0) * (second_leg != 0)

    def drawn(stops_ridden: Ints, share: float) -> tuple[Ints, Ints]:
        chance: Floats = (stops_ridden > 0) * homes[:, None] * jobs * np.exp(-stops_ridden / _DECAY_STOPS)
        number = round(share * _RIDERS_A_STOP * np.prod(shape))
        return np.divmod(rng.choice(chance.size, number, p=chance.ravel() / chance.sum()), len(route))

    def ride(on_route: Ints, start: Ints, end: Ints) -> Ints:
        """[(on, off), rider]: stops."""
        way = (end < start).astype(int)
        return np.array([np.ravel_multi_index((on_route, way, at), shape) for at in (start, end)])

    start, end = drawn(np.abs(direct), 1 - _CHANGING)
    whole = ride(route[start], position[start], position[end])
    start, end = drawn(changing * (np.abs(first_leg) + np.abs(second_leg)), _CHANGING)
    first = ride(route[start], position[start], _crossing(route[end]))
    second = ride(route[end], _crossing(route[start]), position[end])
    ons, offs = (np.bincount(stops, minlength=np.prod(shape)) for stops in np.hstack([whole, first, second]))
    ends = pd.DataFrame({"origin": _ids(np.r_[whole[0], first[0]]), "destination": _ids(np.r_[whole[1], second[1]])})
    return ons, offs, ends.value_counts().rename("trips").reset_index()
