"""The sections of the report that a planner reads first. They need no scripts."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from lrshop.model.units import counted, gap_text, number_text
from lrshop.reports import colors, reasons, wording
from lrshop.reports.bottlenecks import bottleneck_lines, priced_bottlenecks
from lrshop.reports.comparison import Comparison, OrderChange
from lrshop.reports.costs import Costs, verdict
from lrshop.reports.details import headers_of, job_details
from lrshop.reports.digest import Digest
from lrshop.reports.load import LoadRow, shop_load
from lrshop.reports.markup import MOST_TABLE_ROWS, bullets, cut_note, figures, legend, paragraph, section, table
from lrshop.reports.times import PlannerUnits

_MOST_LOAD_CELLS = 20_000
_LOAD_LEVELS = (0, 0.7, 1)


def late_orders(digest: Digest) -> str:
    late, units = digest.late_jobs[:MOST_TABLE_ROWS], digest.units
    body = paragraph(reasons.outlook(digest), "outlook")
    if late:
        details = [job_details(digest.problem.notes, each.job) for each in late]
        headers, whys = headers_of(details), reasons.why_late(digest, late)
        columns = [("Order", "job"), ("Late by", "number late"), ("Due", ""), ("Ends", ""), ("Why", "prose")]
        columns.append(("Cost", "number"))
        rows = [
            (
                *(job.name, units.duration_text(tardiness), units.due_text(job), units.moment_text(end), why),
                *(number_text(cost), *(row.get(header, "") for header in headers)),
            )
            for (job, _, end, tardiness, cost), why, row in zip(late, whys, details, strict=True)
        ]
        body += table([*columns, *((header, "") for header in headers)], rows) + cut_note(len(digest.late_jobs))
        body += paragraph("Dearest first. Waits count working time. Click an order to find it in the schedule.", "note")
    return section("late-jobs", reasons.headline(digest), "", body, style="lead some-late" if late else "lead")


def load(digest: Digest) -> str:
    name, periods, rows = shop_load(digest)
    if not rows or not periods:
        return ""
    shown, hours = max(1, _MOST_LOAD_CELLS // len(rows)), digest.units.hours_text
    head = "".join(f"<th>{escape(period.label)}</th>" for period in periods[:shown])

    def cell(share: float | None, amounts: Sequence[float]) -> str:
        available, work, setup, blocked = amounts
        parts = [
            f"{hours(t)} {kind}" for t, kind in ((work, "of work"), (setup, "of setups"), (blocked, "blocked")) if t
        ]
        hint = f"{', '.join(parts) or 'No work'}; open for {hours(available)}"
        if share is None:
            return f'<td class="closed" title="{hint}">closed</td>'
        return f'<td style="background:{_load_color(share)}" title="{hint}">{share:.0%}</td>'

    def line(row: LoadRow) -> str:
        amounts = np.array(row[3:]).T
        cells = "".join(map(cell, row.shares[:shown], amounts.tolist()))
        size = counted(row.size, "machine" if row.kind == "work centre" else "unit")
        label = f'<th>{escape(row.name)} <span class="note">{size}</span></th>'
        return f"<tr>{label}{cell(row.share, amounts.sum(axis=0).tolist())}{cells}</tr>"

    note = "The share of open time that is taken, busiest first. Point at a figure for its parts."
    if len(periods) > shown:
        note += f" The first {counted(shown, name)} are shown; the workbook has them all."
    grid = (
        f"<table><thead><tr><th></th><th>All</th>{head}</tr></thead><tbody>{''.join(map(line, rows))}</tbody></table>"
    )
    return section("load", f"Load by {name}", note, f'<div class="scroll">{grid}</div>')


def _load_color(share: float) -> str:
    channels = zip(*(bytes.fromhex(color[1:]) for color in colors.LOAD), strict=True)
    return "#" + bytes(round(float(np.interp(share, _LOAD_LEVELS, levels))) for levels in channels).hex()


def cost(digest: Digest) -> str:
    result, body = digest.result, ""
    if result.cost is not None and result.gap is not None and result.schedule:
        costs = Costs(digest)
        timed = costs.in_time(result.cost) is not None
        body = figures(
            [
                ("This plan", costs.amount(result.cost), f"of {costs.parts[0].measure}" if timed else costs.measure),
                ("No plan gets below", costs.amount(result.lower_bound, down=True), "the proved lower bound"),
                (
                    "The most to be gained",
                    costs.amount(result.cost - result.lower_bound),
                    f"a gap of {gap_text(result.gap)}",
                ),
            ]
        )
    text = f"{verdict(digest)} {wording.commitments_text(result.commitments, digest.units)}".strip()
    return section("overview", "How good the plan is" if body else "Result", "", body + paragraph(text, "verdict"))


def moves(digest: Digest) -> str:
    if not Comparison.applies(digest):
        return ""
    comparison, text = Comparison(digest), digest.units.moment_text
    body = paragraph(comparison.sentences(), "outlook")
    if comparison.moves or comparison.added:
        keys = [("", colors.MUTED, "Where it was"), ("", colors.ON_TIME, "Where it is")]
        keys += [("", colors.BOUND, "New")] * bool(comparison.added) + [("", colors.DIMMED, "Not moved")]
        body += f'<div class="legend">{legend(keys)}</div><div id="moves-chart"></div>'
    if comparison.orders:
        body += f"<h3>Orders that end at another time</h3>{order_changes(digest.units, comparison.orders, 'job')}"
    if comparison.moves:
        columns = [
            ("Order", "job"),
            *((name, "") for name in ("Operation", "Was on", "Was to start", "Is on", "Starts")),
        ]
        rows = [
            (new.job, new.operation, old.machine or "", text(old.start), new.machine or "", text(new.start))
            for old, new in comparison.moves[:MOST_TABLE_ROWS]
        ]
        body += f"<h3>Operations that moved</h3>{table(columns, rows)}{cut_note(len(comparison.moves))}"
    return section("moves", comparison.headline(), "", body)


def order_changes(units: PlannerUnits, changes: Sequence[OrderChange], name_style: str) -> str:
    def ending(change: OrderChange, end: int | None) -> tuple[str, str]:
        late = change.late_by(end)
        return "" if end is None else units.moment_text(end), units.duration_text(late) if late else ""

    columns = [("Order", name_style), ("Change", ""), ("Due", ""), ("Was to end", ""), ("Was late by", "number")]
    rows = [
        (each.job.name, each.verdict, units.due_text(each.job), *ending(each, each.before), *ending(each, each.after))
        for each in changes[:MOST_TABLE_ROWS]
    ]
    return table([*columns, ("Ends", ""), ("Late by", "number late")], rows) + cut_note(len(changes))


def bottlenecks(digest: Digest, price_chart: str) -> str:
    lines, priced = bottleneck_lines(digest), priced_bottlenecks(digest)
    body = (bullets(lines) if lines else "") + price_chart
    if priced:
        body += table([("Dearest", ""), ("Share of all prices", "number"), ("Dearest stretch", "")], priced)
    return section("bottlenecks", "Where more capacity would help", "", body) if body else ""
