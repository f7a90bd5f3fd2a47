"""Zone groups (module 3.01)."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from formats import size_limits
from formats.emme.fields import whole_number
from formats.emme.records import ContinuationFault, Record, apply_records
from formats.errors import BadValue, shown
from formats.source import Source

Groups: TypeAlias = dict[str, dict[int, int]]  # ensemble, such as "gb" -> zone -> group

GROUP = re.compile(r"(?P<ensemble>g[a-z])(?P<number>\d{1,6})", re.I | re.A)  # gb01
_HEADER = re.compile(r"\s*(?:ens\w*=)?(?P<ensemble>g[a-z])(?P<number>\d*)", re.I)  # gb, ensemble=gb or gb01
_SEPARATORS = re.compile(r"[\s:,;]+")
_MAX_RANGE = 5 * size_limits.MAX_ZONES  # Zone numbers have gaps, so a range may be wider than the zones are many.


def read_groups(sources: Sequence[Source]) -> Groups:
    ensembles: Groups = {}
    for source in sources:
        apply_records(source, ["groups"], partial(_apply, ensembles), multiline=True)
    return ensembles


def _apply(ensembles: Groups, record: Record) -> None:
    if record.code == "init":
        ensembles.clear()
        return
    header = _HEADER.match(record.text)
    if not header:
        raise BadValue(f"{shown(record.code + record.text)} names no ensemble. Write it like: a gb: districts")
    ensemble = header["ensemble"].lower()
    if record.code == "d":
        ensembles.pop(ensemble, None)
        return

    ensembles.setdefault(ensemble, {})
    lines = record.continuation
    if header["number"]:  # The first line is itself a group's.
        lines = {record.row: record.text, **lines}
    for row, text in lines.items():
        try:
            _add_group(ensembles, text)
        except BadValue as error:
            raise ContinuationFault(row, str(error)) from None


def _add_group(ensembles: Groups, text: str) -> None:
    """From a line such as `gb01: 10 11 20-29`."""
    name, *words = _SEPARATORS.split(text.strip(" \t:,;"))
    group = GROUP.fullmatch(name)
    if not group:
        raise BadValue(f"{shown(name)} is not a group. Write a row like: gb01: 10 11 12")
    for word in words:
        group_of_zone = dict.fromkeys(_zones(word), int(group["number"]))
        ensembles.setdefault(group["ensemble"].lower(), {}).update(group_of_zone)


def _zones(word: str) -> range:
    """Those of `10` or of `20-29`."""
    first, dash, last = word.partition("-")
    if not dash:
        last = first
    zones = range(whole_number(first, "the zone"), whole_number(last, "the zone") + 1)
    if len(zones) > _MAX_RANGE:
        raise BadValue(f"the range {shown(word)} is wider than any zone system. Correct it.")
    return zones
