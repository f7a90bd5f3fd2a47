"""The settings and files that decide the routes."""

import json
import zipfile

import numpy as np
import pytest

import emme_bridge
from emme_bridge import assign
from emme_bridge.experiments import samples
from tests.support.files import SAMPLES, corridor, edit, line, refusal, table, volumes, warned, write

TWO = line("A") + line("B")


def split(folder, **options):
    loads = volumes(assign(folder, **options))
    return [loads["A", 11, 12], loads["B", 11, 12]]


def test_the_textbook_network(sample):
    folder = write(sample("textbook"), demand_311="t matrices|a mf1 x 0| 1 4:12")
    result = assign(folder)
    assert result.costs["minutes"].tolist() == pytest.approx([27.75])
    assert result.segments["volume"].tolist() == pytest.approx([6, 6, 6, 0, 1, 5])
    assert result.segments["alightings"].tolist() == pytest.approx([6, 0, 6, 0, 1, 5])


def test_each_weight_enters_the_cost(tmp_path):
    corridor(tmp_path, line("A"))
    edit(tmp_path / "base.211", "a 1 11 0 p", "a 1 11 0.5 p")
    result = assign(tmp_path, wait_factor=0.4, wait_weight=2, walk_weight=1.5, boarding_minutes=3, boarding_weight=2)
    assert result.costs["minutes"][0] == pytest.approx(10 * 0.4 * 2 + 6 * 1.5 + 3 * 2 + 10)
    assert "wait_factor 0.5 (default), wait_weight 3," in assign(tmp_path, wait_weight=3).summary["weights"]


def test_lines_share_by_frequency(tmp_path):
    assert split(corridor(tmp_path, line("A") + line("B", headway=30))) == pytest.approx([75, 25])


def test_a_headway_of_999_runs_unless_it_is_excluded(tmp_path):
    corridor(tmp_path, line("A") + line("B", headway=999))
    assert split(tmp_path)[1] == pytest.approx(100 * 10 / 1009) and warned(
        assign(tmp_path), "999", "exclude_headways_from"
    )
    assert split(tmp_path, exclude_headways_from=999) == [100, 0]


def test_headways_from_an_attribute(tmp_path):
    block = "t extra_attributes|@hw_am TRANSIT_LINE 0.0 'am'|end extra_attributes|line @hw_am|'A    ' 5|'B    ' 20"
    assert split(corridor(tmp_path, TWO, extra_txt=block, settings='[assignment]|headway = "@hw_am"')) == pytest.approx(
        [80, 20]
    )
    assert "Did you mean '@hw_am'" in refusal(tmp_path, assign, headway="@hw_pm")


@pytest.mark.parametrize(
    "settings",
    [
        "[assignment.by_line.B]|in_vehicle_weight = 2",
        "[assignment.by_line.B]|boarding_penalty = 9",
        '[assignment]|boarding_minutes = "@extra"',
        '[assignment]|segment_minutes = "timtr"',
    ],
)
def test_costs_by_line_or_from_attributes(tmp_path, settings):
    corridor(tmp_path, TWO, settings=settings, by_line_csv="line,@extra|A,0|B,9")
    write(tmp_path, times_csv="note,timtr,jnode,line,inode|x,1,12,A,11|x,1,13,A,12|x,9,12,B,11|x,9,13,B,12")
    assert split(tmp_path) == [100, 0]


def test_functions_take_auto_times_scalars_and_parameters(tmp_path):
    corridor(tmp_path, line("A"), functions_411="t functions|a ft1 =timau * ms(3)|  + el1")
    assert "Supply it as a table" in refusal(tmp_path, assign, parameters={"el1": 1, "ms3": 2})
    write(tmp_path, auto_csv="inode,jnode,timau|11,12,3|12,13,4", scalars_311="t matrices|a matrix=ms3 f 0| all all: 2")
    assert assign(tmp_path, parameters={"el1": "us1"}).segments["minutes"].tolist() == [11, 13]


def test_exported_times_stand_in_for_a_missing_function(tmp_path):
    corridor(tmp_path, line("A").replace("ttf=1", "ttf=7"))
    assert "transit.221, line 3: segment 11 -> 12 of line 'A' needs function ft7" in refusal(tmp_path, assign)
    result = assign(write(tmp_path, times_csv="line,inode,jnode,timtr|A,11,12,2|A,12,13,3|A,13,None,0"))
    assert result.segments["minutes"].tolist() == [2, 3] and warned(result, "ft7", "exported times")


def test_a_modeller_specification_gives_the_weights_and_the_settings_override_it(tmp_path):
    waiting = {"headway_fraction": 0.3, "effective_headways": "hdw", "spread_factor": 1, "perception_factor": 2}
    spec = {
        "type": "STANDARD_TRANSIT_ASSIGNMENT",
        "modes": ["b", "p"],
        "waiting_time": waiting,
        "boarding_time": {"penalty": 4, "perception_factor": 1},
    }
    corridor(tmp_path, line("A"), spec_json=json.dumps(spec))
    assert [assign(tmp_path, **more).costs["minutes"][0] for more in ({}, {"boarding_minutes": 0})] == pytest.approx(
        [20, 16]
    )


def test_no_path_crosses_a_centroid_and_unassigned_trips_are_kept(tmp_path):
    corridor(tmp_path, line("A"), "1 3:100 4:40", "line,inode,jnode,count|A,11,12,150")
    edit(tmp_path / "base.211", "a 3 13 0 p", "a 3 14 0 p 1 1 1\na 3 13 0 p")
    result = emme_bridge.adjust(tmp_path)
    assert result.summary["unassigned_trips"] == 40 and result.matrix["trips"].tolist() == [
        pytest.approx(150, rel=0.01),
        40,
    ]
    assert result.trip_lengths["before"].sum() == 100
    assert "no trip has a path" in refusal(write(tmp_path, demand_311="t matrices|a mf1 x 0| 1 4:40"))


def test_layovers_and_stop_bans(tmp_path):
    corridor(tmp_path, line("A", "11 12 lay=2 13"))
    assert warned(assign(tmp_path), "layover", "not been checked")
    assert [assign(tmp_path, alight_at_layover=rule).summary["boardings"] for rule in (False, True)] == [100, 200]
    assert (
        assign(corridor(tmp_path, line("A", "11 dwt=#0 12 dwt=+0 13"), "1 2:5 3:7|2 3:9")).summary["unassigned_trips"]
        == 14
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("transit.221", "11 12 13", "11 99 13", "transit.221, line 3: line 'A' uses node 99"),
        ("transit.221", "b 1 10", "x 1 10", "transit.221, line 2: line 'A' has mode 'x'"),
        (
            "transit.221",
            "us1=5",
            "us1=-5",
            "transit.221, line 3: segment 11 -> 12 of line 'A' (ttf=1) gets a time of -5",
        ),
        ("base.211", "a 11 12 1 b", "a 11 12 one b", "base.211, line 11: the length is 'one'"),
        ("modes.201", "'walk' 3", "'walk' 4", "modes.201: no walk mode"),
        ("demand.311", "3:100", "5:100", "demand.311, line 3: zone 5 is not a zone"),
        ("demand.311", "3:100", "3:-1", "demand.311, line 3: cell 1 -> 3 is -1"),
        (
            "emme-bridge.toml",
            "wait_weight",
            "wait_wieght",
            "line 2: 'assignment.wait_wieght' is not a setting. Did you mean 'wait_weight'?",
        ),
        ("emme-bridge.toml", "= 2", "= 2,5", "emme-bridge.toml, line 2: cannot read 'wait_weight = 2,5'"),
        ("emme-bridge.toml", "= 2", "= -2", "line 2: assignment.wait_weight is '-2', but must be greater"),
        ("emme-bridge.toml", "wait_weight = 2", 'method = "msd"', "It belongs under [adjustment]"),
        ("emme-bridge.toml", "wait_weight = 2", '[files]\nmatrix = "../demand.311"', "not in the folder"),
        ("emme-bridge.toml", "wait_weight = 2", '[adjustment]\nhost_command = "x"', "is not a setting"),
    ],
)
def test_bad_input_exits_2_with_its_place_and_writes_nothing(run, tmp_path, file, old, new, message):
    corridor(tmp_path, line("A"), counts="line,inode,jnode,count|A,11,12,5", settings="[assignment]|wait_weight = 2")
    edit(tmp_path / file, old, new)
    before = set(tmp_path.iterdir())
    assert message in run("adjust", tmp_path, code=2).err and set(tmp_path.iterdir()) == before


def test_files_are_known_by_content_and_two_candidates_are_an_error(sample):
    folder = sample("textbook")
    expected = assign(folder).segments
    with zipfile.ZipFile(folder / "net.nwp", "w") as package:
        for name in ("modes.201", "base.211", "transit.221"):
            package.write(folder / name, name)
            (folder / name).unlink()
    (folder / "demand.311").rename(folder / "d311.in")
    write(folder, notes_txt="t is for transit|a note", **{"~$counts_xlsx": "locked"})
    result = assign(folder)
    assert result.segments.equals(expected) and result.summary["unused_files"] == ["counts.csv", "notes.txt"]
    write(folder, other_csv="origin,destination,trips|1,4,12")
    assert "d311.in, other.csv: each holds a matrix. Choose one with --matrix" in refusal(folder, assign)
    assert assign(folder, matrix="other.csv").summary["trips"] == 12


def test_the_three_ways_in_give_one_matrix():
    first, *others = (
        emme_bridge.adjust(SAMPLES / f"town_{way}", method="exact").matrix for way in ("emme", "tables", "proportions")
    )
    for other in others:
        np.testing.assert_allclose(other, first, atol=1e-5)


def test_the_least_tables_with_times_in_seconds_and_counts_beside_them(tmp_path):
    write(tmp_path, lines_csv="line,Headway (s)|A,600", demand_csv="O_TAZ,D_TAZ,trips,note|1,2,10,x")
    result = emme_bridge.adjust(write(tmp_path, segments_csv="line,inode,jnode,Time (sec),count|A,1,2,90,12"))
    assert result.summary["trip_length"]["mean_before"] == pytest.approx(6.5) and result.fit["count"].tolist() == [12]


def test_tables_out_of_order_or_in_percent_are_refused(sample):
    tables, shares = sample("town_tables"), sample("town_proportions")
    table(tables / "segments.csv").sort_values("inode").to_csv(tables / "segments.csv", index=False)
    table(shares / "proportions.csv").eval("share = share * 100").to_csv(shares / "proportions.csv", index=False)
    assert "in itinerary order" in refusal(tables) and "must be from 0 to 1" in refusal(shares)


def test_the_generator_makes_the_sample_data(tmp_path):
    samples.write_all(tmp_path)
    for path in (path for path in tmp_path.rglob("*") if path.is_file()):
        assert path.read_bytes() == (SAMPLES / path.relative_to(tmp_path)).read_bytes(), path.name
