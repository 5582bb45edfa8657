"""Answer what-if questions twice: at once from the prices, and properly by solving again."""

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
from lrshop.replan.continuation import continuation
from lrshop.replan.estimate import Estimator
from lrshop.replan.progress import read_progress
from lrshop.replan.sweep import CANCELLED, describe, run_all, split
from lrshop.replan.times import on_timeline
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

    Every scenario gets an estimate from the prices. Unless ``resolve`` is False it is also solved, starting from the
    result, for ``time_limit`` seconds (1 by default) or ``iterations``. The unchanged problem gets the same effort,
    and changes are measured from that. What the result had fixed stays fixed.

    ``executor`` is any ``concurrent.futures.Executor``, or a Dask client; each solve then takes one thread by default.
    A scenario that fails has an ``error``, and costs no other its answer.
    """
    fields.instance(problem, Problem, "problem")
    result = on_timeline(fields.instance(result, Result, "result"), problem, MAX_TIME)
    _check_belongs(problem, result)
    listed = [scenarios] if isinstance(scenarios, Scenario) else fields.items(scenarios, "scenarios")
    for scenario in listed:
        fields.instance(scenario, Scenario, "each of scenarios")

    estimator = Estimator(problem, result)
    outcomes, changed = [], {}
    for index, scenario in enumerate(listed):
        try:
            variant = fields.instance(scenario.apply(problem), Problem, "what apply returns")
            outcomes.append(Outcome(str(scenario), scenario, *estimator.estimate(variant), problem=variant))
            changed[index] = variant
        except Exception as error:
            logger.debug("scenario %s failed", scenario, exc_info=True)
            outcomes.append(Outcome(str(scenario), scenario, error=describe(error)))
    if not resolve:
        return WhatIf(tuple(outcomes), None, problem.timeline)

    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    options: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "seed": seed}
    # A bad option is the caller's fault, so it is raised here rather than recorded against every scenario.
    check_options(perf_counter(), threads=threads, cancel=cancel, **options)
    calls = [partial(_solve_again, variant, result, **options) for variant in (problem, *changed.values())]
    answers = run_all(calls, executor, threads, cancel)
    base, base_error = split(answers[0])
    if base_error not in (None, CANCELLED):
        logger.warning("the unchanged problem could not be solved again, so no change is given: %s", base_error)
    known = {job.name for job in problem.jobs}
    for index, answer in zip(changed, answers[1:], strict=True):
        outcomes[index] = _with_answer(outcomes[index], answer, base, known)
    interrupted = any(a == CANCELLED if isinstance(a, str) else a.stop_reason == "interrupted" for a in answers)
    return WhatIf(tuple(outcomes), base, problem.timeline, interrupted)


def _check_belongs(problem: Problem, result: Result) -> None:
    wanted = {(job.name, operation.name) for job in problem.jobs for operation in job.operations}
    if result.cost is not None and (odd := wanted ^ {row[:2] for row in result.schedule}):
        job, operation = min(odd)
        raise InputError(f"the result is of another problem: only one of them has job {job!r}, operation {operation!r}")


def _solve_again(problem: Problem, result: Result, **options: Any) -> Result:
    fixed = {(pin.job, pin.operation) for pin in result.commitments.pins}
    now = max(result.commitments.now, problem.commitments.now)
    progress = read_progress((), problem, result, now)
    return continuation(problem, result, now, lambda row: row[:2] in fixed, progress).solve(**options)


def _with_answer(outcome: Outcome, answer: Result | str, base: Result | None, known: set[str]) -> Outcome:
    if isinstance(answer, str):
        return replace(outcome, error=answer)
    promises: dict[str, int] = {}
    for row in answer.schedule:
        if row.job not in known:
            promises[row.job] = max(row.end, promises.get(row.job, 0))
    change = None if base is None or base.cost is None or answer.cost is None else answer.cost - base.cost
    return replace(outcome, result=answer, change=change, promises=promises)
