"""Give a table's zones the network's numbers: they are those already, or are codes that lead to them."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.zones.leads import Lead, ZoneSystem, leads_of
from emme_bridge.scenario.zones.lookup import ZoneLookup, read_zone_lookup
from emme_bridge.scenario.zones.of_feed import on_feed
from formats.errors import Faults, InputError, counted, listed, shown
from formats.matrices.model import Matrix
from formats.matrices.table_choice import TableChoice
from formats.matrices.zone_ids import ZoneIds

_ADD_A_ROW = "Give it a row in a lookup table with the columns station and zone"


class Placed(NamedTuple):
    matrix: Matrix  # by the network's numbers
    ids: ZoneIds | None = None  # None where outputs have nothing to show but those


@dataclass(frozen=True)
class _Zones:
    """A table's own, with where each leads."""

    matrix: Matrix
    ids: ZoneIds
    leads: list[Lead | None]  # by id
    with_trips: list[int]  # positions among the ids

    @property
    def evidence(self) -> str:
        """For a message."""
        leads = filter(None, self.leads)
        return " and ".join(dict.fromkeys(lead.table.name if lead.table else "the nodes' labels" for lead in leads))


def on_network(matrix: Matrix, system: ZoneSystem, folder: Folder, choice: TableChoice) -> Placed:
    if matrix.form != "table":
        return Placed(matrix)
    if system.timetable:
        return Placed(*on_feed(matrix, system, system.timetable, folder, choice))
    ids = matrix.ids or ZoneIds.of_numbers(matrix.named_zones())
    as_numbers = Placed(matrix, matrix.ids_to_show)
    if choice.zones == "numbers":
        return as_numbers
    with_trips = np.flatnonzero(np.isin(ids.numbers, matrix.zones_with_values())).tolist()
    lookup = read_zone_lookup(folder, is_needed=not ids.are_numbers)
    zones = _Zones(matrix, ids, leads_of(ids, system, lookup), with_trips)
    if not choice.zones and ids.are_numbers and _are_zone_numbers(zones, system, folder, choice):
        return as_numbers
    return _by_codes(zones, system, folder)


def _are_zone_numbers(zones: _Zones, system: ZoneSystem, folder: Folder, choice: TableChoice) -> bool:
    """Of ids that are all numbers, and so may be the network's or the operator's."""
    matrix, numbers, total = zones.matrix, zones.ids.numbers.tolist(), len(zones.with_trips)
    leads = {k: lead for k in zones.with_trips if (lead := zones.leads[k])}
    valid = sum(numbers[k] in system.possible_zones for k in zones.with_trips)
    if not leads:
        return valid > 0 or not total or not matrix.is_published
    if valid < total and (system.has_own_zones or 2 * valid <= total):  # Plain tables allow a zone with no path.
        return len(leads) < valid

    # A few of the counts' stops have the numbers of zones by chance, and only what leads straight to a zone tells.
    zones_at = system.zones_at if 2 * len(leads) > total else system.direct_zones
    found = {k: zones_at(lead) for k, lead in leads.items()}
    differing = [k for k in leads if found[k] and numbers[k] not in found[k]]
    are_most = 2 * len(differing) > total
    if not are_most:
        differing = [k for k in differing if not leads[k].likeness]
    if not differing:
        return True
    first = differing[0]
    doubt = (
        f"{matrix.file}: its zones may be the network's numbers, or codes: by {zones.evidence}, "
        f"{zones.ids.label(first)} is zone {min(found[first])} ({counted(len(differing), 'such zone')})."
    )
    if not matrix.is_published or not are_most:
        report = folder.notes.doubt if are_most else folder.notes.warn
        report(f'{doubt} They are taken as numbers. Settle it with [seed] zones = "numbers" or "codes".')
        return True
    if len(leads) == total and all(map(system.direct_zones, leads.values())):
        folder.notes.warn(f'{doubt} They are taken as codes. Settle it with [seed] zones = "codes" or "numbers".')
        return False
    raise InputError(replace(choice, zones="codes").to_paste(f'{doubt} Say whether they are "codes" or "numbers". '))


def _by_codes(zones: _Zones, system: ZoneSystem, folder: Folder) -> Placed:
    ids, matrix = zones.ids, zones.matrix
    found = [system.zones_at(lead) if lead else frozenset() for lead in zones.leads]
    numbers = np.array([min(at) if len(at) == 1 else 0 for at in found], np.int64)
    faults = Faults()
    lost = [k for k in zones.with_trips if not numbers[k]]
    if not any(zones.leads):
        raise InputError(
            f"{matrix.file}: its zones are codes or names ({listed(map(ids.label, lost))}), and no node has such a "
            "label. Add a lookup table to the folder, with the columns station and zone, and a row for each."
        )
    faults.add_each(
        lost, lambda k: (matrix.place_of_zone(ids.numbers[k]), _why_lost(ids.label(k), zones.leads[k], found[k]))
    )
    faults.raise_any()

    for table in {lead.table.name: lead.table for lead in zones.leads if lead and lead.table}.values():
        folder.use_as_lookup(table)
    placed = numbers > 0
    on_zones = ZoneIds.of(numbers[placed], ids.ids[placed], ids.names[placed])
    _say_how(zones, numbers.tolist(), folder)
    _doubt_lookups(zones, numbers.tolist(), system, folder)
    return Placed(matrix.renumbered(numbers), on_zones)


def _doubt_lookups(zones: _Zones, numbers: list[int], system: ZoneSystem, folder: Folder) -> None:
    """A list of stations with their fare zones passes for a lookup table. The centroids' labels may show it."""
    by_label = leads_of(zones.ids, system, ZoneLookup())
    for k, (lead, label) in enumerate(zip(zones.leads, by_label, strict=True)):
        labelled = system.direct_zones(label) if label and not label.likeness else frozenset()
        if lead and lead.table and labelled and numbers[k] not in labelled:
            folder.notes.doubt(
                f"{lead.table.name}: puts {zones.ids.label(k)} in zone {numbers[k]}, but zone {min(labelled)} has that "
                "label. The table is followed. If its zones are not the model's, leave it out with [files] ignore."
            )
            return


def _why_lost(label: str, lead: Lead | None, zones: frozenset[int]) -> str:
    if not lead:
        return f"{label} has trips, but is in no lookup table, and is no node's label. {_ADD_A_ROW}."
    way = f"by {lead.table.name if lead.table else 'a label'}, {label} is node {listed(sorted(lead.nodes))}"
    if zones:
        return f"{way}, and so may be zone {listed(sorted(zones))}. {_ADD_A_ROW}, and just one zone."
    return f"{way}, which is no zone, and has no zone's connector. {_ADD_A_ROW}."


def _say_how(zones: _Zones, numbers: list[int], folder: Folder) -> None:
    ids, file, notes = zones.ids, zones.matrix.file, folder.notes
    leads = {k: lead for k, lead in enumerate(zones.leads) if lead and numbers[k]}
    if empty := [ids.label(k) for k, number in enumerate(numbers) if not number]:
        notes.warn(f"{file}: what has no trips and finds no zone is left out: {listed(empty)}.")
    if alike := [f"{ids.label(k)} for {shown(lead.likeness)}" for k, lead in leads.items() if lead.likeness]:
        notes.warn(f"{file}: these names are taken for labels that are only like them: {listed(alike)}. See zones.csv.")
    if by_stop := [f"{ids.label(k)} to {numbers[k]}" for k, lead in leads.items() if numbers[k] not in lead.nodes]:
        notes.warn(f"{file}: a stop's trips go to the one zone that has a connector to it: {listed(by_stop)}.")
    if shared := [number for number, count in Counter(numbers).items() if number and count > 1]:
        together = listed(ids.label(k) for k in leads if numbers[k] == shared[0])
        notes.warn(
            f"{file}: {together} fall in zone {shared[0]}, and their trips add up "
            f"({counted(len(shared), 'such zone')}). So results show the network's numbers, and zones.csv has the ids."
        )
