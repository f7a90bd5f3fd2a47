import os
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import emme_bridge
from tests.support.files import SAMPLES, corridor, line, summary, table

HOSTILE = ["=1+1", "@x", "<script>", "</script><img src=x>"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return emme_bridge.adjust(SAMPLES / "city", compare=True, period_minutes=30).write(
        tmp_path_factory.mktemp("review") / "out"
    )


@pytest.fixture
def hostile(tmp_path):
    counts = (
        "line,inode,jnode,count,group|"
        + "|".join(f"{name},11,12,{20 + k}," for k, name in enumerate(HOSTILE))
        + "|,12,13,90,=A1"
    )
    return emme_bridge.adjust(corridor(tmp_path / "=x&y", "".join(map(line, HOSTILE)), counts=counts)).write(
        tmp_path / "out"
    )


def sheet(folder, name):
    """The table under the sheet's frozen header."""
    page = load_workbook(folder / "review.xlsx")[name]
    rows = list(page[page.auto_filter.ref])
    assert page.freeze_panes == f"A{rows[1][0].row}"
    return pd.DataFrame([[cell.value for cell in row] for row in rows[1:]], columns=[cell.value for cell in rows[0]])


def test_the_summarys_figures_follow_from_the_csv_files(out):
    fit, cells = table(out / "fit.csv"), table(out / "changes.csv")
    rows = {row[0]: row[1:] for row in load_workbook(out / "review.xlsx")["Summary"].iter_rows(values_only=True)}
    rmse = {when: np.sqrt(((fit[when] - fit["count"]) ** 2).mean()) for when in ("before", "after", "left_out")}
    geh = [
        np.sqrt(2 * (2 * fit[when] - 2 * fit["count"]) ** 2 / (2 * fit[when] + 2 * fit["count"])).fillna(0)
        for when in ("before", "after")
    ]
    costs = emme_bridge.assign(SAMPLES / "city").costs["minutes"]
    large = fit[fit["count"] >= 75]
    expected = {
        "Trips": [cells["seed"].sum(), table(out / "adjusted.csv")["trips"].sum()],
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
        "✗ fail",
        "– not applicable",
    ]
    assert summary(out)["verdict"]["headline"] in rows


def test_the_other_sheets_follow_from_the_csv_files(out):
    fit, cells, counts = table(out / "fit.csv"), table(out / "changes.csv"), sheet(out, "Counts")
    both = counts.merge(fit, on=["line", "inode", "jnode"])
    assert len(both) == len(fit) and counts["GEH after"].round(3).is_monotonic_decreasing
    np.testing.assert_allclose(
        both[["after_x", "when left out", "GEH after"]], both[["after_y", "left_out", "geh_after"]], atol=1e-9
    )
    np.testing.assert_allclose(
        sheet(out, "Totals").query("`total of` == 'Line'").set_index("name")["after"].sort_index(),
        fit.groupby("line")["after"].sum(),
        atol=1e-9,
    )
    ends = sheet(out, "Trip ends").set_index("zone")
    np.testing.assert_allclose(
        ends["attractions after"], cells.groupby("destination")["trips"].sum().reindex(ends.index, fill_value=0)
    )
    np.testing.assert_allclose(sheet(out, "Cell changes")["difference"].abs(), cells["difference"].abs().nlargest(100))
    flows = cells.groupby([cells[end].map(ends["sector"]) for end in ("origin", "destination")])[
        ["seed", "trips"]
    ].sum()
    grid = list(load_workbook(out / "review.xlsx")["Sectors"].iter_rows(values_only=True))
    top = next(k for k, row in enumerate(grid) if row[0] == "from \\ to")
    seed, trips = flows.loc[grid[top + 2][0], grid[top][3]]
    assert grid[top + 2][3] == pytest.approx(trips / seed - 1)


def test_charts_are_native_and_links_lead_to_sheets(out):
    book = load_workbook(out / "review.xlsx")
    linked = {
        cell.hyperlink.location.split("!")[0].strip("'") for row in book["Summary"] for cell in row if cell.hyperlink
    }
    assert linked == set(book.sheetnames) - {"Summary", "Chart data"} and "Methods" in linked
    assert len(book["Charts"]._charts) == 9 and all(
        c.title and c.x_axis.title and c.y_axis.title for c in book["Charts"]._charts
    )
    with zipfile.ZipFile(out / "review.xlsx") as package:
        assert not any("media" in name for name in package.namelist())
    assert table(out / "methods.csv").set_index("method")["left_out_rmse"].idxmin() == "auto"


def test_the_next_counts_remove_less_than_all_the_uncertainty(data):
    gains = emme_bridge.adjust(data / "london-dlr").next_counts["error_removed"]
    assert 0.5 < gains.sum() <= 1 and gains.idxmax() == 0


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
    assert edited in [path.read_bytes() for path in out.glob("review-kept-*")] and table(out / "fit.csv").set_index(
        "count"
    )["after"][170] == pytest.approx(170, abs=0.1)
    again = sheet(out, "Counts").dropna(subset="count").set_index("count")
    assert (again["use"][200], again["weight"][170], again["error"][170], again["error"][120]) == ("no", 2, "1%", "5%")


def test_hostile_names_stay_text(hostile):
    found = [cell for page in load_workbook(hostile / "review.xlsx") for row in page for cell in row]
    assert not any(cell.data_type == "f" for cell in found) and {*HOSTILE, "=A1"} <= {cell.value for cell in found}
    for path in hostile.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.match(r"[=@+]").any(), path.name
    assert "<img src=x>" not in (hostile / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def browse():
    """Opens a report, and fails the test on any console error or network request."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "msedge"))), None)
    if not os.environ.get("EMME_BRIDGE_REQUIRE_BROWSER"):
        pytest.importorskip("playwright", reason="playwright is not installed")
        if not browser:
            pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser).new_page(viewport={"width": 1250, "height": 900})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
        )
        yield lambda folder: page.goto((folder / "report.html").as_uri()) and page
    assert faults == []


def hover_over_a_count(page):
    page.locator("#map").scroll_into_view_if_needed()
    for layer in ("#show-loads", "#show-zones"):
        page.uncheck(layer)
    box = page.locator("#map .scatterlayer .point").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.wait_for_timeout(200)
    page.mouse.move(x, y)
    return x, y, page.locator("#map .hovertext").text_content()


def test_the_map_pans_zooms_and_hovers_offline(out, browse):
    page = browse(out)
    assert (
        summary(out)["verdict"]["headline"] in page.inner_text(".verdict")
        and page.locator(".chart.js-plotly-plot").count() == 5
    )
    assert page.locator("#map .scatterlayer .js-line").count() > 1000
    x, y, text = hover_over_a_count(page)
    assert "counted" in text and "GEH" in text

    def view():
        page.wait_for_timeout(400)
        return np.array(page.evaluate("document.getElementById('map')._fullLayout.xaxis.range"))

    start = view()
    page.mouse.wheel(0, -400)
    zoomed = view()
    page.mouse.down()
    page.mouse.move(x + 80, y, steps=4)
    page.mouse.up()
    assert np.ptp(zoomed) < np.ptp(start) and (view() < zoomed).all()
    page.check("input[value=before]")
    assert f"GEH under 5 ({(table(out / 'fit.csv')['geh_before'] < 5).sum()})" in page.text_content("#map .legend")
    page.select_option("#line", label="B8a")
    drawn = page.evaluate("document.getElementById('profile').data[1].y")
    assert drawn[:-1] == pytest.approx(table(out / "segments.csv").query("line == 'B8a'")["volume"].tolist(), abs=0.06)


def test_hostile_names_stay_text_in_the_page(hostile, browse):
    page = browse(hostile)
    assert (
        sorted(page.locator("#line option").all_inner_texts()) == sorted(HOSTILE) and page.locator("img").count() == 0
    )
    assert "=x&y" in page.inner_text("h1") and "counted" in hover_over_a_count(page)[2]
