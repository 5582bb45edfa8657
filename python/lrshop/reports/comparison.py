"""A new plan beside the one that it replaces."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from lrshop.model.problem import Job
from lrshop.model.result import Move, ScheduledOperation
from lrshop.model.units import counted
from lrshop.reports.costs import Costs
from lrshop.reports.digest import Digest
from lrshop.reports.reasons import listed

_MOST_NAMES = 5


class OrderChange(NamedTuple):
    job: Job
    before: int | None
    """When it was to end, or None for a new order."""
    after: int

    def late_by(self, end: int | None) -> int:
        return 0 if end is None or self.job.due is None else max(0, end - self.job.due)

    @property
    def verdict(self) -> str:
        was, now = self.late_by(self.before), self.late_by(self.after)
        if self.before is None:
            return "new, late" if now else "new"
        if bool(was) != bool(now):
            return "now late" if now else "now on time"
        return ("later" if self.after > self.before else "earlier") + ", still late" * bool(now)


def job_ends(rows: Iterable[ScheduledOperation]) -> dict[str, int]:
    ends: dict[str, int] = {}
    for row in rows:
        ends[row.job] = max(row.end, ends.get(row.job, row.end))
    return ends


def order_changes(jobs: Iterable[Job], before: dict[str, int], after: dict[str, int]) -> list[OrderChange]:
    """Return the jobs that end at another time, new ones first and then by how much their lateness changed."""
    changes = [
        OrderChange(job, before.get(job.name), after[job.name])
        for job in jobs
        if before.get(job.name) != after[job.name]
    ]
    return sorted(
        changes, key=lambda c: (c.before is not None, -abs(c.late_by(c.after) - c.late_by(c.before)), c.after)
    )


class Comparison:
    """What changed. Without the previous plan itself, new work cannot be told from work that stayed."""

    def __init__(self, digest: Digest) -> None:
        self._digest = digest
        result, previous = digest.result, digest.previous
        self.moves: list[Move] = sorted(result.moved, key=lambda move: move.after.start)
        self.open_moves = [move for move in self.moves if move.after.start >= result.commitments.now]
        """Without the corrections of the past, which nobody has to act on."""
        self.added: set[str] = set()
        if previous is not None:
            self.added = digest.outcomes.keys() - {row.job for row in previous.schedule}
        was = {(move.after.job, move.after.operation): move.before for move in self.moves}
        self.before = {key: was.get(key, run.row) for key, run in digest.runs.items() if key[0] not in self.added}
        """Where each operation that is not new stood."""
        # The previous plan also knows of an end that changed while its start did not.
        ends = job_ends(self.before.values() if previous is None else previous.schedule)
        self.orders = order_changes((each.job for each in digest.jobs), ends, job_ends(result.schedule))

    @staticmethod
    def applies(digest: Digest) -> bool:
        result = digest.result
        return bool(result.schedule) and (bool(result.moved or result.commitments.now) or digest.previous is not None)

    def headline(self) -> str:
        if not self.open_moves:
            return "Nothing moved"
        now = self._digest.result.commitments.now
        movable = sum(self._digest.runs[key].row.start >= now for key in self.before)
        return f"{len(self.open_moves):,} of {counted(movable, 'open operation')} moved"

    def sentences(self) -> str:
        """Say what the moves bought, and which orders they affect."""
        parts = [self._bought()]
        if machines := sum(move.before.machine != move.after.machine for move in self.open_moves):
            parts.append(f"{counted(machines, 'operation')} changed machine.")
        if corrected := len(self.moves) - len(self.open_moves):
            parts.append(f"{counted(corrected, 'operation')} did not start as planned.")
        for label, verdicts in (
            ("New", ("new", "new, late")),
            ("Now late", ("now late",)),
            ("Now on time", ("now on time",)),
        ):
            if names := [change.job.name for change in self.orders if change.verdict in verdicts]:
                parts.append(f"{label}: {listed(names[:_MOST_NAMES], len(names))}.")
        return " ".join(filter(None, parts))

    def _bought(self) -> str:
        result = self._digest.result
        repaired = result.repaired_cost
        if repaired is None or result.cost is None or not self.open_moves:
            return ""
        if repaired <= result.cost:
            return "The changes in the shop forced these moves: the old plan was only repaired."
        costs = Costs(self._digest)
        bought = costs.described(repaired - result.cost)
        return (
            f"The moves save {bought}: the old plan, only repaired, would come to {costs.amount(repaired)}, "
            f"and this one comes to {costs.amount(result.cost)}."
        )
