"""The annealing loop that every local search shares."""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from lrcore.common.random cimport exponential, random_bits
from lrcore.shop.timing cimport Shop

cdef double COOLING_PER_UPHILL_MOVE = 0.01


cdef class Annealer:
    """A schedule that changes by random moves. Subclasses hold the schedule and make the moves.

    ``current`` and ``best`` are scores: the cost plus ``penalty`` for each tick of violation. ``work`` counts effort in
    rough nanoseconds without reading a clock, so a budget of work repeats exactly.
    """

    def __init__(self, Shop shop, uint64_t seed):
        self.shop = shop
        self.random = seed
        random_bits(&self.random)
        self.temperature = 1

    cdef void start_from(self, plan, double penalty):
        self.penalty = penalty
        self.best_machine, self.best_start = plan.machine.copy(), plan.start.copy()

    cdef double try_move(self, double allowance) noexcept nogil:
        """Draw a move. Make it and return the change of score if that is at most ``allowance``, or return INFINITY."""
        return INFINITY

    cdef void write_schedule(self) noexcept nogil:
        """Copy the current schedule into best_machine and best_start."""

    cdef void save_best(self) noexcept nogil:
        self.write_schedule()
        self.best, self.saved_at = self.current, self.work

    def anneal(self, int64_t work, double uphill_rate):
        """Do this much work, steering the temperature so that this share of the moves drawn goes uphill.

        A rate means the same whatever the problem's units and weights, where a temperature does not.
        """
        with nogil:
            self.run(work, uphill_rate)

    cdef void run(self, int64_t work, double uphill_rate) noexcept nogil:
        cdef double change, warming = 1 + COOLING_PER_UPHILL_MOVE * uphill_rate
        cdef double hottest = self.best + 1
        cdef int64_t until = self.work + work
        while self.work < until:
            change = self.try_move(self.temperature * exponential(&self.random))
            self.moves += 1
            self.temperature = min(self.temperature * warming, hottest)
            if change == INFINITY:
                continue
            self.current += change
            if change > 1e-12 * self.current:
                self.temperature *= 1 - COOLING_PER_UPHILL_MOVE
            # During a long descent, saving every new best would take most of the time.
            if self.current < self.best and self.work - self.saved_at > 20 * <int64_t> self.shop.op_count:
                self.save_best()
        if self.current < self.best:
            self.save_best()

    def best_schedule(self):
        """Return the machine and the start of each operation in the best schedule since ``load``."""
        return np.array(self.best_machine), np.array(self.best_start)
