"""The compiled cutting of a text, against Python's csv module."""

import csv
import io
import random

import numpy as np
import pytest

from formats.ridership.coded import Coded
from formats.ridership.cutting import cut
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.large_text import LargeText
from tests.support.files import source

WORDS = ["", "007", "7", "Quay", "Zürich", "a b ", " 5", 'the "Mill" end', "a,b;c", "St John's", "1.5", "-"]


def cut_text(text, separator, as_texts=(0, 1, 2)):
    data = text.encode()
    found = FoundTable(source(data), Header("ridership", ("a", "b", "c"), {}), row=0, separator=separator)
    return cut(LargeText(found, data, 0, len(data)), set(as_texts))


@pytest.mark.parametrize("seed", range(20))
def test_cells_are_those_that_were_written(seed):
    draw = random.Random(seed)
    separator = draw.choice(",;\t")
    rows = [draw.choices(WORDS, k=draw.choice((1, 2, 3, 3, 3))) for _ in range(draw.randint(1, 40))]
    stream = io.StringIO()
    quoting = draw.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    columns, short = cut_text(stream.getvalue()[:-1], separator)
    expected = [[cell.strip() for cell in (*row, "", "")[:3]] for row in rows]
    assert np.column_stack([column.cells for column in columns]).tolist() == expected
    assert short.tolist() == [k for k, row in enumerate(rows) if len(row) < 3]


@pytest.mark.parametrize("text", ['1,"2\n2",3', '1,"2"x,3', "1,2,3,4", "1,2,3,,5"])
def test_a_row_that_needs_care_is_left_to_the_careful_reader(text):
    assert cut_text(f"1,2,3\n{text}\n1,2,3,", ",") is None


def test_only_plain_numbers_come_as_numbers():
    (first, second, third), _ = cut_text("1.5,1,1_0\n,2025-08,2\n-2,3,3,", ",", as_texts=())
    assert first == pytest.approx([1.5, np.nan, -2], nan_ok=True)
    assert isinstance(second, Coded) and isinstance(third, Coded)
    (first, second, _), _ = cut_text("1.234;1;", ";", as_texts=())
    assert (first.values, second.tolist()) == (["1.234"], [1])
