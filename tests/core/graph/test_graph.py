"""The kernels that improve a schedule of routed jobs. Their running scores must match a fresh, independent count."""

import random

import numpy as np
import pytest

import generators
from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.chains import lay_chains
from lrcore.graph.gaps import GapFiller
from lrcore.graph.grid import lay_grid
from lrcore.graph.memetic import MemeticSearch
from lrcore.graph.moves import GraphAnnealer
from lrshop.arrays.rows import chosen_options
from lrshop.heuristics.graph.memetic import suits
from lrshop.heuristics.initial import open_shop
from support.problems import ALL_FEATURES, random_problem, some_of
from support.search_twins import assert_sound

PENALTY = 50
BEYOND_THE_BASICS = {
    "mixed_objectives",
    "makespan",
    "max_tardiness",
    "option_costs",
    "operation_releases",
    "leaves",
    "job_after",
    "links",
}


def drawn(seed, jobs=7, max_operations=4, centers=3):
    rng = random.Random(seed)
    while True:
        features = some_of(rng, ALL_FEATURES | BEYOND_THE_BASICS if seed % 2 else ALL_FEATURES)
        problem = random_problem(rng, features, jobs=jobs, max_operations=max_operations, centers=centers)
        flat, scheduler, first = open_shop(problem)
        if suits(scheduler.shop):
            return problem, flat, scheduler, first


def rebuilt(scheduler, improver):
    machine, start = improver.best_schedule()
    return scheduler.in_order(start, machine, start)


@pytest.mark.parametrize("seed", range(50))
def test_the_annealers_and_the_memetic_scores_are_exact(seed):
    problem, flat, scheduler, first = drawn(seed)
    annealer = GraphAnnealer(scheduler.shop, seed)
    population = MemeticSearch(annealer, GapFiller(scheduler.shop, scheduler.ticks_per_cost), 4, seed)
    annealer.load(first, PENALTY)
    loaded = annealer.best
    for rate in (0.3, 0.01):
        annealer.anneal(500_000, rate)
        population.add_member(0)
    annealed = annealer.best
    population.evolve(1_000_000, 20_000, 0.05, 1, 30)
    assert population.best <= annealed <= loaded
    for improver in (annealer, population):
        plan = rebuilt(scheduler, improver)
        assert_sound(problem, flat, plan)
        assert plan.cost + PENALTY * plan.violation == pytest.approx(improver.best, abs=1e-6)


def test_an_empty_population_cannot_evolve():
    _, _, scheduler, _ = drawn(0)
    population = MemeticSearch(GraphAnnealer(scheduler.shop, 0), GapFiller(scheduler.shop, 1), 4, 0)
    with pytest.raises(ValueError, match="empty"):
        population.evolve(1000, 1000, 0.05, 1, 30)


def relaxed_starts(scheduler, plan, grid, work, vector=True):
    chains = lay_chains(
        scheduler.shop, grid, plan, scheduler.arrays.option_duration[chosen_options(scheduler.arrays, plan)] * 1.0
    )
    kernel = AugmentedLagrangian(scheduler.shop, plan, grid, chains, np.zeros_like(grid.capacity), 0, vector)
    unit = scheduler.tick_cost * grid.step
    for weight in np.geomspace(0.3, 30, 20):
        kernel.iterate(work // 20, weight * unit, 0.2 * unit)
    return kernel.solution()[0]


@pytest.mark.parametrize("seed", range(20))
def test_both_paths_find_the_same_times_and_these_give_a_sound_plan(seed):
    problem, flat, scheduler, first = drawn(seed)
    grid = lay_grid(scheduler.shop, first, scheduler.ticks_per_cost)
    times = relaxed_starts(scheduler, first, grid, 300_000)
    assert np.array_equal(times, relaxed_starts(scheduler, first, grid, 300_000, vector=False))
    assert_sound(problem, flat, scheduler.in_order(times))


def test_the_augmented_lagrangian_keeps_each_chain_and_ends_nearly_within_capacity():
    flat, scheduler, first = open_shop(generators.plant(400))
    arrays, grid = flat.arrays, lay_grid(scheduler.shop, first, scheduler.ticks_per_cost)
    assert grid.step == 1
    start = relaxed_starts(scheduler, first, grid, 40_000_000).astype(int)
    end = start + arrays.option_duration
    assert (start[arrays.succ_op] >= end[arrays.pred_op]).all()
    assert (start >= arrays.job_release[arrays.op_job]).all()
    load = np.zeros_like(grid.capacity)
    for center, begins, ends in zip(arrays.option_center, start, end, strict=True):
        load[center, begins:ends] += 1
    assert np.maximum(load - grid.capacity, 0).sum() < 0.01 * load.sum()
    assert scheduler.in_order(start).cost < 0.8 * first.cost


def test_each_calendar_has_its_own_axis_on_which_its_machines_never_rest():
    _, scheduler, first = open_shop(generators.machine_shop())
    grid = lay_grid(scheduler.shop, first, scheduler.ticks_per_cost)
    saw, lathe, gauge = 0, 1, 7
    assert grid.row_axis[saw] == grid.row_axis[lathe] != grid.row_axis[gauge]
    assert pytest.approx(np.tile([1, 3, 1], (200, 1))) == grid.capacity[[saw, lathe, gauge], :200].T
    assert np.diff(grid.starts[grid.row_axis[saw]]).max() > 2 * 1440 > grid.step


def test_the_augmented_lagrangian_keeps_a_crew_nearly_within_its_size():
    flat, scheduler, first = open_shop(generators.machine_shop(shifts=1, operators=2))
    arrays, grid = flat.arrays, lay_grid(scheduler.shop, first, scheduler.ticks_per_cost)
    period = np.searchsorted(grid.starts[0], relaxed_starts(scheduler, first, grid, 40_000_000))
    load = np.zeros(grid.capacity.shape[1])
    for op in np.flatnonzero(arrays.option_needs):
        load[period[op] : period[op] + round(arrays.option_duration[op] / grid.step)] += 1
    assert np.maximum(load - 2, 0).sum() < 0.04 * load.sum()
