"""Chart data: the sheet that holds the charts' numbers.

Each chart also holds a copy: Protected View, Outlook's preview and phones draw from that, and not from the sheet.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.chart import Reference
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal, StrData, StrRef, StrVal

from emme_bridge.outputs.charts.model import Chart
from emme_bridge.outputs.workbook.rows import clean
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BOLD, HEADER

_SPAN = 8
_WIDTH = 16  # of each column
_TITLE_HEIGHT = 78


class Stored(NamedTuple):
    x: AxDataSource
    y: NumDataSource


def start(data: Sheet) -> None:
    data.open_with("Chart data", ["The numbers behind the charts. They are not printed."], _SPAN)
    data.printing.pages = 0
    data.page.row_dimensions[data.row].height = _TITLE_HEIGHT
    data.keep_in_view(data.row + 1)


def store(chart: Chart, data: Sheet) -> list[Stored]:
    """Adds a column for the x and the y of each series. Those of a chart with bars share their x."""
    names = None
    if chart.has_bars:
        names = AxDataSource(strRef=_store_texts(data, chart.title, chart.series[0].x))
    stored = []
    for series in chart.series:
        title = f"{chart.title}: {series.name}"
        x = names or AxDataSource(numRef=_store_numbers(data, title, "x", series.x))
        stored.append(Stored(x, NumDataSource(numRef=_store_numbers(data, title, "y", series.y))))
    return stored


def _store_numbers(data: Sheet, title: str, axis: str, values: Sequence[float | str]) -> NumRef:
    numbers = [float(f"{value:.6g}") for value in values]
    points = [NumVal(idx=k, v=repr(number)) for k, number in enumerate(numbers) if math.isfinite(number)]
    cache = NumData(formatCode="General", ptCount=len(numbers), pt=points)
    return NumRef(f=_store_column(data, title, axis, numbers), numCache=cache)


def _store_texts(data: Sheet, title: str, values: Sequence[float | str]) -> StrRef:
    texts = [clean(str(value)) for value in values]
    cache = StrData(ptCount=len(texts), pt=[StrVal(idx=k, v=text) for k, text in enumerate(texts)])
    return StrRef(f=_store_column(data, title, "x", texts), strCache=cache)


def _store_column(data: Sheet, title: str, axis: str, values: Sequence[float | str]) -> str:
    """Returns the address of the values."""
    column = len(data.widths) + 1
    data.widths[column] = max([_WIDTH, *(len(value) + 1 for value in values if isinstance(value, str))])
    data.put(data.row, column, title, "text", BOLD, wrap=True)
    data.put(data.row + 1, column, axis, "free", HEADER)
    top = data.row + 2
    for row, value in enumerate(values, top):
        data.put(row, column, value)
    return str(Reference(data.page, min_col=column, max_col=column, min_row=top, max_row=top + len(values) - 1))
