import os
import shutil

import numpy as np
import pytest

from tests.support.files import HOSTILE, summary, table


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


def hover_over_the_first_marker(page, hidden=("#show-loads", "#show-zones")):
    page.locator("#map").scroll_into_view_if_needed()
    for layer in hidden:
        page.uncheck(layer)
    box = page.locator("#map .scatterlayer .point").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.wait_for_timeout(200)
    page.mouse.move(x, y)
    return x, y, page.locator("#map .hovertext").text_content()


def test_the_map_pans_zooms_and_hovers_offline(city_results, browse):
    page = browse(city_results)
    assert summary(city_results)["verdict"]["headline"] in page.inner_text(".verdict")
    assert page.locator(".chart.js-plotly-plot").count() == 6
    assert page.locator("#map .scatterlayer .js-line").count() > 1000
    x, y, text = hover_over_the_first_marker(page)
    assert "counted" in text
    assert "GEH" in text

    def view():
        page.wait_for_timeout(400)
        return np.array(page.evaluate("document.getElementById('map')._fullLayout.xaxis.range"))

    start = view()
    page.mouse.wheel(0, -400)
    zoomed = view()
    page.mouse.down()
    page.mouse.move(x + 80, y, steps=4)
    page.mouse.up()
    assert np.ptp(zoomed) < np.ptp(start)
    assert (view() < zoomed).all()
    page.check("input[value=before]")
    assert f"GEH under 5 ({(table(city_results / 'fit.csv')['geh_before'] < 5).sum()})" in page.text_content(
        "#map .legend"
    )
    page.select_option("#line", label="B8a")
    drawn = page.evaluate("chosen('profile').data.find((trace) => trace.name == 'Load after').y")
    assert drawn[:-1] == pytest.approx(
        table(city_results / "segments.csv").query("line == 'B8a'")["volume"].tolist(), abs=0.06
    )


def test_hostile_names_stay_text_in_the_page(hostile, browse):
    page = browse(hostile)
    assert sorted(page.locator("#line option").all_inner_texts()) == sorted(HOSTILE)
    assert page.locator("img").count() == 0
    assert "=x&y" in page.inner_text("h1")
    assert "counted" in hover_over_the_first_marker(page)[2]


def test_unmatched_stops_are_on_the_map_and_a_far_one_does_not_shrink_it(matched, browse):
    page = browse(matched[1])
    assert "4 found a place on the network, with 84.0% of the riders" in page.inner_text("body")
    assert "if they have a position: 2 of 3" in page.inner_text("body")
    legend = page.text_content("#map .legend")
    assert "Unmatched stop (1)" in legend and "far off the map (1)" in legend
    assert np.ptp(page.evaluate("document.getElementById('map')._fullLayout.xaxis.range")) < 1500  # The network: 1000
    *_, text = hover_over_the_first_marker(page, hidden=("#show-loads", "#show-zones", "#show-counts"))
    assert all(words in text for words in ("=1+1", "route 7 in", "5.0 riders", "<b>far</b> from any node"))


def test_the_steps_lead_to_their_sections_and_the_suspects_are_on_the_map(reviewed, browse):
    page = browse(reviewed[1])
    assert page.locator(".steps li").all_inner_texts()[0].startswith("Mend <it>.")
    assert page.inner_text(page.get_attribute(".steps a", "href")) == "What to mend in the network"
    assert "In review.xlsx: Sectors" in page.inner_text(".steps")
    assert page.inner_text("body").count("The counts support it.") == 1

    assert "Suspect, by rank (3)" in page.text_content("#map .legend")
    assert page.locator("#map .annotation-text").all_text_contents() == ["1", "2", "3"]
    bands = page.evaluate("chosen('map').data.filter((trace) => trace.meta == 'suspects' && trace.line)")
    drawn = [(len([x for x in band["x"] if x is not None]), "dash" in band["line"]) for band in bands]
    assert drawn == [(3, False), (2, True), (1, False)]
    *_, text = hover_over_the_first_marker(page, hidden=("#show-loads", "#show-zones", "#show-counts"))
    assert "Suspect 1: =line <b>A</b>" in text

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("chosen('profile')._fullLayout.width") == 960
