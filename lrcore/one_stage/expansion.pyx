"""Turn what is left of a grid into a network, without the adjacent pairs that an exchange would improve."""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lrcore.common.types cimport flag_t, index_t
from lrcore.one_stage.grid cimport Grid
from lrcore.one_stage.network cimport Draft, Node, add_arc, add_node

cdef enum:
    SLICE_WORK = 1_000_000
    SMALLEST_SHARING_CLASS = 3
    SAMPLE_STRIDE = 13
    BINS = 512


@cython.final
cdef class Expansion:
    """Labels are the jobs, a junction for each state that leads to any job, a junction for each class that leads to
    the other classes, and the sink. The first kind is where machines begin and wait. The second saves arcs.
    """

    cdef Grid grid
    cdef Draft draft
    cdef index_t jobs, labels, changes, stop, sink
    cdef bint idles
    cdef double limit, bins_per_cost
    cdef const double[:, ::1] cost, link_cost
    cdef double[:, ::1] from_start
    cdef const index_t[::1] label_state, release, rank
    cdef const flag_t[::1] shares
    cdef int64_t[::1] histogram
    cdef object sources

    def __init__(self, Grid grid):
        """The grid must just have been reduced."""
        instance = grid.instance
        self.grid, self.jobs, self.stop, self.idles = grid, grid.job_count, instance.earliest_stop, instance.idles
        self.cost, self.release, self.rank = instance.cost, instance.release, instance.rank
        self.changes = self.jobs + grid.state_count
        self.labels = self.changes + grid.class_count + 1
        self.sink = grid.top * self.labels
        self.sources = instance.machine_ready * self.labels + self.jobs + instance.machine_state
        state = np.concatenate([instance.job_class, range(grid.state_count), range(grid.class_count), [0]])
        shares = np.bincount(instance.job_class) >= (SMALLEST_SHARING_CLASS if grid.class_count > 1 else np.inf)
        link_cost, is_same = np.zeros((self.labels, self.labels)), state[:, None] == instance.job_class
        link_cost[:, :self.jobs] = instance.setup_cost[state[:, None], instance.job_class]
        link_cost[:self.jobs, :self.jobs][shares[instance.job_class, None] & ~is_same[:self.jobs]] = np.inf
        link_cost[self.changes:, :self.jobs][is_same[self.changes:]] = np.inf
        link_cost[range(self.jobs), range(self.jobs)] = np.inf
        self.link_cost, self.label_state, self.shares = link_cost, state.astype(np.int32), shares.astype(np.uint8)
        self.from_start = np.empty((grid.top, self.jobs))
        cdef index_t time, n, job
        with nogil:
            self.from_start[:, :] = INFINITY
            for time in range(grid.top):
                for n in range(grid.first[time], grid.first[time + 1]):
                    job = grid.job[n]
                    self.from_start[time, job] = (
                        grid.cost[n] - grid.prices[job] + grid.from_free[grid.job_class[job], time + grid.duration[job]]
                    )

    def sizes(self, double limit):
        """Return rising limits that end with this one, and the arcs within each, estimated from a sample."""
        self.histogram, self.draft, self.limit = np.zeros(BINS + 1, np.int64), None, limit
        self.bins_per_cost = BINS / (limit - self.grid.value + 1)
        yield from self._visit(SAMPLE_STRIDE)
        limits = np.minimum(self.grid.value + np.arange(1, BINS + 2) / self.bins_per_cost, limit)
        return limits, np.cumsum(self.histogram) * SAMPLE_STRIDE

    def network(self, double limit, most_arcs):
        """Return the network of the arcs within the limit, or None if there are too many."""
        room = most_arcs + self.labels * (self.jobs + 3)  # the arcs of one time
        self.draft, self.limit = Draft(self.sink + 1, min(self.sink, room + len(self.sources)) + 1, room), limit
        self.draft.index.base[self.sources] = 1
        if not (yield from self._visit(1, most_arcs)):
            return None
        add_node(self.draft, self.sink, Node(0, self.labels - 1, 0))
        link_cost = self.link_cost.base
        is_free = not link_cost[link_cost < np.inf].any()
        draft, self.draft = self.draft, None
        return draft.finish(self.grid.instance, None if is_free else link_cost, self.sources)

    def _visit(self, index_t stride, index_t most_arcs=0):
        cdef index_t time = 0, label, n
        cdef int64_t work
        while time < self.grid.top:
            work = 0
            with nogil:
                while time < self.grid.top and work < SLICE_WORK and (stride > 1 or self.draft.arc_count <= most_arcs):
                    for label in range(self.jobs, self.labels - 1):
                        work += self.leave(label, time)
                    for n in range(self.grid.first[time], self.grid.first[time + 1]):
                        work += self.leave(self.grid.job[n], time)
                    time += stride
            yield work
            if stride == 1 and self.draft.arc_count > most_arcs:
                return False
        return True

    cdef int64_t leave(self, index_t label, index_t time) noexcept nogil:
        """Add a node and its arcs, or with no draft, count them. Return the work done."""
        cdef index_t state = self.label_state[label], end = time, job, start
        cdef bint is_job = label < self.jobs
        cdef double value = self.grid.to_free[state, time], through
        if self.draft is not None:
            if not self.draft.index[time * self.labels + label]:
                return 2
            add_node(self.draft, time * self.labels + label, Node(self.cost[time, label] if is_job else 0, label, time))
        elif not is_job and not (self.idles if label < self.changes else self.shares[state] != 0):
            return 2
        if is_job:
            end = time + self.grid.duration[label]
            value = self.grid.to_set_up[state, time] + self.cost[time, label] - self.grid.prices[label]
            if self.shares[state]:
                self.offer(end * self.labels + self.changes + state, value + self.grid.from_free[state, end])
        if self.idles and label < self.changes and end + 1 < self.grid.top:
            self.offer((end + 1) * self.labels + self.jobs + state, value + self.grid.from_free[state, end + 1])
        if end >= self.stop and (is_job or self.is_source(state, time)):
            self.offer(self.sink, value)
        for job in range(self.jobs):
            start = max(end + self.grid.setup_time[state, self.grid.job_class[job]], self.release[job])
            if start >= self.grid.top:
                continue
            through = value + self.link_cost[label, job] + self.from_start[start, job]
            if through <= self.limit and not (
                is_job and start == end and self.grid.job_class[job] == state and self.is_dominated(label, job, time)
            ):
                self.offer(start * self.labels + job, through)
        return 5 * self.jobs

    cdef inline bint is_source(self, index_t state, index_t time) noexcept nogil:
        cdef index_t machine
        for machine in range(self.grid.machine_count):
            if self.grid.machine_state[machine] == state and self.grid.machine_ready[machine] == time:
                return True
        return False

    cdef inline bint is_dominated(self, index_t first, index_t second, index_t time) noexcept nogil:
        cdef double kept = self.cost[time, first] + self.cost[time + self.grid.duration[first], second]
        cdef double exchanged = self.cost[time, second] + self.cost[time + self.grid.duration[second], first]
        return exchanged < kept or (exchanged == kept and self.rank[second] < self.rank[first])

    cdef inline void offer(self, index_t name, double through) noexcept nogil:
        if through > self.limit:
            return
        if self.draft is not None:
            add_arc(self.draft, name)
        else:
            self.histogram[<index_t> max((through - self.grid.value) * self.bins_per_cost, 0)] += 1
