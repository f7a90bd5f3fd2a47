"""The rules of the extended assignment that no result of EMME confirms. Each is named where it makes a difference."""

from collections.abc import Iterator

import numpy as np

from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.settings.assignment import SPREAD_RULE, AssignmentSettings, LevelSettings
from solvers.arrays import sums_by
from solvers.assignment.shortcuts import shortcuts_of

_Rule = tuple[str, str]  # the setting, and what we take it to mean


def warn_of_unchecked_rules(router: Router) -> None:
    for k in range(len(router.costed)):
        for setting, rule in (*_of_waiting(router, k), *_of_moving(router, k), *_of_connectors(router, k)):
            router.scenario.notes.assume(f"[assignment] {setting}", rule)
    crowding = router.scenario.settings.crowding
    if crowding.enabled and (crowding.weigh_delay or not router.minimises_cost):
        rule = "a segment's time grows with its load, and riders choose by the same rules as without crowding."
        router.scenario.notes.assume("[crowding]", rule)


def _settings(router: Router, k: int) -> AssignmentSettings:
    return router.scenario.demand.classes[k].assignment


def _of_waiting(router: Router, k: int) -> Iterator[_Rule]:
    settings, network = _settings(router, k), router.costed[k].network
    may_board = network.headway > 0
    if not may_board.any():
        return
    if any(spread != 1 for spread in settings.all_values("wait_spread")):
        yield "wait_spread", SPREAD_RULE
    if network.total_impedance and (network.wait_factor[may_board] != 1).any():
        rule = "a slower line's frequency is cut by its extra cost over the weighted wait, whatever that wait's weight."
        yield "consider_total_impedance", rule

    line = router.scenario.network.segments["line_index"].to_numpy()
    for headway in np.atleast_2d(network.headway):
        stops = np.flatnonzero(headway)
        if ((np.diff(line[stops]) == 0) & (np.diff(headway[stops]) != 0)).any():
            yield "effective_headway", "a segment's headway is that of boarding it."

    if not settings.levels:
        return
    moves = router.costs.moves_of(router.services[k])
    with_own_fares = [LevelSettings(boarding_fare=level.boarding_fare) for level in settings.levels]
    plain = moves.boarding(settings.model_copy(update={"levels": with_own_fares}))
    if not np.array_equal(plain, moves.boarding(settings)):
        yield "levels", "a level's own waiting and boarding time take the place of the general ones."


def _of_moving(router: Router, k: int) -> Iterator[_Rule]:
    settings, service = _settings(router, k), router.services[k]
    moves = router.costs.moves_of(service)
    weight = settings.in_vehicle_weight
    if isinstance(weight, str) and router.scenario.network.is_node_attribute(weight):
        by_segment = moves.segments.attribute("in_vehicle_weight", weight)[moves.segments.in_use]
        if len(np.unique(by_segment)) > 1:
            yield "in_vehicle_weight", "a node's value holds for the segments that leave it."
    if any(isinstance(each, str) for each in settings.all_values("walk_weight")):
        yield "walk_weight", "a perception factor that is an attribute multiplies the time of each link that is walked."
    if router.costed[k].amounts.walk_fare.any():
        yield "walk_fare", "the cost of an auxiliary mode is paid once for each link that is walked."


def _of_connectors(router: Router, k: int) -> Iterator[_Rule]:
    network = router.costed[k].network
    if network.logit:
        origins, _ = router.ends_of(k)
        tails, _ = np.unique([network.walk_tail, network.walk_head], axis=1)
        connectors = sums_by(tails, network.centroid[tails].astype(float), len(network.centroid))
        if (connectors[origins] > 1).any():
            rule = (
                "connectors share a zone's trips by exp(-scale x cost), those under the truncation are dropped once, "
                "and the cost is the mean."
            )
            yield "connector_logit", rule
    fate = network.connector_to_connector
    if fate != "allowed" and np.isfinite(shortcuts_of(network).costs_of(*router.ends_of(k))).any():
        yield "connector_to_connector", f"a trip from its centroid by one node to another centroid is {fate}."
