"""Fares, levels and attributes as settings: what they cost, what is refused, and which rules a run warns of."""

import re
import tomllib

import pytest
from scipy.optimize import brentq

from emme_bridge import assign
from emme_bridge.pipeline.searched_weights import searched_keys
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from tests.support.files import SAMPLES, corridor, line, refusal, warned, write

PLAIN = 2 + 5 + 10 + 3  # walking, waiting, riding, walking


@pytest.fixture
def town(tmp_path):
    """From zone 1 by bus to 12, and by rail to 13. The walk to stop 14 leads to a slower bus."""
    return write(
        tmp_path,
        lines_csv="line,headway,mode,capacity|A,4,bus,50|R,6,rail,50|S,10,bus,50",
        segments_csv="line,inode,jnode,minutes|A,11,12,4|R,12,15,3|R,15,13,3|S,14,13,60",
        walks_csv="inode,jnode,minutes,mode|1,11,2,|13,2,3,|1,14,1,drive",
        demand_csv="origin,destination,trips|1,2,100",
        by_node_csv="inode,@node|1,1|11,2|12,3|13,1|14,1|15,5",
        by_segment_csv="line,inode,jnode,@km_fare,@gap,@off|A,11,12,0,4,0|R,12,15,0.5,20,-1|R,15,13,0.25,6,0|S,14,13,0,10,0",
        by_link_csv="inode,jnode,@link|1,11,3|13,2,1|1,14,1",
    )


def cell(result):
    return result.costs.iloc[0]


def unchecked(result):
    """The settings that the run names as resting on an unchecked rule."""
    return [warning.partition(":")[0].split()[-1] for warning in result.warnings if "not been checked" in warning]


def test_the_manuals_example_charges_one_ticket_and_the_distance(town):
    page = (SAMPLES.parent / "docs" / "extended.md").read_text(encoding="utf-8")
    example = re.search(r"```toml\n(.*?)```", page, re.S)[1]
    for in_the_sample, here in {
        "mode.r]": "mode.rail]",
        "b = 1, r = 1": "bus = 1, rail = 1",
        "@distance": "@km",
    }.items():
        example = example.replace(in_the_sample, here)
    result = assign(town, **tomllib.loads(example))
    assert cell(result)["fare"] == pytest.approx(2.75)
    assert cell(result)["minutes"] == pytest.approx(PLAIN + 6 * 2.75)


@pytest.mark.parametrize(
    ("settings", "more", "rules"),
    [
        ({}, 0, []),
        ({"wait_weight": "@node"}, 2 * 1 + 3 * 2, []),
        ({"wait_spread": 2}, 5, ["wait_spread"]),
        ({"wait_scale": 2, "walk_scale": 3, "boarding_scale": 2, "boarding_minutes": 1}, 5 + 10 + 4, []),
        ({"effective_headway": "@gap"}, 7, ["effective_headway"]),
        ({"effective_headway": "@gap", "headway_cap": 6}, 0, []),
        ({"in_vehicle_weight": "@node"}, 4 * 1 + 3 * 2 + 3 * 4, ["in_vehicle_weight"]),
        ({"walk_weight": "@link"}, 4, ["walk_weight"]),
        ({"walk_fare": "@link", "fare_weight": 2}, 8, ["walk_fare"]),
        ({"by_mode": {"walk": {"walk_minutes": "@link", "walk_weight": 2}}}, 3, []),
        ({"boarding_minutes": [{"amount": 1}, {"amount": "@node", "weight": 2}], "boarding_weight": 3}, 6 + 10, []),
        ({"boarding_fare": [{"amount": 1}, {"amount": "@off"}], "by_line": {"A": {"boarding_fare": 4}}}, 4, []),
        ({"levels": [{"next": {"bus": 1}}, {"wait_weight": 3}]}, 6, ["levels"]),
        ({"levels": [{"next": {"bus": 1}}, {"wait_weight": 1}]}, 0, []),
        ({"consider_total_impedance": True}, 0, ["consider_total_impedance"]),
        ({"consider_total_impedance": True, "wait_weight": 2}, 5, []),
        ({"connector_logit": 0}, (69 - PLAIN) / 2, ["connector_logit"]),
        ({"connector_logit": 0, "exclude_modes": "drive"}, 0, []),
        ({"connector_to_connector": "unassigned"}, 0, []),
        ({"modes": ["bus", "rail"], "levels": [{"may_end": False, "next": {"drive": 1}}, {}]}, 69 - PLAIN, []),
    ],
)
def test_each_setting_costs_what_it_says_and_warns_only_where_an_unchecked_rule_decides(town, settings, more, rules):
    result = assign(town, assignment=settings)
    assert cell(result)["minutes"] == pytest.approx(PLAIN + more)
    assert unchecked(result) == rules


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"boarding_fare": "@off"}, "The cost of boarding is -1 on segment 12 -> 15 of line 'R'"),
        ({"levels": [{"wait_weight": "@off"}]}, "wait_weight of level 0: @off is -1 on segment 12 -> 15"),
        ({"walk_weight": "@gap"}, "'@gap' is given by segment, which does not suit"),
        ({"by_mode": {"bus": {"walk_weight": 2}}}, "the walk modes are walk, drive"),
        ({"by_mode": {"walk": {"boarding_fare": 2}}}, "names 'walk', which no line has"),
        ({"levels": [{"next": {"bus": 2}}, {}]}, "on level 0, mode bus leads to level 2"),
        ({"levels": [{"may_end": False}]}, "must have a level on which trips may end"),
        ({"levels": [{"may_end": False}, {}]}, "No mode that runs (bus, drive, rail, walk) leads to a journey level"),
        ({"levels": [{"may_end": False, "next": {"b": 1}}, {}]}, "rules for modes that the network lacks: 'b'"),
    ],
)
def test_bad_costs_and_levels_are_refused_by_name(town, settings, words):
    assert words in refusal(town, assign, assignment=settings)


def test_plain_tables_may_hold_attributes_and_emmes_user_data(town):
    write(
        town,
        lines_csv="line,headway,mode,@ticket,#owner|A,4,bus,1,North|R,6,rail,2,South|S,10,bus,1,North",
        segments_csv="line,inode,jnode,minutes,US2|A,11,12,4,0.5|R,12,15,3,0|R,15,13,3,0.25|S,14,13,60,0",
        nodes_data_csv="inode,ui1|11,1|12,3|14,0|15,0",
    )
    result = assign(town, boarding_fare="@ticket", ride_fare="us2", boarding_minutes="ui1")
    assert (cell(result)["fare"], cell(result)["minutes"]) == pytest.approx((3.75, PLAIN + 3.75 + 4))
    assert result.warnings == []


def test_effective_headways_are_doubted_as_real_ones_are(town):
    result = assign(write(town, odd_csv="line,@odd|A,0.05|R,6|S,999"), effective_headway="@odd")
    assert warned(result, "The headway of 2 lines is outside", "A (0.05), S (999)")
    assert warned(result, "999 or more still takes a share of the riders, as in EMME: S.")


def test_crowding_on_exported_times_is_warned_of(town):
    write(town, times_csv="line,inode,jnode,timtr|A,11,12,4|R,12,15,3|R,15,13,3|S,14,13,60")
    assert warned(assign(town, segment_minutes="timtr", crowding={"enabled": True}), "times.csv", "counted twice")
    assert not assign(town, segment_minutes="timtr").warnings


def test_the_weights_that_are_reported_include_those_of_levels_and_modes(town):
    levels = [{"next": {"bus": 1}}, {"wait_weight": 3}]
    record = assign(town, levels=levels, by_mode={"walk": {"walk_weight": 2.5}}).summary
    assert "wait_weight 1 (but level 1: 3), walk_weight 1 (but mode walk: 2.5)" in record["weights"]
    assert record["default_weights"] == ["wait_factor", "boarding_minutes", "boarding_weight"]


def test_a_rule_for_a_mode_that_is_not_there_is_named(town):
    assert warned(assign(town, levels=[{"next": {"tram": 1}}, {}]), "modes that the network lacks: 'tram'")


def test_two_walk_modes_on_one_link_keep_their_own_costs_and_levels(tmp_path):
    """The car is quicker on the connectors, but a trip that uses it may not end."""
    corridor(tmp_path, line("A"), modes_201="t modes|a b 'bus' 2 1|a p 'walk' 3 1 0 0 0 0 5|a c 'car' 3 1 0 0 0 0 30")
    base = tmp_path / "base.211"
    base.write_text(base.read_text().replace(" 0 p ", " 1 pc "))
    assert cell(assign(tmp_path))["walk_minutes"] == pytest.approx(2 + 2)
    assert cell(assign(tmp_path, by_mode={"c": {"walk_fare": 11}}))["walk_minutes"] == pytest.approx(12 + 12)
    levels = [{"next": {"b": 1}, "may_end": False}, {"next": {"c": 2}}, {"may_end": False}]
    assert cell(assign(tmp_path, levels=levels))["walk_minutes"] == pytest.approx(2 + 12)


@pytest.mark.parametrize("weigh_delay", [False, True])
def test_under_total_impedance_crowding_finds_the_loads_whose_delays_lead_back_to_them(tmp_path, weigh_delay):
    write(
        tmp_path,
        lines_csv="line,headway,capacity|A,20,100|B,20,400",
        segments_csv="line,inode,jnode,minutes|A,1,2,10|B,1,2,14",
        demand_csv="origin,destination,trips|1,2,400",
    )

    def minutes(on_a):
        return 10 * (1 + (on_a / 150) ** 2), 14 * (1 + ((400 - on_a) / 600) ** 2)

    def excess(on_a):
        a, b = (2 * time if weigh_delay else free + time for free, time in zip((10, 14), minutes(on_a), strict=True))
        cut = max(1 - abs(a - b) / 10, 0)
        return on_a - 400 * (1 if a < b else cut) / (1 + cut)

    crowding = {"enabled": True, "exponent": 2, "capacity_minutes": 30, "weigh_delay": weigh_delay, "gap": 1e-6}
    result = assign(tmp_path, consider_total_impedance=True, in_vehicle_weight=2, crowding=crowding)
    on_a = brentq(excess, 0, 400)
    assert result.converged
    assert result.segments["volume"].tolist() == pytest.approx([on_a, 400 - on_a], abs=0.2)
    assert cell(result)["in_vehicle_minutes"] == pytest.approx(
        (minutes(on_a)[0] * on_a + minutes(on_a)[1] * (400 - on_a)) / 400, abs=0.02
    )
    assert "[crowding]" in unchecked(result)


def test_crowding_settles_on_the_sample_with_its_levels_and_total_impedance():
    result = assign(SAMPLES / "fares", crowding={"enabled": True, "weight": 1.2, "exponent": 3})
    assert result.converged
    assert result.summary["crowding"]["assignments"] > 10
    assert not warned(result, "loose")


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ({}, ("wait_weight", "walk_weight", "boarding_minutes")),
        ({"boarding_minutes": "@b", "wait_weight": "@w"}, ("wait_scale", "walk_weight", "boarding_weight")),
        ({"levels": [{"wait_weight": 2, "boarding_minutes": 3}]}, ("wait_scale", "walk_weight", "boarding_scale")),
        (
            {"by_mode": {"p": {"walk_weight": 2}}, "boarding_minutes": []},
            ("wait_weight", "walk_scale", "boarding_scale"),
        ),
    ],
)
def test_a_search_moves_a_scale_where_no_one_number_holds_throughout(settings, keys):
    assert searched_keys(AssignmentSettings(**settings)) == keys
