"""Build a large Problem from arrays in one call."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES, MAX_TIME
from lrshop.model.objective import AnyObjective, plain_objective
from lrshop.model.problem import Job, Operation, Option, Problem, Workcenter, numbered_machines
from lrshop.model.validation.jobs import check_operation_count

T = TypeVar("T", Job, Operation)


def from_arrays(
    durations: ArrayLike,
    routes: ArrayLike = 0,
    *,
    jobs: ArrayLike | None = None,
    due: ArrayLike | None = None,
    weight: ArrayLike = 1,
    release: ArrayLike = 0,
    deadline: ArrayLike | None = None,
    family: ArrayLike | None = None,
    names: ArrayLike | None = None,
    machines: ArrayLike | None = None,
    workcenters: Sequence[Workcenter] | None = None,
    objective: AnyObjective = "tardiness",
    timeline: Timeline | None = None,
) -> Problem:
    """Build a problem whose jobs are chains of operations. Times are in ticks.

    Jobs are named "0", "1", ... and work centres "W0", "W1", ... by index, operations "1", "2", ... by position.

    Args:
        durations: Of shape (jobs, steps), or (jobs,) for one operation each. For jobs of unequal length it is flat.
        routes: Each operation's work centre index.
        jobs: With flat durations, each operation's job index.
        due: One value for each job, or one for all; None or a masked entry means absent. So are ``weight``,
            ``release``, ``deadline``, ``family`` and ``names``.
        machines: A count, or one for each work centre.
        workcenters: Ready work centres in place of ``machines``, for setups or calendars.
        objective: A term's name, or a mapping from terms to factors.
        timeline: What a tick means.

    Returns:
        The validated problem.

    Raises:
        InputError: Naming the array and the entry at fault.

    Examples:
        >>> lrshop.from_arrays([[3, 2], [4, 1]], routes=[[0, 1], [1, 0]], due=[5, 6], machines=2)
        <Problem: 2 jobs, 4 operations, 4 machines in 2 work centres; tardiness>
    """
    times = _array(durations, "durations")
    if times.ndim not in (1, 2) or (jobs is not None and times.ndim != 1):
        raise InputError(f"durations must be flat, or of shape (jobs, steps) without 'jobs', not {times.shape}")
    check_operation_count(max(times.size, len(times)))
    center_of = _indices(routes, "routes", times.shape, MAX_MACHINES)
    centers = _workcenters(center_of, machines, workcenters)
    if jobs is None:
        job_count, job_of = len(times), np.repeat(np.arange(len(times)), times.shape[1] if times.ndim == 2 else 1)
    else:
        job_of = _indices(jobs, "jobs", times.shape, times.size)
        job_count = int(job_of.max(initial=-1)) + 1

    order = np.argsort(job_of, kind="stable")
    first = np.searchsorted(job_of[order], np.arange(job_count + 1))
    positions = np.arange(1, times.size + 1) - first[job_of[order]]
    operations = _operations(positions, center_of[order], times.ravel()[order], [center.name for center in centers])
    chains = [tuple(operations[low:high]) for low, high in pairwise(first.tolist())]
    job_names = _texts(np.arange(job_count) if names is None else names, "names", job_count)
    numbers = {"weight": weight, "release": release, "due": due, "deadline": deadline}
    columns = [_shaped(values, key, (job_count,)).tolist() for key, values in numbers.items()]
    made = _records(Job, job_count, job_names, chains, *columns, _texts(family, "family", job_count))
    return Problem(centers, tuple(made), plain_objective(objective), timeline)


def _array(values: Any, field: str) -> NDArray[Any]:
    """Make an array. Whole floats become integers here, at once; any other value is left for validation to name."""
    try:
        array: NDArray[Any] = np.asanyarray(values)
    except ValueError:
        raise InputError(f"{field} has rows of unequal length; use flat arrays and 'jobs'") from None
    if array.dtype.kind in "mM":
        raise InputError(f"{field} must be in ticks, not of type {array.dtype}")
    if np.ma.isMaskedArray(array):
        return np.array(array.tolist(), object)
    if array.dtype.kind == "f" and ((np.abs(array) <= np.float64(MAX_TIME)) & (array == np.floor(array))).all():
        return array.astype(np.int64)
    return array


def _shaped(values: Any, field: str, shape: tuple[int, ...]) -> NDArray[Any]:
    array = _array(values, field)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{field} has shape {array.shape}, where {shape} is needed") from None


def _indices(values: Any, field: str, shape: tuple[int, ...], count: int) -> NDArray[np.int64]:
    array = _shaped(values, field, shape).ravel()
    if array.dtype.kind not in "iu" or ((array < 0) | (array >= count)).any():
        for position, value in zip(np.ndindex(shape), array.tolist(), strict=True):
            fields.whole(value, f"{field}{list(position)}", 0, count - 1)
    return array.astype(np.int64)


def _texts(values: Any, field: str, count: int) -> list[Any]:
    """Let integers stand for names."""
    return [str(value) if type(value) is int else value for value in _shaped(values, field, (count,)).tolist()]


def _workcenters(center_of: NDArray[np.int64], machines: Any, given: Any) -> tuple[Workcenter, ...]:
    used = int(center_of.max(initial=-1)) + 1
    if given is not None:
        if machines is not None:
            raise InputError("give either machines or workcenters, not both")
        centers = [fields.instance(item, Workcenter, "a work centre") for item in fields.items(given, "workcenters")]
    else:
        counts = _array(1 if machines is None else machines, "machines")
        centers, total = [], 0
        for n, count in enumerate(counts.tolist() if counts.ndim else [counts.item()] * used):
            total += fields.whole(count, f"machines[{n}]", 1, MAX_MACHINES)
            fields.whole(total, "the number of machines", 1, MAX_MACHINES)
            centers.append(Workcenter(f"W{n}", numbered_machines(f"W{n}", count)))
    if used > len(centers):
        raise InputError(f"routes uses work centre {used - 1}, but there are {len(centers)}, counted from 0")
    return tuple(centers)


def _operations(
    positions: NDArray[Any], centers: NDArray[Any], times: NDArray[Any], center_names: list[str]
) -> list[Operation]:
    names = np.array([str(n) for n in range(positions.max(initial=0) + 1)], object)[positions].tolist()
    # Operations with equal options share them: every object less is less work for the garbage collector.
    which = np.arange(len(times))
    if times.dtype.kind in "iu":
        rank = np.unique(times, return_inverse=True)[1]
        _, distinct, which = np.unique(rank * len(center_names) + centers, return_index=True, return_inverse=True)
        centers, times = centers[distinct], times[distinct]
    pairs = zip(np.array(center_names, object)[centers].tolist(), times.tolist(), strict=True)
    options = list(zip(map(tuple.__new__, repeat(Option), pairs)))
    return _records(Operation, len(names), names, map(options.__getitem__, which.tolist()))


def _records(kind: type[T], count: int, *columns: Iterable[Any]) -> list[T]:
    """Do as ``map(kind, *columns)``, but fill one slot of all records at a time: a frozen ``__init__`` is slow."""
    records = list(map(object.__new__, repeat(kind, count)))
    parts = dataclasses.fields(kind)
    defaults: list[Iterable[Any]] = [repeat(field.default) for field in parts[len(columns) :]]
    for field, column in zip(parts, (*columns, *defaults), strict=True):
        deque(map(getattr(kind, field.name).__set__, records, column), maxlen=0)
    return records
