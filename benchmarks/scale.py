"""The cases of the speed benchmark, as scenario folders, and commands run on them with their time and memory."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil

from benchmarks.cases import DATA
from benchmarks.rider_cases import city_case
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from emme_bridge.experiments.counting import Counted
from emme_bridge.experiments.export import write_demand
from emme_bridge.experiments.riders import Riders
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.support.failure import ExitCode
from emme_bridge.support.progress import Timings

THREADS = 2
SIZES = {
    "winnipeg": WINNIPEG,
    "mexico": MEXICO_CITY,
    "fares": MEXICO_CITY,  # with two journey levels and total impedance
    "dense": replace(MEXICO_CITY, cells=MEXICO_CITY.zones * (MEXICO_CITY.zones - 1)),
    "all counted": replace(MEXICO_CITY, counts=MEXICO_CITY.segments),
    "all counted exactly": replace(MEXICO_CITY, counts=MEXICO_CITY.segments),
    "unstored": replace(MEXICO_CITY, cells=MEXICO_CITY.zones * (MEXICO_CITY.zones - 1), counts=12_000),
    "tenfold": replace(
        MEXICO_CITY,
        zones=5000,
        nodes=72410,
        links=317200,
        lines=8450,
        segments=469810,
        cells=202780,
        trips=1.5e7,
        counts=14700,
    ),
}
# Seconds between samples of a process's memory. In its first second they are closer, so as to time a short run well.
_PAUSE = 0.01
_FIRST_PAUSE = 0.002


def folder_of(name: str, root: Path) -> Path:
    """The seed is from before uneven growth, and the counts have 5% error. "paper" is the paper's experiment."""
    if name == "jakarta":
        return DATA / name
    if name == "riders":
        return _with_other_riders(root / name, "shared", "segments")
    if name == "every stop":
        return _with_other_riders(root / name, "scattered", "stops", share=1.0)
    folder = root / name
    truth = folder / "expected" / "truth.311"
    if not truth.exists():
        if name == "paper":
            city = write_scenario(folder, MEXICO_CITY, fault="uniform", noise=0)
        else:
            city = write_scenario(
                folder, SIZES[name], noise=0 if name.endswith("exactly") else 0.05, fares=name == "fares"
            )
        truth.parent.mkdir(exist_ok=True)
        write_demand(truth, city.demand)
    return folder


def _with_other_riders(root: Path, riders: Riders, counted: Counted, share: float | None = None) -> Path:
    """The same city. Its riders' weights are not the model's, which makes the most work."""
    if not root.exists():
        city_case(root, riders, counted, number=1, size=MEXICO_CITY, share=share)
    return next(root.iterdir())


@dataclass(frozen=True)
class TimedProcess:
    seconds: float
    gigabytes: float  # at its peak
    code: int | None


@dataclass(frozen=True)
class TimedCommand:
    seconds: float
    gigabytes: float
    stages: Timings
    converged: bool
    summary: dict[str, Any] = field(repr=False)


def time_process(command: list[str], environment: Mapping[str, str] | None = None) -> TimedProcess:
    """Python's own compiled files are kept, as they are in an installed package."""
    environment = {
        name: value for name, value in (environment or os.environ).items() if name != "PYTHONDONTWRITEBYTECODE"
    }
    start = time.perf_counter()
    peak = 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.Error:
            break
        time.sleep(_PAUSE if time.perf_counter() - start > 1 else _FIRST_PAUSE)
    return TimedProcess(seconds=time.perf_counter() - start, gigabytes=peak / 1e9, code=process.wait())


def time_command(
    job: str, folder: Path, out: Path, flags: Sequence[str] = (), environment: Mapping[str, str] | None = None
) -> TimedCommand:
    """One of our own commands, in a process of its own."""
    words = [job, str(folder), "--out", str(out), "--threads", str(THREADS), "--quiet", *flags]
    run = time_process([sys.executable, "-m", "emme_bridge", *words], environment)
    if run.code not in (ExitCode.DONE, ExitCode.NOT_CONVERGED):
        raise RuntimeError(f"{job} on {folder} ended with exit code {run.code}")
    summary = json.loads((out / "summary.json").read_text())
    return TimedCommand(
        seconds=run.seconds,
        gigabytes=run.gigabytes,
        stages=Timings(**summary["seconds"]),
        converged=summary["converged"],
        summary=summary,
    )
