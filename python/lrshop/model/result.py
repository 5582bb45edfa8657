"""What ``solve`` returns."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from operator import is_
from typing import Any, Literal, NamedTuple

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.extras import WithExtras
from lrshop.model.limits import MAX_HORIZON
from lrshop.model.prices import Prices
from lrshop.model.problem import Commitments, Problem
from lrshop.model.waits import Wait, job_waits

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["optimal", "infeasible", "gap", "time_limit", "iterations", "converged", "callback", "interrupted"]

# With fractional weights a bound cannot be rounded up to the cost, so a proof allows for the rounding margin.
OPTIMALITY_TOLERANCE = 1e-9


def relative_gap(cost: float | None, lower_bound: float) -> float | None:
    """Return ``(cost - lower_bound) / cost``: 0 when both are 0, and None without a schedule."""
    if cost is None:
        return None
    return (cost - lower_bound) / cost if cost else 0.0


class _Row(NamedTuple):
    job: str
    operation: str
    machine: str | None
    start: int
    end: int


class ScheduledOperation(WithExtras, _Row):  # type: ignore[misc]
    """An operation runs over ``[start, end)``. It unpacks into five values, without ``option``.

    Attributes:
        machine: None for work that needs no machine.
        option: The index of the option, where the machine does not tell.

    Examples:
        >>> job, operation, machine, start, end = row = lrshop.ScheduledOperation("17", "cut", "S1", 0, 4, option=1)
        >>> row._replace(end=5)
        ScheduledOperation(job='17', operation='cut', machine='S1', start=0, end=5, option=1)
    """

    _extra_fields = ("option",)
    option: int | None = None

    def __new__(
        cls, job: str, operation: str, machine: str | None, start: int, end: int, option: int | None = None
    ) -> ScheduledOperation:
        row = tuple.__new__(cls, (job, operation, machine, start, end))
        if option is not None:
            vars(row)["option"] = option
        return row

    def _asdict(self) -> dict[str, Any]:
        # Spelt out, as a saved schedule calls this for every row.
        job, operation, machine, start, end = self
        row = {"job": job, "operation": operation, "machine": machine, "start": start, "end": end}
        return row if self.option is None else row | {"option": self.option}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (*self, self.option)


def plain_row(row: ScheduledOperation) -> ScheduledOperation:
    """Check the types and ranges. A row that is plain already is not copied."""
    job, operation, machine, start, end = row
    values = (
        fields.name(job, "job"),
        fields.name(operation, "operation"),
        None if machine is None else fields.name(machine, "machine"),
        fields.whole(start, "start", -MAX_HORIZON, MAX_HORIZON),
        fields.whole(end, "end", -MAX_HORIZON, MAX_HORIZON),
    )
    if row.option is None and all(map(is_, values, row)):
        return row
    return ScheduledOperation(*values, None if row.option is None else fields.whole(row.option, "option"))


class ScheduledSetup(NamedTuple):
    """A change of family before an operation. One that holds no resource is placed as late as it can be.

    Examples:
        >>> booth = lrshop.Workcenter("booth", (lrshop.Machine("B1"),), (lrshop.Setup("red", time=2),))
        >>> problem = lrshop.from_arrays([4], due=0, family="red", workcenters=[booth])
        >>> [setup] = lrshop.solve(problem, iterations=5).setups
        >>> setup.machine, setup.start, setup.end, setup.to_family
        ('B1', 0, 2, 'red')
    """

    machine: str
    start: int
    end: int
    cost: float
    from_family: str | None
    to_family: str
    job: str
    operation: str


class Move(NamedTuple):
    """An operation whose machine or start differs from the plan that was rescheduled.

    Examples:
        >>> row = lrshop.ScheduledOperation("17", "cut", "S1", 0, 4)
        >>> move = lrshop.Move(row, row._replace(start=3, end=7))
        >>> move.after.start - move.before.start
        3
    """

    before: ScheduledOperation
    after: ScheduledOperation


class AbandonedWork(NamedTuple):
    """Work on a job that was later cancelled. It left its machine set up for its family."""

    job: str
    operation: str
    machine: str
    start: int
    end: int
    family: str


class Remainder(NamedTuple):
    """A paused operation that is partly done."""

    job: str
    operation: str
    work: tuple[int, ...]
    """The working time that is left, under each of its options."""


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a solve: the argument of a callback, and an entry of ``Result.history``.

    Examples:
        >>> lrshop.Progress(seconds=0.2, iteration=9, cost=50, lower_bound=40).gap
        0.2
    """

    seconds: float
    iteration: int
    cost: float | None
    lower_bound: float

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A schedule, its cost, and a lower bound on the cost of every schedule.

    ``gap`` is ``(cost - lower_bound) / cost``. The manual's page on JSON lists every field.

    Examples:
        >>> problem = lrshop.from_arrays([4, 2], due=[6, 1])
        >>> result = lrshop.solve(problem, iterations=20)
        >>> result
        <Result: optimal, cost 1, lower bound 1, gap 0%, 2 operations>
        >>> [wait.duration for wait in result.waits(problem)["0"]]
        [2]
    """

    status: Status
    stop_reason: StopReason | None
    """None only for a plain schedule that was read from a file."""
    cost: float | None
    """None, with an empty schedule, unless the status is optimal or feasible."""
    lower_bound: float
    runtime: float
    schedule: tuple[ScheduledOperation, ...]
    certificate: dict[str, Any]
    """JSON data from which ``verify`` recomputes the bound, or the proof of infeasibility."""
    setups: tuple[ScheduledSetup, ...] = ()
    setup_cost: float = 0
    prices: Prices = field(default_factory=Prices)
    iterations: int = 0
    history: tuple[Progress, ...] = ()
    """The first schedule, then the improvements of cost or bound."""
    message: str = ""
    """Why there is no schedule, in plain words."""
    timeline: Timeline | None = None
    commitments: Commitments = field(default_factory=Commitments)
    """What was fixed. The bound holds for the problem with these commitments."""
    moved: tuple[Move, ...] = ()
    abandoned: tuple[AbandonedWork, ...] = ()
    option_cost: float = 0
    """The costs of the chosen options."""
    repaired_cost: float | None = None
    """After rescheduling, what the old plan would have cost if it had only been repaired."""
    notices: tuple[str, ...] = ()
    """What rescheduling had to assume or give up, in plain words."""
    rerouted: tuple[tuple[str, str], ...] = ()
    """Each (job, operation) that is known to have run on a machine outside its present routing."""
    remainders: tuple[Remainder, ...] = ()
    waived: tuple[tuple[tuple[str, str], tuple[str, str]], ...] = ()
    """Pairs of a past and a later (job, operation), whose greatest lag the past has already broken."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)

    @property
    def paper_gap(self) -> float | None:
        """``(cost - lower_bound) / lower_bound``, as Narahari and Srigopal state a gap. Infinite over a bound of 0."""
        if self.cost is None:
            return None
        if self.lower_bound <= 0:
            return math.inf if self.cost else 0.0
        return (self.cost - self.lower_bound) / self.lower_bound

    @property
    def job_cost(self) -> float | None:
        """The value of the objective's terms: the cost without ``setup_cost`` and ``option_cost``."""
        return None if self.cost is None else self.cost - self.setup_cost - self.option_cost

    def waits(self, problem: Problem) -> dict[str, tuple[Wait, ...]]:
        """Return, for each job, where it queued and for how long."""
        return job_waits(problem, self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, whole or not at all. ``lrshop.read_result`` opens it."""
        from lrshop.model.files.result_writer import save_result

        save_result(self, path)

    def __repr__(self) -> str:
        from lrshop.model.display import result_repr

        return result_repr(self)

    def _repr_html_(self) -> str:
        from lrshop.model.display import result_html

        return result_html(self)
