from formats.emme.fleet import read_modes
from tests.support.files import source

MODES = """\
t modes init
a c 'car' 1 1
a C 'coach' 2 1
a p 'foot' 3 1 0 0 0 0 ul1*2
"""


def test_a_modes_letter_keeps_its_case():
    modes = read_modes([source(MODES)])
    assert modes["c"].type == 1
    assert modes["C"].type == 2


def test_a_walk_mode_may_take_its_time_from_the_link():
    walk = read_modes([source(MODES)])["p"]
    assert walk.basis == "ul1"
    assert walk.factor == 2
