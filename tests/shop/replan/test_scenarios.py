"""What each scenario does to a problem, and the file form."""

import json
import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import lrshop
from lrshop import InputError, Job, Operation, Option, Resource, Timeline, scenarios
from lrshop.scenarios import (
    Absence,
    AcceptOrder,
    AddMachine,
    AddUnits,
    CancelOrder,
    ChangeDue,
    ChangeWeight,
    Combined,
    Downtime,
    Overtime,
    RemoveMachine,
    RemoveUnits,
)
from support.checker import is_working
from support.problems import random_problem
from support.replanning import center, job, shop

MONDAY = datetime(2027, 3, 1)
PROBLEM = shop(
    [center("saw", "saw#1", "saw#3"), center("mill")],
    job("A", ("saw", 2), ("mill", 2)),
    timeline=Timeline(MONDAY, timedelta(hours=1)),
    resources=(Resource("hand", 3, downtime=((8, 16),), absences=((0, 4, 2),)),),
)


def working_ticks(problem):
    return {
        machine.name: {tick for tick in range(90) if is_working(problem, home, machine, tick)}
        for home in problem.workcenters
        for machine in home.machines
    }


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("kind", "combine"), [(Overtime, set.union), (Downtime, set.difference)])
def test_a_calendar_changes_in_the_span_on_the_target_and_nowhere_else(seed, kind, combine):
    rng = random.Random(seed)
    problem = random_problem(rng, {"pools", "downtime", "periodic_downtime", "shifts"})
    home, start = rng.choice(problem.workcenters), rng.randint(0, 30)
    end = start + rng.randint(1, 30)
    target = {"workcenter": home.name} if seed % 2 else {"machine": home.machines[0].name}
    expected = working_ticks(problem)
    for machine in home.machines if seed % 2 else home.machines[:1]:
        expected[machine.name] = combine(expected[machine.name], range(start, end))
    assert working_ticks(kind(start=start, end=end, **target).apply(problem)) == expected


def test_added_machines_get_free_names():
    machines = AddMachine("saw", 2, available_from=MONDAY + timedelta(days=1)).apply(PROBLEM).workcenters[0].machines
    assert [(machine.name, machine.available_from) for machine in machines[2:]] == [("saw#4", 24), ("saw#5", 24)]


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        (AddUnits("hand", 2), {"capacity": 5}),
        (RemoveUnits("hand", 2), {"capacity": 1, "absences": ((0, 4, 1),)}),
        (Absence("hand", 2, MONDAY + timedelta(hours=5.5), 2), {"absences": ((0, 2, 2), (2, 4, 3), (4, 6, 2))}),
        (Overtime(resource="hand", start=8, end=10), {"downtime": ((10, 16),)}),
        (Downtime(resource="hand", start=20, end=22), {"downtime": ((8, 16), (20, 22))}),
    ],
    ids=str,
)
def test_a_resource_changes_as_asked(scenario, changes):
    assert scenario.apply(PROBLEM).resources == (replace(PROBLEM.resources[0], **changes),)


def test_an_option_goes_with_the_units_that_it_needs():
    crews = Job("A", (Operation("lift", (Option(None, 2, {"hand": 3}), Option(None, 5, {"hand": 2}))),))
    problem = replace(PROBLEM, jobs=(crews,))
    assert [option.duration for option in RemoveUnits("hand").apply(problem).jobs[0].operations[0].options] == [5]
    with pytest.raises(InputError, match="'lift' needs more of 'hand' than the 1 left"):
        RemoveUnits("hand", 2).apply(problem)


def test_a_work_centre_goes_with_its_last_machine():
    flexible = Job("A", (Operation("cut", (Option("saw", 2), Option("mill", 1))),))
    changed = RemoveMachine("mill").apply(replace(PROBLEM, jobs=(flexible,)))
    assert (len(changed.workcenters), changed.jobs[0].operations[0].options) == (1, (("saw", 2),))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (AddMachine("sav"), r"unknown work centre 'sav' \(did you mean 'saw'"),
        (AddMachine("saw", 0), "count must be at least 1"),
        (RemoveMachine("saw"), "unknown machine 'saw'"),
        (RemoveMachine("mill"), "job 'A', operation '2' can run only on 'mill'"),
        (Downtime(start=0, end=5), "either a workcenter or a machine"),
        (Overtime(machine="mill", start=5, end=5), "after start"),
        (Downtime(machine="mill", start=MONDAY - timedelta(days=1), end=5), "before time 0"),
        (AcceptOrder(job("A", ("saw", 1))), "'A'"),
        (AddUnits("hnad"), r"unknown resource 'hnad' \(did you mean 'hand'"),
        (RemoveUnits("hand", 3), "one unit must stay"),
        (Absence("hand", 0, 5, 4), "units must be at most 3"),
        (Downtime(start=0, end=5, machine="mill", resource="hand"), "either"),
        (CancelOrder("B"), "unknown job 'B'"),
        (ChangeDue("B", 3), "unknown job 'B'"),
        (ChangeWeight("A", -1), "weight"),
    ],
)
def test_a_scenario_that_does_not_fit_says_why(scenario, message):
    with pytest.raises(InputError, match=message):
        scenario.apply(PROBLEM)


def read(tmp_path, *listed, **document):
    path = tmp_path / "scenarios.json"
    path.write_text(json.dumps({"format": "lrshop-scenarios/1", "scenarios": listed} | document))
    return lrshop.scenarios.read(path, PROBLEM)


def test_the_file_form_holds_every_scenario(tmp_path):
    order = {"name": "B", "due": "2027-03-02T00:00", "operations": [{"name": "1", "workcenter": "saw", "duration": 3}]}
    assert read(
        tmp_path,
        {"type": "add_machine", "workcenter": "saw", "count": 2},
        {"type": "remove_machine", "machine": "saw#1", "name": "sell"},
        {"type": "overtime", "workcenter": "saw", "start": "2027-03-01 00:00", "end": 9},
        {"type": "accept_order", "job": order},
        {"type": "change_due", "job": "A", "due": None},
        {"type": "cancel_order", "job": "A"},
        {"type": "add_units", "resource": "hand"},
        {"type": "remove_units", "resource": "hand", "count": 2},
        {"type": "absence", "resource": "hand", "start": "2027-03-01T00:00", "end": 8},
        {
            "name": "bad day",
            "changes": [
                {"type": "downtime", "machine": "mill", "start": 1, "end": 2},
                {"type": "change_weight", "job": "A", "weight": 2.5},
            ],
        },
    ) == [
        AddMachine("saw", 2),
        Combined("sell", [RemoveMachine("saw#1")]),
        Overtime(workcenter="saw", start=MONDAY, end=9),
        AcceptOrder(job("B", ("saw", 3), due=24)),
        ChangeDue("A", None),
        CancelOrder("A"),
        AddUnits("hand"),
        RemoveUnits("hand", 2),
        Absence("hand", MONDAY, 8),
        Combined("bad day", [Downtime(machine="mill", start=1, end=2), ChangeWeight("A", 2.5)]),
    ]


def test_faults_in_a_file_are_reported_together(tmp_path):
    with pytest.raises(InputError) as caught:
        read(
            tmp_path,
            {"type": "add_machin"},
            {"type": "add_machine", "workcentre": "saw"},
            {"type": "downtime", "machine": "mill", "start": 1},
            {"type": "change_due", "job": "A", "due": "03/04/2027"},
            {"name": "both", "changes": [7]},
        )
    wanted = ["did you mean 'add_machine'", "did you mean 'workcenter'", "'end' is missing", "'03/04/2027'", "change 1"]
    for number, (line, part) in enumerate(zip(str(caught.value).splitlines(), wanted, strict=True), 1):
        assert f"scenario {number}" in line
        assert part in line


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="newer"):
        read(tmp_path, format="lrshop-scenarios/2")


def test_a_combination_holds_only_scenarios():
    with pytest.raises(InputError, match="Scenario"):
        scenarios.Combined("odd", ["add a machine"])
