"""The job subproblem against enumeration, against the checker's version, and against itself on other paths."""

import random

import numpy as np
import pytest

from lrcore.capacity.pricing import HAS_VECTOR_PATH, JobPricer
from lrcore.shop.arrays import NONE
from lrshop.arrays.flatten import flatten
from lrshop.bounds.capacity.pools import form_pools, job_network
from lrshop.checking.capacity import recompute_bound
from support import capacity_twins as twins
from support.problems import FEATURES, random_problem

TICKS = 56


class Case:
    """A random problem, a grid and prices."""

    def __init__(self, seed, *, step, cells, priced_cells, features=None, **sizes):
        self.arrays = flatten(random_problem(seed, features, **sizes)).arrays
        self.pools = form_pools(self.arrays)
        self.network = job_network(self.arrays, self.pools)
        self.grid = {"unit": 1, "origin": self.arrays.now, "step": step, "cells": cells}
        self.capacity = [pool.capacity(self.arrays.now, step, cells) for pool in self.pools]
        self.rng, self.priced_cells = np.random.default_rng(seed), priced_cells

    def pricer(self, vector=True):
        return JobPricer(self.network, *self.grid.values(), vector)

    def draw_prices(self):
        prices = np.zeros((len(self.pools), self.grid["cells"]), np.float32)
        for row, capacity in zip(prices, self.capacity, strict=True):
            count = min(len(capacity), self.priced_cells)
            row[:count] = self.rng.random(count) * self.rng.choice([1, 8]) * (self.rng.random(count) < 0.8)
        return prices

    def paid(self, pricer, prices, exact=True):
        above_least = pricer.price(prices / np.float32(pricer.cost_unit), exact)[0]
        return self.network.least_costs.sum() + above_least * pricer.cost_unit

    def enumerated(self, prices, windows=None):
        tick_prices = np.zeros((len(self.pools), TICKS))
        for pool, row, by_tick in zip(self.pools, prices, tick_prices, strict=True):
            ticks = np.flatnonzero(twins.open_ticks(self.arrays, pool, TICKS))
            ticks = ticks[ticks >= self.arrays.now]
            by_tick[ticks] = np.repeat(row.astype(float) / self.grid["step"], self.grid["step"])[: len(ticks)]
        jobs = range(self.arrays.job_count)
        return sum(twins.cheapest_by_enumeration(self.arrays, job, self.pools, tick_prices, windows) for job in jobs)

    def has_only_trees(self):
        return np.diff(self.arrays.op_first_succ).max() <= 1


@pytest.mark.parametrize("seed", range(36))
def test_exact_for_trees_and_a_relaxation_otherwise(seed):
    case = Case(seed, step=1, cells=TICKS, priced_cells=12, features=FEATURES, jobs=2, max_operations=3)
    pricer = case.pricer()
    for prices in (case.draw_prices(), case.draw_prices()):  # the second pass prunes by the choices of the first
        paid, least = case.paid(pricer, prices), case.enumerated(prices)
        assert paid <= least + 1e-9
        if case.has_only_trees() and least < np.inf:
            assert paid == pytest.approx(least)


@pytest.mark.parametrize("seed", range(24))
def test_a_coarse_grid_is_a_relaxation(seed):
    case = Case(seed, step=2 + seed % 4, cells=TICKS, priced_cells=5, jobs=2, max_operations=3)
    prices = case.draw_prices()
    assert case.paid(case.pricer(), prices) <= case.enumerated(prices) + 1e-9


@pytest.mark.parametrize("seed", range(36))
def test_windows_confine_the_starts(seed):
    case = Case(seed, step=1, cells=TICKS, priced_cells=12, features=FEATURES - {"graphs"}, jobs=1, max_operations=3)
    pricer, prices = case.pricer(), case.draw_prices()
    case.paid(pricer, prices)
    rng, heads = random.Random(seed), case.network.heads
    free = np.flatnonzero(case.arrays.op_pin_machine == NONE).tolist()
    windows = {op: rng.choice([(0, rng.randrange(6)), (rng.randrange(12), TICKS)]) for op in free[: seed % 3]}
    pricer.restrict(windows)
    least = case.enumerated(prices, {op: heads[op] + np.array(window) for op, window in windows.items()})
    if case.enumerated(prices) < np.inf:
        assert case.paid(pricer, prices) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_checker_on_any_grid(seed):
    step = (1, 1, 2, 3, 5)[seed % 5]
    case = Case(seed, step=step, cells=1 + seed % (50 // step), priced_cells=50, jobs=6, max_operations=4, centers=1)
    pricer, prices = case.pricer(), case.draw_prices() / 8
    worth = sum(capacity @ row[: len(capacity)] for capacity, row in zip(case.capacity, prices, strict=True))
    bound = max(case.paid(pricer, prices) - worth, case.network.least_costs.sum())
    machines = [pool.machines for pool in case.pools]
    certificate = {**case.grid, "pools": machines, "nodes": [{"scale": 1, "prices": prices.tolist()}]}
    weights = case.arrays.job_weight
    rounding = 0 if (weights % 1).any() else max(weights.max(), 1)
    assert bound - 1e-6 <= recompute_bound(case.arrays, certificate) <= bound + rounding + 1e-6
    assert case.paid(pricer, prices, exact=False) == pytest.approx(case.paid(pricer, prices), rel=1e-5, abs=1e-3)


@pytest.mark.skipif(not HAS_VECTOR_PATH, reason="this processor has only the portable path")
@pytest.mark.parametrize("seed", range(36))
def test_vector_and_scalar_paths_give_the_same_bits(seed):
    case = Case(seed, step=1 + seed % 3, cells=70, priced_cells=70, jobs=8, max_operations=5)
    vector, scalar = case.pricer(), case.pricer(vector=False)
    assert (vector.vector, scalar.vector) == (True, False)
    for _ in range(3):
        prices = case.draw_prices() / np.float32(vector.cost_unit)
        np.testing.assert_equal(vector.price(prices), scalar.price(prices))
        np.testing.assert_equal(vector.placement(), scalar.placement())


@pytest.mark.parametrize("seed", range(24))
def test_the_load_is_a_subgradient(seed):
    case = Case(seed, step=1 + seed % 3, cells=30, priced_cells=30, jobs=5, max_operations=4)
    pricer = case.pricer()
    here = case.draw_prices() / np.float32(pricer.cost_unit)
    paid, load = pricer.price(here, exact=True)
    for _ in range(4):
        there = (here * case.rng.uniform(0.9, 1.1, here.shape)).astype(np.float32)
        assert pricer.price(there, exact=True)[0] <= paid + (load * (there.astype(float) - here)).sum() + 1e-9


def test_wrong_shapes_and_windows_are_refused():
    pricer = Case(0, step=1, cells=10, priced_cells=10).pricer()
    with pytest.raises(ValueError, match="one column per cell"):
        pricer.price(np.zeros((1, 11), np.float32))
    with pytest.raises(ValueError, match="cannot have the window"):
        pricer.restrict({0: (0, 11)})
