"""What the grid and the network have in common."""
import numpy as np

from libc.stdint cimport int64_t

from lrcore.common.types cimport index_t

VISIT = np.dtype([("job", np.int32), ("start", np.int32), ("machine", np.int32)])

cdef enum:
    SLICE_WORK = 1_000_000


cdef class Paths:
    """A relaxation in which each machine takes its own cheapest path, and earns a price for each job on it.

    ``value`` is the bound at the last prices. ``work`` counts effort in rough nanoseconds.
    """

    def __init__(self, instance):
        self.instance = instance
        self.job_count, self.machine_count = len(instance.duration), len(instance.machine_state)
        self.prices, self.machine_value = np.zeros(self.job_count), np.zeros(self.machine_count)
        self.visits = np.empty(self.machine_count * (len(instance.cost) // instance.duration.min() + 1), VISIT)

    cdef bint advance(self, int64_t until) noexcept nogil:
        """Go on with the backward pass until ``work`` reaches ``until``, or until it has set ``machine_value``."""
        return True

    cdef void trace(self, index_t machine) noexcept nogil:
        """Append the machine's cheapest path to ``visits``."""

    cdef void add_up(self) noexcept nogil:
        cdef index_t n
        self.value = 0
        for n in range(self.job_count):
            self.value += self.prices[n]
        for n in range(self.machine_count):
            self.value += self.machine_value[n]

    def evaluate(self, prices):
        """Set ``value`` for these prices, and yield the work done after each slice of it."""
        cdef int64_t before
        cdef bint done = False
        self.prices, self.cursor = np.array(prices, np.float64), 0
        while not done:
            before = self.work
            with nogil:
                done = self.advance(before + SLICE_WORK)
            yield self.work - before
        self.add_up()
