"""``solve`` from end to end, against brute force and its own promises."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

import generators
import lrshop
from lrshop import InputError, Problem
from support.brute_force import brute_force_optimum
from support.checker import schedule_cost
from support.problems import ALL_FEATURES, random_problem, some_of


@pytest.mark.parametrize("seed", range(120))
def test_tiny_problems_reach_the_optimum_and_no_claim_is_false(seed):
    rng = random.Random(seed)
    shape = {"jobs": 5, "max_operations": 1} if seed % 3 == 0 else {}
    problem = random_problem(rng, some_of(rng, ALL_FEATURES), **shape)
    optimum = brute_force_optimum(problem)
    result = lrshop.solve(problem, iterations=4, threads=1 + seed % 2, seed=seed)
    if optimum is None:
        assert result.status in ("infeasible", "unknown")
        assert result.message
        assert not result.schedule
        return
    lrshop.verify(problem, result)
    assert schedule_cost(problem, result.schedule) == pytest.approx(result.cost)
    assert result.lower_bound <= optimum + 1e-9
    assert result.cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(20))
def test_larger_problems_with_every_feature_verify(seed):
    problem = random_problem(seed, ALL_FEATURES - {"deadlines"}, jobs=12, max_operations=1 + seed % 5, centers=3)
    result = lrshop.solve(problem, iterations=8, threads=2)
    lrshop.verify(problem, result)
    assert schedule_cost(problem, result.schedule) == pytest.approx(result.cost)


def test_the_papers_cell_reaches_its_optimum():
    result = lrshop.solve(lrshop.example("fms"), iterations=120, threads=2)
    assert result.cost == 36_382
    assert 36_200 <= result.lower_bound <= 36_382


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("make", [generators.full_shop, lambda jobs: generators.parallel(3 * jobs, 3)])
def test_an_iteration_budget_repeats_exactly(make, threads):
    first, second = (lrshop.solve(make(20), iterations=15, seed=5, threads=threads) for _ in range(2))
    assert (first.schedule, first.certificate) == (second.schedule, second.certificate)


def test_the_cost_never_rises_and_the_bound_never_falls():
    history = lrshop.solve(generators.job_shop(15, 5), iterations=40, threads=2).history
    assert all(b.cost <= a.cost and b.lower_bound >= a.lower_bound for a, b in pairwise(history))
    assert history[-1].cost < 0.9 * history[0].cost
    assert history[-1].lower_bound > 0.7 * history[-1].cost


@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"iterations": 3}, "iterations"), ({"time_limit": 0}, "time_limit"), ({"gap": 0.5}, "gap")],
)
def test_each_limit_gives_its_reason_and_a_schedule(limit, reason):
    problem = generators.job_shop(15, 5)
    result = lrshop.solve(problem, **limit)
    assert (result.status, result.stop_reason) == ("feasible", reason)
    assert result.gap <= limit.get("gap", 1)
    lrshop.verify(problem, result)


def test_without_a_budget_a_small_problem_stops_once_it_has_stalled(monkeypatch):
    monkeypatch.setattr("lrshop.solver.bound_worker.one_stage_method", lambda *_: None)
    monkeypatch.setattr("lrshop.solver.bound_worker.fits_engine", lambda _: False)
    result = lrshop.solve(lrshop.example("example1"))
    assert (result.cost, result.stop_reason) == (274, "converged")


def test_ctrl_c_returns_the_best_so_far():
    def interrupt(progress):
        if progress.iteration == 5:
            raise KeyboardInterrupt

    problem = generators.job_shop(15, 5)
    result = lrshop.solve(problem, iterations=100, threads=2, callback=interrupt)
    assert (result.stop_reason, result.iterations) == ("interrupted", 5)
    assert result.lower_bound > 0
    lrshop.verify(problem, result)


def test_an_initial_plan_is_never_made_worse_and_must_be_feasible():
    problem = generators.full_shop(15)
    good = lrshop.solve(problem, iterations=30, threads=2)
    assert lrshop.solve(problem, iterations=0).cost > good.cost
    assert lrshop.solve(problem, iterations=0, initial=good.schedule).cost <= good.cost
    with pytest.raises(InputError, match="initial schedule is not feasible"):
        lrshop.solve(problem, initial=good.schedule[1:])


@pytest.mark.parametrize("centers", [(), generators.parallel(1, 2).workcenters])
def test_a_problem_without_jobs_is_solved(centers):
    result = lrshop.solve(Problem(centers, ()))
    assert (result.status, result.cost, result.schedule) == ("optimal", 0, ())


@pytest.mark.parametrize("make", [lambda: generators.job_shop(8, 4), lambda: generators.parallel(30, 2)])
def test_a_far_release_and_due_date_need_no_long_grid(make):
    problem = make()
    far = replace(problem.jobs[0], release=10**12, due=10**12 + 1)
    problem = replace(problem, jobs=(far, *problem.jobs[1:]))
    result = lrshop.solve(problem, iterations=20, threads=2)
    lrshop.verify(problem, result)
    assert result.cost <= result.history[0].cost


@pytest.mark.parametrize(
    "bad",
    [{"time_limit": -1}, {"iterations": 1.5}, {"gap": 2}, {"threads": 0}, {"method": "x"}, {"callback": 3}],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        lrshop.solve(generators.parallel(3, 1), **bad)


def test_a_job_waits_weeks_of_shifts_for_its_due_date_where_earliness_costs():
    monday = datetime(2027, 3, 1)
    model = lrshop.Model({"tardiness": 1, "earliness": 1}, timeline=lrshop.Timeline(monday, timedelta(minutes=1)))
    saw = model.add_workcenter("saw", shifts=lrshop.Shifts.of({"mon-fri": "08:00-16:00"}))
    for days in (2, 24):
        model.add_operation(model.add_job(f"in {days} days", due=monday + timedelta(days=days, hours=12)), saw, 60)
    result = model.solve(iterations=20, threads=1)
    assert (result.status, result.cost) == ("optimal", 0)
