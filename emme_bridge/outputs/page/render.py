"""A page that works offline: a template that escapes everything, with plotly and its data inside."""

import math
from functools import cache
from importlib import resources
from typing import IO

import jinja2
from markupsafe import Markup

from emme_bridge.outputs.charts.model import Chart
from emme_bridge.outputs.page.figures import figure_of

_FORMATS = {"whole": ",.0f", "tenths": ",.1f", "number": ".3f", "share": ".1%", "plain": ",.4g"}


def _formatted(value: float | None, kind: str) -> str:
    """The templates' filter `as`."""
    if value is None or math.isnan(value):
        return ""
    if kind == "plain" and abs(value) >= 1000:  # which might else get an exponent
        kind = "whole"
    return format(value, _FORMATS[kind])


@cache  # Compiling the templates takes as long as a small page.
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("emme_bridge.outputs.page", "templates")
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters["as"] = _formatted
    pages.filters["figure"] = figure_of
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages


def write_page(out: IO[bytes], template: str, charts: list[Chart], **values: object) -> None:
    """`values` are the names that the template uses."""
    library = Markup((resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"))
    page = _templates().get_template(template).render(library=library, charts=charts, **values)
    out.write(page.encode("utf-8", "replace"))
