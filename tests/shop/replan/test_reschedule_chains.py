"""Chains of random changes, each rescheduled from the saved result of the one before."""

import random
from dataclasses import replace

import pytest

import lrshop
from lrshop import Actual
from lrshop.model.carryover import as_solved
from lrshop.scenarios import (
    Absence,
    AcceptOrder,
    AddMachine,
    CancelOrder,
    ChangeDue,
    ChangeWeight,
    Downtime,
    RemoveMachine,
)
from support.brute_force import brute_force_optimum
from support.checker import schedule_cost
from support.problems import ALL_FEATURES, EVERY_FEATURE, random_problem, some_of
from support.replanning import with_job

FEATURES = ALL_FEATURES - {"commitments", "deadlines"}
MAY_HAVE_NO_PLAN = {"cyclic_links", "max_lags", "blocking"}
WITH_EXTENSIONS = EVERY_FEATURE - {"commitments", "deadlines"}


def rush_order(rng, problem, now):
    model = rng.choice(problem.jobs)
    return AcceptOrder(replace(model, name=f"rush{rng.random()}", release=now, due=now, weight=9)).apply(problem)


def new_due(rng, problem, now):
    return ChangeDue(rng.choice(problem.jobs).name, rng.randint(0, 20)).apply(problem)


def new_weight(rng, problem, now):
    return ChangeWeight(rng.choice(problem.jobs).name, rng.randint(0, 9)).apply(problem)


def new_machine(rng, problem, now):
    return AddMachine(rng.choice(problem.workcenters).name).apply(problem)


def cancellation(rng, problem, now):
    return CancelOrder(rng.choice(problem.jobs).name).apply(problem) if len(problem.jobs) > 1 else problem


def breakdown(rng, problem, now):
    if not problem.workcenters:
        return problem
    machine, start = rng.choice(rng.choice(problem.workcenters).machines), max(0, now + rng.randint(-3, 3))
    return Downtime(machine=machine.name, start=start, end=start + rng.randint(1, 6)).apply(problem)


def lost_machine(rng, problem, now):
    machines = rng.choice(problem.workcenters).machines
    return RemoveMachine(rng.choice(machines).name).apply(problem) if len(machines) > 1 else problem


def new_durations(rng, problem, now):
    job = rng.choice(problem.jobs)
    operations = [
        replace(op, options=tuple(option._replace(duration=rng.randint(0, 5)) for option in op.options))
        for op in job.operations
    ]
    return with_job(problem, job.name, operations=tuple(operations))


def absence(rng, problem, now):
    if not problem.resources:
        return problem
    name, start = rng.choice(problem.resources).name, max(0, now + rng.randint(-3, 3))
    kind = rng.choice([Absence, Downtime])
    return kind(resource=name, start=start, end=start + rng.randint(1, 6)).apply(problem)


HARMLESS = [rush_order, new_due, new_weight, new_machine]
DISRUPTIVE = [cancellation, breakdown, lost_machine, new_durations]


def reports(rng, problem, result, now):
    machines = {machine.name for center in problem.workcenters for machine in center.machines}
    jobs = {job.name for job in problem.jobs}
    rows = [row for row in result.schedule if row.start < now and row.job in jobs and row.machine in machines]
    if not rows or rng.random() < 0.6:
        return []
    row = rng.choice(rows)
    choices = [{"started": False}, {"start": rng.randint(0, now)}, {"end": row.start + rng.randint(0, 8)}]
    return [Actual(row.job, row.operation, **rng.choice(choices))]


def chain(seed, changes, path, *, jobs=5, with_reports=False, features=FEATURES):
    """Yield (problem, previous, result, now, freeze) for each step, having checked what must always hold."""
    rng = random.Random(seed)
    problem = random_problem(rng, some_of(rng, features), jobs=jobs, max_operations=3 if jobs > 2 else 2)
    previous, now = lrshop.solve(problem, iterations=1, threads=1), 0
    for _ in range(0 if previous.cost is None else 4):
        now, freeze = now + rng.randint(0, 6), rng.choice([0, 0, 3, 30])
        for change in rng.sample(changes, rng.randint(0, 2)):
            problem = change(rng, problem, now)
        actuals = reports(rng, problem, previous, now) if with_reports else []
        options = {"actuals": actuals, "stability": rng.choice([0, 0, 2]), "iterations": 1, "threads": 1}
        lrshop.reschedule(problem, previous, now=now, freeze=freeze, **options).save(path)
        result = lrshop.read_result(path)

        lrshop.verify(problem, result)
        if result.cost is None and features & MAY_HAVE_NO_PLAN:
            return
        assert result.cost is not None, result.message
        solved, complete = as_solved(problem, result)
        assert schedule_cost(solved, complete.schedule, complete.setups) == pytest.approx(result.cost)
        before = {row[:2]: row for row in previous.schedule}
        moved = {row[:2] for row in result.schedule if before.get(row[:2], row)[:4] != row[:4]}
        assert moved == {move.after[:2] for move in result.moved}
        reported = {(actual.job, actual.operation) for actual in actuals}
        for row in result.schedule:
            if row.start < result.commitments.now and row[:2] not in reported:
                assert before[row[:2]][:4] == row[:4]
        yield problem, previous, result, now, freeze
        previous, now = result, result.commitments.now


@pytest.mark.parametrize("seed", range(10))
def test_without_disruption_all_that_is_started_or_frozen_stays(seed, tmp_path):
    for problem, previous, result, now, freeze in chain(seed, HARMLESS, tmp_path / "plan.json"):
        assert {row for row in previous.schedule if row.start < now + freeze} <= set(result.schedule)
        assert schedule_cost(problem, result.schedule) == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(30))
def test_any_change_gives_a_schedule_that_verifies(seed, tmp_path):
    steps = chain(seed, HARMLESS + 2 * DISRUPTIVE, tmp_path / "plan.json", with_reports=True)
    assert all(result.lower_bound <= result.cost for _, _, result, _, _ in steps)


@pytest.mark.parametrize("seed", range(1, 13))
def test_any_change_verifies_with_resources_links_and_waits(seed, tmp_path):
    features = WITH_EXTENSIONS - MAY_HAVE_NO_PLAN if seed % 2 else WITH_EXTENSIONS
    changes = HARMLESS + 2 * [*DISRUPTIVE, absence]
    steps = chain(seed, changes, tmp_path / "plan.json", with_reports=True, features=features)
    assert all(result.lower_bound <= result.cost for _, _, result, _, _ in steps)


@pytest.mark.parametrize("seed", range(10))
def test_without_a_change_or_a_gain_nothing_moves(seed):
    rng = random.Random(seed)
    problem = random_problem(rng, some_of(rng, WITH_EXTENSIONS - {"cyclic_links"}), jobs=6, max_operations=3)
    plan = lrshop.solve(problem, iterations=10, threads=1)
    now, freeze = rng.randint(0, 8), rng.choice([0, 4])
    result = lrshop.reschedule(problem, plan, now=now, freeze=freeze, iterations=3, threads=1, seed=1)
    assert (result.repaired_cost, result.notices) == (pytest.approx(plan.cost), ())
    assert bool(result.moved) <= (result.cost < plan.cost - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_doing_nothing_never_costs_more(seed, tmp_path):
    for _, previous, result, _, _ in chain(seed, [lambda rng, problem, now: problem] * 2, tmp_path / "plan.json"):
        assert result.cost <= previous.cost + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_the_best_continuation(seed, tmp_path):
    for problem, _, result, _, _ in chain(seed, [new_due, new_weight, *DISRUPTIVE], tmp_path / "plan.json", jobs=2):
        optimum = brute_force_optimum(as_solved(problem, result)[0])
        assert result.lower_bound - 1e-9 <= optimum <= result.cost + 1e-9
