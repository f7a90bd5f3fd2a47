"""What to say of a table that seems to hold counts, under headings that are not known."""

from collections.abc import Mapping, Sequence
from typing import NoReturn

from formats.ridership.choices import Choices, Questions
from formats.ridership.find import count_columns, has_two_places
from formats.ridership.headings import BOARDINGS, RIDERS
from formats.ridership.heads import Head, RidershipTable, likeliest_table
from formats.tables.choosing import shown_all
from formats.tables.clock import Period
from formats.tables.roles import known_columns

_ASKED_FOR = "its heading"  # in the printed block, where no column is likelier than another


def has_heading_of_counts(heads: Mapping[str | None, Sequence[Head]]) -> bool:
    """Of a file that is not read: whether it has counts, though perhaps no place that is known."""
    tables = filter(None, map(likeliest_table, heads.values()))
    return any(count_columns(table) and not has_two_places(table.short_headings) for table in tables)


def refuse_unknown(heads: Mapping[str | None, Sequence[Head]], period: Period) -> None:
    """Of a file that seems meant as counts, by sheet. Nothing happens if it has no table at all."""
    for readings in heads.values():
        if table := likeliest_table(readings):
            ask_of_headings(table, Questions(table.found, Choices(period)))


def ask_of_headings(table: RidershipTable, questions: Questions) -> NoReturn:
    """The block that is printed takes the last of the unknown columns for the counts."""
    ours = known_columns(table.short_headings, "counts")
    fields = table.fields
    known = {*ours.values(), *(position for positions in fields.values() for position in positions)}
    counts = count_columns(table)
    is_between_nodes = "jnode" in ours or "segment" in ours
    if not is_between_nodes:
        known.update(counts)
    unknown = [heading for position, heading in enumerate(table.headings) if heading and position not in known]
    has_place = is_between_nodes or fields.keys() & {"route", "route_name", "stop", "stop_name", "street", "lat"}

    lacking = []
    if not has_place and not questions.columns.keys() & {"route", "line", "stop", "inode"}:
        lacking.append("the route or the stop; one of them is enough")
        questions.columns |= {"route": [_ASKED_FOR], "stop": [_ASKED_FOR]}
    if is_between_nodes or not counts or not lacking:
        lacking.append("the counts")
        position, meaning = next(iter(counts.items()), (None, None))
        heading = table.headings[position] if position is not None else (unknown or [_ASKED_FOR])[-1]
        kind = meaning.kind.replace(RIDERS, BOARDINGS) if meaning else BOARDINGS
        questions.columns["count" if is_between_nodes else kind] = [heading]
    others = f" These headings are not known: {shown_all(unknown)}." if unknown else ""
    questions.ask(
        f"cannot tell which column holds {', or '.join(lacking)}.{others} "
        "Counts may be boardings, alightings, entries, exits or load; between two nodes, count."
    )
    raise questions.error()
