"""The answers of ``what_if`` in plain words, and as a table, a workbook and a page."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import NamedTuple

from lrshop.model import words
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.model.units import counted, number_text
from lrshop.replan.answers import Outcome, WhatIf
from lrshop.reports import html_findings, markup
from lrshop.reports.comparison import OrderChange, job_ends, order_changes
from lrshop.reports.costs import Costs
from lrshop.reports.digest import Digest
from lrshop.reports.tables import Table, changes_table
from lrshop.reports.times import PlannerUnits
from lrshop.reports.wording import sentence


class Answer(NamedTuple):
    outcome: Outcome
    effect: str
    late: int | None
    """How many orders are late in its plan."""
    remark: str
    orders: list[OrderChange]


class Answers:
    """``plan`` is the one that the questions were asked of. It serves where the unchanged problem was not solved."""

    def __init__(
        self, problem: Problem, what_if: WhatIf, plan: Result | None = None, notices: Iterable[str] = ()
    ) -> None:
        # A new order has no notes. If it is due at midnight, it reads best as due on the day that then ends.
        new = {name for outcome in what_if for name in outcome.promises}
        self.units = PlannerUnits(problem.timeline, problem.notes.date_only | new)
        self.problem = problem
        self.notices = list(dict.fromkeys([*problem.notes.notices, *notices]))
        self.what_if = what_if
        base = what_if.base or plan
        self.base = None if base is None or base.cost is None else Digest(problem, base)
        self._costs = None if self.base is None else Costs(self.base)
        self._in_time = not any(each.result and (each.result.setup_cost or each.result.option_cost) for each in what_if)
        self.rows = [self._answer(outcome) for outcome in what_if]

    def amount(self, cost: float) -> str:
        return self._costs.amount(cost) if self._costs and self._in_time else number_text(cost)

    def baseline(self) -> str:
        """Say what the answers are measured from, and in what."""
        if self.base is None or self._costs is None:
            return ""
        cost = self.base.result.cost or 0
        timed = self._in_time and self._costs.in_time(cost) is not None
        measure = f"of {self._costs.parts[0].measure}" if timed else f"({self._costs.measure})"
        late = (
            f"{len(self.base.late_jobs):,} of {counted(len(self.base.jobs), 'order')} late and "
            * self.base.has_due_dates
        )
        amount = f"{'' if timed else 'a cost of '}{self.amount(cost)} {measure}"
        if timed and not cost:
            amount = f"no {self._costs.parts[0].measure}"
        text = f"Unchanged, the plan has {late}{amount}."
        return (
            text
            + " The run was interrupted, so the questions did not all get the same effort." * self.what_if.interrupted
        )

    def _answer(self, outcome: Outcome) -> Answer:
        result, late, orders = outcome.result, None, []
        if result is not None and result.cost is not None and outcome.problem is not None:
            ends, jobs = job_ends(result.schedule), outcome.problem.jobs
            late = sum(job.due is not None and ends[job.name] > job.due for job in jobs)
            if self.base is not None:
                orders = order_changes(jobs, job_ends(self.base.result.schedule), ends)
        return Answer(outcome, self._effect(outcome), late, self._remark(outcome), orders)

    def _effect(self, outcome: Outcome) -> str:
        if outcome.error:
            return "not answered"
        if outcome.result is not None and outcome.result.cost is None:
            return "no plan is possible" if outcome.result.status == "infeasible" else "no plan was found"
        if outcome.change is not None:
            return "no clear effect" if outcome.within_noise else self._signed(outcome.change)
        return "no estimate" if outcome.estimate is None else self.estimate(outcome)

    def estimate(self, outcome: Outcome) -> str:
        if outcome.estimate is None:
            return "" if outcome.error else "withheld"
        return self._signed(outcome.estimate, rough=True)

    def _signed(self, change: float, *, rough: bool = False) -> str:
        amount = f"about {self._rough(abs(change))}" if rough else self.amount(abs(change))
        return f"{'saves' if change < 0 else 'adds'} {amount}" if change else "no effect"

    def _rough(self, cost: float) -> str:
        return self._costs.rough(cost) if self._costs and self._in_time else number_text(float(f"{cost:.2g}"))

    def _remark(self, outcome: Outcome) -> str:
        if outcome.error:
            return sentence(outcome.error)
        parts = [outcome.result.message] if outcome.result is not None and outcome.result.cost is None else []
        verb = "can be promised for" if outcome.promises else "is estimated to end at"
        promises = outcome.promises or outcome.estimated_promises
        parts += [f"Order {job} {verb} {self.units.moment_text(end)}" for job, end in promises.items()]
        if outcome.within_noise and outcome.noise:
            parts.append(
                f"the difference is within the noise: the search alone moves the cost by {self.amount(outcome.noise)}"
            )
        if outcome.estimate is None and outcome.estimate_note:
            parts.append(f"the estimate is withheld: {outcome.estimate_note}")
        if outcome.result is not None and self.base is not None:
            parts += [notice for notice in outcome.result.notices if notice not in self.base.notices]
        return " ".join(map(sentence, parts)).strip()

    def table(self) -> Table:
        outcomes = [row.outcome for row in self.rows]
        plans = [None if each.result is None or each.result.cost is None else each.result for each in outcomes]
        return {
            "question": ("text", [each.name for each in outcomes]),
            "effect": ("text", [row.effect for row in self.rows]),
            "late_orders": ("count", [row.late for row in self.rows]),
            "remark": ("text", [row.remark or None for row in self.rows]),
            "change": ("number", [each.change for each in outcomes]),
            "noise": ("number", [each.noise for each in outcomes]),
            "estimate": ("number", [each.estimate for each in outcomes]),
            "cost": ("number", [plan.cost if plan else None for plan in plans]),
            "lower_bound": ("number", [plan.lower_bound if plan else None for plan in plans]),
        }

    def orders_table(self) -> Table:
        table: Table = {"question": ("text", [row.outcome.name for row in self.rows for _ in row.orders])}
        orders = changes_table(self.units, self.problem.notes, [change for row in self.rows for change in row.orders])
        return table | {f"{name} (input)" if name in table else name: column for name, column in orders.items()}


def answers_workbook(answers: Answers) -> bytes:
    from lrshop.reports.sheets import new_book

    buffer = io.BytesIO()
    with new_book(buffer, answers.units) as book:
        book.table("Answers", answers.table(), wrapped="remark")
        book.table("Before and after", answers.orders_table())
        cost = answers.base.result.cost if answers.base else None
        book.facts(
            "Summary", {"In short": answers.baseline(), "Cost": cost, "Problem": words.size_text(answers.problem)}
        )
        book.notices(answers.notices)
    return buffer.getvalue()


def answers_page(answers: Answers, title: str | None) -> bytes:
    columns = [
        ("What if", "wrap"),
        ("Effect", "strong"),
        ("Late orders", "number"),
        ("Quick estimate", ""),
        ("Remark", "prose"),
    ]
    rows = [
        (outcome.name, effect, "" if late is None else f"{late:,}", answers.estimate(outcome), remark)
        for outcome, effect, late, remark, _ in answers.rows
    ]
    note = (
        "An effect comes from planning again, as long as for the unchanged plan. An estimate comes from short trials."
    )
    body = markup.paragraph(answers.baseline(), "outlook") + markup.table(columns, rows) + markup.cut_note(len(rows))
    sections = [markup.section("answers", "Answers", "", body + markup.paragraph(note, "note"), style="lead")]
    for number, (outcome, effect, _, _, orders) in enumerate(answers.rows[: markup.MOST_TABLE_ROWS], 1):
        # Orders that are on time either way are no news.
        if news := [each for each in orders if each.before is None or each.late_by(max(each.before, each.after))]:
            note = f"{sentence(effect)} These orders are new, or late in one of the two plans and end at another time."
            sections.append(
                markup.section(
                    f"question-{number}", outcome.name, note, html_findings.order_changes(answers.units, news, "")
                )
            )
    sections.append(markup.notices_section(answers.notices))
    return markup.page_bytes(
        title or "What if", words.size_text(answers.problem), sections, counted(len(rows), "question")
    )
