"""Which modes and lines run."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.model import AssignmentSettings
from formats.errors import InputError, Notes, counted, listed, shown
from formats.matrices.matrix import Array

_SWITCHED_OFF = 999  # A headway that modellers use for a line that does not run.


def active_modes(settings: AssignmentSettings, known: Sequence[str]) -> set[str]:
    def named(text: str, key: str) -> set[str]:
        words = {text} if text and text in known else set(text.replace(",", " ").split())
        modes = {mode for word in words for mode in ([word] if word in known else word)}
        if unknown := modes - set(known):
            raise InputError(
                f"[assignment] {key} names mode {shown(min(unknown))}, but the modes are {listed(known, 60)}."
            )
        return modes

    active = set(known) if settings.modes in (None, "*") else named(settings.modes or "", "modes")
    return active - named(settings.exclude_modes, "exclude_modes")


def running_headways(
    lines: pd.DataFrame, headway: Array, active: set[str], settings: AssignmentSettings, notes: Notes
) -> Array:
    """0 for a line that does not run."""
    on, names = lines["mode"].isin(active).to_numpy(), lines["line"].to_numpy()
    if len(bad := np.flatnonzero(on & ~(headway >= 0))):
        raise InputError(f"[assignment] headway: {settings.headway} is missing or negative for {listed(names[bad])}.")
    if len(idle := names[on & (headway == 0)]):
        notes.warn(f"A headway of 0 means no service, so {counted(len(idle), 'line')} will not run: {listed(idle)}.")
    on = on & (headway < (settings.exclude_headways_from or np.inf))
    if len(rare := names[on & (headway >= _SWITCHED_OFF)]):
        notes.warn(
            f"A headway of {_SWITCHED_OFF} or more still takes a share of the riders, as in EMME: {listed(rare)}. "
            f"To leave such lines out, set [assignment] exclude_headways_from = {_SWITCHED_OFF}."
        )
    if not (on & (headway > 0)).any():
        raise InputError("No transit line runs. Check the headways, and the modes under [assignment].")
    return np.where(on, np.minimum(headway, settings.headway_cap or np.inf), 0.0)
