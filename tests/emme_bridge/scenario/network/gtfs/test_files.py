"""Feeds as they come: packed in any way, several at once, beside another network, or broken."""

import json
import zipfile

import pytest

import emme_bridge
from formats import size_limits
from tests.support.feeds import CALENDAR, SETTINGS, assigned, costs, feed, route, scenario, stops_at, zipped
from tests.support.files import refusal, warned, write

DEMAND = "origin,destination,trips|A,C,100"
DOUBLE = [route("1", "A B C"), route("2", "C B A")]


def loose(folder, texts):
    return write(folder, **{f"{name}_txt": text for name, text in texts.items()})


def nested(folder, texts):
    inner = zipped(folder.parent / "inner.zip", texts)
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        archive.write(inner, "1/google_transit.zip")


def untidy(text):
    rows = [",".join(f' "{cell}" ' for cell in row.split(",")) for row in text.split("|")]
    return ("\r\n".join(rows) + "\r\n\r\n").encode("utf-8-sig")


@pytest.mark.parametrize(
    "put",
    [
        loose,
        nested,
        lambda folder, texts: loose(folder / "gtfs", texts),
        lambda folder, texts: zipped(zipped(folder / "a.zip", texts, "feed/2024/"), texts, "__MACOSX/", "a"),
        lambda folder, texts: zipped(folder / "a.zip", {name.upper(): untidy(text) for name, text in texts.items()}),
        lambda folder, texts: zipped(folder / "a.zip", {name: text.replace(",", ";") for name, text in texts.items()}),
    ],
)
def test_a_feed_is_found_however_it_is_packed(tmp_path, put):
    folder = write(tmp_path / "job", settings=SETTINGS, demand_csv=DEMAND)
    fares = "fare_id,origin_id,destination_id,price|1,A,C,2.5"
    put(folder, feed(fare_rules=fares, transfers="from_stop_id,to_stop_id,transfer_type", frequencies=""))
    result = emme_bridge.assign(folder)
    assert costs(result) == {("A", "C"): 15}
    assert (result.summary["routes"], result.warnings, result.summary["unused_files"]) == ("gtfs", [], [])


def test_feeds_with_the_same_ids_stay_apart_and_are_joined_by_walks(tmp_path):
    zipped(tmp_path / "bus.zip", feed())
    zipped(tmp_path / "rail.zip", feed(route("1", "A B Z", every=20), stops=stops_at(A=(2, 0.2), B=(2, 3), Z=(2, 6))))
    write(tmp_path, settings=SETTINGS, demand_csv="origin,destination,trips|bus:A,Z,10")
    result = emme_bridge.assign(tmp_path)
    assert costs(result) == {("bus:A", "Z"): pytest.approx(15 + 3 + 20, rel=1e-4)}
    assert result.segments["line"].unique().tolist() == ["bus:1_0a", "rail:1_0a"]
    assert warned(result, "same ids", "bus:A, rail:A")
    write(tmp_path, demand_csv=DEMAND)
    assert "'A' has trips" in refusal(tmp_path, emme_bridge.assign)
    assert costs(emme_bridge.assign(tmp_path, feeds="bus.zip")) == {("A", "C"): 15}


def test_feeds_that_share_their_stops_add_up_but_a_copy_does_not(tmp_path):
    zipped(tmp_path / "more.zip", feed(route("1", "A B C", first=425)))
    assert costs(assigned(tmp_path, feed())) == {("A", "C"): 2.5 + 10}
    zipped(tmp_path / "more.zip", feed())
    result = assigned(tmp_path, feed())
    assert costs(result) == {("A", "C"): 5 + 10}
    assert warned(result, "6 trips that another feed has too")


def test_a_feed_of_another_date_is_a_doubt(tmp_path):
    zipped(tmp_path / "old.zip", feed(calendar=f"{CALENDAR}|week,1,1,1,1,1,0,0,20230102,20230131"))
    assert warned(assigned(tmp_path, feed()), "old.zip: has no service", "2023-01-02 to 2023-01-31")


@pytest.mark.parametrize("put", [loose, lambda folder, texts: zipped(folder / "gtfs.zip", texts)])
def test_beside_another_network_it_is_unused_until_the_settings_choose_it(sample, put):
    folder = sample("textbook")
    before = emme_bridge.adjust(folder, method="exact")
    put(folder, feed(route("9", "1 2 3 4")))
    result = emme_bridge.adjust(folder, method="exact")
    assert result.matrix.equals(before.matrix)
    assert [text for text in result.warnings if text not in before.warnings] == [
        text for text in result.warnings if 'routes = "gtfs"' in text
    ]
    assert warned(result, "feed is not used")
    assert emme_bridge.assign(folder, routes="gtfs").segments["line"].unique() == ["9_0a"]


def test_an_unused_feeds_stops_may_still_be_a_lookup_table(sample):
    folder = sample("textbook")
    loose(folder, feed(stops="stop_id,stop_lat,stop_lon,node|A,0,30,11|B,0,30,12|C,0,30,14"))
    write(folder, counts_csv="line,inode,jnode,count|L1,A,C,140")
    assert emme_bridge.adjust(folder, method="exact").fit["after"].tolist() == pytest.approx([140], abs=0.1)


def changed(name, old, new):
    texts = feed(*DOUBLE)
    assert old in texts[name]
    return texts | {name: texts[name].replace(old, new, 1)}


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (feed(stop_times=None), ["gtfs.zip: lacks stop_times.txt"]),
        (feed(routes=None), ["lacks routes.txt"]),
        (feed(calendar=None), ["no row in calendar.txt or calendar_dates.txt"]),
        (feed(trips="route_id,service_id,trip_id"), ["trips.txt: has no trips"]),
        (changed("stop_times", "stop_id", "stop"), ["stop_times.txt, row 1", "lacks stop_id"]),
        (changed("stop_times", "07:05:00", "07:x5:00"), ["stop_times.txt, row 3", "'07:x5:00'", "such as"]),
        (changed("stop_times", "07:05:00,07:05:00", "06:05:00,06:05:00"), ["row 3", "goes back in time"]),
        (changed("stop_times", "B,2", "B,two"), ["row 3", "stop_sequence is 'two'"]),
        (changed("stop_times", "B,2", "B,1"), ["row 3", "in row 2 too"]),
        (changed("stop_times", "08:00:00,08:00:00,A,3", "08:00:00,08:0"), ["row 37", "cut off"]),
        (changed("stops", "|A,", "|B,"), ["stops.txt, row 3", "earlier row"]),
        (changed("stops", "Stop B,0.0", "Stop B,north"), ["stops.txt, row 3", "stop_lat is 'north"]),
        (changed("stops", "Stop B,0.0", "Stop B,120.0"), ["stops.txt, row 3", "not on the globe"]),
        (changed("stops", "Stop B", "Stop B, east, side"), ["stops.txt, row 3", "commas"]),
        (changed("calendar", "20240331", "31/03/2024"), ["calendar.txt, row 2", "'31/03/2024'"]),
        (changed("calendar", "week,1", "week,yes"), ["calendar.txt, row 2", "monday is 'yes'"]),
        (changed("calendar", "week,", "weeks,"), ["no trip runs on any day", "service_id"]),
        (feed(calendar_dates="service_id,date,exception_type|week,20240306,0"), ["row 2", "exception_type is '0'"]),
        (feed(frequencies="trip_id,start_time,end_time,headway_secs|t0,7:00:00,8:00:00,0"), ["row 2", "headway_secs"]),
        (feed(transfers='from_stop_id,to_stop_id,min_transfer_time|A,B,"1,200"'), ["row 2", "thousands"]),
        (feed(transfers="from_stop_id,to_stop_id,min_transfer_time|A,B,-5"), ["transfers.txt, row 2", "negative"]),
        (feed(stops=stops_at(X=(0, 0), Y=(1, 0))), ["row 2: stop_id 'A' is not in stops.txt", "different feeds"]),
        (feed(stops=stops_at(A=(0, 0, "B"), B=(1, 0, "C"), C=(2, 0, "A"))), ["row 2", "lead to no station"]),
    ],
)
def test_a_broken_feed_is_refused_with_file_row_and_remedy(tmp_path, texts, words):
    message = refusal(scenario(tmp_path, texts), emme_bridge.assign)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (changed("stop_times", "07:05:00,B", "07:05:00,gone"), ["stop_times.txt, row 3", "'gone' is not in stops.txt"]),
        (changed("stop_times", "|t0,", "|t99,7:00:00,7:00:00,A,1|t0,"), ["row 2", "'t99' is not in trips.txt"]),
        (changed("trips", "|1,", "|1,week,idle,0|1,"), ["trips.txt, row 2", "'idle' has no two calls"]),
        (changed("trips", "|2,", "|7,"), ["trips.txt, row 8", "'7' is not in routes.txt"]),
        (changed("trips", "|2,week", "|2,never"), ["trips.txt, row 8", "'never' is in no calendar"]),
        (changed("stops", ",,", ",lost,"), ["stops.txt, row 2", "parent_station 'lost'"]),
        (changed("stop_times", "07:05:00,07:05:00", "06:59:00,06:59:00"), ["row 3", "stay at the later time"]),
        (feed(transfers="from_stop_id,to_stop_id,transfer_type|A,gone,0"), ["transfers.txt, row 2", "'gone'"]),
        (feed(board_alight="trip_id,stop_id,boardings|t0,A,3"), ["board_alight.txt", "unpack"]),
    ],
)
def test_a_row_that_leads_nowhere_is_a_warning(tmp_path, texts, words):
    result = assigned(tmp_path, texts)
    assert warned(result, *words)
    assert costs(result) == {("A", "C"): pytest.approx(15)}


@pytest.mark.parametrize(("limit", "value"), [("MAX_UNPACKED_BYTES", 5000), ("MAX_ARCHIVE_MEMBERS", 4)])
def test_the_limits_on_archives_hold(tmp_path, monkeypatch, limit, value):
    scenario(tmp_path / "plain", feed(shapes="0" * 5000))
    nested(write(tmp_path / "nested", demand_csv=DEMAND), feed(shapes="0" * 5000))
    monkeypatch.setattr(size_limits, limit, value)
    for folder in ("plain", "nested"):
        assert f"is over the limit of {value:,}" in refusal(tmp_path / folder, emme_bridge.assign)


def test_a_damaged_member_is_refused(tmp_path):
    path = scenario(tmp_path, feed()) / "gtfs.zip"
    with zipfile.ZipFile(path) as archive:
        middle = archive.getinfo("stop_times.txt").header_offset + 100
    data = path.read_bytes()
    path.write_bytes(data[:middle] + b"\xff" * 8 + data[middle + 8 :])
    assert "stop_times.txt: is damaged" in refusal(tmp_path, emme_bridge.assign)


def test_check_tells_of_a_feed_in_a_folder_or_by_itself(tmp_path, run):
    scenario(tmp_path, feed(*DOUBLE), demand=None)
    for path in (tmp_path, tmp_path / "gtfs.zip"):
        found = json.loads(run("check", path, "--json").out)
        sizes = [found[key] for key in ("vehicle_trips", "zones", "stops", "lines", "segments", "date", "period")]
        assert sizes == [12, 3, 3, 2, 4, "2024-03-06", "07:00-08:00"]
    assert "vehicle trips" in run("check", tmp_path).out
    assert "Check its folder" in run("check", loose(tmp_path / "loose", feed()) / "trips.txt", code=2).err
