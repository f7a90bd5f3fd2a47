"""Modeller specifications for tests. They suit the corridor of tests/support/files.py."""

import json

from emme_bridge.scenario.read import read_for_assignment
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.specifications.alone import sections_of
from formats.errors import Notes
from tests.support.files import source

BPR = {"type": "BPR", "weight": 0.8, "exponent": 3, "assignment_period": 2, "congestion_attribute": "us3"}


def charge(penalty, factor=1):
    return {"penalty": penalty, "perception_factor": factor}


def waiting(**changes):
    return {"headway_fraction": 0.5, "effective_headways": "hdw", "spread_factor": 1, "perception_factor": 2} | changes


def level(*, ends=True, bus=1, **blocks):
    rules = [{"mode": "b", "next_journey_level": bus}]
    return {"description": "a level", "destinations_reachable": ends, "transition_rules": rules} | blocks


def extended(**changes):
    """On one line of the corridor, 1 -> 3 costs 10 for the wait, 3 for boarding and 10 for the ride."""
    return {
        "type": "EXTENDED_TRANSIT_ASSIGNMENT",
        "modes": ["b", "p"],
        "demand": "mf1",
        "waiting_time": waiting(),
        "boarding_time": {"global": None, "at_nodes": charge(2, 1.5)},
        "aux_transit_time": {"perception_factor": 1.5},
    } | changes


def congested(inner=None, function=BPR, **more):
    inner = inner or extended()
    wrapper = {"type": "CONGESTED_TRANSIT_ASSIGNMENT", "transit_assignment_spec": inner}
    return wrapper | {"congestion_function": function} | more


def understood(specification):
    """The settings that it gives by itself, under their headings, and the warnings."""
    text = specification if isinstance(specification, str | bytes) else json.dumps(specification)
    notes = Notes()
    sections = sections_of(source(text, "spec.json"), notes)
    return {heading: each.model_dump(exclude_unset=True) for heading, each in sections.items()}, notes.warnings


def scenario_of(folder, **options):
    return read_for_assignment(Request.of(folder, **options), Notes())
