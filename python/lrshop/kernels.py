"""The steps of Lagrangian scheduling on plain arrays, for building a method of your own. See docs/kernels.md."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrcore import kernels as _core
from lrshop.model.errors import InputError
from lrshop.model.problem import OBJECTIVES, Objective

__all__ = ["Jobs", "PricedJobs", "price_jobs", "repair_schedule", "update_prices"]


class Jobs(NamedTuple):
    """Chains of operations. Job ``j`` runs those from ``first_op[j]`` up to ``first_op[j + 1]``, in that order."""

    first_op: ArrayLike
    center: ArrayLike
    """Per operation: its row of the prices and of the capacity."""
    duration: ArrayLike
    release: ArrayLike
    """Per job, as are ``due`` and ``weight``."""
    due: ArrayLike
    weight: ArrayLike


class PricedJobs(NamedTuple):
    """What each job does when it pays for machine time and ignores the others."""

    start: NDArray[np.int64]
    """Per operation."""
    value: NDArray[np.float64]
    """Per job: its cost plus the prices that it pays."""
    load: NDArray[np.float64]
    """The operations running in each work centre at each tick."""


def price_jobs(jobs: Jobs, prices: ArrayLike, *, objective: Objective = "tardiness") -> PricedJobs:
    """Give each job its cheapest starts, the earliest on a tie.

    ``value.sum() - (prices * capacity).sum()`` is a lower bound on the cost of every schedule.

    Args:
        jobs: The chains to place.
        prices: Of shape (work centres, ticks). Later time is free.
        objective: ``"tardiness"``, ``"squared_tardiness"``, ``"tardy_jobs"`` or ``"flow_time"``.

    Returns:
        The starts, what each job pays, and the machines in use.

    Raises:
        InputError: A shape is wrong, an index is out of range, or a price is negative or not a number.

    Example:
        >>> job = Jobs(first_op=[0, 1], center=[0], duration=[2], release=[0], due=[2], weight=[1])
        >>> priced = price_jobs(job, [[5, 0, 0, 0]])
        >>> priced.start.tolist(), priced.value.tolist()
        ([1], [1.0])
    """
    if objective not in OBJECTIVES:
        raise InputError(f"objective is {objective!r}, but must be one of {', '.join(OBJECTIVES)}")
    _, center, _, release = chains = _chains(jobs)
    table = _array("prices", prices, np.float64, 2)
    due, weight = _array("due", jobs.due, np.int64), _array("weight", jobs.weight, np.float64)
    priced = PricedJobs(np.empty(len(center), np.int64), np.empty(len(release)), np.empty(table.shape))
    _call(_core.price_jobs, *chains, due, weight, OBJECTIVES.index(objective), table, *priced)
    return priced


def update_prices(prices: ArrayLike, load: ArrayLike, capacity: ArrayLike, *, step: float) -> NDArray[np.float64]:
    """Take a subgradient step.

    Args:
        prices: Of shape (work centres, ticks), as are the next two.
        load: The machines in use.
        capacity: The machines that there are.
        step: At least 0.

    Returns:
        ``max(0, prices + step * (load - capacity))``, as a new array.

    Raises:
        InputError: The shapes differ, or a number is negative or not finite.

    Example:
        >>> update_prices([[1, 1]], load=[[3, 0]], capacity=[[1, 1]], step=2).tolist()
        [[5.0, 0.0]]
    """
    updated = _array("prices", prices, np.float64, 2).copy()
    machines, size = _array("capacity", capacity, np.int32, 2), _array("step", step, np.float64, 0)
    _call(_core.update_prices, updated, _array("load", load, np.float64, 2), machines, size.item())
    return updated


def repair_schedule(jobs: Jobs, priority: ArrayLike, capacity: ArrayLike) -> NDArray[np.int64]:
    """Make a feasible schedule by list scheduling.

    Operations go by rising priority, but never before their predecessor, each to the first tick with room for it.

    Args:
        jobs: The chains to place.
        priority: One number per operation, such as its start in the relaxation.
        capacity: The number of machines in each work centre at each tick.

    Returns:
        Each operation's start.

    Raises:
        InputError: A shape is wrong, or an operation finds no room by the last tick.

    Example:
        >>> jobs = Jobs([0, 1, 2], center=[0, 0], duration=[2, 1], release=[0, 0], due=[9, 9], weight=[1, 1])
        >>> repair_schedule(jobs, priority=[1, 0], capacity=[[1, 1, 1]]).tolist()
        [1, 0]
    """
    first_op, center, *_ = chains = _chains(jobs)
    rank = _array("priority", priority, np.float64)
    if rank.shape != center.shape or np.isnan(rank).any():
        raise InputError("priority must have one number per operation")
    # The running maximum of (job, rank) holds each operation back until its predecessor has gone.
    job_offset = np.isin(np.arange(len(rank)), first_op).cumsum() * len(rank)
    places = np.unique(rank, return_inverse=True)[1]
    order = np.argsort(np.maximum.accumulate(job_offset + places) - job_offset, kind="stable").astype(np.int32)
    room, start = _array("capacity", capacity, np.int32, 2).copy(), np.empty(len(center), np.int64)
    placed = _call(_core.repair_schedule, *chains, order, room, start)
    if placed < len(order):
        raise InputError(f"operation {order[placed]} finds no room in the {room.shape[1]} ticks of capacity")
    return start


def _chains(jobs: Jobs) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    return (
        _array("first_op", jobs.first_op, np.int32),
        _array("center", jobs.center, np.int32),
        _array("duration", jobs.duration, np.int64),
        _array("release", jobs.release, np.int64),
    )


def _array(name: str, values: ArrayLike, dtype: type[np.generic], dimensions: int = 1) -> NDArray[Any]:
    """Convert to a contiguous array, and refuse whatever the conversion would change."""
    try:
        given = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if given.dtype.kind not in "biuf" or given.ndim != dimensions:
        raise InputError(f"{name} must be numbers in {dimensions} dimensions, not {given.dtype} in {given.ndim}")
    with np.errstate(invalid="ignore"):
        converted = np.require(given, dtype, ["C", "A"])
    if converted.dtype.kind == "i" and converted.dtype != given.dtype and (converted != given).any():
        raise InputError(f"{name} holds {given[converted != given][0]}, which is not a whole number that fits")
    return converted


def _call(kernel: Callable[..., int], *arguments: object) -> int:
    try:
        return kernel(*arguments)
    except ValueError as error:
        raise InputError(str(error)) from None
