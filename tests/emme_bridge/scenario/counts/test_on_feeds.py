"""Counts in our own form on a feed, what reads back, and the routes that counts cover."""

import pandas as pd
import pytest

import emme_bridge
from emme_bridge import InputError
from emme_bridge.scenario.counts.counted_routes import counted_routes
from tests.support.feeds import scenario
from tests.support.named_feeds import BUS, Route, at_stations, named_feed, read

RED = Route("r1", ["Quay, Mill, Abbey, Forge", "Quay, Mill, Abbey"], short="Red")
BLUE = Route("r2", ["Pier, Mill, Kiln, Dock"], short="Blue")
NINE = Route("r3", ["Quay, School, Clinic"], short="9", type=BUS)
OWL = Route("r4", ["Quay, Stadium"], short="Owl", service="sunday")
FEED = named_feed(RED, BLUE, NINE, OWL, codes=True)


def _segments(found):
    """By count, the lines and stops of the segments that it sums."""
    segments = found.network.segments
    ids = found.network.timetable.stops.set_index("node")["id"]
    names = (segments["line"] + " " + segments["inode"].map(ids)).to_numpy()
    return [sorted(names[row.indices % len(segments)]) for row in found.counts.observed]


def test_our_own_form_takes_routes_and_stops_by_the_feeds_names(tmp_path):
    table = "line,inode,jnode,type,count|Red,Mill,Abbey,,5|r2,Kiln/1,Mill/1,,6|,Dock,,boardings,7|,501,503,,8"
    found = read(tmp_path, FEED, table)
    assert _segments(found) == [
        ["Red_0a Mill/0", "Red_0b Mill/0"],
        ["Blue_1a Kiln/1"],
        ["Blue_1a Dock/1"],
        ["Red_0a Quay/0", "Red_0b Quay/0"],
    ]
    assert found.counts.table["label"].tolist()[:2] == ["Red Mill to Abbey", "r2 Kiln to Mill"]


def test_faults_are_told_in_the_feeds_words(tmp_path):
    faults = {
        "Reed,Mill,Abbey": "row 2: the feed has no route 'Reed'. Did you mean 'Red'?",
        "Owl,Quay,Mill": "row 3: the feed has route 'Owl', but none of its trips runs on 2024-03-06",
        "Red,Quay,Stadium": "row 4: no trip calls at stop 'Stadium' on 2024-03-06",
        "Red,Quay,Milll": "has the id, code or name 'Milll'. Did you mean 'Mill'?",
        "Red,Quay,Abbey": "has no segment 'Quay' -> 'Abbey'. Line 'Red_0a' stops at 'Mill' on the way",
    }
    with pytest.raises(InputError) as caught:
        read(tmp_path, FEED, "|".join(["line,inode,jnode,count", *(f"{row},5" for row in faults)]))
    assert [message for message in faults.values() if message not in str(caught.value)] == []


def test_a_review_and_its_matches_read_back(tmp_path):
    folder = scenario(
        tmp_path / "in",
        FEED,
        demand="Quay,Forge,100|Forge,Quay,50|Pier,Abbey,30",
        riders_csv="route,direction,station,ons|Red,To Forge,Quay,90|Red,To Quay,Forge,60|,,Pier,40",
    )
    first = emme_bridge.adjust(folder, method="exact")
    first.write(tmp_path / "out")
    again = emme_bridge.adjust(folder, method="exact", counts=[tmp_path / "out" / "review.xlsx"])
    assert sorted(again.fit["after"]) == pytest.approx(sorted(first.fit["after"]))
    assert first.fit["after"].tolist() == pytest.approx([90, 60, 40], rel=0.01)

    matches = pd.read_csv(tmp_path / "out" / "matches.csv", dtype=str)
    matches.loc[matches["row"] == "3", ["line", "inode"]] = ["Red", "Abbey/1"]
    matches.to_csv(folder / "matches.csv", index=False)
    found = read(folder, FEED)
    assert found.stops == ["Quay/0", "Abbey/1", "Pier/0 Pier/1"]
    assert found.how == ["id", "edited", "id"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (at_stations("Quay", "Mill", "Abbey", "Kiln"), ["Red"]),
        ("route,station,ons|Blue,Kiln,5", ["Blue"]),
        ("route,boardings|9,50", ["9"]),
        ("line,inode,jnode,count,use|Red,Mill,Abbey,5,no|,Kiln,Dock,5,yes", ["Blue"]),
    ],
)
def test_the_routes_that_counts_cover(tmp_path, table, expected):
    found = read(tmp_path, FEED, table)
    assert (
        found.network.timetable.routes["short_name"][counted_routes(found.counts, found.network)].tolist() == expected
    )
