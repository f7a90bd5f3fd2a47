"""The links of an EMME network that can be walked, and the minutes that each takes."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.emme_values import EmmeNetwork, MissingInput, is_usable_time
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Floats
from formats.emme.fleet import WALK, Mode
from formats.errors import Faults, InputError, listed, shown

_MAX_FAULTS_PER_MODE = 5  # One cause spoils many links, and would crowd out the faults of the other modes.
_MAX_MODES_LISTED = 30


def walk_links(emme: EmmeNetwork, settings: AssignmentSettings, active: set[str]) -> pd.DataFrame:
    """inode, jnode, mode and minutes of the links that have an `active` walk mode, under the links' own index.

    Of several modes on a link, the fastest counts. But if the settings tell the modes apart, each has a row.
    """
    links = emme.base.links
    by_mode = _minutes_by_mode(emme, settings, active)
    if not by_mode:
        raise InputError(
            f"{emme.modes_file}: no walk mode (type 3) is active and on a link, so no trip can leave its zone. "
            f"The active modes are {listed(sorted(active), _MAX_MODES_LISTED)}. "
            "Add one, like: a p 'walk' 3 1 0 0 0 0 4.5"
        )
    minutes = np.array(list(by_mode.values()))  # [mode, link]
    kept = np.isfinite(minutes)
    if not any(map(settings.singles_out, by_mode)):
        differing = np.flatnonzero((kept & (minutes > minutes.min(axis=0))).any(axis=0))
        if len(differing):
            emme.notes.assume(links["place"].iloc[differing[0]], "of several walk modes on a link, the fastest counts.")
        kept &= np.arange(len(minutes))[:, None] == minutes.argmin(axis=0)
    link, mode = np.nonzero(kept.T)
    letters = np.array(list(by_mode), object)
    return links[["inode", "jnode"]].iloc[link].assign(mode=letters[mode], minutes=minutes[mode, link])


def _minutes_by_mode(emme: EmmeNetwork, settings: AssignmentSettings, active: set[str]) -> dict[str, Floats]:
    """For each active walk mode that is on any link, its minutes by link: infinite where the link does not allow it."""
    links = emme.base.links
    mode_set_of_link, mode_sets = pd.factorize(links["modes"])  # Many links share few sets of modes.
    faults = Faults()
    by_mode: dict[str, Floats] = {}
    for mode in emme.modes.values():
        if mode.type != WALK or mode.letter not in active:
            continue
        allowed = np.array([mode.letter in letters for letters in mode_sets], bool)[mode_set_of_link]
        if not allowed.any():
            continue
        own_links = links[allowed]
        try:
            minutes = _walk_minutes(emme, mode, own_links, settings)
        except MissingInput as missing:
            setting = f'[assignment] exclude_modes = "{mode.letter}"'
            faults.add(mode.place, f"walk mode {shown(mode.letter)} needs {missing}; or leave it out with {setting}.")
            continue
        for k in np.flatnonzero(~is_usable_time(minutes))[:_MAX_FAULTS_PER_MODE]:
            faults.add(
                own_links["place"].iloc[k],
                f"walking this link by mode {mode.letter} takes {minutes[k]:g} minutes. Correct its time.",
            )
        by_link = np.full(len(links), np.inf)
        by_link[allowed] = minutes
        by_mode[mode.letter] = by_link
    faults.raise_any()
    return by_mode


def _walk_minutes(emme: EmmeNetwork, mode: Mode, links: pd.DataFrame, settings: AssignmentSettings) -> Floats:
    """From the attribute that the settings name, or else by the mode's factor or speed. Raises MissingInput."""
    attribute, setting = settings.walk_minutes_of(mode.letter)
    if attribute:
        return emme.values(links, attribute.lower(), setting)
    if mode.basis:
        basis = emme.input_value(mode.basis, items=links, settings=settings, place=mode.place)
        if mode.basis == "timau":
            emme.notes.assume(mode.place, "a walk mode's timau*f is the link's auto time x f.")
        by_link: Floats = np.broadcast_to(basis, len(links))
        return mode.factor * by_link
    if not mode.speed:
        raise MissingInput("a speed above 0 as its last field. Add one")
    length: Floats = links["length"].to_numpy()
    return 60 * length / mode.speed
