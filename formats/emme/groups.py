"""Zone groups (module 3.01)."""

import re
from collections.abc import Sequence

from formats import size_limits
from formats.emme.records import LaterLine, Record, read_each, whole
from formats.errors import BadValue, shown
from formats.source import Source

Groups = dict[str, dict[int, int]]  # ensemble, such as "gb" -> zone -> group
GROUP = re.compile(r"(g[a-z])(\d{1,6})", re.I | re.A)


def read_groups(sources: Sequence[Source]) -> Groups:
    ensembles: Groups = {}

    def apply(record: Record) -> None:
        if record.code == "init":
            return ensembles.clear()
        head = re.match(r"\s*(?:ens\w*=)?(g[a-z])(\d*)", record.text, re.I)
        if not head:
            raise BadValue(f"{shown(record.code + record.text)} names no ensemble. Write it like: a gb: districts")
        if record.code == "d":
            ensembles.pop(head[1].lower(), None)
            return None
        ensembles.setdefault(head[1].lower(), {})
        for row, text in ([(record.row, record.text)] if head[2] else []) + record.more:
            try:
                _add_row(ensembles, text)
            except BadValue as error:
                raise LaterLine(row, str(error)) from None
        return None

    for source in sources:
        read_each(source, ["groups"], apply, continued=True)
    return ensembles


def _add_row(ensembles: Groups, text: str) -> None:
    name, *zones = re.split(r"[\s:,;]+", text.strip(" \t:,;"))
    if not (group := GROUP.fullmatch(name)):
        raise BadValue(f"{shown(name)} is not a group. Write a row like: gb01: 10 11 12")
    for zone in zones:
        first, dash, last = zone.partition("-")
        span = range(whole(first, "the zone"), whole(last if dash else first, "the zone") + 1)
        if len(span) > 5 * size_limits.ZONES:
            raise BadValue(f"the range {shown(zone)} is wider than any zone system. Correct it.")
        ensembles.setdefault(group[1].lower(), {}).update(dict.fromkeys(span, int(group[2])))
