"""Sparse rows that stand for sums of loads or of cells."""

from collections.abc import Sequence

from scipy import sparse

from solvers.assignment.routes import LOAD_KINDS


def stacked(blocks: Sequence[sparse.csr_matrix | sparse.csc_matrix]) -> sparse.csr_matrix:
    """The rows of each block in turn."""
    return sparse.csr_matrix(sparse.vstack(blocks, "csr"))


def volume_rows(segments: int) -> sparse.csr_matrix:
    """[segment, flattened table of loads]: a count of the riders on each segment."""
    return sparse.csr_matrix(sparse.eye(segments, LOAD_KINDS * segments))
