"""A square table is read the way round that it says."""

import pytest

from formats.errors import InputError, Notes
from tests.formats.matrices.samples import TRIPS, read
from tests.formats.tables.test_xlsx import workbook

DOWN = "10,20,30\n{0}10,0,1.5,0.25\n{1}20,4,0,0\n{1}30,0,0,0\n"
ACROSS = "10,20,30\n{0}10,0,4,0\n{1}20,1.5,0,0\n{1}30,0.25,0,0\n"


def square(layout, heading, side=None):
    """`heading` is all that stands ahead of the zones, and `side` a label in a column of its own."""
    return heading + (layout.format("", "") if side is None else layout.format(f"{side},", ","))


@pytest.mark.parametrize(
    ("heading", "side"),
    [
        ("D/O,", None),
        ("Destination\\Origin,", None),
        ("to \\ from (peak),", None),
        ("q/p,", None),
        ("AM peak: to \\ from,", None),
        ("ToZone/FromZone,", None),
        ("Trips DTAZ/OTAZ,", None),
        ("A/P,", None),
        (",Zone of origin (2019)\n,", None),
        ("Each column is an origin\n,", None),
        ("Origins along the top; destinations down the left\n,", None),
        ("From → / To ↓,", None),
        ("Origin ->,", None),
        (",Origin zone\n,", None),
        ("Exit stations,Entry stations->,,WEEKDAY\n,", None),
        ("Sum of trips,origin\ndestination,", None),
        (",From\nTo,", None),
        (",,Origins,,\n,,", "Destinations"),
        (",,", "To zone"),
        (",,", "Destinations"),
        ("Peak demand (origins across)\n,", None),
        ('"Rows are destinations, and columns are origins"\n\n,', None),
    ],
)
def test_origins_across(heading, side):
    notes = Notes()
    assert read(square(ACROSS, heading, side), notes=notes) == TRIPS
    assert "columns are read as origins" in notes.warnings[0]


@pytest.mark.parametrize(
    ("heading", "side"),
    [
        ("O/D,", None),
        ("From -> To,", None),
        ("From ↓ To →,", None),
        ("origin,", None),
        ("Period,From,07:00,To,09:00\n,", None),
        ("Trips to work from the survey,", None),
        ("Mode,p\n,", None),
        (",Destination\nOrigin,", None),
        (",,To,,\n,,", "From"),
        ("Entries across the city\n,", None),
        ("Top 10 origins\nTrips to work from the survey\n,", None),
        ("Origin-destination flows across the river\nzone,", None),
    ],
)
def test_origins_down(heading, side):
    notes = Notes()
    assert read(square(DOWN, heading, side), notes=notes) == TRIPS
    assert not notes.warnings


def test_a_zones_name_is_no_label():
    assert read("name,zone,10,20,30\nExit,10,0,1.5,0.25\nQuay,20,4,0,0\nD,30,0,0,0\n") == TRIPS


def test_merged_labels_in_a_workbook():
    rows = [[None, None, "Origin"], [None, None, 10, 20], ["Destination", 10, 0, 4], [None, 20, 1.5], [None, 30, 0.25]]
    assert read(workbook(rows, merge="A3:A5")) == TRIPS


@pytest.mark.parametrize(
    ("heading", "side"), [(",Origin\nO/D,", None), (",,Origin,,\n,,", "Origin"), ("Destination,", None)]
)
def test_words_that_point_both_ways_are_refused(heading, side):
    with pytest.raises(InputError, match=r"Write 'from \\ to' in its corner"):
        read(square(DOWN, heading, side))


@pytest.mark.parametrize("heading", ["Destination\n,", ",Trips by origin\n,"])
def test_a_label_of_neither_side_gets_a_warning(heading):
    notes = Notes()
    assert read(square(DOWN, heading), notes=notes) == TRIPS
    assert "rows are read as origins" in notes.warnings[0]
