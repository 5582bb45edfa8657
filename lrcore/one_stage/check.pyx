"""The loops of the checker of one-stage proofs, in 64-bit integers. They share nothing with the search.

The caller keeps every cost and price within 2**43 and every path within 2**16 steps, so no sum overflows.
"""
import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef int64_t NO_WAY = 1LL << 62
cdef int64_t TOO_DEAR = 3LL << 60  # above every real path, and below NO_WAY plus any one step
IMPOSSIBLE = NO_WAY


cdef inline int64_t plus(int64_t a, int64_t b) noexcept nogil:
    return NO_WAY if a > TOO_DEAR or b > TOO_DEAR else a + b


def grid_values(tables, const int64_t[:, ::1] reduced):
    """Return the cheapest way on from each time and state, given the reduced cost of each start and job."""
    cdef const int64_t[::1] duration = tables.duration, job_class = tables.job_class
    cdef const int64_t[:, ::1] setup_time = tables.setup_time, setup_cost = tables.setup_cost
    cdef Py_ssize_t times = reduced.shape[0], states = setup_time.shape[0], classes = setup_time.shape[1]
    cdef Py_ssize_t time, job, state, group
    cdef int64_t[:, ::1] onward = np.empty((times, states), np.int64)
    cdef int64_t[:, ::1] started = np.full((times + tables.setup_time.max(), classes), NO_WAY, np.int64)
    cdef bint waits = tables.waits
    cdef int64_t value, stop = 0 if waits else tables.earliest_stop
    with nogil:
        for time in range(times - 1, -1, -1):
            for job in range(reduced.shape[1]):
                if reduced[time, job] < TOO_DEAR:
                    value = plus(reduced[time, job], onward[time + duration[job], job_class[job]])
                    started[time, job_class[job]] = min(started[time, job_class[job]], value)
            for state in range(states):
                value = 0 if time >= stop else NO_WAY
                for group in range(classes):
                    if setup_cost[state, group] < TOO_DEAR:
                        value = min(value, started[time + setup_time[state, group], group] + setup_cost[state, group])
                onward[time, state] = min(value, onward[time + 1, state]) if waits and time + 1 < times else value
    return onward.base


def grid_arrivals(tables, int64_t[:, ::1] reduced, const int64_t[:, ::1] onward, int64_t[:, ::1] free, int64_t limit):
    """Carry the machines' values in ``free`` forward. Rule out each start that is on no path within the limit.

    Return the cheapest way to each time with a class set up.
    """
    cdef const int64_t[::1] duration = tables.duration, job_class = tables.job_class
    cdef const int64_t[:, ::1] setup_time = tables.setup_time, setup_cost = tables.setup_cost
    cdef Py_ssize_t times = reduced.shape[0], classes = setup_time.shape[1], time, job, state, group, end
    cdef int64_t[:, ::1] set_up = np.full((times + tables.setup_time.max(), classes), NO_WAY, np.int64)
    cdef bint waits = tables.waits
    cdef int64_t value
    with nogil:
        for time in range(times):
            for state in range(setup_time.shape[0]):
                if waits and time:
                    free[time, state] = min(free[time, state], free[time - 1, state])
                value = free[time, state]
                for group in range(classes if value < TOO_DEAR else 0):
                    end = time + setup_time[state, group]
                    set_up[end, group] = min(set_up[end, group], plus(value, setup_cost[state, group]))
            for job in range(reduced.shape[1]):
                group, end = job_class[job], time + duration[job]
                value = plus(set_up[time, group], reduced[time, job])
                if value < TOO_DEAR and plus(value, onward[end, group]) <= limit:
                    free[end, group] = min(free[end, group], value)
                else:
                    reduced[time, job] = NO_WAY
    return set_up.base


def list_arcs(tables, grid, int64_t limit, Py_ssize_t most_arcs):
    """Return the nodes that the machines can reach, the index of each one's first arc, and the arcs' heads.

    A node is known by its time times the count of labels, plus its label. Return None if there are too many arcs.
    """
    cdef const int64_t[::1] duration = tables.duration, job_class = tables.job_class, release = tables.release
    cdef const int64_t[::1] rank = tables.rank, label_state = tables.label_state
    cdef const uint8_t[::1] has_junction = tables.has_junction
    cdef const int64_t[:, ::1] cost = tables.cost, setup_time = tables.setup_time, link_cost = tables.link_cost
    cdef const int64_t[:, ::1] reduced = grid.reduced, onward = grid.onward, free = grid.free, set_up = grid.set_up
    cdef Py_ssize_t jobs = duration.shape[0], labels = link_cost.shape[0], changes = jobs + setup_time.shape[0]
    cdef Py_ssize_t times = reduced.shape[0], sink = times * labels, stop = tables.earliest_stop
    cdef Py_ssize_t count = 0, arcs = 0, time, turn, label, state, end, job, start, arc
    cdef uint8_t[::1] is_reached = np.zeros(sink + 1, np.uint8), is_source = np.zeros(sink + 1, np.uint8)
    cdef int32_t[::1] names = np.empty(sink + 1, np.int32), first = np.empty(sink + 2, np.int32)
    cdef int32_t[::1] heads = np.empty(most_arcs + labels + 3, np.int32)
    cdef int64_t value, kept, exchanged
    cdef bint idles = tables.idles
    is_reached.base[tables.sources], is_source.base[tables.sources] = 1, 1
    for time in range(times):
        for turn in range(labels):
            label = (turn + jobs) % labels  # junctions lead to jobs of the same time, so they come first
            if not is_reached[time * labels + label]:
                continue
            if arcs > most_arcs:
                return None
            names[count], first[count], state = time * labels + label, arcs, label_state[label]
            end, value = time, free[time, state]
            if label < jobs:
                end, value = time + duration[label], plus(set_up[time, state], reduced[time, label])
                if has_junction[state] and plus(value, onward[end, state]) <= limit:
                    heads[arcs], arcs = end * labels + changes + state, arcs + 1
            if idles and label < changes and end + 1 < times and plus(value, onward[end + 1, state]) <= limit:
                heads[arcs], arcs = (end + 1) * labels + jobs + state, arcs + 1
            if (label < jobs or is_source[time * labels + label]) and end >= stop and value <= limit:
                heads[arcs], arcs = sink, arcs + 1
            for job in range(jobs):
                start = max(end + setup_time[state, job_class[job]], release[job])
                if start >= times or reduced[start, job] > TOO_DEAR or link_cost[label, job] > TOO_DEAR:
                    continue
                kept = plus(value, link_cost[label, job] + reduced[start, job])
                if plus(kept, onward[start + duration[job], job_class[job]]) > limit:
                    continue
                if label < jobs and start == end and job_class[job] == state:
                    kept = cost[time, label] + cost[end, job]
                    exchanged = plus(cost[time, job], cost[time + duration[job], label])
                    if exchanged < kept or (exchanged == kept and rank[job] < rank[label]):
                        continue
                heads[arcs], arcs = start * labels + job, arcs + 1
            for arc in range(first[count], arcs):
                is_reached[heads[arc]] = 1
            count += 1
    names[count], first[count], first[count + 1] = sink, arcs, arcs
    return names.base[:count + 1], first.base[:count + 2], heads.base[:arcs]


cdef class Labels:
    """For each node, the cheapest path, the job next to the node on it (or -1), and the cheapest without that job."""

    cdef readonly int64_t[::1] best
    cdef int64_t[::1] other
    cdef int32_t[::1] job

    def __init__(self, count):
        self.best, self.other = np.full(count, NO_WAY, np.int64), np.full(count, NO_WAY, np.int64)
        self.job = np.full(count, -1, np.int32)


cdef inline int64_t avoiding(Labels labels, Py_ssize_t node, int32_t label) noexcept nogil:
    return labels.other[node] if labels.job[node] == label else labels.best[node]


cdef inline void offer(Labels labels, Py_ssize_t node, int64_t value, int32_t job) noexcept nogil:
    if value < labels.best[node]:
        if job != labels.job[node]:
            labels.other[node] = labels.best[node]
        labels.best[node], labels.job[node] = value, job
    elif value < labels.other[node] and job != labels.job[node]:
        labels.other[node] = value


def path_values(network, const int64_t[::1] own, const int64_t[:, ::1] link_cost, int32_t jobs):
    """Return the labels of the paths from each node to the sink, with each node's own cost."""
    cdef const int32_t[::1] label = network.label, first = network.first, heads = network.heads
    cdef Labels onward = Labels(label.shape[0])
    cdef Py_ssize_t node, arc, head
    cdef int64_t value
    onward.best[label.shape[0] - 1] = 0
    with nogil:
        for node in range(label.shape[0] - 2, -1, -1):
            for arc in range(first[node], first[node + 1] if own[node] < TOO_DEAR else 0):
                head = heads[arc]
                value = plus(avoiding(onward, head, label[node]), link_cost[label[node], label[head]] + own[node])
                offer(onward, node, value, label[head] if label[head] < jobs else -1)
    return onward


def arcs_within(
    network, const int64_t[::1] own, const int64_t[:, ::1] link_cost, int32_t jobs, Labels onward, offsets,
    int64_t limit,
):
    """Return which nodes are on a path within the limit, how many such arcs leave each, and those arcs' heads."""
    cdef const int32_t[::1] label = network.label, first = network.first, heads = network.heads
    cdef Labels inward = Labels(label.shape[0])
    cdef int32_t[::1] counts = np.zeros(label.shape[0], np.int32), kept = np.empty(heads.shape[0], np.int32)
    cdef Py_ssize_t node, arc, head, count = 0
    cdef int64_t value
    inward.best.base[network.sources] = offsets
    with nogil:
        for node in range(label.shape[0]):
            for arc in range(first[node], first[node + 1] if inward.best[node] < TOO_DEAR else 0):
                head = heads[arc]
                value = plus(avoiding(inward, node, label[head]), link_cost[label[node], label[head]] + own[node])
                if plus(value, avoiding(onward, head, label[node])) <= limit:
                    offer(inward, head, value, label[node] if label[node] < jobs else -1)
                    kept[count], count = head, count + 1
                    counts[node] += 1
    return inward.best.base < TOO_DEAR, counts.base, kept.base[:count]


def spread(network, uint8_t[::1] marks, bint forward):
    """Also mark each node that a marked one leads to, or else each node that leads to a marked one."""
    cdef const int32_t[::1] first = network.first, heads = network.heads
    cdef Py_ssize_t turn, node, arc
    with nogil:
        for turn in range(marks.shape[0]):
            node = turn if forward else marks.shape[0] - 1 - turn
            for arc in range(first[node], first[node + 1]):
                if forward:
                    marks[heads[arc]] |= marks[node]
                else:
                    marks[node] |= marks[heads[arc]]
