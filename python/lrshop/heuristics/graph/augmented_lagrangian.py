"""The augmented Lagrangian heuristic: raise the penalty weight until the jobs hardly overlap, then decode their times.

After Hoitomt, Luh and Pattipati (1993), "A practical approach to job-shop scheduling problems".
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.gaps import GapFiller
from lrcore.graph.grid import Grid, is_rounded
from lrcore.shop.arrays import Floats, Plan
from lrshop.arrays.changeovers import changeovers
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Worker
from lrshop.model.prices import PriceCurve


@dataclass(frozen=True)
class AugmentedLagrangianParameters:
    """Each run draws from the ranges, as no one value suits all shops. Their unit is a period's delay of a job."""

    first_weight: tuple[float, float] = (0.07, 0.4)
    last_weight: tuple[float, float] = (3, 8)
    price_step: tuple[float, float] = (0.08, 0.3)
    hurried_work: int = 6_000
    """With this little work for each operation there is no time to converge from a penalty weight below 1."""
    most_decodings: int = 30
    """Plans made from one run, all in its second half."""
    share_for_decoding: float = 0.08


PARAMETERS = AugmentedLagrangianParameters()


class AugmentedLagrangianHeuristic:
    """Each run starts from the worker's best plan and the bound's latest prices."""

    def __init__(self, worker: Worker, filler: GapFiller, grid: Grid) -> None:
        self._worker, self._filler, self._grid = worker, filler, grid
        self._is_rounded = is_rounded(worker.scheduler.shop, grid.step)
        self._curves: list[PriceCurve] = []
        self._prices = np.zeros_like(grid.capacity)

    def run(self, work: float, share: float) -> Generator[None, None, Plan]:
        """Return the best plan on the way from a low penalty weight to a high one."""
        worker, base, (step, edges, capacity) = self._worker, self._worker.best, self._grid
        shop, unit = worker.scheduler.shop, self._cost_of_a_tick(base) * step
        prices = self._period_prices()
        if self._is_rounded:
            # Unequal durations leave overlaps that only a weight nearer to the prices themselves will remove.
            usual_price = float((prices**2).sum() / (prices.sum() or 1))
            unit *= min(max(1.3 * (usual_price / unit) ** (1 / 3), 1.5), 8)
        ranges = PARAMETERS.first_weight, PARAMETERS.last_weight, PARAMETERS.price_step
        first, last, price_step = (low * (high / low) ** worker.random.random() for low, high in ranges)
        first = max(first, min(PARAMETERS.hurried_work * shop.op_count / work, 1))
        if shop.has_setups:
            capacity = capacity * self._productive_shares(base)[:, None]
        kernel = AugmentedLagrangian(shop, base, step, edges, capacity, prices, worker.seed())
        decoding_work, piece = 2 * WORK_PER_PLANNED_OPERATION * shop.op_count, min(int(work / 40) + 1, STEP_WORK)
        yield from worker.spend(decoding_work)
        interval = 0.5 / min(PARAMETERS.most_decodings, PARAMETERS.share_for_decoding * work / decoding_work)
        plans: list[Plan] = []
        next_decoding = 0.5 + interval
        for progress in worker.stage(work, share, piece):
            kernel.iterate(piece, unit * first * (last / first) ** progress, unit * price_step)
            yield from worker.spend(piece)
            if progress >= next_decoding:
                next_decoding += interval
                plans = [min([*plans, self._decode(kernel.starts(), base)], key=worker.score)]
                yield from worker.spend(decoding_work)
        return min([*plans, self._decode(kernel.starts(), base)], key=worker.score)

    def _decode(self, times: Floats, base: Plan) -> Plan:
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
        """Return the share of each work centre's busy time that is not setup. Only that share counts as capacity."""
        arrays = self._worker.scheduler.arrays
        center, changes = arrays.machine_center[plan.machine], changeovers(arrays, plan)
        working = np.bincount(center, self._worker.scheduler.duration, arrays.center_count) + 1
        changing = np.bincount(center[changes.op], arrays.setup_time[changes.entry], arrays.center_count)
        return np.asarray(working / (working + changing), np.float64)

    def _cost_of_a_tick(self, plan: Plan) -> float:
        """Return the slope of a typical job's cost. That of a square grows with the root of the cost."""
        curves, tick_cost = self._worker.scheduler.arrays.job_curve, self._worker.scheduler.tick_cost
        of_squares = 2 * float(np.sqrt(plan.cost * curves["squared"].mean() / len(curves)))
        return of_squares + float((curves["linear"] + curves["flow"]).mean()) if of_squares else tick_cost

    def _period_prices(self) -> Floats:
        if self._curves is not self._worker.shared.prices:
            self._curves, (step, edges, _) = self._worker.shared.prices, self._grid
            for row, curve in zip(self._prices, self._curves, strict=False):
                row[:] = curve.total(edges[:-1], edges[:-1] + step)
        return self._prices
