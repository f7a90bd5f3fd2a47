import pytest

from formats.errors import InputError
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
