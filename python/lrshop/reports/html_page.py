"""The report: one HTML file that holds its data, styles and scripts, and so works offline."""

from __future__ import annotations

import json
from html import escape
from string import Template
from typing import Any

from lrshop.model import words
from lrshop.model.units import counted, number_text
from lrshop.reports import colors, html_findings, wording
from lrshop.reports.chart_data import PriceGrid, chart_data, idle_closed_time, price_grid
from lrshop.reports.digest import Digest
from lrshop.reports.markup import asset, legend, notices_section, page_bytes, paragraph, section

_SCRIPTS = ("common.js", "timeline.js", "gantt.js", "views.js", "charts.js", "lists.js", "page.js")


def report_bytes(digest: Digest, title: str | None) -> bytes:
    result, scripts = digest.result, ""
    if result.schedule:
        prices, closed = price_grid(digest), idle_closed_time(digest)
        scripts = _scripts(chart_data(digest, prices, closed))
        parts = [
            ("late-jobs", "Late orders" if digest.has_due_dates else "End", html_findings.late_orders(digest)),
            ("load", "Load", html_findings.load(digest)),
            ("overview", "Cost", html_findings.cost(digest)),
            ("moves", "What moved", html_findings.moves(digest)),
            ("schedule", "Schedule", _schedule(digest, bool(closed))),
            ("resources", "Resources", _resources(digest)),
            ("bottlenecks", "Bottlenecks", html_findings.bottlenecks(digest, _prices(digest, prices))),
            ("orders", "All orders", asset("orders.html")),
            ("convergence", "", _convergence(digest)),
        ]
    else:
        parts = [("overview", "", html_findings.cost(digest))]
    parts.append(("notices", counted(len(digest.notices), "notice"), notices_section(digest.notices)))
    if result.schedule:
        parts.append(("dispatch", "Dispatch lists", asset("dispatch.html")))
    links = [f'<a href="#{name}" class="to-{name}">{label}</a>' for name, label, markup in parts if label and markup]
    return page_bytes(
        title or "Production plan",
        words.size_text(digest.problem),
        (markup for _, _, markup in parts),
        wording.stop_text(result),
        badge=f'<span class="status {result.status}">{wording.STATUS_WORDS[result.status]}</span>',
        links="".join(links),
        scripts=scripts,
    )


def _scripts(data: dict[str, Any]) -> str:
    from plotly.offline import get_plotlyjs

    # Without "<", no name can close the element or open a comment.
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False).replace("<", "\\u003c")
    scripts = [f"<script>{code}</script>" for code in (get_plotlyjs(), "\n".join(map(asset, _SCRIPTS)))]
    return "\n".join([f'<script type="application/json" id="report-data">{text}</script>', *scripts])


def _schedule(digest: Digest, has_closed_time: bool) -> str:
    calendars = (*digest.calendars.machines.values(), *digest.calendars.resources.values())
    keys = [
        (digest.has_due_dates, "by-lateness", colors.ON_TIME, "On time"),
        (digest.has_due_dates, "by-lateness", colors.LATE, "Late"),
        (digest.setups, "by-machine", colors.SETUP, "Setup"),
        (any(run.frees_machine > run.row.end for run in digest.runs.values()), "", colors.BLOCKED, "Blocked"),
        (any(closed.inside(*digest.span) for closed in calendars), "", colors.DOWNTIME, "Closed or down"),
        (digest.has_due_dates, "by-order pointer", colors.TEXT, "Due"),
    ]
    return Template(asset("schedule.html")).substitute(
        legend=legend((style, color, label) for wanted, style, color, label in keys if wanted),
        closed="" if has_closed_time else " hidden",
        axis="" if digest.axis.title in ("", "Time") else f"{escape(digest.axis.title)}. ",
    )


def _resources(digest: Digest) -> str:
    if not digest.problem.resources:
        return ""
    keys = [("", colors.ON_TIME, "In use"), ("", colors.FULL, "All in use"), ("", colors.FREE, "Free")]
    note = "The units of each resource that operations and setups hold, out of those that are there."
    return section(
        "resources", "Resources", note, f'<div class="legend">{legend(keys)}</div><div id="resource-chart"></div>'
    )


def _prices(digest: Digest, prices: PriceGrid) -> str:
    if not prices.values.any():
        return ""
    owner = "a machine or of a resource's unit" if digest.result.prices.resources else "a machine"
    note = f"What one more {digest.axis.unit_name} of {owner} is worth, in cost. Overtime helps most where it is dark."
    if (digest.result.gap or 0) > words.WIDE_GAP:
        note += " The bound is far below the cost, so these prices may be much too low."
    highest = number_text(float(f"{prices.values.max():.3g}"))
    ramp = f'<div class="legend">0 <span class="ramp"></span> {highest}</div><div id="price-chart"></div>'
    return f'<div id="prices"><h3>The price of time</h3>{paragraph(note, "note")}{ramp}</div>'


def _convergence(digest: Digest) -> str:
    if len(digest.result.history) <= (digest.result.status == "optimal"):
        return ""
    note = "The best possible cost lies between the two lines."
    return section("convergence", "The search", note, '<div id="convergence-chart"></div>')
