"""A problem and its what-if variants, which share the plans that their searches find.

Separate searches differ by luck, so an extra order can seem to save money. But a plan with the extra order is also
a plan without it. So every plan is offered to each variant that it suits, until none gains. Then a variant that only
tightens another never costs less than that one, whatever the scenarios are.
"""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from lrshop.checking.costs import term_values
from lrshop.model.downtime import MachineCalendar, machine_calendars
from lrshop.model.problem import Problem
from lrshop.model.result import OPTIMALITY_TOLERANCE, Result, ScheduledOperation
from lrshop.replan.continuation import Continuation, continuation
from lrshop.replan.progress import read_progress


def continuation_of(problem: Problem, origin: Result) -> Continuation:
    """Return the problem with all that the result had fixed still fixed."""
    fixed = {(pin.job, pin.operation) for pin in origin.commitments.pins}
    now = max(origin.commitments.now, problem.commitments.now)
    return continuation(problem, origin, now, lambda row: row[:2] in fixed, read_progress((), problem, origin, now))


def solve_variant(problem: Problem, origin: Result, start: Result | None, **options: Any) -> Result:
    """Do what ``Variant.solve`` does, from arguments that can be sent to another process."""
    return continuation_of(problem, origin).solve(start, **options)


def job_ends(result: Result) -> dict[str, int]:
    ends: dict[str, int] = {}
    for row in result.schedule:
        ends[row.job] = max(row.end, ends.get(row.job, 0))
    return ends


class Variant:
    """One problem, with the best plan and the best bound that are known for it."""

    def __init__(self, problem: Problem, origin: Result) -> None:
        self.problem, self.origin = problem, origin
        self.best: Result | None = None
        self.version = 0
        """Counts the changes of the best plan."""

    @property
    def cost(self) -> float | None:
        return None if self.best is None else self.best.cost

    def solve(self, start: Result | None, **options: Any) -> Result:
        """Search from the given plan, or from the original one, and keep what is better."""
        result = self._continuation.solve(start, **options)
        self.offer(result)
        return result

    def repair(self, plan: Result) -> None:
        """Fit another variant's plan to this problem, and keep it if it is better."""
        if plan.schedule and (self.best is None or self.best.status not in ("optimal", "infeasible")):
            self.solve(plan, iterations=0, threads=1, bound=False)

    def offer(self, result: Result) -> None:
        """Keep the cheaper plan with the higher bound. The figures of the search stay those of the first result."""
        old = self.best
        is_cheaper = old is None or (result.cost is not None and (old.cost is None or result.cost < old.cost))
        self.version += is_cheaper
        if old is None or old.commitments != result.commitments:
            self.best = result if is_cheaper else old
            return
        plan, proof = result if is_cheaper else old, result if result.lower_bound > old.lower_bound else old
        if plan.cost is None:
            self.best = proof
            return
        bound = min(proof.lower_bound, plan.cost)
        self.best = replace(
            plan,
            status="optimal" if bound >= plan.cost * (1 - OPTIMALITY_TOLERANCE) else "feasible",
            lower_bound=bound,
            certificate=proof.certificate,
            prices=proof.prices,
            stop_reason=result.stop_reason if result.iterations else old.stop_reason,
            iterations=old.iterations + result.iterations,
            runtime=old.runtime + result.runtime,
            history=old.history,
            repaired_cost=old.repaired_cost,
        )

    def may_gain_from(self, other: Variant, ends: dict[str, int]) -> bool:
        """Tell quickly whether the other's plan, whose jobs have these ends, may suit this problem and be cheaper."""
        plan = other.best
        if plan is None or plan.cost is None or not self._keys <= other._keys:
            return False
        rows: dict[str, list[ScheduledOperation]] = defaultdict(list)
        changed = {name for name in other._calendars if not self._has_same_machine(other, name)}
        for row in plan.schedule if changed else ():
            if row.machine in changed and row[:2] in self._keys:
                rows[row.machine].append(row)
        if not all(self._is_as_open(other, machine, queue) for machine, queue in rows.items()):
            return False
        if self.cost is None or plan.cost < self.cost:
            return True
        if self.problem.jobs is other.problem.jobs and self.problem.objective == other.problem.objective:
            return False
        terms = term_values(self.problem, ends, 0)  # Setups and options only add to this.
        return sum(factor * terms[term] for term, factor in self.problem.terms.items()) < self.cost

    def _has_same_machine(self, other: Variant, machine: str) -> bool:
        ours = self._calendars.get(machine)
        return ours is not None and ours.center is other._calendars[machine].center

    def _is_as_open(self, other: Variant, machine: str, rows: list[ScheduledOperation]) -> bool:
        def worked(calendar: MachineCalendar, row: ScheduledOperation) -> int:
            return sum(end - start for start, end in calendar.working_spans(row.start, row.end))

        ours, theirs = self._calendars.get(machine), other._calendars[machine]
        ahead = [row for row in rows if row.start >= self.origin.commitments.now and row.end > row.start]
        return all(ours is not None and worked(ours, row) >= worked(theirs, row) for row in ahead)

    @cached_property
    def _continuation(self) -> Continuation:
        return continuation_of(self.problem, self.origin)

    @cached_property
    def _keys(self) -> set[tuple[str, str]]:
        return {(job.name, operation.name) for job in self.problem.jobs for operation in job.operations}

    @cached_property
    def _calendars(self) -> dict[str, MachineCalendar]:
        return machine_calendars(self.problem)


def share_plans(base: Variant, others: Sequence[Variant], cancel: threading.Event | None = None) -> None:
    """Offer each plan to the variants that it suits, until none gains.

    Between the base and a variant it is offered even if it must be repaired. Each gain lowers a cost, so this ends.
    """
    variants = [base, *others]
    shared = dict.fromkeys(variants, 0)
    while fresh := [variant for variant in variants if variant.version > shared[variant]]:
        source = fresh[-1]  # The base comes last, as its plan goes to all the others.
        shared[source], plan = source.version, source.best
        assert plan is not None
        ends = job_ends(plan)
        for target in variants:
            if cancel is not None and cancel.is_set():
                return
            if target is not source and (base in (source, target) or target.may_gain_from(source, ends)):
                target.repair(plan)
