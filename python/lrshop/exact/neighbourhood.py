"""Large neighbourhood search: keep most of a plan's modes and orders, and let branch and bound redo the rest.

The kept operations form a partial order, as in Godard, Laborie and Nuijten, Randomized large neighborhood search for
cumulative scheduling (2005), so all of them can still move in time.
"""

from __future__ import annotations

import math
import random
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from lrcore.exact.search import Search
from lrcore.shop.arrays import NONE, Flags, Plan, ShopArrays, Ticks
from lrshop.arrays.rows import chosen_options
from lrshop.exact.engine import Engine
from lrshop.exact.tuning import STEP_WORK


@dataclass(frozen=True)
class Shape:
    first_size: float = 12.0
    """So many operations are freed at first. Each kind of neighbourhood then finds the size that it can just finish."""
    resizing: float = 1.05
    work_per_operation: int = 40_000
    probes: int = 4
    uphill: float = 0.01
    """The mean share by which a plan may be dearer than the present one, and still be taken."""
    patience: int = 300
    """After so many tries without a new best plan, go back to the best."""


SHAPE = Shape()


class Neighbourhoods:
    """One thread's search. Without a feasible plan it makes short random dives for one."""

    def __init__(self, arrays: ShopArrays, seed: int) -> None:
        self._engine, self._random = Engine(arrays), random.Random(seed)
        self._search = Search(self._engine.network)
        self._kinds = [self._a_time_window, self._some_jobs, self._linked_operations]
        self._sizes = [SHAPE.first_size] * len(self._kinds)
        self._best: Plan | None = None
        self._found: Plan | None = None
        self._steps: Iterator[None] | None = None

    def step(self, incumbent: Plan) -> Plan | None:
        """Work for about a millisecond, and return a plan that is better than the incumbent, if one turned up."""
        if not incumbent.violation and (self._best is None or incumbent.cost < self._best.cost):
            self._best = incumbent
        self._steps = self._steps or self._run()
        until = self._search.work + STEP_WORK
        for _ in range(8):
            if self._search.work < until:
                next(self._steps)
        found, self._found = self._found, None
        return found

    def close(self) -> None:
        self._steps = None

    def _run(self) -> Iterator[None]:
        count, dives = self._engine.arrays.op_count, 0
        while self._best is None:
            dives += 1
            self._start(math.inf, self._random.choice((4, 16)), by_blocks=dives % 3 > 0)
            yield from self._explore(10 * SHAPE.work_per_operation * count * (dives & -dives), stops_at_first=True)
        while True:
            best = present = self._best
            modes, times = self._read(present)
            for _ in range(SHAPE.patience):
                if self._best is not best:
                    break
                kind = self._random.randrange(len(self._kinds))
                is_kept = np.ones(count, np.uint8)
                self._kinds[kind](present, is_kept, min(round(self._sizes[kind]), count))
                self._start(present.cost * (1 + SHAPE.uphill * self._random.expovariate(1)), SHAPE.probes)
                self._search.keep(modes, times, is_kept)
                plan = yield from self._explore(SHAPE.work_per_operation * count)
                resizing = SHAPE.resizing if self._search.is_done else 1 / SHAPE.resizing
                self._sizes[kind] = min(max(self._sizes[kind] * resizing, 2), count)
                if plan is not None:
                    present = plan
                    modes, times = self._read(present)

    def _start(self, limit: float, probes: int, *, by_blocks: bool = False) -> None:
        tuning = self._engine.tuning(
            None,
            probes=probes,
            finds_edges=False,
            probes_find_edges=False,
            by_blocks=by_blocks,
            repeats=0,
            seed=self._random.getrandbits(62),
        )
        self._search.start(limit, tuning, False)

    def _explore(self, work: int, *, stops_at_first: bool = False) -> Generator[None, None, Plan | None]:
        search, plan = self._search, None
        until = search.work + work
        while not search.is_done and search.work < until and not (stops_at_first and self._best):
            search.advance(min(until - search.work, STEP_WORK))
            plan = self._engine.take_plan(search) or plan
            if plan is not None and (self._best is None or plan.cost < self._best.cost):
                self._best = self._found = plan
            yield
        return plan

    def _read(self, plan: Plan) -> tuple[Ticks, Ticks]:
        """Return the plan's modes, and times for its points that tell its orders."""
        network, arrays = self._engine.network, self._engine.arrays
        modes, ops = network.modes, network.ops
        resource = np.append(network.machine_resource, NONE)
        is_used = (modes["option"] == chosen_options(arrays, plan)[modes["op"]]) & (
            (modes["hold"] == NONE) | (resource[modes["machine"]] == resource[plan.machine[modes["op"]]])
        )
        chosen, times = ops["first_mode"].copy(), network.earliest.copy()
        chosen[modes["op"][is_used]] = np.flatnonzero(is_used)
        times[ops["take"]] = times[ops["ready"]] = times[ops["start"]] = plan.start
        times[ops["free"]] = times[ops["end"]] = plan.end
        if plan.setup_start is not None:
            crewed = (ops["ready"] != ops["start"]) & (plan.setup_start >= 0)
            times[ops["take"][crewed]] = plan.setup_start[crewed]
        return chosen, times

    def _a_time_window(self, plan: Plan, is_kept: Flags, size: int) -> None:
        first = self._random.randint(-size // 4, len(is_kept) - size + size // 4)
        is_kept[np.argsort(plan.start, kind="stable")[max(first, 0) : first + size]] = False

    def _some_jobs(self, plan: Plan, is_kept: Flags, size: int) -> None:
        """Of a job that is larger than the neighbourhood, as a project is, take any operations."""
        first_op = self._engine.arrays.job_first_op
        for job in self._random.sample(range(len(first_op) - 1), len(first_op) - 1):
            ops = range(first_op[job], first_op[job + 1])
            is_kept[self._random.sample(ops, size) if len(ops) > 2 * size else ops] = False
            if (size := size - len(ops)) <= 0:
                return

    def _linked_operations(self, plan: Plan, is_kept: Flags, size: int) -> None:
        """Operations that maximum lags tie together can only move together, so grow the set along arcs both ways."""
        arrays = self._engine.arrays
        frontier: list[int] = []
        for _ in range(size):
            while frontier and not is_kept[frontier[-1]]:
                frontier.pop()
            op = frontier.pop() if frontier else self._random.randrange(len(is_kept))
            is_kept[op] = False
            arcs_out = arrays.out_arc[arrays.op_first_out[op] : arrays.op_first_out[op + 1]]
            frontier += arrays.arc_from[arrays.op_first_arc[op] : arrays.op_first_arc[op + 1]].tolist()
            frontier += arrays.arc_to[arcs_out].tolist()
            self._random.shuffle(frontier)
