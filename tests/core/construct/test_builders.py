"""The kernels that make a whole schedule in one pass."""

import random

import numpy as np
import pytest

import generators
from lrcore.graph.gaps import GapFiller
from lrshop import Job, Machine, Operation, Option, Problem, Workcenter
from lrshop.heuristics.dispatch import Rule
from lrshop.heuristics.initial import open_shop
from support import search_twins as twins
from support.problems import ALL_FEATURES, random_problem, some_of


@pytest.mark.parametrize("seed", range(60))
def test_every_builder_keeps_every_rule(seed):
    rng = random.Random(seed)
    problem = random_problem(rng, some_of(rng, ALL_FEATURES), jobs=6, max_operations=4, centers=3)
    flat, scheduler, first = open_shop(problem)
    times = np.random.default_rng(seed).uniform(0, 40, flat.arrays.op_count)
    filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost)
    plans = [scheduler.by_rule(rule) for rule in scheduler.rules()[:6]]
    plans += [scheduler.in_order(times), scheduler.without_delay(times)]
    plans += [scheduler.in_order(*filler.arrange(times, machine)) for machine in (None, first.machine)]
    for plan in plans:
        twins.assert_sound(problem, flat, plan)


@pytest.mark.parametrize("seed", range(10))
def test_list_scheduling_matches_its_twin(seed):
    features = {"pools", "late_machines", "releases", "graphs", "lags"}
    flat, scheduler, first = open_shop(random_problem(seed, features, jobs=8, max_operations=5, centers=3))
    times = np.random.default_rng(seed).random(flat.arrays.op_count)
    expected = twins.list_schedule(flat.arrays, scheduler.shop.order_by(times), first.machine)
    assert scheduler.in_order(times, first.machine).start.tolist() == expected


@pytest.mark.parametrize("look_ahead", [0.5, 2, 8])
def test_the_dispatch_rule_matches_its_twin(look_ahead):
    rng = random.Random(1)
    steps = [(Operation("o", (Option("W", rng.randint(1, 30)),)),) for _ in range(60)]
    jobs = [Job(str(n), ops, rng.uniform(1, 9), rng.randrange(600), rng.randrange(900)) for n, ops in enumerate(steps)]
    flat, scheduler, _ = open_shop(Problem((Workcenter("W", (Machine("M"),)),), tuple(jobs)))
    assert scheduler.by_rule(Rule(look_ahead)).start.tolist() == twins.dispatch_one_machine(flat.arrays, look_ahead)


def test_gap_filling_never_delays_a_feasible_plan_and_beats_appending():
    flat, scheduler, first = open_shop(generators.plant(400))
    filler = GapFiller(scheduler.shop, scheduler.ticks_per_cost)
    assert (scheduler.in_order(*filler.arrange(first.start.astype(float))).start <= first.start).all()
    job_by_job = np.arange(flat.arrays.op_count, dtype=float)
    assert scheduler.in_order(*filler.arrange(job_by_job)).cost < 0.5 * scheduler.in_order(job_by_job).cost
