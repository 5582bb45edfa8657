"""What the command prints about a result."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Sequence

from lrshop.model import words
from lrshop.model.units import counted, gap_text, number_text
from lrshop.reports import wording
from lrshop.reports.digest import Digest

_MOST_LATE_JOBS = 10
_MOST_BOTTLENECKS = 3
_LEAST_SHARE = 0.01
_MOST_MOVES = 5
_LONGEST_CELL = 44
_WIDTH = 100


def summary_text(digest: Digest) -> str:
    result = digest.result
    lines = [f"{words.size_text(digest.problem)}.", f"{wording.stop_text(result)}.", ""]
    facts: list[tuple[str, str]] = [("Status", result.status)]
    if result.cost is not None and result.gap is not None:
        facts += [
            ("Cost", f"{number_text(result.cost)} ({wording.cost_text(digest)})"),
            ("Lower bound", f"{number_text(result.lower_bound)} (no plan can cost less)"),
            ("Gap", gap_text(result.gap)),
            ("Work ends", digest.units.instant_text(digest.end)),
        ]
        if digest.setups:
            facts.append(("Setups", f"{len(digest.setups):,}"))
    lines += [f"{name:<13}{value}" for name, value in facts]
    if fixed := wording.commitments_text(result.commitments, digest.units):
        lines.append(fixed)
    if result.cost is None:
        return "\n".join([*lines, *(textwrap.fill(line, _WIDTH) for line in words.verdict(result).splitlines())])
    blocks = [lines, _late_jobs(digest), _bottlenecks(digest), _moves(digest)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _late_jobs(digest: Digest) -> list[str]:
    late, text = digest.late_jobs, digest.units.instant_text
    if not late:
        return ["No job is late."]
    rows = [
        (job.name, text(end - tardiness), text(end), digest.units.duration_text(tardiness), number_text(cost))
        for job, _, end, tardiness, cost in late[:_MOST_LATE_JOBS]
    ]
    table = _columns([("job", "due", "ends", "late by", "cost"), *rows], "<>>>>")
    return [f"Late jobs: {len(late):,} of {len(digest.jobs):,}", *table, *_rest(len(late), len(rows))]


def _bottlenecks(digest: Digest) -> list[str]:
    rows = [
        (name, f"{share:.0%}", digest.units.window_text(*windows[0][:2]))
        for name, _, share, windows in digest.result.prices.bottlenecks(_MOST_BOTTLENECKS)
        if share >= _LEAST_SHARE
    ]
    # A shop's only work centre is its bottleneck, which is no news.
    if not rows or len(digest.problem.workcenters) == 1:
        return []
    return ["Bottlenecks, by the price of machine time", *_columns([("work centre", "share", "dearest"), *rows], "<><")]


def _moves(digest: Digest) -> list[str]:
    moved, text = sorted(digest.result.moved, key=lambda move: move.after.start), digest.units.instant_text
    if not moved:
        return []
    rows = [
        (new.job, new.operation, f"{old.machine} at {text(old.start)}", f"{new.machine} at {text(new.start)}")
        for old, new in moved[:_MOST_MOVES]
    ]
    table = _columns([("job", "operation", "was on", "is on"), *rows], "<<<<")
    return [f"Moved: {counted(len(moved), 'operation')}", *table, *_rest(len(moved), len(rows))]


def _rest(count: int, shown: int) -> list[str]:
    return [f"  and {count - shown:,} more"] if count > shown else []


def _columns(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    cells = [[_one_line(cell) for cell in row] for row in rows]
    widths = [max(map(_screen_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, alignment: str) -> str:
        padding = " " * (width - _screen_width(cell))
        return cell + padding if alignment == "<" else padding + cell

    return [f"  {'  '.join(map(padded, row, widths, alignments))}".rstrip() for row in cells]


def _one_line(text: str) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 3]}..."


def _screen_width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
