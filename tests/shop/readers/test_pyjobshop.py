"""The conversions, against the real PyJobShop and its CP-SAT model."""

import random
from itertools import pairwise

import pyjobshop
import pytest

import lrshop
from support.pyjobshop_models import objective_if_accepted, random_model


def agreed_optimum(model):
    """Both libraries prove the same, and PyJobShop accepts our solution at our objective."""
    ours = lrshop.solve_pyjobshop(model, iterations=500, threads=1)
    theirs = pyjobshop.solve(model.data(), num_workers=1)
    assert ours.status == theirs.status
    assert (ours.objective, ours.lower_bound) == pytest.approx((theirs.objective, theirs.lower_bound))
    if theirs.best.tasks:
        assert objective_if_accepted(model.data(), ours.best) == pytest.approx(ours.objective)
        assert ours.best.objective == ours.objective
    else:
        assert ours.best == theirs.best
    return ours.objective


@pytest.mark.parametrize("seed", range(1000, 1060))
def test_both_libraries_agree_on_the_schedule_and_the_optimum(seed):
    agreed_optimum(random_model(random.Random(seed)))


def flow_shop(follow, **task):
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in range(3)]
    for durations in ((6, 7, 1), (1, 1, 7), (1, 1, 6), (7, 1, 1), (1, 6, 1)):
        job = model.add_job()
        tasks = [model.add_task(job, **task) for _ in machines]
        for each, machine, duration in zip(tasks, machines, durations, strict=True):
            model.add_mode(each, machine, duration)
        for first, second in pairwise(tasks):
            follow(model, first, second)
    return model


def in_two_halves(model, first, second):
    model.add_end_before_start(first, second)
    model.add_start_before_end(second, first)


@pytest.mark.parametrize("follow", [pyjobshop.Model.add_end_at_start, in_two_halves])
@pytest.mark.parametrize("allow_idle", [False, True])
def test_no_wait_and_blocking_need_no_links_and_imply_the_same_sequence(follow, allow_idle):
    model = flow_shop(follow, allow_idle=allow_idle)
    model.add_same_sequence(*model.resources[:2])
    problem = lrshop.from_pyjobshop(model)
    first, second, _ = problem.jobs[0].operations
    assert (first.blocking, second.max_lag, problem.links) == (allow_idle, None if allow_idle else 0, ())
    assert agreed_optimum(model) > agreed_optimum(flow_shop(pyjobshop.Model.add_end_before_start))


def test_a_solution_serves_as_a_warm_start():
    model = flow_shop(in_two_halves, allow_idle=True)
    solution = lrshop.to_pyjobshop(model, lrshop.solve(lrshop.from_pyjobshop(model), iterations=1, threads=1))
    theirs = model.solve(
        initial_solution=solution, display=False, num_workers=1, fix_variables_to_their_hinted_value=True
    )
    assert theirs.best == solution


def two_tasks(machine=None, task=None):
    model = pyjobshop.Model()
    saw = model.add_machine(name="saw", **machine or {})
    job = model.add_job(due_date=0, name="order")
    first, second = model.add_task(job, name="cut"), model.add_task(job, name="trim", **task or {})
    model.add_mode(first, saw, 2)
    model.add_mode(second, saw, 3)
    model.set_objective(weight_total_tardiness=1)
    return model


def test_tasks_have_no_implied_order():
    model = two_tasks()
    model.add_setup_time(model.resources[0], *model.tasks, 10)
    result = lrshop.solve(lrshop.from_pyjobshop(model.data()), iterations=20)
    assert result.cost == 5  # trim first avoids the setup


def test_interchangeable_machines_become_a_pool_and_like_tasks_a_family():
    model = pyjobshop.Model()
    machines = [model.add_machine(name=name) for name in "AB"]
    tasks = [model.add_task(model.add_job(due_date=3)) for _ in range(6)]
    for machine in machines:
        for n, task in enumerate(tasks):
            model.add_mode(task, machine, 2)
            for k, other in enumerate(tasks):
                model.add_setup_time(machine, task, other, 0 if n % 2 == k % 2 else 4)
    model.set_objective(weight_tardy_jobs=1)
    problem = lrshop.from_pyjobshop(model)
    (center,) = problem.workcenters
    assert [machine.name for machine in center.machines] == ["A", "B"]
    assert len(center.setups) == 2
    assert len({job.operations[0].family for job in problem.jobs}) == 2


def test_a_lone_task_becomes_a_free_job_with_its_window():
    model = two_tasks()
    model.add_mode(model.add_task(earliest_start=1, latest_end=4, name="service"), model.resources[0], 3)
    problem = lrshop.from_pyjobshop(model)
    assert (problem.jobs[1].weight, problem.jobs[1].release, problem.jobs[1].deadline) == (0, 1, 4)
    assert lrshop.solve(problem, iterations=30).cost == pyjobshop.solve(model.data(), num_workers=1).objective == 9


def test_a_setup_may_run_during_a_break():
    model = two_tasks(machine={"breaks": [(2, 6)]})
    model.add_end_before_start(*model.tasks)
    model.add_setup_time(model.resources[0], *model.tasks, 4)
    assert agreed_optimum(model) == 9


def test_a_machine_that_is_never_idle_starts_late():
    model = two_tasks(machine={"no_idle": True}, task={"earliest_start": 10})
    model.tasks[0].latest_start = 8
    assert agreed_optimum(model) == 13
    model.tasks[0].latest_start = 7
    assert agreed_optimum(model) == float("inf")


def test_lags_that_contradict_each_other_are_named_and_infeasible():
    model = two_tasks()
    model.add_end_before_start(*model.tasks)
    model.add_end_before_start(*reversed(model.tasks))
    with pytest.raises(lrshop.InputError, match=r"cycle: .*'cut'"):
        lrshop.from_pyjobshop(model)
    assert lrshop.solve_pyjobshop(model).status == pyjobshop.SolveStatus.INFEASIBLE


def test_names_need_not_be_text_and_may_be_long():
    model = pyjobshop.Model()
    machines = [model.add_machine(name=name) for name in (0, 1, "1", "x" * 1000, "x" * 1001, "x" * 1002, None)]
    for n in range(3):
        task = model.add_task(model.add_job(name=n), name=n)
        for machine in machines:
            model.add_mode(task, machine, 2)
    problem = lrshop.from_pyjobshop(model)
    (center,) = problem.workcenters
    assert (center.name, [job.name for job in problem.jobs]) == ("0 + 6 more", ["0", "1", "2"])
    assert [machine.name for machine in center.machines[:4]] == ["0", "1 1", "1 2", "x" * 1000]
    assert agreed_optimum(model) == 2


def two_machines_with_setups(model):
    both = [model.resources[0], model.add_machine(name="drill")]
    for task in model.tasks:
        model.add_mode(task, both, 1)
    for machine in both:
        model.add_setup_time(machine, *model.tasks, 1)


def same_sequence(model):
    drill = model.add_machine(name="drill")
    for _ in range(2):
        model.add_mode(model.add_task(), drill, 1)
    model.add_same_sequence(model.resources[0], drill)


def idling_with_a_crew(model):
    model.tasks[0].allow_idle = True
    model.add_mode(model.tasks[0], [model.resources[0], model.add_renewable(1)], 1, [0, 1])
    model.add_end_at_start(*model.tasks)


def idling_until_the_due_date(model):
    model.tasks[1].allow_idle = True
    model.set_objective(weight_total_earliness=1)


def no_idle_by_choice(model):
    model.resources[0].no_idle = True
    model.add_mode(model.tasks[0], model.add_machine(), 1)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.add_consecutive(*m.tasks), "consecutive"),
        (lambda m: m.add_identical_resources(*m.tasks), "identical_resources"),
        (lambda m: m.add_different_resources(*m.tasks), "different_resources"),
        (lambda m: m.add_mode_dependency(m.modes[0], m.modes[1:]), "mode_dependencies"),
        (lambda m: m.add_select_exactly_one(m.tasks), "select_exactly_one"),
        (lambda m: m.add_mode(m.tasks[0], m.add_machine(name="idle"), 0), "'cut': duration 0 on 'idle'"),
        (lambda m: m.add_mode(m.tasks[0], m.add_consumable(4, name="glue"), 1, 5), "consumable resource 'glue'"),
        (two_machines_with_setups, "'saw' and 'drill': both have setup_times"),
        (same_sequence, "same_sequence of 'saw' and 'drill'"),
        (idling_with_a_crew, "'cut': allow_idle"),
        (idling_until_the_due_date, "'trim': allow_idle"),
        (no_idle_by_choice, "'saw': no_idle"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(change, named):
    model = two_tasks()
    change(model)
    with pytest.raises(lrshop.InputError, match=named):
        lrshop.solve_pyjobshop(model)


def test_all_refusals_come_at_once():
    model = two_tasks(task={"optional": True, "allow_idle": True, "earliest_end": 9})
    model.add_consecutive(*model.tasks)
    with pytest.raises(lrshop.InputError, match=r"(?s)'trim': allow_idle.*consecutive.*'trim': optional"):
        lrshop.from_pyjobshop(model)


def test_a_result_of_another_model_is_refused():
    result = lrshop.solve(lrshop.from_pyjobshop(two_tasks()), iterations=1)
    with pytest.raises(lrshop.InputError, match="not a schedule of this model"):
        lrshop.to_pyjobshop(two_tasks(machine={"breaks": [(1, 2)]}), result)
    with pytest.raises(lrshop.InputError, match="not str"):
        lrshop.from_pyjobshop("model.json")
