"""Matrices to write, and the shortest way to read one."""

import numpy as np

from formats.catalogue import look_into
from formats.errors import Notes
from formats.matrices.candidates import choose
from formats.matrices.cells import Cells
from formats.matrices.zoning import cells_of
from tests.support.files import source

ZONES = np.array([10, 20, 30])
TRIPS = [[0, 1.5, 0.25], [4, 0, 0], [0, 0, 0]]  # the matrix that several tests spell in many ways


def read(content, *, zones=ZONES, name=None, groups=None, notes=None):
    """The matrix in a file of this content, as a list of rows."""
    notes = notes or Notes()
    (contents,) = look_into(source(content))
    matrix = choose(contents.matrices(notes), name, "--matrix-name").load()
    return cells_of(matrix, zones, groups or {}, notes).dense().tolist()


def random_cells(seed):
    """30 zones with numbers of up to eight digits, and values of very different sizes."""
    rng = np.random.default_rng(seed)
    zones = np.sort(rng.choice(10 ** rng.integers(2, 9), 30, replace=False) + 1)
    values = 10 ** rng.uniform(-7, 9, (30, 30))
    filled = rng.random((30, 30)) < 0.4
    table = np.where(filled, values, 0) + np.eye(30)  # The diagonal makes every zone appear.
    table[0, 1] = 123456789.5
    table[0, 2] = 0.00001
    origins, destinations = np.nonzero(table)
    return Cells(zones, origins, destinations, table[origins, destinations])
