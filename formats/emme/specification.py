"""The weights in a Modeller transit-assignment specification (JSON)."""

from typing import Any

from formats.errors import InputError, Notes, shown

_PATHS = {
    "wait_factor": ("waiting_time", "headway_fraction"),
    "wait_weight": ("waiting_time", "perception_factor"),
    "headway": ("waiting_time", "effective_headways"),
    "spread": ("waiting_time", "spread_factor"),
    "boarding_minutes": ("boarding_time", "penalty"),
    "boarding_weight": ("boarding_time", "perception_factor"),
    "walk_weight": ("aux_transit_time", "perception_factor"),
}
_MAY_BE_ATTRIBUTES = ("wait_factor", "headway", "boarding_minutes")


def assignment_settings(name: str, specification: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """The specification's values, under the names of our [assignment] settings."""
    if specification.get("type") != "STANDARD_TRANSIT_ASSIGNMENT":
        notes.warn(f"{name}: is not a standard assignment. Only the weights that it shares with one are used.")
    settings: dict[str, Any] = {}
    for key, (part, entry) in _PATHS.items():
        section = specification.get(part)
        if isinstance(section, dict) and part == "boarding_time" and isinstance(section.get("global"), dict):
            section = section["global"]
        value = section.get(entry) if isinstance(section, dict) else None
        if value is None or (key, value) == ("headway", "hdw"):
            continue
        try:
            value = float(value)
        except (TypeError, ValueError):
            if not isinstance(value, str) or key not in _MAY_BE_ATTRIBUTES:
                raise InputError(f"{name}: {part}.{entry} is {shown(value)}, but must be a number here.") from None
        settings["headway_cap" if key == "headway" and isinstance(value, float) else key] = value
    if (spread := settings.pop("spread", 1)) != 1:
        notes.assume(name, "the spread factor multiplies the weight of waiting.")
        settings["wait_weight"] = settings.get("wait_weight", 1) * spread
    modes = specification.get("modes")
    if isinstance(modes, list) and modes and "*" not in modes:
        settings["modes"] = "".join(map(str, modes))
    return settings
