"""The time to make a network of 5 million stop times, beside pandas' time to read them, for docs/performance.md."""

import resource
import shutil
import sys
import tempfile
import time
import timeit
import zipfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import markdown
from emme_bridge.experiments.export import write_text
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.opening import open_folder
from emme_bridge.scenario.request import Request
from formats.errors import Notes

_TRIPS = 125_000
_CALLS = 40  # of each
_PATTERNS = 1000  # four for each route
_SIDE = 100  # stops along each side of the city, 300 m apart
_DEGREES_APART = 0.0027
_RUNS = 3
_PROCESSES = 3
_PEAK = ['period_start = "07:00"', "period_minutes = 120"]
_WHOLE_DAY = ['period_start = "03:00"', "period_minutes = 1440"]
_STOP_TIMES = "stop_times.txt"


def feed_tables() -> dict[str, pd.DataFrame]:
    """Every trip runs on the date. stop_times has the ten columns of a large operator's."""
    rng = np.random.default_rng(0)
    north, east = np.divmod(np.arange(_SIDE**2), _SIDE)
    stops = {
        "stop_id": np.arange(_SIDE**2) + 1,
        "stop_name": [f"{i} St & {j} Av" for i, j in zip(north, east, strict=True)],
    }
    steps = np.where(rng.random((_PATTERNS // 2, _CALLS)) < 0.5, 1, _SIDE)
    outward = rng.integers(0, _SIDE - _CALLS, (_PATTERNS // 2, 2)) @ [1, _SIDE]
    outward = outward[:, None] + steps.cumsum(axis=1)
    itineraries = np.stack([outward, outward[:, ::-1]], axis=1).reshape(_PATTERNS, _CALLS)

    pattern = np.sort(rng.integers(0, _PATTERNS, _TRIPS))
    seconds = rng.integers(5 * 3600, 24 * 3600, (_TRIPS, 1)) + rng.integers(40, 120, (_TRIPS, _CALLS)).cumsum(axis=1)
    clocks = np.array([f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(seconds.max() + 1)], object)
    trips = pd.DataFrame({"route_id": pattern // 4, "service_id": "week", "direction_id": pattern % 2})
    trips["trip_id"] = np.arange(_TRIPS) + 40_000_000
    calls = {
        "trip_id": trips["trip_id"].repeat(_CALLS).to_numpy(),
        "arrival_time": clocks[seconds.ravel()],
        "departure_time": clocks[seconds.ravel()],
        "stop_id": itineraries[pattern].ravel() + 1,
        "stop_sequence": np.tile(np.arange(_CALLS) + 1, _TRIPS),
        "stop_headsign": np.array([f"To Plaza Peñón {k}" for k in range(_PATTERNS)], object)[pattern.repeat(_CALLS)],
        "pickup_type": 0,
        "drop_off_type": 0,
        "shape_dist_traveled": rng.uniform(280, 330, itineraries.shape).cumsum(axis=1).round(2)[pattern].ravel(),
        "timepoint": 1,
    }
    routes = np.arange(_PATTERNS // 4)
    return {
        "stops.txt": pd.DataFrame(stops | {"stop_lat": north * _DEGREES_APART, "stop_lon": 30 + east * _DEGREES_APART}),
        "routes.txt": pd.DataFrame({"route_id": routes, "route_short_name": routes + 1, "route_type": 3}),
        "calendar_dates.txt": pd.DataFrame({"service_id": ["week"], "date": 20240306, "exception_type": 1}),
        "trips.txt": trips,
        _STOP_TIMES: pd.DataFrame(calls),
    }


def write_cases(scratch: Path) -> dict[str, Path]:
    tables = feed_tables()
    folders: dict[str, Path] = {}
    for width, name in ((5, "5 columns"), (10, "10 columns, with accents")):
        loose, packed, whole_day = (scratch / f"{kind}_{width}" for kind in ("loose", "zipped", "whole_day"))
        for folder, period in ((loose, _PEAK), (packed, _PEAK), (whole_day, _WHOLE_DAY)):
            write_text(folder / "emme-bridge.toml", [*period, "[gtfs]", "date = 2024-03-06"])
        with zipfile.ZipFile(packed / "gtfs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for file, table in tables.items():
                table.iloc[:, :width].to_csv(loose / file, index=False, lineterminator="\r\n" if width > 5 else "\n")
                archive.write(loose / file, file)
                shutil.copyfile(loose / file, whole_day / file)
        folders |= {f"{name}, two hours": loose, f"{name}, two hours, zipped": packed, f"{name}, all day": whole_day}
    return folders


def pandas_seconds(folder: Path) -> float:
    """With its default options, from the same file or zip."""

    def read() -> None:
        if (folder / _STOP_TIMES).exists():
            pd.read_csv(folder / _STOP_TIMES)
        else:
            with zipfile.ZipFile(folder / "gtfs.zip") as archive:
                pd.read_csv(archive.open(_STOP_TIMES))

    return min(timeit.repeat(read, number=1, repeat=_RUNS))


def our_seconds(folder: Path) -> float:
    """From the folder to the network, with its walks."""
    start = time.perf_counter()
    notes = Notes()
    opened, settings = open_folder(Request(folder), notes)
    read_network(opened, settings, notes)
    return time.perf_counter() - start


def measure(folder: Path) -> dict[str, float]:
    """In a process of its own. The first run imports numba, and loads the compiled code."""
    first = our_seconds(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    ours = min(our_seconds(folder) for _ in range(_RUNS))
    peer = pandas_seconds(folder)
    return {"pandas, s": peer, "Ours, s": ours, "Ratio": ours / peer, "First run, ratio": first / peer, "GB": peak}


def main(scratch: Path) -> None:
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for name, folder in fresh.submit(write_cases, scratch).result().items():
            runs = pd.DataFrame([fresh.submit(measure, folder).result() for _ in range(_PROCESSES)])
            rows.append({"Feed": name} | runs.median().to_dict())
    print(f"pandas {pd.__version__}")
    print(markdown(pd.DataFrame(rows), style=".2f"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
