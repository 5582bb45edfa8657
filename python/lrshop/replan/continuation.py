"""The problem that is left once the past is fixed, and its results in the changed problem's own terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lrshop.model.carryover import with_past
from lrshop.model.prices import Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Move, Result, ScheduledOperation
from lrshop.replan import notices
from lrshop.replan.broken_lags import lags_from_the_past, waive_broken_lags
from lrshop.replan.commitments import commit
from lrshop.replan.ledger import Ledger
from lrshop.replan.progress import Progress
from lrshop.solver.solve import resolve

IsFrozen = Callable[[ScheduledOperation], bool]

# How long to look for any schedule around the frozen operations, and the shares of them to try, in order of start.
_TRIAL_ITERATIONS = 20
_FROZEN_SHARES = (0.5, 0.25, 0.0)


class Continuation:
    """A changed problem under the commitments of a ledger. It can be solved from any plan."""

    def __init__(self, ledger: Ledger, progress: Progress) -> None:
        self.problem, self.previous = ledger.problem, ledger.previous
        self.commitments, self._abandoned = ledger.commitments, ledger.abandoned
        self._remainders, self._waived = tuple(progress.remainders.values()), waive_broken_lags(ledger)
        self._rerouted = tuple(ledger.rerouted)
        self._open_lags = [
            rule.target
            for rule in lags_from_the_past(ledger)
            if rule.target not in ledger.pins and (rule.source, rule.target) not in self._waived
        ]
        self.notices = [*progress.notices, *ledger.notices, *_notices_of(ledger)]
        self._steps, self._time = ledger.steps, ledger.time
        self._jobs_with_indices = {
            job.name for job in self.problem.jobs for op in job.operations if len(dict(op.options)) < len(op.options)
        }
        past = (self._abandoned, self._remainders, self._waived)
        self.solved, self._stand_ins = self.problem, tuple[ScheduledOperation, ...]()
        if any(past) or self.commitments != self.problem.commitments:
            self.solved, self._stand_ins = with_past(self.problem, self.commitments, *past)

    def solve(self, start: Result | None = None, **options: Any) -> Result:
        """Solve with the options of ``resolve``, from the previous plan or from any other, which need not fit."""
        start = self.previous if start is None else start
        rows = (*map(self._with_own_option, start.schedule), *self._stand_ins)
        result = resolve(self.solved, rows, start.prices or self.previous.prices, setups=start.setups, **options)
        return self._in_own_terms(result if start is self.previous else replace(result, repaired_cost=None))

    def has_schedule(self) -> bool:
        """Tell whether a short search finds any schedule."""
        found = self.solve(
            iterations=_TRIAL_ITERATIONS, threads=1, bound=False, callback=lambda state: state.cost is not None
        )
        return found.cost is not None

    def _with_own_option(self, row: ScheduledOperation) -> ScheduledOperation:
        """The index of an option differs between problems, once one of them has lost or gained options."""
        if row.job not in self._jobs_with_indices or (step := self._steps.get(row[:2])) is None:
            return row if row.option is None else row._replace(option=None)
        way = self._time.way(step, row.machine, row.option, row[3:])
        return row._replace(option=way.option if way else None)

    def _in_own_terms(self, result: Result) -> Result:
        """Return a result of the solved problem without what stands in for the past."""
        hidden = {row.job for row in self._stand_ins}
        schedule = tuple(row for row in result.schedule if row.job not in hidden) if hidden else result.schedule
        planned = {row[:2]: row for row in self.previous.schedule}
        moved = [Move(before, row) for row in schedule if (before := planned.get(row[:2])) and before[2:4] != row[2:4]]
        added = {center.name for center in self.solved.workcenters[len(self.problem.workcenters) :]}
        prices = Prices(
            {name: curve for name, curve in result.prices.items() if name not in added}, result.prices.resources
        )
        said = list(self.notices)
        if result.cost is None and self._open_lags:
            said.append(f"A maximum lag after started work may be the cause: {notices.operations(self._open_lags)}.")
        return replace(
            result,
            schedule=schedule,
            prices=prices,
            commitments=self.commitments,
            abandoned=self._abandoned,
            moved=tuple(moved),
            notices=tuple(said),
            rerouted=self._rerouted,
            remainders=self._remainders,
            waived=self._waived,
        )


def continuation(problem: Problem, previous: Result, now: int, is_frozen: IsFrozen, progress: Progress) -> Continuation:
    """Fix the past and the frozen operations.

    Each frozen operation is judged on its own. With maximum lags, blocking, links or crews, those that stay may still
    leave no room for the others. Then the later ones are released too.
    """
    ledger = commit(problem, previous, now, is_frozen, progress)
    whole = Continuation(ledger, progress)
    starts = sorted(pin.start for key, pin in ledger.pins.items() if pin.start >= now and key not in ledger.stated)
    if not starts or not _is_entangled(problem) or whole.has_schedule():
        return whole
    for until in dict.fromkeys(starts[int(share * len(starts))] for share in _FROZEN_SHARES):

        def stays(row: ScheduledOperation, until: int = until) -> bool:
            return row.start < until and is_frozen(row)

        part = Continuation(commit(problem, previous, now, stays, progress), progress)
        if part.has_schedule():
            time = notices.instant(problem.timeline, until)
            part.notices.append(
                f"No plan was found around all the frozen operations, so those from {time} on may move."
            )
            return part
    return whole


def _is_entangled(problem: Problem) -> bool:
    operations = (operation for job in problem.jobs for operation in job.operations)
    return (
        bool(problem.links)
        or any(center.setup_needs for center in problem.workcenters)
        or any(operation.blocking or operation.max_lag is not None for operation in operations)
    )


def _notices_of(ledger: Ledger) -> list[str]:
    said = []
    if released := ledger.released:
        said.append(
            f"{len(released)} started or frozen operation(s) cannot keep their place and are planned again: "
            f"{notices.operations([row[:2] for row in released])}."
        )
    if ledger.restarted:
        said.append(
            f"Reported as started, but cut off by downtime and begun again: {notices.operations(ledger.restarted)}."
        )
    known = {*ledger.previous.rerouted, *ledger.stated}
    if rerouted := [key for key in ledger.rerouted if key not in known]:
        said.append(f"Kept where the plan ran them, which is no longer on their route: {notices.operations(rerouted)}.")
    return said
