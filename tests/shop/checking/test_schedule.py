"""The schedule check on resources, links, blocking and the rest."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

import pytest

import lrshop
from lrshop import Model, Timeline, VerificationError
from support.checker import schedule_cost
from support.plans import result_of
from support.problems import EVERY_FEATURE, random_plan, random_problem, some_of


def damaged(rng, problem, rows, setups):
    rows, setups = list(rows), list(setups)
    chosen = setups if setups and rng.random() < 0.3 else rows
    n, shift, kind = rng.randrange(len(chosen)), rng.choice([-3, -1, -1, 1, 1, 2, 5]), rng.random()
    row = chosen[n]
    if kind < 0.75 or chosen is setups:
        chosen[n] = row._replace(start=row.start + shift * (kind < 0.65), end=row.end + shift * (kind > 0.1))
    elif kind < 0.9:
        chosen[n] = row._replace(machine=rng.choice([None, *(m.name for c in problem.workcenters for m in c.machines)]))
    else:
        chosen[n] = row._replace(option=rng.choice([None, 0, 1]))
    return rows, setups


def test_it_agrees_with_the_tick_by_tick_checker_on_good_and_damaged_plans():
    messages = []
    for seed in range(150):
        rng = random.Random(seed)
        problem = random_problem(rng, some_of(rng, EVERY_FEATURE))
        if (plan := random_plan(rng, problem)) is None:
            continue
        assert lrshop.check_plan(problem, plan.rows) == pytest.approx(plan.cost)
        for rows, setups in [plan[1:], *(damaged(rng, problem, *plan[1:]) for _ in range(12))]:
            try:
                expected = schedule_cost(problem, rows, setups)
            except AssertionError:
                with pytest.raises(VerificationError) as error:
                    lrshop.check_plan(problem, rows, setups=setups)
                messages.append(str(error.value))
            else:
                assert lrshop.check_plan(problem, rows, setups=setups) == pytest.approx(expected)
    for rule in ("max_lag", "their link", "before job", "its capacity", "is listed from", "'option' must"):
        assert any(rule in message for message in messages), rule


def test_a_blocking_operation_keeps_its_machine_but_two_jobs_may_swap():
    model = Model("makespan")
    for name in "XY":
        model.add_workcenter(name, [name])
    for name, route in (("A", "XY"), ("B", "YX")):
        job = model.add_job(name)
        for center in route:
            model.add_operation(job, center, 2, blocking=True)
    rows = [("A", "1", "X", 0, 2), ("B", "1", "Y", 1, 3), ("B", "2", "X", 3, 5)]
    assert lrshop.check_plan(model.problem(), [*rows, ("A", "2", "Y", 3, 5)]) == 5
    with pytest.raises(VerificationError, match="while job 'A', operation '1' blocks it until 4"):
        lrshop.check_plan(model.problem(), [*rows, ("A", "2", "Y", 4, 6)])


def two_setups():
    model = Model()
    setter = model.add_resource("setter")
    for name in "AB":
        center = model.add_workcenter(name, [name], setup_needs={setter: 1})
        model.add_setup(center, "red", time=3)
        model.add_operation(model.add_job(name, family="red"), center, 2)
    return model


def test_setups_with_a_crew_are_placed_for_a_bare_plan_but_a_result_must_list_them():
    problem, rows = two_setups().problem(), [("A", "1", "A", 6, 8), ("B", "1", "B", 3, 5)]
    assert lrshop.check_plan(problem, rows) == 0
    with pytest.raises(VerificationError, match="no time was found at which the crew is free"):
        lrshop.check_plan(problem, [("A", "1", "A", 5, 7), rows[1]])
    with pytest.raises(VerificationError, match="holds resources, but is missing"):
        lrshop.verify(problem, result_of(problem, rows, 0))

    def listing(start):
        spans = ("A", start), ("B", 0)
        return result_of(
            problem, rows, 0, setups=[lrshop.ScheduledSetup(m, t, t + 3, 0, None, "red", m, "1") for m, t in spans]
        )

    assert lrshop.verify(problem, listing(3)).cost == 0
    with pytest.raises(VerificationError, match=r"2 of resource 'setter' are taken at 2.*by the setup for job 'A'"):
        lrshop.verify(problem, listing(2))


def test_the_past_may_overload_a_resource_but_still_holds_it():
    model = Model(now=1)
    crane = model.add_resource("crane")
    steps = [model.add_operation(model.add_job(name), duration=4, needs={crane: 1}) for name in "ABC"]
    model.pin(steps[0], None, 0)
    model.pin(steps[1], None, 0)
    past = [("A", "1", None, 0, 4), ("B", "1", None, 0, 4)]
    assert lrshop.check_plan(model.problem(), [*past, ("C", "1", None, 4, 8)]) == 0
    with pytest.raises(VerificationError, match="3 of resource 'crane' are taken at 3"):
        lrshop.check_plan(model.problem(), [*past, ("C", "1", None, 3, 7)])
    model.pin(steps[2], None, 3)
    with pytest.raises(lrshop.InputError, match=r"job 'C'.* take 3 of 'crane' at 3"):
        model.problem()


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize(
    "timeline", [None, Timeline(None, Fraction(1, 3)), Timeline(datetime(2027, 3, 1), timedelta(hours=1))]
)
def test_a_frame_is_a_plan(library, timeline):
    frame, instant = pytest.importorskip(library).DataFrame, timeline.tick_to_instant if timeline else int
    options = lrshop.Option(None, 4), lrshop.Option(None, 4, cost=7)
    jobs = lrshop.Job("17", (lrshop.Operation("1", options), lrshop.Operation("2", (lrshop.Option("W0", 2),))), due=0)
    problem = replace(lrshop.from_arrays([1], timeline=timeline), jobs=(jobs,))
    columns = {
        "job": [17, 17],
        "operation": ["1", "2"],
        "machine": [None, "W0#1"],
        "option": [1, None],
        "part": ["x", "y"],
    }
    times = {"start": [instant(1), instant(5)], "end": [instant(5), instant(7)]}
    assert lrshop.check_plan(problem, frame(columns | times)) == 14
    with pytest.raises(lrshop.InputError, match="no column 'start'"):
        lrshop.check_plan(problem, frame(columns))
