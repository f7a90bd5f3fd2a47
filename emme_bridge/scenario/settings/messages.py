"""Pydantic's complaints about the settings, in the user's words."""

import re

from pydantic_core import ErrorDetails

from emme_bridge.scenario.settings.assignment import CHARGE_FORMS
from emme_bridge.scenario.settings.keys import TOP_LEVEL, KeyPath, keys_at, section_holding
from formats.errors import listed, shown, suggestion

_MAX_KEYS_LISTED = 20
_MARKS = ("[key]", *CHARGE_FORMS)  # Pydantic puts these in a fault's path, the first for a table's bad key.


def message_for(error: ErrorDetails) -> str:
    """What is wrong and how to correct it. The caller knows the place."""
    key = ".".join(str(part) for part in error["loc"] if part not in _MARKS)
    if error["type"] == "extra_forbidden":
        return f"{shown(key)} is not a setting.{_hint_for_unknown(error['loc'])}"
    if error["type"] == "missing":
        return f"{key} is missing. Add it."
    rule = _broken_rule(error)
    if not rule.endswith("."):  # Some come with their own remedy.
        rule += ". Correct it."
    return f"{key} is {shown(error['input'])}, but {rule}"


def _hint_for_unknown(path: KeyPath) -> str:
    key = str(path[-1])
    section = section_holding(key)
    if section == TOP_LEVEL:
        return " It belongs at the top, above every [section]."
    if section is not None:
        return f" It belongs under [{section}]."
    known = keys_at(path[:-1])
    return suggestion(key, known) or f" The keys here are {listed(known, _MAX_KEYS_LISTED)}."


def _broken_rule(error: ErrorDetails) -> str:
    """Turns "Input should be a valid number, unable to parse ..." into "must be a valid number"."""
    if error["type"] in ("list_type", "model_type") and error["loc"][0] == "counts" and len(error["loc"]) <= 2:
        return 'must be a block headed [[counts]], with two brackets, that has file = "NAME".'
    if error["type"] == "model_type":
        return "must be a [section]"
    rule = re.sub(r"^(Input|String) should|^Value error, must", "must", error["msg"])
    return rule.partition(", unable")[0]
