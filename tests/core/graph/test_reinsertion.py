"""The search for blocking and maximum lags, against naive retiming, enumeration and brute force."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import generators
from lrcore.graph.modes import Modes
from lrcore.graph.reinsertion import ReinsertionAnnealer
from lrcore.shop.curves import costs_at
from lrcore.shop.features import Feature
from lrcore.shop.timing import Shop
from lrshop import Job, Machine, Operation, Option, Problem, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.heuristics.graph.reinsertion import polish_by_reinsertion, search_blocking, suits
from lrshop.heuristics.initial import open_shop
from support.brute_force import brute_force_optimum
from support.extensions import EXTENDED_FEATURES
from support.graph_twins import (
    WITHOUT_CALENDARS,
    earliest_starts,
    searched,
    sequences_of,
    suitable_problem,
    waiting_limited,
)
from support.planning import checked_cost

FEATURES = (WITHOUT_CALENDARS | EXTENDED_FEATURES) - {"earliness", "resources", "setup_needs"}
SEEDS = range(30)


def job_shop(jobs, machines, seed, objective, blocking, max_lag):
    problem = replace(generators.job_shop(jobs, machines, seed), objective=objective)
    return Modes(Shop(flatten(waiting_limited(problem, blocking=blocking, max_lag=max_lag)).arrays))


def one_by_one(modes, seed=0):
    annealer, duration = ReinsertionAnnealer(modes, seed), np.asarray(modes.duration)
    annealer.load(modes.option, np.cumsum(duration) - duration)
    return annealer


def naive_cost(arrays, sequences):
    if (start := earliest_starts(arrays, sequences)) is None:
        return math.inf
    ends = (start + arrays.option_duration)[arrays.job_first_op[1:] - 1]
    return costs_at(arrays.job_curve, ends).sum() + arrays.makespan_factor * ends.max()


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize(("blocking", "max_lag"), [(True, None), (False, 0), (False, 30), (True, 30)])
@pytest.mark.parametrize("seed", range(2))
def test_a_job_is_inserted_at_the_cheapest_of_all_places(seed, blocking, max_lag, objective):
    modes = job_shop(5, 3, seed, objective, blocking, max_lag)
    arrays, annealer = modes.shop.arrays, one_by_one(modes)
    annealer.overtaking, annealer.work_per_operation = 9, 10**9
    for job in random.Random(seed).sample(range(5), 5):
        ops = range(*arrays.job_first_op[job : job + 2])
        others = {m: [op for op in on if op not in ops] for m, on in sequences_of(annealer.best_plan()).items()}
        placements = [
            [(m, [*others[m][:n], op, *others[m][n:]]) for n in range(5)]
            for op, m in zip(ops, arrays.option_center[ops], strict=True)
        ]
        assert annealer.place(job) == min(naive_cost(arrays, dict(choice)) for choice in product(*placements))
        plan = annealer.best_plan()
        assert plan.start.tolist() == earliest_starts(arrays, sequences_of(plan))


@pytest.mark.parametrize("seed", SEEDS)
def test_its_plans_keep_every_rule_and_cost_what_they_say(seed):
    features = FEATURES - {"cyclic_links"} if seed % 2 else FEATURES
    problem, flat, shop = suitable_problem(seed, suits, features, jobs=5, max_operations=4, centers=3)
    if (plan := searched(search_blocking, shop, 3)) is None:
        assert shop.has_latest_ends or shop.arrays.features & (Feature.LINKS | Feature.MAX_LAG) or shop.has_setups
    else:
        assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_finds_the_optimum_of_a_tiny_shop_if_there_is_one(seed):
    problem, _, shop = suitable_problem(seed, suits, FEATURES)
    plan, optimum = searched(search_blocking, shop, 5), brute_force_optimum(problem)
    assert plan is None if optimum is None else plan.cost == pytest.approx(optimum)


def test_two_jobs_swap_machines():
    def job(name, route):
        return Job(name, tuple(Operation(center, (Option(center, 5),), blocking=True) for center in route))

    centers = tuple(Workcenter(name, (Machine(name),)) for name in "AB")
    shop = Shop(flatten(Problem(centers, (job("1", "AB"), job("2", "BA")), "makespan")).arrays)
    assert searched(search_blocking, shop, 1).cost == 10


def test_annealing_gains_on_the_best_insertion_of_each_job():
    annealer = one_by_one(job_shop(12, 6, 0, "makespan", True, None))
    inserted = [annealer.place(job) for job in 3 * list(range(12))][-1]
    annealer.anneal(30_000_000, 0.03)
    assert annealer.best < 0.95 * inserted


def test_polishing_gains_in_a_shop_where_work_can_wait():
    problem = generators.job_shop(10, 5)
    flat, scheduler, first = open_shop(problem)

    def polish(worker):
        worker.offer(first)
        return polish_by_reinsertion(worker, 1e7)

    plan = searched(polish, scheduler.shop, 10)
    assert checked_cost(problem, flat, plan) == plan.cost < 0.95 * first.cost


def test_a_deadlocked_order_is_not_loaded():
    modes = job_shop(4, 3, 0, "makespan", True, None)
    annealer = ReinsertionAnnealer(modes, 0)
    annealer.load(modes.option, np.arange(12) % 3)
    annealer.anneal(10_000, 0.1)
    with pytest.raises(ValueError, match="no feasible schedule"):
        annealer.best_plan()
