"""Job shops: the standard form, Taillard's, and the flexible ``.fjs``. None has due dates."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import islice

from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Workcenter
from lrshop.readers.benchmarks.lines import Line

Step = list[tuple[int, int]]
"""An operation's choices, as (machine, duration)."""
Route = list[Step]


def split_instances(lines: list[Line]) -> dict[str, list[Line]]:
    """Return each instance's lines of numbers, by its name in OR-Library's collection or else by its position."""
    instances: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if line.is_numeric:
            current.append(line)
        elif len(line.words) == 2 and line.words[0].lower() == "instance":
            current = instances[line.words[1].lower()] = []
        elif line.text.startswith("nb of jobs"):
            current = instances[str(len(instances) + 1)] = []
    return {name: body for name, body in instances.items() if body} or {"1": current}


def read_routes(lines: list[Line], form: str) -> tuple[int, list[Route]]:
    """Return the number of machines and every job's route, with machines counted from 0."""
    if not lines:
        raise InputError("there is no line with the numbers of jobs and machines")
    header, body = lines[0], lines[1:]
    jobs, machines = header._replace(words=header.words[:2]).integers(2)
    if jobs < 1 or not 1 <= machines <= MAX_MACHINES:
        raise header.error(f"expected the numbers of jobs and machines, found {jobs} and {machines}")
    expected = 2 * jobs if form == "taillard" else jobs
    if len(body) != expected:
        raise header.error(f"{jobs} jobs need {expected} lines of numbers, but {len(body)} follow")
    routes = _ROUTE_READERS[form](body, machines)
    used = [{machine for step in route for machine, _ in step} for route in routes]
    # Files of every form exist with machines from 0 and from 1. Only an end of the range tells which.
    from_one = any(machines in each for each in used) if form == "jobshop" else not any(0 in each for each in used)
    first = int(from_one)
    for line, each in zip(body[-jobs:], used, strict=True):
        for machine in each:
            if not first <= machine < machines + first:
                raise line.error(f"machine {machine} is not among {first} to {machines + first - 1}")
    return machines, [[[(machine - first, time) for machine, time in step] for step in route] for route in routes]


def _standard_routes(body: list[Line], machines: int) -> list[Route]:
    rows = [line.integers(2 * machines) for line in body]
    return [[[pair] for pair in zip(row[::2], row[1::2], strict=True)] for row in rows]


def _taillard_routes(body: list[Line], machines: int) -> list[Route]:
    rows = [line.integers(machines) for line in body]
    times, orders = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    return [[[pair] for pair in zip(*job, strict=True)] for job in zip(orders, times, strict=True)]


def _flexible_routes(body: list[Line], machines: int) -> list[Route]:
    routes = []
    for line in body:
        numbers = iter(line.integers())
        route: Route = []
        for _ in range(next(numbers)):
            choices = max(next(numbers, 0), 0)
            pairs = list(islice(numbers, 2 * choices))
            if not 1 <= choices <= machines or len(pairs) < 2 * choices:
                raise line.error(f"operation {len(route) + 1} lacks a machine or a duration")
            route.append(list(zip(pairs[::2], pairs[1::2], strict=True)))
        if not route or next(numbers, None) is not None:
            raise line.error(f"the numbers do not make the {line.words[0]} operations that the line announces")
        routes.append(route)
    return routes


_ROUTE_READERS: dict[str, Callable[[list[Line], int], list[Route]]] = {
    "jobshop": _standard_routes,
    "taillard": _taillard_routes,
    "fjs": _flexible_routes,
}


def build_shop(machines: int, routes: list[Route], due_factor: Fraction | None) -> Problem:
    """With a factor, a job is due at ``floor(factor * least work)`` and weighs 4, 2 or 1 for 20, 60, 20% of jobs."""
    names = [f"W{n + 1}" for n in range(machines)]
    fifth = round(len(routes) / 5)
    jobs = []
    for n, route in enumerate(routes):
        operations = tuple(
            Operation(str(position), tuple(Option(names[machine], time) for machine, time in step))
            for position, step in enumerate(route, 1)
        )
        if due_factor is None:
            jobs.append(Job(str(n + 1), operations))
        else:
            work = sum(min(time for _, time in step) for step in route)
            weight = 4 if n < fifth else 2 if n < len(routes) - fifth else 1
            jobs.append(Job(str(n + 1), operations, weight=weight, due=int(due_factor * work)))
    return Problem(tuple(Workcenter(name, (Machine(f"{name}#1"),)) for name in names), tuple(jobs))
