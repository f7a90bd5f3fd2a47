"""Segment times, headways and walks of an EMME network, under given assignment settings."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.network.service_rules import active_modes, running_headways
from emme_bridge.scenario.settings.model import AssignmentSettings
from formats.emme.fleet import WALK, Mode
from formats.emme.functions import Function
from formats.emme.network import BaseNetwork
from formats.emme.records import place
from formats.errors import Faults, InputError, Notes, counted, listed, shown, suggestion
from formats.matrices.matrix import Array, vector_of

_OF_LINKS = ("length", "lanes", "type", "vdf", "ul1", "ul2", "ul3")
_OF_LINES = {"speed": "speed", "hdw": "headway", "veh": "vehicle", "ut1": "ut1", "ut2": "ut2", "ut3": "ut3"}
_OF_SEGMENTS = {"us1": "us1", "us2": "us2", "us3": "us3", "dwt": "dwell", "ttf": "ttf"}
_TIMAU = (
    "timau, the auto time, which a network export does not hold. Supply it as a table with the columns inode, jnode "
    'and timau, in a .nwp with traffic results, or with [assignment.parameters] timau = "@attribute"'
)


class _Missing(Exception):
    """An input of a time function that the folder does not have."""


@dataclass(frozen=True)
class EmmeNetwork:
    base: BaseNetwork
    lines: pd.DataFrame
    segments: pd.DataFrame
    modes: dict[str, Mode]
    functions: dict[int, Function]
    attributes: Attributes
    notes: Notes

    def service(self, settings: AssignmentSettings) -> Service:
        active = active_modes(settings, list(self.modes))
        headway = self.lines["headway"].to_numpy()
        if settings.headway:
            headway = self._values(self.lines, settings.headway.lower(), "[assignment] headway")
        headway = running_headways(self.lines, headway, active, settings, self.notes)
        running = (headway > 0)[self.segments["line_index"]]
        walks = self._walks(settings, active)
        return Service(self._minutes(settings, running), headway, walks, partial(self._values, self.segments))

    def _values(self, items: pd.DataFrame, name: str, setting: str) -> Array:
        """A keyword or attribute for each of some segments, or for all lines or all links."""
        segments = "line_index" in items
        if name in _OF_SEGMENTS and segments:
            return items[_OF_SEGMENTS[name]].to_numpy(float)
        if name in _OF_LINES and "line" in items:
            return self.lines[_OF_LINES[name]].to_numpy(float)[items["line_index"] if segments else slice(None)]
        if name in _OF_LINKS and "jnode" in items:
            return self.base.links[name].to_numpy(float)[items["link"] if segments else items.index]
        if re.fullmatch("u[ij][123]", name) and "inode" in items:
            return self.base.nodes.set_index("node")[f"ui{name[2]}"].loc[items[f"{name[1]}node"]].to_numpy()
        return self.attributes.on(items, name, setting)

    def _input(self, items: pd.DataFrame, settings: AssignmentSettings, where: str, name: str) -> Array | float:
        given = {key.lower(): value for key, value in settings.parameters.items()}.get(name, name)
        if not isinstance(given, str):
            return given
        if given in (*_OF_LINKS, *_OF_LINES, *_OF_SEGMENTS) or re.fullmatch("u[ij][123]", given):
            if given in ("hdw", "lanes"):
                self.notes.assume(where, "hdw and lanes in a function are the line's headway and the link's lanes.")
            return self._values(items, given, where)
        if self.attributes.holders(given) or given != name:
            return self._values(items, given, where)
        folder = self.attributes.folder
        if re.fullmatch(r"ms\d+", name):
            candidates = folder.matrices([c for c in folder.everything() if "matrices" in c.batch])
            if scalar := next((candidate for candidate in candidates if name in candidate.names), None):
                return float(vector_of(folder.load(scalar, name), np.zeros(0, int), {}, self.notes)[0])
        hint = suggestion(name, (*_OF_LINKS, *_OF_LINES, *_OF_SEGMENTS))
        ways = f"{shown(name)}, which is not in the folder.{hint} Export it, or set it under [assignment.parameters]"
        raise _Missing(_TIMAU if name == "timau" else ways)

    def _where(self, segment: int) -> tuple[str, str]:
        s = self.segments.iloc[segment]
        what = f"segment {s['inode']} -> {s['jnode']} of line {shown(s['line'])}"
        return place(self.lines["file"].iloc[s["line_index"]], s["row"]), what

    def _minutes(self, settings: AssignmentSettings, running: Array) -> Array:
        if settings.segment_minutes:
            name = settings.segment_minutes.lower()
            minutes = self._values(self.segments, name, "[assignment] segment_minutes")
            cause = f"Give it a value of {name}"
        else:
            minutes, cause = self._from_functions(settings, running), "Check its function's inputs, or the line's speed"
        faults = Faults()

        def describe(k: int) -> tuple[str, str]:
            where, what = self._where(k)
            value = "no time" if np.isnan(minutes[k]) else f"a time of {minutes[k]:g} minutes"
            return where, f"{what} (ttf={self.segments['ttf'].iloc[k]}) gets {value}. {cause}."

        usable = (minutes >= 0) & (minutes < 1e12)
        faults.add_each(np.flatnonzero(running & ~usable), describe)
        faults.raise_any()
        return np.where(usable, minutes, np.nan)

    def _from_functions(self, settings: AssignmentSettings, running: Array) -> Array:
        minutes, faults = np.full(len(self.segments), np.nan), Faults()
        if len(turning := np.flatnonzero(self.segments["ttft"])):
            where = self._where(turning[0])[0]
            self.notes.warn(f"{where}: turn functions (ttft) are ignored, on {counted(len(turning), 'segment')}.")
        for key, at in self.segments.groupby("ttf").indices.items():
            items, function = self.segments.iloc[at], self.functions.get(key)
            try:
                if key == 0:
                    with np.errstate(all="ignore"):
                        ride = 60 * self._values(items, "length", "") / self._values(items, "speed", "")
                elif function is None:
                    raise _Missing(f"function ft{key}, which is not in the folder. Export the functions (module 4.11)")
                else:
                    ride = function.expression.evaluate(partial(self._input, items, settings, function.place))
                    if function.expression.unbracketed:
                        rule = (
                            ".max., .min., comparisons and logic bind more loosely than + and *; "
                            "brackets would settle it."
                        )
                        self.notes.assume(function.place, rule)
                minutes[at] = ride + items["dwell"].to_numpy()
            except _Missing as missing:
                if not running[at].any():
                    continue
                where, what = (function.place, f"ft{key}") if function else self._where(at[running[at]][0])
                if self.attributes.holders("timtr"):
                    minutes[at] = self._values(items, "timtr", where)
                    self.notes.warn(
                        f"{where}: ft{key} cannot be worked out, so its segments take EMME's exported times."
                    )
                else:
                    faults.add(where, f"{what} needs {missing}; or add EMME's segment times as a table with timtr.")
            except ValueError as error:
                faults.add(function.place if function else "", f"in ft{key}, {error}")
        faults.raise_any()
        return minutes

    def _walks(self, settings: AssignmentSettings, active: set[str]) -> pd.DataFrame:
        links, faults = self.base.links, Faults()
        which, spellings = pd.factorize(links["modes"])
        times = []
        for mode in (m for m in self.modes.values() if m.type == WALK and m.letter in active):
            allowed = np.array([mode.letter in letters for letters in spellings], bool)[which]
            if not allowed.any():
                continue
            try:
                minutes = self._walk_minutes(mode, links[allowed], settings)
            except _Missing as missing:
                leave = f'[assignment] exclude_modes = "{mode.letter}"'
                faults.add(mode.place, f"walk mode {shown(mode.letter)} needs {missing}; or leave it out with {leave}.")
                continue
            for k in np.flatnonzero(~((minutes >= 0) & (minutes < 1e12)))[:5]:
                faults.add(
                    links["place"][allowed].iloc[k],
                    f"walking this link by mode {mode.letter} takes {minutes[k]:g} minutes. Correct its time.",
                )
            times.append(np.full(len(links), np.inf))
            times[-1][allowed] = minutes
        faults.raise_any()
        if not times:
            file = next(iter(self.modes.values())).place.rpartition(",")[0]
            raise InputError(
                f"{file}: no walk mode (type 3) is active and on a link, so no trip can leave its zone. "
                f"The active modes are {listed(sorted(active), 30)}. Add one, like: a p 'walk' 3 1 0 0 0 0 4.5"
            )
        best, worst = np.min(times, axis=0), np.max(np.nan_to_num(times, posinf=0), axis=0)
        if len(mixed := np.flatnonzero(worst > best)):
            self.notes.assume(links["place"].iloc[mixed[0]], "of several walk modes on a link, the fastest counts.")
        return links[["inode", "jnode"]].assign(minutes=best)[np.isfinite(best)]

    def _walk_minutes(self, mode: Mode, links: pd.DataFrame, settings: AssignmentSettings) -> Array:
        if settings.walk_minutes:
            return self._values(links, settings.walk_minutes.lower(), "[assignment] walk_minutes")
        if mode.basis:
            minutes = mode.factor * np.broadcast_to(self._input(links, settings, mode.place, mode.basis), len(links))
            if mode.basis == "timau":
                self.notes.assume(mode.place, "a walk mode's timau*f is the link's auto time x f.")
            return minutes
        if not mode.speed:
            raise _Missing("a speed above 0 as its last field. Add one")
        return 60 * links["length"].to_numpy() / mode.speed
