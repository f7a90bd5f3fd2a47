"""Names of stops, however they are spelt."""

import pytest

from emme_bridge.scenario.matching.names import clear_matches
from tests.support.placing import BOTH_WAYS, network, on, place, run


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("ZÓCALO", "Zocalo"),
        ("St. Paul's Street", "Saint Pauls St"),
        ("Oak Avenue at Main Street", "Main St & Oak Av"),
        ("NORTH FIRST/GISH", "Gish & N 1st"),
        ("11-Baiyappanahalli", "Baiyyappanahalli Metro Station"),
        ("Central Station - Platform 2", "Central"),
        ("Main & Oak", "Main St @ Oak Av (EB)"),
        ("Massachusetts Ave", "Mass Av"),
        ("Indira Nagar", "Indiranagar"),
        ("Kendall", "Kendall/MIT"),
        ("Harmoni", "Harm"),
        ("渋谷", "渋谷"),
    ],
)
def test_other_spellings_of_a_name(name, known):
    assert clear_matches([name], ["Elm St & Oak Av", known, "Airport"]) == {name: [1]}


@pytest.mark.parametrize(
    ("names", "known"),
    [
        (["Main St & Oak Av"], ["Main St & Elm Av"]),
        (["West Ham"], ["East Ham"]),
        (["W 12th St"], ["W 13th St"]),
        (["5 St & 6 Av"], ["6 St & 5 Av"]),
        (["Harvard Street"], ["Harvard Avenue"]),
        (["Main St"], ["Main St & Elm Av", "Main St & Oak Av"]),
        (["Pulo Gadung", "Pulo Mas"], ["Pulo"]),
        (["Northampton"], ["Southampton"]),
        (["", "-"], ["", "Airport"]),
        (["Airport"], []),
    ],
)
def test_names_that_are_not_clearly_one(names, known):
    assert clear_matches(names, known) == {}


def test_a_longer_name_gives_way_to_the_very_name():
    assert clear_matches(["Stratford International", "Stratford"], ["Stratford"]) == {"Stratford": [0]}


def _named(names, **options):
    return [row | {"stop_name": name} for row, name in zip(run(names, by=None, **options), names, strict=True)]


def test_names_alone_place_a_route_on_its_patterns_and_platforms():
    names = {1: "Alewife", 2: "Davis Square", 3: "Saint Paul Street", 4: "Ashmont", 204: "Braintree"}
    lines = {"Red_1": "1 2 3 4", "Red_2": "1 2 3 204", "Red_3": "104 103 102 101"}
    net = network(lines, labels=names | {node + 100: names[node] for node in (1, 2, 3, 4)})
    out = _named(["ALEWIFE STATION", "Davis Sq", "St Paul St", "Ashmont", "Braintree"], route="Red Line")
    found = place(net, out + _named(["Ashmont", "St Paul St", "Davis"], route="Red Line", direction="1"))
    trunk = [f"Red_1:{node} Red_2:{node}" for node in (1, 2, 3)]
    assert found.places == [*trunk, "Red_1:4", "Red_2:204", *on("Red_3", [104, 103, 102])]
    assert set(found.how) == {"name"}


def test_labels_cut_short_place_their_stops_and_those_between():
    found = place(network(BOTH_WAYS, labels={1: "Kota", 3: "Harm"}), _named(["Kota Tua", "Glodok", "Harmoni"]))
    assert found.places == on("10a", [1, 2, 3])
    assert found.how == ["label", "order", "label"]


def test_one_name_for_two_stops_is_told_by_order_or_else_is_unmatched():
    net = network({"10": "1 2 3 4 5"}, labels={1: "Western", 2: "Clark", 3: "Damen", 5: "Western"})
    assert place(net, _named(["Clark", "Damen", "Western"])).places == on("10", [2, 3, 5])
    assert "several nodes" in place(net, [{"route": "10", "stop": "Western"}]).why[0]
    assert "several nodes" in place(net, [{"stop": "Western"}]).why[0]
    assert place(net, [{"stop": "Western", "x": 3400, "y": 1000}]).places == ["all:5"]


def test_a_name_gives_way_to_a_position_far_from_its_node():
    rows = run([1, 2, 3])
    rows[0]["stop_name"] = "Market"
    assert place(network(BOTH_WAYS, labels={5: "Market"}), rows).places == on("10a", [1, 2, 3])
