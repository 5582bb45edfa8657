"""Successive sublimation (Tanaka, Fujikuma and Araki, 2009) inside a best-first branch and bound.

Prices are found on the time-indexed grid, which is then expanded to the arc-time-indexed network of Pessoa, Uchoa,
Poggi and Rodrigues (2010). Where the ascent stalls, the network tracks one more job, or is split at a job's start.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from lrcore.construct.builder import Builder
from lrcore.one_stage.bundle import Bundle
from lrcore.one_stage.expansion import Expansion
from lrcore.one_stage.grid import Grid
from lrcore.one_stage.network import Network
from lrcore.shop.arrays import NONE, Floats, Indices, Plan
from lrcore.shop.timing import Shop
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.exact.one_stage.assignment import machines_for
from lrshop.exact.one_stage.instance import CEILING, Stage
from lrshop.exact.one_stage.proof import ROOT, SIDES, Step, certificate
from lrshop.exact.one_stage.refinement import Cuts, job_to_track, place_to_split
from lrshop.exact.one_stage.tree import Node, OpenNodes
from lrshop.exact.one_stage.tuning import TUNING
from lrshop.model.result import OPTIMALITY_TOLERANCE

WORK_PER_NODE = 300_000
TARGET_SLACK = 0.4 * OPTIMALITY_TOLERANCE

T = TypeVar("T")
Work = Generator[int, None, T]
"""A computation that pauses now and then, and yields the work done since it last did, in rough nanoseconds."""


class Sublimation:
    """Costs are in whole units, ``scale`` to 1. Schedules that cost more than ``limit`` are of no interest."""

    def __init__(self, stage: Stage, incumbent: Plan) -> None:
        self._stage, self._best = stage, incumbent
        self.found: Plan | None = None
        self.starts: Floats | None = None
        self.bound = NO_BOUND
        self._steps: list[Step] = []
        self._open = OpenNodes()
        self._numbers = self._checking_work = 0
        self._scale, self._grain, self._limit = 0.0, 1, math.inf

    def accept(self, plan: Plan) -> bool:
        """Lower the limit if the plan is the best so far, and tell whether it is."""
        is_better = (plan.violation, plan.cost) < (self._best.violation, self._best.cost)
        if is_better:
            self._best = plan
            self._limit = min(self._limit, self._limit_of_best())
        return is_better

    def _limit_of_best(self) -> float:
        """Return the highest cost of a schedule that would count as better than the best."""
        target = self._best.cost * self._scale * (1 - TARGET_SLACK)
        return float((math.ceil(target / self._grain) - 1) * self._grain)

    def needs_finer_units(self) -> bool:
        """Tell whether the best plan has become so cheap that rounding costs down could hide its optimality."""
        slack = self._best.cost * self._scale * TARGET_SLACK
        is_coarse = self._grain == 1 and 0 < slack < 2 * len(self._stage.jobs)
        return is_coarse and self._stage.choose_scale(self._best.cost) > self._scale

    def prove(self) -> Work[None]:
        """Prove one target after another, each as high as its network allows. The best plan must be feasible."""
        self._builder, self._scale = Builder(Shop(self._stage.arrays)), self._stage.choose_scale(self._best.cost)
        self._grain = self._stage.grain(self._scale)
        self._steps, self._open, self._limit = [], OpenNodes(), self._limit_of_best()
        grid = Grid((yield from self._stage.instance(self._scale)))
        root = Node(0, ROOT, grid, self._scale * self._stage.marginal_costs(self._best))
        self._metric = self._stage.price_metric(self._best)
        if (cuts := (yield from self._ascend(root, TUNING.grid_step, TUNING.grid_patience))) is None:
            return
        self._offer(cuts.mean_starts(), None)
        expansion, grid_steps, proved = Expansion(grid), self._steps, root.bound
        limits, sizes = yield from expansion.sizes(self._limit)
        most = TUNING.arc_budgets[-1]
        for budget in TUNING.arc_budgets:
            full = self._limit_of_best()
            if sizes[np.searchsorted(limits, min(full, limits[-1]))] <= TUNING.overdraft * budget:
                target = full
            else:
                target = limits[sizes <= budget].max(initial=0) // self._grain * self._grain
            if target < proved + TUNING.least_rise * (full - proved) and target < full:
                continue
            self._steps, self._limit, self._numbers = list(grid_steps), target, 0
            if (network := (yield from expansion.network(target, most))) is None:
                continue
            node = replace(root, paths=network)
            del network  # the node soon has a smaller one
            self._record(node, "expand", int(target))
            if not (yield from self._branch_and_bound(node)) or self._limit >= self._limit_of_best():
                return
            proved = target

    def _branch_and_bound(self, root: Node) -> Work[bool]:
        """Return whether every node was closed."""
        self._open.push(root)
        while self._open:
            node = self._open.pop()
            if node.bound > self._limit:
                continue
            if node.window is not None and isinstance(node.paths, Network):
                node.paths, node.window = node.paths.restrict(*node.window), None
            while (cuts := (yield from self._ascend(node, TUNING.network_step, TUNING.network_patience))) is not None:
                assert isinstance(node.paths, Network)
                if not (len(cuts.weight) and self._has_room(node)):
                    return False
                starts = cuts.mean_starts()
                if np.abs(starts - np.rint(starts)).max() < 0.1:
                    self._offer(np.rint(starts), machines_for(node.paths.instance, np.rint(starts).astype(np.int32)))
                else:
                    self._offer(starts, None)
                if node.bound > self._limit:
                    break
                if (job := job_to_track(node.paths, cuts)) is not None:
                    self._record(node, "track", job)
                    node.cuts = cuts.after_tracking(job, len(self._stage.machines))
                    node.paths = yield from node.paths.track(job)
                elif (place := place_to_split(node.paths, cuts)) is not None:
                    self._split(node, cuts, *place)
                    break
                else:
                    return False
            yield WORK_PER_NODE
        self._publish(math.inf)
        return True

    def _split(self, node: Node, cuts: Cuts, job: int, start: int) -> None:
        self._record(node, "split", job, start)
        for is_later in (False, True):
            window = job, start, is_later
            side = replace(
                node, window=window, cuts=cuts.after_split(*window), held=node.held + node.size * (not is_later)
            )
            self._record(side, SIDES[is_later])
            self._open.push(side)

    def _has_room(self, node: Node) -> bool:
        return (
            self._numbers < TUNING.most_numbers
            and self._checking_work < TUNING.most_checking_work
            and max(self._open.size, node.held) < 2 * TUNING.most_open_size
        )

    def _ascend(self, node: Node, step: float, patience: float) -> Work[Cuts | None]:
        """Raise the node's bound and reduce its paths until the gains are small. Return None if that closes it."""
        jobs = len(node.prices)
        target = self._limit + self._grain
        step = min(step * (target - node.bound), TUNING.longest_step * target)
        bundle = Bundle(node.prices, self._metric, max(step, 1) / jobs, TUNING)
        if node.cuts is not None:
            bundle.add_cuts(node.cuts.cost, node.cuts.usage)
        batches, reduced_at = math.ceil(patience * jobs / TUNING.batch), math.inf
        values: list[float] = []
        while True:
            until = bundle.evaluations + (TUNING.batch if values else 1)
            while bundle.evaluations < until and bundle.schedule is None and not bundle.value > self._limit:
                yield bundle.run(node.paths, until, self._limit)
            if (found := bundle.schedule) is not None:
                found = np.sort(found, order="job")
                self._offer(found["start"], found["machine"])
            values.append(bundle.value)
            gap = self._limit + self._grain - bundle.value
            is_slow = len(values) > batches + 1 and values[-1] - values[-1 - batches] < TUNING.worthwhile_gain * gap
            is_flat = len(values) > 1 and max(bundle.promise, values[-1] - values[-2]) < TUNING.small_promise * gap
            if is_flat and isinstance(node.paths, Network) and not Cuts(*bundle.cuts()).confirm(bundle.value, gap):
                bundle.step, is_flat = bundle.step * TUNING.step_boost, False
            is_last = is_slow or is_flat or found is not None or bundle.value > self._limit
            if is_last or (gap < (1 - TUNING.reducing_gain) * reduced_at and bundle.value > -CEILING):
                # Far below 0, sums are no longer exact. No prices at all then do better.
                node.prices, reduced_at = np.array(bundle.centre) * (bundle.value > -CEILING), gap
                if not (yield from self._reduce(node)):
                    return None
            if is_last:
                return Cuts(*bundle.cuts())

    def _reduce(self, node: Node) -> Work[bool]:
        """Put the node's prices on record, and remove what they rule out. Return whether anything is left."""
        yield from node.paths.evaluate(node.prices)
        limit, node.bound = self._limit, max(node.bound, node.paths.value)
        self._record(node, "prices", int(limit), prices=node.prices)
        self._publish(node.bound)
        if node.bound > limit:
            return False
        node.paths = yield from node.paths.reduce(limit)
        return True

    def _record(self, node: Node, kind: str, *numbers: int, prices: Floats | None = None) -> None:
        self._steps.append(Step(node.step, kind, numbers, prices))
        node.step = len(self._steps) - 1
        self._numbers += 3 + (0 if prices is None else len(prices))
        self._checking_work += node.size + 20_000

    def _publish(self, bound_in_hand: float) -> None:
        least = min(self._limit + 1, self._open.least_bound, bound_in_hand)
        units = min(math.ceil(least / self._grain) * self._grain, CEILING)
        if (value := self._stage.in_cost(units, self._scale)) > self.bound.value:
            self.bound = Bound(value, partial(certificate, self._steps, len(self._steps), self._scale))

    def _offer(self, starts: Floats, machine: Indices | None) -> None:
        """Make a plan that takes the jobs in the order of these starts. Those that were left out go last."""
        stage, count = self._stage, self._stage.arrays.job_count
        times, machines = np.full(count, stage.origin + stage.tick * stage.times, float), np.full(count, NONE, np.int32)
        times[stage.jobs] = stage.origin + stage.tick * starts.astype(float)
        if machine is not None:
            machines[stage.jobs] = stage.machines[machine]
        held = np.zeros(count, np.int64)
        held[stage.jobs], self.starts = np.rint(times[stage.jobs]) * stage.idles, times
        plan = self._builder.in_order(np.argsort(times, kind="stable").astype(np.int32), machines, held)
        if self.accept(plan):
            self.found = plan
