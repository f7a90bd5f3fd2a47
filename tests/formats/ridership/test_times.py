"""Times, dates and the period."""

import datetime

import numpy as np
import pytest
from openpyxl import Workbook

from emme_bridge import InputError
from emme_bridge.results.check.file import check_file
from tests.support.files import write
from tests.support.ridership import asked, checked

HOUR_FROM_7 = 'period_start = "07:00"'
SPELLINGS = {
    "short": lambda h, m: f"{h}:{m:02}",
    "seconds": lambda h, m: f"{h:02}:{m:02}:00",
    "half days": lambda h, m: f"{h % 12 or 12}{f':{m}' if m else ''} {'AM' if h < 12 else 'pm'}",
    "military": lambda h, m: f"{h:02}{m:02}",
    "fractions": lambda h, m: f"{(60 * h + m) / 1440:.6f}",
    "with a date": lambda h, m: f"2025-08-01T{h:02}:{m:02}:00+02:00",
    "serial": lambda h, m: f"{45870 + (60 * h + m) / 1440:.6f}",
}


def half_hours(spell):
    """From 11:00 to 14:00, with 1, 2, 4, ... riders."""
    return [(spell(*divmod(m, 60)), spell(*divmod(m + 30, 60)), 2**k) for k, m in enumerate(range(660, 840, 30))]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_as_people_write_them(tmp_path, spelling):
    rows = half_hours(SPELLINGS[spelling])
    tables = [
        "route,stop name,start time,end time,ons|" + "|".join(f"1,Quay,{a},{b},{n}" for a, b, n in rows),
        "route,stop name,start time,ons|" + "|".join(f"1,Quay,{a},{n}" for a, _, n in rows),
    ]
    if spelling not in ("fractions", "with a date", "serial"):
        tables.append("route,stop name,interval,ons|" + "|".join(f"1,Quay,{a}-{b},{n}" for a, b, n in rows))
        tables.append("route,stop name," + ",".join(f"Ons {a} - {b}" for a, b, _ in rows) + "|1,Quay,1,2,4,8,16,32")
    for table in tables:
        found = checked(tmp_path, table, settings='period_start = "11:30"|period_minutes = 120')
        assert (found.table_boardings, found.warnings) == (30, []), table


def test_a_workbooks_own_dates_and_times(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Route", "Stop name", "From", "To", "Ons"])
    for day, hour, ons in ((4, 7, 10), (4, 8, 99), (5, 7, 20)):
        book.active.append([datetime.date(2025, 8, day), 1, "Quay", datetime.time(hour), datetime.time(hour + 1), ons])
    book.save(write(tmp_path, settings="period_start = 07:00:00") / "table.xlsx")
    assert check_file(tmp_path / "table.xlsx", None).table_boardings == 15


@pytest.mark.parametrize("seed", range(10))
def test_intervals_give_what_minute_by_minute_gives(tmp_path, seed):
    random = np.random.default_rng(seed)
    edges = 240 + 5 * np.unique(np.r_[0, random.integers(0, 288, 12), 288])  # to 28:00
    riders = random.integers(1, 100, len(edges) - 1)
    start, minutes = 5 * int(random.integers(288)), 5 * int(random.integers(1, 100))
    by_minute = np.roll(np.repeat(riders / np.diff(edges), np.diff(edges)), 240)
    clocks = [f"{edge // 60}:{edge % 60:02}" for edge in edges]
    table = "route,start,end,ons|" + "|".join(
        f"1,{a},{b},{n}" for a, b, n in zip(clocks, clocks[1:], riders, strict=False)
    )
    found = checked(
        tmp_path, table, settings=f'period_start = "{start // 60}:{start % 60:02}"|period_minutes = {minutes}'
    )
    assert found.table_boardings == pytest.approx(np.roll(by_minute, -start)[:minutes].sum())


@pytest.mark.parametrize(
    ("table", "boardings", "warning"),
    [
        ("route,start,end,ons|1,6:30,7:30,10|1,7:30,8:00,20", 25, "cuts '06:30-07:30'"),
        ("route,start,end,ons|1,7:00,7:30,10|1,9:00,9:30,20", 10, "cover only 30 minutes"),
        ("route,start,end,ons|1,7:00,7:30,10|1,7:30,8:00,20|2,7:00,7:30,1", 31, "row 4: this place has counts for 30"),
        ("route,start,end,ons|1,7:00,7:29,10|1,7:30,7:59,20|1,8:00,8:29,40", 30, None),
        ("route,hour,ons|1,6,10|1,7,20|1,8,40", 20, None),
        ("route,hour,ons|1,7,20|1,16,40", 20, None),
        ("route,Zeitraum,ons|1,07:00 - 07:30,1|1,07:30 - 08:00,2|1,08:00 - 08:30,4", 3, None),
        ("route,5,6,7,8,Total|1,1,2,4,8,15", 4, None),
        ("route,period,hour,avg ons|1,Early,6,10|1,AM peak,7,20|1,AM peak,8,40", 20, None),
        ("route,trip,departure time,ons|1,a,6:59,1|1,b,7:00,2|1,c,7:41,4|1,d,8:00,8", 6, None),
    ],
)
def test_the_period_chooses_among_the_times(tmp_path, table, boardings, warning):
    found = checked(tmp_path, table, settings=HOUR_FROM_7)
    assert found.table_boardings == boardings
    assert [warning in each for each in found.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        ("route,start,end,ons|1,7:00,8:00,1|1,8:00,9:00,2", "", "'07:00-08:00', '08:00-09:00'"),
        ("route,start,end,ons|1,9:00,10:00,1", HOUR_FROM_7, "no count lies in the period, 07:00-08:00"),
        ("route,start,end,ons|1,7:00,7:30,1|1,7:00,8:00,2", HOUR_FROM_7, "row 3: 07:00-08:00 overlaps 07:00-07:30"),
        ("route,day type,hour,ons|1,Sat,7,1|1,Weekday,,2", "", "several day types"),
        ("route,start,ons|1,7:00,1|1,7:30,1|1,half past,2", HOUR_FROM_7, "row 4: 'start' is 'half past'"),
    ],
)
def test_times_that_leave_a_doubt_are_refused(tmp_path, table, settings, words):
    assert words in asked(tmp_path, table, settings=settings)


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%Y%m%d", "%Y%m%d.0", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%a %B %d %Y", "%Y-%m-%d 00:00"],
)
def test_dates_as_people_write_them(tmp_path, spelling):
    rows = [f"{datetime.date(2025, 8, day):{spelling}},1,{ons}" for day, ons in ((8, 10), (9, 99), (13, 20))]
    table = "|".join(["date,route,riders", *rows])
    assert checked(tmp_path, table, block="days = 'weekdays'").table_boardings == 15
    assert checked(tmp_path, table, block="where = { date = 2025-08-09 }").table_boardings == 99
    assert "both weekdays and weekends" in checked(tmp_path, table).warnings[0]


@pytest.mark.parametrize(("left_out", "boardings"), [("start", 3), ("date", 1)])
def test_a_block_leaves_a_column_out(tmp_path, left_out, boardings):
    table = "route,date,hour,avg ons|1,2025-08-04,7,1|2,2025-08-05,8,2"
    found = checked(tmp_path, table, settings=HOUR_FROM_7, block=f"columns = {{ {left_out} = '' }}")
    assert found.table_boardings == boardings
    assert left_out not in found.understood["table.csv"]


def test_places_of_different_hours_are_doubted(tmp_path):
    (warning,) = checked(tmp_path, "route,start,end,ons|1,7:00,8:00,1|2,16:00,17:00,2").warnings
    assert "counted at different times" in warning


def test_dates_that_read_both_ways_matter_only_when_days_are_chosen(tmp_path):
    table = "date,route,riders|01/08/2025,1,10|02/08/2025,1,20"
    assert checked(tmp_path, table).table_boardings == 15
    assert "'01/08/2025' is cannot be told" in asked(tmp_path, table, block="days = 'weekdays'")


def test_a_total_over_several_dates_needs_a_scale(tmp_path):
    table = "total_boardings,ridership_start_date,ridership_end_date,route_id|310,20170701,20170731,7"
    assert "scale = 0.0322581" in asked(tmp_path, table)


def test_a_sheet_for_each_day_type_is_asked_of_and_one_for_each_route_is_not(tmp_path):
    def save(titles, routes):
        book = Workbook()
        for title, route, ons in zip(titles, routes, (10, 20), strict=True):
            sheet = book.create_sheet(title)
            sheet.append(["Route", "Stop name", "Avg ons"])
            sheet.append([route, "Quay", ons])
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    assert check_file(save(["R1", "R2"], [1, 2]), None).table_boardings == 30
    for titles in (["Before", "After"], ["Saturday", "Weekday"]):
        with pytest.raises(InputError, match=f"its sheets '{titles[0]}', '{titles[1]}'"):
            check_file(save(titles, [1, 1]), None)
    write(tmp_path, settings="[[counts]]|file = 'table.xlsx'|sheet = 'week'")
    assert check_file(tmp_path / "table.xlsx", None).table_boardings == 20


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_large_table_reads_as_a_small_one_does(tmp_path, separator, monkeypatch):
    monkeypatch.setattr("formats.tables.large_text._MIN_BYTES", 1000)
    mark = "." if separator == "," else ","
    rows = [["route", "stop_id", "stop_name", "date", "avg ons"]]
    for stop in range(3000):
        rows += [["007", f"{stop:05}", '"St John\'s, north; A"', f"2025-08-0{day}", f"{day}{mark}5"] for day in (4, 5)]
    rows += [["007", "9", "Quay", "2025-08-04", ""], ["Total", "", "", "", "30000"]]
    found = checked(tmp_path, "|".join(map(separator.join, rows)))
    assert (found.table_rows, found.table_boardings, found.warnings) == (6000, 15000, [])
