"""The report: one HTML file that holds its data, styles and scripts, and so works offline."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from lrshop.model import words
from lrshop.model.units import counted, gap_text, number_text
from lrshop.reports import colors, wording
from lrshop.reports.chart_data import PriceGrid, chart_data, price_grid
from lrshop.reports.digest import Digest

MOST_TABLE_ROWS = 1_000
_SCRIPTS = ("common.js", "gantt.js", "charts.js", "page.js")


def report_bytes(digest: Digest, title: str | None) -> bytes:
    result = digest.result
    prices = price_grid(digest)
    sections = [_overview(digest)]
    if result.schedule:
        sections += [_schedule(digest), _prices(digest, prices)]
        sections.append(f'<div class="pair">{_late_jobs(digest)}{_bottlenecks(digest)}</div>')
        sections += [_moves(digest), _convergence(digest)]
    page = Template(_asset("report.html")).substitute(
        title=escape(title or "Production plan"),
        status=result.status,
        status_words=wording.STATUS_WORDS[result.status],
        size=words.size_text(digest.problem),
        palette=f"--text:{colors.TEXT};--muted:{colors.MUTED};--grid:{colors.GRID};--heat:{','.join(colors.HEAT)}",
        style=_asset("report.css"),
        sections="\n".join(sections),
        footer=wording.stop_text(result),
        scripts=_scripts(digest, prices) if result.schedule else "",
    )
    return page.encode("utf-8", "backslashreplace")


def _asset(name: str) -> str:
    return (files("lrshop.reports") / "assets" / name).read_text("utf-8")


def _scripts(digest: Digest, prices: PriceGrid) -> str:
    from plotly.offline import get_plotlyjs

    # Without "<", no name can close the element or open a comment.
    data = json.dumps(chart_data(digest, prices), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    scripts = [f"<script>{code}</script>" for code in (get_plotlyjs(), *map(_asset, _SCRIPTS))]
    return "\n".join([f'<script type="application/json" id="report-data">{data}</script>', *scripts])


def _section(name: str, heading: str, note: str, body: str = "") -> str:
    return f'<section id="{name}"><h2>{heading}</h2><p class="note">{escape(note)}</p>{body}</section>'


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[str] = ()) -> str:
    """Return a table of plain text, in which each name under "Job" shows that job in the Gantt chart."""
    styles = [' class="number"' if heading in numeric else "" for heading in headings]

    def cell(heading: str, style: str, text: str) -> str:
        content = escape(text)
        if heading == "Job":
            # As JSON, because HTML would change a carriage return in an attribute.
            content = f'<button class="job" data-job="{escape(json.dumps(text))}">{content}</button>'
        hint = f' title="{escape(text)}"' if len(text) > 30 else ""
        return f"<td{style}{hint}>{content}</td>"

    head = "".join(f"<th{style}>{heading}</th>" for heading, style in zip(headings, styles, strict=True))
    body = "".join(f"<tr>{''.join(map(cell, headings, styles, row))}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _cut_note(count: int) -> str:
    return f" The first {MOST_TABLE_ROWS:,} are listed." if count > MOST_TABLE_ROWS else ""


def _overview(digest: Digest) -> str:
    result = digest.result
    verdict = f"{words.verdict(result)} {wording.commitments_text(result.commitments, digest.units)}".strip()
    figures = []
    if result.cost is not None and result.gap is not None:
        late = len(digest.late_jobs)
        figures = [
            ("Cost", number_text(result.cost), wording.cost_text(digest)),
            ("Lower bound", number_text(result.lower_bound), "no plan can cost less"),
            ("Gap", gap_text(result.gap), "the most that a better plan could save"),
            (
                "Late jobs",
                f"{late:,} of {len(digest.jobs):,}",
                f"all work ends at {digest.units.instant_text(digest.end)}",
            ),
        ]
    tiles = "".join(
        f'<div><dt>{name}</dt><dd class="value">{escape(value)}</dd><dd class="note">{escape(note)}</dd></div>'
        for name, value, note in figures
    )
    listed = f'<dl class="figures">{tiles}</dl>' if tiles else ""
    return f'<section id="overview">{listed}<p class="verdict">{escape(verdict)}</p></section>'


def _schedule(digest: Digest) -> str:
    keys = [("key by-lateness", colors.ON_TIME, "On time"), ("key by-lateness", colors.LATE, "Late")]
    if digest.setups:
        keys.append(("key", colors.SETUP, "Setup"))
    if any(digest.downtime.values()):
        keys.append(("key", colors.DOWNTIME, "Downtime"))
    legend = "".join(f'<span class="{kind}" style="--key:{color}">{words}</span>' for kind, color, words in keys)
    axis = "" if digest.axis.title in ("", "Time") else f"{escape(digest.axis.title)}. "
    return Template(_asset("schedule.html")).substitute(legend=legend, axis=axis)


def _prices(digest: Digest, prices: PriceGrid) -> str:
    if not prices.values.any():
        return ""
    note = (
        f"What one more {digest.axis.unit_name} of a machine is worth, in cost. "
        "Overtime or another machine helps most where it is dark."
    )
    if (digest.result.gap or 0) > words.WIDE_GAP:
        note += " The gap is wide, so read these prices as rough estimates."
    highest = number_text(float(f"{prices.values.max():.3g}"))
    ramp = f'<div class="legend">0 <span class="ramp"></span> {highest}</div>'
    return _section("prices", "Price of machine time", note, f'{ramp}<div id="price-chart"></div>')


def _late_jobs(digest: Digest) -> str:
    late, units = digest.late_jobs, digest.units
    if not late:
        return _section("late-jobs", "Late jobs", "No job is late.")
    waits = digest.result.waits(digest.problem)
    rows = []
    for job, _, end, tardiness, cost in late[:MOST_TABLE_ROWS]:
        waited: Counter[str] = Counter()
        for wait in waits.get(job.name, ()):
            waited[wait.workcenter] += wait.duration
        longest = "".join(center for center, _ in waited.most_common(1))
        times = units.instant_text(end - tardiness), units.instant_text(end), units.duration_text(tardiness)
        rows.append((job.name, *times, number_text(cost), longest))
    headings = ("Job", "Due", "Ends", "Late by", "Cost", "Waits most at")
    note = f"{counted(len(late), 'job')}, dearest first. Click one to find it in the schedule.{_cut_note(len(late))}"
    return _section("late-jobs", "Late jobs", note, _table(headings, rows, headings[1:5]))


def _bottlenecks(digest: Digest) -> str:
    """List the work centres by price, and those that have none by how busy they are."""
    busy = {name: f"{share:.0%}" for name, share in sorted(digest.utilisation.items(), key=lambda item: -item[1])}
    rows = [
        (name, busy.pop(name), f"{share:.0%}", digest.units.window_text(*windows[0][:2]))
        for name, _, share, windows in digest.result.prices.bottlenecks()
        if name in busy
    ]
    headings: tuple[str, ...] = ("Work centre", "Busy", "Share of price", "Dearest stretch")
    note = "Dearest first: more capacity helps most at the top."
    if not rows:
        headings, note = headings[:2], "No machine time has a price in this result, so the busiest come first."
    rows += [(name, share, "", "") for name, share in busy.items()]
    table = _table(headings, rows[:MOST_TABLE_ROWS], headings[1:3])
    return _section("bottlenecks", "Bottlenecks", note + _cut_note(len(rows)), table)


def _moves(digest: Digest) -> str:
    moved, text = digest.result.moved, digest.units.instant_text
    if not moved:
        return ""
    rows = [
        (after.job, after.operation, before.machine, text(before.start), after.machine, text(after.start))
        for before, after in sorted(moved, key=lambda move: move.after.start)[:MOST_TABLE_ROWS]
    ]
    headings = ("Job", "Operation", "Old machine", "Old start", "New machine", "New start")
    note = f"{counted(len(moved), 'operation')} changed machine or start since the last plan.{_cut_note(len(moved))}"
    return _section("moves", "What moved", note, _table(headings, rows))


def _convergence(digest: Digest) -> str:
    if not digest.result.history:
        return ""
    if len(digest.result.history) == 1 and digest.result.status == "optimal":
        return _section("convergence", "Convergence", "The first plan was already the best possible.")
    note = "The best possible cost lies between the two lines."
    return _section("convergence", "Convergence", note, '<div id="convergence-chart"></div>')
