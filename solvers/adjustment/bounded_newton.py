"""The least of a quadratic within bounds, from one dense factor that grows, and is never made again.

Its Hessian is H = I + A'A. The factor L covers the cells that have been free at some time; the others stay at their
bounds. A cell of the factor that would cross a bound is pinned there by a multiplier. With E the columns of those
cells, Z = L^-1 E tells what each multiplier does, and Z'Z makes a small dense problem of which pins hold.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from solvers.adjustment import blocks
from solvers.arrays import Flags, Floats, Ints
from solvers.compiled import for_each, threads_in_use

MAX_ENTRIES = 320_000_000  # of L and Z together, at 8 bytes each
_BLOCK = 1024  # cells that join the factor at once
_COLUMNS_AT_ONCE = 256  # for each thread
_CROSSING = 1e-9  # A step that passes a bound by no more than this has only been rounded.
_PATIENCE = 5  # exchanges of all wrong pins that may fail to leave fewer, before they are exchanged one by one
_MAX_EXCHANGES = 500


def most_bytes(cells: int) -> int:
    """About, for a problem of this many cells."""
    return 8 * min(cells**2, MAX_ENTRIES)


class OutOfReachError(Exception):
    """The factor would be too large, or rounding has broken it."""


class _GrowingFactor:
    """L, as blocks of columns of L', so that only its triangle takes memory."""

    def __init__(self, root: sparse.csc_matrix) -> None:
        self._root = root
        self.cells: Ints = np.zeros(0, np.int64)
        self._blocks: list[tuple[slice, Floats, Floats]] = []  # its rows, L' above them, and L on the diagonal

    def extend(self, cells: Ints) -> None:
        both = self._root[:, np.r_[self.cells, cells]].T
        above, diagonal = np.split((both @ self._root[:, cells]).toarray(order="F"), [len(self.cells)])
        self.forward(above)
        halves = np.array_split(np.arange(len(cells)), 2 if len(cells) > 1 else 1)
        for_each(
            lambda own: blocks.subtract_product(
                diagonal[:, own[0] : own[-1] + 1], above, above[:, own[0] : own[-1] + 1], transposed=True
            ),
            halves,
            threads_in_use(),
        )
        diagonal[np.diag_indices(len(cells))] += 1
        if not blocks.factorise(diagonal):
            raise OutOfReachError
        self._blocks.append((slice(len(self.cells), len(self.cells) + len(cells)), above, diagonal))
        self.cells = np.r_[self.cells, cells]

    def forward(self, table: Floats, done: int = 0) -> None:
        """The table [cell of the factor, column] becomes L^-1 x itself. Its first `done` rows are that already."""

        def of_columns(start: int) -> None:
            own = table[:, start : start + _COLUMNS_AT_ONCE]
            first = int(own.any(axis=1).argmax()) if len(own) else 0  # Rows of zeros at the top stay so.
            for rows, above, diagonal in self._blocks:
                if rows.start >= done and rows.stop > first:
                    blocks.subtract_product(own[rows], above[first:], own[first : rows.start], transposed=True)
                    blocks.divide(diagonal, own[rows])

        for_each(of_columns, range(0, table.shape[1], _COLUMNS_AT_ONCE), threads_in_use())

    def backward(self, vector: Floats) -> Floats:
        """L'^-1 x the vector."""
        solved = vector.copy()
        for rows, above, diagonal in reversed(self._blocks):
            blocks.divide(diagonal, solved[rows, None], transposed=True)
            solved[: rows.start] -= above @ solved[rows]
        return solved


class BoundedNewton:
    """`root` is A [count, cell]. `advance` is told the share of a large piece of work that is done."""

    def __init__(self, root: sparse.csc_matrix, advance: Callable[[float], None]) -> None:
        self._factor = _GrowingFactor(root)
        self._advance = advance
        self._pins: Ints = np.zeros(0, np.int64)  # [pin]: the position of its cell in the factor
        self._sides: Ints = np.zeros(0, np.int64)  # [pin]: -1 where it holds at the lower bound, 1 at the upper, or 0
        self._effects: Floats = np.zeros((0, 0), order="F")  # Z

    def free(self, cells: Ints) -> None:
        """Let these cells move too. Those that are likely to need a pin should come last, where that costs least."""
        new = cells[~np.isin(cells, self._factor.cells)]
        done = len(self._factor.cells)
        self._require_room(done + len(new), len(self._pins))
        for start in range(0, len(new), _BLOCK):
            self._factor.extend(new[start : start + _BLOCK])
            self._advance((len(self._factor.cells) / (done + len(new))) ** 3)
        if len(new):
            self._effects = np.pad(self._effects, ((0, len(new)), (0, 0))).copy(order="F")
            self._factor.forward(self._effects, done)

    def moved(self, x: Floats, gradient: Floats, lower: Floats, upper: Floats) -> Floats:
        """The x within the bounds at which the quadratic is least, over the cells that may move. All are [cell]."""
        cells = self._factor.cells
        least, most = (lower - x)[cells], (upper - x)[cells]
        whitened = -gradient[cells, None]
        self._factor.forward(whitened)
        while True:
            pins, effects = self._pins, self._effects
            multipliers = _exchange_pins(
                effects.T @ effects, whitened[:, 0] @ effects, least[pins], most[pins], self._sides
            )
            step = self._factor.backward(whitened[:, 0] + effects @ multipliers)
            crossing = (step < least - _CROSSING) | (step > most + _CROSSING)
            crossing[pins] = False
            if not crossing.any():
                break
            self._pin(crossing, sides=np.where(step < least, -1, 1))
        step[pins] = np.choose(self._sides + 1, [-np.inf, step[pins], np.inf])
        moved = x.copy()
        moved[cells] += step
        return np.clip(moved, lower, upper)

    def _pin(self, crossing: Flags, sides: Ints) -> None:
        new = np.flatnonzero(crossing)
        self._require_room(len(crossing), len(self._pins) + len(new))
        effects = np.zeros((len(crossing), len(self._pins) + len(new)), order="F")
        effects[:, : len(self._pins)] = self._effects
        effects[new, len(self._pins) + np.arange(len(new))] = 1
        self._factor.forward(effects[:, len(self._pins) :])
        self._effects, self._pins, self._sides = effects, np.r_[self._pins, new], np.r_[self._sides, sides[new]]

    @staticmethod
    def _require_room(cells: int, pins: int) -> None:
        if cells * (cells + _BLOCK) // 2 + 2 * pins * (cells + pins) > MAX_ENTRIES:
            raise OutOfReachError


def _exchange_pins(response: Floats, unpinned: Floats, least: Floats, most: Floats, sides: Ints) -> Floats:
    """The multipliers m that keep unpinned + response x m within its bounds. `sides` is changed to suit.

    It is block principal pivoting (Judice and Pires, 1994): all pins that pull the wrong way are let go, and all
    that cross are held.
    """
    fewest, patience = len(sides) + 1, _PATIENCE
    for _ in range(_MAX_EXCHANGES):
        held = np.flatnonzero(sides)
        multipliers = np.zeros(len(sides))
        if len(held):
            factor = response[np.ix_(held, held)].T
            if not blocks.factorise(factor):
                break
            wanted = np.where(sides < 0, least, most)[held] - unpinned[held]
            multipliers[held] = linalg.cho_solve((factor, True), wanted, check_finite=False)
        step = unpinned + response @ multipliers
        crossed = (step > most + _CROSSING).astype(np.int64) - (step < least - _CROSSING)
        right = np.where(sides == 0, crossed, np.where(sides * multipliers > 0, 0, sides))
        wrong = np.flatnonzero(right != sides)
        if not len(wrong):
            return multipliers
        fewest, patience = (len(wrong), _PATIENCE) if len(wrong) < fewest else (fewest, patience - 1)
        exchanged = wrong if patience >= 0 else wrong[-1:]
        sides[exchanged] = right[exchanged]
    raise OutOfReachError
