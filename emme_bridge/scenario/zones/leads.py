"""Where each id of a matrix leads in the network: to nodes by a lookup table or a label, and from those to zones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.names import clear_matches
from emme_bridge.scenario.network.model import Network, Timetable
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.zones.lookup import ZoneLookup
from formats.arrays import Ints
from formats.matrices.zone_ids import ZoneIds, id_key
from formats.tables.finder import FoundTable


@dataclass(frozen=True)
class Lead:
    nodes: frozenset[int]
    table: FoundTable | None = None  # the lookup that gives them; else it is their label
    likeness: str = ""  # the label, if it is only like the name


@dataclass(frozen=True, eq=False)
class ZoneSystem:
    nodes: pd.DataFrame  # node, label
    centroids: Ints
    walks: Callable[[], pd.DataFrame]  # inode, jnode. It may take a while.
    has_own_zones: bool = True  # Otherwise any node may be a zone, and the centroids are those that no line serves.
    ids: ZoneIds | None = None  # of a feed's zones
    timetable: Timetable | None = None

    @staticmethod
    def of(network: Network, settings: AssignmentSettings) -> "ZoneSystem":
        def walks() -> pd.DataFrame:
            return network.service(settings).walks if network.service else network.segments.iloc[:0]

        if network.zones is not None:
            return ZoneSystem(
                network.nodes, network.zones, walks, ids=network.all_zone_ids, timetable=network.timetable
            )
        nodes = network.nodes["node"].to_numpy()
        if network.proportions is not None:
            nodes = np.union1d(nodes, pd.unique(network.proportions[["origin", "destination"]].to_numpy().ravel()))
        centroids = np.setdiff1d(nodes, network.segments[["inode", "jnode"]].to_numpy())
        return ZoneSystem(network.nodes, centroids, walks, has_own_zones=False)

    @cached_property
    def possible_zones(self) -> frozenset[int]:
        return self._centroids if self.has_own_zones else self._centroids | set(self.nodes["node"].tolist())

    @cached_property
    def _centroids(self) -> frozenset[int]:
        return frozenset(self.centroids.tolist())

    def direct_zones(self, lead: Lead) -> frozenset[int]:
        """A station's zone and its platforms may have one label."""
        return lead.nodes & self._centroids or (
            lead.nodes & self.possible_zones if len(lead.nodes) == 1 else frozenset()
        )

    def zones_at(self, lead: Lead) -> frozenset[int]:
        """Those among its nodes, or else those that have a connector to one."""
        return self.direct_zones(lead) or frozenset().union(*(self._connected.get(node, ()) for node in lead.nodes))

    @cached_property
    def _connected(self) -> dict[int, set[int]]:
        """By node."""
        links = self.walks()[["inode", "jnode"]].to_numpy()
        links = np.concatenate([links, links[:, ::-1]])
        zones: dict[int, set[int]] = {}
        for zone, node in links[np.isin(links[:, 0], self.centroids)].tolist():
            zones.setdefault(node, set()).add(zone)
        return zones

    @cached_property
    def labelled(self) -> dict[str, frozenset[int]]:
        """The nodes of each label."""
        nodes: dict[str, set[int]] = {}
        for label, node in zip(self.nodes["label"].tolist(), self.nodes["node"].tolist(), strict=True):
            if label:
                nodes.setdefault(label, set()).add(node)
        return {label: frozenset(numbers) for label, numbers in nodes.items()}


def leads_of(ids: ZoneIds, system: ZoneSystem, lookup: ZoneLookup) -> list[Lead | None]:
    """By id: a lookup table goes before a label, an id before its name, and the very name before one like it."""
    by_key: dict[str, frozenset[int]] = {}
    for label, nodes in system.labelled.items():
        by_key[id_key(label)] = by_key.get(id_key(label), frozenset()) | nodes

    leads: list[Lead | None] = []
    for zone_id, name in zip(ids.ids, ids.names, strict=True):
        keys = [id_key(text) for text in (zone_id, name) if text]
        found = [Lead(frozenset(lookup.nodes[key]), lookup.tables[key]) for key in keys if key in lookup.nodes]
        found += [Lead(by_key[key]) for key in keys if key in by_key]
        leads.append(found[0] if found else None)
    if all(leads):
        return leads

    # A code is like nothing. What has small letters or blanks may be a name.
    names = [
        name or (text if " " in text or text != text.upper() else "")
        for text, name in zip(ids.ids, ids.names, strict=True)
    ]
    labels = list(system.labelled)
    alike = clear_matches(filter(None, names), labels) if labels and any(names) else {}
    for k, name in enumerate(names):
        if not leads[k] and name in alike:
            nodes = frozenset().union(*(system.labelled[labels[position]] for position in alike[name]))
            leads[k] = Lead(nodes, likeness=labels[alike[name][0]])
    return leads
