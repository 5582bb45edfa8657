"""Run the negotiation between jobs, and turn its nearly feasible times into plans."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.gaps import GapFiller
from lrcore.shop.arrays import SQUARED_TARDINESS, Floats, Plan
from lrshop.arrays.changeovers import changeovers
from lrshop.heuristics.graph.grid import Cells, is_rounded
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Worker
from lrshop.model.prices import PriceCurve

# Each negotiation draws from these ranges, as no one value suits all shops. The unit is the cost of delaying a typical
# job by a cell.
FIRST_STIFFNESS, LAST_STIFFNESS, PRICE_STEP = (0.07, 0.4), (3, 8), (0.08, 0.3)
HURRIED_WORK = 6_000
"""With this little work for each operation there is no time to settle from a stiffness below 1."""
MOST_LOOKS = 30
"""Plans made from one negotiation, all in its second half."""
SHARE_FOR_LOOKS = 0.08


class AugmentedLagrangianHeuristic:
    """Runs negotiations, each from the worker's best plan and the latest prices."""

    def __init__(self, worker: Worker, filler: GapFiller, cells: Cells) -> None:
        self._worker, self._filler, self._cells = worker, filler, cells
        self._is_rounded = is_rounded(worker.scheduler, cells.step)
        self._curves: list[PriceCurve] = []
        self._prices = np.zeros_like(cells.capacity)

    def negotiate(self, work: float, share: float) -> Generator[None, None, Plan]:
        """Return the best plan on the way from a loose negotiation to a stiff one."""
        worker, base, (step, edges, capacity) = self._worker, self._worker.best, self._cells
        shop, unit = worker.scheduler.shop, self._cost_of_a_tick(base) * step
        prices = self._cell_prices()
        if self._is_rounded:
            # Unequal durations leave overlaps that only a stiffness nearer to the prices themselves will settle.
            usual_price = float((prices**2).sum() / (prices.sum() or 1))
            unit *= min(max(1.3 * (usual_price / unit) ** (1 / 3), 1.5), 8)
        first, last, price_step = (
            low * (high / low) ** worker.random.random() for low, high in (FIRST_STIFFNESS, LAST_STIFFNESS, PRICE_STEP)
        )
        first = max(first, min(HURRIED_WORK * shop.op_count / work, 1))
        if shop.has_setups:
            capacity = capacity * self._productive_shares(base)[:, None]
        negotiation = AugmentedLagrangian(shop, base, step, edges, capacity, prices, worker.seed())
        look_work, piece = 2 * WORK_PER_PLANNED_OPERATION * shop.op_count, min(int(work / 40) + 1, STEP_WORK)
        yield from worker.spend(look_work)
        between_looks = 0.5 / min(MOST_LOOKS, SHARE_FOR_LOOKS * work / look_work)
        plans: list[Plan] = []
        next_look = 0.5 + between_looks
        for progress in worker.stage(work, share, piece):
            negotiation.negotiate(piece, unit * first * (last / first) ** progress, unit * price_step)
            yield from worker.spend(piece)
            if progress >= next_look:
                next_look += between_looks
                plans = [min([*plans, self._settle(negotiation.starts(), base)], key=worker.score)]
                yield from worker.spend(look_work)
        return min([*plans, self._settle(negotiation.starts(), base)], key=worker.score)

    def _settle(self, times: Floats, base: Plan) -> Plan:
        """Resolve the remaining overlaps, in one of the ways that suit the shop."""
        worker, scheduler = self._worker, self._worker.scheduler
        if self._is_rounded:
            # The grid hides small overlaps, in which the shorter operation should often go first.
            times = times + worker.random.choice((0, 0, 0.25, 0.5)) * scheduler.duration
        if scheduler.shop.has_setups and worker.random.random() < 0.5:
            plan = scheduler.without_delay(times, batching=worker.random.choice((2, 4, 8)))
        else:
            may_reroute = len(scheduler.arrays.option_center) > len(times) and worker.random.random() < 0.7
            plan = scheduler.in_order(*self._filler.arrange(times, None if may_reroute else base.machine))
        worker.offer(plan)
        return plan

    def _productive_shares(self, plan: Plan) -> Floats:
        """Return the share of each work centre's busy time that is not setup. Jobs negotiate for that share only."""
        arrays = self._worker.scheduler.arrays
        center, changes = arrays.machine_center[plan.machine], changeovers(arrays, plan)
        working = np.bincount(center, self._worker.scheduler.duration, arrays.center_count) + 1
        changing = np.bincount(center[changes.op], arrays.setup_time[changes.entry], arrays.center_count)
        return np.asarray(working / (working + changing), np.float64)

    def _cost_of_a_tick(self, plan: Plan) -> float:
        arrays, tick_cost = self._worker.scheduler.arrays, self._worker.scheduler.tick_cost
        if arrays.objective != SQUARED_TARDINESS:
            return tick_cost
        return 2 * float(np.sqrt(plan.cost * arrays.job_weight.mean() / arrays.job_count)) or tick_cost

    def _cell_prices(self) -> Floats:
        if self._curves is not self._worker.shared.prices:
            self._curves, (step, edges, _) = self._worker.shared.prices, self._cells
            for row, curve in zip(self._prices, self._curves, strict=False):
                row[:] = curve.total(edges[:-1], edges[:-1] + step)
        return self._prices
