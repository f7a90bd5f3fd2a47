import pandas as pd
import pytest

from tests.support.files import SAMPLES, STORED, table, write
from tests.support.workbooks import ods

MATRIX = "origin,destination,trips|1,2,5|2,1,7.5"
NOT_MATRICES = {
    "counts.csv": "line,inode,jnode,count|A,11,12,40",
    "budget.csv": "item,cost|buses,5",
    "ends.csv": "zone,trips|1,40",
    "changes.csv": "origin,destination,seed,trips|1,2,30,40",
    "notes.txt": "Ask about line 7.",
    "d211.in": "t nodes|a* 1 0 0",
    "all.in": "t matrices|a matrix=mf1 seed 0 'seed'| 1 2:5|t nodes|a* 1 0 0",
    "damaged.omx": "\0\0\0",
}


@pytest.fixture
def matrix(tmp_path):
    return write(tmp_path, matrix_csv=MATRIX) / "matrix.csv"


def assert_refused(run, out, *words):
    before = out.read_bytes()
    assert f"{out}: exists, and holds something other than a matrix" in run(*words, out, code=2).err
    assert out.read_bytes() == before


@pytest.mark.parametrize("name", NOT_MATRICES)
def test_a_file_that_is_no_matrix_is_never_replaced(tmp_path, run, matrix, name):
    write(tmp_path, **{name.replace(".", "_"): NOT_MATRICES[name]})
    assert_refused(run, tmp_path / name, "convert", matrix)


def test_nor_is_a_review_or_a_workbook_with_counts_beside_its_matrix(tmp_path, run, matrix):
    (tmp_path / "review.xlsx").write_bytes((STORED / "result/review.xlsx").read_bytes())
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        table(matrix).to_excel(book, sheet_name="demand", index=False)
        table(SAMPLES / "textbook/counts.csv").to_excel(book, sheet_name="counts", index=False)
    for name in ("review.xlsx", "both.xlsx"):
        assert_refused(run, tmp_path / name, "convert", matrix)


def test_apply_replaces_no_counts_either(tmp_path, run, matrix):
    write(tmp_path, counts_csv=NOT_MATRICES["counts.csv"])
    assert_refused(run, tmp_path / "counts.csv", "apply", STORED / "results/auto", matrix)


@pytest.mark.parametrize("ending", ["311", "txt", "csv", "xlsx", "omx", "mtx", "emx"])
@pytest.mark.parametrize("cells", [MATRIX, "origin,destination,trips|1,2,0"])
def test_an_empty_file_and_our_own_matrix_are_replaced(tmp_path, run, matrix, ending, cells):
    out = tmp_path / f"out.{ending}"
    out.touch()
    run("convert", write(tmp_path, first_csv=cells) / "first.csv", out)
    run("convert", matrix, out)
    run("convert", out, tmp_path / "back.csv", *zones_for(ending, tmp_path))
    assert table(tmp_path / "back.csv")["trips"].tolist() == [5, 7.5]


def zones_for(ending, folder):
    return ["--zones", write(folder, base_211="t nodes|a* 1 0 0|a* 2 1 1") / "base.211"] if ending == "emx" else []


@pytest.mark.parametrize("ending", ["xls", "xlsb", "ods"])
@pytest.mark.usefixtures("needs_calamine")
def test_the_other_workbooks_are_read_but_not_written(tmp_path, run, ending):
    book = tmp_path / f"in.{ending}"
    book.write_bytes(ods(Trips="origin,destination,trips|1,3,55"))
    run("convert", book, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().split() == ["origin,destination,trips", "1,3,55"]
    out = tmp_path / f"out.{ending}"
    for words in (["convert", book, out], ["apply", tmp_path, book, out]):
        assert "can be read, but not written" in run(*words, code=2).err
    assert not out.exists()
