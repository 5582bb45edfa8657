"""Many tests trust the brute force, so it is itself compared with trying every start time."""

import contextlib
import itertools
import math
import random
from dataclasses import replace

import pytest

from support.brute_force import optimal_plan, optimal_schedule
from support.checker import can_work, is_working, schedule_cost
from support.enumeration import Enumeration
from support.extensions import EXTENDED_FEATURES
from support.problems import FEATURES, random_problem, some_of


def placements(problem, job, op):
    """Yield every early span on the one machine that holds the operation's work, or begins at its pin."""
    [center], [(_, duration)] = problem.workcenters, op.options
    [machine], pinned = center.machines, [pin.start for pin in problem.commitments.pins if pin.job == job.name]
    working = [is_working(problem, center, machine, tick) for tick in range(40)]
    for start, length in itertools.product(pinned or range(25), range(15)):
        if pinned or sum(working[start : start + length]) == duration:
            yield job.name, op.name, machine.name, start, start + length


@pytest.mark.parametrize("seed", range(12))
def test_no_choice_of_times_beats_the_brute_force(seed):
    problem = random_problem(seed, FEATURES - {"pools", "deadlines"}, jobs=2, max_operations=1, centers=1)
    optimum, rows = optimal_schedule(problem)
    assert schedule_cost(problem, rows) == pytest.approx(optimum)
    best = math.inf
    for plan in itertools.product(*(placements(problem, job, *job.operations) for job in problem.jobs)):
        with contextlib.suppress(AssertionError):
            best = min(best, schedule_cost(problem, plan))
    assert best == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(20))
def test_no_choice_of_times_beats_the_enumeration(seed):
    rng = random.Random(seed)
    features = some_of(rng, EXTENDED_FEATURES) | {"resources", "resumable", "downtime", "setups"}
    problem = random_problem(rng, features - {"repeated_centers", "no_machine"}, jobs=2, max_operations=1, centers=2)
    problem = replace(problem, workcenters=[replace(center, setup_needs=()) for center in problem.workcenters])
    answer, best = optimal_plan(problem), math.inf
    homes = {center.name: (center, center.machines[0]) for center in problem.workcenters}

    def spans(job):
        [op] = job.operations
        [option] = op.options
        home, needs = homes[option.workcenter], dict(op.needs + option.needs)
        working = [tick for tick in range(60) if can_work(problem, home, needs, tick)][:24]
        return [
            (job.name, op.name, home[1].name, a, b + 1)
            for a, b in zip(working, working[option.duration - 1 :], strict=False)
        ]

    for plan in itertools.product(*map(spans, problem.jobs)):
        with contextlib.suppress(AssertionError):
            best = min(best, schedule_cost(problem, plan))
    assert (schedule_cost(problem, answer.rows) if answer else math.inf) == pytest.approx(
        answer.cost if answer else best
    )
    assert answer is None or answer.cost <= best + 1e-9


def test_the_two_brute_forces_agree_on_basic_problems():
    for seed in range(40):
        problem = random_problem(seed)
        first, second = optimal_plan(problem), Enumeration(problem).solve()
        assert (first and first.cost) == pytest.approx(second and second.cost)
