"""Lay the user's own settings over a specification's."""

from collections.abc import Collection
from dataclasses import replace

from emme_bridge.scenario.settings.layers import merged
from emme_bridge.scenario.specifications.drafts import Draft, plain
from formats.errors import Notes, listed

# By the setting that gives their weight, the keys whose charges may each have a weight of their own.
_CHARGES = {"boarding_weight": ("boarding_minutes",), "fare_weight": ("boarding_fare", "ride_fare", "walk_fare")}


def overridden(specified: Draft, stated: Draft, file: str, notes: Notes) -> Draft:
    """A key that the user has `stated` holds on the specification's levels and for its modes too."""
    keys = set(stated)
    if "headway" in keys:
        keys.add("effective_headway")
    values = _without(specified, keys - {"by_mode"})
    parts = []
    if levels := values.get("levels"):
        parts += levels.value
        values["levels"] = replace(levels, value=[_without(level, keys) for level in levels.value])
    if by_mode := values.get("by_mode"):
        parts += by_mode.values()
        values["by_mode"] = {mode: _without(own, keys) for mode, own in by_mode.items()}
    if levelled := [key for key in sorted(keys) if _varies(key, specified, parts)]:
        notes.warn(
            f"{file}: gives some journey levels or modes their own {listed(levelled)}. "
            "The settings take the place of those too."
        )
    whole: Draft = merged(values, stated)
    return whole


def _without(values: Draft, keys: Collection[str]) -> Draft:
    kept = {key: value for key, value in values.items() if key not in keys}
    for weight, charged in _CHARGES.items():
        for key in charged:
            if weight in keys and isinstance(kept.get(key), list):
                kept[key] = [{"amount": charge["amount"]} for charge in kept[key]]
    return kept


def _varies(key: str, top: Draft, parts: list[Draft]) -> bool:
    given = [plain(part[key]) for part in (top, *parts) if key in part]
    return any(value != given[0] for value in given)
