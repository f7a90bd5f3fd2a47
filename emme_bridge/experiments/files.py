"""What an experiment is written as: its tables, and experiment.html with the paper's plots."""

from functools import partial
from itertools import cycle
from pathlib import Path
from typing import IO

import pandas as pd

from emme_bridge.experiments.trials import Experiment, Scatter
from emme_bridge.outputs.charts.model import BLUE, ORANGE, PURPLE, Chart, Series
from emme_bridge.outputs.charts.scatter import thinned, with_guides
from emme_bridge.outputs.files import csv_files
from emme_bridge.outputs.page.render import write_page
from emme_bridge.outputs.publish import Published, publish
from emme_bridge.outputs.summary import FORMAT, job_summary, json_ready
from emme_bridge.support import measures
from formats.arrays import Floats

_COLOURS = (BLUE, ORANGE, "2E8B57", PURPLE, "C0392B", "555555")
_NORMS = {"count_norm": "Misfit to the counts", "demand_norm": "Distance from the seed"}
_MAX_CASES = 8  # that get scatter plots
_MAX_POINTS = 1000


def write_experiment(experiment: Experiment, folder: Path) -> Published:
    files = csv_files({"experiment": experiment.runs, "means": experiment.means, "history": experiment.history})
    files["experiment.html"] = partial(_write_page, experiment=experiment)
    summary = {
        "format": FORMAT,
        "protocol": json_ready(experiment.protocol.model_dump()),
        "counts": experiment.counts,
        **job_summary(experiment),
    }
    return publish(folder, files, lambda: summary)


def _write_page(out: IO[bytes], experiment: Experiment) -> None:
    charts = _convergence_charts(experiment.history)
    for case, values in list(experiment.scatters.items())[:_MAX_CASES]:
        charts += _scatter_charts(case, values)
    cut = ""
    if len(experiment.scatters) > _MAX_CASES:
        cut = f"Scatter plots are drawn for the first {_MAX_CASES} cases."
    write_page(
        out, "experiment.html", charts, experiment=experiment, means=experiment.means.to_dict("records"), cut=cut
    )


def _convergence_charts(history: pd.DataFrame) -> list[Chart]:
    charts = []
    for norm, title in _NORMS.items():
        cases = history[history[norm] > 0].groupby("case", sort=False)
        curves = []
        for (case, steps), colour in zip(cases, cycle(_COLOURS), strict=False):
            curves.append(Series(str(case), steps["step"].tolist(), steps[norm].tolist(), colour, "line"))
        if curves:
            charts.append(Chart(title, "Step", "Norm (trips, log scale)", curves, logarithmic=True))
    return charts


def _scatter_charts(case: str, values: Scatter) -> list[Chart]:
    def plot(title: str, x_title: str, y_title: str, x: Floats, y: Floats) -> Chart:
        drawn = thinned(x, y, _MAX_POINTS)
        note = f"{len(drawn):,} of {len(x):,} are drawn." if len(drawn) < len(x) else ""
        points = Series(case, x[drawn].tolist(), y[drawn].tolist(), BLUE, "dots")
        return with_guides(Chart(f"{case}: {title}", x_title, y_title, [points], note), measures.regression(x, y))

    return [
        plot("assigned against counted", "Counted (passengers)", "Assigned (passengers)", values.counts, values.loads),
        plot("adjusted against seed", "Seed (trips)", "Adjusted (trips)", values.seed, values.trips),
        plot("adjusted against the truth", "True (trips)", "Adjusted (trips)", values.true_trips, values.trips),
    ]
