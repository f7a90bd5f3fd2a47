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
    """inode, jnode and minutes of each link that has an `active` walk mode. Of several, the fastest counts."""
    links = emme.base.links
    by_mode = _minutes_by_mode(emme, settings, active)
    if not by_mode:
        raise InputError(
            f"{emme.modes_file}: no walk mode (type 3) is active and on a link, so no trip can leave its zone. "
            f"The active modes are {listed(sorted(active), _MAX_MODES_LISTED)}. "
            "Add one, like: a p 'walk' 3 1 0 0 0 0 4.5"
        )
    fastest = np.min(by_mode, axis=0)
    slowest = np.max(np.nan_to_num(by_mode, posinf=0), axis=0)
    differing = np.flatnonzero(slowest > fastest)
    if len(differing):
        emme.notes.assume(links["place"].iloc[differing[0]], "of several walk modes on a link, the fastest counts.")
    walks: pd.DataFrame = links[["inode", "jnode"]].assign(minutes=fastest)[np.isfinite(fastest)]
    return walks


def _minutes_by_mode(emme: EmmeNetwork, settings: AssignmentSettings, active: set[str]) -> list[Floats]:
    """For each active walk mode that is on any link, its minutes by link: infinite where the link does not allow it."""
    links = emme.base.links
    mode_set_of_link, mode_sets = pd.factorize(links["modes"])  # Many links share few sets of modes.
    faults = Faults()
    by_mode: list[Floats] = []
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
        by_mode.append(by_link)
    faults.raise_any()
    return by_mode


def _walk_minutes(emme: EmmeNetwork, mode: Mode, links: pd.DataFrame, settings: AssignmentSettings) -> Floats:
    """From the attribute that the settings name, or else by the mode's factor or speed. Raises MissingInput."""
    if settings.walk_minutes:
        return emme.values(links, settings.walk_minutes.lower(), "[assignment] walk_minutes")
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
