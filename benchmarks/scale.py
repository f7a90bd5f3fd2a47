"""The cases of the speed benchmark, as scenario folders, and commands run on them with their time and memory."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

from benchmarks.cases import DATA
from emme_bridge.experiments.city import MEXICO_CITY, WINNIPEG
from emme_bridge.experiments.export import write_demand
from emme_bridge.experiments.samples import write_scenario

SIZES = {
    "winnipeg": WINNIPEG,
    "mexico": MEXICO_CITY,
    "dense": replace(MEXICO_CITY, cells=1705 * 1704),
    "all counted": replace(MEXICO_CITY, counts=MEXICO_CITY.segments),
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


def folder_of(name: str, root: Path) -> Path:
    """The seed is from before uneven growth, and the counts have 5% error. "paper" is the paper's experiment."""
    if name == "jakarta":
        return DATA / name
    folder = root / name
    if not (folder / "expected" / "truth.311").exists():
        city = (
            write_scenario(folder, MEXICO_CITY, "uniform", 0)
            if name == "paper"
            else write_scenario(folder, SIZES[name])
        )
        (folder / "expected").mkdir(exist_ok=True)
        write_demand(folder / "expected" / "truth.311", city.demand)
    return folder


@dataclass(frozen=True)
class Timed:
    seconds: float
    gigabytes: float
    code: int


def timed(command: list[str], **options: Any) -> Timed:
    """A whole process, with its memory sampled every 10 ms."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, **options)
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.Error:
            break
        time.sleep(0.01 if time.perf_counter() - start > 1 else 0.002)
    return Timed(time.perf_counter() - start, peak / 1e9, process.wait())


def product(job: str, folder: Path, out: Path, *flags: str, **options: Any) -> tuple[Timed, dict[str, Any]]:
    """And its summary."""
    run = timed(
        [sys.executable, "-m", "emme_bridge", job, str(folder), "--out", str(out), "--threads", "2", "--quiet", *flags],
        **options,
    )
    if run.code not in (0, 3):
        raise RuntimeError(f"{job} on {folder} ended with exit code {run.code}")
    return run, json.loads((out / "summary.json").read_text())
