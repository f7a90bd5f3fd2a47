"""Which modes and lines run."""

from collections.abc import Sequence, Set

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.assignment import AssignmentSettings, RideSettings
from formats.arrays import Floats, Objects
from formats.errors import InputError, Notes, counted, listed, shown

_SWITCHED_OFF = 999  # A headway that modellers use for a line that does not run.
MAX_MODES_LISTED = 60  # enough for every letter in both cases


def active_modes(
    settings: AssignmentSettings, known: Sequence[str], *, unless_one_is_named: Set[str] = frozenset()
) -> set[str]:
    """Those of the network's modes that the settings let riders use.

    `modes` need not list those of `unless_one_is_named`: they are all active unless it names one of them.
    """
    if settings.modes is None or settings.modes == "*":
        included = set(known)
    else:
        included = _modes_named(settings.modes, known, key="modes")
        if included.isdisjoint(unless_one_is_named):
            included |= unless_one_is_named
    return included - _modes_named(settings.exclude_modes, known, key="exclude_modes")


def check_modes_singled_out(
    settings: AssignmentSettings, *, known: Sequence[str], walk_modes: Sequence[str], running: Set[str], notes: Notes
) -> None:
    """Settings for a mode that the network lacks would change nothing. `running` are those of its lines and walks."""
    for name, own in settings.by_mode.items():
        stated = [key for key, value in own if value is not None and key not in RideSettings.model_fields]
        if stated and name not in walk_modes:
            raise InputError(
                f"[assignment.by_mode] gives {shown(name)} a {stated[0]}, "
                f"but the walk modes are {listed(walk_modes, MAX_MODES_LISTED) or 'none'}. Correct it, or remove it."
            )
    levels = settings.levels
    of_unknown = ""
    if unknown := sorted({mode for level in levels for mode in level.next} - set(known)):
        of_unknown = (
            f"The journey levels have rules for modes that the network lacks: {listed(map(shown, unknown))}. "
            f"Its modes are {listed(known, MAX_MODES_LISTED)}."
        )
        notes.warn(of_unknown)
    reached = {0}
    for _ in levels:
        reached |= {levels[number].next.get(mode, number) for number in reached for mode in running}
    if levels and not any(levels[number].may_end for number in reached):
        raise InputError(
            f"No mode that runs ({listed(sorted(running), MAX_MODES_LISTED)}) leads to a journey level on which trips "
            f"may end. {of_unknown or 'Check the rules of the levels, and the active modes.'}"
        )


def modes_in(text: str, known: Set[str]) -> list[str]:
    """One whole name, names between blanks or commas, or known letters run together as in EMME."""
    modes = []
    for word in [text] if text and text in known else text.replace(",", " ").split():
        modes += list(word) if word not in known and set(word) <= known else [word]
    return modes


def _modes_named(text: str, known: Sequence[str], key: str) -> set[str]:
    """The modes in a setting. A word that is none of them is blamed on a letter."""
    modes = set(modes_in(text, set(known)))
    if unknown := set("".join(modes.difference(known))).difference(known):
        raise InputError(
            f"[assignment] {key} names mode {shown(min(unknown))}, but the modes are {listed(known, MAX_MODES_LISTED)}."
        )
    return modes


def running_headways(
    lines: pd.DataFrame, headway: Floats, *, modes: set[str], settings: AssignmentSettings, notes: Notes
) -> Floats:
    """Each line's headway under the settings, and 0 for a line that does not run. `modes` are the active ones."""
    names = lines["line"].to_numpy()
    active = lines["mode"].isin(modes).to_numpy()

    invalid = names[active & (np.isnan(headway) | (headway < 0))]
    if len(invalid):
        raise InputError(f"[assignment] headway: {settings.headway} is missing or negative for {listed(invalid)}.")
    idle = names[active & (headway == 0)]
    if len(idle):
        notes.warn(f"A headway of 0 means no service, so {counted(len(idle), 'line')} will not run: {listed(idle)}.")

    included = active & (headway < (settings.exclude_headways_from or np.inf))
    if not settings.effective_headway and "trips" not in lines:  # A timetable's long headways are real.
        warn_of_switched_off(names[included], headway[included], notes)
    if not active.any() and settings.modes:
        notes.warn("No transit line has one of the active modes, so every trip walks all the way.")
    elif not (included & (headway > 0)).any():
        raise InputError("No transit line runs. Check the headways, and the modes under [assignment].")
    capped = np.minimum(headway, settings.headway_cap or np.inf)
    return np.where(included, capped, 0.0)


def warn_of_switched_off(names: Objects, headway: Floats, notes: Notes) -> None:
    """Of lines, or of their segments."""
    if len(switched_off := pd.unique(names[headway >= _SWITCHED_OFF])):
        notes.warn(
            f"A headway of {_SWITCHED_OFF} or more still takes a share of the riders, as in EMME: "
            f"{listed(switched_off)}. "
            f"To leave such lines out, set [assignment] exclude_headways_from = {_SWITCHED_OFF}."
        )
