"""Seeded problems of every kind that lrshop solves. The same arguments always give the same problem."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

from lrshop import Job, Machine, Operation, Option, Problem, Resource, Setup, Shifts, Timeline, Workcenter
from lrshop.paper.fms import Pallet, build_fms

HOUR, DAY = 3600, 86_400


def _pool(name, count, **fields):
    return Workcenter(name, tuple(Machine(f"{name}#{n + 1}") for n in range(count)), **fields)


def _chain(steps, **fields):
    return tuple(Operation(str(n), (Option(*step),), **fields) for n, step in enumerate(steps, 1))


def _setups_by_target(rng, names, longest, cost_per_tick):
    times = [rng.randint(3, longest) for _ in names]
    return tuple(Setup(name, time, cost_per_tick * time) for name, time in zip(names, times, strict=True))


def parallel(jobs, machines, seed=0):
    """One pool, with durations to 100, weights to 10, and due dates from 10% to 70% of the makespan."""
    rng = random.Random(seed)
    durations = [rng.randint(1, 100) for _ in range(jobs)]
    span = sum(durations) // machines
    return Problem(
        (_pool("M", machines),),
        tuple(
            Job(str(n), _chain([("M", time)]), rng.randint(1, 10), due=rng.randint(span // 10, span * 7 // 10))
            for n, time in enumerate(durations, 1)
        ),
    )


def families(jobs, machines, kinds, seed=0):
    """One pool with setup times and costs by target family. Each machine starts in some family."""
    rng = random.Random(seed)
    names = [f"F{n + 1}" for n in range(kinds)]
    pool = tuple(Machine(f"M{n + 1}", initial_family=names[n % kinds]) for n in range(machines))
    span = 11 * jobs // machines
    orders = tuple(
        Job(str(n + 1), _chain([("M", rng.randint(1, 20))]), rng.randint(1, 10), 0, rng.randint(0, span), None, family)
        for n, family in enumerate(rng.choices(names, k=jobs))
    )
    return Problem((Workcenter("M", pool, _setups_by_target(rng, names, 40, 5)),), orders)


def sequence_setups(jobs, seed=0):
    """One machine, where the setup time depends on the pair of jobs."""
    rng = random.Random(seed)
    problem = parallel(jobs, 1, seed)
    orders = tuple(replace(job, family=job.name) for job in problem.jobs)
    names = [job.name for job in orders]
    setups = tuple(Setup(b, rng.randint(0, 30), 0, a) for a in ["start", *names] for b in names if a != b)
    return Problem((Workcenter("M", (Machine("M1", initial_family="start"),), setups),), orders)


def job_shop(jobs, machines, seed=0):
    """Each job visits each machine once, and is due at 1.3 times its work. Weights are 4, 2, 1 for 20, 60, 20%."""
    rng = random.Random(seed)
    names = [f"M{n + 1}" for n in range(machines)]
    orders = []
    for n in range(jobs):
        steps = [(name, rng.randint(1, 99)) for name in rng.sample(names, machines)]
        weight = 4 if n < jobs * 0.2 else 2 if n < jobs * 0.8 else 1
        orders.append(Job(str(n + 1), _chain(steps), weight, due=sum(time for _, time in steps) * 13 // 10))
    return Problem(tuple(_pool(name, 1) for name in names), tuple(orders))


def project(activities, seed=0):
    """One job whose activities each need some of four scarce resources, under the makespan."""
    rng = random.Random(seed)
    resources = tuple(Resource(f"R{n}", 15) for n in range(4))
    operations = tuple(
        Operation(
            f"a{n}",
            (Option(None, rng.randint(1, 10)),),
            after=tuple(f"a{earlier}" for earlier in rng.sample(range(n - 4), 2)) if n > 6 else (),
            needs={each.name: rng.randint(1, 10) for each in rng.sample(resources, 3)},
        )
        for n in range(activities)
    )
    return Problem((), (Job("project", operations),), objective="makespan", resources=resources)


def fms(pallets, seed=0):
    """The paper's cell with more pallets."""
    rng = random.Random(seed)
    return build_fms(
        Pallet(str(n + 1), rng.choice((6, 10, 12, 24, 48, 48, 72)), rng.randint(1, 8 * pallets), rng.randint(1, 3))
        for n in range(pallets)
    )


def plant(operations, seed=0, *, centers=20, route=10, load=1.0):
    """Pools of 2 to 8 machines. Jobs arrive at a rate that keeps them at ``load``, so size only adds length."""
    rng = random.Random(seed)
    sizes = {f"W{n + 1}": rng.randint(2, 8) for n in range(centers)}
    jobs = operations // route
    # An operation takes about 2 ticks for each machine of its pool, which loads all pools alike.
    span = max(1, round(2 * operations / centers / load))
    orders = []
    for n in range(jobs):
        steps = [(name, rng.randint(1, 4 * sizes[name] - 1)) for name in rng.sample(list(sizes), route)]
        release = rng.randrange(span)
        due = release + int(sum(time for _, time in steps) * rng.uniform(1.0, 1.6))
        orders.append(Job(str(n + 1), _chain(steps), rng.choice((1, 2, 4, 8)), release, due))
    return Problem(tuple(_pool(name, size) for name, size in sizes.items()), tuple(orders))


def setup_shop(jobs, seed=0):
    """A small plant with five families, and setups in every other pool."""
    rng = random.Random(seed)
    problem = plant(4 * jobs, seed, centers=6, route=4)
    names = [f"F{n + 1}" for n in range(5)]
    centers = tuple(
        center if n % 2 else replace(center, setups=_setups_by_target(rng, names, 15, 2))
        for n, center in enumerate(problem.workcenters)
    )
    return Problem(centers, tuple(replace(job, family=rng.choice(names)) for job in problem.jobs))


def full_shop(jobs, seed=0):
    """``setup_shop`` with breaks, unlike calendars, resumable operations, alternatives, assembly and lags."""
    rng = random.Random(seed)
    problem = setup_shop(jobs, seed)
    breaks = tuple((start, start + 8) for start in range(40, 6 * jobs + 200, 48))
    centers = [replace(center, downtime=breaks) for center in problem.workcenters[:4]] + [*problem.workcenters[4:]]
    unlike = (replace(m, downtime=((30 + 25 * n, 50 + 25 * n),)) for n, m in enumerate(centers[4].machines))
    centers[4] = replace(centers[4], machines=tuple(unlike))
    orders = []
    for job in problem.jobs:
        first, second, third, last = (replace(op, resumable=rng.random() < 0.5) for op in job.operations)
        own = third.options[0]
        other = rng.choice([center.name for center in centers if center.name != own.workcenter])
        third = replace(third, options=(own, Option(other, own.duration + rng.randint(0, 6))))
        if rng.random() < 0.5:
            second, third = replace(second, after=()), replace(third, after=("1", "2"))
        orders.append(replace(job, operations=(first, second, third, replace(last, lag=rng.choice((0, 4))))))
    return Problem(tuple(centers), tuple(orders))


def shift_shop(operations=5000, seed=0, *, weeks=26):
    """Six months in seconds: 25 machines work two shifts from Monday to Friday, about 90% loaded."""
    rng = random.Random(seed)
    shifts = Shifts.of({"mon-fri": "06:00-14:00; 14:30-22:00"})
    sizes = {f"W{n + 1}": 2 + n % 2 for n in range(10)}
    mean_per_machine = int(0.9 * weeks * 5 * 15.5 * HOUR * len(sizes) / operations)
    orders = []
    for n in range(operations // 5):
        steps = [(name, rng.randint(60, 2 * mean_per_machine * sizes[name])) for name in rng.sample(list(sizes), 5)]
        release = rng.randrange(weeks * 7 * DAY)
        due = release + int(sum(time for _, time in steps) * rng.uniform(2.2, 4.0))
        orders.append(Job(str(n + 1), _chain(steps, resumable=True), rng.choice((1, 2, 4)), release, due))
    return Problem(
        tuple(_pool(name, size, shifts=shifts) for name, size in sizes.items()),
        tuple(orders),
        timeline=Timeline(datetime(2027, 1, 4), timedelta(seconds=1)),
    )


def machine_shop(weeks=1, seed=0, *, scale=1, load=1.0, shifts=2, operators=0, setters=0, max_lag=None):
    """A make-to-order shop in minutes, with pools, shifts, weekends and changeovers. Orders are due at midnight.

    ``load`` is that of the busiest work centre, and ``scale`` multiplies the machines. With ``operators``, the manual
    steps need one each; with ``setters``, so do the changeovers. With ``max_lag``, every third step waits no longer.
    """
    rng = random.Random(seed)
    materials = ["steel", "aluminium", "stainless", "brass"]
    changeovers = tuple(Setup(b, rng.choice((15, 15, 30, 45)), 0, a) for a in materials for b in materials if a != b)
    hours = ["06:00-10:00; 10:15-14:00", "14:15-22:00", "22:00-24:00; 00:00-06:00"][:shifts]
    week = Shifts.of({"mon-fri": "; ".join(hours)})
    # Machines, and the typical minutes of an order.
    kinds = {"saw": (1, 60), "lathe": (3, 330), "mill": (3, 400), "five_axis": (1, 340), "grinder": (1, 150)}
    kinds |= {"drill": (1, 140), "bench": (1, 70), "gauge": (1, 50)}
    routes = [
        route.split()
        for route in (
            *("saw mill five_axis bench gauge", "saw lathe grinder gauge", "saw lathe drill bench gauge"),
            *("saw mill drill bench", "saw lathe mill grinder gauge"),
        )
    ]
    crew = {"setups": changeovers, "setup_needs": {"setter": 1} if setters else {}}
    centers = tuple(
        _pool(
            name,
            scale * count,
            shifts=Shifts.of({"mon-fri": "07:00-12:00; 12:30-18:00"}) if name == "gauge" and shifts > 1 else week,
            **crew if count > 1 else {},
        )
        for name, (count, _) in kinds.items()
    )
    minutes_a_week = 5 * (465, 930, 1410)[shifts - 1]
    busiest = max(
        time * sum(name in route for route in routes) / len(routes) / count for name, (count, time) in kinds.items()
    )
    workdays = [day for day in range(7 * weeks + 21) if day % 7 < 5]
    orders = []
    for n in range(round(load * weeks * scale * minutes_a_week / busiest)):
        lot, first = rng.choice((0.3, 0.5, 0.7, 1, 1.5, 2)), rng.randrange(5 * weeks - 2)
        steps = tuple(
            Operation(
                str(k),
                (Option(name, round(kinds[name][1] * lot * rng.uniform(0.6, 1.4))),),
                resumable=name != "gauge",
                needs={"operator": 1} if operators and kinds[name][1] < 200 else {},
                max_lag=max_lag if k % 3 == 2 else None,
            )
            for k, name in enumerate(rng.choice(routes), 1)
        )
        days_of_work = 5 * sum(step.options[0].duration for step in steps) // minutes_a_week
        due = 1440 * (workdays[first + max(rng.choice((1, 2, 2, 3, 3, 5)), days_of_work)] + 1)
        orders.append(
            Job(
                f"WO-{n + 1}",
                steps,
                rng.choice((1, 2, 2, 2, 2, 4, 4, 8)),
                1440 * workdays[first],
                due,
                family=rng.choice(materials),
            )
        )
    resources = tuple(Resource(name, count) for name, count in (("operator", operators), ("setter", setters)) if count)
    return Problem(
        centers, tuple(orders), timeline=Timeline(datetime(2027, 1, 4), timedelta(minutes=1)), resources=resources
    )


SUITES = {
    "single": {"single_100": lambda: parallel(100, 1)},
    "parallel": {"parallel_20": lambda: parallel(20, 2), "parallel_100": lambda: parallel(100, 4)},
    "jobshop": {"jobshop_10x5": lambda: job_shop(10, 5), "jobshop_30x10": lambda: job_shop(30, 10)},
    "families": {"families_50": lambda: families(50, 3, 6), "families_200": lambda: families(200, 8, 15)},
    "sequence_setups": {"sequence_60": lambda: sequence_setups(60)},
    "shops": {"setup_shop_30": lambda: setup_shop(30), "full_shop_30": lambda: full_shop(30)},
    "machine_shops": {
        "machine_shop_1w": machine_shop,
        "machine_shop_4w_x3": lambda: machine_shop(4, scale=3, load=0.9),
    },
    "large": {
        "fms_100": lambda: fms(100),
        "parallel_2000": lambda: parallel(2000, 20),
        "plant_300": lambda: plant(3000),
        "jobshop_100x20": lambda: job_shop(100, 20),
    },
}
"""What the comparison runs when it is given no data folder."""
