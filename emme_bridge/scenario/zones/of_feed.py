"""Put a table's zones on a feed's. They go by its ids and codes, or else by a lookup table or a name."""

from collections import Counter

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Timetable
from emme_bridge.scenario.zones.leads import ZoneSystem, leads_of
from emme_bridge.scenario.zones.lookup import read_zone_lookup
from formats.arrays import Ints
from formats.errors import Faults, counted, listed, shown, suggestion
from formats.matrices.model import Matrix
from formats.matrices.table_choice import TableChoice
from formats.matrices.zone_ids import ZoneIds, id_key, number_in


def on_feed(
    matrix: Matrix, system: ZoneSystem, timetable: Timetable, folder: Folder, choice: TableChoice
) -> tuple[Matrix, ZoneIds]:
    """The matrix by the zones' numbers, and the ids that the outputs show."""
    known = system.ids
    assert known
    ids = matrix.ids or ZoneIds.of_numbers(matrix.named_zones())
    spellings = _spellings(ids, timetable)
    numbers = np.array([timetable.zone_by_id.get(text, 0) for text in spellings], np.int64)
    as_numbers = np.array([number_in(text) or 0 for text in ids.ids], np.int64)
    are_numbers = np.isin(as_numbers, known.numbers)
    if choice.zones == "numbers" or (not choice.zones and not numbers.any() and are_numbers.all()):
        if not choice.zones:
            folder.notes.warn(
                f"{matrix.file}: its zones are none of the feed's ids, and are taken as the numbers of zones.csv. "
                'Confirm it with [seed] zones = "numbers".'
            )
        numbers, spellings = as_numbers * are_numbers, [""] * len(numbers)
    elif not numbers.all():
        _add_by_lookup_or_name(numbers, ids, system, folder, matrix.file)

    _refuse_lost(matrix, ids, numbers, known, timetable)
    if empty := [ids.label(k) for k in np.flatnonzero(numbers == 0)]:
        folder.notes.warn(f"{matrix.file}: what has no trips and finds no zone is left out: {listed(empty)}.")
    times = Counter(numbers[numbers > 0].tolist())
    if shared := [number for number, count in times.items() if count > 1]:
        together = listed(ids.label(k) for k in np.flatnonzero(numbers == shared[0]))
        folder.notes.warn(
            f"{matrix.file}: {together} are of station {shown(known.id_of(shared[0]))}, and their trips add up "
            f"({counted(len(shared), 'such station')})."
        )
    # The outputs keep the table's own ids, so that they can be laid beside it.
    own = {} if shared else {number: text for number, text in zip(numbers.tolist(), spellings, strict=True) if text}
    shown_ids = [own.get(number, text) for number, text in zip(known.numbers.tolist(), known.ids, strict=True)]
    return matrix.renumbered(numbers), ZoneIds.of(known.numbers, shown_ids, known.names)


def _spellings(ids: ZoneIds, timetable: Timetable) -> list[str]:
    """As the feed has each id, or "". A spreadsheet may have made 7 of 007, which is undone if it is clear."""
    by_key: dict[str, list[str]] = {}
    for text in timetable.zone_by_id:
        by_key.setdefault(id_key(text), []).append(text)
    spellings = []
    for text in ids.ids:
        alike = [text] if text in timetable.zone_by_id else by_key.get(id_key(text), [])
        spellings.append(alike[0] if len({timetable.zone_by_id[each] for each in alike}) == 1 else "")
    return spellings


def _add_by_lookup_or_name(numbers: Ints, ids: ZoneIds, system: ZoneSystem, folder: Folder, file: str) -> None:
    alike = []
    for k, lead in enumerate(leads_of(ids, system, read_zone_lookup(folder, is_needed=True))):
        if numbers[k] or not lead or len(zones := system.zones_at(lead)) != 1:
            continue
        numbers[k] = min(zones)
        if lead.table:
            folder.use_as_lookup(lead.table)
        if lead.likeness:
            alike.append(f"{ids.label(k)} for {shown(lead.likeness)}")
    if alike:
        folder.notes.warn(f"{file}: these names are taken for stations with a like name: {listed(alike)}. Check them.")


def _refuse_lost(matrix: Matrix, ids: ZoneIds, numbers: Ints, known: ZoneIds, timetable: Timetable) -> None:
    lost = np.flatnonzero((numbers == 0) & np.isin(ids.numbers, matrix.zones_with_values()))
    if timetable.has_own_zones:
        cause, remedy = "is not in the table of centroids", "Give it a row there."
    else:
        cause = "is not the id, the code or clearly the name of one of the feed's stations"
        remedy = (
            "Give it a row in a lookup table with the columns station and zone, where zone is the feed's id. "
            "For zones of your own, add a table of centroids with the columns zone, lat and lon."
        )

    def describe(k: np.integer) -> tuple[str, str]:
        hint = suggestion(ids.ids[k], [*known.ids, *known.names])
        advice = remedy if k == lost[0] else ""
        return matrix.place_of_zone(ids.numbers[k]), f"{ids.label(k)} has trips, but {cause}.{hint} {advice}".strip()

    faults = Faults()
    faults.add_each(lost, describe)
    faults.raise_any()
