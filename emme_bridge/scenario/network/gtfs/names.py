"""The names of a feed's lines, and the routes that the settings name."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np
import pandas as pd

from formats.arrays import Flags
from formats.errors import InputError, listed, shown, suggestion

_NAMING = ("id", "label", "short_name", "long_name", "line_id", "mode", "agency")


def route_labels(routes: pd.DataFrame, in_use: Flags) -> "pd.Series[str]":
    """By route: what riders call it, with more where that is not enough. `routes` has the column feed too."""
    labels = pd.Series(map(_label, routes["id"], routes["short_name"]), routes.index, object)
    for longer in (routes["feed"] + ":" + labels, labels + "/" + routes["id"], routes["feed"] + ":" + routes["id"]):
        by_label = longer[in_use].groupby(labels[in_use])
        helps = by_label.transform("nunique") == by_label.transform("size")
        is_shared = labels[in_use].duplicated(keep=False)
        labels.update(longer[in_use][is_shared & helps])
    return labels


def _label(route_id: str, short_name: str) -> str:
    """Green-B says more than B, and 10 more than 100252."""
    says_more = re.fullmatch(rf"[^\W\d_]{{3,}}[\W_]{re.escape(short_name)}", route_id)
    return route_id if says_more or not short_name else short_name


def line_names(lines: pd.DataFrame, labels: "pd.Series[str]") -> list[str]:
    """Such as 10_0a: the route, any direction_id, and a letter that is a for the pattern with most trips.

    No spreadsheet takes such a name for a number or a date.
    """
    stems = pd.Series(labels.to_numpy()[lines["route"]] + "_" + lines["direction_id"].to_numpy(object))
    ranks = lines["trips"].groupby(stems).rank(method="first", ascending=False).astype(int)
    return [stem + _letters(rank) for stem, rank in zip(stems, ranks, strict=True)]


def _letters(number: int) -> str:
    """a to z, and then aa."""
    rest, last = divmod(number - 1, len(ascii_lowercase))
    return (_letters(rest) if rest else "") + ascii_lowercase[last]


def routes_named(names: Sequence[str], routes: pd.DataFrame) -> Flags:
    """By route. All of them if there are no names, or one is *."""
    if not names or "*" in names:
        return np.ones(len(routes), bool)
    texts = routes[list(_NAMING)].map(str.casefold).to_numpy()
    chosen = np.zeros(len(routes), bool)
    for name in names:
        found = (texts == name.strip().casefold()).any(axis=1)
        if not name.strip() or not found.any():
            known = [text for text in pd.unique(routes[list(_NAMING)].to_numpy().ravel("F")) if text]
            hint = suggestion(name, known) or f" The routes are {listed(routes['id'])}."
            raise InputError(f"[gtfs] only_routes names {shown(name)}, which is no route, mode or agency.{hint}")
        chosen |= found
    return chosen
