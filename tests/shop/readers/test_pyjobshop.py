"""The conversions, against the real PyJobShop and its CP-SAT model."""

import random
from itertools import permutations

import pytest

import lrshop

pyjobshop = pytest.importorskip("pyjobshop")


def random_model(rng):
    model = pyjobshop.Model()
    twins = [model.add_machine(name="twin"), model.add_machine(name="twin")]
    with_breaks = model.add_machine(breaks=[(3, 5), (9, 10)])
    with_setups = model.add_machine(name="oven")
    pool = model.add_renewable(capacity=5, breaks=[(6, 7)])
    on_oven = []
    for _ in range(3):
        job = model.add_job(weight=rng.randint(0, 3), release_date=rng.randint(0, 3), due_date=rng.randint(-1, 9))
        tasks = [model.add_task(job, allow_breaks=rng.random() < 0.5) for _ in range(rng.randint(1, 3))]
        for n, task in enumerate(tasks):
            for group in rng.sample([twins, [with_breaks], [with_setups], [pool]], rng.randint(1, 2)):
                duration = rng.randint(1, 4)
                for resource in group:
                    model.add_mode(task, resource, duration, demands=2 if resource is pool else 0)
                if group[0] is with_setups:
                    on_oven.append(task)
            delay = rng.randint(0, 2)
            for earlier in tasks[:n]:
                if rng.random() < 0.5:
                    model.add_end_before_start(earlier, task, delay)
    for first, second in permutations(on_oven, 2):
        model.add_setup_time(with_setups, first, second, rng.choice([0, 0, 1, 4]))
    objective = rng.choice(["weight_total_tardiness", "weight_tardy_jobs", "weight_total_flow_time"])
    model.set_objective(**{objective: 2}, weight_total_setup_time=rng.randint(0, 2) if len(on_oven) > 1 else 0)
    return model


def fixed_to(data, solution):
    """The model with every task held to its place in the solution."""
    tasks = [
        pyjobshop.Task(task.job, row.start, row.start, row.end, row.end, allow_breaks=task.allow_breaks)
        for task, row in zip(data.tasks, solution.tasks, strict=True)
    ]
    return data.replace(tasks=tasks, modes=[data.modes[row.mode] for row in solution.tasks])


@pytest.mark.parametrize("seed", range(20))
def test_both_libraries_agree_on_the_schedule_and_the_optimum(seed):
    model = random_model(random.Random(seed))
    result = lrshop.solve(lrshop.from_pyjobshop(model), iterations=30, threads=1)
    solution = lrshop.to_pyjobshop(model, result)
    assert solution.objective == result.cost
    assert [row.processing for row in solution.tasks] == [model.modes[row.mode].duration for row in solution.tasks]
    assert pyjobshop.solve(fixed_to(model.data(), solution), num_workers=1).objective == result.cost
    theirs = pyjobshop.solve(model.data(), num_workers=1, initial_solution=solution)
    assert theirs.status == pyjobshop.SolveStatus.OPTIMAL
    assert result.lower_bound <= theirs.objective <= result.cost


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


def other_job(model):
    task = model.add_task(model.add_job(due_date=1), name="pack")
    model.add_mode(task, model.resources[0], 1)
    return task


def uneven_delays(model):
    last = model.add_task(model.jobs[0], name="join")
    model.add_mode(last, model.resources[0], 1)
    model.add_end_before_start(model.tasks[0], last, 1)
    model.add_end_before_start(model.tasks[1], last, 2)


def uneven_demands(model):
    crew = model.add_renewable(3, name="crew")
    model.add_mode(model.tasks[0], crew, 1, 1)
    model.add_mode(model.tasks[1], crew, 1, 2)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.set_objective(weight_makespan=1), "weight_makespan"),
        (lambda m: m.set_objective(weight_total_earliness=1), "weight_total_earliness"),
        (lambda m: m.set_objective(weight_tardy_jobs=1, weight_total_tardiness=1), "together"),
        (lambda m: m.add_start_before_start(*m.tasks), "start_before_start"),
        (lambda m: m.add_consecutive(*m.tasks), "consecutive"),
        (lambda m: m.add_end_before_start(*m.tasks, -1), "'cut' to 'trim': a negative delay"),
        (lambda m: m.add_end_before_start(m.tasks[0], other_job(m)), "'pack': they are in different jobs"),
        (lambda m: m.add_mode(m.tasks[0], [m.resources[0], m.add_machine()], 1), "'cut': a mode with 2 resources"),
        (lambda m: m.add_mode(m.tasks[0], m.resources[0], 7), "'cut': two different modes on 'saw'"),
        (lambda m: m.add_mode(m.tasks[0], m.add_machine(name="idle"), 0), "'cut': duration 0 on 'idle'"),
        (lambda m: m.add_mode(m.tasks[0], m.add_consumable(4, name="glue"), 1, 1), "consumable resource 'glue'"),
        (uneven_delays, "'join': a different delay"),
        (uneven_demands, "renewable 'crew'"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(change, named):
    model = two_tasks()
    change(model)
    with pytest.raises(lrshop.InputError, match=named):
        lrshop.from_pyjobshop(model)


@pytest.mark.parametrize(
    "field", ["optional", "allow_idle", "earliest_start", "earliest_end", "latest_start", "latest_end"]
)
def test_task_fields_are_refused_by_name(field):
    with pytest.raises(lrshop.InputError, match=f"task 'trim': {field}"):
        lrshop.from_pyjobshop(two_tasks(task={field: 4}))


def test_all_refusals_come_at_once():
    model = two_tasks(machine={"breaks": [(1, 2)]}, task={"optional": True})
    model.add_setup_time(model.resources[0], *model.tasks, 1)
    with pytest.raises(lrshop.InputError, match=r"(?s)'saw': setup_times with breaks.*'trim': optional"):
        lrshop.from_pyjobshop(model)
    with pytest.raises(lrshop.InputError, match="'saw': no_idle"):
        lrshop.from_pyjobshop(two_tasks(machine={"no_idle": True}))


def test_a_result_of_another_model_is_refused():
    result = lrshop.solve(lrshop.from_pyjobshop(two_tasks()), iterations=1)
    with pytest.raises(lrshop.InputError, match="not a schedule of this model"):
        lrshop.to_pyjobshop(two_tasks(machine={"breaks": [(1, 2)]}), result)
    with pytest.raises(lrshop.InputError, match="not str"):
        lrshop.from_pyjobshop("model.json")
