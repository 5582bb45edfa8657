"""A result in plain words. The terminal, the report and the workbook all use these sentences."""

from __future__ import annotations

from fractions import Fraction

from lrshop.problem import Commitments, Problem
from lrshop.reports.digest import Digest
from lrshop.reports.units import Units, counted, gap_text, number_text
from lrshop.result import Result

STATUS_WORDS = {
    "optimal": "Best possible plan",
    "feasible": "Workable plan",
    "infeasible": "No plan is possible",
    "unknown": "No plan was found",
}
OBJECTIVE_WORDS = {
    "tardiness": "weighted tardiness",
    "squared_tardiness": "weighted squared tardiness",
    "tardy_jobs": "weighted number of late jobs",
    "flow_time": "weighted flow time",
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
# Above this gap the bound says little about the plan, and the prices behind it are rough.
WIDE_GAP = 0.2


def size_text(problem: Problem) -> str:
    operations = sum(len(job.operations) for job in problem.jobs)
    machines = sum(len(center.machines) for center in problem.workcenters)
    return (
        f"{counted(len(problem.jobs), 'job')}, {counted(operations, 'operation')}, "
        f"{counted(machines, 'machine')} in {counted(len(problem.workcenters), 'work centre')}"
    )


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


def verdict(result: Result) -> str:
    """Say what the cost, the bound and the gap mean for the reader, or why there is no plan."""
    if result.status == "infeasible":
        return f"No plan can meet all the hard rules; this is proved. {_sentence(result.message)}".strip()
    if result.cost is None or result.gap is None:
        advice = "One may still exist: allow more time, or ease the deadlines."
        return " ".join(
            filter(None, ["No plan that meets all the hard rules was found.", _sentence(result.message), advice])
        )
    cost, bound = number_text(result.cost), number_text(result.lower_bound)
    if result.status == "optimal":
        return f"This plan costs {cost}, and it is proved that no plan costs less."
    if not result.lower_bound:
        return f"This plan costs {cost}. There is no bound above 0, so how much a better plan could save is unknown."
    text = (
        f"This plan costs {cost}. It is proved that no plan costs less than {bound}, so a better one could save "
        f"at most {number_text(result.cost - result.lower_bound)} ({gap_text(result.gap)})."
    )
    if result.gap > WIDE_GAP:
        text += " A wide gap need not mean a poor plan: the bound may lie well below the best that is possible."
    return text


def commitments_text(commitments: Commitments, units: Units) -> str:
    """Say what the bound takes as given, if anything."""
    fixed = [counted(len(commitments.pins), "operation")] if commitments.pins else []
    if commitments.now:
        fixed.append(f"the past before {units.instant_text(commitments.now)}")
    return f"The bound takes {' and '.join(fixed)} as fixed." if fixed else ""


def _sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + ("" if message.endswith(".") else ".") if message else ""
