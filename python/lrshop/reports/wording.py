"""A result in plain words. The terminal, the report and the workbook all use these sentences."""

from __future__ import annotations

from fractions import Fraction

from lrshop.model.problem import Commitments
from lrshop.model.result import Result
from lrshop.model.units import Units, counted, number_text
from lrshop.model.words import OBJECTIVE_WORDS
from lrshop.reports.digest import Digest

STATUS_WORDS = {
    "optimal": "Best possible plan",
    "feasible": "Workable plan",
    "infeasible": "No plan is possible",
    "unknown": "No plan was found",
}
_STOP_WORDS = {
    "optimal": "Proved optimal",
    "infeasible": "Proved infeasible",
    "gap": "Reached the gap asked for",
    "time_limit": "Reached the time limit",
    "iterations": "Reached the iteration limit",
    "converged": "Ran to its end",
    "callback": "Stopped by the caller",
    "interrupted": "Interrupted",
}


def stop_text(result: Result) -> str:
    if result.stop_reason is None:
        return "A plan read from a file"
    return (
        f"{_STOP_WORDS[result.stop_reason]} after {result.runtime:.2f} s and {counted(result.iterations, 'iteration')}"
    )


def cost_text(digest: Digest) -> str:
    """Say what the cost adds up."""
    result, objective = digest.result, digest.problem.objective
    measure = OBJECTIVE_WORDS[objective]
    if objective != "tardy_jobs" and (unit := digest.units.tick_text()):
        measure += f", in {unit}"
        step = digest.units.timeline.unit
        if isinstance(step, Fraction) and result.job_cost:
            whole = result.job_cost * float(step) ** (2 if objective == "squared_tardiness" else 1)
            measure += f": {number_text(whole)} in whole units"
    if result.job_cost is None or not result.setup_cost:
        return measure
    return f"{number_text(result.setup_cost)} for setups + {number_text(result.job_cost)} {measure}"


def commitments_text(commitments: Commitments, units: Units) -> str:
    """Say what the bound takes as given, if anything."""
    fixed = [counted(len(commitments.pins), "operation")] if commitments.pins else []
    if commitments.now:
        fixed.append(f"the past before {units.instant_text(commitments.now)}")
    return f"The bound takes {' and '.join(fixed)} as fixed." if fixed else ""
