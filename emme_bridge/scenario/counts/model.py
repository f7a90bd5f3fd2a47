"""The record of a scenario's counts."""

from dataclasses import dataclass

import pandas as pd
from scipy import sparse

COUNT_KEY = ["type", "line", "inode", "jnode", "loop_idx", "group"]


@dataclass(frozen=True)
class Counts:
    # A row for each count: KEY, count, weight, error (as written), standard_error, use, file, row, label.
    # A group has the key of its first row, and `members` has the others.
    table: pd.DataFrame
    members: pd.DataFrame  # KEY, and `of`: a position in `table`
    observed: sparse.csr_matrix  # [count, flattened table of loads]

    def __len__(self) -> int:
        return len(self.table)


def is_used(counts: pd.DataFrame) -> pd.Series:
    return counts["use"] & (counts["weight"] > 0)
