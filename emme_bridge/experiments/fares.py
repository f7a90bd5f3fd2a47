"""Fares for a generated city, as extra attributes and the extended specification that charges them."""

import json
from pathlib import Path

from emme_bridge.experiments.city import WALK, City
from emme_bridge.experiments.city_routes import BUS, METRO
from emme_bridge.experiments.export import write_extra_attributes, write_text
from emme_bridge.results.segments import SEGMENT_KEY
from emme_bridge.scenario.network.model import with_loop_idx

_FIRST_FARE = {BUS.letter: 1.5, METRO.letter: 2.0}
_TRANSFER_FARE = {BUS.letter: 0.25, METRO.letter: 0.75}
_FARE_PER_KM = {BUS.letter: 0.0, METRO.letter: 0.15}
_MINUTES_PER_UNIT_OF_MONEY = 5
_DECIMALS_OF_FARES = 4
_SPECIFICATION = "specification.json"


def write_fares(city: City, folder: Path) -> None:
    """Also the settings, which name the specification."""
    modes = city.lines["mode"]
    lines = city.lines[["line"]].assign(
        **{"@first_fare": modes.map(_FIRST_FARE), "@transfer_fare": modes.map(_TRANSFER_FARE)}
    )
    write_extra_attributes(folder / "extra_transit_lines.txt", "TRANSIT_LINE", lines)

    segments = city.segments.merge(city.lines.reset_index(names="line_index")).merge(city.links)
    distance_fare = (segments["length"] * segments["mode"].map(_FARE_PER_KM)).round(_DECIMALS_OF_FARES)
    segments = with_loop_idx(segments)[SEGMENT_KEY].assign(**{"@distance_fare": distance_fare})
    write_extra_attributes(folder / "extra_segments.txt", "TRANSIT_SEGMENT", segments)

    write_text(folder / _SPECIFICATION, [json.dumps(_specification(), indent=2)])
    settings = ["period_minutes = 60", "", "[files]", f'specification = "{_SPECIFICATION}"']
    write_text(folder / "emme-bridge.toml", settings)


def _specification() -> dict[str, object]:
    return {
        "type": "EXTENDED_TRANSIT_ASSIGNMENT",
        "modes": [BUS.letter, METRO.letter, WALK],
        "demand": "mf1",
        "waiting_time": {
            "headway_fraction": 0.5,
            "effective_headways": "hdw",
            "spread_factor": 1,
            "perception_factor": 2,
        },
        "boarding_time": {"global": {"penalty": 2, "perception_factor": 1}},
        "in_vehicle_time": {"perception_factor": 1},
        "in_vehicle_cost": _fare("@distance_fare"),
        "aux_transit_time": {"perception_factor": 2},
        "flow_distribution_at_origins": {"choices_at_origins": "OPTIMAL_STRATEGY"},
        "flow_distribution_between_lines": {"consider_total_impedance": True},
        "journey_levels": [
            _level("Not yet boarded", may_end=False, fare="@first_fare"),
            _level("Has paid the first fare", may_end=True, fare="@transfer_fare"),
        ],
    }


def _level(description: str, *, may_end: bool, fare: str) -> dict[str, object]:
    """Any boarding leads to level 1."""
    return {
        "description": description,
        "destinations_reachable": may_end,
        "transition_rules": [{"mode": mode.letter, "next_journey_level": 1} for mode in (BUS, METRO)],
        "boarding_cost": {"on_lines": _fare(fare)},
    }


def _fare(attribute: str) -> dict[str, object]:
    return {"penalty": attribute, "perception_factor": _MINUTES_PER_UNIT_OF_MONEY}
