"""A further matrix on zones whose ids are known from the seed: the one that a host assigned, or a forecast."""

import numpy as np

from emme_bridge.scenario.zones.placing import Placed
from formats.errors import Notes, listed
from formats.matrices.model import Matrix
from formats.matrices.zone_ids import ZoneIds, id_key, numbers_for


def on_known_zones(matrix: Matrix, known: ZoneIds, notes: Notes) -> Placed:
    """A table's zones are ids, unless more of them are the network's numbers. An id that is not known is a new zone."""
    if matrix.form != "table":
        return Placed(matrix, known)
    ids = matrix.ids or ZoneIds.of_numbers(matrix.named_zones())
    if ids.are_numbers and not known.are_numbers:
        as_ids = sum(id_key(text) in known.number_by_key for text in ids.ids)
        as_numbers = int(np.isin(ids.numbers, known.numbers).sum())
        is_by_ids = as_ids > as_numbers or (as_ids == as_numbers and known.are_one_to_one)
        moved = [text for text in ids.ids if str(known.number_by_key.get(id_key(text), text)) != text]
        if as_ids == as_numbers and moved:
            taken = "the seed's ids" if is_by_ids else "the network's numbers"
            notes.warn(f"{matrix.file}: {listed(moved)} may be ids or zone numbers, and are taken as {taken}.")
        if not is_by_ids:
            return Placed(matrix, known)
    numbers = numbers_for(ids.ids.tolist(), known)
    new = [(text, n) for text, n in zip(ids.ids, numbers, strict=True) if id_key(text) not in known.number_by_key]
    if invented := [f"{text} is {number}" for text, number in new if text != str(number)]:
        notes.warn(
            f"{matrix.file}: the seed lacks some of its ids, so they get numbers that are not the network's: "
            f"{listed(invented)}. For a file that EMME reads, give the table the network's numbers."
        )
    return Placed(matrix.renumbered(numbers), known.joined(ZoneIds.of(numbers, ids.ids, ids.names)))
