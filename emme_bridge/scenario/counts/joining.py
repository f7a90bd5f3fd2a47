"""The counts of several tables as one."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.model import Counts, labels_of
from emme_bridge.scenario.counts.sharing import same_rows
from emme_bridge.support.sparse_rows import stacked
from formats.errors import Notes, counted
from formats.ridership.coded import first_rows

_MAX_DUPLICATES_LISTED = 3


def joined(parts: Sequence[Counts], load_columns: int, stop_names: Mapping[int, str]) -> Counts:
    """With labels, and a weight of 1 where none is given."""
    parts = [part for part in parts if len(part)]
    if not parts:
        return Counts(table=pd.DataFrame(), members=pd.DataFrame(), observed=sparse.csr_matrix((0, load_columns)))
    tables, members = [], []
    taken: set[str] = set()
    earlier = 0
    for part in parts:
        names = _distinct_groups(set(part.table["group"].tolist()) - {""}, taken)
        tables.append(_renamed(part.table, names))
        members.append(_renamed(part.members, names).assign(of=part.members["of"] + earlier))
        earlier += len(part)
    table = pd.concat([each.astype({"inode": object, "jnode": object}) for each in tables], ignore_index=True)
    return Counts(
        table=table.assign(weight=table["weight"].fillna(1.0), label=labels_of(table, stop_names)),
        members=pd.concat([each for each in members if len(each)] or members[:1], ignore_index=True),
        observed=stacked([part.observed for part in parts]),
    )


def _distinct_groups(groups: set[str], taken: set[str]) -> dict[str, str]:
    """Groups of different files are different counts, so a name that is `taken` gets plus signs until it is not."""
    clashing = sorted(groups & taken)
    taken |= groups
    names = {}
    for group in clashing:
        names[group] = group
        while names[group] in taken:
            names[group] += "+"
        taken.add(names[group])
    return names


def _renamed(rows: pd.DataFrame, groups: dict[str, str]) -> pd.DataFrame:
    return rows.assign(group=[groups.get(group, group) for group in rows["group"]]) if groups else rows


def warn_of_duplicates(counts: Counts, notes: Notes) -> None:
    if not len(counts):
        return
    table = counts.table
    used = np.flatnonzero(table["use"].to_numpy() & (np.diff(counts.observed.indptr) > 0))
    same = same_rows(counts.observed[used])
    first = used[first_rows(same)[same]]
    again = np.flatnonzero(first != used)

    def observation(k: int) -> str:
        return f"{table['count'][k]:g} in {table['file'][k]}, row {table['row'][k]}"

    if len(again):
        shown = again[:_MAX_DUPLICATES_LISTED]
        cases = ", ".join(f"{table['label'][used[k]]} ({observation(first[k])}; {observation(used[k])})" for k in shown)
        more = f" and {len(again) - len(shown):,} more" if len(again) > len(shown) else ""
        notes.warn(
            f"Duplicates, of a place that is counted already: {counted(len(again), 'count')}, {cases}{more}. "
            "Each is kept as an observation of its own, "
            "and they are not added up. Remove one, or set its use to no, if that is not meant."
        )
