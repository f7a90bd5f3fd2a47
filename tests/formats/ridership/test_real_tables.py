"""Nine operators' tables as published. Each total is worked out here with pandas alone."""

import shutil
import warnings

import pandas as pd
import pytest

from emme_bridge import InputError
from emme_bridge.results.check.file import check_file
from tests.support.ridership import pasted


def read(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the workbooks' styles
        return pd.read_excel(path, engine="openpyxl", **options) if path.suffix == ".xlsx" else pd.read_csv(path)


def bengaluru(path):
    rows = read(path)
    rows = rows[pd.to_datetime(rows["BUSINESS DATE"]).dt.day_of_week < 5]
    return len(rows), rows.iloc[:, [10, 11]].sum(axis=1).groupby(rows["STATION"]).mean().sum()


def josephine(path):
    rows = read(path).fillna({"stop_id": 0})
    return len(rows), rows.groupby(["route_id", "stop_id"])["total_boardings"].mean().sum()


def los_angeles(path):
    rows = read(path, header=None, skiprows=2)
    rows = rows[rows[2].isin(["North", "South", "East", "West"]) & rows[6].notna()]
    return len(rows), rows[6].sum()


def total(column, query=None, scale=1):
    def work_out(path):
        rows = read(path).query(query) if query else read(path)
        return len(rows), scale * rows[column].astype(float).sum()

    return work_out


BOSTON = "season == 'Fall 2019' and day_type_name == 'weekday' and time_period_name == 'AM_PEAK'"
TABLES = {
    "bengaluru_station_hourly.xlsx": ('period_start = "8:00"\nperiod_minutes = 120', 'days = "weekdays"', bengaluru),
    "green_mountain_2025-10.csv": ("", "scale = 0.04", total("total_boardings", scale=0.04)),
    "josephine_gtfs_ride_ridership.txt": ("", None, josephine),
    "king_county_fall2024.csv": (
        "",
        'where = { day_part = "pm" }',
        total("AVG_TOTAL_BOARDINGS", "DAY_PART_CD == 'PM'"),
    ),
    "la_metro_bus_2026-02.xlsx": ("", 'columns = { boardings = "Saturday Avg Ons" }', los_angeles),
    "madison_by_route_weekday.csv": ("", None, total("DailyBoardings")),
    "pittsburgh_route_monthly.csv": ("", 'where = { day_type = "sat" }', total("avg_riders", "day_type == 'SAT.'")),
    "vta_light_rail_weekday.xlsx": (
        "",
        'where = { TIME_PERIOD = ["AM Early", "AM Peak"] }',
        total("BOARD_ALL", "TIME_PERIOD in ('AM Early', 'AM Peak')"),
    ),
    "../mbta-gtfs/ridership.csv": (
        "",
        'where = { season = "Fall 2019", day_type_name = "weekday", time_period_name = "AM_PEAK" }\n'
        'columns = { boardings = "average_ons", alightings = "average_offs" }',
        total("average_ons", BOSTON),
    ),
}


def copy_of(name, data, folder):
    return folder / shutil.copyfile(data / "ridership-tables" / name, folder / name.rpartition("/")[2]).name


@pytest.mark.parametrize("name", TABLES)
def test_its_boardings_are_those_of_the_table(data, tmp_path, name):
    period, block, work_out = TABLES[name]
    path = copy_of(name, data, tmp_path)
    if block:
        (tmp_path / "emme-bridge.toml").write_text(f'{period}\n[[counts]]\nfile = "{path.name}"\n{block}')
    found = check_file(path, None)
    assert "ridership" in found.roles[path.name]
    assert (found.table_rows, found.table_boardings) == pytest.approx(work_out(path))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bengaluru_station_hourly.xlsx", ["07:00-08:00", "period_start"]),
        ("king_county_fall2024.csv", ["DAY_PART_CD", "'XEV'"]),
        ("la_metro_bus_2026-02.xlsx", ["Weekday Avg Ons", "Sunday Avg Ons"]),
        ("pittsburgh_route_monthly.csv", ["day_type", "'SUN.'"]),
        ("vta_light_rail_weekday.xlsx", ["TIME_PERIOD", "'Midday'"]),
        ("../mbta-gtfs/ridership.csv", ["'Fall 2017'", "'sunday'", "'PM_PEAK'", "total_ons", "average_ons"]),
    ],
)
def test_what_it_leaves_open_is_asked_at_once_and_the_printed_block_answers_it(data, tmp_path, name, words):
    path = copy_of(name, data, tmp_path)
    with pytest.raises(InputError) as caught:
        check_file(path, None)
    message = str(caught.value)
    assert [word for word in words if word not in message] == []
    assert len(pasted(message).split("[[counts]]")[1].strip().splitlines()) < 5
    (tmp_path / "emme-bridge.toml").write_text(pasted(message))
    assert check_file(path, None).table_boardings > 0


@pytest.mark.parametrize(("separator", "encoding", "case"), [(";", "cp1252", str.upper), ("\t", "utf-16", str.lower)])
def test_a_pivot_table_saved_as_text_gives_the_same(data, tmp_path, separator, encoding, case):
    original = data / "ridership-tables" / "la_metro_bus_2026-02.xlsx"
    text = read(original, header=None).to_csv(sep=separator, header=False, index=False)
    (tmp_path / "la.csv").write_text(case(text.replace(".", ",") if separator == ";" else text), encoding=encoding)
    block = '[[counts]]\nfile = "la.csv"\ncolumns = { boardings = "saturday avg ons" }\nwhere = { line = 117 }'
    (tmp_path / "emme-bridge.toml").write_text(block)
    rows = read(original, header=None, skiprows=2)
    rows = rows[(rows[1].ffill() == "117") & rows[2].isin(["East", "West"])]
    assert check_file(tmp_path / "la.csv", None).table_boardings == pytest.approx(rows[6].sum())


def test_boston_with_the_settings_that_come_with_it(data):
    found = check_file(data / "mbta-gtfs" / "ridership.csv", None)
    assert (found.table_rows, found.table_boardings) == (240, 129_546)
