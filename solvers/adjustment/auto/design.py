"""The design matrix of the effects, built block by block."""

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints


class Design:
    """Each cell has one entry in each block of columns, which `linear.dense_product` relies on."""

    def __init__(self, cell_count: int) -> None:
        self._cell_count = cell_count
        self._column_count = 0
        self._columns: list[Ints] = []  # for each block, [cell]
        self._values: list[Floats] = []  # the same

    def add_categories(self, category: Ints | int, count: int) -> slice:
        """Add a block of `count` columns, in which each cell has a 1 at its `category`."""
        return self._add_block(count, category, values=1.0)

    def add_column(self, values: Floats) -> slice:
        """Add a block of one column, with a value for each cell."""
        return self._add_block(1, category=0, values=values)

    def _add_block(self, size: int, category: Ints | int, values: Floats | float) -> slice:
        start = self._column_count
        self._column_count += size
        self._columns.append(np.broadcast_to(np.asarray(start + category, np.int32), self._cell_count))
        self._values.append(np.broadcast_to(values, self._cell_count))
        return slice(start, start + size)

    def matrix(self, cell_scale: Floats) -> sparse.csr_matrix:
        """[cell, column], with each cell's row multiplied by its scale."""
        values = np.column_stack(self._values)
        if (cell_scale != 1).any():
            values *= cell_scale[:, None]
        columns = np.column_stack(self._columns)
        pointer = np.arange(self._cell_count + 1) * len(self._values)
        shape = (self._cell_count, self._column_count)
        return sparse.csr_matrix((values.ravel(), columns.ravel(), pointer), shape=shape)
