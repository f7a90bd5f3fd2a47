"""The `error` column of a table of counts or totals."""

from typing import NamedTuple

import numpy as np

from formats.arrays import Floats, Objects
from formats.tables.header import unit_of
from formats.tables.table import Table

# A count whose stated error is no more than either of these is insisted on, and so gets no route error.
_INSISTED_SHARE = 0.01
_INSISTED_PASSENGERS = 1.0


def insisted_error(counts: Floats) -> Floats:
    error: Floats = np.maximum(_INSISTED_SHARE * counts, _INSISTED_PASSENGERS)
    return error


class StatedErrors(NamedTuple):
    standard_error: Floats  # by row, in the unit of the row's value; NaN where none is stated
    written: Objects  # by row, as the user gave it: a number, or text such as "5%"


def stated_errors(table: Table, values: Floats) -> StatedErrors:
    """The error of each of `values`. It is a percentage where its cell or the column's header says so."""
    given = table.numbers("error", percent=True)
    is_percent = np.array([text.endswith(("%", "％")) for text in table.text("error")], bool)
    if "error" in table and unit_of(table.found.header, "error") != 1:
        is_percent |= ~np.isnan(given)

    base = np.maximum(values, 1)  # A share of a count of 0 would be no error at all.
    percent_texts = np.array([f"{100 * share:.12g}%" for share in given], object)
    return StatedErrors(
        standard_error=np.where(is_percent, given * base, given),
        written=np.where(is_percent, percent_texts, given.astype(object)),
    )
