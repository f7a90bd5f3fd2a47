"""A network from another package's routes: the share of each O-D pair's trips that rides each segment."""

import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.tables import read_nodes, read_required_table
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.errors import Notes
from formats.tables.attributes import segment_keys

_MAX_SHARE = 1.001  # The other package's rounding may leave a share a little above 1.


def has_proportions(contents: Contents) -> bool:
    return any(table.role == "proportions" for table in contents.tables)


def read_proportions(folder: Folder, settings: Settings, notes: Notes) -> Network:
    """Its lines and segments are those that the table names, in the order in which it first does."""
    table = read_required_table(folder, "proportions", notes)
    keys = segment_keys(table, lines=set())
    keys["loop_idx"] = keys["loop_idx"].clip(lower=1)
    keys["line_index"] = pd.factorize(keys["line"])[0]
    origin = table.wholes("origin")
    destination = table.wholes("destination")
    share = table.numbers("share", needed=True, percent=True)
    table.refuse(keys["jnode"].to_numpy() == 0, lambda k: "jnode is blank. Give both ends of the segment.")
    table.refuse(
        share > _MAX_SHARE, lambda k: f"share is {share[k]:g}, but must be from 0 to 1. Is it a percentage, or trips?"
    )

    segments = keys.drop_duplicates().sort_values("line_index", kind="stable").reset_index(drop=True)
    segment = keys.merge(segments.reset_index(), how="left")["index"].to_numpy()
    proportions = pd.DataFrame(
        {"origin": origin, "destination": destination, "row": table.rows, "share": share, "segment": segment}
    )
    table.refuse(
        proportions.duplicated(["origin", "destination", "segment"]).to_numpy(),
        lambda k: "this pair has a share of this segment already. Keep one row, or give each its loop_idx.",
    )
    table.faults.raise_any()
    return Network(
        form="proportions",
        segments=segments,
        lines=pd.DataFrame({"line": segments["line"].unique()}),
        nodes=read_nodes(folder, segments, notes),
        proportions=proportions,
    )
