"""The record of where the rows of operators' tables went."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Matches:
    """Rows that differ only in their date, time or trip are of one stop, and go to the same places."""

    # A row for each stop: file, route, direction, stop, stop_name; riders, in the period; how; metres, or NaN;
    # why it has no place, or ""; x and y, in the network's coordinates, or NaN.
    stops: pd.DataFrame
    # A row for each place of each stop that has any: of, a position in `stops`; line, by name, or "" for all lines;
    # inode, or 0 for the whole line; visit, or 0 for all of the line's visits to that node.
    places: pd.DataFrame
    # A row for each row of a table that is used: of, a position in `stops`; row, as a spreadsheet numbers it.
    rows: pd.DataFrame

    @property
    def unmatched_rows(self) -> int:
        return int((~self.rows["of"].isin(self.places["of"])).sum())
