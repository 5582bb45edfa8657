"""Each rule of rescheduling, on a shop small enough to work out by hand."""

import json
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from fractions import Fraction

import pytest

import lrshop
from lrshop import Actual, Commitments, InputError, Pin, Setup, SetupUnderWay, Timeline
from lrshop.scenarios import AcceptOrder, AddMachine, Downtime, RemoveMachine
from support.checker import schedule_cost
from support.replanning import again, center, job, line, places, planned, shop, with_job, without_job


def rush(problem):
    return AcceptOrder(job("R", ("saw", 1), weight=100)).apply(problem)


def broken(problem, start, end):
    return Downtime(machine="saw", start=start, end=end).apply(problem)


def test_a_rush_order_goes_next_but_does_not_interrupt():
    problem, plan = line()
    result = again(rush(problem), plan, now=5)
    assert places(result) == places(plan) | {"R/1": ("saw", 8, 9), "C/1": ("saw", 9, 13), "C/2": ("mill", 13, 15)}
    assert [(move.before[:2], move.before.start, move.after.start) for move in result.moved] == [
        (("C", "1"), 8, 9),
        (("C", "2"), 12, 13),
    ]


def test_the_bound_is_for_the_problem_with_the_past_fixed():
    problem, plan = line()
    # Unfixed, R would end at 1 for a cost of 100 instead of 900.
    assert again(rush(problem), plan, now=5).lower_bound > 900


@pytest.mark.parametrize(("freeze", "rush_start"), [(3, 8), (4, 12)])
def test_the_freeze_window_excludes_its_end(freeze, rush_start):
    problem, plan = line()
    assert places(again(rush(problem), plan, now=5, freeze=freeze))["R/1"][1] == rush_start


def test_a_freeze_does_not_outlive_its_reschedule():
    problem, plan = line()
    frozen = again(rush(problem), plan, now=5, freeze=50)
    assert places(again(rush(problem), frozen, now=6))["R/1"][1] == 8


def test_stability_trades_cost_for_fewer_moves():
    problem, plan = line()
    changed = with_job(problem, "C", weight=3)  # Swapping B and C saves 4 and moves four operations.
    assert len(again(changed, plan, now=1).moved) == 4
    steady = again(changed, plan, now=1, stability=10)
    assert (steady.moved, steady.cost) == ((), 3 * 6 + 2 * 10 + 3 * 14)


def test_a_cancelled_running_job_frees_its_machine_now():
    problem, plan = line()
    assert places(again(without_job(problem, "B"), plan, now=5))["C/1"] == ("saw", 5, 9)


def test_an_added_machine_is_not_used_in_the_past():
    problem, plan = line()
    assert places(again(AddMachine("saw").apply(problem), plan, now=5))["C/1"] == ("saw#2", 5, 9)


def test_finished_work_stays_on_a_removed_machine_and_running_work_starts_over(tmp_path):
    problem, plan = line()
    changed = RemoveMachine("saw").apply(AddMachine("saw").apply(problem))
    result = again(changed, plan, now=5)
    assert (places(result)["A/1"], places(result)["B/1"]) == (("saw", 0, 4), ("saw#2", 5, 9))
    assert set(result.prices) <= {"saw", "mill"}
    result.save(tmp_path / "plan.json")
    assert places(again(changed, lrshop.read_result(tmp_path / "plan.json"), now=7)) == places(result)


def test_a_breakdown_restarts_a_running_operation():
    problem, plan = line()
    result = again(broken(problem, 6, 9), plan, now=6)
    assert places(result)["B/1"] == ("saw", 9, 13)
    assert plan.schedule[2] in [move.before for move in result.moved]


def test_a_breakdown_pauses_a_resumable_operation():
    problem, plan = line(resumable=True)
    assert places(again(broken(problem, 6, 9), plan, now=6))["B/1"] == ("saw", 4, 11)


@pytest.mark.parametrize(("resumable", "place"), [(False, ("saw", 20, 24)), (True, ("saw", 4, 22))])
def test_a_breakdown_that_is_reported_late_undoes_what_depended_on_it(resumable, place, caplog):
    problem, plan = line(resumable=resumable)
    changed = broken(problem, 6, 20)
    result = again(changed, plan, now=13)
    assert places(result)["B/1"] == place
    assert places(result)["A/2"] == ("mill", 4, 6)
    assert schedule_cost(changed, result.schedule) == result.cost
    assert "cannot keep their place" in caplog.text


def test_a_breakdown_releases_only_the_frozen_operations_that_it_rules_out():
    problem, plan = line()
    result = again(broken(problem, 5, 6), plan, now=4, freeze=100)
    assert {move.before.job for move in result.moved} == {"B"}
    assert places(result)["B/1"] == ("saw", 12, 16)


def lasting(problem, name, duration):
    return with_job(problem, name, operations=job(name, ("saw", duration), ("mill", 2)).operations)


@pytest.mark.parametrize(("duration", "end", "next_start"), [(7, 11, 11), (1, 5, 6)])
def test_a_running_operation_takes_its_new_duration(duration, end, next_start):
    problem, plan = line()
    result = again(lasting(problem, "B", duration), plan, now=6)
    assert (places(result)["B/1"], places(result)["C/1"][1]) == (("saw", 4, end), next_start)


def test_a_longer_duration_does_not_undo_work_that_has_started_since():
    problem, plan = line()
    assert places(again(lasting(problem, "A", 7), plan, now=5)) == places(plan)


def test_a_reported_late_end_delays_what_waited_for_it_and_is_remembered():
    problem, plan = line()
    result = again(problem, plan, now=7, actuals=[Actual("A", "1", end=6)])
    assert [places(result)[key] for key in ("A/1", "A/2", "B/1")] == [("saw", 0, 6), ("mill", 7, 9), ("saw", 7, 11)]
    assert places(again(problem, result, now=8)) == places(result)


def test_a_reported_start_shows_that_the_work_before_it_had_ended():
    problem, plan = line()
    result = again(problem, plan, now=5, actuals=[Actual("B", "1", start=3)])
    assert [places(result)[key] for key in ("A/1", "B/1", "C/1")] == [("saw", 0, 3), ("saw", 3, 7), ("saw", 7, 11)]


def test_a_start_at_now_is_a_fact_too():
    problem, plan = line()
    result = again(problem, plan, now=3, actuals=[Actual("A", "2", start=3)])
    assert (places(result)["A/1"], places(result)["A/2"], result.commitments.now) == (("saw", 0, 3), ("mill", 3, 5), 4)


def test_an_operation_that_has_not_started_is_planned_again():
    problem, plan = line()
    assert places(again(problem, plan, now=9, actuals=[Actual("B", "1", started=False)]))["B/1"] == ("saw", 12, 16)


def test_the_pins_of_the_problem_win_over_the_plan():
    problem, plan = line()
    pins = (Pin("A", "1", "saw", 1, 5), Pin("C", "1", "saw", 7))
    result = again(replace(problem, commitments=Commitments(pins=pins)), plan, now=3, freeze=50)
    assert [places(result)[key] for key in ("A/1", "C/1", "B/1")] == [("saw", 1, 5), ("saw", 7, 11), ("saw", 11, 15)]


def paint_shop():
    """Red 0-2, setup 2-7, blue 7-9, blue 9-11. The booth starts out red."""
    booth = center("booth", setups=(Setup("red", 5, 10), Setup("blue", 5, 10)))
    booth = replace(booth, machines=(lrshop.Machine("booth", initial_family="red"),))
    jobs = [job(name, ("booth", 2), family=name[:-1]) for name in ("red1", "blue1", "blue2")]
    problem = shop([booth], *jobs)
    return problem, planned(problem, ("red1", "1", "booth", 0), ("blue1", "1", "booth", 7), ("blue2", "1", "booth", 9))


def test_a_setup_under_way_carries_on():
    problem, plan = paint_shop()
    result = again(problem, plan, now=6)
    assert result.commitments.setups_under_way == (SetupUnderWay("booth", "blue", 2),)
    assert result.cost == plan.cost == again(problem, result, now=7).cost


def test_a_plain_schedule_implies_its_setups(tmp_path):
    problem, plan = paint_shop()
    path = tmp_path / "plain.json"
    rows = [row._asdict() for row in plan.schedule]
    path.write_text(
        json.dumps({"format": "lrshop-result/1", "status": "feasible", "cost": plan.cost, "schedule": rows})
    )
    assert places(again(problem, lrshop.read_result(path), now=6, freeze=9)) == places(plan)


def test_a_setup_that_was_not_under_way_is_not_placed_in_the_past():
    problem, plan = paint_shop()
    changed = AcceptOrder(job("red2", ("booth", 2), family="red")).apply(problem)
    assert places(again(changed, plan, now=50))["red2/1"] == ("booth", 55, 57)


@pytest.mark.parametrize("gone", [["blue1", "blue2"], ["red1", "blue1", "blue2"]])
@pytest.mark.parametrize(("family", "start"), [("red", 13), ("blue", 8)])
def test_a_cancelled_job_leaves_the_machine_in_its_family(gone, family, start, tmp_path):
    problem, plan = paint_shop()
    changed = AcceptOrder(job("new", ("booth", 2), family=family)).apply(without_job(problem, *gone))
    result = again(changed, plan, now=8)
    assert places(result)["new/1"][1] == start
    result.save(tmp_path / "plan.json")
    saved = lrshop.read_result(tmp_path / "plan.json")
    lrshop.verify(changed, saved)
    assert places(again(changed, saved, now=8))["new/1"][1] == start


def test_a_family_carries_over_even_when_changing_to_it_was_free():
    problem = shop(
        [center("booth", setups=(Setup("red", 5),))], *(job(f, ("booth", 2), family=f) for f in ("red", "blue"))
    )
    plan = planned(problem, ("red", "1", "booth", 5), ("blue", "1", "booth", 7))
    changed = AcceptOrder(job("new", ("booth", 2), family="red")).apply(without_job(problem, "blue"))
    assert places(again(changed, plan, now=20))["new/1"][1] == 25


def test_an_operation_that_starts_over_keeps_its_setup():
    problem, plan = paint_shop()
    changed = Downtime(machine="booth", start=8, end=12).apply(problem)
    result = again(changed, plan, now=8)
    assert sorted(row.start for row in result.schedule) == [0, 12, 14]
    assert schedule_cost(changed, result.schedule) == result.cost


MONDAY = datetime(2027, 3, 1, 8)
HOURS = Timeline(MONDAY, timedelta(hours=1))


def test_now_and_freeze_may_be_real_times():
    problem, plan = line(timeline=HOURS)
    result = again(rush(problem), plan, now=MONDAY + timedelta(hours=4.5), freeze=timedelta(hours=3.5))
    assert (result.commitments.now, places(result)["R/1"][1]) == (5, 12)


def test_a_result_on_another_timeline_is_converted():
    _, plan = line(timeline=HOURS)
    jobs = [job(name, ("saw", 8), ("mill", 4), weight=3 - n) for n, name in enumerate("ABC")]
    halves = Timeline(MONDAY - timedelta(hours=1), timedelta(minutes=30))
    result = again(shop([center("saw"), center("mill")], *jobs, timeline=halves), plan, now=MONDAY + timedelta(hours=5))
    assert places(result) == {key: (m, 2 + 2 * start, 2 + 2 * end) for key, (m, start, end) in places(plan).items()}
    assert result.moved == ()


def test_a_family_carries_over_from_before_a_new_origin():
    problem, plan = paint_shop()
    tomorrow = Timeline(MONDAY + timedelta(days=1), HOURS.unit)
    changed = replace(problem, jobs=(job("new", ("booth", 2), family="red"),), timeline=tomorrow)
    assert places(again(changed, replace(plan, timeline=HOURS), now=0))["new/1"][1] == 5


@pytest.mark.parametrize(
    ("timeline", "message"),
    [
        (None, "timed in dates without a time zone, but the changed problem in plain numbers"),
        (Timeline(None, Fraction(1, 2)), "plain numbers"),
        (Timeline(MONDAY.replace(tzinfo=timezone.utc), HOURS.unit), "dates with a time zone"),
        (Timeline(MONDAY, timedelta(hours=3)), "job 'A', operation '1' .* between two ticks"),
        (Timeline(MONDAY + HOURS.unit, HOURS.unit), "job 'A', operation '1' .* before the changed problem's origin"),
    ],
)
def test_a_timeline_that_cannot_be_converted_is_refused(timeline, message):
    problem, plan = line(timeline=HOURS)
    with pytest.raises(InputError, match=message):
        lrshop.reschedule(replace(problem, timeline=timeline), plan, now=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"now": -1}, "now must be at least 0"),
        ({"now": 1.5}, "now must be a whole number"),
        ({"now": MONDAY}, "no timeline"),
        ({"freeze": -1}, "freeze must be at least 0"),
        ({"freeze": MONDAY}, "freeze must be a length of time"),
        ({"stability": float("nan")}, "stability"),
        ({"actuals": [("A", "1", 3)]}, "Actual"),
        ({"actuals": [Actual("Z", "1")]}, "unknown job 'Z'"),
        ({"actuals": [Actual("A", "9")]}, "unknown operation '9'"),
        ({"actuals": [Actual("A", "1", machine="sav")]}, "unknown machine 'sav'"),
        ({"actuals": [Actual("A", "1", machine="mill")]}, "no duration on 'mill'"),
        ({"actuals": [Actual("A", "1"), Actual("A", "1")]}, "reported twice"),
        ({"actuals": [Actual("A", "1", start=9)]}, "after now"),
        ({"actuals": [Actual("B", "1", end=2)]}, "before its start"),
        ({"actuals": [Actual("C", "1", end=4)]}, "its start is needed"),
        ({"actuals": [Actual("A", "1", start=0, started=False)]}, "has no start"),
        ({"actuals": [Actual("A", "1", end=4), Actual("B", "1", start=2)]}, "overlaps"),
    ],
)
def test_bad_arguments_are_named(options, message):
    problem, plan = line()
    with pytest.raises(InputError, match=message):
        lrshop.reschedule(problem, plan, **{"now": 5, "iterations": 1} | options)


def test_time_does_not_run_backwards():
    problem, plan = line()
    with pytest.raises(InputError, match="already fixed the past up to 5"):
        lrshop.reschedule(problem, again(problem, plan, now=5), now=4)


def test_a_deadline_that_the_past_rules_out_gives_no_schedule():
    problem, plan = line()
    changed = with_job(problem, "C", deadline=10)
    result = again(changed, plan, now=5)
    assert (result.status, result.schedule) == ("infeasible", ())
    with pytest.raises(InputError, match="no schedule to start from"):
        lrshop.reschedule(problem, result, now=6)
