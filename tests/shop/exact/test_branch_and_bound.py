"""The branch and bound against brute force and a CP solver, alone and within ``solve``."""

import math
import random
from dataclasses import replace

import pytest

import lrshop
from lrcore.exact.search import Search
from lrshop import Job, Link, Machine, Operation, Option, Problem, Resource, Setup, Workcenter
from lrshop.checking.tree import recompute_bound
from lrshop.exact.engine import Engine
from lrshop.exact.infeasibility import explain_clash
from lrshop.exact.neighbourhood import Neighbourhoods
from lrshop.exact.subsets import bound_by_subsets
from lrshop.heuristics.initial import open_shop
from support.brute_force import brute_force_optimum
from support.planning import checked_cost
from support.proofs import check_small_problem, check_tiny_problem, finished, job_shop, run_alone

SHOP = job_shop(6, 4, seed=2)


@pytest.fixture(scope="module")
def optimum():
    """That of SHOP, by CP-SAT."""
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    model, spans, costs = cp_model.CpModel(), {}, []
    for job in SHOP.jobs:
        end = 0
        for ((center, duration),) in (op.options for op in job.operations):
            start = model.new_int_var(0, 2000, "")
            model.add(start >= end)
            spans.setdefault(center, []).append(model.new_fixed_size_interval_var(start, duration, ""))
            end = start + duration
        costs.append(model.new_int_var(0, 10_000, ""))
        model.add(costs[-1] >= job.weight * (end - job.due))
    for on_machine in spans.values():
        model.add_no_overlap(on_machine)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value


def test_tiny_problems_of_every_kind_agree_with_brute_force():
    outcomes = [check_tiny_problem(seed) for seed in range(60)]
    assert outcomes.count("optimal") > 40
    assert outcomes.count("infeasible") > 3


@pytest.mark.parametrize("seed", range(20))
def test_unlike_searches_agree_on_small_problems_of_every_kind(seed):
    check_small_problem(seed)


@pytest.mark.parametrize("helpers", [0, 2])
def test_a_job_shop_is_closed_from_a_dispatched_plan(optimum, helpers):
    problem = SHOP
    flat, _, first = open_shop(problem)
    plan, bound = run_alone(flat.arrays, first, helpers)
    assert checked_cost(problem, flat, plan) == plan.cost == bound.value == optimum < first.cost
    assert recompute_bound(flat.arrays, bound.certificate()) == bound.value


def test_the_bound_rises_where_a_proof_is_out_of_reach():
    flat, _, first = open_shop(job_shop(12, 6, seed=3))
    early, late = (run_alone(flat.arrays, first, most_steps=steps)[1] for steps in (30, 200))
    assert early.value < late.value < first.cost
    assert recompute_bound(flat.arrays, late.certificate()) == late.value


def test_splitting_the_jobs_lateness_shortens_a_proof_without_prices():
    arrays = open_shop(job_shop(10, 6, seed=4)).flat.arrays
    engine, nodes = Engine(arrays), []
    for changes in ({}, {"lateness_probes": 0}):
        search = Search(engine.network)
        search.start(300, engine.proof_tuning(None) | changes)
        while not search.is_done:
            search.advance(10**7)
            search.take_log()
            assert search.take_schedule() is None
        nodes.append(search.nodes)
    assert 3 * nodes[0] < nodes[1]


def test_solve_proves_with_all_threads_and_repeats():
    problem = job_shop(8, 4, seed=1)
    one, other = (lrshop.solve(problem, iterations=2_000, threads=3) for _ in range(2))
    assert (one.status, one.certificate["kind"]) == ("optimal", "branch_and_bound")
    assert (one.schedule, one.iterations, one.certificate) == (other.schedule, other.iterations, other.certificate)
    lrshop.verify(problem, one)


def changeover_shop(jobs, seed):
    rng, families = random.Random(seed), "ABCDEF"
    setups = tuple(Setup(to, rng.randint(1, 20), from_family=old) for old in families for to in families if old != to)
    center = Workcenter("W", (Machine("M1", downtime=((30, 45),)), Machine("M2")), setups)
    steps = [(Operation("o", (Option("W", rng.randint(5, 30)),)),) for _ in range(jobs)]
    return Problem((center,), [Job(f"J{n}", ops, family=families[n % 6]) for n, ops in enumerate(steps)], "makespan")


def test_sets_of_operations_give_the_optimum_of_one_stage():
    problem = changeover_shop(5, seed=0)
    flat, _, first = open_shop(problem)
    assert finished(bound_by_subsets(flat.arrays, first.cost + 9)).value == brute_force_optimum(problem)


def test_a_dozen_jobs_with_changeovers_are_closed():
    problem = changeover_shop(12, seed=0)
    result = lrshop.solve(problem, iterations=250, threads=1)
    assert result.status == "optimal"
    lrshop.verify(problem, result)


def crossing(deadlines):
    """Jobs that each take 3 on one machine and then 3 on the next. One operator does it all."""
    centers = [Workcenter(name, (Machine(name),)) for name in "AB"]
    route = tuple(Operation(name, (Option(name, 3),), needs={"operator": 1}) for name in "AB")
    jobs = [Job(f"J{n}", route, deadline=deadline) for n, deadline in enumerate(deadlines)]
    return Problem(centers, jobs, resources=[Resource("operator")])


def test_infeasibility_is_narrowed_to_the_jobs_that_clash():
    problem = crossing([60, 11, 50, None, 11, 40])
    result = lrshop.solve(problem, iterations=200, threads=1)
    assert (result.status, result.certificate["jobs"]) == ("infeasible", [1, 4])
    assert explain_clash(problem, open_shop(problem).flat.arrays, result.certificate) == (
        "No schedule keeps the deadlines of jobs 'J1' and 'J4', however late the other jobs are "
        "('J1' by 11, 'J4' by 11)."
    )
    assert lrshop.verify(problem, result).lower_bound == math.inf
    with pytest.raises(lrshop.VerificationError, match="does not hold"):
        lrshop.verify(problem, replace(result, certificate=result.certificate | {"jobs": [1]}))


def test_no_horizon_is_assumed_and_huge_times_do_not_creep():
    far = 10**13
    jobs = [Job(name, (Operation("o", (Option("W", 5),)),), due=0) for name in "ABC"]
    jobs.append(Job("D", (Operation("o", (Option("W", 5),)),), release=far, due=far))
    links = [Link(("A", "o"), (other, "o"), "start_start", -4, 9) for other in "BC"]
    problem = Problem([Workcenter("W", (Machine("M"),))], jobs, links=links)
    assert lrshop.solve(problem, iterations=50, threads=1).status == "infeasible"
    result = lrshop.solve(replace(problem, links=links[:1]), iterations=50, threads=1)
    assert (result.status, result.cost) == ("optimal", 35)


def test_neighbourhoods_find_and_improve_a_plan_without_buffers():
    problem = job_shop(8, 4, seed=4, blocking=True, max_lag=20)
    flat, _, first = open_shop(problem)
    search, plans = Neighbourhoods(flat.arrays, seed=0), [first._replace(violation=1)]
    for _ in range(60):
        if (plan := search.step(plans[-1])) is not None:
            assert checked_cost(problem, flat, plan) == plan.cost
            plans.append(plan)
    assert plans[-1].cost < 0.8 * plans[1].cost
