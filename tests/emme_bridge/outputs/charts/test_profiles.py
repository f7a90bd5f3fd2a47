import numpy as np
import pytest

import emme_bridge
from emme_bridge.outputs.charts.profiles import lines_to_profile, profile_charts
from tests.support.files import SAMPLES, corridor, line

NONE = np.nan
HEADER = "type,line,inode,jnode,count,use|"


def profiles(folder):
    """By line: the chart, and the values of each series."""
    result = emme_bridge.adjust(folder, method="exact")._record
    lines = lines_to_profile(result)
    charts = dict(zip(lines, profile_charts(result, lines), strict=True))
    return charts, {name: {each.name: each.y for each in chart.series} for name, chart in charts.items()}


def same(values, expected):
    return values == pytest.approx(expected, nan_ok=True, abs=0.5)


def test_a_line_counted_by_ons_and_offs_has_the_load_that_they_add_up_to(tmp_path):
    counts = HEADER + "ons,A,11,,120,|ons,A,12,,30,|offs,A,12,,50,|offs,A,13,,100,|entries,,11,,120,|,A,11,12,999,no"
    _, drawn = profiles(corridor(tmp_path, line("A"), "1 3:80|1 2:20|2 3:10", counts))
    expected = {
        "Ons": [120, 30, 0],
        "Offs": [0, -50, -100],
        "Load before": [100, 90, 0],
        "Load after": [120, 100, 0],
        "Counted ons": [120, 30, NONE],
        "Counted offs": [NONE, -50, -100],
        "Counted ons less offs": [120, 100, 0],
    }
    assert list(drawn["A"]) == list(expected)
    assert all(same(drawn["A"][name], values) for name, values in expected.items())


def test_the_summed_load_ends_at_the_first_stop_whose_riders_were_not_counted(tmp_path):
    counts = HEADER + "ons,A,11,,100,|offs,A,13,,80,"
    _, drawn = profiles(corridor(tmp_path, line("A"), "1 3:80|1 2:20", counts))
    assert same(drawn["A"]["Counted ons less offs"], [100, NONE, NONE])


def test_a_count_of_several_lines_is_shared_and_a_total_is_not_drawn(tmp_path):
    lines = line("A") + line("B", headway=30) + line("C", "13 14")
    counts = HEADER + ",,11,12,200,|,A,12,13,150,|,,12,13,200,|ons,B,,,50,"
    charts, drawn = profiles(corridor(tmp_path, lines, "1 3:100|3 4:500", counts))
    assert same(drawn["A"]["Share of counted load"], [150, NONE, NONE])
    assert same(drawn["A"]["Counted load"], [NONE, 150, NONE])
    assert same(drawn["B"]["Share of counted load"], [50, 50, NONE])
    assert not any("ons" in name for name in drawn["B"])
    assert list(charts)[-1] == "C" and "No count" in charts["C"].note


def test_a_loop_has_each_visit_and_shares_a_count_of_both(tmp_path):
    counts = HEADER + "ons,A,12,,40,"
    charts, drawn = profiles(corridor(tmp_path, line("A", "11 12 13 12 11"), "2 3:30|2 1:10", counts))
    assert charts["A"].series[0].x == ["11", "12", "13", "12", "11"]
    assert same(drawn["A"]["Share of counted ons"], [NONE, 30, NONE, 10, NONE])


def test_the_line_with_the_largest_misfit_is_first_however_few_it_carries(tmp_path):
    counts = HEADER + ",A,11,12,1000,|,B,13,14,10,|offs,B,14,,40,"
    charts, _ = profiles(corridor(tmp_path, line("A") + line("B", "13 14"), "1 3:900|3 4:20", counts))
    assert list(charts) == ["B", "A"]


def test_stops_have_the_operators_name_or_else_a_label_or_else_their_number(tmp_path):
    long_name = "The Old Mill at the Far End of the Lane"
    ridership = f"route,stop_id,stop_name,ons|A,11,{long_name},90"
    folder = corridor(tmp_path, line("A", "11 12 13 14"), ridership_csv=ridership)
    network = (folder / "base.211").read_text()
    for node, label in ((1, "Mill"), (2, "Quay"), (3, "9129")):
        network = network.replace(f"a {node + 10} {node} 0\n", f"a {node + 10} {node} 0 0 0 0 {label}\n")
    (folder / "base.211").write_text(network)
    ons = profiles(folder)[0]["A"].series[0]
    assert ons.labels == [long_name, "Quay (12)", "13", "14"]
    assert ons.x[0] == "The Old Mill at the Far End o…"


def test_a_proportions_table_has_no_profiles():
    assert profiles(SAMPLES / "town_proportions") == ({}, {})
