import pytest

from emme_bridge.scenario.read import read_for_adjustment, read_for_assignment
from emme_bridge.scenario.request import Request
from formats.errors import InputError, Notes
from tests.support.files import corridor, line, warned, write
from tests.support.workbooks import ods

pytestmark = pytest.mark.usefixtures("needs_calamine")

HEADER = "line,inode,jnode,count|"
COUNTS = HEADER + "A,11,12,120"
OTHER_COUNTS = HEADER + "A,12,13,77"
MATRIX = "origin,destination,trips|1,3,55"
ENDS = "zone,productions|1,90"


@pytest.fixture
def town(tmp_path):
    return corridor(tmp_path / "town", line("A"), counts=COUNTS)


def add(folder, name, **sheets):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(ods(**sheets))


def read(folder, **request):
    """The counts, the seed's trips, and the warnings."""
    notes = Notes()
    scenario = read_for_adjustment(Request(folder, **request), notes)
    scenario.folder.unused()
    return scenario.counts.table["count"].tolist(), scenario.demand.seed.sum(), notes


def test_a_workbook_fills_the_roles_that_nothing_else_does(town):
    (town / "counts.csv").unlink()
    (town / "demand.311").unlink()
    add(town, "book.ods", Counts=OTHER_COUNTS, Trips=MATRIX, Ends=ENDS)
    counts, trips, notes = read(town)
    assert (counts, trips, notes.warnings) == ([77], 55, [])


def test_it_gives_way_to_other_files_and_says_how_to_name_it(town):
    add(town, "book.ods", Counts=OTHER_COUNTS, Trips=MATRIX)
    counts, trips, notes = read(town)
    assert (counts, trips) == ([120], 100)
    assert warned(notes, "book.ods: is not used", "counts.csv", "--counts")
    assert warned(notes, "book.ods: is not used", "demand.311", "--matrix")


def test_each_sheet_gives_way_by_itself(town):
    (town / "counts.csv").unlink()
    add(town, "book.ods", Counts=OTHER_COUNTS, Trips=MATRIX)
    counts, trips, notes = read(town)
    assert (counts, trips) == ([77], 100)
    assert len(notes.warnings) == 1 and warned(notes, "sheet 'Trips': is not used")


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ('counts = "more.ods"', [77]),
        ('counts = ["counts.csv", "more.ods"]', [120, 77]),
        ('include = "*.ODS"', [120, 77]),
    ],
)
def test_the_settings_may_name_it(town, setting, expected):
    add(town, "more.ods", Counts=OTHER_COUNTS)
    counts, _, notes = read(write(town, settings=f"[files]|{setting}"))
    assert (counts, notes.warnings) == (expected, [])


def test_flags_may_name_it(town):
    add(town, "book.ods", Counts=OTHER_COUNTS, Trips=MATRIX)
    counts, trips, notes = read(town, counts=["book.ods"], matrix="book.ods")
    assert (counts, trips, notes.warnings) == ([77], 55, [])


@pytest.mark.parametrize("settings", ["", '[files]|count_attribute = "@count"'])
def test_counts_in_an_attribute_fill_the_role(town, settings):
    (town / "counts.csv").unlink()
    write(town, segments_csv="line,inode,jnode,@count|A,11,12,120", settings=settings)
    add(town, "survey.ods", Counts=OTHER_COUNTS, Attributes="line,inode,jnode,@obs|A,11,12,5")
    counts, _, notes = read(town)
    assert counts == [120] and warned(notes, "survey.ods: is not used", "segments.csv")


def test_lookups_are_not_merged_with_it(town):
    write(town, stops_csv="stop_id,node|x,11", counts_csv=HEADER + "A,x,12,120")
    add(town, "stops.ods", Stops="route_id,line|7,Z")
    assert warned(read(town)[2], "stops.ods: is not used", 'include = ["stops.ods"]')


def test_a_role_that_the_folder_ran_without_is_never_filled_in_silence(town):
    add(town, "ends.ods", Ends=ENDS)
    assert warned(read(town)[2], "ends.ods", "is used for its trip ends", "[files] ignore")
    assert read(write(town, settings='[files]|include = "ends.ods"'))[2].warnings == []


def test_totals_in_a_matrix_fill_the_role(town):
    write(town, ends_311="t matrices|a matrix=mo1 out 0 'out'| 1 all:95", settings='[controls]|productions = "mo1"')
    add(town, "ends.ods", Ends=ENDS)
    assert warned(read(town)[2], "ends.ods: is not used", "ends.311")


def test_a_matrix_that_is_named_for_another_role_is_not_called_unused(town):
    add(town, "most.ods", Trips="origin,destination,trips|1,3,500")
    _, trips, notes = read(write(town, settings='[controls]|upper = "most.ods"'))
    assert (trips, notes.warnings) == (100, [])


def test_an_assignment_says_nothing_of_counts(town):
    add(town, "more.ods", Counts=OTHER_COUNTS)
    notes = Notes()
    assert "more.ods" in read_for_assignment(Request(town), notes).folder.unused()
    assert notes.warnings == []


@pytest.mark.parametrize(("name", "trips"), [("demand.ods", 55), ("new matrix.ods", 55), ("report.ods", 100)])
def test_a_jobs_own_workbook_goes_before_shared_files_where_it_is_plainly_meant_to(town, name, trips):
    add(town / "job", "survey.ods", Counts=OTHER_COUNTS)
    add(town / "job", name, Trips=MATRIX)
    found = read(town / "job", under=town)
    assert found[:2] == ([77], trips)
    assert warned(found[2], name, "is not used") == (trips == 100)


@pytest.mark.parametrize("name", ["old.xls", "old.xlsx"])
def test_a_damaged_workbook_of_the_old_kind_stops_no_run(town, name):
    (town / name).write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(range(256)) * 9)
    counts, _, notes = read(town)
    assert counts == [120] and warned(notes, f"{name}: is not used", "damaged")
    with pytest.raises(InputError, match=f"{name}: is a damaged workbook"):
        read(town, counts=[name])
