"""The report as a reader meets it, in headless Chromium."""

import os
import shutil
from dataclasses import replace
from datetime import datetime

import pytest
from dateutil.parser import parse

import lrshop
from lrshop import Commitments, Move
from lrshop.reports import colors
from support.plans import HOURS_IN_BERLIN, empty_plan, flow_line, small_plan, without_schedule

MARKUP = "</script><img src=x><a href='x'>&amp;%{x}$a"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    programs = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (program := os.environ.get("LRSHOP_CHROMIUM") or next(programs, None)):
        pytest.skip("there is no Chromium: install it, or name it in LRSHOP_CHROMIUM")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Open a plan's report offline, far from the shop's time zone. Any error or request fails the test."""
    context = browser.new_context(
        offline=True, timezone_id="America/Los_Angeles", viewport={"width": 1300, "height": 1000}
    )
    context.set_default_timeout(90_000)
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", "blob:", path.as_uri())) or faults.append(request.url),
    )
    path = tmp_path / "plan.html"

    def show(problem, result, **options):
        lrshop.export(problem, result, path, **options)
        page.goto(path.as_uri())
        if result.schedule:
            page.wait_for_selector("body[data-drawn]")
        return page

    yield show
    context.close()
    assert not faults


def point(page, row, share):
    """Return the pixel on a machine's row at this share of the plan's length, before any zooming."""
    box = page.locator("#gantt .nsewdrag").bounding_box()
    rows = page.locator("#gantt .ytick").count()
    return box["x"] + box["width"] * (share + 0.01) / 1.02, box["y"] + box["height"] * (row + 0.5) / rows


def tooltip_at(page, row, share):
    page.mouse.move(*point(page, row, share))
    return page.locator("#tooltip").inner_text().split("\n") if page.locator("#tooltip").is_visible() else None


def time_range(page, chart="gantt"):
    return page.evaluate("id => document.getElementById(id).layout.xaxis.range", chart)


def bar_labels(page):
    return sorted(page.locator("#gantt .textpoint").all_text_contents())


def test_figures_details_and_highlighting_on_the_shops_clock(opened):
    page = opened(*small_plan(HOURS_IN_BERLIN))
    assert page.locator(".figures .value").all_inner_texts() == ["13", "10", "23.1%", "1 of 2"]
    assert "no plan costs less than 10, so a better one could save at most 3" in page.inner_text(".verdict")
    late_job = ["B", "2027-03-01 14:00", "2027-03-01 18:00", "4 h", "8", "saw"]
    assert page.locator("#late-jobs td").all_inner_texts() == late_job
    assert page.locator("#bottlenecks td").all_inner_texts()[:3] == ["mill", "60%", "100%"]
    assert page.evaluate("document.getElementById('price-chart').data[0].z[1]") == [0] * 4 + [2] * 4 + [0.5] * 4
    assert page.locator("#price-chart .hm image").count() == 1
    assert page.locator("#convergence-chart .scatterlayer .js-line").count() == 2
    assert time_range(page)[0].startswith("2027-03-01T05:5")
    for color, row, start, end in ((colors.SETUP, 1, 9, 10), (colors.LATE, 0.5, 4, 12), (colors.ON_TIME, 0.5, 0, 7)):
        box = page.locator(f"#gantt .js-fill[style*='rgb{tuple(bytes.fromhex(color[1:]))}']").bounding_box()
        middle = box["y"] + box["height"] / 2
        expected = [*point(page, row, start / 12), *point(page, row, end / 12)]
        assert [box["x"], middle, box["x"] + box["width"], middle] == pytest.approx(expected, abs=2)

    details = tooltip_at(page, 1, 11 / 12)
    assert {"Job B", "finish", "mill", "2027-03-01 16:00", "2027-03-01 18:00", "red", "4 h"} <= set(details)
    assert tooltip_at(page, 1, 9.5 / 12)[0] == "Setup"
    assert tooltip_at(page, 1, 8 / 12)[0] == "Downtime"
    assert tooltip_at(page, 0, 9 / 12) is None

    assert bar_labels(page) == ["A", "A", "B", "B"]
    page.mouse.click(*point(page, 0, 2 / 12))
    assert page.inner_text("#job-note") == "Job A ends 2027-03-01 13:00, due 2027-03-01 15:00: on time."
    assert bar_labels(page) == ["A", "A"]
    page.keyboard.press("Escape")
    assert bar_labels(page) == ["A", "A", "B", "B"]
    page.click("#late-jobs button")
    assert bar_labels(page) == ["B", "B"]


def test_zooming_and_panning_move_both_charts(opened):
    page = opened(*small_plan(HOURS_IN_BERLIN))

    def drag(chart, first, last):
        """Drag between two shares of the chart's width."""
        box = page.locator(f"#{chart} .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + first * box["width"], box["y"] + 10)
        page.mouse.down()
        page.mouse.move(box["x"] + last * box["width"], box["y"] + 10, steps=2)
        page.mouse.up()

    def both_come_to_show(first, last):
        for _ in range(300):
            ranges = [time_range(page, chart) for chart in ("gantt", "price-chart")]
            ticks = [(parse(x) - datetime(2027, 3, 1, 6)) / HOURS_IN_BERLIN.unit for r in ranges for x in r]
            if ticks == pytest.approx([first, last] * 2, abs=0.1):
                return True
            page.wait_for_timeout(50)
        return False

    drag("gantt", 0.25, 0.5)
    assert both_come_to_show(2.94, 6)
    assert page.inner_text("#job-note") == ""
    page.select_option("#drag-mode", "pan")
    drag("gantt", 0.75, 0.25)
    assert both_come_to_show(4.47, 7.53)
    page.click("#zoom-all")
    assert both_come_to_show(-0.12, 12.12)
    drag("price-chart", 0.5, 0.75)
    assert both_come_to_show(6, 9.06)
    page.click("#zoom-out")
    assert both_come_to_show(4.47, 10.59)
    page.select_option("#workcenter", label="mill")
    assert page.locator("#gantt .ytick").all_text_contents() == ["mill"]


def test_names_are_shown_as_they_are(opened):
    short = "<b>x</b>&lt;<br>"
    problem, result = small_plan(early=short, late=MARKUP, saw=short, mill=MARKUP, family=MARKUP)
    row = result.schedule[0]
    result = replace(result, moved=(Move(row._replace(start=9), row),), commitments=Commitments(now=1))
    page = opened(problem, result, title=MARKUP)
    assert page.title() == page.inner_text("h1") == page.inner_text("#late-jobs td") == MARKUP
    assert page.inner_text("#moves td") == page.inner_text("#bottlenecks td") == MARKUP
    for chart in ("gantt", "price-chart"):
        assert page.locator(f"#{chart} .ytick").all_text_contents() == [short, MARKUP[:23] + "…"]
    assert short in bar_labels(page)
    assert tooltip_at(page, 1, 11 / 12).count(MARKUP) == 2
    page.hover("#price-chart .nsewdrag", position={"x": 500, "y": 45}, force=True)
    assert MARKUP in page.locator("#price-chart .hovertext").text_content()
    page.click("#late-jobs button")
    assert page.input_value("#find-job") == MARKUP
    assert page.locator("img, a, b").count() == 0


def test_ten_thousand_operations_stay_light_and_searchable(opened):
    page = opened(*flow_line(500, 20))
    assert page.locator("#gantt *").count() < 1_000
    page.fill("#find-job", "order 333")
    assert page.inner_text("#job-note") == "Job order 333 ends 3,530, due 3,525: late by 5."
    first, last = time_range(page)
    assert 3_200 < first < 3_330 < 3_530 < last < 3_700
    assert "Job order 333" in tooltip_at(page, 10, (3_435 - first) / (last - first) * 1.02 - 0.01)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (empty_plan(), "This plan costs 0"),
        (without_schedule("infeasible"), "this is proved. Job '<b>B</b>' cannot meet its deadline."),
        (without_schedule("unknown"), "One may still exist"),
    ],
)
def test_a_result_without_rows_says_why(opened, plan, words):
    page = opened(*plan)
    assert words in page.inner_text(".verdict")
    assert page.locator("section").count() == 1


def test_no_name_can_end_a_script(tmp_path):
    lrshop.export(*small_plan(late=MARKUP + "<!--"), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.count("</script>") == page.count("<script>") + 1 == 6
    assert "<img src=x>" not in page
