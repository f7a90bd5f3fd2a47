"""The tables of counts in one file, each with what its [[counts]] block says of it."""

from dataclasses import dataclass
from pathlib import PurePath

from emme_bridge.scenario.newly_read import established
from emme_bridge.scenario.settings.blocks import CountsBlock
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.errors import BadValue, InputError
from formats.ridership.choices import Choices
from formats.ridership.heads import RidershipTable, likeliest_table, table_with
from formats.ridership.own_form import is_in_own_form
from formats.ridership.sheets import refuse_periods_as_sheets
from formats.source import Source
from formats.tables.choosing import position_named
from formats.tables.clock import Period
from formats.tables.finder import FoundTable
from formats.tables.header import COUNTS_ROLES

_NOTHING_SAID = Choices(Period(start=None, minutes=0))  # of an attribute, which has no times


@dataclass(frozen=True)
class CountSource:
    """An operator's table, a table in our own form, or an attribute of another table whose values are counts."""

    table: FoundTable
    attribute: str | None = None
    headed: RidershipTable | None = None  # the table, if it is no attribute's
    is_operators: bool = False
    choices: Choices = _NOTHING_SAID


def blocks_for(source: Source, settings: Settings) -> list[CountsBlock]:
    name = PurePath(source.name).name.lower()
    return [block for block in settings.counts if PurePath(block.file).name.lower() == name]


def sources_in(contents: Contents, settings: Settings) -> list[CountSource]:
    """Those that the file's blocks give. With no block, those that explain themselves; a newly read sheet gives way."""
    blocks = blocks_for(contents.source, settings)
    if not blocks:
        choices = Choices(settings.period)
        return _known_tables(established(contents), choices) or _known_tables(contents, choices)
    sources = []
    for block in blocks:
        choices = Choices(settings.period, is_block=True, **block.model_dump(exclude={"file"}))
        sources += _explained_tables(contents, choices)
    return sources


def _known_tables(contents: Contents, choices: Choices) -> list[CountSource]:
    sources = []
    for table in contents.tables:
        if table.role in COUNTS_ROLES:
            operators = contents.ridership.get(table.sheet)
            headed = operators or RidershipTable(table, table.header.cells)
            sources.append(CountSource(table, headed=headed, is_operators=bool(operators), choices=choices))
    refuse_periods_as_sheets([source.table for source in sources], choices)
    return sources


def _explained_tables(contents: Contents, choices: Choices) -> list[CountSource]:
    """The tables that have the block's columns, whatever else they may be taken for."""
    names = [name for names in choices.columns.values() for name in names if name]
    sheets = list(contents.heads) if choices.sheet is None else [_sheet_named(contents, choices.sheet)]
    known = {
        table.sheet: RidershipTable(table, table.header.cells) for table in contents.tables if table.role == "counts"
    }
    known |= contents.ridership
    tables = []
    for sheet in sheets:
        table = known.get(sheet)
        if names and not (table and table.has(names)):
            table = table_with(contents.heads[sheet], names)
        if table:
            tables.append(table)
    if not tables:  # Its reader will say which column it lacks.
        likeliest = (known.get(sheet) or likeliest_table(contents.heads[sheet]) for sheet in sheets)
        tables = list(filter(None, likeliest))[:1]
    if not tables:
        why = contents.unread.why if contents.unread else "it has no row of headings with figures below"
        raise InputError(f"{contents.source.name}: a [[counts]] block names it, but it holds no table: {why}.")
    refuse_periods_as_sheets([table.found for table in tables], choices)
    return [
        CountSource(table.found, headed=table, is_operators=not is_in_own_form(table, choices), choices=choices)
        for table in tables
    ]


def _sheet_named(contents: Contents, name: str) -> str:
    titles = [title for title in contents.heads if title is not None]
    if not titles:
        raise InputError(f"{contents.source.name}: is no workbook. Remove [[counts]] sheet from emme-bridge.toml.")
    try:
        return titles[position_named(name, titles)]
    except BadValue as error:
        message = str(error).replace("no column", "no sheet").replace("The columns", "The sheets")
        raise InputError(f"{contents.source.name}: {message} Correct [[counts]] sheet in emme-bridge.toml.") from None
