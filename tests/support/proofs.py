"""Run the branch and bound alone, and hold it and its checker to brute force."""

import math
import random

import pytest

from lrcore.exact.search import Search
from lrcore.shop.arrays import NEVER
from lrshop import Job, Machine, Operation, Option, Problem, VerificationError, Workcenter
from lrshop.checking.tree import recompute_bound
from lrshop.exact.branch_and_bound import BranchAndBound
from lrshop.exact.engine import Engine
from lrshop.exact.grid import build_grid
from lrshop.exact.proof import Proof, subset_certificate
from lrshop.exact.subsets import bound_by_subsets
from lrshop.heuristics.initial import open_shop
from support.brute_force import brute_force_optimum
from support.enumeration import RECURRING_MARGIN
from support.planning import checked_cost
from support.problems import EVERY_FEATURE, random_problem, some_of

SHAPES = [(2, 2, 1), (2, 3, 2), (3, 2, 2), (3, 1, 1), (4, 1, 1), (4, 1, 2), (2, 2, 2), (3, 1, 2)]
"""Jobs, their most operations, and work centres."""


def tiny_problem(seed):
    rng = random.Random(seed)
    jobs, operations, centers = rng.choice(SHAPES)
    # Weekly shifts are slow to validate, and to the kernels they are downtime like any other.
    features = some_of(rng, EVERY_FEATURE - ({"shifts"} if seed % 10 else set()))
    return random_problem(rng, features, jobs=jobs, max_operations=operations, centers=centers)


def job_shop(jobs, machines, seed, **waits):
    """Return a job shop with weights and tight due dates. ``waits`` go to every operation."""
    rng, names = random.Random(seed), [f"M{n}" for n in range(machines)]
    orders = []
    for n in range(jobs):
        route = [Operation(name, (Option(name, rng.randint(1, 40)),), **waits) for name in rng.sample(names, machines)]
        due = int(1.3 * sum(op.options[0].duration for op in route))
        orders.append(Job(f"J{n}", tuple(route), rng.choice([1, 2, 4]), due=due))
    return Problem([Workcenter(name, (Machine(name),)) for name in names], orders)


def run_alone(arrays, first, helpers=0, most_steps=10_000):
    """Return the method's best plan, or ``first``, and its bound. No other method helps it."""
    method, best = BranchAndBound(arrays, first), first
    for _ in range(most_steps):
        method.meet(best, 0.0, math.inf, helpers)
        busy = [helper for helper in range(1, helpers + 1) if method.can_use(helper)]
        if not (busy or method.wants_work(best)):
            break
        method.step(best)
        for helper in busy:
            method.help(helper)
        best = method.take_plan() or best
    return best, method.bound()


def prove_at_random(rng, arrays, cost):
    """Return the last plan and the proof of two searches that swap work all the time, with any tuning and grid."""
    engine, searches = Engine(arrays, pooled=rng.random() < 0.6), []
    priced = cost < math.inf and len(engine.network.resources) and rng.random() < 0.8
    grid = (
        build_grid(engine.network, rng.choice([1, 1, 2, 3]), rng.randint(1, 3), rng.randint(1, 20)) if priced else None
    )
    for _ in range(2):
        searches.append(Search(engine.network))
        if grid is not None:
            searches[-1].use_grid(grid)
    changes = {"probes": rng.choice([1, 1, 2, 16]), "probes_find_edges": rng.random() < 0.5}
    changes["lateness_probes"] = rng.choice([0, 0, 1, 12]) if cost < math.inf else 0
    searches[0].start(engine.limit_below(cost + engine.granule), engine.tuning(grid, **changes))
    proof, plan = Proof(searches[0], engine.network.pooled, grid), None
    while not proof.is_done:
        for search in searches:
            if not proof.has_work_for(search):
                proof.share_with(search)
            if proof.has_work_for(search):
                proof.advance(search, 1)
                plan = engine.take_plan(search) or plan
                proof.lower_limit(math.inf)
    return plan, proof


def finished(steps):
    """Run a generator to its end, and return its value."""
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def check_subsets(arrays, optimum):
    if (bound := finished(bound_by_subsets(arrays, 2 * optimum + 3))) is not None:
        assert bound.value <= recompute_bound(arrays, bound.certificate()) <= optimum
    with pytest.raises(VerificationError):
        recompute_bound(arrays, subset_certificate(optimum))


def check_small_problem(seed):
    """Too large for brute force, so that trees grow deep: two unlike searches must agree, and both proofs hold."""
    rng = random.Random(seed)
    jobs, operations, centers = rng.choice([(6, 1, 1), (7, 1, 2), (4, 3, 2), (5, 2, 3)])
    features = some_of(rng, EVERY_FEATURE - {"shifts", "commitments", *(["deadlines"] if seed % 3 else [])})
    problem = random_problem(rng, features, jobs=jobs, max_operations=operations, centers=centers)
    flat, _, first = open_shop(problem)
    plan, bound = run_alone(flat.arrays, first, helpers=seed % 2)
    assert bound.value == 0 or recompute_bound(flat.arrays, bound.certificate()) >= bound.value
    if plan.violation or plan.cost == 0:
        return
    assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost) == bound.value
    other, proof = prove_at_random(rng, flat.arrays, 1.1 * plan.cost + 1)
    assert checked_cost(problem, flat, other) == pytest.approx(plan.cost)
    assert proof.is_flawed or recompute_bound(flat.arrays, proof.certificate()) == pytest.approx(plan.cost)


def check_tiny_problem(seed):
    """Return "optimal" or "infeasible" if all agree, or "open" if only the horizon of either method is in the way."""
    problem, rng = tiny_problem(seed), random.Random(seed)
    flat, _, first = open_shop(problem)
    arrays, optimum = flat.arrays, brute_force_optimum(problem)
    optimum = math.inf if optimum is None else optimum
    plan, proof = prove_at_random(rng, arrays, rng.choice([math.inf, 2 * optimum + 9, optimum + 1]))
    if plan is not None:
        assert checked_cost(problem, flat, plan) == pytest.approx(plan.cost)
        if plan.cost < optimum - 1e-9:
            # Shifts may line up only at a change of the clocks, long after brute force has stopped looking.
            assert arrays.calendar_end < NEVER
            assert plan.end.max() > RECURRING_MARGIN
            return "open"
    assert not proof.is_flawed or arrays.calendar_end < NEVER
    if not proof.is_flawed:
        assert (math.inf if plan is None else plan.cost) == pytest.approx(optimum)
        if optimum > 0:
            certificate = proof.certificate()
            assert recompute_bound(arrays, certificate) == pytest.approx(optimum)
            if plan is not None:
                with pytest.raises(VerificationError):
                    recompute_bound(arrays, certificate | {"limit": optimum})
    if 0 < optimum < math.inf and seed % 2:
        check_subsets(arrays, optimum)
    if seed % 4 == 0:
        plan, bound = run_alone(arrays, first._replace(violation=1) if seed % 8 else first)
        assert bound.value <= optimum
        assert bound.value == 0 or recompute_bound(arrays, bound.certificate()) >= bound.value
        assert plan.violation or checked_cost(problem, flat, plan) == pytest.approx(plan.cost)
        assert proof.is_flawed or bound.value == pytest.approx(optimum) or arrays.calendar_end < NEVER
    return "open" if proof.is_flawed else "optimal" if optimum < math.inf else "infeasible"
