"""From rows to counts: a row is a count by itself, and the rows of a group are one count together."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.model import COUNT_KEY, CountRow, Counts
from emme_bridge.scenario.counts.places import PlaceFinder
from formats.errors import BadValue, Faults, Notes, listed, shown


@dataclass(frozen=True)
class Count:
    row: CountRow  # Of a group: the values of its row with the count, and the place of its first row with one.
    members: list[CountRow]  # the rows of a group's other places
    loads: list[int]  # the columns of the flattened table of loads that it sums; rising


def counts_of(rows: list[CountRow], finder: PlaceFinder, faults: Faults, notes: Notes) -> list[Count]:
    """The counts in the rows of one table, each placed on the network."""
    counts = []
    for group in _grouped(rows):
        row = _row_with_count(group, faults, notes)
        if row is None:
            continue
        with_place = [member for member in group if member.line or member.inode or member.jnode]
        places = with_place or group  # With no place at all, the finder says what is lacking.
        if row not in places:  # It has only the group's figures, and its mode is the whole group's.
            places = [place if place.line or place.mode else replace(place, mode=row.mode) for place in places]
        if len(group) > 1:
            _warn_of_unread_values(row, group, notes)
            row = _standing_for_group(row, group, first_place=places[0])
        loads = _loads_of(places, finder, faults, is_used=row.use)
        counts.append(Count(row=row, members=places[1:], loads=loads))
    return counts


def as_frames(counts: list[Count], load_columns: int) -> Counts:
    members = [vars(member) | {"of": position} for position, count in enumerate(counts) for member in count.members]
    row_starts = np.cumsum([0, *(len(count.loads) for count in counts)])
    columns = np.array([load for count in counts for load in count.loads], np.int64)
    return Counts(
        table=pd.DataFrame([vars(count.row) for count in counts]),
        members=pd.DataFrame(members, columns=[*COUNT_KEY, "of"]),
        observed=sparse.csr_matrix((np.ones(len(columns)), columns, row_starts), shape=(len(counts), load_columns)),
    )


def _grouped(rows: list[CountRow]) -> list[list[CountRow]]:
    """The rows of each count, in the order of their first rows."""
    groups: dict[str | int, list[CountRow]] = {}
    for position, row in enumerate(rows):
        groups.setdefault(row.group or position, []).append(row)
    return list(groups.values())


def _row_with_count(group: list[CountRow], faults: Faults, notes: Notes) -> CountRow | None:
    """None, with a fault or a warning, unless exactly one row has a count."""
    with_count = [row for row in group if not math.isnan(row.count)]
    if len(with_count) == 1:
        return with_count[0]
    first = group[0]
    if with_count:
        faults.add(
            f"{first.file}, rows {listed(row.row for row in with_count)}",
            f"group {shown(first.group)} has a count on several rows. "
            "Put the group's total on one row, or clear the group to count each row by itself.",
        )
    else:
        notes.warn(f"{first.file_and_row}: group {shown(first.group)} has no count in this file, so it is not used.")
    return None


def _warn_of_unread_values(row: CountRow, group: list[CountRow], notes: Notes) -> None:
    """Warns if the row with the count lacks a weight or an error that another row of its group has."""
    has_weight = any(not math.isnan(member.weight) for member in group)
    has_error = any(not math.isnan(member.standard_error) for member in group)
    if (has_weight and math.isnan(row.weight)) or (has_error and math.isnan(row.standard_error)):
        notes.warn(f"{row.file_and_row}: a group's weight and error are read from the row with its count.")


def _standing_for_group(row: CountRow, group: list[CountRow], first_place: CountRow) -> CountRow:
    """The row with the count, moved to the group's first place. It is used only if every row of the group is."""
    return replace(
        row,
        type=first_place.type,
        line=first_place.line,
        inode=first_place.inode,
        jnode=first_place.jnode,
        loop_idx=first_place.loop_idx,
        mode=first_place.mode,
        use=all(member.use for member in group),
    )


def _loads_of(places: list[CountRow], finder: PlaceFinder, faults: Faults, *, is_used: bool) -> list[int]:
    """The loads of all a count's places. One that cannot be found is a fault only if the count is used."""
    loads: list[int] = []
    for row in places:
        try:
            found = finder.loads_of(row, explain=not faults.full)
            if set(found) & set(loads):
                raise BadValue(f"group {shown(row.group)} has this place already. Remove one of the rows.")
            loads += found
        except BadValue as error:
            if is_used:
                faults.add(row.file_and_row, str(error))
    return sorted(loads)
