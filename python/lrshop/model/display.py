"""Short displays of a problem and a result, for a prompt and for a notebook. Their size does not grow with the data."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from lrshop.model import words
from lrshop.model.units import Units, counted, gap_text, number_text

if TYPE_CHECKING:
    from lrshop.model.problem import Problem
    from lrshop.model.result import Result

_MOST_ROWS = 8


def problem_repr(problem: Problem) -> str:
    terms = [term if factor == 1 else f"{factor:g} {term}" for term, factor in problem.terms.items()]
    return f"<Problem: {words.size_text(problem)}; {' + '.join(terms) or 'costs only'}>"


def result_repr(result: Result) -> str:
    if result.cost is None or result.gap is None:
        return f"<Result: {result.status}, no schedule>"
    return (
        f"<Result: {result.status}, cost {number_text(result.cost)}, lower bound {number_text(result.lower_bound)}, "
        f"gap {gap_text(result.gap)}, {counted(len(result.schedule), 'operation')}>"
    )


def problem_html(problem: Problem) -> str:
    units = Units(problem.timeline)

    def text(tick: int | None) -> str:
        return "" if tick is None else units.instant_text(tick)

    rows = [
        (job.name, str(len(job.operations)), number_text(job.weight), *map(text, (job.release, job.due)))
        for job in problem.jobs[:_MOST_ROWS]
    ]
    summary = f"{words.size_text(problem)}. Minimises {words.objective_text(problem.objective)}."
    return _card("Problem", summary, ("job", "operations", "weight", "release", "due"), rows, len(problem.jobs))


def result_html(result: Result) -> str:
    text = Units(result.timeline).instant_text
    rows = [
        (row.job, row.operation, row.machine or "", text(row.start), text(row.end))
        for row in result.schedule[:_MOST_ROWS]
    ]
    headings = ("job", "operation", "machine", "start", "end")
    return _card(f"Result ({result.status})", words.verdict(result), headings, rows, len(result.schedule))


def _card(title: str, summary: str, headings: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    lines = [f"<tr>{''.join(f'<th>{heading}</th>' for heading in headings)}</tr>"]
    lines += [f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows]
    table = f"<table>{''.join(lines)}</table>" if rows else ""
    rest = f"<p>and {total - len(rows):,} more</p>" if total > len(rows) else ""
    # The classes keep a notebook from typesetting a name between dollar signs.
    head = f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}</b>: {escape(summary)}</p>'
    return f"{head}{table}{rest}</div>"
