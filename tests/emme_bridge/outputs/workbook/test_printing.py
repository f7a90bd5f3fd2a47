import pytest
from openpyxl import load_workbook
from openpyxl.utils import get_column_letter
from openpyxl.utils.cell import range_to_tuple

# In points, within the margins of A4; and the width of a digit.
PAPER = {"portrait": (523, 748), "landscape": (770, 501)}
DIGIT = 5.57


@pytest.fixture(scope="module")
def book(city_results):
    return load_workbook(city_results / "review.xlsx")


def printed(sheet):
    """The last column and row."""
    return range_to_tuple(sheet.print_area)[1][2:]


def pages(sheet):
    """The first and last row of each. None is too tall for its paper, once shrunk to its width."""
    columns, last = printed(sheet)
    ends = [*(each.id for each in sheet.row_breaks.brk if each.id < last), last]
    spans = list(zip([1, *(end + 1 for end in ends)], ends, strict=False))
    across, down = PAPER[sheet.page_setup.orientation]
    width = DIGIT * sum(sheet.column_dimensions[get_column_letter(k)].width for k in range(1, columns + 1))
    for first, end in spans:
        height = sum(sheet.row_dimensions[row].height or 15 for row in range(first, end + 1))
        assert height * min(1, across / width) <= down, sheet.title
    return spans


def test_the_report_comes_first_and_each_table_has_one_page(book):
    counts = {sheet.title: len(pages(sheet)) for sheet in book if sheet.title != "Chart data"}
    assert list(counts.items())[:3] == [("Summary", 1), ("Trade-off", 1), ("Charts", 3)]
    assert set(list(counts.values())[3:]) == {1}
    assert book["Chart data"][book["Chart data"].print_area.split("!")[1].replace("$", "")].value is None


def test_a_long_table_says_how_much_of_it_is_printed_and_repeats_its_header(book):
    sheet = book["Counts"]
    header = sheet[sheet.auto_filter.ref][0][0].row
    assert sheet.print_title_rows == f"${header}:${header}"
    assert f"first {printed(sheet)[1] - header} of 136 rows" in sheet.oddHeader.center.text
    assert not book["Trip lengths"].oddHeader.center.text


def test_no_chart_or_its_note_is_split_between_pages(book):
    sheet = book["Charts"]
    breaks = [each.id for each in sheet.row_breaks.brk]
    assert breaks and printed(sheet)[1] == sheet.max_row
    for chart in sheet._charts:
        assert not any(chart.anchor._from.row < row <= chart.anchor.to.row for row in breaks)


def test_many_warnings_stay_on_screen_and_do_not_lengthen_the_report(reviewed):
    sheet = load_workbook(reviewed[1] / "review.xlsx")["Summary"]
    assert len(pages(sheet)) == 3
    assert "Only the start" in sheet.oddHeader.center.text
    assert any("Warning 199." in str(cell.value) for cell in sheet["A"])
