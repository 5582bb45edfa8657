"""The tabu search for the makespan, against naive retiming, brute force and planted optima."""

import random
from dataclasses import replace

import numpy as np
import pytest

import generators
from lrcore.graph.modes import Modes
from lrcore.graph.tabu import TabuSearch
from lrcore.shop.timing import Shop
from lrshop import Job, Machine, Operation, Option, Problem, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.heuristics.graph.population import Member, Population
from lrshop.heuristics.graph.tabu import search_makespan, suits
from support.brute_force import brute_force_optimum
from support.graph_twins import (
    WITHOUT_CALENDARS,
    earliest_starts,
    searched,
    sequences_of,
    suitable_problem,
)
from support.planning import checked_cost

FEATURES = (WITHOUT_CALENDARS - {"deadlines"}) | {
    "no_machine",
    "repeated_centers",
    "operation_releases",
    "leaves",
    "job_after",
    "links",
}
SEEDS = range(30)


def for_makespan(problem):
    centers = [replace(c, setups=[replace(setup, cost=0) for setup in c.setups]) for c in problem.workcenters]
    return replace(problem, workcenters=centers, objective={"makespan": 1.5})


def shop_of(problem):
    return Shop(flatten(problem).arrays)


def without_idle_time(machines, rounds, seed, *, flexible):
    """Cut a full Gantt chart into jobs, and return them with the chart's length: the least makespan."""
    rng, names = random.Random(seed), [f"M{n}" for n in range(machines)]
    steps, length = [[] for _ in names], 0
    for _ in range(rounds):
        duration = rng.randint(5, 40)
        length += duration
        for job, name in zip(steps, rng.sample(names, machines), strict=True):
            others = rng.sample([other for other in names if other != name], 2 * flexible)
            options = [Option(other, duration + 10) for other in others] + [Option(name, duration)]
            job.append(Operation(str(len(job)), tuple(options)))
    jobs = [Job(f"{n}.{half}", tuple(job[half:][: rounds // 2])) for n, job in enumerate(steps) for half in (0, 4)]
    return Problem(tuple(Workcenter(name, (Machine(name),)) for name in names), tuple(jobs), "makespan"), length


@pytest.mark.parametrize("seed", SEEDS)
def test_every_schedule_on_the_way_keeps_the_rules(seed):
    problem, flat, shop = suitable_problem(seed, suits, FEATURES, (), for_makespan, jobs=6, max_operations=4, centers=3)
    modes = Modes(shop)
    tabu = TabuSearch(modes, seed)
    for _ in range(3):
        tabu.load(np.asarray(modes.op_first_mode)[:-1], np.random.default_rng(tabu.work).random(shop.op_count))
        tabu.search(100_000, 100_000)
        mode, earliest, _ = tabu.best_solution()
        assert checked_cost(problem, flat, modes.plan(mode, earliest, 0)) == 1.5 * tabu.best


@pytest.mark.parametrize("seed", SEEDS)
def test_it_finds_the_optimum_of_a_tiny_shop(seed):
    problem, flat, shop = suitable_problem(seed, suits, FEATURES, (), for_makespan)
    plan = searched(search_makespan, shop, 3)
    assert checked_cost(problem, flat, plan) == plan.cost == brute_force_optimum(problem)


@pytest.mark.parametrize("seed", range(5))
def test_heads_and_tails_are_those_of_a_naive_retiming(seed):
    shop = shop_of(generators.job_shop(8, 5, seed))
    modes, arrays = Modes(shop), shop.arrays
    tabu = TabuSearch(modes, seed)
    tabu.load(modes.option, np.arange(shop.op_count))
    first = tabu.best
    tabu.search(300_000, 300_000)
    mode, earliest, latest = tabu.best_solution()
    sequences = sequences_of(modes.plan(mode, earliest, 0))
    assert tabu.best < 0.6 * first
    assert earliest.tolist() == earliest_starts(arrays, sequences)
    for op in range(0, shop.op_count, 3):
        for delay in (0, 1):
            release = np.where(np.arange(shop.op_count) == op, latest + delay, 0)
            starts = earliest_starts(replace(arrays, op_release=release), sequences)
            assert (starts + arrays.option_duration).max() == tabu.best + delay


@pytest.mark.parametrize("flexible", [False, True])
def test_it_finds_a_planted_schedule_without_idle_time(flexible):
    problem, length = without_idle_time(5, 8, 1, flexible=flexible)
    assert searched(search_makespan, shop_of(problem), 60).cost == length


def test_it_leaves_other_costs_and_calendars_to_other_searches():
    problem = replace(generators.job_shop(3, 2), objective="makespan")
    closing = [replace(center, downtime=((5, 9),)) for center in problem.workcenters]
    assert suits(shop_of(problem))
    assert not suits(shop_of(replace(problem, objective={"makespan": 1, "tardiness": 1})))
    assert not suits(shop_of(replace(problem, workcenters=closing)))
    assert not suits(shop_of(replace(problem, jobs=[replace(job, deadline=999) for job in problem.jobs])))


def test_the_kernel_refuses_what_would_read_outside_its_arrays():
    modes = Modes(shop_of(generators.job_shop(2, 2)))
    tabu = TabuSearch(modes, 0)
    with pytest.raises(ValueError, match="no schedule"):
        tabu.search(1, 1)
    with pytest.raises(ValueError, match="has no mode 0"):
        tabu.load(np.zeros(4, np.int32), np.zeros(4))
    with pytest.raises(ValueError, match="a mode and a time"):
        tabu.load(modes.option, np.zeros(3))


def test_a_newcomer_replaces_a_near_member_early_and_the_worst_one_late():
    def costs_after(progress):
        population = Population(2, radius=0.5)
        for cost, time in ((5, 0), (9, 100), (4, 10)):
            population.add(Member(cost, np.zeros(1, np.int32), np.array([time])), progress)
        return sorted(member.cost for member in population.members)

    assert (costs_after(0), costs_after(0.9)) == ([4, 9], [4, 5])
