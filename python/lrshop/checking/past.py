"""Refuse a past that does not belong to the problem."""

from __future__ import annotations

from lrshop.checking.rows import label
from lrshop.model.errors import VerificationError
from lrshop.model.problem import Operation, Pin, Problem
from lrshop.model.result import Result


def check_past(problem: Problem, result: Result) -> None:
    """Each pin of the result must lie on its operation's route, or be declared in ``result.rerouted``."""
    pins, declared = result.commitments.pins, set(result.rerouted)
    center_of = {machine.name: center.name for center in problem.workcenters for machine in center.machines}
    operations = {(job.name, op.name): op for job in problem.jobs for op in job.operations} if pins else {}
    for pin in pins:
        op = operations.get((pin.job, pin.operation))
        if op is None or (pin.job, pin.operation) in declared:
            continue
        known = pin.machine is None or pin.machine in center_of
        if not (center_of.get(pin.machine or "") in dict(op.options) if known else _may_have_been_removed(pin, op)):
            route = " or ".join("no machine" if center is None else repr(center) for center, _ in op.options)
            raise VerificationError(
                f"the problem cannot explain the result's past: {label(pin)} is pinned to {pin.machine!r} at "
                f"{pin.start}, but runs on {route}. Is it the same operation?"
            )


def _may_have_been_removed(pin: Pin, op: Operation) -> bool:
    """Tell whether a machine that the problem lacks fits the operation, by its numbered name or by the time taken."""
    pool = str(pin.machine).rpartition("#")[0]
    taken = -1 if pin.end is None else pin.end - pin.start
    return any(center == pool or taken == time or (op.resumable and taken > time) for center, time in op.options)
