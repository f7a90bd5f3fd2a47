from formats.emme.groups import read_groups
from tests.support.files import source


def test_each_zone_gets_its_group():
    file = source("t groups\na gb: districts\n gb01 : 10 11\n gb02 : 12\n")
    assert read_groups([file]) == {"gb": {10: 1, 11: 1, 12: 2}}
