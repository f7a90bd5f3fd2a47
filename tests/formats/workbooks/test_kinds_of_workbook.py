"""cells.xlsx, cells.xls and cells.ods are one workbook, as LibreOffice saves it. It cannot save an .xlsb."""

import io
import random
import re
import struct
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from formats.catalogue import look_into
from formats.errors import InputError
from formats.tables.sheet_rows import first_rows, sheet_rows
from formats.workbooks import calamine
from formats.workbooks import xlsx as xlsx_reader
from tests.formats.tables.counts import Count, read
from tests.support.files import source
from tests.support.workbooks import ods_cell, ods_of_xml, xlsb, zipped

pytestmark = pytest.mark.usefixtures("needs_calamine")

TITLE = "Zählung"
ROWS = {
    3: ["", "Ré1", 7.0, 2.5, "007", "a b"],
    4: ["", 3.0, "", "#DIV/0!", "#N/A", "5%", "12.5%"],
    5: ["", "2025-08-01", "2025-08-01 07:15:00", "07:00:00", "25:10:00", "25:30:00"],
    6: ["", "merged", 1.0],
    7: ["", "merged", 2.0],
}
AUGUST = 45870  # its first day in 2025, as a spreadsheet counts them
XLSB = xlsb(
    {
        TITLE: {
            3: ["", "Ré1", 7, 2.5, "007", " a\u00a0b "],
            4: ["", 3, "", b"\x07", b"\x2a", (0.05, 1), (0.125, 1)],
            5: ["", (AUGUST, 2), (AUGUST + 7.25 / 24, 2), (7 / 24, 3), (151 / 144, 4), (25.5 / 24, 3)],
            6: ["", "merged", 1],
            7: ["", "", 2],
        },
        "Hidden": {1: [1]},
        "Empty": {},
    },
    formats=["0.0%", "yyyy-mm-dd", "hh:mm", "[h]:mm"],
    merges=[(5, 6, 1, 1)],
    hidden=["Hidden"],
)
HEADER = ["line", "inode", "jnode", "count"]


def saved(kind):
    return XLSB if kind == "xlsb" else Path(__file__).with_name(f"cells.{kind}").read_bytes()


def rows_in(data, title=TITLE):
    return {row.number: row.cells for row in sheet_rows(source(data), title, {})}


def xlsx_of(rows, **cells):
    book = Workbook()
    book.active.title = TITLE
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_sheet_edited(data, edit):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    return zipped(members | {name: edit(members[name])})


def ods_rows(*rows):
    body = "".join(f'<table:table-row table:number-rows-repeated="{n}">{cells}</table:table-row>' for n, cells in rows)
    return ods_of_xml(f'<table:table table:name="{TITLE}">{body}</table:table>')


@pytest.fixture
def parsed(monkeypatch):
    """Makes every .xlsx sheet count as large, and lists the workbooks that calamine opens."""
    opened = []
    real = calamine.open_workbook
    monkeypatch.setattr(xlsx_reader, "_MIN_FAST_BYTES", 1)
    monkeypatch.setattr(calamine, "open_workbook", lambda file: opened.append(file.name) or real(file))
    return opened


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_every_kind_gives_the_same_cells_whatever_its_name(kind):
    assert rows_in(saved(kind)) == ROWS
    visible, hidden = first_rows(source(saved(kind)), 4)
    assert (list(visible), list(hidden)) == ([TITLE, "Empty"], ["Hidden"])
    assert {row.number: row.cells for row in visible[TITLE]} == {3: ROWS[3], 4: ROWS[4]}


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_calamine_parses_a_workbook_once(kind, parsed):
    file = source(saved(kind))
    first_rows(file, 200)
    sheet_rows(file, TITLE, {1: "spoilt"})
    assert {row.number: row.cells for row in sheet_rows(file, TITLE, {})} == ROWS
    assert len(parsed) == 1


@pytest.mark.parametrize(
    ("edit", "is_fast"),
    [
        (lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="), True),
        (lambda xml: xml.replace(b"><", b">\n  <"), True),
        (lambda xml: re.sub(rb'<c (r="\w+") (s="\d+")', rb"<c \2 \1", xml), False),
    ],
    ids=["prefixed", "indented", "address last"],
)
def test_a_large_sheet_as_other_programs_write_it(parsed, edit, is_fast):
    assert rows_in(with_sheet_edited(saved("xlsx"), edit)) == ROWS
    assert bool(parsed) == is_fast


def test_the_first_rows_of_a_long_sheet_are_read_without_the_rest():
    data = with_sheet_edited(
        xlsx_of([[n] for n in range(9)]), lambda xml: re.sub(rb"<dimension.*?>|</sheetD.*", b"", xml)
    )
    assert [row.cells for row in first_rows(source(data), 2).visible[TITLE]] == [[0], [1]]


def test_a_formula_with_no_saved_value_is_refused_in_a_large_sheet_and_in_an_ods(parsed):
    formula = '<table:table-cell table:formula="of:=3+4"/>'
    in_ods = ods_rows((1, "".join(map(ods_cell, HEADER))), (1, "".join(map(ods_cell, "A12")) + formula))
    for data in (xlsx_of([HEADER, ["A", 1, 2, "=3+4"]]), in_ods):
        with pytest.raises(InputError, match="row 2: count is a formula with no saved value"):
            read(data)
    assert len(parsed) == 2


def test_an_error_is_no_blank_count():
    with pytest.raises(InputError, match="row 2: count is '#DIV/0!'"):
        read(xlsb({TITLE: {1: HEADER, 2: ["A", 1, 2, b"\x07"]}}))


def test_a_far_cell_of_an_xlsx_takes_no_memory_for_those_between(parsed):
    assert read(xlsx_of([HEADER, ["A", 1, 2, 3]], XFD1048576=" ")) == [Count("A", 1, 2, 3)]
    assert not parsed


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (xlsb({TITLE: {1: HEADER, 1048576: [""] * 16383 + [1]}}), "reaches row 1,048,576 and column 16,384"),
        (
            ods_rows((10**6, ""), (1, '<table:table-cell table:number-columns-repeated="999"/>' + ods_cell("1"))),
            "reaches row 1,000,001 and column 1,000",
        ),
        (ods_rows((10**6, ods_cell("1", 'table:number-columns-repeated="1000"'))), "repeated cells is over"),
        (ods_rows((10**6, ods_cell("long" * 1000))), "repeated characters is over"),
    ],
    ids=["far in xlsb", "far in ods", "repeats", "repeated text"],
)
def test_a_tiny_file_that_spans_too_much_is_not_parsed(parsed, data, words):
    (contents,) = look_into(source(data, "a.ods"))
    assert words in contents.unread.why and not parsed


def test_repeated_rows_and_cells_of_an_ods_keep_their_numbers():
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    share = '<table:table-cell office:value-type="percentage" office:value=".5" table:number-columns-repeated="2"/>'
    assert rows_in(ods_rows((2, blank), (2, share), (10**6, blank))) == {3: ["50%", "50%"], 4: ["50%", "50%"]}


def test_a_password_is_named():
    after_the_start = saved("xls").index(b"\x09\x08\x10\x00") + 20
    locked = bytearray(saved("xls"))
    struct.pack_into("<H", locked, after_the_start, 0x2F)
    with pytest.raises(InputError, match="has a password"):
        rows_in(bytes(locked))


def test_a_damaged_xls_is_read_or_refused():
    """It has no checksum, so its damage reaches the parsers."""
    chance = random.Random(1)
    refused = 0
    for _ in range(200):
        data = bytearray(saved("xls"))
        for _ in range(4):
            data[chance.randrange(8, len(data))] = chance.choice([0, 255, chance.randrange(256)])
        (contents,) = look_into(source(bytes(data), "a.xls"))
        refused += "damaged" in contents.unread.why
    assert 0 < refused < 200


def test_a_panic_of_calamine_is_an_input_error(monkeypatch):
    def panic(_):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr(calamine, "open_workbook", panic)
    with pytest.raises(InputError, match="is a damaged workbook"):
        rows_in(saved("ods"))
