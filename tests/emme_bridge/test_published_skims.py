"""Traficom's test network, under its own specifications, against the skims that it publishes."""

import pandas as pd
import pytest

from emme_bridge import assign

PAIRS = 1122
TOLERANCE = 0.002


@pytest.mark.parametrize(
    ("network", "name", "least"),
    [
        ("lem-local", "transit_work", PAIRS),
        ("lem-long", "airplane", PAIRS),
        ("lem-long", "coach", PAIRS),
        ("lem-long", "train", 1076),  # In the others, an exact tie fell the other way.
    ],
)
def test_impedance_time_on_board_and_fare_are_the_published_ones(data, network, name, least):
    folder = data / "extended" / network
    ours = assign(folder, specification=folder / "specs" / f"{name}.json").costs.set_index(["origin", "destination"])
    theirs = pd.read_csv(folder / "expected" / f"{name}.csv", index_col=["origin", "destination"])
    theirs = theirs.rename(columns={"total_impedance": "minutes"})
    assert len(ours) == len(theirs) == PAIRS
    close = (ours[theirs.columns] - theirs).abs() <= TOLERANCE
    assert close.all(axis=1).sum() >= least
