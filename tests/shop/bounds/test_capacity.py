"""The capacity bound against brute force, a linear programme and published optima, and at awkward scales."""

import json
import math
import random
import tracemalloc
from dataclasses import replace

import pytest
from scipy.optimize import linprog

import generators
import lrshop
from lrshop import Job, Machine, Operation, Option, Problem, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.bounds.capacity import CapacityRelaxation, grids
from lrshop.checking.capacity import recompute_bound
from lrshop.heuristics.dispatch import dispatch_plan
from lrshop.model.problem import OBJECTIVES
from peers import highs
from support.brute_force import brute_force_optimum
from support.capacity_twins import converged
from support.problems import ALL_FEATURES, FEATURES, random_problem, some_of

WITHOUT_SETUPS = FEATURES - {"setups", "pair_setups", "initial_families"}


def arrays_of(problem):
    return flatten(problem, calendar_end=400).arrays


def checked_bound(arrays, relaxation):
    value, certificate = relaxation.bound()
    assert value <= recompute_bound(arrays, json.loads(json.dumps(certificate(), allow_nan=False)))
    return value


def stretched(problem, factor, rng=None):
    """Return a plain problem in finer ticks. With ``rng``, its durations lose their common divisor."""

    def operation(op):
        ((center, duration),) = op.options
        return replace(op, options=(Option(center, factor * duration - (rng.randrange(2) if rng else 0)),))

    jobs = (
        replace(
            job, operations=tuple(map(operation, job.operations)), release=factor * job.release, due=factor * job.due
        )
        for job in problem.jobs
    )
    return replace(problem, jobs=tuple(jobs))


def one_machine(*jobs, objective="tardiness", machine=None):
    """Each job is (duration, other fields)."""
    orders = (Job(str(n), (Operation("a", (Option("M", time),)),), **fields) for n, (time, fields) in enumerate(jobs))
    return Problem((Workcenter("M", (machine or Machine("M1"),)),), tuple(orders), objective)


@pytest.mark.parametrize("seed", range(80))
def test_never_above_the_optimum(seed):
    problem = random_problem(seed, some_of(random.Random(seed), ALL_FEATURES), centers=1 + seed % 2)
    arrays, optimum = arrays_of(problem), brute_force_optimum(problem)
    relaxation = converged(arrays)
    checked_bound(arrays, relaxation)
    if optimum is not None:
        assert recompute_bound(arrays, relaxation.bound().certificate()) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_coarse_grids_are_never_above_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(grids, "PARAMETERS", replace(grids.PARAMETERS, most_cells=3 + seed % 8))
    problem = random_problem(seed, WITHOUT_SETUPS - {"deadlines"}, jobs=3, centers=1)
    arrays = arrays_of(problem)
    assert checked_bound(arrays, converged(arrays)) <= brute_force_optimum(problem) + 1e-9


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("shape", [{"jobs": 7, "max_operations": 3}, {"jobs": 16, "max_operations": 1, "centers": 1}])
def test_converges_to_the_linear_programme(objective, shape):
    problem = random_problem(5, {"pools", "releases", "lags", "late_machines"}, objective=objective, **shape)
    # Weights that are not whole keep the bound from being rounded up.
    arrays = arrays_of(replace(problem, jobs=tuple(replace(job, weight=job.weight + 0.25) for job in problem.jobs)))
    value = linprog(**highs.build(arrays, horizon=70)).fun
    assert 0.995 * value <= checked_bound(arrays, converged(arrays)) <= value + 1e-6
    assert value > 0


def test_the_published_cell_is_bounded():
    arrays = arrays_of(lrshop.example("fms"))
    relaxation = converged(arrays, dispatch_plan(arrays)._replace(cost=50_435))
    assert 36_200 <= checked_bound(arrays, relaxation) <= 36_271  # the value of the linear programme


def test_the_bound_never_falls_and_old_certificates_stay():
    arrays = arrays_of(generators.job_shop(10, 5))
    plan = dispatch_plan(arrays)
    relaxation = CapacityRelaxation(arrays, plan)
    assert relaxation.bound().value == 0
    assert relaxation.starts() is None
    seen = []
    while not relaxation.converged:
        relaxation.step(plan)
        seen.append(relaxation.bound())
    values = [bound.value for bound in seen]
    assert values == sorted(values)
    assert seen[2].value <= recompute_bound(arrays, seen[2].certificate()) < values[-1]
    assert converged(arrays, plan).bound().certificate() == seen[-1].certificate()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_shop_with_every_feature_gains_from_prices(objective):
    problem = generators.full_shop(50)
    jobs = tuple(replace(job, release=0, due=job.due - job.release) for job in problem.jobs)
    arrays = arrays_of(replace(problem, jobs=jobs, objective=objective))
    relaxation = converged(arrays)
    certificate = relaxation.bound().certificate()
    unpriced = certificate | {"nodes": [{"scale": 0, "prices": certificate["nodes"][0]["prices"]}]}
    assert checked_bound(arrays, relaxation) > recompute_bound(arrays, unpriced)
    assert len(relaxation.prices()) == arrays.center_count


def test_fine_ticks_cost_neither_memory_nor_much_of_the_bound():
    problem = generators.plant(120, centers=4, route=3, load=2)
    bound = converged(arrays_of(problem)).bound().value
    assert converged(arrays_of(stretched(problem, 1000))).bound().value == pytest.approx(1000 * bound, rel=0.01)
    arrays = arrays_of(stretched(problem, 10**9, random.Random(0)))
    tracemalloc.start()
    relaxation = converged(arrays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert 0.97e9 * bound <= checked_bound(arrays, relaxation) <= 1.01e9 * bound


@pytest.mark.parametrize(
    "outlier",
    [{"release": 10**14, "due": 10**14 + 3}, {"due": 10**15}, {"weight": 0, "due": 0}, {}],
    ids=["late release", "late due date", "no weight", "no due date"],
)
def test_an_outlier_does_not_blur_the_rest(outlier):
    # The best order of the three is 2, 3, 4, with ends 2 + 5 + 9.
    arrays = arrays_of(one_machine((4, {"due": 0}), (3, {"due": 0}), (2, {"due": 0}), (3, outlier)))
    assert checked_bound(arrays, converged(arrays)) == 16


@pytest.mark.parametrize("weight", [1e-200, 1e-9, 0.3, 1e15])
@pytest.mark.parametrize("shift", [0, 10**12])
def test_any_scale_of_weights_and_times(weight, shift):
    jobs = [(time, {"due": 0, "weight": weight}) for time in (4, 3, 2)]
    arrays = arrays_of(one_machine(*jobs, machine=Machine("M1", available_from=shift)))
    optimum = weight * (16 + 3 * shift)
    assert optimum * (1 - 1e-4) <= checked_bound(arrays, converged(arrays)) <= optimum * (1 + 1e-15)


def test_an_empty_problem_has_the_bound_0():
    arrays = arrays_of(one_machine())
    assert checked_bound(arrays, converged(arrays)) == 0


def test_an_infeasible_problem_ends_with_a_finite_bound():
    arrays = arrays_of(one_machine(*[(3, {"due": 0, "deadline": 5})] * 2))
    assert 9 < checked_bound(arrays, converged(arrays)) < math.inf


def test_warm_prices_give_the_bound_at_once():
    arrays = arrays_of(generators.fms(30))
    plan, done = dispatch_plan(arrays), converged(arrays)
    cold, warm = CapacityRelaxation(arrays, plan), CapacityRelaxation(arrays, plan, done.prices())
    for _ in range(2):
        cold.step(plan)
        warm.step(plan)
    assert cold.bound().value < 0.999 * done.bound().value < warm.bound().value


def test_prices_mark_the_bottleneck_and_starts_its_order():
    def job(name, weight):
        return Job(name, (Operation("a", (Option("tight", 10),)), Operation("b", (Option("roomy", 2),))), weight, due=0)

    centers = Workcenter("tight", (Machine("T"),)), Workcenter("roomy", tuple(map(Machine, "RSUV")))
    arrays = arrays_of(Problem(centers, (job("x", 1), job("y", 9), job("z", 4))))
    relaxation = converged(arrays, dispatch_plan(arrays)._replace(cost=1000))
    tight, roomy = relaxation.prices()
    assert tight.total(0, 10) > tight.total(10, 20) > 0
    assert roomy.total(0, 100) < 0.01 * tight.total(0, 100)
    assert relaxation.starts() == pytest.approx([20, 30, 0, 10, 10, 20], abs=2)


def test_finer_grids_stop_pricing_what_is_not_scarce():
    def job(n):
        return Job(str(n), (Operation("a", (Option("tight", 200 + n),)), Operation("b", (Option("roomy", 90),))), due=0)

    centers = Workcenter("tight", (Machine("T"),)), Workcenter("roomy", tuple(map(Machine, "RSUV")))
    arrays = arrays_of(Problem(centers, tuple(map(job, range(40)))))
    relaxation = converged(arrays)
    tight, roomy = relaxation.bound().certificate()["nodes"][0]["prices"]
    assert len(tight) > 1000
    assert not roomy
    assert checked_bound(arrays, relaxation) >= 0.999 * sum((40 - n) * (200 + n) + 90 for n in range(40))
