"""Straight distances between places that are given by longitude and latitude."""

import numpy as np
import pandas as pd

from formats.arrays import Floats
from formats.emme.units import EARTH_RADIUS


def points_of(places: pd.DataFrame) -> Floats:
    """[place, 3], in metres from the earth's centre. Across a region, a chord is as long as its arc."""
    lon, lat = (np.radians(places[column].to_numpy(float)) for column in ("lon", "lat"))
    points: Floats = EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return points


def metres_between(points: Floats, others: Floats) -> Floats:
    metres: Floats = np.linalg.norm(points - others, axis=1)
    return metres
