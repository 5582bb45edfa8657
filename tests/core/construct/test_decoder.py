"""The general decoder and the annealer over it, against the independent checker and brute force."""

import random

import numpy as np
import pytest

from lrcore.construct.decoder import Decoder
from lrcore.construct.list_annealer import ListAnnealer
from lrshop.heuristics.initial import open_shop
from support.brute_force import brute_force_optimum
from support.planning import checked_cost
from support.problems import EVERY_FEATURE, random_problem, some_of


def mixed_problem(seed, **size):
    rng = random.Random(seed)
    return random_problem(rng, some_of(rng, EVERY_FEATURE), **size)


def test_a_plan_without_violation_passes_the_checker_at_its_cost():
    feasible = 0
    for seed in range(100):
        problem = mixed_problem(seed, jobs=4, max_operations=3)
        flat, scheduler, _ = open_shop(problem)
        decoder, rng = Decoder(scheduler.shop, 1), np.random.default_rng(seed)
        annealer = ListAnnealer(scheduler.shop, seed, 1)
        orders = [scheduler.order_by(rng.random(flat.arrays.op_count)) for _ in range(3)]
        annealer.load(orders[0], 1000)
        annealer.anneal(200_000, 3)
        for plan in (*map(decoder.in_order, orders), annealer.best_plan()):
            if not plan.violation:
                feasible += 1
                assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost), seed
        assert annealer.best == pytest.approx(plan.cost + 1000 * plan.violation)
    assert feasible > 200


def test_annealing_nearly_always_reaches_the_optimum_that_the_first_plan_misses():
    missed = reached = 0
    for seed in range(80):
        problem = mixed_problem(seed)
        _, scheduler, first = open_shop(problem)
        optimum = brute_force_optimum(problem)
        if optimum is None or (not first.violation and first.cost == pytest.approx(optimum)):
            continue
        annealer = ListAnnealer(scheduler.shop, seed, 1)
        annealer.load(scheduler.order_by(first.start), 1000)
        annealer.anneal(5_000_000, 5)
        missed += 1
        reached += annealer.best == pytest.approx(optimum)
    assert reached >= 0.9 * missed > 15
