from dataclasses import fields
from datetime import date, datetime, timedelta
from fractions import Fraction

import numpy as np
import pytest

from lrshop import InputError, Machine, Model, Pin, Shifts, Timeline, Workcenter, from_arrays
from support.problems import EVERY_FEATURE, random_problem

HOURS = Timeline(datetime(2027, 1, 4), timedelta(hours=1))


def rebuilt(problem):
    model = Model(problem.objective, timeline=problem.timeline, now=problem.commitments.now)

    def calendar(part):
        return {"downtime": part.downtime, "periodic_downtime": part.periodic_downtime, "shifts": part.shifts}

    for resource in problem.resources:
        handle = model.add_resource(resource.name, resource.capacity, **calendar(resource))
        for absence in resource.absences:
            model.add_absence(handle, *absence)
    for center in problem.workcenters:
        handle = model.add_workcenter(center.name, **calendar(center), setup_needs=center.setup_needs)
        for m in center.machines:
            model.add_machine(
                handle, m.name, available_from=m.available_from, initial_family=m.initial_family, **calendar(m)
            )
        for setup in center.setups:
            model.add_setup(handle, setup.to_family, time=setup.time, cost=setup.cost, from_family=setup.from_family)
    for job in problem.jobs:
        handle = model.add_job(**{f.name: getattr(job, f.name) for f in fields(job) if f.name != "operations"})
        for op in job.operations:
            model.add_operation(handle, **{f.name: getattr(op, f.name) for f in fields(op)})
    for link in problem.links:
        model.add_link(link.source, link.target, link.type, min=link.min, max=link.max)
    for pin in problem.commitments.pins:
        model.pin((pin.job, pin.operation), pin.machine, pin.start, end=pin.end, option=pin.option)
    for setup in problem.commitments.setups_under_way:
        model.add_setup_under_way(setup.machine, setup.family, setup.start)
    return model.problem()


def test_a_model_can_express_every_field():
    for seed in range(30):
        problem = random_problem(seed, EVERY_FEATURE)
        assert rebuilt(problem) == problem


def test_defaults_and_handles():
    model = Model()
    press, saw = model.add_workcenter("press", machines=2), model.add_workcenter("saw")
    job = model.add_job("17", due=40, weight=2)
    first = model.add_operation(job, press, duration=4)
    before = model.problem()
    model.add_operation("17", options={press: 3, "saw": 5}, after=first)
    model.add_downtime(saw, 1, 2)
    model.add_downtime("press#2", 3, 4)
    model.pin(first, "press#1", 6)
    problem = model.problem()
    assert [[m.name for m in c.machines] for c in problem.workcenters] == [["press#1", "press#2"], ["saw#1"]]
    assert (problem.workcenters[0].machines[1].downtime, problem.workcenters[1].downtime) == (((3, 4),), ((1, 2),))
    second = problem.jobs[0].operations[1]
    assert (second.name, second.options, second.after) == ("2", (("press", 3), ("saw", 5)), ("1",))
    assert problem.commitments.pins == (Pin("17", "1", "press#1", 6),)
    assert len(before.jobs[0].operations) == 1


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, w, j: m.add_job("J"), "job 'J': the name is already taken"),
        (lambda m, w, j: m.add_job("K", weight=-1), "job 'K': weight"),
        (lambda m, w, j: m.add_job("K", due=datetime(2027, 1, 1)), "needs a timeline"),
        (lambda m, w, j: m.add_workcenter("V", machines=0), "'V': machines must be at least 1"),
        (lambda m, w, j: m.add_workcenter("V", machines=[]), "'V': machines is an empty list"),
        (lambda m, w, j: m.add_workcenter("V", machines=["A", "A"]), "two machines are named 'A'"),
        (lambda m, w, j: m.add_operation(w, j, 4), "work centre 'W' is given in place of the job"),
        (lambda m, w, j: m.add_operation(j, w), "give either"),
        (lambda m, w, j: m.add_operation(j, w, 1.5), "job 'J': operation '2': duration must be a whole number"),
        (lambda m, w, j: m.add_operation(j, "X", 1), "unknown work centre 'X'"),
        (lambda m, w, j: m.add_downtime("X", 1, 2), "unknown work centre or machine 'X'"),
        (lambda m, w, j: m.pin((j, "9"), "W#1", 0), "unknown operation '9'"),
    ],
)
def test_a_mistake_is_refused_at_once_and_leaves_the_model_as_it_was(mistake, message):
    model = Model()
    center, job = model.add_workcenter("W"), model.add_job("J")
    model.add_operation(job, center, 1)
    before = model.problem()
    with pytest.raises(InputError, match=message):
        mistake(model, center, job)
    assert model.problem() == before


def test_precedence_stays_within_a_job():
    model = Model()
    center = model.add_workcenter("W")
    other = model.add_operation(model.add_job("K"), center, 1)
    with pytest.raises(InputError, match="of another job, 'K'"):
        model.add_operation(model.add_job("J"), center, 1, after=[other])


def test_real_times_round_to_the_safe_side_with_a_warning(caplog):
    def at(hour):
        return datetime(2027, 1, 4, hour, 30)

    model = Model(timeline=HOURS)
    center = model.add_workcenter("W", shifts=Shifts.of({"mon-fri": "8:00-16:00"}), downtime=[(at(9), at(10))])
    machine = model.add_machine(center, "M", available_from=datetime(2026, 1, 1))
    model.add_overtime(machine, at(16), at(20))
    job = model.add_job("J", release=at(1), due=at(12), deadline=date(2027, 1, 5))
    model.add_operation(job, center, timedelta(minutes=61))
    with pytest.raises(InputError, match="duration must be at least 0"):
        model.add_operation(job, center, timedelta(minutes=-1))
    [center], [job] = (problem := model.problem()).workcenters, problem.jobs
    assert (job.release, job.due, job.deadline, job.operations[0].options[0].duration) == (2, 12, 48, 2)
    assert (center.downtime, center.machines[0].shifts.overtime) == (((9, 11),), ((17, 20),))
    assert (center.machines[0].available_from, center.shifts.overtime) == (0, ())
    assert "Rounded" in caplog.text


def test_a_fractional_unit_scales_plain_numbers(caplog):
    model = Model(timeline=Timeline(None, Fraction(1, 4)))
    model.add_operation(model.add_job("J", due=2), model.add_workcenter("W"), 1.25)
    [job] = model.problem().jobs
    assert (job.due, job.operations[0].options[0].duration, caplog.text) == (8, 5, "")


def test_arrays_give_the_same_problem_as_a_model():
    model = Model("flow_time")
    centers = [model.add_workcenter("W0", 2), model.add_workcenter("W1", 1)]
    for name, due, weight, steps in [("0", 9, 1, [(1, 3), (0, 4)]), ("1", None, 0.5, [(0, 5), (0, 0)])]:
        job = model.add_job(name, due=due, weight=weight, release=2, family="7")
        for center, duration in steps:
            model.add_operation(job, centers[center], duration)
    shared = {"weight": [1, 0.5], "release": 2, "family": 7, "machines": [2, 1], "objective": "flow_time"}
    assert from_arrays(np.array([[3.0, 4], [5, 0]]), [[1, 0], [0, 0]], due=[9, None], **shared) == model.problem()
    masked = np.ma.masked_invalid([9, np.nan])
    assert from_arrays([5, 3, 0, 4], [0, 1, 0, 0], jobs=[1, 0, 1, 0], due=masked, **shared) == model.problem()


def test_arrays_with_ready_work_centres_and_with_nothing():
    center = Workcenter("saw", (Machine("S"),))
    [job] = from_arrays([4], workcenters=[center], names=["a"]).jobs
    assert (job.name, job.operations[0].options) == ("a", (("saw", 4),))
    assert from_arrays([]).jobs == ()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [1, 2.5]}, "job '1': operation '1': duration must be a whole number"),
        ({"durations": [1, -2]}, "job '1'.*at least 0"),
        ({"durations": np.array([2**64 - 1, 1], np.uint64)}, "job '0'.*at most"),
        ({"durations": [True, False]}, "job '0'.*whole number"),
        ({"durations": [[1], [1, 2]]}, "unequal length"),
        ({"durations": np.array([1, 2], "m8[ns]")}, "in ticks"),
        ({"durations": np.broadcast_to(1, (10**9,))}, "more operations than the limit"),
        ({"due": [1, np.nan]}, "job '1': due"),
        ({"due": [1, 2, 3]}, r"due has shape \(3,\)"),
        ({"routes": [0, -1]}, r"routes\[1\] must be at least 0"),
        ({"routes": [0, 1], "machines": [1]}, "routes uses work centre 1"),
        ({"jobs": [1, 1]}, "job '0': it has no operations"),
        ({"machines": 10**9}, "machines"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(InputError, match=message):
        from_arrays(**{"durations": [1, 2], **arguments})


def test_greatest_lags_round_down_and_absences_outwards():
    model, minutes = Model(timeline=HOURS), timedelta(minutes=90)
    fitter, job = model.add_resource("fitter"), model.add_job("a")
    model.add_absence(fitter, datetime(2027, 1, 4, 1, 30), datetime(2027, 1, 4, 2, 30))
    model.add_downtime("fitter", 8, 9)
    first = model.add_operation(job, duration=minutes, needs={fitter: 1}, release=datetime(2027, 1, 4, 0, 10))
    second = model.add_operation(job, options={None: 1}, max_lag=minutes)
    model.add_link(first, second, min=-minutes, max=minutes)
    with pytest.raises(InputError, match="needs no machine"):
        model.add_operation(job, duration=1)
    problem = model.problem()
    [resource], [link], [before, after] = problem.resources, problem.links, problem.jobs[0].operations
    assert (resource.absences, resource.downtime) == (((1, 3, 1),), ((8, 9),))
    assert (before.options, before.release, after.max_lag, link.min, link.max) == (((None, 2),), 1, 1, -1, 1)
