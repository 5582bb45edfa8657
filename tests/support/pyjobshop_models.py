"""Random small PyJobShop models, and PyJobShop's own verdict on a solution."""

from dataclasses import replace
from itertools import pairwise, permutations

import pyjobshop

TIMINGS = [f"add_{a}_{how}_{b}" for a in ("start", "end") for how in ("before", "at") for b in ("start", "end")]
WEIGHTS = ["makespan", "tardy_jobs", "total_tardiness", "total_flow_time", "total_earliness", "max_tardiness"]


def random_model(rng):
    """Each model has some of the features, so that it is small and usually feasible."""
    has = {name for name in ("timing", "windows", "blocking", "crews", "setups", "no_idle") if rng.random() < 0.4}
    model = pyjobshop.Model()
    twins = [model.add_machine(name="twin"), model.add_machine(name="twin")]
    lathe = model.add_machine(breaks=[(3, 5), (9, 10)], name=7)
    oven = model.add_machine(breaks=[(4, 6)] * rng.randint(0, 1), name="oven")
    pool, crew = model.add_renewable(5, breaks=[(6, 7)]), model.add_renewable(3, breaks=[(2, 3)] * rng.randint(0, 1))
    plain = [[([twin], [0]) for twin in twins], [([lathe], [0])], [([oven], [0])], [([pool], [2])]]
    helper, glue = model.add_machine(name="helper"), model.add_consumable(99)
    shared = [
        [([twin, crew], [0, 2]) for twin in twins],
        [([oven, helper, glue], [0, 0, 4])],
        [([helper, crew], [0, 1])],
        [([crew], [rng.randint(0, 3)]), ([crew, glue], [4, 1])],
        [([], [])],
    ]
    furnace = model.add_machine(no_idle=True)
    on_oven, settled = [], []
    for _ in range(rng.randint(2, 3)):
        job = (
            model.add_job(rng.randint(0, 3), rng.randint(0, 3), due_date=rng.randint(-1, 12))
            if rng.random() < 0.8
            else None
        )
        blocks = "blocking" in has and rng.random() < 0.7
        tasks = [model.add_task(job, allow_breaks=rng.random() < 0.5) for _ in range(rng.randint(1, 3))]
        for task in tasks:
            task.allow_idle = blocks and task is not tasks[-1]
            ways = plain + shared * ("crews" in has and not task.allow_idle)
            if "no_idle" in has and not task.allow_idle and rng.random() < 0.4:
                model.add_mode(task, furnace, rng.randint(1, 4))
                continue
            for group in rng.choices(ways, k=rng.randint(1, 2)):
                duration = rng.randint(1 if group[0][0] else 0, 4)
                for resources, demands in group:
                    model.add_mode(task, resources, duration, demands)
                on_oven += [task] * any(resource is oven for resource in group[0][0])
        for first, second in pairwise(tasks):
            if blocks or rng.random() < 0.15:
                model.add_end_at_start(first, second, 0 if blocks else rng.randint(0, 1))
            elif rng.random() < 0.7:
                model.add_end_before_start(rng.choice([first, tasks[0]]), tasks[-1], rng.randint(0, 2))
        settled += tasks
    for _ in range(rng.randint(1, 2) * ("timing" in has)):
        getattr(model, rng.choice(TIMINGS))(*rng.sample(settled, 2), rng.randint(-3, 3))
    for task in rng.sample(settled, 2) * ("windows" in has):
        field = rng.choice(["earliest_start", "earliest_end", "latest_start", "latest_end"])
        setattr(task, field, rng.randint(3, 12))
    for first, second in permutations(on_oven if "setups" in has else (), 2):
        model.add_setup_time(oven, first, second, rng.choice([0, 1, 4]))
    weights = {f"weight_{name}": rng.randint(1, 2) for name in rng.sample(WEIGHTS, rng.randint(1, 3))}
    model.set_objective(**weights, weight_total_setup_time=rng.randint(0, 2) * bool(model.constraints.setup_times))
    return model


def objective_if_accepted(data, solution):
    """Return what PyJobShop's CP-SAT model makes of the solution: its objective, or infinity if it breaks a rule."""
    tasks = []
    for task, row in zip(data.tasks, solution.tasks, strict=True):
        assert task.earliest_start <= row.start <= task.latest_start
        assert task.earliest_end <= row.end <= task.latest_end
        assert (row.processing, row.resources) == (data.modes[row.mode].duration, data.modes[row.mode].resources)
        tasks.append(
            replace(task, earliest_start=row.start, latest_start=row.start, earliest_end=row.end, latest_end=row.end)
        )
    fixed = data.replace(tasks=tasks, modes=[data.modes[row.mode] for row in solution.tasks])
    return pyjobshop.solve(fixed, num_workers=1).objective
