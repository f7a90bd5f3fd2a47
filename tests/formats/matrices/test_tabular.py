import numpy as np
import pytest

from formats.errors import InputError, Notes
from tests.formats.matrices.samples import TRIPS, read


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,trips\n10,20,1.5\n10,30,0.25\n20,10,4\n",
        "Morning demand\n\nTrips;To;From\n1,5;20;10\n0,25;30;10\n4;10;20\n5,75;;Total\n",
        "p/q/[val],30,10,20,Total\n10,0.25,,1.5,1.75\n20,0,4,0,4\n30,0,0,0,0\nTotal,0.25,4,1.5,5.75\n",
        "to \\ from,10,20\n10,0,4\n20,1.5,0\n30,0.25,0\n",
        "zone,name,10,20,30\n10,Mill,0,1.5,0.25\n20,Quay,4,0,0\n",
        '"10","20","30"\n"10",0,1.5,0.25\n"20",4,0,0\n"30",0,0,0\n',
    ],
)
def test_one_matrix_in_many_spellings(text):
    assert read(text) == TRIPS


def test_a_total_column_does_not_hide_the_others():
    text = "origin,destination,am,pm,total\n10,20,1,2,3\n"
    assert read(text, name="pm") == [[0, 2, 0], [0, 0, 0], [0, 0, 0]]
    with pytest.raises(InputError, match="several matrices"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination,trips\n10,20,1\n10,20,2\n", "row 3: cell 10 -> 20 is also in row 2"),
        ("origin,destination,trips\n10,20,1,5\n", "row 2: has 4 cells"),
        ("zone,x10,20,30\n10,0,1,2\n20,3,0,4\n", "column 'x10' holds numbers"),
        ("origin,destination,trips\n10,20.5,1\n", "row 2: destination is 20.5"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        ",10,20,30\n10,1.5,0.25\n20,4,0,0\n",
        ",10,20,30,\n10,1.5,0.25,\n20,4,0,0,\n",
        ",10,20,30,Total\n10,1.5,0.25,1.75\n20,4,0,0,4\n",
        "origin,destination,am,pm\n10,20,1.5\n20,10,4,5\n",
    ],
)
@pytest.mark.parametrize("fast", [False, True])
def test_a_short_row_is_refused(text, fast, monkeypatch):
    if fast:
        monkeypatch.setattr("formats.tables.large_text._MIN_BYTES", 10)
    with pytest.raises(InputError, match="row 2: has . cells.*which value is missing is unknown"):
        read(text, name="am" if "am" in text else None)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (",10,20,30\n10,NaN,1.5,0.25\n20,4,n/a,\n30,0,0,-\n", "row 2: 'NaN' under '10' is taken as 0 trips (3 such"),
        ("o,d,trips\n10,20,1.5\n10,30,.25\n20,10,4\n20,30,n/a\n", "row 5: 'n/a' under 'trips' is taken as 0 trips (1"),
        ("o,d,trips,pupils\n10,20,1.5,1\n10,30,.25,1\n20,10,4,1\n", "this column is not read: 'pupils'"),
        (",10,20,,30\n10,0,1.5,7,0.25\n20,4,0,7,0\n30,0,0,7,0\n", "number 4, which has no heading"),
        ("o,d,trips,note\n10,20,1.5\n10,30,.25,\n20,10,4,\n", "row 2: has 3 cells, but the header has 4"),
    ],
)
def test_what_is_dropped_or_guessed_is_reported(text, warning):
    notes = Notes()
    assert read(text, notes=notes) == TRIPS
    assert warning in notes.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        ",origin,destination,period,trips\n0,10,20,AM,1\n1,10,20,PM,2\n2,20,10,AM,3\n",
        "period,zone,10,20\nAM,10,0,1\nAM,20,1,0\nPM,10,0,2\nPM,20,2,0\n",
    ],
)
def test_matrices_one_under_another_are_named(text):
    with pytest.raises(InputError, match=r"told apart by column 'period' \('AM', 'PM'\)"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,trips\n10,2147483648,1\n",
        ",10,2147483648\n10,0,1\n",
        ",10,20\n10,0,1\n2147483648,0,1\n",
        "t matrices\na matrix=mf1 x 0\n 10 2147483648:1\n",
    ],
)
def test_a_zone_over_the_limit_names_it(text):
    with pytest.raises(InputError, match="2147483648.*2147483647"):
        read(text)


def test_the_largest_zone_may_head_a_column():
    assert read(",10,2147483647\n10,0,1\n", zones=np.array([10, 2**31 - 1])) == [[0, 1], [0, 0]]


def test_a_name_may_be_in_any_letter_case():
    assert read("origin,destination,AM,PM\n10,20,1,2\n", name="pm")[0] == [0, 2, 0]
