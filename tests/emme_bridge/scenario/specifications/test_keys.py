"""Each key of a specification is used, is known to ask only for results, or is warned of."""

import copy
import json
import pprint

import pytest

from emme_bridge import assign
from formats.errors import InputError
from tests.support.files import corridor, line, warned
from tests.support.specifications import BPR, charge, congested, extended, level, understood, waiting

LOGIT = {"choice_points": "ALL_ORIGINS", "choice_set": "ALL_CONNECTORS"}
LOGIT |= {"logit_parameters": {"scale": 0.2, "truncation": 0.05}}
BAN = "connector_to_connector_path_prohibition"
AT_NODES = "flow_distribution_at_regular_nodes_with_aux_transit_choices"
BY_MODE = {"mode": "p", "time": "@t", "time_perception_factor": 2, "cost": "@c", "cost_perception_factor": 6}
FULL = extended(
    boarding_cost={"global": charge(0)},
    in_vehicle_time={"perception_factor": "@ivt"},
    in_vehicle_cost=charge("us2", 6),
    aux_transit_time=None,
    aux_transit_by_mode=[BY_MODE],
    flow_distribution_at_origins={"choices_at_origins": LOGIT, "fixed_proportions_on_connectors": None},
    flow_distribution_between_lines={"consider_total_impedance": True},
    circular_lines={"stay": False},
    journey_levels=[level(ends=False, boarding_cost={"on_lines": charge("ut1", 6)}), level(waiting_time=waiting())],
    **{BAN: {"at_nodes": "ALL", "reassign_demand_to_alternate_path": True}},
    **{AT_NODES: {"choices_at_regular_nodes": "OPTIMAL_STRATEGY"}},
)


def origins(**keys):
    return {"flow_distribution_at_origins": keys}


@pytest.mark.parametrize(
    ("keys", "settings"),
    [
        ({}, {"wait_factor": 0.5, "wait_weight": 2, "boarding_minutes": 2, "boarding_weight": 1.5, "modes": "bp"}),
        ({"waiting_time": waiting(spread_factor=5, perception_factor="@w")}, {"wait_weight": "@w", "wait_spread": 5}),
        ({"waiting_time": waiting(effective_headways="@Hdw")}, {"effective_headway": "@hdw"}),
        ({"waiting_time": waiting(effective_headways=20)}, {"headway_cap": 20}),
        ({"boarding_time": charge("ut1", "3")}, {"boarding_minutes": "ut1", "boarding_weight": 3}),
        (
            {"boarding_time": {"on_lines": charge("ut1"), "on_segments": charge("@b", 3.5)}},
            {"boarding_minutes": [{"amount": "ut1", "weight": 1}, {"amount": "@b", "weight": 3.5}]},
        ),
        ({"boarding_cost": {"at_nodes": charge(2, "@vot")}}, {"boarding_fare": [{"amount": 2, "weight": "@vot"}]}),
        ({"in_vehicle_cost": charge("us2", 6)}, {"ride_fare": [{"amount": "us2", "weight": 6}]}),
        (
            {"in_vehicle_cost": charge(None, None), "in_vehicle_time": {"perception_factor": 0}},
            {"in_vehicle_weight": 0},
        ),
        ({"aux_transit_cost": charge("ul1", 4)}, {"walk_fare": [{"amount": "ul1", "weight": 4}], "walk_weight": 1.5}),
        (
            {"aux_transit_time": None, "aux_transit_by_mode": [BY_MODE]},
            {"by_mode": {"p": {"walk_minutes": "@t", "walk_weight": 2, "walk_fare": [{"amount": "@c", "weight": 6}]}}},
        ),
        ({"flow_distribution_between_lines": {"consider_travel_time": True}}, {"consider_total_impedance": True}),
        (origins(choices_at_origins=LOGIT), {"connector_logit": 0.2, "connector_truncation": 0.05}),
        (origins(by_time_to_destination={"logit": {"scale": 0}}, by_fixed_proportions=None), {"connector_logit": 0}),
        ({BAN: {"at_nodes": "ALL", "reassign_demand_to_alternate_path": True}}, {"connector_to_connector": "rerouted"}),
        ({BAN: {"reassign_demand_to_alternate_path": False}}, {"connector_to_connector": "unassigned"}),
        ({"od_results": {"total_impedance": "mf2"}, "save_strategies": True, "journey_levels": []}, {"modes": "bp"}),
    ],
)
def test_a_key_becomes_its_setting(keys, settings):
    found, warnings = understood(extended(**keys))
    assert {key: found["assignment"].get(key) for key in settings} == settings
    assert warnings == []


def test_a_levels_block_states_all_its_keys_and_is_called_a_guess_only_if_it_drops_a_charge():
    own = level(waiting_time={"headway_fraction": 1, "perception_factor": 3}, boarding_cost={"global": None})
    found, warnings = understood(extended(journey_levels=[level(ends=False), own]))
    first, second = found["assignment"]["levels"]
    assert first == {"name": "a level", "may_end": False, "next": {"b": 1}}
    whole = {"wait_factor": 1, "wait_weight": 3, "wait_spread": 1, "effective_headway": "hdw", "boarding_fare": 0}
    assert second == first | {"may_end": True} | whole
    assert warnings == []

    _, (warning,) = understood(extended(journey_levels=[level(), own], boarding_cost={"global": charge(2)}))
    assert "journey_levels[1].boarding_cost" in warning
    assert "not been checked" in warning


@pytest.mark.parametrize(
    ("specification", "key"),
    [
        (extended(**{AT_NODES: {"choices_at_regular_nodes": LOGIT}}), "choices_at_regular_nodes"),
        (extended(**origins(fixed_proportions_on_connectors="@share")), "fixed_proportions_on_connectors"),
        (extended(**origins(by_fixed_proportions={"attribute": "ul1"})), "by_fixed_proportions"),
        (extended(**origins(choices_at_origins=LOGIT | {"choice_points": "@o"})), "choice_points"),
        (extended(**origins(choices_at_origins=LOGIT | {"choice_set": "EFFICIENT_CONNECTORS"})), "choice_set"),
        (extended(circular_lines={"stay": True}), "circular_lines.stay"),
        (extended(**{BAN: {"at_nodes": "ui1", "reassign_demand_to_alternate_path": True}}), "at_nodes"),
        (extended(type="STOCHASTIC_TRANSIT_ASSIGNMENT"), "type"),
        (congested(function={"type": "CUSTOM", "python_function": "def f(): ...", "orig_func": False}), "CUSTOM"),
        (congested(function=BPR | {"orig_func": True}), "orig_func"),
        (congested(function={"segment": BPR, "headway": {"type": "CUSTOM"}}), "capacitated"),
        (extended(type="CAPACITATED_TRANSIT_ASSIGNMENT", stopping_criteria={"max_iterations": 3}), "capacitated"),
    ],
)
def test_what_is_not_modelled_gets_one_warning_with_what_is_done_instead(specification, key):
    _, (warning,) = understood(specification)
    assert all(word in warning for word in ("spec.json", key, "Instead", "--volumes", "--host-command"))


def blocks_in(part, path=""):
    if isinstance(part, dict):
        yield path, part
        for key, value in part.items():
            yield from blocks_in(value, f"{path}{key}.")
    elif isinstance(part, list):
        for k, item in enumerate(part):
            yield from blocks_in(item, f"{path[:-1]}[{k}].")


def test_an_unknown_key_at_any_depth_is_named_by_its_path():
    whole = copy.deepcopy(congested([FULL], stopping_criteria={"relative_gap": 0.01}))
    assert understood(whole)[1] == []
    for path, block in list(blocks_in(whole)):
        block["mystery"] = 1
        (warning,) = understood(whole)[1]
        assert warning.startswith(f"spec.json: {path}mystery is not")
        del block["mystery"]
    assert "Did you mean 'in_vehicle_cost'?" in understood(extended(in_vehicle_costs=charge(1)))[1][0]


@pytest.mark.parametrize("write", [json.dumps, repr])
def test_a_key_that_comes_twice_is_named(write):
    text = write(extended(twice=["b"])).replace("twice", "modes")
    found, (warning,) = understood(text)
    assert found["assignment"]["modes"] == "b"
    assert "modes is given more than once" in warning


@pytest.mark.parametrize(
    ("specification", "message"),
    [
        (extended(waiting_time=waiting(perception_factor=-2)), "waiting_time.perception_factor is '-2', but must be"),
        (extended(waiting_time=waiting(effective_headways="often")), "effective_headways is 'often', but must be"),
        (extended(waiting_time=0.5), "waiting_time is '0.5', but must be null, or keys"),
        (extended(in_vehicle_cost=charge(True)), "in_vehicle_cost.penalty is 'true'"),
        (extended(boarding_time=charge([])), "boarding_time.penalty is '[]', but must be a number"),
        (extended(modes=[]), "modes is '[]', but must be a list of modes"),
        (
            extended(journey_levels=[level(), level(boarding_cost={"on_lines": charge(1, "high")})]),
            "journey_levels[1].boarding_cost.on_lines.perception_factor is 'high'",
        ),
        (extended(journey_levels=[level()]), "transition_rules[0].next_journey_level is '1', but must be a level"),
        (extended(journey_levels=[level(ends=False, bus=0)]), "destinations_reachable is 'False', but must be true"),
        (extended(journey_levels=[level()] * 65), "spec.json: journey_levels is"),
        (extended(circular_lines={"stay": "maybe"}), "circular_lines.stay is 'maybe', but must be true or false"),
        (extended(**origins(choices_at_origins={"logit": {"scale": 1, "truncation": 5}})), "logit.truncation is '5'"),
        (extended(**origins(choices_at_origins="LOGIT")), "choices_at_origins is 'LOGIT'"),
        (extended(aux_transit_by_mode=[BY_MODE, BY_MODE]), "aux_transit_by_mode[1].mode is 'p'"),
        (congested(function=BPR | {"assignment_period": -1}), "congestion_function.assignment_period is '-1'"),
        (congested(class_names=["a", "b"]), "class_names is"),
        ({"type": "SOLA_TRAFFIC_ASSIGNMENT", "classes": [{"mode": "c"}]}, "holds no specification of a transit"),
        ('{"modes": ["b",]}', "is not valid JSON"),
        ("{'modes': open('x')}", "is not valid JSON"),
    ],
)
def test_a_bad_value_is_refused_under_the_specifications_own_key(specification, message):
    with pytest.raises(InputError, match="^spec.json: ") as caught:
        understood(specification)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "wrapper",
    [
        congested(),
        congested([extended()], class_names=["all"], log_worksheets=False),
        {"specs": [extended()], "function": BPR},
        {"type": "CONGESTED_TRANSIT_ASSIGNMENT", "spec": extended(), "weight": 0.8, "exponent": 3}
        | {"assignment_period": 2},
        extended(congestion_function=BPR),
        extended() | BPR,
    ],
)
def test_a_congested_wrapper_in_any_natural_layout(wrapper):
    found, warnings = understood(wrapper)
    crowding = {"enabled": True, "function": "bpr", "weight": 0.8, "exponent": 3, "capacity_minutes": 120}
    assert found == understood(extended())[0] | {"crowding": crowding | {"weigh_delay": True}}
    assert warnings == []


def test_only_the_stopping_criteria_that_we_have_the_like_of_are_taken():
    found, warnings = understood(congested(stopping_criteria={"max_iterations": 500, "relative_gap": 0.001}))
    assert (found["crowding"]["max_assignments"], found["crowding"]["gap"], warnings) == (500, 0.001, [])
    found, (warning,) = understood(congested(stopping_criteria={"max_iterations": 5, "normalized_gap": 0.01}))
    assert "max_assignments" not in found["crowding"]
    assert "stopping_criteria.normalized_gap, stopping_criteria.max_iterations" in warning


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(FULL, indent=2).replace("\n", "\r\n").encode("utf-16"),
        json.dumps(FULL).encode("utf-8-sig"),
        json.dumps(FULL).replace("waiting_time", "Waiting_Time").replace("ALL", "all").replace("us2", "US2"),
        "spec = " + pprint.pformat(FULL).replace("'modes'", "u'modes'"),
        json.dumps([FULL]),
    ],
    ids=["utf-16", "marked", "letter case", "python", "list"],
)
def test_it_may_be_saved_in_other_ways(text):
    assert understood(text) == understood(FULL)


def test_a_transit_mode_without_a_rule_keeps_the_level_with_a_warning(tmp_path):
    corridor(tmp_path, line("A"))
    levels = [level(ends=False), level() | {"transition_rules": []}]
    result = assign(tmp_path, specification=extended(journey_levels=levels))
    assert result.segments["boardings"].sum() == pytest.approx(100)
    assert warned(result, "for 'b': a transit mode that has no transition rule keeps the level")


def cost_under(folder, specification, **settings):
    result = assign(corridor(folder, line("A")), specification=specification, **settings)
    return result.costs["minutes"][0], result


def test_an_amount_in_the_settings_takes_the_specifications_one_factor(tmp_path):
    free, _ = cost_under(tmp_path, extended())
    fares = extended(boarding_cost={"at_nodes": charge(2, 6), "on_lines": charge(1, 6)})
    assert cost_under(tmp_path, fares)[0] == pytest.approx(free + 18)
    assert cost_under(tmp_path, fares, boarding_fare=1)[0] == pytest.approx(free + 6)
    assert cost_under(tmp_path, fares, by_line={"A": {"boarding_fare": 2}})[0] == pytest.approx(free + 12)

    cost, result = cost_under(tmp_path, fares | {"in_vehicle_cost": charge(1, 4)}, boarding_fare=1)
    assert cost == pytest.approx(free + 1 + 2 * 4)
    assert warned(result, "has no one factor for fare_weight, so the settings' boarding_fare is weighted by 1")


def test_the_spread_multiplies_the_weight_and_a_wait_weight_in_the_settings_replaces_both(tmp_path):
    spread = extended(waiting_time=waiting(spread_factor=3))
    cost, result = cost_under(tmp_path, spread)
    assert cost == cost_under(tmp_path, extended(), wait_weight=2 * 3)[0]
    assert warned(result, "the spread factor multiplies the weight of waiting", "not been checked")
    assert cost_under(tmp_path, spread, wait_weight=2)[0] == cost_under(tmp_path, extended(), wait_weight=2)[0]


def test_a_lines_fare_that_a_level_overrules_is_warned_of(tmp_path):
    levels = extended(journey_levels=[level(boarding_cost={"global": charge(1)}), level()])
    _, result = cost_under(tmp_path, levels, by_line={"A": {"boarding_fare": 10}})
    assert warned(result, "holds in place of the boarding_fare which the settings give a mode or a line")
