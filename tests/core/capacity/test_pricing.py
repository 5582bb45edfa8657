"""The job subproblem against enumeration, against the checker's version, and against itself on other paths."""

import random

import numpy as np
import pytest

from lrcore.capacity.pricing import HAS_VECTOR_PATH, JobPricer
from lrcore.shop.arrays import NEVER
from lrcore.shop.features import Feature
from lrshop.arrays.flatten import flatten
from lrshop.bounds.capacity.certificate import certificate_of, least_cost
from lrshop.bounds.capacity.dual import Proof
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.network import job_network
from lrshop.bounds.capacity.pools import form_pools
from lrshop.checking.capacity import recompute_bound
from support import capacity_twins as twins
from support.problems import FEATURES, random_problem, some_of

TICKS = 56
WITHIN_JOBS = FEATURES | {"mixed_objectives", "earliness", "max_lags", "option_costs", "operation_releases"}
WITHIN_JOBS |= {"resources", "resource_calendars", "absences", "option_needs", "no_machine", "repeated_centers"}
WITH_LINKS = WITHIN_JOBS | {"job_after", "links"}


class Case:
    """A random problem, a grid and prices."""

    def __init__(self, seed, *, step, cells, priced_cells, features=None, **sizes):
        features = some_of(random.Random(seed), WITHIN_JOBS) if features is None else features
        self.arrays = flatten(random_problem(seed, features, **sizes)).arrays
        self.pools = form_pools(self.arrays)
        self.network = job_network(self.arrays, self.pools)
        self.grid = {"unit": 1, "origin": self.arrays.now, "step": step, "cells": cells}
        self.capacity = [pool.capacity(self.arrays.now, step, cells) for pool in self.pools]
        self.rng, self.priced_cells = np.random.default_rng(seed), priced_cells

    def pricer(self, vector=True):
        return JobPricer(self.network, *self.grid.values(), vector, [len(row) for row in self.capacity])

    def draw_prices(self):
        prices = np.zeros((len(self.pools), max(1, *map(len, self.capacity))), np.float32)
        for row, capacity in zip(prices, self.capacity, strict=True):
            count = min(len(capacity), self.priced_cells)
            row[:count] = self.rng.random(count) * self.rng.choice([1, 8]) * (self.rng.random(count) < 0.8)
        return prices

    def paid(self, pricer, prices, exact=True):
        above_least = pricer.price(prices / np.float32(pricer.cost_unit), exact)[0]
        return least_cost(self.network) + above_least * pricer.cost_unit

    def enumerated(self, prices):
        tick_prices = np.zeros((len(self.pools), TICKS))
        for pool, row, by_tick in zip(self.pools, prices, tick_prices, strict=True):
            ticks = np.flatnonzero(twins.open_ticks(self.arrays, pool, TICKS))
            ticks = ticks[ticks >= self.arrays.now]
            by_tick[ticks] = np.repeat(np.pad(row, (0, TICKS)) / float(self.grid["step"]), self.grid["step"])[
                : len(ticks)
            ]
        jobs = range(self.arrays.job_count)
        return sum(twins.cheapest_by_enumeration(self.arrays, job, self.pools, tick_prices) for job in jobs)

    def is_relaxed_exactly(self):
        """Tell whether the jobs are trees, and each limit on a wait is one that the subproblem keeps."""
        arrays, parent, wait = self.arrays, self.network.column("parent"), self.network.column("wait")
        limits = (arrays.op_max_lag < NEVER).any() or arrays.job_curve["early"].any()
        sinks = np.bincount(parent[: arrays.op_count][parent[: arrays.op_count] >= arrays.op_count], minlength=1)
        is_blurred = (len(arrays.down_start) or arrays.op_pinned.any() or arrays.machine_available.any()) and (
            (wait[: arrays.op_count] < NEVER).any()
        )
        return np.diff(arrays.op_first_succ).max() <= 1 and not (limits and (is_blurred or sinks.max() > 1))


def test_exact_for_trees_and_a_relaxation_otherwise():
    exact = []
    for seed in range(48):
        features = (
            WITHIN_JOBS
            - [{"max_lags", "earliness"}, {"downtime", "resource_calendars", "commitments", "late_machines"}, set()][
                seed % 3
            ]
        )
        case = Case(seed, step=1, cells=TICKS, priced_cells=12, features=features, jobs=2, max_operations=2 + seed % 2)
        pricer = case.pricer()
        for prices in (case.draw_prices(), case.draw_prices()):  # the second pass prunes by the choices of the first
            paid, least = case.paid(pricer, prices), case.enumerated(prices)
            assert paid <= least + 1e-9, seed
            if case.is_relaxed_exactly() and least < np.inf:
                assert paid == pytest.approx(least), seed
                exact.append(case.arrays.features)
    for feature in (Feature.MAX_LAG, Feature.EARLINESS, Feature.RESOURCES, Feature.OPTION_COST):
        assert sum(feature in features for features in exact) >= 4


@pytest.mark.parametrize("seed", range(24))
def test_a_coarse_grid_is_a_relaxation(seed):
    case = Case(seed, step=2 + seed % 4, cells=TICKS, priced_cells=5, jobs=2, max_operations=3)
    prices = case.draw_prices()
    assert case.paid(case.pricer(), prices) <= case.enumerated(prices) + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_checker_on_any_grid(seed):
    step, features = (1, 1, 2, 3, 5)[seed % 5], some_of(random.Random(seed), WITH_LINKS)
    sizes = {"jobs": 6, "max_operations": 4, "centers": 1 + seed % 2}
    case = Case(seed, step=step, cells=1 + seed % (50 // step), priced_cells=50, features=features, **sizes)
    pricer, prices = case.pricer(), case.draw_prices() / 8
    worth = sum(capacity @ row[: len(capacity)] for capacity, row in zip(case.capacity, prices, strict=True))
    bound = max(case.paid(pricer, prices) - worth, least_cost(case.network))
    certificate = certificate_of(case.network, Grid(**case.grid), Proof(0, 1, prices.astype(float)))
    checked = recompute_bound(case.arrays, certificate)
    assert checked >= bound - 1e-6
    if not case.arrays.features & Feature.EARLINESS:  # the checker charges it further beyond the prices
        assert checked <= bound + max(case.arrays.job_weight.max(), 1) * 3 + 1e-6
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


def test_wrong_shapes_are_refused():
    pricer = Case(0, step=1, cells=10, priced_cells=10).pricer()
    with pytest.raises(ValueError, match="one column per cell"):
        pricer.price(np.zeros((1, 11), np.float32))
    with pytest.raises(ValueError, match="lengths"):
        JobPricer(pricer.network, 1, 0, 1, 10, lengths=[11] * len(pricer.lengths))
