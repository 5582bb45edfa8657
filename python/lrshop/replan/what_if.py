"""Answer what-if questions twice: with a quick estimate, and properly by solving again."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_TIME
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.replan.answers import Outcome, WhatIf
from lrshop.replan.changes import Scenario
from lrshop.replan.estimate import estimates
from lrshop.replan.sweep import CANCELLED, describe, run_all
from lrshop.replan.times import on_timeline
from lrshop.replan.variants import Variant, job_ends, share_plans, solve_variant
from lrshop.solver.options import check_options

logger = logging.getLogger("lrshop")

DEFAULT_SECONDS = 1.0


def what_if(
    problem: Problem,
    result: Result,
    scenarios: Scenario | Iterable[Scenario],
    *,
    executor: Executor | None = None,
    resolve: bool = True,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> WhatIf:
    """Return, for each scenario in order, how the cost of the result would change.

    Each scenario, and the unchanged problem, is solved from the result with the same effort. Every plan found is then
    offered to the others, so that one more machine never seems to cost money, nor one more order to save it. What the
    result had fixed stays fixed.

    Args:
        problem: The problem as it is.
        result: Its plan.
        scenarios: One or several, from ``lrshop.scenarios``.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. Each solve then takes one thread by default.
        resolve: False gives only the estimates.
        time_limit: Seconds of search for each scenario; 1 by default.
        iterations: Rounds of search for each scenario, which make the answers repeatable.
        seed: Seeds the searches.
        threads: For each solve.
        cancel: Set it to stop. What is finished is returned.

    Returns:
        An ``Outcome`` for each scenario. One that fails has an ``error``, and costs no other its answer.

    Raises:
        InputError: If the result is of another problem, or an option is not valid.

    Example:
        >>> import lrshop
        >>> problem = lrshop.example("fms")
        >>> plan = lrshop.solve(problem, iterations=10, threads=1)
        >>> (outcome,) = lrshop.what_if(problem, plan, lrshop.scenarios.AddMachine("NC"), iterations=4, threads=1)
        >>> outcome.name, outcome.change < 0
        ('add a machine to NC', True)
    """
    result = check_plan_of(problem, result)
    listed = [scenarios] if isinstance(scenarios, Scenario) else fields.items(scenarios, "scenarios")
    for scenario in listed:
        fields.instance(scenario, Scenario, "each of scenarios")
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    # A bad option is the caller's fault, so it is raised here rather than recorded against every scenario.
    options = check_options(
        perf_counter(), time_limit=time_limit, iterations=iterations, seed=seed, threads=threads, cancel=cancel
    )

    outcomes = [_applied(scenario, problem) for scenario in listed]
    changed = {index: outcome.problem for index, outcome in enumerate(outcomes) if outcome.problem is not None}
    quick = estimates(problem, result, [*changed.values()], cancel)
    for index, found in zip(changed, quick, strict=True):
        outcomes[index] = replace(
            outcomes[index], estimate=found.change, estimated_promises=found.promises, estimate_note=found.note
        )
    if not resolve:
        return WhatIf(tuple(outcomes), None, problem.timeline, cancel is not None and cancel.is_set())

    base_plan = next((found.base_plan for found in reversed(quick) if found.base_plan), None)
    variants = [Variant(variant, result) for variant in (problem, *changed.values())]
    starts = dict(zip(variants, (base_plan, *(found.plan for found in quick)), strict=True))
    search = _Search(starts, executor, threads, cancel)
    for number, budget in enumerate(_halves(time_limit, iterations)):
        search.run_round(seed=(options.seed + number) % 2**64, **budget)
    base = search.variants[0]
    if base.best is None and search.errors.get(base) != CANCELLED:
        logger.warning(
            "the unchanged problem could not be solved again, so no change is given: %s", search.errors[base]
        )
    for index, variant in zip(changed, search.variants[1:], strict=True):
        outcomes[index] = search.answer(outcomes[index], variant)
    return WhatIf(tuple(outcomes), base.best, problem.timeline, search.interrupted)


def check_plan_of(problem: Problem, result: Result) -> Result:
    """Return the result in the problem's ticks, or raise InputError if it is of another problem."""
    fields.instance(problem, Problem, "problem")
    result = on_timeline(fields.instance(result, Result, "result"), problem, MAX_TIME)
    wanted = {(job.name, operation.name) for job in problem.jobs for operation in job.operations}
    if (result.cost is not None or result.schedule) and (odd := wanted ^ {row[:2] for row in result.schedule}):
        job, operation = min(odd)
        raise InputError(f"the result is of another problem: only one of them has job {job!r}, operation {operation!r}")
    return result


def _applied(scenario: Scenario, problem: Problem) -> Outcome:
    try:
        changed = fields.instance(scenario.apply(problem), Problem, "what apply returns")
    except Exception as error:
        logger.debug("scenario %s failed", scenario, exc_info=True)
        return Outcome(str(scenario), scenario, error=describe(error))
    return Outcome(str(scenario), scenario, problem=changed)


def _halves(time_limit: float | None, iterations: int | None) -> list[dict[str, Any]]:
    seconds = None if time_limit is None else time_limit / 2
    counts = (None, None) if iterations is None else (iterations - iterations // 2, iterations // 2)
    return [{"time_limit": seconds, "iterations": count} for count in counts]


class _Search:
    """Solves the variants in rounds, and shares their plans after each. The first variant is the unchanged problem."""

    def __init__(
        self,
        starts: dict[Variant, Result | None],
        executor: Executor | None,
        threads: int | None,
        cancel: threading.Event | None,
    ) -> None:
        self.variants, self._starts = list(starts), starts
        self.errors: dict[Variant, str] = {}
        self.interrupted = False
        self._run_all = partial(run_all, executor=executor, threads=threads, cancel=cancel)
        self._first_costs: dict[Variant, float | None] = {}

    def run_round(self, **options: Any) -> None:
        if self.interrupted:
            return
        waiting = [v for v in self.variants if v not in self.errors and not _is_settled(v.best)]
        starts = [v.best if v.cost is not None else self._starts[v] for v in waiting]
        calls = [
            partial(solve_variant, v.problem, v.origin, s, **options) for v, s in zip(waiting, starts, strict=True)
        ]
        for variant, answer in zip(waiting, self._run_all(calls), strict=True):
            if isinstance(answer, str):
                self.errors[variant] = answer
            else:
                variant.offer(answer)
                self._first_costs.setdefault(variant, answer.cost)
            self.interrupted |= answer == CANCELLED if isinstance(answer, str) else answer.stop_reason == "interrupted"
        base, *others = self.variants
        try:
            if base.best is not None:
                share_plans(base, [variant for variant in others if variant.best is not None])
        except KeyboardInterrupt:
            self.interrupted = True

    def answer(self, outcome: Outcome, variant: Variant) -> Outcome:
        base, best = self.variants[0], variant.best
        if best is None:
            return replace(outcome, error=self.errors[variant])
        known = {job.name for job in base.problem.jobs}
        outcome = replace(
            outcome, result=best, promises={j: end for j, end in job_ends(best).items() if j not in known}
        )
        if best.cost is None or base.cost is None:
            return outcome
        return replace(outcome, change=best.cost - base.cost, noise=max(self._noise(base), self._noise(variant)))

    def _noise(self, variant: Variant) -> float:
        """Return what was gained after the first round, as a measure of what more search might still gain."""
        best, first = variant.best, self._first_costs[variant]
        assert best is not None
        assert best.cost is not None
        gap = 0 if best.status == "optimal" else best.cost - best.lower_bound
        return gap if first is None else min(gap, first - best.cost)


def _is_settled(result: Result | None) -> bool:
    return result is not None and result.status in ("optimal", "infeasible")
