"""Stops that go by their ids."""

import pytest

from emme_bridge.scenario.read import read_for_adjustment
from emme_bridge.scenario.request import Request
from formats.errors import Notes
from tests.support.files import corridor, edit, line, write
from tests.support.placing import BOTH_WAYS, network, on, place, run

LINES = line("10a") + line("10b", "13 12 11")


def _scenario(folder):
    return read_for_adjustment(Request(folder), Notes())


def _places(folder):
    return _scenario(folder).counts.matches.places[["line", "inode"]].to_numpy().tolist()


def test_a_row_that_names_its_lines_and_node_means_just_those():
    lines = {"10": "1 (2) 3 2 1", "10a": "1 2", "10b": "2 1"}
    found = place(lines, [{"route": "10", "stop": "2"}])
    assert (found.places, found.how) == (["10:2"], ["id"])
    found = place(lines, [{"route": "R", "stop": "11"}], stops={"0011": [1, 2]}, routes={"R": ["10a", "10b"]})
    assert (found.places, found.how) == (["10a:1 10a:2 10b:1 10b:2"], ["lookup"])
    assert place({"10": "1 (2) 3"}, [{"route": "10", "stop": "2"}, {"stop": "2"}]).places == ["10:2", "all:2"]


def test_ids_that_are_node_numbers_by_chance_give_way_to_positions_and_names():
    rows = [row | {"stop": stop} for row, stop in zip(run([1, 2, 3, 4]), "2345", strict=True)]
    found = place(BOTH_WAYS, rows)
    assert (found.places, set(found.how)) == (on("10a", [1, 2, 3, 4]), {"position"})

    names = {1: "Alewife", 2: "Davis", 3: "Porter"}
    rows = [{"stop": stop, "stop_name": name} for stop, name in zip("231", names.values(), strict=True)]
    assert place(network(BOTH_WAYS, labels=names), rows).places == on("all", [1, 2, 3])


def test_ids_that_are_mostly_off_their_routes_are_not_node_numbers():
    found = place(BOTH_WAYS | {"11": "201 202 203"}, run([201, 2, 203, 77, 202], by="stop", direction=""))
    assert set(found.places) == {""}
    assert "not taken for the network's" in found.why[1]


def test_a_label_may_be_an_id():
    found = place(network(BOTH_WAYS, labels={1: "7001", 2: "S-12"}), [{"stop": "7001"}, {"stop": "s-12"}])
    assert (found.places, found.how) == (["all:1", "all:2"], ["label", "label"])


def test_a_lookups_node_that_the_network_lacks():
    assert "not in the network" in place(BOTH_WAYS, [{"stop": "A"}], stops={"A": [99]}).why[0]


@pytest.mark.parametrize(
    ("nodes", "stops"),
    [
        ("inode @stop_id|11 501|12 502|13 0", ["502", "501"]),
        ("inode #stop_id #name|11 'a;b' ''|12 'c' ''|13 '' ''", ["c", "b"]),
        ("inode,#name|11,Main St|12,Oak Av", ["Oak Avenue", "MAIN STREET"]),
    ],
)
def test_ids_and_names_in_the_attributes_of_nodes(tmp_path, nodes, stops):
    rows = "|".join(f"10,0,{k},{stop},5" for k, stop in enumerate(stops))
    corridor(tmp_path, LINES, counts=f"route,direction,sequence,stop,ons|{rows}", fields_txt=nodes)
    assert _places(tmp_path) == [["10b", 12], ["10b", 11]]


def test_a_lookup_may_give_each_direction_its_lines(tmp_path):
    lookup = "route_id,direction,line|X,Up,10b|X,Down,10a"
    corridor(tmp_path, LINES, counts="route,direction,stop,ons|X,UP,12,5", lookup_csv=lookup)
    assert _places(tmp_path) == [["10b", 12]]


def test_labels_are_read_but_for_emmes_defaults(tmp_path):
    corridor(tmp_path, LINES, counts="line,inode,jnode,count|10a,11,12,5")
    for node, label in {"* 1 1 1": "CBD", " 11 1 0": "0000", " 12 2 0": "0012", " 13 3 0": "'Kota'"}.items():
        edit(tmp_path / "base.211", f"a{node}\n", f"a{node} 0 0 0 {label}\n")
    edit(tmp_path / "base.211", "t links", "m 14 lab=Blok\nm 13 ui1=2\nt links")
    assert _scenario(tmp_path).network.nodes["label"].tolist() == ["CBD", "", "", "", "", "", "Kota", "Blok"]


def test_a_plain_table_of_nodes_may_name_them(tmp_path):
    write(
        tmp_path,
        lines_csv="line,headway|L,10",
        segments_csv="line,inode,jnode,minutes|L,1,2,5|L,2,3,5",
        nodes_csv="node,name,x,y|1,Alewife,0,0|2,Davis Square,900,0",
        demand_csv="origin,destination,trips|1,3,10",
        counts_csv="route,stop_name,ons|L,DAVIS SQ,5",
    )
    assert _places(tmp_path) == [["L", 2]]
