"""Small shops and plans for the tests of rescheduling and what-if."""

import random
from dataclasses import replace
from unittest import mock

import lrshop
from lrshop import Job, Machine, Operation, Option, Pin, Problem, Resource, Setup, Workcenter
from lrshop.replan import estimate

NIGHTS = tuple((day * 24 + 16, day * 24 + 24) for day in range(30))


def job(name, *steps, resumable=False, **fields):
    """Each step is (work centre, duration), and is named after its position: "1", "2" and so on."""
    operations = (Operation(str(n), (Option(*step),), resumable=resumable) for n, step in enumerate(steps, 1))
    return Job(name, tuple(operations), **{"due": 0} | fields)


def center(name, *machines, **fields):
    """Without machine names, the one machine is named like its work centre."""
    return Workcenter(name, tuple(Machine(machine) for machine in machines or [name]), **fields)


def shop(centers, *jobs, **fields):
    return Problem(tuple(centers), jobs, **fields)


def planned(problem, *places):
    """Return a solver's result with every operation at the given (job, operation, machine, start)."""
    pinned = replace(problem, commitments=lrshop.Commitments(pins=tuple(Pin(*place) for place in places)))
    return replace(lrshop.solve(pinned, iterations=1, threads=1), commitments=lrshop.Commitments())


def again(problem, previous, **options):
    """Reschedule, and verify the result."""
    result = lrshop.reschedule(problem, previous, iterations=20, threads=1, **options)
    lrshop.verify(problem, result)
    return result


def line(*, resumable=False, **fields):
    """Saw: A 0-4, B 4-8, C 8-12. Mill: A 4-6, B 8-10, C 12-14."""
    jobs = [job(name, ("saw", 4), ("mill", 2), resumable=resumable, weight=3 - n) for n, name in enumerate("ABC")]
    problem = shop([center("saw"), center("mill")], *jobs, **fields)
    starts = [
        (name, op, m, 4 * n + at) for n, name in enumerate("ABC") for op, m, at in [("1", "saw", 0), ("2", "mill", 4)]
    ]
    return problem, planned(problem, *starts)


def busy_shop(seed, *, crew=False):
    """Return a shop that two iterations cannot solve, with orders that are due at the end of a day."""
    rng = random.Random(seed)
    setups = tuple(Setup(family, 2) for family in "XYZ")
    centers = [center(name, f"{name}1", f"{name}2", setups=setups, downtime=NIGHTS) for name in "abc"]
    jobs = [
        job(
            str(n),
            *((name, rng.randint(1, 9)) for name in rng.sample("abc", 3)),
            resumable=True,
            due=24 * rng.randint(1, 4),
            weight=rng.randint(1, 4),
            family=rng.choice("XYZ"),
        )
        for n in range(24)
    ]
    if crew:
        jobs = [replace(j, operations=tuple(replace(op, needs={"hand": 1}) for op in j.operations)) for j in jobs]
    return shop(centers, *jobs, resources=(Resource("hand", 5),) if crew else ())


def estimate_parameters(**changes):
    """Return a context in which estimates are made with other parameters."""
    return mock.patch.object(estimate, "PARAMETERS", replace(estimate.PARAMETERS, **changes))


def with_operation(problem, name, operation, /, **changes):
    (found,) = (j for j in problem.jobs if j.name == name)
    operations = tuple(replace(op, **changes) if op.name == operation else op for op in found.operations)
    return with_job(problem, name, operations=operations)


def with_job(problem, name, **changes):
    return replace(problem, jobs=tuple(replace(j, **changes) if j.name == name else j for j in problem.jobs))


def without_job(problem, *names):
    return replace(problem, jobs=tuple(j for j in problem.jobs if j.name not in names))


def places(result):
    """Return {"job/operation": (machine, start, end)}."""
    return {f"{row.job}/{row.operation}": row[2:] for row in result.schedule}
