"""The report as a reader meets it, in headless Chromium."""

import os
import re
import shutil
from dataclasses import replace

import pytest

import lrshop
from lrshop import Commitments, Move, Notes
from lrshop.reports import colors
from support.plans import HOURS_IN_BERLIN, empty_plan, flow_line, small_plan, without_schedule
from support.report_plans import crew_plan, rescheduled_plan, shift_plan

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


def point(page, row, share, chart="gantt", rows=None):
    """Return the pixel on a row at this share of the plan's length, before any zooming."""
    area = page.locator(f"#{chart} .nsewdrag")
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    box, rows = area.bounding_box(), rows or page.locator(f"#{chart} .ytick").count()
    return box["x"] + box["width"] * (share + 0.01) / 1.02, box["y"] + box["height"] * (row + 0.5) / rows


def tooltip_at(page, *place):
    page.mouse.move(*point(page, *place))
    return page.locator("#tooltip").inner_text().split("\n") if page.locator("#tooltip").is_visible() else None


def is_drawn_at(page, color, row, start, end, chart="gantt"):
    """Tell whether all that has this colour spans these shares of the plan, around this row."""
    expected = [*point(page, row, start, chart), *point(page, row, end, chart)]
    box = page.locator(f"#{chart} .js-fill[style*='rgb{tuple(bytes.fromhex(color[1:]))}']").last.bounding_box()
    middle = box["y"] + box["height"] / 2
    return [box["x"], middle, box["x"] + box["width"], middle] == pytest.approx(expected, abs=2)


def time_range(page, chart="gantt"):
    return page.evaluate("id => document.getElementById(id).layout.xaxis.range", chart)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def bar_labels(page):
    return sorted(texts(page, "#gantt .textpoint, #gantt .bartext"))


def test_late_orders_lead_and_the_charts_follow_the_shops_clock(opened):
    page = opened(*small_plan(HOURS_IN_BERLIN))
    assert texts(page, "h2")[:4] == ["1 of 2 orders is late", "Load by day", "How good the plan is", "Schedule"]
    *late, why, _ = texts(page, "#late-jobs td")
    assert late == ["B", "4 h", "Mon 2027-03-01 14:00", "Mon 2027-03-01 18:00"]
    assert why.startswith("Waits 4 h for saw, behind A")
    assert texts(page, "#load td") == ["38%", "38%", "33%", "33%"]
    assert texts(page, ".figures .value") == ["13", "10", "3"]
    assert "no plan gets below 10, so a better one could save at most 3" in page.inner_text(".verdict")
    assert page.evaluate("document.getElementById('price-chart').data[0].z[1]") == [0] * 4 + [2] * 4 + [0.5] * 4
    assert page.locator("#convergence-chart .scatterlayer .js-line").count() == 2
    assert (texts(page, "#gantt .annotation")[0], texts(page, "#gantt .xtick")[0]) == ("Mon 1 Mar", "06:00")
    for color, row, start, end in ((colors.SETUP, 1, 9, 10), (colors.LATE, 0.5, 4, 12), (colors.ON_TIME, 0.5, 0, 7)):
        assert is_drawn_at(page, color, row, start / 12, end / 12)

    details = tooltip_at(page, 1, 11 / 12)
    assert {"Order B", "finish", "mill", "Mon 2027-03-01 16:00", "Mon 2027-03-01 18:00", "red", "4 h"} <= set(details)
    assert tooltip_at(page, 1, 9.5 / 12)[0] == "Setup"
    assert tooltip_at(page, 1, 8 / 12)[0] == "Closed or down"
    assert tooltip_at(page, 0, 9 / 12) is None

    assert bar_labels(page) == ["A", "A", "B", "B"]
    page.mouse.click(*point(page, 0, 2 / 12))
    assert page.inner_text("#job-note") == "Order A ends Mon 2027-03-01 13:00, due Mon 2027-03-01 15:00: on time."
    assert is_drawn_at(page, colors.DIMMED, 0.5, 4 / 12, 1)
    page.keyboard.press("Escape")
    assert page.inner_text("#job-note") == ""

    def drag(chart, first, last):
        """Drag between two shares of the chart's width."""
        page.mouse.move(*point(page, 0, first * 1.02 - 0.01, chart))
        page.mouse.down()
        page.mouse.move(*point(page, 0, last * 1.02 - 0.01, chart), steps=2)
        page.mouse.up()

    origin = time_range(page)[0] + 0.12 * 3_600_000

    def both_come_to_show(first, last):
        for _ in range(300):
            hours = [(x - origin) / 3_600_000 for chart in ("gantt", "price-chart") for x in time_range(page, chart)]
            if hours == pytest.approx([first, last] * 2, abs=0.1):
                return True
            page.wait_for_timeout(50)
        return False

    drag("gantt", 0.25, 0.5)
    assert both_come_to_show(2.94, 6)
    page.click("#zoom-all")
    drag("price-chart", 0.5, 0.75)
    assert both_come_to_show(6, 9.06)
    page.select_option("#drag-mode", "pan")
    drag("gantt", 0.25, 0.75)
    assert both_come_to_show(4.47, 7.53)
    page.select_option("#workcenter", label="mill")
    assert texts(page, "#gantt .ytick") == ["mill"]


def test_closed_time_orders_and_notices_in_a_shop_with_shifts(opened):
    page = opened(*shift_plan())
    assert texts(page, "#notices li") == ["the sheet 'Paint stock' is not used"]
    assert page.inner_text("#bottlenecks li").startswith("One more machine of Saw would save")
    assert texts(page, "#late-jobs td")[2::4] == ["Fri 2027-03-05", "Süd"]
    assert texts(page, "#gantt .annotation") == ["Fri 5 Mar", "Mon 8 Mar"]
    assert is_drawn_at(page, colors.ON_TIME, 0, 0, 6 / 12)
    assert {"Order SO-102", "Hinge plate", "Süd"} <= set(tooltip_at(page, 0, 11 / 12))
    page.uncheck("#hide-closed")
    assert "Sat 6 Mar" in texts(page, "#gantt .annotation")
    assert is_drawn_at(page, colors.ON_TIME, 0, 0, 6 / 76)
    page.set_viewport_size({"width": 420, "height": 1000})
    page.wait_for_selector("#gantt .bartext")
    assert set(bar_labels(page)) == {"101", "102"}  # Too narrow for the whole name.

    page.click("#by-order")
    assert texts(page, "#gantt .ytick") == ["SO-102", "SO-101"]
    assert page.locator("#gantt .scatterlayer .point").count() == 2  # The due dates.
    for words, found in (("hinge süd", ["SO-102"]), ("on time", ["SO-101"]), ("", ["SO-101", "SO-102"]), ("x", [])):
        page.fill("#order-search", words)
        assert texts(page, "#order-list td .job") == found
    assert "Hinge plate" in texts(page, "#dispatch td")


def test_a_crew_blocked_time_and_dispatch_lists_that_print_a_machine_to_a_page(opened):
    page = opened(*crew_plan())
    assert texts(page, "#gantt .ytick") == ["saw", "mill", "No machine"]
    assert is_drawn_at(page, colors.BLOCKED, 0, 3 / 14, 5 / 14)
    assert tooltip_at(page, 0, 4 / 14)[0] == "Blocked"
    assert "setter" in tooltip_at(page, 1, 9.5 / 14)
    assert {"Order C", "operator"} <= set(tooltip_at(page, 2, 6 / 14))
    assert is_drawn_at(page, colors.FULL, 0, 0, 11 / 14, "resource-chart")
    assert "1 of 2" in tooltip_at(page, 1, 9.5 / 14, "resource-chart")
    assert texts(page, "#price-chart .ytick") == ["saw", "mill", "operator"]

    page.select_option("#dispatch-machine", label="mill")
    assert page.locator("#dispatch td.strong:visible").all_inner_texts() == ["A", "D"]
    page.evaluate("window.print = () => {}; null")
    page.click("#print-dispatch")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == len(texts(page, ".sheet h3")) == 3


def test_what_moved_is_shown_before_and_after(opened):
    problem, new, old = rescheduled_plan()
    page = opened(problem, new, previous=old)
    assert page.inner_text("#moves h2") == "2 of 3 open operations moved"
    assert page.inner_text("#moves .outlook").startswith("The moves save 14 in cost")
    assert is_drawn_at(page, colors.MUTED, 1, 4 / 15, 12 / 15, "moves-chart")
    assert is_drawn_at(page, colors.ON_TIME, 2, 11 / 15, 1, "moves-chart")
    assert is_drawn_at(page, colors.BOUND, 1, 4 / 15, 11 / 15, "moves-chart")
    assert "saw, 4" in tooltip_at(page, 1, 12 / 15, "moves-chart")


def test_names_are_shown_as_they_are(opened):
    short = "<b>x</b>&lt;<br>"
    problem, result = small_plan(early=short, late=MARKUP, saw=short, mill=MARKUP, family=MARKUP)
    problem = replace(problem, notes=Notes((MARKUP,), {MARKUP: {MARKUP: MARKUP, "__proto__": "x"}}))
    row = result.schedule[0]
    result = replace(result, moved=(Move(row._replace(start=9), row),), commitments=Commitments(now=1))
    page = opened(problem, result, title=MARKUP)
    assert page.title() == page.inner_text("h1") == page.inner_text("#late-jobs td") == MARKUP
    assert page.inner_text("#moves td") == page.text_content("#notices li") == MARKUP
    for chart in ("gantt", "price-chart"):
        assert texts(page, f"#{chart} .ytick") == [short, MARKUP[:23] + "…"]
    assert short in bar_labels(page)
    assert tooltip_at(page, 1, 11 / 12).count(MARKUP) == 4
    assert tooltip_at(page, 1, 0.5, "price-chart")[0] == MARKUP
    assert texts(page, "#order-list th")[-2:] == [MARKUP, "__proto__"]
    page.click("#late-jobs button")
    assert page.input_value("#find-job") == MARKUP
    assert page.locator("img, section a, b").count() == 0


def test_ten_thousand_operations_open_on_labelled_bars_and_stay_searchable(opened):
    page = opened(*flow_line(500, 20))
    assert page.locator("#gantt *").count() < 8_000
    assert time_range(page)[1] < 1_000
    assert len(bar_labels(page)) > 1_000
    page.fill("#find-job", "order 333")
    assert page.inner_text("#job-note") == "Order order 333 ends 3,530, due 3,525: late by 5."
    first, last = time_range(page)
    assert 3_200 < first < 3_330 < 3_530 < last < 3_700
    assert "Order order 333" in tooltip_at(page, 10, (3_435 - first) / (last - first) * 1.02 - 0.01)
    page.click("#by-order")
    assert page.inner_text("#pager .note").startswith("Orders 81 to 120 of 500")
    assert "order 333" in texts(page, "#gantt .ytick")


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
    assert page.count("</script>") == page.count("<script>") + 1 == 3
    assert "<img src=x>" not in page
