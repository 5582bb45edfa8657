"""The search for the makespan under resources: a genetic algorithm with forward-backward improvement."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lrcore.construct.genetic import GeneticSearch
from lrcore.shop.arrays import FROM_END, NEVER, ShopArrays
from lrcore.shop.features import Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.worker import STEP_WORK, Steps, Worker

SUPPORTS = Feature.ROUTES | Feature.MAKESPAN | Feature.RESOURCES | Feature.NO_MACHINE | Feature.LINKS


@dataclass(frozen=True)
class GeneticParameters:
    first_epoch: float = 300_000
    """Work for each operation."""
    growth: float = 4
    longest_epoch: float = 3e7
    child_work: float = 400
    """For each operation."""
    members_per_root_of_children: float = 0.8
    largest_population: int = 300
    noise: float = 0.15
    """In the priorities of a first member, as a share of the makespan."""
    radius: float = 1.0
    """In mean durations, at the start of an epoch."""


PARAMETERS = GeneticParameters()


def suits(shop: Shop) -> bool:
    arrays = shop.arrays
    is_plain = not (shop.has_setups or shop.has_downtime or shop.has_latest_ends or arrays.op_pinned.any())
    is_makespan = Feature.MAKESPAN in arrays.features and not any(
        arrays.job_curve[term].any() for term in ("linear", "squared", "step", "flow")
    )
    return arrays.features in SUPPORTS and is_plain and is_makespan and bool((arrays.arc_kind == FROM_END).all())


def search_genetically(worker: Worker) -> Steps:
    p, scheduler, shop = PARAMETERS, worker.scheduler, worker.scheduler.shop
    mirror, random = Shop(_mirrored(shop.arrays)), np.random.default_rng(worker.seed())
    latest, work = shop.latest_starts(np.zeros(shop.op_count), 1), p.first_epoch * shop.op_count
    while True:
        work = max(worker.work_left, STEP_WORK) if worker.work_left < 3 * work else work
        size = int(
            min(p.members_per_root_of_children * (work / p.child_work / shop.op_count) ** 0.5 + 2, p.largest_population)
        )
        search, spread = GeneticSearch(shop, mirror, size + 1, worker.seed()), float(np.ptp(latest)) + 1
        for _ in range(size):
            search.add_member(scheduler.order_by(latest + p.noise * spread * random.standard_normal(shop.op_count)))
            worker.watch(search)
            yield from worker.spend(p.child_work * shop.op_count + 30_000)
        for progress in worker.stage(work):
            # The best plan so far joins late, or its offspring would crowd out the other members.
            if progress > 0.7 and search.size == size:
                search.add_member(scheduler.order_by(worker.best.start))
            search.evolve(STEP_WORK, p.radius * scheduler.mean_duration * (1 - progress))
            worker.watch(search)
            yield from worker.spend(STEP_WORK)
        worker.flush()
        work = min(p.growth * work, p.longest_epoch * shop.op_count)


def _mirrored(arrays: ShopArrays) -> ShopArrays:
    """Reverse the arcs, and drop what is tied to the clock. It only orders operations, so it need not be exact."""
    none, out = np.zeros_like(arrays.op_first_pred), arrays.out_arc
    return replace(
        arrays,
        op_first_arc=arrays.op_first_out,
        op_first_out=arrays.op_first_arc,
        out_arc=np.argsort(out).astype(np.int32),
        arc_from=arrays.arc_to[out],
        arc_to=arrays.arc_from[out],
        arc_delay=arrays.arc_delay[out],
        op_first_pred=none,
        op_first_succ=none,
        op_release=0 * arrays.op_release,
        now=0,
        calendar_end=NEVER,
        machine_available=0 * arrays.machine_available,
        resource_first_absence=0 * arrays.resource_first_absence,
    )
