"""The greedy construction of a feasible schedule: steps 0 to 8 of section 4.2c."""
from lrcore.common.types cimport NEVER, NONE, index_t, job_cost, tick_t

import numpy as np


cdef struct Fit:
    tick_t start
    index_t machine
    index_t gap
    index_t gap_before


cdef class Repair:
    """Turns relaxed starts into a schedule on named machines, a bounded amount of work at a time.

    The list U is a heap of each job's next operation, since the later ones cannot come first. An operation that finds
    no room goes straight to the first tick with room, which is where one-tick delays (steps 5 to 7) would take it.
    Each machine keeps its free gaps as a linked list, in the place of the paper's count M_kh: where calendars differ,
    a start that fits the count may fit no one machine.
    """

    cdef readonly object machines, starts
    cdef readonly double cost
    cdef readonly Py_ssize_t work
    """How many gaps and operations were looked at since ``begin``."""
    cdef int objective
    cdef bint defer
    cdef Py_ssize_t heap_size, gap_count
    cdef const index_t[::1] job_first_op, op_center, center_first_machine, machine_first_window
    cdef const double[::1] job_weight
    cdef const tick_t[::1] job_due, op_duration, op_earliest, window_start, window_end
    cdef index_t[::1] machine, heap, next_op, first_gap, next_gap
    cdef tick_t[::1] start, wanted, job_wanted, job_end, gap_start, gap_end
    cdef double[::1] urgency

    def __init__(self, shop):
        cdef Py_ssize_t jobs = len(shop.job_weight), ops = len(shop.op_center)
        cdef Py_ssize_t gaps = len(shop.window_start) + ops
        self.objective = shop.objective
        self.job_first_op, self.job_weight, self.job_due = shop.job_first_op, shop.job_weight, shop.job_due
        self.op_center, self.op_duration, self.op_earliest = shop.op_center, shop.op_duration, shop.op_earliest
        self.center_first_machine, self.machine_first_window = shop.center_first_machine, shop.machine_first_window
        self.window_start, self.window_end = shop.window_start, shop.window_end
        self.machine = self.machines = np.zeros(ops, np.int32)
        self.start = self.starts = np.zeros(ops, np.int64)
        self.wanted = np.empty(ops, np.int64)
        self.heap, self.next_op = np.empty(jobs, np.int32), np.empty(jobs, np.int32)
        self.job_wanted, self.job_end = np.empty(jobs, np.int64), np.empty(jobs, np.int64)
        self.urgency = np.empty(jobs)
        self.first_gap = np.empty(len(shop.machine_first_window) - 1, np.int32)
        self.next_gap = np.empty(gaps, np.int32)
        self.gap_start, self.gap_end = np.empty(gaps, np.int64), np.empty(gaps, np.int64)

    def begin(self, const tick_t[::1] relaxed_starts, bint defer=True):
        """Start over from one relaxed start per operation.

        Without ``defer``, an operation that finds no room by its relaxed start takes the first room after it, and does
        not compete for it. That is plain list scheduling, whose time does not grow with the length of the queues.
        """
        cdef Py_ssize_t job, op, machine, window
        cdef tick_t ready
        if relaxed_starts.shape[0] != self.wanted.shape[0]:
            raise ValueError("there must be one start for each operation")
        with nogil:
            self.defer, self.cost, self.work = defer, 0, 0
            self.gap_count = self.window_start.shape[0]
            for machine in range(self.first_gap.shape[0]):
                self.first_gap[machine] = self.machine_first_window[machine]
                for window in range(self.machine_first_window[machine], self.machine_first_window[machine + 1]):
                    self.gap_start[window], self.gap_end[window] = self.window_start[window], self.window_end[window]
                    self.next_gap[window] = window + 1 if self.window_end[window] < NEVER else NONE
            self.heap_size = self.heap.shape[0]
            for job in range(self.heap_size):
                ready = self.op_earliest[self.job_first_op[job]]
                for op in range(self.job_first_op[job], self.job_first_op[job + 1]):
                    self.wanted[op] = max(relaxed_starts[op], ready)
                    ready = self.wanted[op] + self.op_duration[op]
                self.heap[job], self.next_op[job], self.job_end[job] = job, self.job_first_op[job], ready
                self._rank(job)
            for job in range(self.heap_size // 2 - 1, -1, -1):
                self._sift_down(job)

    def advance(self, Py_ssize_t budget):
        """Look at about ``budget`` gaps. Return True once ``machines``, ``starts`` and ``cost`` hold a schedule."""
        with nogil:
            budget += self.work
            while self.heap_size and self.work < budget:
                self._try_first()
        return self.heap_size == 0

    cdef void _try_first(self) noexcept nogil:
        cdef index_t job = self.heap[0], op = self.next_op[job]
        cdef tick_t duration = self.op_duration[op], ready = self.op_earliest[op]
        if op > self.job_first_op[job]:
            ready = self.start[op - 1] + self.op_duration[op - 1]
        cdef Fit fit = self._first_fit(self.op_center[op], ready, duration)
        if fit.start > self.wanted[op]:
            self._delay(job, op, fit.start)
            if self.defer:
                self._rank(job)
                self._sift_down(0)
                return
        self.machine[op], self.start[op] = fit.machine, fit.start
        if duration:
            self._occupy(fit, fit.start + duration)
        if op + 1 < self.job_first_op[job + 1]:
            self.next_op[job] = op + 1
            self._rank(job)
        else:
            self.cost += job_cost(self.objective, self.job_weight[job], 0, self.job_due[job], fit.start + duration)
            self.heap_size -= 1
            self.heap[0] = self.heap[self.heap_size]
        self._sift_down(0)

    cdef Fit _first_fit(self, index_t center, tick_t ready, tick_t duration) noexcept nogil:
        """Steps 2 to 5. Of machines that can start equally soon, take the one that has been idle the least."""
        cdef Fit best = Fit(ready, self.center_first_machine[center], NONE, NONE)
        cdef index_t machine, gap, gap_before
        cdef tick_t start
        self.work += 1
        if duration == 0:
            return best
        for machine in range(self.center_first_machine[center], self.center_first_machine[center + 1]):
            gap, gap_before = self.first_gap[machine], NONE
            while True:
                self.work += 1
                start = max(self.gap_start[gap], ready)
                if start + duration <= self.gap_end[gap] or self.next_gap[gap] == NONE:
                    break
                gap, gap_before = self.next_gap[gap], gap
            if (
                best.gap == NONE
                or start < best.start
                or (start == best.start and self.gap_start[gap] > self.gap_start[best.gap])
            ):
                best = Fit(start, machine, gap, gap_before)
        return best

    cdef void _occupy(self, Fit fit, tick_t end) noexcept nogil:
        cdef index_t gap = fit.gap, rest
        if fit.start > self.gap_start[gap]:
            if end < self.gap_end[gap] or self.next_gap[gap] == NONE:
                rest = self.gap_count
                self.gap_count += 1
                self.gap_start[rest], self.gap_end[rest] = end, self.gap_end[gap]
                self.next_gap[rest] = self.next_gap[gap]
                self.next_gap[gap] = rest
            self.gap_end[gap] = fit.start
        elif end < self.gap_end[gap] or self.next_gap[gap] == NONE:
            self.gap_start[gap] = end
        elif fit.gap_before == NONE:
            self.first_gap[fit.machine] = self.next_gap[gap]
        else:
            self.next_gap[fit.gap_before] = self.next_gap[gap]

    cdef void _delay(self, index_t job, index_t first, tick_t start) noexcept nogil:
        """Step 7: move an operation to ``start``, and push along those after it."""
        cdef index_t op
        for op in range(first, self.job_first_op[job + 1]):
            if self.wanted[op] >= start:
                return
            self.work += 1
            self.wanted[op] = start
            start += self.op_duration[op]
        self.job_end[job] = start

    cdef inline void _rank(self, index_t job) noexcept nogil:
        """Set the job's place in U: its next operation's start, then the cost (29) of one more tick of tardiness."""
        cdef tick_t late = max(self.job_end[job] - self.job_due[job], 0)
        cdef double weight = self.job_weight[job]
        self.job_wanted[job] = self.wanted[self.next_op[job]]
        self.urgency[job] = (
            job_cost(self.objective, weight, 0, 0, late + 1) - job_cost(self.objective, weight, 0, 0, late)
        )

    cdef inline bint _comes_first(self, index_t job, index_t other) noexcept nogil:
        if self.job_wanted[job] != self.job_wanted[other]:
            return self.job_wanted[job] < self.job_wanted[other]
        if self.urgency[job] != self.urgency[other]:
            return self.urgency[job] > self.urgency[other]
        return job < other

    cdef void _sift_down(self, Py_ssize_t place) noexcept nogil:
        cdef index_t job = self.heap[place]
        cdef Py_ssize_t child = 2 * place + 1
        while child < self.heap_size:
            if child + 1 < self.heap_size and self._comes_first(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self._comes_first(self.heap[child], job):
                break
            self.heap[place] = self.heap[child]
            place, child = child, 2 * child + 1
        self.heap[place] = job
