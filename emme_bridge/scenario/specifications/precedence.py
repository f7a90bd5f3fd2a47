"""Lay the user's own settings over a specification's."""

from collections.abc import Collection
from dataclasses import replace

from emme_bridge.scenario.settings.layers import merged
from emme_bridge.scenario.specifications.drafts import Draft, plain
from formats.emme.specification.model import Value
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
    _warn_of_charges(specified, stated, whole, file, notes)
    return whole


def _warn_of_charges(specified: Draft, stated: Draft, whole: Draft, file: str, notes: Notes) -> None:
    """Of those in the settings that do not act as their author may think."""
    by_line = [*stated.get("by_mode", {}).values(), *stated.get("by_line", {}).values()]
    levels = specified["levels"].value if "levels" in specified else []
    in_file = [specified, *levels, *specified.get("by_mode", {}).values()]
    for weight, charged in _CHARGES.items():
        has_own_weights = any(isinstance(part.get(key), list) for part in in_file for key in charged)
        bare = [key for key in charged if any(_lacks_a_weight(part.get(key)) for part in (stated, *by_line))]
        if bare and has_own_weights and weight not in stated and not isinstance(specified.get(weight), Value):
            notes.warn(
                f"{file}: has no one factor for {weight}, so the settings' {listed(bare)} is weighted by 1. "
                f"Give it a weight: {bare[0]} = {{ amount = 2, weight = 6 }}."
            )
    kept_levels = whole["levels"].value if levels and "levels" not in stated else []
    if any("boarding_fare" in part for part in by_line) and any("boarding_fare" in level for level in kept_levels):
        notes.warn(
            f"{file}: on a journey level that has its own boarding_cost, that holds in place of the boarding_fare "
            "which the settings give a mode or a line. Their boarding_penalty holds on every level."
        )


def _lacks_a_weight(charges: object) -> bool:
    return any("weight" not in charge for charge in charges) if isinstance(charges, list) else bool(charges)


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
