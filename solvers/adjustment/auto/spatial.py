"""A basis for effects that are smooth in space, so that zones which are near each other change together."""

import numpy as np

from solvers.arrays import Floats

_MAX_LANDMARKS = 120  # The basis has a column for each, however many zones there are.
_RANGES = (0.15, 0.6)  # of the correlation, as shares of the median distance between zones
_MAX_SAMPLED_ZONES = 400  # from which that median is taken
_MIN_EIGENVALUE = 1e-8  # Directions with less are dropped, as the basis divides by its root.


def smooth_basis(coordinates: Floats) -> Floats:
    """B [zone, normal] such that BB' is near the mean of exp(-distance / range) over a short range and a long one.

    It is exact between the landmarks, and the other zones follow from those (Nystrom's approximation).
    """
    landmarks = _landmarks(coordinates)
    distances = _distances(coordinates, coordinates[landmarks])
    median = _median_distance(coordinates)
    correlation = np.mean([np.exp(-distances / (share * median)) for share in _RANGES], axis=0)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation[landmarks])
    kept = eigenvalues > _MIN_EIGENVALUE
    basis: Floats = correlation @ (eigenvectors[:, kept] / np.sqrt(eigenvalues[kept]))
    return basis


def _landmarks(coordinates: Floats) -> list[int]:
    """Zones that cover the city: each is the farthest from those before it."""
    landmarks = [0]
    to_nearest = np.linalg.norm(coordinates - coordinates[0], axis=1)
    while len(landmarks) < _MAX_LANDMARKS and to_nearest.max() > 0:
        farthest = int(to_nearest.argmax())
        landmarks.append(farthest)
        to_nearest = np.minimum(to_nearest, np.linalg.norm(coordinates - coordinates[farthest], axis=1))
    return landmarks


def _median_distance(coordinates: Floats) -> float:
    """Between zones that are apart; 1 if none are."""
    sample = coordinates[:: 1 + len(coordinates) // _MAX_SAMPLED_ZONES]
    distances = _distances(sample, sample)
    if not distances.any():
        return 1.0
    return float(np.median(distances[distances > 0]))


def _distances(points: Floats, others: Floats) -> Floats:
    """[point, other]."""
    x, y = points.T
    other_x, other_y = others.T
    distances: Floats = np.hypot(x[:, None] - other_x, y[:, None] - other_y)
    return distances
