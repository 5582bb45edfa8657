"""The time-indexed relaxation: paths through (time, class), which may run a job any number of times."""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lrcore.common.types cimport index_t
from lrcore.one_stage.paths cimport Paths, Visit

cdef extern from "min_plus.h" nogil:
    void min_plus(
        double* values, Py_ssize_t length, const double* rows, Py_ssize_t stride, Py_ssize_t count,
        const index_t* delays, const double* costs
    )

cdef enum:
    SHORTEST_VECTOR = 6  # from this length of block on, the loop over time goes innermost
    SLICE_WORK = 1_000_000


cdef inline void lower(double* values, const double* offers, double cost, index_t count) noexcept nogil:
    cdef index_t n
    cdef double offer
    for n in range(count):
        offer = offers[n] + cost
        values[n] = offer if offer < values[n] else values[n]


@cython.final
cdef class Grid(Paths):
    """A pass takes a block of times at once. It is no longer than a job, so no job both starts and ends in it."""

    def __init__(self, instance):
        super().__init__(instance)
        self.duration, self.job_class = instance.duration, instance.job_class
        self.setup_time, self.setup_cost = instance.setup_time, instance.setup_cost
        self.machine_state, self.machine_ready = instance.machine_state, instance.machine_ready
        self.state_count, self.class_count = instance.setup_time.shape
        self.top, self.block = len(instance.cost), instance.duration.min()
        self.waits = instance.idles or instance.release.any()
        self.stop = 0 if self.waits else instance.earliest_stop
        self.to_free, self.from_free = np.full((2, self.state_count, self.top), np.inf)
        self.to_set_up, self.from_set_up = np.full((2, self.class_count, self.top + instance.setup_time.max()), np.inf)
        self.first = np.zeros(self.top + 1, np.int32)
        self.job, self.cost = np.empty(instance.cost.size, np.int32), np.empty(instance.cost.size)
        cdef const double[:, ::1] cost = instance.cost
        cdef const index_t[::1] latest_start = instance.latest_start
        cdef index_t time, job, count = 0
        with nogil:
            for time in range(self.top):
                for job in range(self.job_count):
                    self.job[count], self.cost[count] = job, cost[time, job]
                    count += time <= latest_start[job] and cost[time, job] < INFINITY
                self.first[time + 1] = count

    @property
    def size(self):
        return self.first[self.top]

    cdef bint advance(self, int64_t until) noexcept nogil:
        cdef index_t low, high = self.cursor or self.top, time, n, job, group
        cdef double value
        while high:
            if self.work >= until:
                self.cursor = high
                return False
            low = max(high - self.block, 0)
            for group in range(self.class_count):
                for time in range(low, high):
                    self.from_set_up[group, time] = INFINITY
            for time in range(low, high):
                for n in range(self.first[time], self.first[time + 1]):
                    job = self.job[n]
                    group = self.job_class[job]
                    value = self.cost[n] - self.prices[job] + self.from_free[group, time + self.duration[job]]
                    if value < self.from_set_up[group, time]:
                        self.from_set_up[group, time] = value
            for n in range(self.state_count):
                self.change_backward(n, low, high)
            self.work += 2 * (self.first[high] - self.first[low]) + self.state_count * self.class_count * (
                high - low if self.block < SHORTEST_VECTOR else 2 + (high - low) // 8
            )
            high = low
        self.cursor = 0
        for n in range(self.machine_count):
            self.machine_value[n] = self.from_free[self.machine_state[n], self.machine_ready[n]]
        return True

    cdef inline void change_backward(self, index_t state, index_t low, index_t high) noexcept nogil:
        cdef double* values = &self.from_free[state, 0]
        cdef const index_t* times = &self.setup_time[state, 0]
        cdef const double* costs = &self.setup_cost[state, 0]
        cdef index_t time, group
        cdef double value
        for time in range(low, high):
            value = 0 if time >= self.stop else INFINITY
            if self.block < SHORTEST_VECTOR:
                for group in range(self.class_count):
                    value = min(value, self.from_set_up[group, time + times[group]] + costs[group])
            values[time] = value
        if self.block >= SHORTEST_VECTOR:
            min_plus(
                values + low, high - low, &self.from_set_up[0, low], self.from_set_up.shape[1], self.class_count,
                times, costs
            )
        if self.waits:
            for time in range(min(high, self.top - 1) - 1, low - 1, -1):
                values[time] = min(values[time], values[time + 1])

    cdef void trace(self, index_t machine) noexcept nogil:
        cdef index_t state = self.machine_state[machine], time = self.machine_ready[machine], group, n, job, start
        while time < self.top and (time < self.stop or self.from_free[state, time] < 0):
            for group in range(self.class_count):
                start = time + self.setup_time[state, group]
                if self.from_set_up[group, start] + self.setup_cost[state, group] == self.from_free[state, time]:
                    break
            else:
                time += 1
                continue
            for n in range(self.first[start], self.first[start + 1]):
                job = self.job[n]
                time = start + self.duration[job]
                if self.job_class[job] == group and (
                    self.cost[n] - self.prices[job] + self.from_free[group, time] == self.from_set_up[group, start]
                ):
                    self.visits[self.visit_count] = Visit(job, start, machine)
                    self.visit_count += 1
                    break
            state = group

    def reduce(self, double limit):
        """After ``evaluate``, remove each start that raises the bound above the limit, and return the grid."""
        cdef index_t low = 0, high, kept = 0, n, time, top = 0
        cdef index_t times = max(SLICE_WORK // (4 * self.job_count + self.state_count * self.class_count // 2), 1)
        self.to_free[:, :self.top], self.to_set_up[:, :] = INFINITY, INFINITY
        for n in range(self.machine_count):
            time = self.machine_ready[n]
            self.to_free[self.machine_state[n], time] = self.value - self.machine_value[n]
            top = max(top, time + 1)
        while low < self.top:
            time = min(low + times, self.top)
            with nogil:
                while low < time:
                    high = min(low + self.block, self.top)
                    self.change_forward(low, high)
                    kept = self.keep_starts(low, high, kept, limit)
                    low = high
            yield SLICE_WORK
        self.first[self.top] = kept
        last_start = np.searchsorted(self.first.base[:self.top + 1], kept) - 1
        self.top = min(max(top, last_start + self.instance.duration.max() + 1), self.top)
        self.from_set_up[:, self.top:] = INFINITY
        return self

    cdef void change_forward(self, index_t low, index_t high) noexcept nogil:
        cdef index_t state, group, time
        cdef double cost
        for state in range(self.state_count):
            if self.waits:
                for time in range(max(low, 1), high):
                    self.to_free[state, time] = min(self.to_free[state, time], self.to_free[state, time - 1])
            for group in range(self.class_count):
                time = low + self.setup_time[state, group]
                cost = self.setup_cost[state, group]
                lower(&self.to_set_up[group, time], &self.to_free[state, low], cost, high - low)

    cdef index_t keep_starts(self, index_t low, index_t high, index_t kept, double limit) noexcept nogil:
        cdef index_t time, first, n, job, group, end
        cdef double value
        for time in range(low, high):
            first, self.first[time] = self.first[time], kept
            for n in range(first, self.first[time + 1]):
                job = self.job[n]
                group, end = self.job_class[job], time + self.duration[job]
                value = self.to_set_up[group, time] + self.cost[n] - self.prices[job]
                if value + self.from_free[group, end] <= limit:
                    self.to_free[group, end] = min(self.to_free[group, end], value)
                    self.job[kept], self.cost[kept] = job, self.cost[n]
                    kept += 1
        return kept
