"""Where the rows of operators' tables went, as the outputs show it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.results.stop_names import with_stop_names
from emme_bridge.scenario.counts.matches import Matches
from emme_bridge.scenario.network.model import Timetable
from formats.arrays import Ints
from formats.tables.unread_columns import STOP_COLUMNS_OF_END

COLUMNS = ["file", "row", "line", "inode", "how", "metres", "why", "visit", "route", "direction", "stop", "stop_name"]
_OF_A_FEED = ["feed_stop", "feed_name"]  # the id and the name of inode


@dataclass(frozen=True, kw_only=True)
class Matching:
    """A table may have millions of rows, so each stop's places are held once, and not for each of its rows."""

    # A row for each place of each stop, and one for a stop that has none, in the order of the stops: COLUMNS, where
    # `row` is the stop's first; `of`, the stop's number; and its `rows`, `riders`, `x`, `y` and `is_placed`.
    places: pd.DataFrame
    rows: pd.DataFrame  # as `Matches` has them
    unmatched_rows: int
    unmatched_share: float  # of the riders; or of the stops, if there are no riders

    @property
    def columns(self) -> list[str]:
        """Those of matches.csv."""
        return [column for column in (*COLUMNS, *_OF_A_FEED) if column in self.places]

    @property
    def unmatched(self) -> pd.DataFrame:
        """The stops that have no place, with the most riders first."""
        return self.places[~self.places["is_placed"]].sort_values("riders", ascending=False, kind="stable")

    def by_row(self) -> tuple[Ints, Ints]:
        """For each row of each table and each place that it went to: the row's number, and a position in `places`."""
        stop_of_place = self.places["of"].to_numpy()
        place_counts = np.bincount(stop_of_place)
        first_place = np.cumsum(place_counts) - place_counts
        stop, number = self.rows["of"].to_numpy(), self.rows["row"].to_numpy()
        file_of_stop = pd.factorize(self.places["file"])[0][first_place]
        order = np.lexsort((number, file_of_stop[stop]))
        stop, number = stop[order], number[order]

        repeats = place_counts[stop]
        within_stop = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        return np.repeat(number, repeats), np.repeat(first_place[stop], repeats) + within_stop


def matching_of(matches: Matches, timetable: Timetable | None = None) -> Matching:
    rows_of_stop = matches.rows.groupby("of")["row"]
    stops = matches.stops.assign(
        of=matches.stops.index,
        row=rows_of_stop.min(),
        rows=rows_of_stop.size(),
        metres=matches.stops["metres"].astype(float).round(1),
        is_placed=matches.stops.index.isin(matches.places["of"]),
    )
    places = stops.merge(matches.places, on="of", how="left")
    places["line"] = places["line"].fillna("")
    for column in ("inode", "visit"):
        places[column] = places[column].where(places[column] > 0).astype("Int64")
    places = with_stop_names(places, timetable).rename(
        columns=dict(zip(STOP_COLUMNS_OF_END["inode"], _OF_A_FEED, strict=True))
    )

    riders = stops["riders"].to_numpy(float)
    is_lost = ~stops["is_placed"].to_numpy()
    return Matching(
        places=places,
        rows=matches.rows,
        unmatched_rows=matches.unmatched_rows,
        unmatched_share=float(riders[is_lost].sum() / riders.sum() if riders.any() else is_lost.mean()),
    )


def match_table(matching: Matching | None) -> pd.DataFrame:
    """As matches.csv has it."""
    if matching is None:
        return pd.DataFrame(columns=COLUMNS)
    numbers, positions = matching.by_row()
    return matching.places[matching.columns].iloc[positions].assign(row=numbers).reset_index(drop=True)
