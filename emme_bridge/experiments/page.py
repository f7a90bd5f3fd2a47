"""experiment.html: the table and the paper's plots."""

from itertools import cycle
from typing import IO

from emme_bridge.experiments.protocol import Experiment
from emme_bridge.outputs.charts import AFTER, Chart, Series, scatter, thinned
from emme_bridge.outputs.page.render import write_page
from emme_bridge.support.measures import regression

_COLOURS = ("1F5FA8", "D98E04", "2E8B57", "8E3B8E", "C0392B", "555555")
_MAX_CASES = 8
_PLOTS = (
    ("assigned against counted", "Counted (passengers)", "Assigned (passengers)", "counts", "loads"),
    ("adjusted against seed", "Seed (trips)", "Adjusted (trips)", "seed", "trips"),
    ("adjusted against the truth", "True (trips)", "Adjusted (trips)", "truth", "trips"),
)


def write_experiment_page(out: IO[bytes], found: Experiment) -> None:
    charts, history = [], found.history
    for key, title in (("count_norm", "Misfit to the counts"), ("demand_norm", "Distance from the seed")):
        runs = zip(history[history[key] > 0].groupby("case", sort=False), cycle(_COLOURS), strict=False)
        if curves := [Series(str(case), rows["step"], rows[key], colour, "line") for (case, rows), colour in runs]:
            charts.append(Chart(title, "Step", "Norm (trips, log scale)", curves, logarithmic=True))
    cases = [case for case in found.scatters if not case.startswith("seed")]
    for case in cases[:_MAX_CASES]:
        for title, x_title, y_title, *keys in _PLOTS:
            x, y = (found.scatters[case][key] for key in keys)
            drawn = thinned(x, y, 1000)
            note = f"{len(drawn):,} of {len(x):,} are drawn." * (len(drawn) < len(x))
            charts.append(
                scatter(
                    f"{case}: {title}",
                    x_title,
                    y_title,
                    [Series(case, x[drawn], y[drawn], AFTER, "dots")],
                    regression(x, y),
                    note,
                )
            )
    cut = f"Scatter plots are drawn for the first {_MAX_CASES} cases." * (len(cases) > _MAX_CASES)
    write_page(out, "experiment.html", charts, summary=found.summary, means=found.means.to_dict("records"), cut=cut)
