"""Projects: PSPLIB's files (Kolisch and Sprecher, 1997), and ProGen/max's with time lags (Schwindt, 1998)."""

from __future__ import annotations

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Link, Operation, Option, Problem, Resource
from lrshop.readers.benchmarks.lines import Line

_JOB = "project"
_PSPLIB_SECTIONS = ("PROJECT INFORMATION", "PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")


def read_psplib(lines: list[Line], *, with_due_date: bool) -> Problem:
    """Read a project whose activities have one mode each, and need renewable resources only."""
    for line in lines:
        label, _, value = line.text.partition(":")
        if label.strip("- ") in ("nonrenewable", "doubly constrained") and value.split()[:1] != ["0"]:
            raise line.error(f"{label.strip('- ')} resources cannot be expressed")
    projects, precedences, requests, availabilities = _sections(lines)
    for rows in (projects, availabilities):
        if len(rows) > 1:
            raise rows[1].error("expected one line of numbers in this section")
    _, count, release, due, weight, _ = projects[0].integers(6)
    successors = [_successors(line, number, 1, count + 2) for number, line in enumerate(precedences, 1)]
    resources = _resources(availabilities[0])
    for title, rows in zip(_PSPLIB_SECTIONS[1:3], (precedences, requests), strict=True):
        if len(rows) != count + 2:
            raise projects[0].error(f"{count} jobs need {count + 2} lines under {title}, but there are {len(rows)}")
    after: list[list[str]] = [[] for _ in precedences]
    for number, (line, following) in enumerate(zip(precedences, successors, strict=True), 1):
        line.integers(3 + len(following))
        for other in following:
            after[other - 1].append(str(number))
    operations = tuple(_activity(line, n + 1, resources, tuple(after[n])) for n, line in enumerate(requests))
    job = Job(_JOB, operations, weight, release, due) if with_due_date else Job(_JOB, operations, release=release)
    return Problem((), (job,), "makespan", resources=resources)


def _sections(lines: list[Line]) -> list[list[Line]]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if line.is_numeric:
            current.append(line)
        elif line.text.endswith(":"):
            current = sections.setdefault(line.text.replace(" ", "").rstrip(":").upper(), [])
    for title in _PSPLIB_SECTIONS:
        if not sections.get(title.replace(" ", "")):
            raise InputError(f"the section {title} is missing or empty; is the file cut short?")
    return [sections[title.replace(" ", "")] for title in _PSPLIB_SECTIONS]


def read_progen(lines: list[Line]) -> Problem:
    """Read a project with lags from start to start. A negative one is a maximum lag in the other direction."""
    lines = [line for line in lines if line.is_numeric]
    if not lines or len(lines[0].words) < 2:
        raise InputError("there is no line with the numbers of activities and resources")
    header, body = lines[0], lines[1:]
    inner, resource_count, *other_resources = header.integers()
    if any(other_resources):
        raise header.error("nonrenewable and doubly constrained resources cannot be expressed")
    count, links = inner + 2, []
    for number, line in enumerate(body[: max(count, 0)]):
        plain = line._replace(words=[word.strip("[]") for word in line.words if word not in ("[", "]")])
        following = _successors(plain, number, 0, count - 1)
        lags = plain.integers(3 + 2 * len(following))[3 + len(following) :]
        for other, lag in zip(following, lags, strict=True):
            links.append(Link((_JOB, str(number)), (_JOB, str(other)), "start_start", lag))
    if inner < 0 or len(body) != 2 * count + 1:
        raise header.error(f"{inner} activities need {2 * count + 1} lines of numbers, but {len(body)} follow")
    body[-1].integers(resource_count)
    resources = _resources(body[-1])
    operations = tuple(_activity(line, number, resources, ()) for number, line in enumerate(body[count:-1]))
    return Problem((), (Job(_JOB, operations),), "makespan", resources=resources, links=tuple(links))


def _resources(line: Line) -> tuple[Resource, ...]:
    return tuple(Resource(f"R{n}", capacity) for n, capacity in enumerate(line.integers(), 1))


def _numbers_of(line: Line, activity: int, count: int | None = None) -> list[int]:
    """Return what follows the activity's number and its one mode."""
    numbers = line.integers(count)
    if numbers[0] != activity or len(numbers) < 3:
        raise line.error(f"expected the line of activity {activity}")
    if numbers[1] != 1:
        raise line.error(f"activity {activity} must have one mode; files with several are not read")
    return numbers[2:]


def _successors(line: Line, activity: int, first: int, last: int) -> list[int]:
    count, *rest = _numbers_of(line, activity)
    if not 0 <= count <= len(rest):
        raise line.error(f"{count} successors are announced, and {len(rest)} numbers follow")
    for other in rest[:count]:
        if not first <= other <= last:
            raise line.error(f"successor {other} is not among {first} to {last}")
    return rest[:count]


def _activity(line: Line, number: int, resources: tuple[Resource, ...], after: tuple[str, ...]) -> Operation:
    duration, *units = _numbers_of(line, number, 3 + len(resources))
    needs = tuple((resource.name, count) for resource, count in zip(resources, units, strict=True) if count)
    return Operation(str(number), (Option(None, duration),), after, needs=needs)
