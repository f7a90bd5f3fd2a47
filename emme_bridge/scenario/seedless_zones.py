"""The zones of a network that has no centroids of its own, where no matrix names them either."""

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Ints
from formats.errors import counted, listed
from formats.tables.table import read_table

_MIN_CENTROIDS = 2
_MIN_SHARE_OF_STOPS = 0.2  # that centroids reach. Nodes that reach fewer are passages between stops.
_NAMED = 5


def zones_without_a_matrix(folder: Folder, network: Network, settings: AssignmentSettings) -> Ints:
    """The first of: the network's, those of the table of sectors, the nodes that look like centroids, and the stops."""
    if network.zones is not None:
        return network.zones
    with_trip_ends = _named_in("trip ends", folder)
    if network.proportions is not None:
        return np.union1d(network.proportions[["origin", "destination"]], with_trip_ends)
    in_sectors = _named_in("sectors", folder)
    if len(in_sectors):
        return np.union1d(in_sectors, with_trip_ends)

    stops = np.unique(network.segments[["inode", "jnode"]])
    zones = _centroids(network, stops, settings)
    rule = "the nodes that look like centroids"
    if len(with_trip_ends) and np.isin(with_trip_ends, stops).all():
        zones = zones[:0]
    if not len(zones):
        zones, rule = stops, "the stops"
    zones = np.union1d(zones, with_trip_ends)
    folder.notes.warn(
        f"With no matrix to name the zones, they are taken to be {rule} ({counted(len(zones), 'zone')}: "
        f"{listed(zones, _NAMED)}). To choose others, list them in a table with the columns zone and sector."
    )
    return zones


def _named_in(role: str, folder: Folder) -> Ints:
    zones: list[Ints] = [np.zeros(0, np.int64)]
    for found in folder.tables(role):
        table = read_table(found, folder.notes)
        zones.append(table.wholes("zone"))
        table.faults.raise_any()
    return np.unique(np.concatenate(zones))


def _centroids(network: Network, stops: Ints, settings: AssignmentSettings) -> Ints:
    """The nodes that no line calls at. If those form streets, only the ones that are numbered apart, as in EMME.

    None, unless there are several, no walk joins two of them, and they serve a fair share of the stops.
    """
    assert network.service
    ends = network.service(settings).walks[["inode", "jnode"]].to_numpy()
    centroids = np.setdiff1d(ends, stops)
    if np.isin(ends, centroids).all(axis=1).any():
        lowest = centroids[centroids < stops[0]]
        gaps = np.diff(np.append(lowest, stops[0]))
        centroids = lowest[: gaps.argmax() + 1] if len(lowest) else lowest
    at_centroid = np.isin(ends, centroids)
    reached = np.setdiff1d(ends[at_centroid.any(axis=1)], centroids)
    if len(centroids) < _MIN_CENTROIDS or at_centroid.all(axis=1).any():
        return centroids[:0]
    return centroids if len(reached) >= _MIN_SHARE_OF_STOPS * len(stops) else centroids[:0]
