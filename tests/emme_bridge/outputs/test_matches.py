import io

from openpyxl import load_workbook

from emme_bridge.outputs import matches
from formats.tables.csv_out import write_csv
from tests.support.files import summary

EXPECTED = """\
file,row,line,inode,how,metres,why,visit,route,direction,stop,stop_name
on.csv,2,A,11,position,12.3,,,7,in,s1,"Mühle, west"
on.csv,2,B,11,position,12.3,,2,7,in,s1,"Mühle, west"
on.csv,3,,,none,,it is <b>far</b> from any node.,,7,in,s2,'=1+1
on.csv,4,,13,name,80,,,,,s3,
on.csv,5,,,none,,it is off the map.,,8,,s4,Null Island
on.csv,6,A,11,position,12.3,,,7,in,s1,"Mühle, west"
on.csv,6,B,11,position,12.3,,2,7,in,s1,"Mühle, west"
on.csv,7,,,none,,it is <b>far</b> from any node.,,7,in,s2,'=1+1
more.csv,2,A,,id,,,,7,,,
more.csv,3,,,none,,no such route.,,9,,,
""".encode("utf-8-sig")


def test_the_file_has_each_row_and_each_of_its_places(matched):
    _, folder = matched
    assert (folder / "matches.csv").read_bytes() == EXPECTED
    assert summary(folder)["matches"] == {"rows": 8, "unmatched_rows": 4, "unmatched_share": 0.16}


def test_the_table_in_python_is_the_same_and_so_is_a_file_written_in_pieces(matched, monkeypatch):
    result, _ = matched
    of_table, in_pieces = io.BytesIO(), io.BytesIO()
    write_csv(of_table, result.matches)
    monkeypatch.setattr(matches, "_ROWS_AT_ONCE", 3)
    matches.write_matches(in_pieces, result._record.matching)
    assert of_table.getvalue() == in_pieces.getvalue() == EXPECTED


def test_the_sheet_has_the_unmatched_stops_first_and_then_the_farthest(matched):
    book = load_workbook(matched[1] / "review.xlsx")
    sheet = book["Matches"]
    titles, *cells = sheet[sheet.auto_filter.ref]
    rows = [{title.value: cell.value for title, cell in zip(titles, row, strict=True)} for row in cells]
    assert [(row["first row"], row["rows"], row["riders"], row["line"], row["metres"]) for row in rows] == [
        (5, 1, 10, None, None),
        (3, 2, 5, None, None),
        (3, 1, 1, None, None),
        (4, 1, 15, None, 80),
        (2, 2, 60, "A", 12.3),
        (2, 2, 60, "B", 12.3),
        (2, 1, 9, "A", None),
    ]
    assert all(cell.data_type != "f" for row in cells for cell in row)
    assert any("with 84.0% of the riders" in str(cell.value) for cell in book["Summary"]["A"])
