"""Which keys under [assignment] a search moves, to make waiting, walking and boarding cost more or less."""

from typing import NamedTuple

from emme_bridge.scenario.settings.assignment import AssignmentSettings

SCALES = frozenset({"wait_scale", "walk_scale", "boarding_scale"})  # They are moved only where weights are given.


class SearchedKeys(NamedTuple):
    wait: str
    walk: str
    boarding: str


def searched_keys(settings: AssignmentSettings) -> SearchedKeys:
    """The weight itself where one number holds throughout. Attributes, levels and modes stay, and their scale moves."""

    def is_one_number(*keys: str) -> bool:
        return isinstance(getattr(settings, keys[0]), float) and not any(map(settings.own_values, keys))

    boarding = "boarding_scale"
    if is_one_number("boarding_minutes"):
        boarding = "boarding_minutes"
    elif isinstance(settings.boarding_minutes, str) and is_one_number("boarding_weight", "boarding_minutes"):
        boarding = "boarding_weight"
    return SearchedKeys(
        wait="wait_weight" if is_one_number("wait_weight") else "wait_scale",
        walk="walk_weight" if is_one_number("walk_weight") else "walk_scale",
        boarding=boarding,
    )
