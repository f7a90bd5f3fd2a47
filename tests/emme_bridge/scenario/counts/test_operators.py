"""From an operator's table to counts on the network."""

import shutil

import numpy as np
import pytest

from emme_bridge import adjust
from emme_bridge.results.check.folder import check_folder
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from tests.support.files import cells, corridor, edit, line, refusal, warned, write
from tests.support.ridership import counts_of

DEMAND = "1 3:100|2 3:20"
STOPS = "stop_id,node|a,11|b,12|b2,12|c,13"


def run(folder, lines=None, **files):
    return adjust(corridor(folder, lines or line("A"), DEMAND, **files), method="exact")


def test_dates_give_their_mean_and_their_spread_its_error(tmp_path):
    rows = [f"A,11,2025-08-0{day},{ons}" for day, ons in ((4, 120), (5, 150), (6, 180))] + ["A,12,2025-08-04,50"]
    fit = run(tmp_path, ridership_csv="|".join(["route,stop,date,ons", *rows])).fit
    assert fit["count"].tolist() == [150, 50]
    assert fit["error"].tolist() == pytest.approx([30 / np.sqrt(3), 30 * np.sqrt(50 / 150)])


def test_days_that_agree_do_not_make_a_count_one_that_is_insisted_on(tmp_path):
    fit = run(tmp_path, ridership_csv="route,stop,date,ons|A,11,2025-08-04,500|A,11,2025-08-05,500").fit
    assert 5 < fit["error"][0] < 6


@pytest.mark.parametrize(
    "table",
    [
        "line,inode,jnode,date,count|A,11,12,2025-08-04,120|A,11,12,2025-08-05,180",
        "line,inode,jnode,day,count|A,11,12,Tue,120|A,11,12,Wed,180",
        "line,inode,jnode,year,count|A,11,12,2024,120|A,11,12,2025,180",
        "line,inode,jnode,period,count,use|A,11,12,AM,120,|A,11,12,PM,180,no",
        "line,inode,jnode,start,end,count|A,11,12,7:00,8:00,120|A,12,13,7:15,8:15,180",
        "line,inode,jnode,start,end,count|A,11,12,7:00,7:30,100|A,11,12,7:30,8:00,20|A,11,12,7:00,7:30,90|A,11,12,7:30,8:00,90",
        "line,inode,jnode,day,count|A,11,12,1,120|A,11,12,2,180",
        "line,inode,jnode,period,count|A,11,12,Spring,120|A,11,12,Fall,180",
        "line,inode,jnode,period,count|A,11,12,AM,120|A,12,13,am peak,180",
        "file,row,line,inode,boardings|x,1,A,11,120|x,2,A,12,180",
        "route,stop,source,ons|A,11,by hand,120|A,11,counter,180",
    ],
)
def test_repeats_in_a_table_that_ran_before_stay_separate_counts(tmp_path, table):
    assert run(tmp_path, counts_csv=table).fit["count"].tolist() == [120, 180]


def test_a_block_chooses_scales_and_names_in_our_own_form_too(tmp_path):
    table = "line,inode,jnode,period,APC,error|A,11,12,AM,30,3|A,11,12,MID,40,4|A,11,12,PM,99,1|A,12,13,AM,50,10%"
    block = "[[counts]]|file = 'x.csv'|where = { period = ['am', 'mid'] }|columns = { count = 'apc' }|scale = 2"
    fit = run(tmp_path, x_csv=table, settings=block).fit
    assert list(zip(fit["count"], fit["error"], strict=True)) == [(140, 10), (100, "10%")]


def test_a_group_keeps_the_places_that_leave_its_period_blank(tmp_path):
    table = "line,inode,jnode,group,period,count|A,11,12,g,AM,330|A,12,13,g,,|A,11,12,h,PM,9|A,12,13,h,,"
    result = run(tmp_path, x_csv=table, settings="[[counts]]|file = 'x.csv'|where = { period = 'AM' }")
    assert result.fit[["count", "before"]].values.tolist() == [[330, 220]]


def test_python_takes_blocks(tmp_path):
    corridor(tmp_path / "town", line("A"), DEMAND, counts="line,inode,jnode,count|A,11,12,5")
    path = write(tmp_path, x_csv="Bus,Where,Day,N|A,11,wk,150|A,11,sat,70") / "x.csv"
    block = {"file": path, "where": {"day": "wk"}, "columns": {"route": "Bus", "stop": "Where", "boardings": "N"}}
    for counts in (block, [block]):
        assert counts_of(adjust(tmp_path / "town", counts=counts, method="exact")) == {"boardings A at 11": 150}


@pytest.mark.parametrize(
    ("loads", "used", "words"),
    [((150, 180, 0), [], "running sum"), ((170, 160, 0), [170, 160], None), ((15, 21, 0), [], "one vehicle's")],
)
def test_a_load_is_used_only_if_it_is_evidence_of_its_own(tmp_path, loads, used, words):
    rows = [f"A,{stop},{load}" for stop, load in zip(("11,150,0", "12,30,0", "13,0,180"), loads, strict=True)]
    result = run(tmp_path, counts_csv="|".join(["route,stop,ons,offs,load", *rows[::-1]]))
    assert result.fit.query("type == 'segment'").sort_values("inode")["count"].tolist() == used
    assert warned(result, words) if words else not warned(result, "its load")


def test_stops_on_one_node_add_up_and_the_last_has_the_load(tmp_path):
    table = "route,seq,stop_id,avg ons,avg load|A,1,a,150,150|A,3,b2,10,175|A,2,b,20,165"
    counts = counts_of(run(tmp_path, ridership_csv=table, stops_csv=STOPS))
    assert counts == {"boardings A at 11": 150, "boardings A at 12": 30, "A 11-12": 150, "A 12-13": 175}


def test_a_route_of_several_lines_is_one_count_and_its_review_runs_again(tmp_path):
    lines = line("Aa") + line("Ab", "12 13") + line("B")
    table = "route,direction,stop_id,avg ons,avg offs|R,0,a,90,0|R,0,b,30,0|R,0,c,0,120"
    first = run(tmp_path, lines, ridership_csv=table, stops_csv=STOPS, routes_csv="route_id,line|R,Aa|R,Ab")
    loads = first.segments.set_index(["line", "inode"])["boardings"]
    assert loads["Aa", 12] + loads["Ab", 12] == pytest.approx(30, abs=0.1)
    assert loads["Ab", 12] > 1
    first.write(tmp_path / "adjusted")
    again = adjust(tmp_path, method="exact", counts="review.xlsx")
    assert cells(again) == pytest.approx(cells(first))


def test_a_review_runs_again_where_the_operators_ids_are_other_lines_and_nodes_too(tmp_path):
    lookups = {"stops_csv": "stop_id,node|12,11|11,12", "routes_csv": "route_id,line|A,B|B,A"}
    table = "route,stop_id,avg ons|A,12,90|B,11,15"
    first = run(tmp_path, line("A") + line("B", headway=20), ridership_csv=table, **lookups)
    assert counts_of(first) == {"boardings line B at node 11": 90, "boardings line A at node 12": 15}
    first.write(tmp_path / "adjusted")
    assert cells(adjust(tmp_path, method="exact", counts="review.xlsx")) == pytest.approx(cells(first))


def test_a_stop_whose_id_has_changed_is_doubted(tmp_path):
    table = "route,stop_id,date,avg ons|A,b,2025-08-04,20|A,b2,2025-08-05,20"
    assert warned(run(tmp_path, ridership_csv=table, stops_csv=STOPS), "row 3", "counted on other days")


def test_two_directions_that_are_listed_from_one_end_are_told_by_their_names(tmp_path):
    lines = line("10a", "11 12 13 14") + line("10b", "14 13 12 11")
    nodes = "stop_id,node|a,11|b,12|c,13|d,14"
    table = "route,direction,stop_id,load|10,East,a,5|10,East,b,20|10,East,c,30|10,West,b,2|10,West,c,3|10,West,d,4"
    counts = counts_of(run(tmp_path, lines, ridership_csv=table, stops_csv=nodes))
    assert (counts["10a 12-13"], counts["10b 12-11"]) == (20, 2)
    contrary = "route,direction,seq,stop_id,avg ons|10,West,1,b,20|10,West,2,c,30"
    assert warned(run(tmp_path, lines, ridership_csv=contrary), "direction 'West'", "opposite direction")


def test_gates_and_whole_routes(tmp_path):
    gates = "date,station,7:00,8:00,9:00|2025-08-04,11,150,1,1"
    result = run(tmp_path, entries_csv=gates, routes_csv="route,riders|A,180", settings="period_start = '7:00'")
    assert counts_of(result) == {"entries at 11": 150, "boardings A": 180}
    assert cells(result)[2, 3] == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize(
    "files",
    [
        {
            "board_alight_txt": "trip_id,stop_id,stop_sequence,record_use,boardings,alightings,current_load,load_count,"
            "bike_boardings,service_date,service_departure_time"
            "|t1,a,1,0,70,0,5,0,3,20250804,07:10:00|t1,c,2,0,0,70,90,70,0,20250804,07:20:00"
            "|t2,a,1,0,80,0,5,0,0,20250804,07:40:00|t2,c,2,0,0,80,95,80,0,20250804,07:50:00"
            "|t3,a,1,0,99,0,5,0,0,20250804,08:10:00|t4,a,1,1,,,,,,20250804,07:30:00",
            "trips_txt": "route_id,service_id,trip_id|A,s,t1|A,s,t2|A,s,t3|A,s,t4",
        },
        {
            "stop_visits_csv": "service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,"
            "actual_departure_time,boarding_1,alighting_1,boarding_2,alighting_2,departure_load"
            "|2025-08-04,1,1,a,,2025-08-04T07:10:00,100,0,50,0,150|2025-08-04,1,2,c,2025-08-04T07:20:00,,0,60,0,90,0"
            "|2025-08-04,2,1,a,,2025-08-04T09:10:00,9,0,9,0,18",
            "trips_performed_csv": "service_date,trip_id_performed,vehicle_id,route_id"
            "|2025-08-04,1,v,A|2025-08-04,2,v,A|2025-08-05,1,v,B",
        },
    ],
    ids=["GTFS-ride", "TIDES"],
)
def test_tables_by_trip_take_their_routes_from_the_trips(tmp_path, files):
    result = run(tmp_path, line("A") + line("B"), stops_csv=STOPS, settings="period_start = '07:00'", **files)
    assert counts_of(result) == {"boardings A at 11": 150, "alightings A at 13": 150}


def test_tides_station_activities(tmp_path):
    times = [f"2025-08-04T0{hour}:00:00,2025-08-04T0{hour + 1}:00:00" for hour in (7, 8)]
    table = (
        "service_date,stop_id,time_period_start,time_period_end,time_period_category,total_entries,total_exits,"
        f"bike_entries|2025-08-04,a,{times[0]},Peak,150,NA,4|2025-08-04,a,{times[1]},Off-peak,9,9,4"
    )
    result = run(tmp_path, station_activities_csv=table, stops_csv=STOPS, settings="period_start = '07:00'")
    assert counts_of(result) == {"entries at 11": 150}


UNMATCHED = "route,stop_id,date,avg ons|A,a,2025-08-04,150|A,zz,2025-08-04,{0}|A,a,2025-08-05,150|A,zz,2025-08-05,{0}"


def test_a_few_unmatched_rows_are_a_warning_and_many_an_error(tmp_path):
    assert warned(run(tmp_path, ridership_csv=UNMATCHED.format(10), stops_csv=STOPS), "2 rows", "6.2% of its riders")
    found = check_folder(Request(tmp_path), Progress())
    assert (found.counted_boardings, found.unmatched_rows) == (150, 2)
    message = refusal(write(tmp_path, ridership_csv=UNMATCHED.format(50)))
    assert all(words in message for words in ("ridership.csv, row 3", "'zz'", "25.0%", "max_unmatched"))
    assert len(adjust(tmp_path, method="exact", max_unmatched=0.3).fit) == 1


def test_an_edited_copy_of_the_matches_overrides_them(tmp_path):
    run(tmp_path, ridership_csv=UNMATCHED.format(10), stops_csv=STOPS).write(tmp_path / "adjusted")
    copy = tmp_path / "matches.csv"
    shutil.copy(tmp_path / "adjusted" / "matches.csv", copy)
    assert counts_of(adjust(tmp_path, method="exact")) == {"boardings A at 11": 150}
    write(tmp_path, more_csv="stop_id,node|zz,12")
    assert len(adjust(tmp_path, method="exact").fit) == 2  # What the copy left unmatched may match now.
    (tmp_path / "more.csv").unlink()
    edit(copy, "ridership.csv,3,,,", "ridership.csv,3,A,12,")
    result = adjust(tmp_path, method="exact")
    assert counts_of(result) == {"boardings A at 11": 150, "boardings A at 12": 10}
    assert result.matches.loc[result.matches["stop"] == "zz", ["row", "how"]].values.tolist() == [
        [3, "edited"],
        [5, "edited"],
    ]

    edit(copy, "ridership.csv,2,A,11,", "ridership.csv,2,,,")
    assert counts_of(adjust(tmp_path, method="exact")) == {"boardings A at 12": 10}
    edit(tmp_path / "ridership.csv", "avg ons\n", "avg ons\nA,b,2025-08-04,1\n")
    assert "The table has changed" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("3,A,", "inode is blank"),
        ("3,,12", "line is blank"),
        ("3,A,14", "does not pass node 14"),
        ("3,Z,12", "no line 'Z'"),
        ("3,A,12|ridership.csv,5,A,13", "same stop"),
    ],
)
def test_a_faulty_edit_is_refused(tmp_path, rows, words):
    files = {"ridership_csv": UNMATCHED.format(10), "stops_csv": STOPS}
    corridor(tmp_path, line("A"), DEMAND, matches_csv=f"file,row,line,inode|ridership.csv,{rows}", **files)
    assert words in refusal(tmp_path)


def test_it_gives_way_to_a_counts_table_unless_it_is_named_or_that_is_blank(tmp_path):
    files = {
        "counts_csv": "line,inode,jnode,count|A,12,13,170",
        "apc_csv": "route_id,route_name,stop,avg ons|A,Ash,11,150",
    }
    result = run(tmp_path, **files)
    assert counts_of(result) == {"A 12-13": 170}
    assert warned(result, "apc.csv: is not used", "[[counts]]")
    both = {"A 12-13": 170, "boardings A at 11": 150}
    assert counts_of(run(tmp_path, settings="[[counts]]|file = 'APC.csv'")) == both
    assert counts_of(run(tmp_path, settings="", counts_csv="line,inode,jnode,count|A,12,13,")) == {
        "boardings A at 11": 150
    }
