"""What a table's headings and layout are taken to mean."""

import pytest

from formats.ridership.headings import count_heading, fields_in
from tests.support.ridership import asked, checked, pasted


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Avg Weekday Ons", "boardings"),
        ("DailyBoardings", "boardings"),
        ("PSGR_ON", "boardings"),
        ("Off-peak boardings", "boardings"),
        ("Einsteiger", "boardings"),
        ("ALIGHT_ALL", "alightings"),
        ("Passengers off", "alightings"),
        ("Station Entries", "entries"),
        ("Tap outs", "exits"),
        ("On board", "load"),
        ("avg_riders", "riders"),
        ("ON_STREET", None),
        ("On time", None),
        ("Off peak", None),
        ("Entry Station", None),
        ("MAX_LOAD", None),
        ("Boardings per hour", None),
        ("% of boardings", None),
        ("bike_boardings", None),
        ("wheelchair_boarding", None),
        ("ridership_start_date", None),
        ("Ons + Offs", None),
        ("Arriving load", None),
        ("AM_ON", "boardings"),
        ("Time Period AVG Off", "alightings"),
        ("Passengers getting off", "alightings"),
        ("Passengers arriving", None),
        ("Load In", None),
        ("Transfer boardings", None),
        ("Hourly boardings", None),
    ],
)
def test_a_heading_of_counts(heading, kind, spell):
    meaning = count_heading(spell(heading))
    assert (meaning and meaning.kind) == kind


@pytest.mark.parametrize("spell", [str, str.upper])
def test_the_headings_of_places_and_times(spell):
    headings = ["RouteShortName", "route_long_name", "Dir", "StopID", "Stop Name", "SORT_ORDER", "TIME_PERIOD_SORT"]
    fields = fields_in([spell(heading) for heading in [*headings, "Long", "service_date", "TripNo", "TRIPS_ALL"]])
    expected = ["route", "route_name", "direction", "stop", "stop_name", "sequence", None, "lon", "date", "trip"]
    assert fields == {name: [position] for position, name in enumerate(expected) if name}


@pytest.mark.parametrize(
    "table",
    [
        "Ridership by stop|October 2025||Route,Stop name,Avg Ons|1,Quay,10|1,Total Wine,20|Source: counters",
        "Route,Stop name,Avg Ons|1,Quay,10|1,All Saints,20|1 Total,,30|Grand Total,,30",
        "Route,Stop name,Avg Ons|1,Quay,10|1,Mill,20|1,,30|,,30",
        "Route,Stop name,Avg Ons|1,All stops,30|1,Quay,10|1,Mill,20",
        "Route,Dir,Stop name,Avg Ons|1,N,Quay,10|1,S,Quay,15|1,Both,Quay,25|2,Both,Quay,5",
        "Route,Stop name,Avg Ons|1,Quay,10|Route,Stop name,Avg Ons|2,Mill,20",
        "Route,Stop name,Avg Ons|,,(persons)|1,Quay,10|1,Mill,20",
        "Route,Stop name,Ons per trip,Ons|1,Quay,1,10|1,Mill,2,20",
        "Route,Stop ID,Sum of Ons|10,11,5|,12,7|10 Total,,12|20,11,8|,12,10|20 Total,,18|Grand Total,,30",
        "Route,Stop ID,Stop name,Avg Ons|1,11,Quay,10|1,12,Total,20|1,,Total,30",
        "Route,Stop,Weekday,||,,Ons,Offs||1,Quay,10,0||1,Mill,20,30",
        "Route,Stop,Weekday,|,,Ons,Offs|1,Quay,10,0|1,Mill,20,30",
        ",,Boardings,Alightings|Route,Stop,Weekday,Weekday|1,Quay,10,0|1,Mill,20,30",
    ],
)
def test_titles_subtotals_and_values_for_one_trip_are_not_counted(tmp_path, table):
    assert checked(tmp_path, table).table_boardings == 30


def test_a_name_that_is_written_once_holds_for_the_rows_below(tmp_path):
    table = "Period,Route,Stop name,Avg Ons|AM,1,Quay,1|,,Mill,2|,2,Quay,4|,,Dock,8|PM,1,Quay,16|,,Mill,32"
    assert checked(tmp_path, table, block="where = { period = 'AM', route = 2 }").table_boardings == 12


def test_a_missing_id_is_not_taken_from_the_row_above(tmp_path):
    found = checked(tmp_path, "stop_id,stop_name,date,avg_ons|1,Quay,2025-08-01,10|,Mill,2025-08-01,20")
    assert (found.counts, found.table_boardings) == (2, 30)


@pytest.mark.parametrize(
    ("table", "words", "boardings"),
    [
        ("route,stop name,AM ons,PM ons|1,Quay,10,20", ["'AM ons', 'PM ons'"], 10),
        ("route,stop name,tod,avg ons|1,Quay,1,10|1,Quay,2,20", ["'tod': '1', '2'"], 10),
        ("route,stop name,x7,avg ons|1,Quay,Sat,10|1,Quay,Weekday,20", ["day types", "'x7'"], 20),
        ("route,stop name,fare,avg ons|1,Quay,adult,10|1,Quay,child,20", ["'fare': 'adult', 'child'"], 30),
        ("route,stop name,year,avg ons|1,Quay,2024,10|1,Quay,2025,20", ["'2024', '2025'"], 10),
        ("route,stop name,ons per trip|1,Quay,10", ["one vehicle", "scale"], 10),
        ("route,stop name,AM on,PM on,Total on|1,Quay,10,20,30", ["'AM on', 'PM on', 'Total on'"], 10),
        ("route,stop name,AM peak,PM peak,Total boardings|1,Quay,10,20,30", ["'AM peak', 'PM peak'"], 10),
        ("route,stop name,trip,service,ons|1,Quay,a,Weekday,10|1,Quay,b,Saturday,20", ["day types"], 10),
        ("route,stop name,boardings per bus|1,Quay,10", ["one vehicle"], 10),
        ("route,stop,AVG_APC|1,11,10|1,12,20", ["'AVG_APC'"], 30),
    ],
)
def test_nothing_is_guessed_and_the_printed_block_runs(tmp_path, table, words, boardings):
    message = asked(tmp_path, table)
    assert [word for word in words if word not in message] == []
    assert checked(tmp_path, table, settings=pasted(message)).table_boardings == boardings


@pytest.mark.parametrize(
    ("column", "values", "boardings"),
    [("period", ["AM", "PM"], 30), ("fare", ["adult", "child"], 30), ("day", ["Tue", "Sat"], 15), ("year", [1, 2], 15)],
)
def test_listed_periods_add_up_and_listed_days_give_their_mean(tmp_path, column, values, boardings):
    table = f"route,stop name,{column},avg ons|1,Quay,{values[0]},10|1,Quay,{values[1]},20"
    assert checked(tmp_path, table, block=f"where = {{ {column} = {values} }}").table_boardings == boardings


def test_once_a_block_names_counts_no_other_column_is_any(tmp_path):
    block = "columns = { route = 'svc', stop = 'P', boardings = ['front', 'REAR door'] }|scale = 2"
    found = checked(tmp_path, "SvcKey7,Place,Front door,Rear door,offs|1,Quay,10,5,99", block=block)
    assert (found.counts, found.table_boardings) == (1, 30)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("where = { peroid = 'AM' }", ["no column 'peroid'", "Did you mean 'period'"]),
        ("where = { period = 'MID' }", ["no value 'MID'", "'AM', 'PM'"]),
        ("columns = { boardings = 'avg' }", ["'avg ons', 'avg offs'"]),
        ("columns = { bordings = 'avg ons' }", ["Did you mean 'boardings'"]),
        ("sheet = 'AM'", ["is no workbook"]),
        ("days = 'weekdays'", ["has no dates"]),
    ],
)
def test_a_faulty_block_is_refused(tmp_path, block, words):
    message = asked(tmp_path, "route,stop name,period,avg ons,avg offs|1,Quay,AM,1,1|1,Quay,PM,1,1", block=block)
    assert [word for word in words if word not in message] == []


def test_faulty_settings_beside_a_table_are_named_and_spare_its_block(tmp_path):
    table = "route,stop name,period,avg ons|1,Quay,AM,1|1,Quay,PM,2"
    found = checked(tmp_path, table, settings="colour = 3", block="where = { period = 'PM' }")
    assert found.table_boardings == 2
    assert "'colour' is not a setting" in found.warnings[0]
    assert "Did you mean 'where'" in asked(tmp_path, table, block="wher = { period = 'PM' }")


def test_a_bad_count_names_its_row_but_only_among_the_rows_that_are_kept(tmp_path):
    table = "route,stop name,period,avg ons|1,Quay,AM,1|1,Quay,PM,5x"
    assert checked(tmp_path, table, block="where = { period = 'AM' }").table_boardings == 1
    assert "table.csv, row 3: 'avg ons' is '5x'" in asked(tmp_path, table, block="where = { period = 'PM' }")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Route,Location,Avg Ons|10,Quay,20|20,Mill,30", "If one of 'Location' does"),
        ("Linha,Stop name,Avg Ons|10,Quay,20|20,Mill,30", "no column is known to hold the route"),
        ("Direction,Stop name,Avg Ons|N,Quay,20", 'route = "NAME"'),
        ("Route,Stop name,Passengers|10,Quay,20", "taken as boardings"),
        ("Route,Stop name,Average weekday boardings|10,Quay,20", "a whole day's"),
        ("Route,Stop name,Period,Avg Ons|10,Quay,All day,20", "a whole day's"),
        ("Route,Stop name,PM peak boardings|10,Quay,20", "are of 'PM peak boardings'"),
        ("Route,Month,Total boardings|10,May,20", "a month's"),
        ("Route,Date,Trip,Time,Ons|10,2025-08-04,a,7:05,10|10,2025-08-05,b,7:45,20", "differ much in their trips"),
        ("Route,Trip,Time,Ons|10,a,7:05,10|10,b,,20", "row 3: has no time"),
    ],
)
def test_what_may_be_misunderstood_gets_a_warning(tmp_path, table, words):
    assert any(words in warning for warning in checked(tmp_path, table, settings='period_start = "7:00"').warnings)


@pytest.mark.parametrize(
    ("table", "block", "understood"),
    [
        ("Route 10 Eastbound|Stop name,Avg Ons|Quay,20", None, {"route": "'10'", "direction": "'Eastbound'"}),
        ("Stop name,Avg Ons|Quay,20", "route = 7", {"route": "'7'"}),
        ("Route,Stop name,Move,Passengers|1,Quay,On,1|1,Quay,Off,2", "where = { move = 'off' }", {"alightings": "'P"}),
        ("Route,Trip,OPD_DT,Ons|1,a,2025-08-04,10|1,a,2025-08-05,20", None, {"date": "'OPD_DT'", "days": "mean of 2"}),
    ],
)
def test_what_no_heading_says_is_taken_from_elsewhere(tmp_path, table, block, understood):
    found = checked(tmp_path, table, block=block).understood["table.csv"]
    assert {key: words for key, words in understood.items() if words not in found[key]} == {}


def test_months_across_are_not_hours(tmp_path):
    table = "Route,Stop name," + ",".join(map(str, range(1, 13))) + "|1,Quay" + ",5" * 12
    assert "cannot tell which column holds the counts" in asked(tmp_path, table, block="")


def test_a_second_table_under_another_heading_is_refused(tmp_path):
    table = "Route,Stop name,Avg Ons|1,Quay,10|Route,Stop name,Avg Offs|1,Mill,10"
    assert "row 3: is a header with 'Avg Offs'" in asked(tmp_path, table)


def test_rows_that_nothing_tells_apart_are_refused(tmp_path):
    assert "no column says how they differ" in asked(tmp_path, "route,dir,stop name,avg ons" + "|1,N,Quay,5" * 3)


def test_a_route_whose_ons_and_offs_do_not_balance_is_reported(tmp_path):
    table = "route,stop name,avg ons,avg offs|1,Quay,100,0|1,Mill,0,98|2,Quay,100,0|2,Mill,0,70"
    (warning,) = checked(tmp_path, table).warnings
    assert "route '2' (100 on, 70 off) do not balance" in warning


@pytest.mark.parametrize(
    "table",
    [
        "Origin Station,Average Ridership|Quay,10|Mill,20",
        "station_complex,ridership|Quay,10|Mill,20",
        "station name,avg ons|Quay,10|Mill,20|Weir,Less than 50",
        "time_period,station_name,route_or_line,gated_entries|(07:00:00),Quay,Red,30|(08:00:00),Quay,Red,5",
    ],
)
def test_tables_of_stations_need_no_block(tmp_path, table):
    assert checked(tmp_path, table, settings='period_start = "07:00"|period_minutes = 60').table_boardings == 30
