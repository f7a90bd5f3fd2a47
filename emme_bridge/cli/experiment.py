"""The command `experiment`."""

from functools import partial
from pathlib import Path
from typing import Any

from emme_bridge.cli.terminal import columns, figure, say, say_warnings, showing
from emme_bridge.experiments.page import write_experiment_page
from emme_bridge.experiments.protocol import Protocol, run_experiment
from emme_bridge.outputs.files import csv_writers
from emme_bridge.outputs.publish import publish, require_apart
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request

_SHOWN = {"steps": "steps", "count_rmse": "count RMSE", "demand_norm": "from seed", "truth_norm": "from truth"}
_SHOWN |= {"uncounted_rmse": "uncounted RMSE", "seconds": "seconds"}


def show_experiment(
    folder: Path, options: dict[str, Any], protocol: Protocol, out: Path, threads: int | None, quiet: bool
) -> None:
    require_apart(out, [folder])
    with showing(quiet) as progress, jobs.working(threads) as threads:
        found = run_experiment(Request.of(folder, **options), protocol, threads, progress)
        writers = csv_writers({"experiment": found.runs, "means": found.means, "history": found.history})
        published = publish(
            out, writers | {"experiment.html": partial(write_experiment_page, found=found)}, lambda: found.summary
        )
    rows = [
        (
            m["case"],
            *(figure(m[key]) for key in _SHOWN),
            "yes" if m["converged"] == 1 else "no" if m["converged"] < 1 else "",
        )
        for m in found.means.to_dict("records")
    ]
    print(columns([("", *_SHOWN.values(), "converged"), *rows]))
    for notice in published.notices:
        say(notice)
    if not quiet:
        say(found.summary["weights"])
        say_warnings(found.summary["warnings"])
        say(f"Written to {published.folder}. The plots are in experiment.html.")
