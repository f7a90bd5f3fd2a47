"""The `error` column of a table of counts or totals."""

import numpy as np

from formats.matrices.matrix import Array
from formats.tables.roles import unit_of
from formats.tables.table import Table


def stated_errors(table: Table, values: Array) -> tuple[Array, Array]:
    """Each row's standard error in the unit of `values`, and as the user wrote it."""
    texts, given = table.text("error"), table.numbers("error", percent=True)
    percent = np.array([text.endswith(("%", "％")) for text in texts], bool)
    percent |= ~np.isnan(given) & ("error" in table and unit_of(table.found.header, "error") != 1)
    written = np.where(percent, np.array([f"{100 * e:.12g}%" for e in given], object), given.astype(object))
    # A share of a count of 0 would be no error at all.
    return np.where(percent, given * np.maximum(values, 1), given), written
