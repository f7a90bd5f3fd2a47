import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from formats.errors import InputError, Notes
from formats.tables import table as tables
from formats.tables.csv_out import write_csv
from formats.tables.headers import find_tables
from tests.support.files import source

CLEAN = "line,inode,jnode,count\nRé1,1043,1047,1234.5\nB2,7,8,90\n"
ROWS = [("Ré1", 1043, 1047, 1234.5), ("B2", 7, 8, 90)]


def read(content, notes=None, **options):
    (found,) = find_tables(replace(source(content), **options))
    assert found.role == "counts"
    table = tables.read_table(found, notes or Notes())
    rows = list(
        zip(table.text("line"), table.wholes("inode"), table.wholes("jnode"), table.numbers("count"), strict=True)
    )
    table.faults.raise_any()
    return rows


def workbook(rows, merge=None):
    book, out = Workbook(), io.BytesIO()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("Zählung")
    for row in rows:
        sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t") + "Total\t1050\t1055\t1324.5\n",
        "sep=;\nline;inode;jnode;count\nRé1;1043;1047;1.234,5\nB2;7;8;90\n",
        'line,inode,jnode,count\nRé1,"1,043",1047.0,"1,234.5"\nB2,7,8,90\n',
        "line;inode;jnode;count\nRé1;1 043;1047;1\u00a0234,5\nB2;7;8;90;;\n;;;\n",
        "Counts, May\n\nObserved (pax), Note, TO, From, Route\n1234.5,a,1047,1043,' Ré1 "
        "'\n\n90,,8,7,B2\n1324.5,,,,Total\nSource: survey\n",
        "line inode jnode count\n'Ré1   ' 1043 1047 1234.5\nline inode jnode count\n'B2    ' 7 8 90\n",
        workbook(
            [
                ["Title"],
                [],
                ["Line", "i", "j", "Count"],
                ["Ré1", 1043, "1047", 1234.5],
                ["B2", 7.0, 8, "90"],
                ["Total", None, None, "=SUM(D4:D5)"],
            ]
        ),
    ],
    ids=range(14),
)
def test_tables_as_people_save_them(content):
    assert read(content) == ROWS


def test_a_stated_code_page():
    assert read(CLEAN.replace("Ré1", "Łódź").encode("cp1250"), encoding="cp1250")[0][0] == "Łódź"


def test_a_mark_that_could_be_either_is_never_guessed_silently():
    text, notes = "line;inode;jnode;count\nA;1;2;1.234\nA;2;3;987\n", Notes()
    with pytest.raises(InputError, match=r"'1.234'.*\[files\] decimal"):
        read(text)
    assert [read(text, decimal=mark)[0][3] for mark in ".,"] == [1.234, 1234]
    assert read(text.replace(".", ","), notes)[0][3] == 1.234 and "read as 1.234" in notes.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("line,inode,jnode,count,count\nA,1,2,3,4\n", "2 columns are named 'count'"),
        ("line,inode,jnode,count\nA,1,2,3\nA,2,3,many\n", "row 3: count is 'many'"),
        ("line,inode,jnode,count\nA,1,2,3\nA;2;3;4\n", "row 3: has 1 cells"),
        ("line,inode,jnode,count\nA,1,2,3\nA,2\n", "row 3: has 2 cells"),
        ('line,inode,jnode,count,note\nA,1,2,3,"open\nA,2,3,4,x\n', "row 2: a quote is opened"),
        ("line;inode;jnode;count\nA;1;2;3,5\nA;2;3;4.5\n", "decimal point and '3,5' a decimal comma"),
        (
            workbook([["line", "inode", "jnode", "count"], ["A", 1, 2, "=3+4"]]),
            "row 2: count is a formula with no saved value",
        ),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_is_refused_with_its_row(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_merged_line_name_covers_its_rows():
    assert read(workbook([["line", "inode", "jnode", "count"], ["A", 1, 2, 3], [None, 2, 3, 4]], "A2:A3"))[1] == (
        "A",
        2,
        3,
        4,
    )


def test_a_merged_number_names_its_rows_but_is_never_counted_twice():
    rows = [["line", "inode", "jnode", "count"], [7, 1, 2, 3], [None, 2, 3, 4]]
    assert read(workbook(rows, "A2:A3"))[1][0] == "7"
    with pytest.raises(InputError, match="row 3: count is merged"):
        read(workbook(rows, "D2:D3"))


def test_a_misspelt_column_is_pointed_out():
    read("line,inode,jnode,count,wieght\nA,1,2,3,4\n", notes := Notes())
    assert "'wieght' is not read. If it means weight" in notes.warnings[0]


def test_the_fast_path_reads_what_the_careful_one_does(monkeypatch):
    rng = np.random.default_rng(0)
    text = "title\nline,inode,jnode,count\n" + "".join(
        f"00{k % 9},{k + 1},{k + 2},{rng.integers(10**6) / 64}\n" for k in range(300)
    )
    careful = read(text)
    monkeypatch.setattr(tables, "_FAST_BYTES", 10)
    assert tables._read_fast(find_tables(source(text))[0], Notes()) and read(text) == careful


def test_names_that_a_spreadsheet_would_run_stay_text_and_read_back():
    names, out = ["=1+1", "@x", "-5", "+a", 'a,"b"', "'q", "Ünï"], io.BytesIO()
    write_csv(out, pd.DataFrame({"line": names, "inode": 1, "jnode": 2, "count": 0.5}))
    assert out.getvalue().decode("utf-8-sig").split("\n")[1:3] == ["'=1+1,1,2,0.5", "'@x,1,2,0.5"]
    assert [row[0] for row in read(out.getvalue())] == names
