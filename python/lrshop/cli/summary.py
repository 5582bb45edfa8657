"""What the command prints about a result: late orders first, then load, then cost."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Collection, Sequence

from lrshop.model import words
from lrshop.model.units import gap_text, number_text
from lrshop.reports import reasons, wording
from lrshop.reports.answers import Answers
from lrshop.reports.bottlenecks import bottleneck_lines, priced_bottlenecks
from lrshop.reports.comparison import Comparison
from lrshop.reports.costs import Costs, verdict
from lrshop.reports.details import headers_of, job_details
from lrshop.reports.digest import Digest
from lrshop.reports.load import shop_load

_MOST_LATE_JOBS = 10
_MOST_LOAD_ROWS = 8
_MOST_MOVES = 5
_LONGEST_CELL = 44
_WIDTH = 100


def summary_text(digest: Digest, *, said: Collection[str] = (), ranked: bool = False) -> str:
    """``said`` are the notices already on the screen. ``ranked`` asks for bottlenecks by trial, which take time."""
    blocks = []
    if digest.result.schedule:
        blocks += [_late_jobs(digest), _load(digest)]
    blocks.append(_cost(digest))
    if digest.result.schedule:
        blocks += [_bottlenecks(digest, ranked), _moves(digest)]
    blocks.append([line for notice in digest.notices if notice not in said for line in _wrapped(f"Note: {notice}")])
    blocks.append(_wrapped(f"{words.size_text(digest.problem)}. {wording.stop_text(digest.result)}."))
    return "\n\n".join("\n".join(block) for block in blocks if block)


def answers_text(answers: Answers) -> str:
    rows = [(outcome.name, effect, "" if late is None else f"{late:,}") for outcome, effect, late, *_ in answers.rows]
    head, *lines = _columns([("what if", "effect", "late orders"), *rows], "<<>", longest=2 * _LONGEST_CELL)
    text = [*_wrapped(answers.baseline()), "", head]
    for line, row in zip(lines, answers.rows, strict=True):
        text += [line, *_wrapped(row.remark, "      ")]
    return "\n".join(text).strip("\n")


def _late_jobs(digest: Digest) -> list[str]:
    late, units = digest.late_jobs[:_MOST_LATE_JOBS], digest.units
    text = _wrapped(f"{reasons.headline(digest)}. {reasons.outlook(digest)}")
    if not late:
        return text
    details = [job_details(digest.problem.notes, each.job) for each in late]
    rows = [("order", "late by", "due", "ends")]
    rows += [
        (job.name, units.duration_text(ticks), units.due_text(job), units.moment_text(end))
        for job, _, end, ticks, _ in late
    ]
    head, *lines = _columns(rows, "<><<")
    text.append(head)
    for line, row, why in zip(lines, details, reasons.why_late(digest, late), strict=True):
        about = ", ".join(f"{header}: {row[header]}" for header in headers_of([row]) if row[header])
        text += [line, *_wrapped(about, "      ", most=1), *_wrapped(why, "      ")]
    return text + _rest(len(digest.late_jobs), len(late))


def _load(digest: Digest) -> list[str]:
    name, periods, rows = shop_load(digest)
    if not periods:
        return []
    # The busiest resources have a place, however many work centres there are.
    shown = [row for row in rows if row.kind == "resource"][: _MOST_LOAD_ROWS // 2]
    shown = [row for row in rows if row.kind != "resource"][: _MOST_LOAD_ROWS - len(shown)] + shown
    cells = [["", "all", *(period.label.removeprefix("from ") for period in periods[: _WIDTH // 6])]]
    for row in shown:
        shares = row.shares[: len(cells[0]) - 2]
        cells.append([row.name, f"{row.share:.0%}", *("-" if share is None else f"{share:.0%}" for share in shares)])
    for count in range(len(cells[0]), 2, -1):
        lines = _columns([row[:count] for row in cells], "<" + ">" * (count - 1))
        if len(lines[0]) <= _WIDTH:
            break
    cut = f" (the first {count - 2} of {len(periods):,})" if count - 2 < len(periods) else ""
    return [f"Load by {name}{cut}, as a share of open time", *lines, *_rest(len(rows), len(shown))]


def _cost(digest: Digest) -> list[str]:
    result = digest.result
    facts: list[tuple[str, str]] = [("Status", result.status)]
    if result.cost is not None and result.gap is not None:
        facts += [
            ("Cost", f"{number_text(result.cost)} ({Costs(digest).measure})"),
            ("Lower bound", f"{number_text(result.lower_bound)} (no plan can cost less)"),
            ("Gap", gap_text(result.gap)),
        ]
        if digest.setups:
            facts.append(("Setups", f"{len(digest.setups):,}"))
    text = [*_wrapped(verdict(digest)), *_wrapped(wording.commitments_text(result.commitments, digest.units))]
    return [*text, *(f"  {name:<13}{value}" for name, value in facts)]


def _bottlenecks(digest: Digest, ranked: bool) -> list[str]:
    # A shop's only work centre is its bottleneck, which is no news.
    if len(digest.problem.workcenters) + len(digest.problem.resources) < 2 or not digest.result.cost:
        return []
    if ranked and (lines := bottleneck_lines(digest)):
        return ["Where more capacity would help", *(line for each in lines for line in _wrapped(each, "  "))]
    if rows := priced_bottlenecks(digest):
        return ["Bottlenecks, by the price of their time", *_columns([("", "share", "dearest"), *rows], "<><")]
    return _wrapped("The prices are too weak to rank the bottlenecks. An .html or .xlsx output ranks them by trial.")


def _moves(digest: Digest) -> list[str]:
    if not Comparison.applies(digest):
        return []
    comparison, text = Comparison(digest), digest.units.instant_text
    rows = [
        (new.job, new.operation, *(f"{row.machine or 'no machine'} at {text(row.start)}" for row in (old, new)))
        for old, new in comparison.open_moves[:_MOST_MOVES]
    ]
    table = _columns([("order", "operation", "was on", "is on"), *rows], "<<<<") if rows else []
    return [
        *_wrapped(f"{comparison.headline()}. {comparison.sentences()}"),
        *table,
        *_rest(len(comparison.open_moves), len(rows)),
    ]


def _wrapped(text: str, indent: str = "", most: int | None = None) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, indent, indent, break_on_hyphens=False, max_lines=most, placeholder=" ...")
    return [line for part in text.split("\n") for line in wrapper.wrap(part)][:most]


def _rest(count: int, shown: int) -> list[str]:
    return [f"  and {count - shown:,} more"] if count > shown else []


def _columns(rows: Sequence[Sequence[str]], alignments: str, longest: int = _LONGEST_CELL) -> list[str]:
    cells = [[_one_line(cell, longest) for cell in row] for row in rows]
    widths = [max(map(_screen_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, alignment: str) -> str:
        padding = " " * (width - _screen_width(cell))
        return cell + padding if alignment == "<" else padding + cell

    return [f"  {'  '.join(map(padded, row, widths, alignments))}".rstrip() for row in cells]


def _one_line(text: str, longest: int) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def _screen_width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
