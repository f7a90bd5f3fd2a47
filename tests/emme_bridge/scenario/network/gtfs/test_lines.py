"""From a feed's trips to lines: which run, how often, and how long they take."""

import datetime
import random
from collections import defaultdict

import pytest

import emme_bridge
from emme_bridge.scenario.read import read_for_assignment
from emme_bridge.scenario.request import Request
from formats.errors import Notes
from tests.support.feeds import CALENDAR, STOP_TIMES, assigned, clock, costs, feed, route, scenario, stops_at
from tests.support.files import refusal, warned

DATES = "service_id,date,exception_type"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs"


def network_of(folder):
    return read_for_assignment(Request(folder), Notes()).network


def at(start, minutes=60, date="2024-03-06"):
    return f'period_start = "{start}"|period_minutes = {minutes}|[gtfs]|date = {date}'


def trips_of(folder, texts, settings):
    return int(network_of(scenario(folder, texts, settings=settings)).lines["trips"].sum())


def one_trip(*calls, header=STOP_TIMES, **files):
    """Each call is its row without the trip's id."""
    return feed(
        route("1", "A B C D", last=420), stop_times="|".join([header, *(f"t0,{call}" for call in calls)]), **files
    )


def test_a_trip_costs_half_the_headway_and_the_ride(tmp_path):
    result = assigned(tmp_path, feed())
    assert costs(result) == {("A", "C"): pytest.approx(5 + 10)}
    assert result.segments[["line", "from_stop", "to_name", "volume"]].to_numpy().tolist() == [
        ["1_0a", "A", "Stop B", 100],
        ["1_0a", "B", "Stop C", 100],
    ]
    assert result.warnings == []


def test_patterns_of_one_route_share_its_riders_and_one_trip_is_a_line(tmp_path):
    result = assigned(tmp_path, feed(route("1", "A B C", every=12), route("1", "A C", first=425, last=425, minutes=10)))
    assert result.segments.groupby("line")["boardings"].sum().to_dict() == pytest.approx(
        {"1_0a": 500 / 6, "1_0b": 100 / 6}
    )
    assert costs(result)["A", "C"] == pytest.approx(5 + 10)


def test_one_trip_a_day_is_no_doubtful_headway(tmp_path):
    result = assigned(tmp_path, feed(route("1", "A B C", last=420)), settings=at("03:00", 1440))
    assert costs(result)["A", "C"] == pytest.approx(720 + 10)
    assert result.warnings == []


def test_running_times_are_the_mean_and_a_dwell_counts_once(tmp_path):
    times = f"{STOP_TIMES}|t0,06:50:00,07:00:00,A,1|t0,07:04:00,07:06:00,B,2|t0,07:10:00,07:30:00,C,3"
    times += "|t1,07:30:00,07:30:00,A,1|t1,07:38:00,07:38:00,B,2|t1,07:44:00,07:44:00,C,3"
    assert assigned(tmp_path, feed(route("1", "A B C", every=30), stop_times=times)).segments["minutes"].tolist() == [
        7,
        5,
    ]


def test_only_calendar_dates(tmp_path):
    texts = feed(calendar=None, calendar_dates=f"{DATES}|week,20240306,1|week,20240308,1")
    assert trips_of(tmp_path, texts, at("07:00")) == 6
    assert "runs from 2024-03-06 to 2024-03-08" in refusal(
        scenario(tmp_path, texts, settings=at("07:00", date="2024-03-07"))
    )


def test_services_that_overlap_all_run_unless_a_date_is_taken_off(tmp_path):
    calendar = f"{CALENDAR}|week,1,1,1,1,1,0,0,20240301,20240331|school,1,1,1,1,1,0,0,20240304,20240315"
    extra = route("1", "A B C", first=425, every=30, service="school")
    texts = feed(route("1", "A B C"), extra, calendar=calendar, calendar_dates=f"{DATES}|school,20240307,2")
    found = [trips_of(tmp_path, texts, at("07:00", date=f"2024-03-{day:02}")) for day in (1, 6, 7, 15, 18)]
    assert found == [6, 8, 6, 8, 6]


def test_trips_past_midnight_belong_to_the_next_date_too(tmp_path):
    texts = feed(route("N", "A B C", first=1430, last=1480), route("E", "A B C", first=45, last=45))
    assert trips_of(tmp_path, texts, at("00:00", date="2024-03-06")) == 5 + 1
    assert trips_of(tmp_path, texts, at("24:00", date="2024-03-06")) == 5 + 1
    assert trips_of(tmp_path, texts, at("00:00", date="2024-03-09")) == 5  # Friday night's, on a day with no service
    assert trips_of(tmp_path, texts, at("00:00", date="2024-03-11")) == 1  # Sunday night has none.
    assert trips_of(tmp_path, texts, at("23:30", date="2024-03-08")) == 4


def test_a_clock_that_starts_again_at_midnight(tmp_path):
    texts = one_trip("23:55:00,23:55:00,A,1", "23:59:00,00:01:00,B,2", "00:04:00,00:04:00,C,3")
    assert assigned(tmp_path, texts, settings=at("23:00")).segments["minutes"].tolist() == [6, 3]


def test_frequencies_take_the_place_of_the_trips_own_start(tmp_path):
    rows = f"{FREQUENCIES}|t0,06:00:00,07:30:00,900|t0,07:30:00,09:00:00,300|lost,07:00:00,08:00:00,60"
    result = assigned(tmp_path, feed(route("1", "A B C", first=430, last=430), frequencies=rows))
    assert costs(result)["A", "C"] == pytest.approx(60 / (2 + 6) / 2 + 10)
    assert warned(result, "frequencies.txt, row 4", "'lost'")


def test_blank_times_are_shared_out_by_distance(tmp_path):
    stops = stops_at(A=(0, 0), B=(1, 0), C=(4, 0), D=(6, 0))
    result = assigned(tmp_path, one_trip("07:00:00,,A,1", ",,B,2", "NA,NA,C,3", ",07:12:00,D,4", stops=stops))
    assert result.segments["minutes"].tolist() == pytest.approx([2, 6, 4])
    assert result.warnings == []


def test_a_blank_time_at_an_end_gets_the_nearest_with_a_warning(tmp_path):
    result = assigned(tmp_path, one_trip(",,A,1", "07:01:00,07:01:00,B,2", "07:05:00,07:05:00,C,3", ",,D,4"))
    assert result.segments["minutes"].tolist() == [0, 4, 0]
    assert warned(result, "row 2", "has no time")


def test_segments_of_no_minutes_carry_their_riders(tmp_path):
    texts = feed(route("1", "A B C D", minutes=0), route("1", "D C B A", minutes=0, direction="1"))
    result = assigned(tmp_path, texts, "A,C,100|D,C,10")
    assert costs(result) == pytest.approx({("A", "C"): 5, ("D", "C"): 5})
    assert result.segments["volume"].tolist() == [100, 100, 0, 10, 0, 0]


def test_stop_sequence_gives_the_order_as_a_number(tmp_path):
    texts = one_trip(
        "07:09:00,07:09:00,C,100", "07:00:00,07:00:00,A,0", "07:09:00,07:09:00,C,100", "07:04:00,07:04:00,B,20"
    )
    result = assigned(tmp_path, texts)
    assert result.segments[["from_stop", "minutes"]].to_numpy().tolist() == [["A", 4], ["B", 5]]
    assert warned(result, "row 4", "repeats a call")


def test_a_loop_and_a_layover(tmp_path):
    result = assigned(tmp_path, feed(route("1", "A B B C A B")), "C,B,10|B,A,5")
    assert result.segments[["from_stop", "loop_idx", "minutes", "volume"]].to_numpy().tolist() == [
        ["A", 1, 10, 0],
        ["B", 1, 5, 5],
        ["C", 1, 5, 15],
        ["A", 2, 5, 10],
    ]


def test_riders_get_on_and_off_only_where_they_may(tmp_path):
    calls = ["07:00:00,07:00:00,A,1,,1", "07:05:00,07:05:00,B,2,1,3", "07:10:00,07:10:00,C,3,2,1", "07:15:00,,D,4,1,0"]
    texts = one_trip(*calls, header=f"{STOP_TIMES},pickup_type,drop_off_type")
    result = assigned(tmp_path, texts, "A,B,1|A,C,1|A,D,1|B,D,1|C,D,1")
    assert set(costs(result)) == {("A", "B"), ("A", "D"), ("C", "D")}


def test_no_direction_id(tmp_path):
    texts = feed(route("1", "A B C"), route("1", "C B A", every=20))
    texts["trips"] = "|".join(row.rpartition(",")[0] for row in texts["trips"].split("|"))
    result = assigned(tmp_path, texts, "A,C,1|C,A,1")
    assert costs(result) == pytest.approx({("A", "C"): 15, ("C", "A"): 20})
    assert result.segments["line"].unique().tolist() == ["1_a", "1_b"]


def test_with_no_date_it_takes_an_ordinary_weekday_and_says_which(tmp_path):
    calendar = f"{CALENDAR}|week,1,1,1,1,1,0,0,20240301,20240331|thin,1,1,1,1,1,1,1,20200101,20991231"
    routes = route("1", "A B C"), route("2", "A B", last=420, service="thin"), route("3", "A B", service="event")
    texts = feed(*routes, calendar=calendar, calendar_dates=f"{DATES}|week,20240305,2|event,20240306,1")
    result = assigned(tmp_path, texts, settings='period_start = "07:00"')
    assert warned(result, "Thursday 2024-03-07", "[gtfs] date")
    assert result.summary["settings"]["gtfs"]["date"] == "2024-03-07"


def test_with_no_period_it_takes_the_whole_day_or_the_busiest_part(tmp_path):
    texts = feed(route("1", "A B C"), route("1", "A B C", first=1000, last=1059, every=5))
    result = assigned(tmp_path, texts, settings="[gtfs]|date = 2024-03-06")
    assert costs(result)["A", "C"] == pytest.approx(1440 / 18 / 2 + 10)
    assert result.summary["settings"]["period_minutes"] == 1440
    assert warned(result, "whole day")
    assert warned(assigned(tmp_path, texts, settings="period_minutes = 60|[gtfs]|date = 2024-03-06"), "16:40-17:40")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            at("07:00", date="2025-01-01"),
            "no service on Wednesday 2025-01-01. The feed runs from 2024-03-01 to 2024-03-29",
        ),
        (at("03:00", 2880, date="2024-03-10"), "but on no Sunday"),
        (at("12:00"), "no trip starts in 12:00-13:00 on Wednesday 2024-03-06. That day's 6 trips start from 07:00 to"),
        (at("07:00", date='"03/06/2024"'), "year-month-day"),
        (at("07:00") + '|only_routes = "tram"', "only_routes names 'tram'"),
    ],
)
def test_settings_that_leave_no_trips_are_refused(tmp_path, settings, words):
    assert words in refusal(scenario(tmp_path, feed(), settings=settings), emme_bridge.assign)


def test_routes_and_modes_can_be_chosen_and_given_capacities(tmp_path):
    routes = "route_id,route_short_name,route_type|1,Fast,0|2,Slow,700"
    texts = feed(route("1", "A C", minutes=4), route("2", "A B C"), routes=routes)
    assert assigned(tmp_path, texts, settings=at("07:00") + '|only_routes = "bus"').segments["line"].unique() == [
        "Slow_0a"
    ]
    assert (
        costs(assigned(tmp_path, texts, settings=at("07:00") + '|[assignment]|exclude_modes = "tram"'))["A", "C"] == 15
    )
    crowded = at("07:00") + '|only_routes = "fast"|capacity = { tram = 10 }|[crowding]|enabled = true'
    assert assigned(tmp_path, texts, "A,C,60", crowded).segments["minutes"].tolist() == pytest.approx([8])


@pytest.mark.parametrize("seed", range(8))
def test_random_feeds_give_the_lines_that_a_plain_count_gives(tmp_path, seed):
    rng = random.Random(seed)
    weeks = {name: rng.choices([0, 1], [1, 2], k=7) for name in "xyz"}
    exceptions = {(rng.choice("xyzw"), rng.randint(4, 9)): rng.choice([1, 2]) for _ in range(8)} | {("x", 6): 1}
    patterns = [(rng.choice("12"), rng.sample("ABCDEF", rng.randint(2, 5))) for _ in range(5)]
    trips, calls, repeats = [], [], []
    starts, lines = rng.choice([0, 400, 1380]), defaultdict(list)
    for k in range(150):
        (name, stops), service = rng.choice(patterns), rng.choice("xyzw")
        times = sorted(rng.sample(range(40), len(stops)))
        offset = rng.randrange(1700)
        departures = [offset + times[0]]
        if rng.random() < 0.1:
            departures = range(first := rng.randrange(1500), first + 200, every := rng.randint(7, 60))
            repeats.append(f"t{k},{clock(first)},{clock(first + 200)},{60 * every}")
        trips.append(f"{name},{service},t{k}")
        calls += [
            f"t{k},{clock(offset + t)},{clock(offset + t)},{s},{3 * t}" for s, t in zip(stops, times, strict=True)
        ]
        for day in (5, 6, 7):
            usual = service in weeks and weeks[service][datetime.date(2024, 3, day).weekday()]
            if exceptions.get((service, day), 1 if usual else 2) == 1:
                within = [start for start in departures if starts <= start + 1440 * (day - 6) < starts + 300]
                lines[name, "".join(stops)] += [times[-1] - times[0]] * len(within)
    rng.shuffle(calls)
    texts = feed(
        route("1", "A B C D E F"),
        route("2", "A B"),
        trips="|".join(["route_id,service_id,trip_id", *trips]),
        stop_times="|".join([STOP_TIMES, *calls]),
        frequencies="|".join([FREQUENCIES, *repeats]),
        calendar="|".join([CALENDAR, *(f"{n},{','.join(map(str, w))},20240101,20241231" for n, w in weeks.items())]),
        calendar_dates="|".join([DATES, *(f"{n},202403{day:02},{kind}" for (n, day), kind in exceptions.items())]),
    )
    ends = patterns[0][1][:2]
    network = network_of(scenario(tmp_path, texts, f"{ends[0]},{ends[1]},1", at(clock(starts), 300)))
    ids = network.timetable.stops.set_index("node")["id"]
    found = {}
    for line, own in network.segments.groupby("line_index"):
        key = own["line"].iloc[0][0], "".join(ids[[*own["inode"], own["jnode"].iloc[-1]]])
        found[key] = [network.lines["headway"][line], own["minutes"].sum()]
    expected = {key: [300 / len(rides), sum(rides) / len(rides)] for key, rides in lines.items() if rides}
    assert found.keys() == expected.keys()
    assert all(found[key] == pytest.approx(expected[key]) for key in expected)
