"""The minutes that each segment of an EMME network takes."""

from functools import partial

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.emme_values import EmmeNetwork, MissingInput, is_usable_time
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Flags, Floats
from formats.emme.records import place
from formats.errors import Faults, counted, shown

_NO_FUNCTION = 0  # With ttf=0, a segment is run at its line's speed.


def segment_minutes(emme: EmmeNetwork, settings: AssignmentSettings, running: Flags) -> Floats:
    """Each segment's time. One that is not `running` may do without, and then has NaN."""
    if settings.segment_minutes:
        name = settings.segment_minutes.lower()
        minutes = emme.values(emme.segments, name, "[assignment] segment_minutes")
        remedy = f"Give it a value of {name}"
    else:
        _warn_of_turn_functions(emme)
        minutes = _minutes_by_function(emme, settings, running)
        remedy = "Check its function's inputs, or the line's speed"

    def describe(k: int) -> tuple[str, str]:
        time = "no time" if np.isnan(minutes[k]) else f"a time of {minutes[k]:g} minutes"
        ttf = emme.segments["ttf"].iloc[k]
        return _place_of(emme, k), f"{_name_of(emme, k)} (ttf={ttf}) gets {time}. {remedy}."

    usable = is_usable_time(minutes)
    faults = Faults()
    faults.add_each(np.flatnonzero(running & ~usable).tolist(), describe)
    faults.raise_any()
    return np.where(usable, minutes, np.nan)


def _warn_of_turn_functions(emme: EmmeNetwork) -> None:
    turning = np.flatnonzero(emme.segments["ttft"])
    if len(turning):
        where = _place_of(emme, turning[0])
        emme.notes.warn(f"{where}: turn functions (ttft) are ignored, on {counted(len(turning), 'segment')}.")


def _minutes_by_function(emme: EmmeNetwork, settings: AssignmentSettings, running: Flags) -> Floats:
    """Ride and dwell. Where a function lacks an input, the times that EMME exported stand in."""
    minutes = np.full(len(emme.segments), np.nan)
    faults = Faults()
    ttf_of_segment = emme.segments["ttf"].to_numpy()
    for ttf in np.unique(ttf_of_segment).tolist():
        rows = np.flatnonzero(ttf_of_segment == ttf)
        segments = emme.segments.iloc[rows]
        function = emme.functions.get(ttf)
        try:
            minutes[rows] = _ride_minutes(emme, segments, ttf, settings) + segments["dwell"].to_numpy()
        except MissingInput as missing:
            running_rows = rows[running[rows]]
            if not len(running_rows):
                continue
            where = function.place if function else _place_of(emme, running_rows[0])
            if emme.attributes.tables_with("timtr"):
                minutes[rows] = emme.values(segments, "timtr", where)
                emme.notes.warn(f"{where}: ft{ttf} cannot be worked out, so its segments take EMME's exported times.")
            else:
                subject = f"ft{ttf}" if function else _name_of(emme, running_rows[0])
                faults.add(where, f"{subject} needs {missing}; or add EMME's segment times as a table with timtr.")
        except ValueError as error:
            faults.add(function.place if function else "", f"in ft{ttf}, {error}")
    faults.raise_any()
    return minutes


def _ride_minutes(emme: EmmeNetwork, segments: pd.DataFrame, ttf: int, settings: AssignmentSettings) -> Floats | float:
    """The time without dwell of segments that all have this ttf. Raises MissingInput."""
    if ttf == _NO_FUNCTION:
        length = emme.values(segments, "length", setting="")
        speed = emme.values(segments, "speed", setting="")
        with np.errstate(all="ignore"):  # A speed of 0 is reported with the other unusable times.
            return 60 * length / speed
    function = emme.functions.get(ttf)
    if function is None:
        raise MissingInput(f"function ft{ttf}, which is not in the folder. Export the functions (module 4.11)")
    value_of = partial(emme.input_value, items=segments, settings=settings, place=function.place)
    return emme.evaluate(function.expression, value_of, function.place)


def _place_of(emme: EmmeNetwork, k: int) -> str:
    """Where the lines file gives segment k."""
    segment = emme.segments.iloc[k]
    return place(emme.lines["file"].iloc[segment["line_index"]], segment["row"])


def _name_of(emme: EmmeNetwork, k: int) -> str:
    segment = emme.segments.iloc[k]
    return f"segment {segment['inode']} -> {segment['jnode']} of line {shown(segment['line'])}"
