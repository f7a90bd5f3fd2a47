"""Cutting a feed's text into cells, against Python's own csv module."""

import csv
import io
import random

import numpy as np
import pytest

from formats.errors import InputError
from formats.gtfs import columns
from formats.gtfs.clock import NO_TIME, UNREADABLE, seconds_of
from formats.gtfs.table import FeedTable
from tests.support.files import source

_CELLS = [
    "",
    "7",
    "007",
    "1E5",
    "NA",
    "null",
    "'s Gravenhage",
    "Peñón",
    'the "A" stop',
    "a, b",
    "12345678",
    "123456789",
]


def cells_of(text, *names):
    table = FeedTable(source(text), names)
    table.faults.raise_any()
    return [table.text(name).tolist() for name in names], table.rows.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_any_table_is_read_as_csv_wrote_it_wherever_its_pieces_end(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(columns, "_BYTES_AT_ONCE", rng.randint(30, 90))
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", rng.randint(1, 9))
    rows = [[f"id{rng.randrange(400)}", *rng.choices(_CELLS, k=3)] for _ in range(600)]
    out = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), ["\n", "\r\n", "\r"][seed % 3]
    csv.writer(out, quoting=quoting, lineterminator=ending).writerows([["a", "b", "c", "d"], *rows])
    text = out.getvalue() if seed % 2 else out.getvalue().rstrip()
    encoding = ["utf-8", "utf-8-sig", "utf-16", "cp1252"][seed % 4]
    cells, numbers = cells_of(text.encode(encoding), "a", "d", "b")
    assert cells == [[row[k] for row in rows] for k in (0, 3, 1)]
    assert numbers == list(range(2, 602))


def test_blanks_blank_rows_and_careless_quotes():
    text = ' A , "B" \n\n x ,  " y "  \n,\n"say "no" now",12" pipe,\n="007","two\nlines"\nlast,\u00a0z\n\x1a'
    assert cells_of(text, "a", "b") == (
        [["x", 'say "no" now', "007", "last"], ["y", '12" pipe', "two lines", "z"]],
        [3, 5, 6, 8],
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n1,2,3\n", "row 3: has 3 cells, but the header has 2"),
        ('a,b\n1,2\n"1,2\n3,4\n5,"6"\n', "row 3: a quote is opened"),
        ('a,b\n1,2\n3,"4', "row 3: a quote is opened"),
        ("a,c\n1,2\n", "row 1: the header lacks b"),
        ("a,b,a\n1,2,3\n", "row 1: several columns are named a"),
        ("", "is empty"),
    ],
)
def test_a_broken_table_is_refused_with_its_row(text, words):
    with pytest.raises(InputError, match=words):
        cells_of(text, "a", "b")


def test_a_short_row_is_filled_with_blanks_and_a_warning():
    file = source("a,b,c\n1,2,3\n4,5\n")
    assert FeedTable(file, ["c"]).text("c").tolist() == ["3", ""]
    assert "row 3: has fewer cells" in file.notes.warnings[0]


def test_times():
    known = {"07:05:09": 25509, "7:05:09": 25509, "25:10:00": 90600, "123:00:00": 442800, "7:05": 25500, "": NO_TIME}
    known |= {"7:05:00 PM": 68700} | dict.fromkeys(
        ["07:65:00", "7", "0.5", "07:05:0x", "07:05:001", "-7:00:00"], UNREADABLE
    )
    assert dict(zip(known, seconds_of(np.array(list(known), object)).tolist(), strict=True)) == known
