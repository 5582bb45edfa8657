"""Many tests trust the brute force, so it is itself compared with trying every start time."""

import contextlib
import itertools
import math

import pytest

from support.brute_force import optimal_schedule
from support.checker import is_working, schedule_cost
from support.problems import FEATURES, random_problem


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
