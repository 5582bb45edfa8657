"""The kernels that build and improve schedules of routed jobs. Each timing is for a fixed amount of work."""

from functools import cache

import numpy as np
import pytest

import generators
from lrcore.graph.augmented_lagrangian import AugmentedLagrangian
from lrcore.graph.chains import lay_chains
from lrcore.graph.gaps import GapFiller
from lrcore.graph.grid import lay_grid
from lrcore.graph.memetic import MemeticSearch
from lrcore.graph.moves import GraphAnnealer
from lrshop.heuristics.dispatch import FIRST_RULE
from lrshop.heuristics.initial import open_shop
from support import search_twins as twins

WORK = 2_000_000
SHOPS = {"job_shop": lambda: generators.job_shop(30, 10), "full_shop": lambda: generators.full_shop(100)}
each_shop = pytest.mark.parametrize("name", SHOPS)


@cache
def opened(name):
    return open_shop(SHOPS[name]())


@pytest.mark.benchmark(group="capacity scan")
@pytest.mark.parametrize("form", ["cython", "python"])
def test_list_scheduling(benchmark, form):
    """Each start depends on the one before, so the twin is a loop: NumPy has no vector form of this."""
    flat, scheduler, plan = opened("job_shop")
    order = scheduler.shop.order_by(plan.start)
    if form == "cython":
        starts = benchmark(scheduler.kernel.in_order, order, plan.machine).start
    else:
        starts = benchmark(twins.list_schedule, flat.arrays, order, plan.machine)
    assert np.array_equal(starts, plan.start)


@each_shop
def test_dispatching(benchmark, name):
    _, scheduler, plan = opened(name)
    assert benchmark(scheduler.by_rule, FIRST_RULE).cost == plan.cost


@each_shop
def test_gap_filling(benchmark, name):
    _, scheduler, plan = opened(name)
    starts, _ = benchmark(GapFiller(scheduler.shop, scheduler.ticks_per_cost).arrange, plan.start.astype(float))
    assert not scheduler.in_order(starts).violation


@each_shop
def test_annealing(benchmark, name):
    _, scheduler, plan = opened(name)

    def anneal():
        annealer = GraphAnnealer(scheduler.shop, 0)
        annealer.load(plan, 1000)
        annealer.anneal(WORK, 0.01)
        return annealer.best

    assert benchmark(anneal) < plan.cost


@each_shop
def test_memetic_search(benchmark, name):
    _, scheduler, plan = opened(name)

    def evolve():
        annealer = GraphAnnealer(scheduler.shop, 0)
        annealer.load(plan, 1000)
        population = MemeticSearch(annealer, GapFiller(scheduler.shop, scheduler.ticks_per_cost), 4, 0)
        population.add_member(0)
        population.evolve(5 * WORK, WORK // 4, 0.01, 1, np.inf)
        return population.best

    assert benchmark(evolve) < plan.cost


@each_shop
@pytest.mark.parametrize("vector", [True, False])
def test_augmented_lagrangian(benchmark, name, vector):
    _, scheduler, plan = opened(name)
    grid = lay_grid(scheduler.shop, plan, scheduler.ticks_per_cost)

    def iterate():
        chains = lay_chains(scheduler.shop, grid, plan, scheduler.duration)
        kernel = AugmentedLagrangian(scheduler.shop, plan, grid, chains, np.zeros_like(grid.capacity), 0, vector)
        kernel.iterate(WORK, scheduler.tick_cost * grid.step, 0.3)
        return kernel.passes

    assert benchmark(iterate) > 1
