"""Solve a PyJobShop model here, and hand the schedule back as its ``Solution``.

A model is converted only if it keeps its schedules and their costs. Whatever would change them is refused by name.
"""

from __future__ import annotations

import math
from time import perf_counter
from typing import TYPE_CHECKING, Any

from lrshop.checking.verify import check_plan
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.readers.pyjobshop.translation import Translation

if TYPE_CHECKING:
    import pyjobshop

_STATUSES = {"optimal": "OPTIMAL", "feasible": "FEASIBLE", "infeasible": "INFEASIBLE"}


def from_pyjobshop(model: pyjobshop.Model | pyjobshop.ProblemData) -> Problem:
    """Return the same problem in this library's terms.

    Args:
        model: A PyJobShop model, or its data.

    Returns:
        A problem with the same optimum, each of whose schedules is one of the model at the same cost.

    Raises:
        InputError: Listing all that cannot be expressed, or naming timing constraints that contradict each other.

    Examples:
        >>> import pyjobshop
        >>> model = pyjobshop.Model()
        >>> _ = model.add_mode(model.add_task(), model.add_machine(), duration=3)
        >>> lrshop.from_pyjobshop(model)
        <Problem: 1 job, 1 operation, 1 machine in 1 work centre; makespan>
    """
    return Translation(model).problem()


def to_pyjobshop(model: pyjobshop.Model | pyjobshop.ProblemData, result: Result) -> pyjobshop.Solution:
    """Return a result as a solution of the model, fit for its plots and for ``initial_solution=``.

    Args:
        model: A PyJobShop model, or its data.
        result: A result of ``from_pyjobshop(model)``.

    Returns:
        The solution, whose objective is the result's cost.

    Raises:
        InputError: If the result has no schedule, or one that is not of this model.

    Examples:
        >>> import pyjobshop
        >>> model = pyjobshop.Model()
        >>> _ = model.add_mode(model.add_task(), model.add_machine(), duration=3)
        >>> lrshop.to_pyjobshop(model, lrshop.solve(lrshop.from_pyjobshop(model))).makespan
        3
    """
    translation = Translation(model)
    if result.cost is None:
        raise InputError(f"the result has no schedule to convert: its status is {result.status}")
    try:
        check_plan(translation.problem(), result.schedule)
    except VerificationError as error:
        raise InputError(f"the result is not a schedule of this model: {error}") from error
    return translation.solution(result.schedule)


def solve_pyjobshop(model: pyjobshop.Model | pyjobshop.ProblemData, **options: Any) -> pyjobshop.Result:
    """Solve a PyJobShop model, in the place of its own ``solve``.

    Args:
        model: A PyJobShop model, or its data.
        **options: Those of ``lrshop.solve``, such as ``time_limit`` and ``threads``.

    Returns:
        PyJobShop's kind of result. As there, without a schedule its objective is infinite and its solution is empty.

    Raises:
        InputError: Listing all that cannot be expressed, or if an option is not valid.

    Examples:
        >>> import pyjobshop
        >>> model = pyjobshop.Model()
        >>> _ = model.add_mode(model.add_task(), model.add_machine(), duration=3)
        >>> result = lrshop.solve_pyjobshop(model, time_limit=5)
        >>> result.status.value, result.objective, result.best.tasks[0].end
        ('Optimal', 3.0, 3)
    """
    from lrshop.solver.solve import solve

    started, translation = perf_counter(), Translation(model)
    library = translation.source.library
    status, cost, bound, best = "infeasible", math.inf, 0.0, translation.solution(())
    if (problem := _unless_contradictory(translation)) is not None:
        result = solve(problem, **options)
        status = result.status
        if result.cost is not None:
            cost, bound, best = float(result.cost), float(result.lower_bound), translation.solution(result.schedule)
    named = library.SolveStatus[_STATUSES.get(status, "TIME_LIMIT")]
    return library.Result(cost, bound, named, perf_counter() - started, best)


def _unless_contradictory(translation: Translation) -> Problem | None:
    """Lags that contradict each other are bad input here, and an infeasible model there."""
    try:
        return translation.problem()
    except InputError as error:
        if "contradict each other" in str(error):
            return None
        raise
