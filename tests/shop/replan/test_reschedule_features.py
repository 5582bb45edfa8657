"""Rescheduling with resources, links, maximum lags and blocking."""

from dataclasses import replace

import pytest

import lrshop
from lrshop import Actual, Job, Link, Operation, Option, Resource, Setup, VerificationError
from lrshop.scenarios import Absence, AcceptOrder, CancelOrder, Downtime, RemoveMachine, RemoveUnits
from support.replanning import again, center, job, line, places, planned, shop, with_job, with_operation, without_job


def manned(capacity=1):
    """A runs on the saw from 0 to 4, and B on the mill from 4 to 8. Each needs a hand."""
    jobs = [job("A", ("saw", 4), weight=2), job("B", ("mill", 4))]
    problem = shop([center("saw"), center("mill")], *jobs, resources=(Resource("hand", capacity),))
    for name in "AB":
        problem = with_operation(problem, name, "1", needs={"hand": 1})
    return problem, planned(problem, ("A", "1", "saw", 0), ("B", "1", "mill", 4 if capacity == 1 else 0))


@pytest.mark.parametrize(("now", "freeze"), [(5, 0), (3, 9)])
def test_work_that_overruns_keeps_its_resource_from_the_next(now, freeze):
    problem, plan = manned()
    result = again(problem, plan, now=now, freeze=freeze, actuals=[Actual("A", "1", end=6)])
    assert places(result)["B/1"] == ("mill", 6, 10)


@pytest.mark.parametrize(("now", "freeze"), [(5, 0), (3, 9)])
def test_an_absence_holds_up_what_had_not_started(now, freeze):
    problem, plan = manned()
    result = again(Absence("hand", 2, 7).apply(problem), plan, now=now, freeze=freeze)
    assert places(result) == {"A/1": ("saw", 0, 4), "B/1": ("mill", 7, 11)}


def test_fewer_units_do_not_undo_the_past():
    problem, plan = manned(2)
    assert places(again(RemoveUnits("hand").apply(problem), plan, now=2)) == places(plan)


def test_a_resource_that_closes_stops_the_work_like_a_breakdown():
    problem, plan = manned()
    result = again(Downtime(resource="hand", start=6, end=9).apply(problem), plan, now=6)
    assert places(result)["B/1"] == ("mill", 9, 13)


def test_work_without_a_machine_keeps_its_option_when_the_indices_shift():
    options = (Option("saw", 30), Option(None, 9, {"hand": 1}), Option(None, 5, {"hand": 2}, cost=1))
    problem = shop([center("saw")], Job("A", (Operation("fit", options),), due=0), resources=(Resource("hand", 2),))
    plan = lrshop.solve(problem, iterations=5, threads=1)
    (row,) = again(RemoveMachine("saw").apply(problem), plan, now=2).schedule
    assert (plan.schedule[0].option, row[2:], row.option) == (2, (None, 0, 5), 1)
    (row,) = again(problem, plan, now=2, actuals=[Actual("A", "fit", start=1, option=1)]).schedule
    assert (row[2:], row.option) == ((None, 1, 10), 1)


def test_a_setup_under_way_keeps_its_crew():
    booths = [center(name, setups=(Setup("red", 5),), setup_needs={"setter": 1}) for name in "XY"]
    jobs = [job(name, (name, 2), family="red", weight=weight) for name, weight in (("X", 2), ("Y", 1))]
    problem = shop(booths, *jobs, resources=(Resource("setter"),))
    plan = lrshop.solve(problem, iterations=20, threads=1)
    assert places(again(problem, plan, now=3, freeze=20)) == places(plan) == {"X/1": ("X", 5, 7), "Y/1": ("Y", 10, 12)}


def test_a_dropped_trip_leaves_the_vehicle_where_it_went():
    trips = (Setup("dock", 5, from_family="yard"), Setup("yard", 5, from_family="dock"))
    problem = shop(
        [center("cart", setups=trips)], job("out", ("cart", 2), family="dock"), job("B", ("cart", 2), family="dock")
    )
    problem = with_operation(problem, "out", "1", leaves="yard")
    plan = planned(problem, ("out", "1", "cart", 0), ("B", "1", "cart", 7))
    assert places(again(without_job(problem, "out"), plan, now=2))["B/1"] == ("cart", 7, 9)


def linked(**fields):
    problem = shop([center("saw"), center("mill")], job("A", ("saw", 4)), job("B", ("mill", 2)), **fields)
    problem = problem if fields else with_job(problem, "B", after=("A",))
    return problem, planned(problem, ("A", "1", "saw", 0), ("B", "1", "mill", 4))


@pytest.mark.parametrize("fields", [{}, {"links": (Link(("A", "1"), ("B", "1")),)}])
@pytest.mark.parametrize(("now", "freeze"), [(5, 0), (3, 9)])
def test_a_delay_passes_to_the_job_that_waits_and_a_cancellation_frees_it(fields, now, freeze):
    problem, plan = linked(**fields)
    assert places(again(problem, plan, now=now, freeze=freeze, actuals=[Actual("A", "1", end=7)]))["B/1"][1] == 7
    assert places(again(CancelOrder("A").apply(problem), plan, now=1)) == {"B/1": ("mill", 1, 3)}


def test_an_overlapping_lot_that_has_started_stays_when_the_first_part_runs_late():
    problem, plan = linked(links=(Link(("A", "1"), ("B", "1"), "start_start", 4),))
    assert places(again(problem, plan, now=5, actuals=[Actual("A", "1", end=7)]))["B/1"][1] == 4


def paint_and_bake():
    problem, plan = line()
    return with_operation(problem, "A", "2", max_lag=2), plan


def test_a_maximum_lag_that_can_be_kept_is_kept():
    problem, plan = paint_and_bake()
    changed = AcceptOrder(job("R", ("mill", 3), weight=100)).apply(problem)
    result = again(changed, plan, now=5, actuals=[Actual("A", "2", started=False)])
    assert (places(result)["A/2"][1], result.waived) == (5, ())


@pytest.mark.parametrize(("now", "down"), [(7, None), (4, Downtime(machine="mill", start=4, end=7))])
def test_a_maximum_lag_that_the_past_has_broken_is_waived_aloud(now, down, tmp_path, caplog):
    problem, plan = paint_and_bake()
    problem = down.apply(problem) if down else problem
    result = again(problem, plan, now=now, actuals=[Actual("A", "2", started=False)])
    assert (places(result)["A/2"][1], result.waived) == (7, ((("A", "1"), ("A", "2")),))
    assert "job 'A', operation '2' had to start by 6" in caplog.text
    result.save(tmp_path / "plan.json")
    later = again(problem, lrshop.read_result(tmp_path / "plan.json"), now=7, freeze=5)
    assert (later.moved, later.waived, "breaks it" in later.notices[0]) == ((), result.waived, True)
    with pytest.raises(VerificationError, match="max_lag"):
        lrshop.verify(problem, replace(result, waived=()))


def test_only_the_past_can_waive_a_lag():
    problem, plan = paint_and_bake()
    with pytest.raises(VerificationError, match="has not started"):
        lrshop.verify(problem, replace(plan, waived=((("A", "1"), ("A", "2")),)))


def test_a_reported_start_beyond_a_maximum_lag_is_named():
    problem, plan = paint_and_bake()
    result = again(problem, plan, now=8, actuals=[Actual("A", "2", start=7)])
    assert any("exceeded in the past" in notice for notice in result.notices)


def test_frozen_work_gives_way_to_a_maximum_lag():
    problem, plan = line()
    changed = Downtime(machine="mill", start=8, end=11).apply(with_operation(problem, "B", "2", max_lag=0))
    result = again(changed, plan, now=3, freeze=6)
    assert places(result)["B/1"][2] == places(result)["B/2"][1] >= 11
    assert any("frozen operations" in notice for notice in result.notices)


@pytest.mark.parametrize(("now", "freeze"), [(5, 0), (4, 9)])
def test_a_part_that_cannot_leave_blocks_what_was_to_follow_it(now, freeze):
    problem, plan = line()
    changed = Downtime(machine="mill", start=4, end=7).apply(with_operation(problem, "A", "1", blocking=True))
    assert places(again(changed, plan, now=now, freeze=freeze))["B/1"][1] >= 7


@pytest.mark.parametrize("stuck", ["A", "B"])
def test_a_swap_of_machines_happens_for_both_or_neither(stuck):
    problem = shop([center("X"), center("Y")], job("A", ("X", 2), ("Y", 2)), job("B", ("Y", 2), ("X", 2)))
    problem = with_operation(with_operation(problem, "A", "1", blocking=True), "B", "1", blocking=True)
    plan = planned(problem, ("A", "1", "X", 0), ("A", "2", "Y", 2), ("B", "1", "Y", 0), ("B", "2", "X", 2))
    assert again(problem, plan, now=3).moved == ()
    result = again(problem, plan, now=3, actuals=[Actual(stuck, "2", started=False)])
    assert [places(result)[key][1] for key in ("A/2", "B/2")] == [3, 3]
