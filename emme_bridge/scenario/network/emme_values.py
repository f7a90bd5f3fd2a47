"""An EMME network, and the values that its keywords and attributes stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Flags, Floats
from formats.emme.expression_parser import parse
from formats.emme.expressions import Expression
from formats.emme.fleet import WALK, Mode
from formats.emme.functions import Function
from formats.emme.network import BaseNetwork
from formats.errors import BadValue, InputError, Notes, shown, suggestion
from formats.matrices.zoning import vector_of

# EMME's keywords, and the column that holds each. A link's columns are named as its keywords.
_LINK_KEYWORDS = ("length", "lanes", "type", "vdf", "ul1", "ul2", "ul3")
_LINE_KEYWORDS = {"speed": "speed", "hdw": "headway", "veh": "vehicle", "ut1": "ut1", "ut2": "ut2", "ut3": "ut3"}
_SEGMENT_KEYWORDS = {"us1": "us1", "us2": "us2", "us3": "us3", "dwt": "dwell", "ttf": "ttf"}
_KEYWORDS = (*_LINK_KEYWORDS, *_LINE_KEYWORDS, *_SEGMENT_KEYWORDS)
_NODE_KEYWORD = re.compile("u(?P<end>[ij])(?P<number>[123])")  # uj2 is the user data ui2 of the jnode
_SCALAR_MATRIX = re.compile(r"ms\d+")

_MAX_MINUTES = 1e12  # Only a fault, such as a speed of 0, gives a longer time.
_TIMAU_REMEDY = (
    "timau, the auto time, which a network export does not hold. Supply it as a table with the columns inode, jnode "
    'and timau, in a .nwp with traffic results, or with [assignment.parameters] timau = "@attribute" or "length * 2"'
)


class MissingInput(Exception):
    """Something that a time needs and the folder does not have. The text reads on from "... needs"."""


def is_usable_time(minutes: Floats) -> Flags:
    """False for NaN too."""
    return (minutes >= 0) & (minutes < _MAX_MINUTES)


@dataclass(frozen=True)
class EmmeNetwork:
    """All that the exports hold, from which times and headways are worked out under any settings."""

    base: BaseNetwork
    lines: pd.DataFrame
    segments: pd.DataFrame
    modes: dict[str, Mode]  # by letter
    modes_file: str
    functions: dict[int, Function]  # by number
    attributes: Attributes
    folder: Folder
    notes: Notes

    @property
    def walk_modes(self) -> list[str]:
        return [letter for letter, mode in self.modes.items() if mode.type == WALK]

    def values(self, items: pd.DataFrame, name: str, setting: str) -> Floats:
        """A keyword or attribute for each item: some segments, some links, or all the lines.

        The columns of `items` say which they are. A segment also has the values of its line and of its link.
        """
        are_segments = "line_index" in items
        if name in _SEGMENT_KEYWORDS and are_segments:
            return items[_SEGMENT_KEYWORDS[name]].to_numpy(float)
        if name in _LINE_KEYWORDS and "line" in items:
            by_line = self.lines[_LINE_KEYWORDS[name]].to_numpy(float)
            return by_line[items["line_index"]] if are_segments else by_line
        if name in _LINK_KEYWORDS and "jnode" in items:
            by_link = self.base.links[name].to_numpy(float)
            return by_link[items["link"]] if are_segments else by_link[items.index]
        node_keyword = _NODE_KEYWORD.fullmatch(name)
        if node_keyword and "inode" in items:
            by_node = self.base.nodes.set_index("node")[f"ui{node_keyword['number']}"]
            nodes = items["inode"] if node_keyword["end"] == "i" else items["jnode"]
            return by_node.loc[nodes].to_numpy()
        return self.attributes.values(items, name, setting)

    def input_value(
        self, name: str, *, items: pd.DataFrame, settings: AssignmentSettings, place: str
    ) -> Floats | float:
        """What a name stands for in the function or the walk mode at `place`.

        [assignment.parameters] comes first, then keywords, attributes and scalar matrices. Raises MissingInput.
        """
        parameters = {key.lower(): value for key, value in settings.parameters.items()}
        if name not in parameters:
            return self._value_in_folder(name, items, place)
        meaning = parameters[name]
        if not isinstance(meaning, str):
            return meaning
        setting = f"[assignment.parameters] {name}"
        value_of = partial(self._term_of_parameter, parameters=parameters, items=items, setting=setting)
        try:
            return self.evaluate(parse(meaning), value_of, setting)
        except MissingInput as missing:  # Nothing may stand in for what the user has asked for.
            raise InputError(f"{setting} needs {missing}.") from None
        except BadValue as error:
            raise InputError(f"{setting}: {error}") from None

    def warn_of_unused_parameters(self, settings: AssignmentSettings) -> None:
        """A misspelt one would otherwise leave the folder's own value in force."""
        used = {mode.basis for mode in self.modes.values() if mode.basis}
        for function in self.functions.values():
            used |= function.expression.names
        for meaning in settings.parameters.values():
            if isinstance(meaning, str):
                used |= parse(meaning).names
        for name in settings.parameters:
            if name.lower() not in used:
                hint = suggestion(name, used)
                self.notes.warn(f"[assignment.parameters] {shown(name)} is in no ft function or walk mode.{hint}")

    def evaluate(self, expression: Expression, value_of: Callable[[str], Floats | float], place: str) -> Floats:
        """Its value, with a warning if that rests on a rule of ours."""
        value = expression.evaluate(value_of)
        if expression.unbracketed:
            rule = ".max., .min., comparisons and logic bind more loosely than + and *; brackets would settle it."
            self.notes.assume(place, rule)
        return value

    def _term_of_parameter(
        self, name: str, *, parameters: dict[str, float | str], items: pd.DataFrame, setting: str
    ) -> Floats | float:
        """Here the network's own values come first, so that timau = "timau * 1.2" is no circle."""
        if name not in parameters or self.has(name):
            return self._value_in_folder(name, items, setting)
        meaning = parameters[name]
        if isinstance(meaning, str):
            raise BadValue(f"{shown(name)} is not in the folder, and is no plain number. Write out what it stands for.")
        return meaning

    def has(self, name: str) -> bool:
        """Whether it is a keyword, or an attribute in the folder."""
        return bool(name in _KEYWORDS or _NODE_KEYWORD.fullmatch(name) or self.attributes.tables_with(name))

    def is_of_nodes(self, name: str) -> bool:
        return bool(_NODE_KEYWORD.fullmatch(name)) or self.attributes.is_of_nodes(name)

    def _value_in_folder(self, name: str, items: pd.DataFrame, place: str) -> Floats | float:
        if name in ("hdw", "lanes"):
            self.notes.assume(place, "hdw and lanes in a function are the line's headway and the link's lanes.")
        if self.has(name):
            return self.values(items, name, place)
        scalar = self._scalar(name)
        if scalar is not None:
            return scalar
        if name == "timau":
            raise MissingInput(_TIMAU_REMEDY)
        hint = suggestion(name, [*_KEYWORDS, *self.attributes.names()])
        raise MissingInput(
            f"{shown(name)}, which is not in the folder.{hint} Export it, or set it under [assignment.parameters]"
        )

    def _scalar(self, name: str) -> float | None:
        """The value of a scalar matrix such as ms3, if the name is one and the folder has it."""
        if not _SCALAR_MATRIX.fullmatch(name):
            return None
        files = [contents for contents in self.folder.everything() if "matrices" in contents.batch_roles]
        for candidate in self.folder.matrices(files):
            if name in candidate.names:
                matrix = self.folder.load(candidate, role=name)
                return float(vector_of(matrix, zones=np.zeros(0, int), groups={}, notes=self.notes)[0])
        return None
