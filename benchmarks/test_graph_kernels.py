"""The tabu search and the search by job reinsertion. Each timing is for a fixed amount of work."""

from dataclasses import replace

import numpy as np
import pytest

import generators
from lrcore.graph.modes import Modes
from lrcore.graph.reinsertion import ReinsertionAnnealer
from lrcore.graph.tabu import TabuSearch
from lrshop.heuristics.initial import open_shop
from support.graph_twins import earliest_starts, sequences_of, waiting_limited

WORK = 2_000_000


def opened(problem):
    _, scheduler, plan = open_shop(problem)
    return Modes(scheduler.shop), plan


@pytest.mark.benchmark(group="longest paths")
@pytest.mark.parametrize("form", ["cython", "python"])
def test_retiming_a_blocking_shop(benchmark, form):
    modes, plan = opened(waiting_limited(generators.job_shop(15, 10), blocking=True))
    annealer, mode = ReinsertionAnnealer(modes, 0), modes.of_plan(plan)
    if form == "cython":
        benchmark(annealer.load, mode, plan.start)
        starts = annealer.best_plan().start
    else:
        starts = benchmark(earliest_starts, modes.shop.arrays, sequences_of(plan))
    assert np.less_equal(starts, plan.start).all()


@pytest.mark.parametrize("pool", [1, 3])
def test_tabu_search(benchmark, pool):
    problem = generators.job_shop(30, 15 // pool)
    centers = [
        replace(center, machines=[replace(center.machines[0], name=f"{center.name}.{n}") for n in range(pool)])
        for center in problem.workcenters
    ]
    modes, plan = opened(replace(problem, workcenters=centers, objective="makespan"))

    def search():
        tabu = TabuSearch(modes, 0)
        tabu.load(modes.of_plan(plan), plan.start)
        tabu.search(WORK, WORK)
        return tabu.best

    assert benchmark(search) < plan.cost


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("limit", [{"blocking": True}, {"max_lag": 0}], ids=["blocking", "no_wait"])
def test_job_reinsertion(benchmark, limit, objective):
    modes, plan = opened(waiting_limited(replace(generators.job_shop(20, 10), objective=objective), **limit))

    def anneal():
        annealer = ReinsertionAnnealer(modes, 0)
        annealer.load(modes.of_plan(plan), plan.start)
        annealer.anneal(WORK, 0.03)
        return annealer.best

    assert benchmark(anneal) < plan.cost
