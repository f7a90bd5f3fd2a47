import zipfile

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from openpyxl import load_workbook
from openpyxl.utils.cell import range_to_tuple

import emme_bridge
from tests.support.files import HOSTILE, SAMPLES, corridor, line, summary, table


def sheet(folder, name):
    """The table under the sheet's frozen header."""
    page = load_workbook(folder / "review.xlsx")[name]
    rows = list(page[page.auto_filter.ref])
    assert page.freeze_panes == f"A{rows[1][0].row}"
    return pd.DataFrame([[cell.value for cell in row] for row in rows[1:]], columns=[cell.value for cell in rows[0]])


def test_the_summarys_figures_follow_from_the_csv_files(city_results):
    fit, cells = table(city_results / "fit.csv"), table(city_results / "changes.csv")
    rows = {
        row[0]: row[1:] for row in load_workbook(city_results / "review.xlsx")["Summary"].iter_rows(values_only=True)
    }
    rmse = {when: np.sqrt(((fit[when] - fit["count"]) ** 2).mean()) for when in ("before", "after", "left_out")}
    geh = [
        np.sqrt(2 * (2 * fit[when] - 2 * fit["count"]) ** 2 / (2 * fit[when] + 2 * fit["count"])).fillna(0)
        for when in ("before", "after")
    ]
    costs = emme_bridge.assign(SAMPLES / "city").costs["minutes"]
    large = fit[fit["count"] >= 75]
    expected = {
        "Trips": [cells["seed"].sum(), table(city_results / "adjusted.csv")["trips"].sum()],
        "Count RMSE (passengers)": [rmse["before"], rmse["after"]],
        "Count RMSE when left out (passengers)": [rmse["before"], rmse["left_out"]],
        "GEH under 5": [(values < 5).mean() for values in geh],
        "Single counts within 25%": [
            ((large[when] / large["count"] - 1).abs() <= 0.25).mean() for when in ("before", "after")
        ],
        "Mean trip cost (weighted minutes)": [np.average(costs, weights=cells[column]) for column in ("seed", "trips")],
        "Cells: slope": [None, np.polyfit(cells["seed"], cells["trips"], 1)[0]],
        "Productions: R²": [None, cells.groupby("origin")[["seed", "trips"]].sum().corr().iloc[0, 1] ** 2],
    }
    for name, values in expected.items():
        assert list(rows[name][:2]) == pytest.approx(values), name
    assert [rows[name][3] for name in ("GEH under 5", "Cells: slope", "Groups and screenlines within 15%")] == [
        "✓ pass",
        "○ explained",
        "– not applicable",
    ]
    assert summary(city_results)["verdict"]["headline"] in rows


def test_the_other_sheets_follow_from_the_csv_files(city_results):
    fit, cells, counts = (
        table(city_results / "fit.csv"),
        table(city_results / "changes.csv"),
        sheet(city_results, "Counts"),
    )
    both = counts.merge(fit, on=["line", "inode", "jnode"])
    assert len(both) == len(fit)
    assert counts["GEH after"].round(3).is_monotonic_decreasing
    np.testing.assert_allclose(
        both[["after_x", "when left out", "GEH after"]], both[["after_y", "left_out", "geh_after"]], atol=1e-9
    )
    np.testing.assert_allclose(
        sheet(city_results, "Totals").query("`total of` == 'Line'").set_index("name")["after"].sort_index(),
        fit.groupby("line")["after"].sum(),
        atol=1e-9,
    )
    ends = sheet(city_results, "Trip ends").set_index("zone")
    np.testing.assert_allclose(
        ends["attractions after"], cells.groupby("destination")["trips"].sum().reindex(ends.index, fill_value=0)
    )
    np.testing.assert_allclose(
        sheet(city_results, "Cell changes")["difference"].abs(), cells["difference"].abs().nlargest(100)
    )
    flows = cells.groupby([cells[end].map(ends["sector"]) for end in ("origin", "destination")])[
        ["seed", "trips"]
    ].sum()
    grid = list(load_workbook(city_results / "review.xlsx")["Sectors"].iter_rows(values_only=True))
    top = next(k for k, row in enumerate(grid) if row[0] == "from \\ to")
    seed, trips = flows.loc[grid[top + 2][0], grid[top][3]]
    assert grid[top + 2][3] == pytest.approx(trips / seed - 1)


def test_charts_are_native_and_links_lead_to_sheets(city_results):
    book = load_workbook(city_results / "review.xlsx")
    linked = {
        cell.hyperlink.location.split("!")[0].strip("'") for row in book["Summary"] for cell in row if cell.hyperlink
    }
    assert linked == set(book.sheetnames) - {"Summary", "Chart data"}
    assert "Methods" in linked
    assert len(book["Charts"]._charts) == 11
    assert all(c.title and c.y_axis.title for c in book["Charts"]._charts)
    assert all(c.x_axis.title for c in book["Charts"]._charts[:5])  # A profile has the names of its stops instead.
    with zipfile.ZipFile(city_results / "review.xlsx") as package:
        assert not any("media" in name for name in package.namelist())
    assert table(city_results / "methods.csv").set_index("method")["left_out_rmse"].idxmin() == "auto"


def chart_parts(folder):
    """The XML of each chart, without namespaces."""
    with zipfile.ZipFile(folder / "review.xlsx") as package:
        parts = [etree.fromstring(package.read(name)) for name in package.namelist() if "charts/chart" in name]
    for part in parts:
        for element in part.iter():
            element.tag = etree.QName(element).localname
    assert parts
    return parts


@pytest.fixture(params=["city_results", "hostile"])
def results(request):
    return request.getfixturevalue(request.param)


def test_charts_state_what_excel_would_take_otherwise_than_libreoffice(results):
    stated_false = {
        "overlay": "//legend | //title",
        "delete": "//valAx | //catAx",
        "varyColors": "//barChart | //scatterChart | //lineChart",
        "smooth": "//scatterChart/ser | //lineChart/ser",
        "invertIfNegative": "//barChart/ser",
        "roundedCorners": "/chartSpace",
    }
    for part in chart_parts(results):
        assert part.xpath("//legend")
        for name, owners in stated_false.items():
            assert all(owner.xpath(f"{name}/@val") == ["0"] for owner in part.xpath(owners)), name
        assert not part.xpath("//valAx[not(crossBetween)] | //valAx[not(crosses)] | //txPr//r")
        assert not part.xpath("//scaling[max/@val <= min/@val]")
        assert part.xpath("//ser/idx/@val") == [str(k) for k in range(len(part.xpath("//ser")))]


def test_every_series_holds_a_copy_of_its_cells_for_protected_view(results):
    book = load_workbook(results / "review.xlsx")
    for series in (series for part in chart_parts(results) for series in part.iter("ser")):
        assert series.findtext("tx/v")
        references = series.xpath("*/numRef | */strRef")
        assert len(references) == 2
        for reference in references:
            sheet_name, (column, top, _, bottom) = range_to_tuple(reference.findtext("f"))
            cells = [book[sheet_name].cell(row, column).value for row in range(top, bottom + 1)]
            kind = float if reference.tag == "numRef" else str
            copy = {int(point.get("idx")): kind(point.findtext("v")) for point in reference.iter("pt")}
            assert copy == {k: value for k, value in enumerate(cells) if value is not None}
            assert reference.xpath("*/ptCount/@val") == [str(len(cells))]


def test_edits_on_the_counts_sheet_carry_into_the_next_run(tmp_path, run):
    counts = "line,inode,jnode,count,group,error|007,11,12,200,,|007,12,13,120,,5%|B,13,14,,x,|007,11,12,170,x,"
    folder = corridor(tmp_path, line("007") + line("B", "13 14"), "1 3:100|3 4:10", counts)
    run("adjust", folder, "--method", "exact")
    out, first = folder / "adjusted", table(folder / "adjusted/adjusted.csv")
    run("adjust", folder, "--method", "exact", "--counts", out / "review.xlsx")
    np.testing.assert_allclose(table(out / "adjusted.csv"), first)
    book = load_workbook(out / "review.xlsx")
    titles, *rows = book["Counts"][book["Counts"].auto_filter.ref]
    for row in ({title.value: cell for title, cell in zip(titles, cells, strict=True)} for cells in rows):
        if row["count"].value == 200:
            row["use"].value = "No"
        if row["count"].value == 170:
            row["weight"].value, row["error"].value, row["error"].number_format = 2, 0.01, "0%"
    book.save(out / "review.xlsx")
    edited = (out / "review.xlsx").read_bytes()
    assert "is kept as" in run("adjust", folder, "--method", "exact", "--counts", "review.xlsx").err
    assert edited in [path.read_bytes() for path in out.glob("review-kept-*")]
    assert table(out / "fit.csv").set_index("count")["after"][170] == pytest.approx(170, abs=0.1)
    again = sheet(out, "Counts").dropna(subset="count").set_index("count")
    assert (again["use"][200], again["weight"][170], again["error"][170], again["error"][120]) == ("no", 2, "1%", "5%")


def test_hostile_names_stay_text(hostile):
    found = [cell for page in load_workbook(hostile / "review.xlsx") for row in page for cell in row]
    assert not any(cell.data_type == "f" for cell in found)
    assert {*HOSTILE, "=A1"} <= {cell.value for cell in found}
    for path in hostile.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.match(r"[=@+]").any(), path.name
    assert "<img src=x>" not in (hostile / "report.html").read_text(encoding="utf-8")


def test_the_summary_has_the_steps_and_then_real_failures_apart_from_explained_ones(reviewed):
    page = load_workbook(reviewed[1] / "review.xlsx")["Summary"]
    rows = {row[0].value: row for row in page if row[0].value}
    texts = list(rows)
    first = texts.index("1. Mend <it>.")
    assert texts[first + 1 : first + 3] == ["2. Look.", "emme-bridge adjust FOLDER --compare"]
    assert rows["1. Mend <it>."][-1].hyperlink.location == "'Suspects'!A1"

    first = texts.index("1 failed")
    explained = "2 missed but explained: The counts support it."
    assert texts[first + 1 : first + 5] == ["Fourth", explained, "Second", "Third"]
    marks = {name: rows[name][4] for name in ("Fourth", "Second", "First", "Passed")}
    assert [cell.value for cell in marks.values()] == ["✗ fail", "○ explained", "✓ pass, binds", "✓ pass"]
    assert len({cell.fill.fgColor.rgb for cell in marks.values()}) == 4


def test_the_suspects_and_the_tradeoff_have_their_files_and_sheets(reviewed, city_results):
    out = reviewed[1]
    assert sheet(out, "Suspects")["element"][0] == "=line <b>A</b>"
    assert table(out / "suspects.csv")["element"][0] == "'=line <b>A</b>"
    assert table(out / "tradeoff.csv")["count_rmse"].tolist() == [50, 30, 10, 1, 12]
    assert {"tradeoff.csv"} <= set(summary(city_results)["outputs"])
    page = load_workbook(out / "review.xlsx")["Trade-off"]
    assert ("4. First", 0.3, "✓ pass, binds") in [row[:3] for row in page.values]
    (chart,) = page._charts
    assert [chart.series[entry.idx].tx.v for entry in chart.legend.legendEntry] == ["1–3", "4"]
