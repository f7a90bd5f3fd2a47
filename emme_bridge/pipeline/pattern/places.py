"""Zones that are one place to a rider, as are a feed's stops on the two sides of a street."""

import numpy as np

from emme_bridge.scenario.model import Scenario
from formats.arrays import Ints

_METRES = 120  # from the first zone of a place to its others
_METRES_A_DEGREE = 111_200


def places_of(scenario: Scenario) -> Ints:
    """[zone]: a number from 0. Only a feed has places of several zones."""
    network, zones = scenario.network, scenario.demand.zones
    place = np.arange(len(zones))
    if network.timetable is None:
        return place
    from scipy.spatial import KDTree  # Slow to import.

    longitude, latitude = network.nodes.set_index("node").reindex(zones)[["x", "y"]].to_numpy(float).T
    known = np.flatnonzero(np.isfinite(longitude + latitude))
    if not len(known):
        return place
    east = longitude[known] * np.cos(np.radians(latitude[known].mean()))
    points = _METRES_A_DEGREE * np.column_stack([east, latitude[known]])
    taken = np.zeros(len(zones), bool)
    for zone, near in zip(known, KDTree(points).query_ball_point(points, _METRES), strict=True):
        if not taken[zone]:
            free = known[near][~taken[known[near]]]
            place[free] = zone
            taken[free] = True
    return np.unique(place, return_inverse=True)[1]
