"""Find a span of time in which some pools have more work than capacity, given heads and latest ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import NEVER, Floats, Indices, Ticks
from lrshop.bounds.capacity.pools import needs_of

MOST_EDGES = 96
"""Spans begin at one of this many heads, and end at one of as many latest ends."""


class Group(NamedTuple):
    """Work centres or one resource, and the least work, in units times ticks, that operations must do there."""

    owners: list[int]
    ops: Ticks
    work: Floats


def groups_of(network: JobNetwork) -> list[Group]:
    """Return each resource, each work centre, and each set of work centres that options connect."""
    arrays = network.arrays
    first, center, duration = arrays.op_first_option[:-1], arrays.option_center, arrays.option_duration
    is_free = arrays.op_pinned == 0
    shortest = np.minimum.reduceat(duration, first) * is_free
    lowest, highest = np.minimum.reduceat(center, first), np.maximum.reduceat(center, first)
    on_machines = np.flatnonzero((shortest > 0) & (lowest >= 0))
    has_choice = lowest[on_machines] < highest[on_machines]
    groups = [Group([key], ops, shortest[ops] * 1.0) for key, ops in _by_key(on_machines[~has_choice], lowest)]
    if has_choice.any():
        option_op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
        linking = np.isin(option_op, on_machines[has_choice])
        label = _components(arrays.center_count, lowest[option_op[linking]], center[linking])
        for key, ops in _by_key(on_machines, label[lowest]):
            if len(owners := np.flatnonzero(label == key)) > 1:
                groups.append(Group(owners.tolist(), ops, shortest[ops] * 1.0))
    option, resource, units = needs_of(arrays, np.arange(len(center), dtype=np.int32))
    for index in range(arrays.resource_count):
        held = np.bincount(option[resource == index], units[resource == index], len(center))
        work = np.minimum.reduceat(held * duration, first) * is_free
        if work.any():
            groups.append(Group([arrays.center_count + index], np.flatnonzero(work), work[work > 0]))
    return groups


def overloaded_span(network: JobNetwork, group: Group) -> tuple[int, int] | None:
    """Return a span that must hold more of the group's work than it can, if there is one."""
    heads, ends = network.heads[group.ops], network.column("latest_end")[group.ops]
    is_limited = ends < NEVER
    if not is_limited.any():
        return None
    heads, ends, work = heads[is_limited], ends[is_limited], group.work[is_limited]
    firsts, lasts = _some_of(heads), _some_of(ends)
    cell = (np.searchsorted(firsts, heads, "right") - 1) * len(lasts) + np.searchsorted(lasts, ends)
    inside = np.bincount(cell, work, len(firsts) * len(lasts)).reshape(len(firsts), -1)
    inside = inside[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    pools = [pool for pool in network.pools if pool.owner in group.owners]
    before, by = (np.sum([pool.open_time(times) for pool in pools], axis=0) for times in (firsts, lasts))
    excess = np.where(inside > 0, inside - (by - before[:, None]) - 2.0**-40 * (inside + by), 0)
    first, last = np.unravel_index(excess.argmax(), excess.shape)
    return (int(firsts[first]), int(lasts[last])) if excess[first, last] > 0 else None


def _some_of(times: Ticks) -> Ticks:
    """Return distinct times, with the first and the last, and closer together near these two."""
    times = np.unique(times)
    if len(times) <= MOST_EDGES:
        return times
    places = (len(times) - 1) * (1 - np.cos(np.linspace(0, np.pi, MOST_EDGES))) / 2
    return np.unique(times[np.rint(places).astype(np.int64)])


def _by_key(ops: Ticks, keys: Ticks) -> list[tuple[int, Ticks]]:
    ops = ops[np.argsort(keys[ops], kind="stable")]
    distinct, firsts = np.unique(keys[ops], return_index=True)
    return list(zip(distinct.tolist(), np.split(ops, firsts[1:]), strict=False))


def _components(count: int, left: Ticks, right: Indices) -> Ticks:
    """Label each work centre with the lowest that the pairs connect it to."""
    label = np.arange(count)
    while (label[left] != label[right]).any():
        for ends in (left, right):
            np.minimum.at(label, ends, np.minimum(label[left], label[right]))
        label = label[label]
    return label
