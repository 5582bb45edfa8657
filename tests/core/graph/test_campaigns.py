"""Machines that choose their families over time, against enumeration and the checker."""

import random
from itertools import groupby, product

import numpy as np
import pytest

import generators
import lrshop
from lrcore.graph import families
from lrcore.graph.campaigns import Campaigns
from lrcore.graph.grid import lay_grid
from lrcore.shop.arrays import NONE
from lrshop.heuristics.graph.augmented_lagrangian import FROM_NO_PRICES, AugmentedLagrangianHeuristic
from lrshop.heuristics.initial import open_shop
from lrshop.heuristics.restarts import SUPPORTS
from lrshop.heuristics.worker import SharedState, Worker
from support.planning import checked_cost
from support.problems import EVERY_FEATURE, random_problem, some_of
from support.proofs import finished

ONE = 256
"""The level of one operation."""
PERIODS = 7
LEFT_OUT = {"deadlines", "commitments", "max_lags", "blocking", "cyclic_links", "earliness"}


def one_machine(setups, initial_family=None):
    """Return the campaigns of a machine with these (time, cost) of changing to A and to B, and the two rows."""
    changes = tuple(lrshop.Setup(family, *setup) for family, setup in zip("AB", setups, strict=True))
    center = lrshop.Workcenter("W", (lrshop.Machine("M", initial_family=initial_family),), changes)
    operations = (lrshop.Operation("1", (lrshop.Option("W", 2),)),)
    jobs = tuple(lrshop.Job(str(n), operations, due=0, family="AB"[n % 2]) for n in range(6))
    flat, scheduler, first = open_shop(lrshop.Problem((center,), jobs))
    grid = lay_grid(scheduler.shop, first, 1)
    rows = {flat.family_names[family]: grid.first_family_row + n for n, family in enumerate(grid.families.family)}
    return Campaigns(flat.arrays, grid), np.zeros(grid.capacity.shape, np.int32), rows


def worth(states, gains, setups, initial_family):
    """Return what a machine earns in these states, or -inf if a setup has too little time. None is a setup."""
    total, family, free, period = 0, initial_family, 0, 0
    for state, run in groupby(states):
        length = len(list(run))
        if state is not None and state != family:
            time, cost = setups["AB".index(state)]
            total -= cost if free >= time else np.inf
        if state is not None:
            total, family = total + gains[state][period : period + length].sum(), state
        free, period = length if state is None else 0, period + length
    return total


@pytest.mark.parametrize("seed", range(12))
def test_a_machine_takes_the_best_of_all_series_of_campaigns(seed):
    rng = np.random.default_rng(seed)
    setups, initial_family = [(int(rng.integers(1, 3)), int(rng.integers(4))) for _ in "AB"], (None, "A", "B")[seed % 3]
    campaigns, level, rows = one_machine(setups, initial_family)
    gains = {family: np.maximum(rng.integers(-6, 9, PERIODS), 0) for family in "AB"}
    for family, row in rows.items():
        level[row, :PERIODS] = ONE + gains[family]
    campaigns.take_turns(level, 1)
    family_of = {row: family for family, row in rows.items()}
    chosen = [family_of.get(row) for row in campaigns.row[0][:PERIODS]]
    best = max(worth(states, gains, setups, initial_family) for states in product((None, "A", "B"), repeat=PERIODS))
    assert worth(chosen, gains, setups, initial_family) == best


def test_a_task_outside_its_familys_campaigns_goes_to_the_nearest():
    campaigns, level, rows = one_machine([(2, 0), (2, 0)], "A")
    level[rows["A"], :4] = level[rows["B"], 6:] = 2 * ONE
    campaigns.take_turns(level, 1)
    row, start = np.array([rows["B"], 0, rows["A"]], np.int32), np.array([1, 2, 9], np.int32)
    assert campaigns.assign(row, start, np.full(3, 2, np.int32)).tolist() == [0, NONE, 0]
    assert start.tolist() == [6, 2, 3]


def test_only_setups_that_weigh_much_get_rows():
    def centers(problem):
        _, scheduler, _ = open_shop(problem)
        return set(families.weighty_families(scheduler.arrays, scheduler.ticks_per_cost).center.tolist())

    assert centers(generators.setup_shop(60, 4)) == {0, 2, 4}
    assert centers(generators.machine_shop()) == set()


def test_its_plans_are_sound_on_random_mixes_of_features(monkeypatch):
    monkeypatch.setattr(families, "LEAST_SETUP_SHARE", 0)
    monkeypatch.setattr(families, "MOST_ODD_SHARE", 1)
    checked = 0
    for seed in range(150):
        rng = random.Random(seed)
        features = {*some_of(rng, EVERY_FEATURE), "setups"} - LEFT_OUT
        problem = random_problem(rng, features, jobs=8, max_operations=3, centers=1)
        flat, scheduler, first = open_shop(problem)
        grid = lay_grid(scheduler.shop, first, scheduler.ticks_per_cost)
        if grid is None or not len(grid.families.center) or flat.arrays.features not in SUPPORTS:
            continue
        worker = Worker(scheduler, SharedState(first, lambda plan: (plan.violation, plan.cost), None), seed, 0, 1)
        plan = finished(AugmentedLagrangianHeuristic(worker, grid, FROM_NO_PRICES).run(300_000, 1))
        if not plan.violation:
            assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost), seed
            checked += 1
    assert checked >= 20
