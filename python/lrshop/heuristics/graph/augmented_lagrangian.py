"""The augmented Lagrangian heuristic: raise the penalty weight until the jobs hardly overlap, then decode their times.

After Hoitomt, Luh and Pattipati (1993), "A practical approach to job-shop scheduling problems".
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.chains import lay_chains
from lrcore.graph.gaps import GapFiller
from lrcore.graph.grid import Grid, is_rounded
from lrcore.shop.arrays import NONE, Floats, Indices, Plan
from lrcore.shop.features import Feature
from lrshop.arrays.changeovers import changeovers
from lrshop.arrays.rows import chosen_options
from lrshop.heuristics.dispatch import APPENDABLE
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Worker
from lrshop.model.prices import PriceCurve

Range = tuple[float, float]


@dataclass(frozen=True)
class AugmentedLagrangianParameters:
    """Each run draws from the ranges, as no one value suits all shops. Their unit is a period's delay of a job."""

    first_weight: Range
    last_weight: Range
    price_step: Range
    margin: Range
    """Durations are stretched by this factor, so that decoding pushes few jobs past the end of a shift."""
    takes_prices: bool = False
    """It starts from the bound's prices."""
    step_power: float = 0.0
    """The price step grows with this power of the penalty weight."""
    hurried_work: int = 0
    """With this little work for each operation there is no time to converge from a penalty weight below 1."""
    pieces: int = 40
    """The weight changes, and a plan may be made, at least so often in a run."""
    most_decodings: int = 30
    """Plans made from one run, all in its second half."""
    share_for_decoding: float = 0.08
    homing: Range = (0.05, 1)
    kept_prices: float = 0.5
    """Where it does not take the bound's prices, a run starts from this share of the last run's."""
    resumed_weight: Range = (0.15, 0.3)
    """The first weight of such a run."""
    overload: Range | None = None
    """If given, the weight is steered so that the share of the work in excess falls from the one to the other."""


FROM_BOUND = AugmentedLagrangianParameters(
    first_weight=(0.07, 0.4),
    last_weight=(3, 8),
    price_step=(0.08, 0.3),
    margin=(1, 1),
    takes_prices=True,
    hurried_work=6_000,
)
# With shifts, a small overlap can push a job past its evening, so the plans of one run differ widely.
FROM_NO_PRICES = AugmentedLagrangianParameters(
    first_weight=(0.15, 0.35),
    last_weight=(1.5, 4),
    price_step=(0.18, 0.35),
    margin=(1.03, 1.05),
    step_power=0.4,
    hurried_work=2_000,
    pieces=100,
    most_decodings=50,
    share_for_decoding=0.2,
)
# Under a low weight, machines serve each family in every other pass. The weight that ends this grows with the load.
WITH_CAMPAIGNS = AugmentedLagrangianParameters(
    first_weight=(0.5, 0.5),
    last_weight=(10, 10),
    price_step=(0.2, 0.4),
    margin=(1, 1.04),
    step_power=1,
    pieces=100,
    most_decodings=50,
    share_for_decoding=0.2,
    resumed_weight=(0.5, 1.5),
    overload=(0.05, 0.003),
)
STEERING_GAIN, SLOWEST_RISE, FASTEST_RISE = 10, -3, 15
"""For the logarithm of the weight, over a whole run."""


class AugmentedLagrangianHeuristic:
    """Each run starts from the worker's best plan. A grid with families' rows overrules the ``parameters``."""

    def __init__(self, worker: Worker, grid: Grid, parameters: AugmentedLagrangianParameters) -> None:
        scheduler, old = worker.scheduler, worker.shared.old
        self._worker, self._grid = worker, grid
        self._parameters = WITH_CAMPAIGNS if len(grid.families.center) else parameters
        fills_gaps = scheduler.binding_features in APPENDABLE
        self._filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost) if fills_gaps else None
        self._is_rounded = is_rounded(scheduler.shop, grid.step)
        self._old = old if old is not None and old.stability else None
        self._curves: list[PriceCurve] = []
        self._prices = np.zeros_like(grid.capacity)

    def run(self, work: float, share: float) -> Generator[None, None, Plan]:
        """Return the best plan on the way from a low penalty weight to a high one."""
        worker, base, grid, p = self._worker, self._worker.best, self._grid, self._parameters
        shop, unit = worker.scheduler.shop, self._cost_of_a_tick(base) * grid.step
        prices = self._period_prices() if p.takes_prices else self._prices
        if self._is_rounded and p.takes_prices:
            # Unequal durations leave overlaps that only a weight nearer to the prices themselves will remove.
            usual_price = float((prices**2).sum() / (prices.sum() or 1))
            unit *= min(max(1.3 * (usual_price / unit) ** (1 / 3), 1.5), 8)
        first_weight = p.resumed_weight if not p.takes_prices and prices.any() else p.first_weight
        first, last, price_step = map(self._draw, (first_weight, p.last_weight, p.price_step))
        first = max(first, min(p.hurried_work * shop.op_count / work, 1))
        home = None if self._old is None else self._old.start.astype(float)
        with_needs = Feature.RESOURCES in worker.scheduler.binding_features
        chains = lay_chains(shop, grid, base, self._durations(base), home, with_needs=with_needs)
        kernel = AugmentedLagrangian(shop, base, grid, chains, prices, worker.seed())
        if self._old is not None:
            kernel.homing = self._old.stability + unit * self._draw(p.homing)
        decoding_work, piece = 2 * WORK_PER_PLANNED_OPERATION * shop.op_count, min(int(work / p.pieces) + 1, STEP_WORK)
        yield from worker.spend(decoding_work)
        interval = 0.5 / min(p.most_decodings, p.share_for_decoding * work / decoding_work)
        plans: list[Plan] = []
        next_decoding = 0.5 + interval
        for progress, weight in self._weights(kernel, worker.stage(work, share, piece), first, last):
            kernel.iterate(piece, unit * weight, unit * price_step * weight**p.step_power)
            yield from worker.spend(piece)
            if progress >= next_decoding:
                next_decoding += interval
                plans = [min([*plans, self._decode(*kernel.solution(), base)], key=worker.score)]
                yield from worker.spend(decoding_work)
        if not p.takes_prices:
            self._prices = p.kept_prices * kernel.prices()
        plans.append(self._decode(*kernel.solution(), base))
        if min(map(worker.score, plans)) > worker.score(base):
            plans.append(worker.scheduler.by_guide(kernel.solution()[0]))
            worker.offer(plans[-1])
            yield from worker.spend(decoding_work)
        return min(plans, key=worker.score)

    def _weights(
        self, kernel: AugmentedLagrangian, stage: Iterator[float], first: float, last: float
    ) -> Iterator[tuple[float, float]]:
        """Yield the stage's progress, and the penalty weight for it."""
        weight, before, overload = first, 0.0, self._parameters.overload
        for progress in stage:
            rise = math.log(last / first)
            if overload is not None:
                wanted = overload[0] * (overload[1] / overload[0]) ** progress
                rise += STEERING_GAIN * math.log(kernel.overload() / wanted + 1e-3)
                rise = min(max(rise, SLOWEST_RISE), FASTEST_RISE)
            weight, before = weight * math.exp(rise * (progress - before)), progress
            yield progress, weight

    def _draw(self, limits: Range) -> float:
        low, high = limits
        return float(low) if low == high else float(low * (high / low) ** self._worker.random.random())

    def _durations(self, plan: Plan) -> Floats:
        """Return the durations with their margin, and with the mean setup that the plan has in their work centre."""
        arrays = self._worker.scheduler.arrays
        option = chosen_options(arrays, plan)
        duration = arrays.option_duration[option] * self._draw(self._parameters.margin)
        if arrays.has_setups:
            center, changes = arrays.option_center[option] + 1, changeovers(arrays, plan)
            setups = np.bincount(center[changes.op], arrays.setup_time[changes.entry], arrays.center_count + 1)
            setups[self._grid.families.center + 1] = 0  # Their campaigns take that time.
            duration += (duration > 0) * setups[center] / np.bincount(center)[center]
        return np.asarray(duration, np.float64)

    def _decode(self, times: Floats, in_campaign: Indices, base: Plan) -> Plan:
        """Resolve the remaining overlaps, in one of the ways that suit the shop."""
        worker, scheduler, old = self._worker, self._worker.scheduler, self._old
        at_home = None if old is None else np.abs(times - old.start) <= self._grid.step
        if self._is_rounded:
            # The grid hides small overlaps, in which the shorter operation should often go first.
            times = (
                times
                + worker.random.choice((0, 0, 0.25, 0.5) if self._parameters.takes_prices else (0, 0.1))
                * scheduler.duration
            )
        if old is not None and at_home is not None and worker.random.random() < 0.5:
            plan = scheduler.in_order(times, np.where(at_home, old.machine, NONE).astype(np.int32), old.start * at_home)
        elif len(self._grid.families.center):
            is_fixed = (in_campaign != NONE).astype(np.uint8)
            if self._filler is None:
                plan = scheduler.in_order(times, in_campaign, option=base.option)
            else:
                machine = np.where(is_fixed, in_campaign, base.machine)
                plan = scheduler.in_order(*self._filler.arrange(times, machine, is_fixed))
        elif self._filler is None:
            plan = scheduler.in_order(times, option=base.option if worker.random.random() < 0.5 else None)
        elif scheduler.shop.has_setups and self._parameters.takes_prices and worker.random.random() < 0.5:
            plan = scheduler.without_delay(times, batching=worker.random.choice((2, 4, 8)))
        else:
            may_reroute = len(scheduler.arrays.option_center) > len(times) and worker.random.random() < 0.7
            plan = scheduler.in_order(*self._filler.arrange(times, None if may_reroute else base.machine))
        worker.offer(plan)
        return plan

    def _cost_of_a_tick(self, plan: Plan) -> float:
        """Return the slope of a typical job's cost. That of a square grows with the root of the cost."""
        curves, tick_cost = self._worker.scheduler.arrays.job_curve, self._worker.scheduler.tick_cost
        of_squares = 2 * float(np.sqrt(plan.cost * curves["squared"].mean() / len(curves)))
        return of_squares + float((curves["linear"] + curves["flow"]).mean()) if of_squares else tick_cost

    def _period_prices(self) -> Floats:
        if self._curves is not self._worker.shared.prices:
            self._curves, grid = self._worker.shared.prices, self._grid
            for row, curve, axis in zip(self._prices, self._curves, grid.row_axis, strict=False):
                row[:] = curve.total(grid.starts[axis, :-1], grid.starts[axis, :-1] + grid.step)
        return self._prices
