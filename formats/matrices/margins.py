"""Margins that only their sums can tell from zones: "All" may be a station, and other languages have other words."""

import numpy as np

from formats.errors import Notes
from formats.matrices.cells import positions
from formats.matrices.model import Entries
from formats.matrices.zone_ids import ZoneIds, number_in
from formats.tables.trip_words import may_be_margin

_TOLERANCE = 0.02  # of a margin's trips, by which rounding may make it miss the sums
_MIN_SUMS = 3  # that must agree, for a margin that is not called one
_MAX_TRIED = 20  # zones, since each takes a pass over the table


def without_margins(entries: Entries, ids: ZoneIds, file: str, notes: Notes) -> tuple[Entries, ZoneIds]:
    """A margin has, with each other zone, as many trips as all the rest have."""
    size = len(ids.numbers)
    ends = [positions(ids.numbers, zones) for zones in (entries.origins, entries.destinations)]
    sums = [np.bincount(end, entries.values, size) for end in ends]
    is_word = np.array([number_in(text) is None for text in ids.ids], bool)
    is_called_sum = np.array([may_be_margin(text) for text in ids.ids], bool)
    may_be_other_margin = is_called_sum | (is_word & ((sums[0] == 0) | (sums[1] == 0)))

    def is_margin(zone: int, side: int) -> bool:
        own, other = ends[side] == zone, ends[1 - side]
        margin = np.bincount(other[own], entries.values[own], size)
        rest = np.bincount(other[~own], entries.values[~own], size)
        is_blank_corner = may_be_other_margin & (margin == 0) & (rest == rest.max())
        agrees = np.abs(margin - rest)[~is_blank_corner].sum() < _TOLERANCE * margin.sum()
        is_no_chance = min(np.count_nonzero(margin), np.count_nonzero(sums[side]) - 1) >= _MIN_SUMS
        return bool(agrees and (is_called_sum[zone] or is_no_chance))

    is_left_out = np.zeros(size, bool)
    for side, totals in enumerate(sums):
        for zone in np.flatnonzero(is_called_sum | (is_word & (totals == totals.max(initial=0)))).tolist()[:_MAX_TRIED]:
            is_left_out[zone] |= is_margin(zone, side)
    if not is_left_out.any():
        return entries, ids
    for zone in np.flatnonzero(is_left_out & ~is_called_sum).tolist():
        notes.warn(f"{file}: {ids.label(zone)} has the sums of the other zones, so it is left out as a margin.")
    kept = ~is_left_out
    return entries.only(kept[ends[0]] & kept[ends[1]]), ZoneIds(ids.numbers[kept], ids.ids[kept], ids.names[kept])
