"""A problem's size and a result's meaning in plain words, for the displays and the reports alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrshop.model.objective import Mix, terms_of
from lrshop.model.units import counted, gap_text, number_text

if TYPE_CHECKING:
    from lrshop.model.problem import Problem
    from lrshop.model.result import Result

OBJECTIVE_WORDS = {
    "tardiness": "weighted tardiness",
    "squared_tardiness": "weighted squared tardiness",
    "tardy_jobs": "weighted number of late jobs",
    "flow_time": "weighted flow time",
    "earliness": "weighted earliness",
    "makespan": "makespan",
    "max_tardiness": "largest weighted tardiness",
    "setup_time": "setup time",
}
# Above this gap the bound says little about the plan, and the prices behind it are rough.
WIDE_GAP = 0.2


def objective_text(objective: str | Mix) -> str:
    """Return text such as ``weighted tardiness + 0.1 x makespan``."""
    parts = [
        OBJECTIVE_WORDS[term]
        if factor == 1
        else f"{number_text(factor)} \N{MULTIPLICATION SIGN} {OBJECTIVE_WORDS[term]}"
        for term, factor in terms_of(objective).items()
        if factor
    ]
    return " + ".join(parts) or "the costs of setups and options"


def size_text(problem: Problem) -> str:
    operations = sum(len(job.operations) for job in problem.jobs)
    machines = sum(len(center.machines) for center in problem.workcenters)
    parts = [counted(len(problem.jobs), "job"), counted(operations, "operation")]
    if problem.workcenters or not problem.resources:
        parts.append(f"{counted(machines, 'machine')} in {counted(len(problem.workcenters), 'work centre')}")
    parts += [
        counted(len(items), noun) for items, noun in ((problem.resources, "resource"), (problem.links, "link")) if items
    ]
    return ", ".join(parts)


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


def _sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + ("" if message.endswith(".") else ".") if message else ""
