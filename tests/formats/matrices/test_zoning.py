import pytest

from formats.errors import InputError, Notes
from formats.matrices.batch import read_311
from formats.matrices.zoning import vector_of
from tests.formats.matrices.samples import ZONES, read
from tests.support.files import source

BY_GROUP = "t matrices\na matrix=mf1 x 0\n gb01 gb02:5\n"


def test_the_default_fills_the_cells_that_are_not_listed():
    assert read("t matrices\na matrix=mf1 x 2\n 10 20:0\n") == [[2, 0, 2], [2, 2, 2], [2, 2, 2]]


def test_a_groups_value_goes_to_each_of_its_zones():
    assert read(BY_GROUP, groups={"gb": {10: 1, 20: 1, 30: 2}}) == [[0, 0, 5], [0, 0, 5], [0, 0, 0]]


def test_a_group_needs_its_ensemble():
    with pytest.raises(InputError, match="ensemble gb is not given"):
        read(BY_GROUP)


def test_vectors_by_origin_and_by_destination():
    file = source("t matrices\na mo1 o 1\n 20 all: 3\na md1 d 0\n all 30: 4\n")
    by_origin, by_destination = read_311(file, Notes())
    assert vector_of(by_origin, ZONES, {}, Notes()).tolist() == [1, 3, 1]
    assert vector_of(by_destination, ZONES, {}, Notes()).tolist() == [0, 0, 4]
