"""Whether the network has the modes that a specification names."""

from collections.abc import Sequence
from dataclasses import replace

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.service_rules import MAX_MODES_LISTED, active_modes, modes_in
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.specifications.drafts import Draft
from formats.errors import Faults, Notes, listed, shown


def check_modes_of_emme(specified: Draft, network: Network, file: str, faults: Faults) -> None:
    """Modeller would refuse the specification too."""

    def check(key: str, named: list[str], known: Sequence[str], kind: str) -> None:
        if unknown := [shown(name) for name in named if name not in known]:
            faults.add(
                file,
                f"{key} names {listed(unknown, MAX_MODES_LISTED)}, but the network's {kind} are "
                f"{listed(known, MAX_MODES_LISTED)}. Export the scenario that it is meant for, or correct it.",
            )

    if named := specified.get("modes"):
        check(named.key, _modes_in(named.value, set(network.modes)), network.modes, "modes")
    check("aux_transit_by_mode", list(specified.get("by_mode", {})), network.walk_modes, "walk modes")


def warn_of_modes_without_rules(settings: AssignmentSettings, network: Network, file: str, notes: Notes) -> None:
    """Only of transit modes. Older specifications give no walk mode a rule."""
    if len(settings.levels) < 2:
        return
    in_use = active_modes(settings, network.modes) & set(network.lines["mode"])
    if lacking := sorted({mode for level in settings.levels for mode in in_use - set(level.next)}):
        place = f"{file}, journey_levels, for {listed(map(shown, lacking), MAX_MODES_LISTED)}"
        notes.assume(place, "a transit mode that has no transition rule keeps the level.")


def warn_of_walks_without_weights(settings: AssignmentSettings, network: Network, file: str, notes: Notes) -> None:
    """aux_transit_by_mode stands in place of aux_transit_time, so a mode that it leaves out has no factor."""
    if "walk_weight" in settings.model_fields_set or not settings.own_values("walk_weight"):
        return
    in_use = active_modes(settings, network.modes) & set(network.walk_modes)
    if lacking := sorted(in_use - set(settings.by_mode)):
        names = listed(map(shown, lacking), MAX_MODES_LISTED)
        notes.warn(f"{file}: aux_transit_by_mode has no entry for {names}, whose time is therefore weighted by 1.")


def with_modes_of_tables(specified: Draft, network: Network, file: str, notes: Notes) -> Draft:
    """Plain tables seldom have all of EMME's modes, so those that they lack are left out, with a warning."""
    line_modes = set(network.lines["mode"])
    named = specified.get("modes")
    names = _modes_in(named.value, line_modes) if named else []
    by_mode = specified.get("by_mode", {})
    walk_modes = set(network.walk_modes)
    known = [name for name in names if name in line_modes | walk_modes]
    lacking = [name for name in names if name not in known] + [name for name in by_mode if name not in walk_modes]
    if not lacking:
        return specified
    values = specified | {"by_mode": {name: own for name, own in by_mode.items() if name in walk_modes}}
    outcome = "They are passed over."
    if named and line_modes.isdisjoint(known):
        del values["modes"]
        outcome = "No line has any of its modes, so all lines and walks are used."
    elif named:
        values["modes"] = replace(named, value=known)
    notes.warn(
        f"{file}: names modes that the tables lack: {listed(map(shown, dict.fromkeys(lacking)), MAX_MODES_LISTED)}. "
        f"{outcome} The lines and the walks may each have a column named mode."
    )
    return values


def _modes_in(names: list[str], known: set[str]) -> list[str]:
    return [mode for name in names for mode in modes_in(name, known)]
