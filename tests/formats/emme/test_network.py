from formats.emme.network import read_base_network
from formats.errors import Notes
from tests.formats.emme.street import STREET
from tests.support.files import source

CHANGES = """\
t links
m 1 2 lanes=3 mod=-p
m 2 3 mod=+r len=*
d= 4 5
cd 1 2
t nodes
m 1 ui2=7
"""


def test_change_records_act_in_order():
    network = read_base_network([source(STREET), source(CHANGES)], Notes())
    links = network.links.set_index(["inode", "jnode"])
    assert links.loc[(1, 2), ["lanes", "modes", "length"]].tolist() == [3, "b", 2]
    assert links.loc[(2, 3), ["modes", "length"]].tolist() == ["bpr", 5]
    assert len(links) == 6
    assert network.nodes["ui2"][0] == 7
