"""The keys of a specification that say how riders choose, in their present and their older spellings."""

from typing import Literal

from formats.emme.specification.block import Block
from formats.emme.specification.model import Choices, Logit

_BEST_ONLY = ("", "OPTIMAL_STRATEGY", "BEST_CONNECTOR")


def read_choices(assignment: Block) -> Choices:
    _warn_of_choices_at_nodes(assignment.block("flow_distribution_at_regular_nodes_with_aux_transit_choices"))
    circular = assignment.block("circular_lines")
    if circular.flag("stay"):
        circular.not_modelled(
            "stay", asks="staying aboard at the end of a circular line", instead="riders alight there and wait again"
        )
    between_lines = assignment.block("flow_distribution_between_lines")
    return Choices(
        total_impedance=between_lines.flag(between_lines.spelling("consider_total_impedance", "consider_travel_time")),
        connector_logit=_connector_logit(assignment.block("flow_distribution_at_origins")),
        connector_ban=_connector_ban(assignment.block("connector_to_connector_path_prohibition")),
    )


def _warn_of_choices_at_nodes(block: Block) -> None:
    key = "choices_at_regular_nodes"
    if isinstance(block.take(key), dict):
        block.not_modelled(key, asks="logit choice at regular nodes", instead="riders take the optimal strategy there")
    elif block.word(key) not in _BEST_ONLY:
        block.refuse(key, 'must be "OPTIMAL_STRATEGY", or the keys of a logit choice')


def _connector_logit(origins: Block) -> Logit | None:
    fixed = origins.spelling("fixed_proportions_on_connectors", "by_fixed_proportions")
    if origins.take(fixed):
        origins.not_modelled(fixed, asks="fixed shares on connectors", instead="riders choose among them by cost")

    key = origins.spelling("choices_at_origins", "by_time_to_destination")
    if not isinstance(origins.take(key), dict):
        if origins.word(key) not in _BEST_ONLY:
            origins.refuse(key, 'must be "OPTIMAL_STRATEGY", or the keys of a logit choice')
        return None
    choice = origins.block(key)
    if choice.word("choice_points") not in ("", "ALL_ORIGINS"):
        choice.not_modelled("choice_points", asks="logit choice at some origins only", instead="it is made at all")
    if choice.word("choice_set") not in ("", "ALL_CONNECTORS"):
        choice.not_modelled("choice_set", asks="logit choice among some connectors only", instead="it is among all")
    parameters = choice.block(choice.spelling("logit_parameters", "logit"))
    truncation = parameters.value("truncation")
    if scale := parameters.value("scale"):
        return Logit(scale, truncation)
    parameters.refuse("scale", "a logit choice needs one, such as 0.2")
    return None


def _connector_ban(block: Block) -> Literal["rerouted", "unassigned"] | None:
    if not block:
        return None
    key = "reassign_demand_to_alternate_path"
    reassigns = block.flag(key)
    if block.word("at_nodes") not in ("", "ALL"):
        block.not_modelled("at_nodes", asks="a ban at some nodes only", instead="such paths are allowed at every node")
        return None
    if not block.has(key):
        block.refuse(key, "must be true or false")
    return "rerouted" if reassigns else "unassigned"
