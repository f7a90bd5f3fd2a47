"""A page that works offline: a template that escapes everything, with plotly and its data inside."""

import math
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import IO, Any

import jinja2
import numpy as np
from markupsafe import Markup

from emme_bridge.outputs.charts import Chart, Series

_STYLES = {"whole": ",.0f", "tenths": ",.1f", "number": ".3f", "share": ".1%", "plain": ",.4g"}


def numbers(values: Iterable[Any], digits: int = 6) -> list[Any]:
    """Short in JSON. What is missing is null."""
    array = np.asarray(values, float)
    decimals = int(np.clip(digits - np.ceil(np.log10(np.nanmax(np.abs(array), initial=0) + 1e-300)), 0, 12))
    return [value if math.isfinite(value) else None for value in array.round(decimals).tolist()]


def plotly_text(text: object) -> str:
    """plotly reads a few HTML tags in its labels, so users' text must be escaped for it too."""
    return escape(str(text), quote=False)


def _trace(series: Series) -> dict[str, Any]:
    colour = f"#{series.colour}"
    if series.style == "bars":
        return {
            "type": "bar",
            "name": series.name,
            "x": list(series.x),
            "y": numbers(series.y),
            "marker": {"color": colour},
        }
    trace: dict[str, Any] = {
        "type": "scatter",
        "name": plotly_text(series.name),
        "x": numbers(series.x),
        "y": numbers(series.y, 12 if series.labels is None else 6),
    }
    if series.style in ("line", "dashes"):
        line = {
            "color": colour,
            "dash": "dash" if series.style == "dashes" else "solid",
            "width": 1 if len(series.x) == 2 else 2,
        }
        return trace | {"mode": "lines", "line": line} | ({"hoverinfo": "skip"} if len(series.x) == 2 else {})
    marker = {"color": colour, "symbol": "circle" if series.style == "dots" else "triangle-up", "opacity": 0.75}
    labels = {} if series.labels is None else {"text": [plotly_text(label) for label in series.labels]}
    return trace | labels | {"mode": "markers", "marker": marker | {"size": 4 if len(series.x) > 300 else 7}}


def figure_of(chart: Chart) -> dict[str, Any]:
    axes: dict[str, Any] = {"xaxis": {"title": {"text": chart.x_title}}, "yaxis": {"title": {"text": chart.y_title}}}
    for axis in axes.values() if chart.top else ():
        axis["range"] = [0, chart.top]
    axes["yaxis"] |= {"type": "log", "dtick": 1} if chart.logarithmic else {}
    axes["xaxis"] |= {"type": "category"} if chart.series[0].style == "bars" else {}
    return {"data": [_trace(series) for series in chart.series], "layout": axes}


def _formatted(value: Any, kind: str) -> str:
    if value is None or value != value:
        return ""
    return f"{value:,.0f}" if kind == "plain" and abs(value) >= 1000 else format(value, _STYLES[kind])


def write_page(out: IO[bytes], template: str, charts: list[Chart], **values: Any) -> None:
    loader = jinja2.PackageLoader("emme_bridge.outputs.page", "templates")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters["as"] = _formatted
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    library = Markup(resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8"))
    page = pages.get_template(template).render(
        library=library, charts=charts, figures=list(map(figure_of, charts)), **values
    )
    out.write(page.encode("utf-8", "replace"))
