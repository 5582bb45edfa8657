"""The kernels that improve a schedule of routed jobs. Their running scores must match a fresh, independent count."""

import random

import numpy as np
import pytest

import generators
from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.gaps import GapFiller
from lrcore.graph.memetic import MemeticSearch
from lrcore.graph.moves import GraphAnnealer
from lrshop.heuristics.graph.grid import lay_cells
from lrshop.heuristics.initial import OldPlan, open_shop
from support.problems import ALL_FEATURES, random_problem, some_of
from support.search_twins import assert_sound

PENALTY = 50


def drawn(seed):
    rng = random.Random(seed)
    problem = random_problem(rng, some_of(rng, ALL_FEATURES), jobs=7, max_operations=4, centers=3)
    return problem, *open_shop(problem)


def rebuilt(scheduler, improver):
    machine, start = improver.best_schedule()
    return scheduler.in_order(start, machine, start)


@pytest.mark.parametrize("seed", range(80))
def test_the_annealers_and_the_breeders_scores_are_exact(seed):
    problem, flat, scheduler, first = drawn(seed)
    annealer = GraphAnnealer(scheduler.shop, seed)
    breeder = MemeticSearch(annealer, GapFiller(scheduler.shop, scheduler.ticks_per_cost), 4, seed)
    annealer.load(first, PENALTY)
    for rate in (0.3, 0.01):
        annealer.anneal(500_000, rate)
        breeder.adopt(0)
    annealed = annealer.best
    breeder.breed(1_000_000, 20_000, 0.05, 1, 30)
    assert breeder.best <= annealed <= first.cost + PENALTY * first.violation + 1e-9
    for improver in (annealer, breeder):
        plan = rebuilt(scheduler, improver)
        assert_sound(problem, flat, plan)
        assert plan.cost + PENALTY * plan.violation == pytest.approx(improver.best, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_score_counts_each_moved_operation(seed):
    problem, flat, scheduler, first = drawn(seed)
    old = OldPlan(first.machine, first.start, stability=0.7)
    annealer = GraphAnnealer(scheduler.shop, seed)
    annealer.keep_near(old.machine, old.start, old.stability)
    annealer.load(first, PENALTY)
    annealer.anneal(1_000_000, 0.05)
    plan = rebuilt(scheduler, annealer)
    assert_sound(problem, flat, plan)
    assert old.rank(plan)[1] + PENALTY * plan.violation == pytest.approx(annealer.best, abs=1e-6)


def test_an_empty_population_cannot_breed():
    _, _, scheduler, _ = drawn(0)
    breeder = MemeticSearch(GraphAnnealer(scheduler.shop, 0), GapFiller(scheduler.shop, 1), 4, 0)
    with pytest.raises(ValueError, match="empty"):
        breeder.breed(1000, 1000, 0.05, 1, 30)


def negotiated(scheduler, plan, cells, work, vector=True):
    negotiation = AugmentedLagrangian(scheduler.shop, plan, *cells, np.zeros_like(cells.capacity), 0, vector)
    unit = scheduler.tick_cost * cells.step
    for stiffness in np.geomspace(0.3, 30, 20):
        negotiation.negotiate(work // 20, stiffness * unit, 0.2 * unit)
    return negotiation.starts()


@pytest.mark.parametrize("seed", range(40))
def test_both_paths_negotiate_the_same_times_and_these_give_a_sound_plan(seed):
    problem, flat, scheduler, first = drawn(seed)
    times = negotiated(scheduler, first, lay_cells(scheduler, first), 300_000)
    assert np.array_equal(times, negotiated(scheduler, first, lay_cells(scheduler, first), 300_000, vector=False))
    assert_sound(problem, flat, scheduler.in_order(times))


def test_a_negotiation_keeps_each_chain_and_ends_nearly_within_capacity():
    flat, scheduler, first = open_shop(generators.plant(400))
    arrays, cells = flat.arrays, lay_cells(scheduler, first)
    assert cells.step == 1
    start = negotiated(scheduler, first, cells, 40_000_000).astype(int)
    end = start + arrays.option_duration
    assert (start[arrays.succ_op] >= end[arrays.pred_op]).all()
    assert (start >= arrays.job_release[arrays.op_job]).all()
    load = np.zeros_like(cells.capacity)
    for center, begins, ends in zip(arrays.option_center, start, end, strict=True):
        load[center, begins:ends] += 1
    assert np.maximum(load - cells.capacity, 0).sum() < 0.01 * load.sum()
    assert scheduler.in_order(start).cost < 0.8 * first.cost
