"""How a search ended, in plain words. The terminal, the report and the workbook all use these sentences."""

from __future__ import annotations

from lrshop.model.problem import Commitments
from lrshop.model.result import Result
from lrshop.model.units import Units, counted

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


def commitments_text(commitments: Commitments, units: Units) -> str:
    """Say what the bound takes as given, if anything."""
    fixed = [counted(len(commitments.pins), "operation")] if commitments.pins else []
    if commitments.now:
        fixed.append(f"the past before {units.instant_text(commitments.now)}")
    return f"The bound takes {' and '.join(fixed)} as fixed." if fixed else ""


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".") if text else ""
