"""Operations that are known only by their positions, when the next export has other rows."""

import random
from dataclasses import replace

import pytest

import lrshop
from lrshop import Commitments, InputError, Option, Pin, VerificationError
from support.replanning import again, center, job, places, planned, shop, with_operation

CENTERS = [center(name) for name in ("saw", "mill", "booth")]


def one_job(*steps):
    """Return the plan of a job that runs its steps back to back."""
    starts = [sum(duration for _, duration in steps[:n]) for n in range(len(steps))]
    rows = [("A", str(n + 1), steps[n][0], start) for n, start in enumerate(starts)]
    return planned(shop(CENTERS, job("A", *steps)), *rows)


def test_dropped_rows_do_not_shift_the_past_onto_the_rest():
    monday = shop(CENTERS, job("A", ("saw", 20), ("mill", 30), ("booth", 40)), job("B", ("saw", 30), ("mill", 25)))
    rows = [("A", "1", "saw", 0), ("A", "2", "mill", 20), ("A", "3", "booth", 50), ("B", "1", "saw", 20)]
    plan = planned(monday, *rows, ("B", "2", "mill", 50))
    later = shop(CENTERS[1:], job("A", ("booth", 40)), job("B", ("mill", 25)))
    result = again(later, plan, now=55)
    assert places(result) == {"A/1": ("booth", 50, 90), "B/1": ("mill", 50, 75)}
    assert (result.moved, result.rerouted) == ((), ())
    assert "jobs 'A', 'B' have changed position" in result.notices[0]


@pytest.mark.parametrize(
    ("steps", "first"),
    [
        ([("saw", 6), ("mill", 3)], ("saw", 4, 10)),  # The durations tell the two saw steps apart.
        ([("saw", 6), ("mill", 3), ("booth", 1)], ("saw", 4, 10)),  # One row is gone, and one is new.
        ([("saw", 4), ("saw", 6)], ("saw", 0, 4)),  # The last step is cancelled.
        ([("saw", 4), ("saw", 6), ("booth", 2), ("mill", 3)], ("saw", 0, 4)),  # A step is put in.
    ],
)
def test_the_route_shows_which_rows_are_left(steps, first):
    plan = one_job(("saw", 4), ("saw", 6), ("mill", 3))
    assert places(again(shop(CENTERS, job("A", *steps)), plan, now=5))["A/1"] == first


@pytest.mark.parametrize("steps", [[("saw", 4)], [("saw", 5)], [("booth", 4), ("booth", 4)]])
def test_rows_that_could_be_either_are_refused(steps):
    with pytest.raises(InputError, match=r"job 'A'.*operation column"):
        lrshop.reschedule(shop(CENTERS, job("A", *steps)), one_job(("saw", 4), ("saw", 4)), now=5)


def test_nothing_is_refused_before_the_job_has_started():
    assert again(shop(CENTERS, job("A", ("saw", 4))), one_job(("saw", 4), ("saw", 4)), now=0).cost == 4


@pytest.mark.parametrize("seed", range(20))
def test_a_match_is_right_or_refused(seed):
    rng = random.Random(seed)
    steps = [(rng.choice(["saw", "mill"]), rng.randint(2, 4)) for _ in range(rng.randint(2, 6))]
    plan, done = one_job(*steps), rng.randint(1, len(steps) - 1)
    changed, now = shop(CENTERS, job("A", *steps[done:])), plan.schedule[done].start + 1
    if sum(steps[n : n + len(steps) - done] == steps[done:] for n in range(done + 1)) > 1:
        with pytest.raises(InputError, match="operation column"):
            lrshop.reschedule(changed, plan, now=now)
        return
    try:
        result = lrshop.reschedule(changed, plan, now=now, iterations=1, threads=1)
    except InputError:
        assert len(set(steps)) < len(steps)
    else:
        assert [row[2:] for row in result.schedule] == [row[2:] for row in plan.schedule[done:]]


def test_a_row_that_outlives_its_planned_end_is_questioned():
    plan = one_job(("saw", 4), ("mill", 3), ("booth", 2))
    result = again(shop(CENTERS, job("A", ("mill", 3), ("booth", 2))), plan, now=8)
    assert "after their planned end: job 'A', operation '1'" in result.notices[-1]


def test_a_lag_that_went_with_a_dropped_row_is_named():
    changed = with_operation(shop(CENTERS, job("A", ("mill", 3))), "A", "1", lag=5)
    assert "does not keep it" in again(changed, one_job(("saw", 4), ("mill", 3)), now=4).notices[-1]


def test_named_work_stays_where_it_ran_when_its_route_changes():
    problem = with_operation(shop(CENTERS, job("A", ("saw", 4))), "A", "1", name="cut")
    plan = planned(problem, ("A", "cut", "saw", 0))
    changed = with_operation(problem, "A", "cut", options=(Option("mill", 9),))
    result = again(changed, plan, now=5)
    assert (places(result), result.rerouted) == ({"A/cut": ("saw", 0, 4)}, (("A", "cut"),))
    assert "no longer on their route" in result.notices[0]
    with pytest.raises(VerificationError, match="cannot explain"):
        lrshop.verify(changed, replace(result, rerouted=()))


def test_verify_rejects_a_past_on_a_machine_that_never_fitted():
    past = Commitments(5, (Pin("A", "1", "saw", 0, 4),))
    with pytest.raises(VerificationError, match="cannot explain"):
        lrshop.verify(shop(CENTERS[2:], job("A", ("booth", 9))), replace(one_job(("saw", 4)), commitments=past))
