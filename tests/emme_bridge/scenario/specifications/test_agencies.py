"""Agencies' own specifications, on a generated network that has their modes and attributes."""

import json

import pytest

from emme_bridge import assign
from tests.support.files import SHARED, summary, write
from tests.support.specifications import understood

SPECIFICATIONS = sorted((SHARED / "extended/specs").glob("*.json"))
TRANSIT_MODES = "bcfnopr"
WALK_MODES = "wxklq"
DRIVE, PARK = "y", "z"
ZONES = (1, 2, 3)


def town(folder):
    """Zone n has stop n + 10 and car park n + 20. A line of each transit mode runs along the stops and back."""
    modes = [f"a {mode} 'ride' 2 1" for mode in TRANSIT_MODES]
    modes += [f"a {mode} 'walk' 3 1 0 0 0 0 5" for mode in WALK_MODES + DRIVE + PARK]
    nodes = [f"a* {zone} {zone} 2" for zone in ZONES]
    nodes += [f"a {zone + offset} {zone} {y}" for zone in ZONES for offset, y in ((10, 0), (20, 1))]
    ways = [(11, 12, 4, TRANSIT_MODES + WALK_MODES), (12, 13, 4, TRANSIT_MODES + WALK_MODES)]
    for zone in ZONES:
        ways += [(zone, zone + 10, 0.3, WALK_MODES), (zone, zone + 20, 1, DRIVE), (zone + 20, zone + 10, 0.1, PARK)]
    links = [(*ends, length, letters) for i, j, length, letters in ways for ends in ((i, j), (j, i))]
    lines = [
        f"a'L{mode}' {mode} 1 {10 + k} 20 'a line' 0 0 0| path=no dwt=0 ttf=1 us1={5 + k} 11 12 13 12 11"
        for k, mode in enumerate(TRANSIT_MODES)
    ]
    numbers = [zone + offset for zone in ZONES for offset in (0, 10, 20)]
    return write(
        folder,
        modes_201="|".join(["t modes", *modes]),
        base_211="|".join(["t nodes", *nodes, "t links", *("a {} {} {} {} 1 1 1".format(*link) for link in links)]),
        transit_221="|".join(["t lines", *lines]),
        functions_411="t functions|a ft1 =us1",
        demand_311="t matrices|a matrix=mf1 seed 0 'seed'| 1 2:10 3:20| 3 1:30",
        nodes_txt="|".join(["inode @hdwfr @wait @invt", *(f"{node} 0.5 2 1.1" for node in numbers)]),
        links_txt="|".join(["inode jnode @bkwt", *(f"{i} {j} 1.2" for i, j, *_ in links)]),
    )


@pytest.mark.skipif(not SPECIFICATIONS, reason="the agencies' specifications in ../shared/data are absent")
@pytest.mark.parametrize("path", SPECIFICATIONS, ids=lambda path: path.stem)
def test_each_runs_with_all_its_trips_and_nothing_unmodelled(path, tmp_path, run):
    run("assign", town(tmp_path), "--specification", path)
    record = summary(tmp_path / "assigned")
    assert (record["trips"], record["unassigned_trips"]) == (60, 0)
    assert [warning for warning in record["warnings"] if path.name in warning] == []
    assert len(record["settings"]["assignment"]["levels"]) == len(
        json.loads(path.read_text()).get("journey_levels", [])
    )


def test_those_with_published_skims_are_read_without_a_warning(data):
    paths = sorted(data.glob("extended/lem-*/specs/*.json"))
    assert paths
    assert [understood(path.read_bytes())[1] for path in paths] == [[]] * len(paths)
    result = assign(data / "extended/lem-local", specification="specs/transit_work.json")
    assert not any("transit_work.json" in warning for warning in result.warnings)
