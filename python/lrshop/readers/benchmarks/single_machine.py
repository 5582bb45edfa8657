"""One machine: OR-Library's weighted tardiness and common due date files, and Cicirello's with setups."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import isqrt

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Setup, Workcenter
from lrshop.readers.benchmarks.lines import Line, pick

_CENTER = "M"
_ORLIB_INSTANCES = 125
_ORLIB_MAX_WEIGHT = 10


def read_orlib(lines: list[Line], instance: str | int | None, jobs: int | None, machines: int) -> Problem:
    """Read instances of n durations, n weights and n due dates. Due dates are divided by the number of machines."""
    numbers = [number for line in lines for number in line.integers()]
    size = jobs or _instance_size(numbers, lines)
    if not numbers or len(numbers) % (3 * size):
        raise InputError(f"{len(numbers)} numbers do not make instances of {size} jobs, with 3 numbers a job")
    first = pick({str(n): start for n, start in enumerate(range(0, len(numbers), 3 * size), 1)}, instance)
    durations, weights, dues = (numbers[start : start + size] for start in range(first, first + 3 * size, size))
    center = Workcenter(_CENTER, tuple(Machine(f"{_CENTER}#{n + 1}") for n in range(machines)))
    return Problem((center,), _jobs(durations, weights, [due // machines for due in dues], with_families=False))


def _instance_size(numbers: list[int], lines: list[Line]) -> int:
    """The file does not state it, but only the right size puts a small number in every weight's place."""
    total = len(numbers) // 3
    if len(lines) == 3 and all(len(line.words) == total for line in lines):
        return total
    small = [size for size in range(1, isqrt(total) + 1) if total % size == 0]
    fitting = [
        size
        for size in {*small, *(total // size for size in small)}
        if all(
            1 <= weight <= _ORLIB_MAX_WEIGHT
            for start in range(size, len(numbers), 3 * size)
            for weight in numbers[start : start + size]
        )
    ]
    if len(fitting) == 1 and len(numbers) % 3 == 0:
        return fitting[0]
    if len(numbers) in (3 * size * _ORLIB_INSTANCES for size in (40, 50, 100)):
        return total // _ORLIB_INSTANCES
    raise InputError(
        f"cannot tell how these {len(numbers)} numbers divide into weighted tardiness instances; "
        "give the jobs per instance with --jobs, or another format with --format"
    )


def read_common_due_date(lines: list[Line], instance: str | int | None, share: Fraction | None) -> Problem:
    """Read instances of Biskup and Feldmann (1998): a duration, an earliness and a tardiness weight for each job."""
    numeric, first = [line for line in lines if line.is_numeric], 1
    instances: dict[str, list[list[int]]] = {}
    while first < len(numeric):
        (size,) = numeric[first].integers(1)
        rows = [line.integers(3) for line in numeric[first + 1 : first + 1 + max(size, 0)]]
        if not 0 < size == len(rows):
            raise numeric[first].error(f"{size} jobs are announced, and {len(rows)} follow")
        instances[str(len(instances) + 1)], first = rows, first + 1 + size
    if not instances or numeric[0].integers(1) != [len(instances)]:
        raise InputError(f"the first line must give the number of instances, and {len(instances)} follow")
    durations, early, late = map(list, zip(*pick(instances, instance), strict=True))
    if share is None:
        raise InputError("give the common due date as a share of all work with --due-factor: 0.2, 0.4, 0.6 or 0.8")
    jobs = _jobs(durations, late, [int(share * sum(durations))] * len(durations), with_families=False)
    return Problem(
        (Workcenter(_CENTER, (Machine(f"{_CENTER}#1"),)),),
        tuple(replace(job, earliness_weight=weight) for job, weight in zip(jobs, early, strict=True)),
        (("tardiness", 1), ("earliness", 1)),
    )


def read_cicirello(lines: list[Line], instance: str | int | None) -> Problem:
    """Read one instance with a setup between every two jobs. Job n is family n; the machine starts in family 0."""
    pick({"1": lines}, instance)
    sections: dict[str, list[Line]] = {}
    section: list[Line] = []
    for line in lines:
        if line.is_numeric:
            section.append(line)
        else:
            section = sections[line.text.replace(" ", "").rstrip(":")] = []
    for title in ("Process Times", "Weights", "Duedates", "Setup Times", "End Problem Specification"):
        if title.lower().replace(" ", "") not in sections:
            raise InputError(f"the line '{title}' is missing; is the file cut short?")
    durations, weights, dues = (
        [line.integers(1)[0] for line in sections[name]] for name in ("processtimes", "weights", "duedates")
    )
    size = len(durations)
    if not size == len(weights) == len(dues):
        raise InputError(f"there are {size} process times, {len(weights)} weights and {len(dues)} due dates")
    setups = []
    for line in sections["setuptimes"]:
        before, after, time = line.integers(3)
        if not (-1 <= before < size and 0 <= after < size):
            raise line.error(f"a setup from job {before} to job {after}, but the jobs are 0 to {size - 1}")
        if before != after:
            setups.append(Setup(str(after + 1), time, from_family=str(before + 1)))
    if len(setups) != size * size:
        raise InputError(f"{size} jobs need {size * size} setup times, but there are {len(setups)}")
    center = Workcenter(_CENTER, (Machine(f"{_CENTER}1", initial_family="0"),), tuple(setups))
    return Problem((center,), _jobs(durations, weights, dues, with_families=True))


def _jobs(durations: list[int], weights: list[int], dues: list[int], *, with_families: bool) -> tuple[Job, ...]:
    return tuple(
        Job(
            str(n),
            (Operation("1", (Option(_CENTER, duration),)),),
            weight=weight,
            due=due,
            family=str(n) if with_families else None,
        )
        for n, (duration, weight, due) in enumerate(zip(durations, weights, dues, strict=True), 1)
    )
