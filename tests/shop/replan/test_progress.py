"""Progress by status and quantity. The plan is that of ``line``."""

import random
from dataclasses import replace

import pytest

import lrshop
from lrshop import Actual, InputError, Setup
from lrshop.scenarios import AcceptOrder, AddMachine, Downtime
from support.replanning import again, center, job, line, places, planned, shop, with_operation


@pytest.mark.parametrize(
    ("report", "place"),
    [
        ({"quantity_done": 25, "quantity": 100}, (4, 10)),
        ({"quantity_done": 7, "quantity": 10, "status": "running"}, (4, 9)),
        ({"quantity_done": 25, "quantity": 100, "remaining": 6}, (4, 13)),
        ({"quantity_done": 110, "quantity": 100}, (4, 7)),
        ({"quantity_done": 0, "quantity": 100}, (7, 11)),
        ({"status": "running"}, (4, 8)),
        ({"status": "running", "start": 6}, (6, 10)),
        ({"status": "finished"}, (4, 7)),
        ({"status": "finished", "end": 6}, (4, 6)),
        ({"status": "finished", "start": 5}, (5, 7)),
        ({"status": "waiting"}, (7, 11)),
        ({"status": "paused"}, (7, 11)),
        ({"status": "paused", "quantity_done": 1, "quantity": 2}, (7, 9)),
        ({"end": 6, "quantity_done": 3, "quantity": 4}, (7, 8)),
    ],
    ids=str,
)
def test_the_work_left_follows_the_report(report, place):
    problem, plan = line()
    assert places(again(problem, plan, now=7, actuals=[Actual("B", "1", **report)]))["B/1"] == ("saw", *place)


def test_a_pause_is_remembered_and_not_counted_twice(tmp_path):
    problem, plan = line()
    again(problem, plan, now=7, actuals=[Actual("B", "1", status="paused", remaining=2)]).save(tmp_path / "plan.json")
    saved = lrshop.read_result(tmp_path / "plan.json")
    shrunk = with_operation(problem, "B", "1", options=(lrshop.Option("saw", 2),))
    assert places(again(problem, saved, now=8)) == places(again(shrunk, saved, now=8)) == places(saved)
    assert lrshop.what_if(problem, saved, [], iterations=5, threads=1).base.cost == saved.cost


def test_paused_work_may_go_on_elsewhere():
    problem, plan = line()
    changed = Downtime(machine="saw", start=6, end=99).apply(AddMachine("saw").apply(problem))
    result = again(changed, plan, now=7, actuals=[Actual("B", "1", status="paused", remaining=2)])
    assert places(result)["B/1"] == ("saw#2", 7, 9)


@pytest.mark.parametrize(("resumable", "place"), [(True, (4, 13)), (False, (11, 14))])
def test_the_work_left_respects_downtime(resumable, place):
    problem, plan = line(resumable=resumable)
    changed = Downtime(machine="saw", start=8, end=11).apply(problem)
    result = again(changed, plan, now=7, actuals=[Actual("B", "1", remaining=3)])
    assert places(result)["B/1"] == ("saw", *place)


def test_paused_work_has_set_up_its_machine():
    problem = shop([center("booth", setups=(Setup("red", 5),))], job("A", ("booth", 10), family="red"))
    plan = planned(problem, ("A", "1", "booth", 5))
    assert again(problem, plan, now=9, actuals=[Actual("A", "1", status="paused", remaining=3)]).cost == 12


def test_work_that_overruns_holds_up_the_rest_and_is_named():
    problem, plan = line()
    result = again(problem, plan, now=9, actuals=[Actual("B", "1", status="running")])
    assert [places(result)[key][1:] for key in ("B/1", "B/2", "C/1")] == [(4, 10), (10, 12), (10, 14)]
    assert "Still running" in result.notices[0]


def test_of_two_running_on_one_machine_the_earlier_is_paused():
    problem, plan = line()
    result = again(problem, plan, now=6, actuals=[Actual(name, "1", remaining=1) for name in "AB"])
    assert [places(result)[key][1:] for key in ("B/1", "A/1")] == [(4, 7), (7, 8)]
    assert "job 'A', operation '1'" in result.notices[0]


def test_a_word_is_enough_for_work_that_the_plan_had_later_or_not_at_all():
    problem, plan = line()
    changed = AcceptOrder(job("new", ("mill", 5))).apply(problem)
    reports = [Actual("C", "1", status="finished"), Actual("new", "1", status="running")]
    result = again(changed, plan, now=3, actuals=reports)
    assert [places(result)[key] for key in ("A/1", "C/1", "new/1")] == [("saw", 0, 4), ("saw", 2, 2), ("mill", 2, 7)]


@pytest.mark.parametrize("seed", range(15))
def test_any_statuses_give_a_plan_that_agrees_with_them(seed):
    rng = random.Random(seed)
    problem, plan = line(resumable=seed % 2 == 0)
    now, statuses = rng.randint(1, 16), ["waiting", "running", "paused", "finished"]
    reports = [
        Actual(*row[:2], status=rng.choice(statuses), remaining=rng.choice([None, 1, 2]))
        for row in rng.sample(plan.schedule, rng.randint(1, 6))
    ]
    result = lrshop.reschedule(problem, plan, now=now, actuals=reports, iterations=1, threads=1)
    lrshop.verify(problem, result)
    for report in reports:
        _, start, end = places(result)[f"{report.job}/{report.operation}"]
        assert {"finished": end <= now, "running": end > now}.get(report.status, start >= now)


def test_a_plan_without_a_cost_will_do():
    problem, plan = line()
    assert places(again(problem, replace(plan, cost=None, stop_reason=None), now=5)) == places(plan)
    assert places(again(problem, list(plan.schedule), now=5)) == places(plan)
    assert places(again(problem, lrshop.to_frame(problem, plan), now=5)) == places(plan)


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ({"status": "done"}, "status must be one of"),
        ({"quantity_done": 3}, "needs the quantity"),
        ({"quantity_done": -1, "quantity": 5}, "quantity_done must be at least 0"),
        ({"remaining": -1}, "remaining must be at least 0"),
        ({"status": "finished", "end": 9}, "after now"),
        ({"status": "running", "end": 6}, "not after now"),
        ({"status": "waiting", "start": 4}, "has not started"),
        ({"status": "running", "started": False}, "cannot be running"),
        ({"status": "running", "machine": "sav"}, "unknown machine 'sav'"),
        ({"option": 1}, "option must be at most 0"),
    ],
)
def test_a_report_that_makes_no_sense_is_named(report, message):
    problem, plan = line()
    with pytest.raises(InputError, match=f"job 'B', operation '1': .*{message}"):
        lrshop.reschedule(problem, plan, now=7, actuals=[Actual("B", "1", **report)])
