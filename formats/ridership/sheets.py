"""A workbook may have a sheet for each route, which are all wanted, or for each period, of which one is."""

from collections.abc import Sequence
from dataclasses import replace

from formats.ridership.choices import Choices, Questions
from formats.ridership.read import Ridership
from formats.ridership.slices import Slice, are_several, are_weekdays, slice_by_values, usual_value
from formats.tables.choosing import shown_all
from formats.tables.finder import FoundTable

_PLACE = ["route", "direction", "stop", "stop_name"]


def refuse_periods_as_sheets(tables: Sequence[FoundTable], choices: Choices) -> None:
    """Of the tables of one file."""
    titles = [table.sheet for table in tables if table.sheet]
    if are_several(titles) and slice_by_values(titles) is not Slice.CALENDAR and not are_weekdays(titles):
        _ask(tables[0], titles, choices, "are of several periods or day types")


def refuse_shared_places(table: Ridership, earlier: Sequence[Ridership], choices: Choices) -> None:
    """Sheets that count the same thing at most of the same places are of different times, whatever their titles."""
    if table.is_plain or choices.sheet:
        return
    for other in earlier:
        is_sibling = other.found.source == table.found.source and other.found.sheet != table.found.sheet
        if is_sibling and other.counts.keys() & table.counts.keys():
            places = table.stops[_PLACE].drop_duplicates()
            if 2 * len(places.merge(other.stops[_PLACE].drop_duplicates())) > len(places):
                _ask(table.found, [str(other.found.sheet), str(table.found.sheet)], choices, "count the same places")


def _ask(table: FoundTable, titles: list[str], choices: Choices, what: str) -> None:
    questions = Questions(replace(table, sheet=None), choices)
    questions.sheet = usual_value(titles)
    questions.ask(f"its sheets {shown_all(titles)} {what}.")
    questions.raise_any()
