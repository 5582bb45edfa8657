"""Ruin and recreate keeps its score by increments, so every test retimes and checks its plan afresh."""

import random

import numpy as np
import pytest

import generators
from lrcore.insertion.ruin_recreate import RuinRecreate
from lrshop.arrays.rows import chosen_options
from lrshop.heuristics.initial import open_shop
from lrshop.heuristics.polish import RUIN_AND_RECREATE_SUPPORTS
from lrshop.heuristics.worker import plan_of
from support.planning import checked_cost
from support.problems import ALL_FEATURES, random_problem, some_of


def loaded(scheduler, plan, window=1000, home=None):
    search = RuinRecreate(scheduler.shop, 1, scheduler.job_slope, scheduler.ticks_per_cost, window)
    if home is not None:
        search.keep_near(home.machine, home.start, 0.01)
    order = np.argsort(plan.start, kind="stable").astype(np.int32)
    search.load(plan, order, chosen_options(scheduler.arrays, plan), 1000)
    return search


def test_its_score_is_the_checkers_cost_on_random_mixes_of_features():
    agreed = total = 0
    for seed in range(150):
        rng = random.Random(seed)
        problem = random_problem(rng, some_of(rng, ALL_FEATURES), jobs=5, max_operations=3)
        flat, scheduler, first = open_shop(problem)
        if flat.arrays.features not in RUIN_AND_RECREATE_SUPPORTS or first.violation:
            continue
        search = loaded(scheduler, first, window=rng.choice((4, 100)))
        search.anneal(300_000, 3)
        plan = plan_of(search, scheduler)
        if not plan.violation:
            assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost), seed
        total += 1
        agreed += not plan.violation and plan.cost == pytest.approx(search.best)
    # It sees a setup under way and a pin's reported end only roughly.
    assert agreed >= 0.95 * total > 50


@pytest.mark.parametrize("window", [100, 1000])
def test_it_improves_a_machine_shop_in_a_window_or_as_a_whole(window):
    problem = generators.machine_shop(2)
    flat, scheduler, first = open_shop(problem)
    search = loaded(scheduler, first, window)
    search.anneal(40_000_000, 30)
    assert search.best == checked_cost(problem, flat, plan_of(search, scheduler)) < 0.9 * first.cost


def test_it_takes_operations_back_to_an_earlier_plan_where_that_costs_nothing():
    _, scheduler, home = open_shop(generators.machine_shop(load=0.2))
    shuffled = scheduler.in_order(-np.arange(scheduler.shop.op_count))
    search = loaded(scheduler, shuffled, home=home)
    search.anneal(30_000_000, 0.002)
    before, after = (np.count_nonzero(plan.start != home.start) for plan in (shuffled, plan_of(search, scheduler)))
    assert after < before / 3
