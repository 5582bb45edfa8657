"""A memetic algorithm that moves whole jobs, which single-operation moves do only very slowly.

Replacement keeps members apart by a shrinking distance, as in Constantino and Segura (2022), "A parallel memetic
algorithm with explicit management of diversity for the job shop scheduling problem".
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from lrcore.graph.gaps cimport GapFiller
from lrcore.graph.graph cimport Graph
from lrcore.common.random cimport any_scale, below, chance, uniform
from lrcore.shop.timing cimport Shop
from lrcore.common.types cimport NONE, index_t

# Every child is annealed for a short trial, and only the more promising ones in full.
cdef double TRIAL_SHARE = 0.15
cdef double PASSING_SHARE = 0.15


@cython.final
cdef class MemeticSearch:
    """A child takes each job's times from one of two parents, has a job displaced, is repacked, and is annealed.

    A child competes with its nearest member if that is within ``radius``, and else with the worst member, so
    that the population keeps different answers alive until the radius has shrunk.
    """

    cdef Shop shop
    cdef Graph annealer
    cdef GapFiller filler
    cdef uint64_t random
    cdef double[:, ::1] starts
    cdef index_t[:, ::1] machines
    cdef double[::1] scores
    cdef readonly index_t size
    cdef double margin
    cdef readonly double best

    def __init__(self, Graph annealer, GapFiller filler, index_t capacity, uint64_t seed):
        self.shop, self.annealer, self.filler, self.random = annealer.shop, annealer, filler, seed
        self.starts = np.empty((capacity, self.shop.op_count))
        self.machines = np.empty((capacity, self.shop.op_count), np.int32)
        self.scores = np.empty(capacity)
        self.margin, self.best = 0.05, INFINITY

    def add_member(self, double radius):
        """Let the annealer's best schedule join."""
        self.admit(radius)

    def best_schedule(self):
        """Return the machine and the start of each operation in the best member."""
        cdef index_t member = np.argmin(self.scores[:self.size])
        return np.array(self.machines[member]), np.asarray(self.starts[member]).astype(np.int64)

    def evolve(self, int64_t work, int64_t work_per_child, double uphill_rate, double radius, double reach):
        """Make children for at least this much work, and return how much it was. There must be a member.

        The radius is a mean difference of starts, and the reach is how far from a change the annealer looks, in ticks.
        """
        cdef int64_t began = self.annealer.work
        cdef index_t parent
        if self.size == 0:
            raise ValueError("the population is empty")
        with nogil:
            while self.annealer.work < began + work:
                parent = self.make_child(reach)
                self.annealer.run(<int64_t> (TRIAL_SHARE * work_per_child), uphill_rate)
                if self.is_promising(parent):
                    self.annealer.run(work_per_child, uphill_rate)
                self.admit(radius)
        return self.annealer.work - began

    cdef index_t make_child(self, double reach) noexcept nogil:
        """Load a new child into the annealer, and return its parent."""
        cdef index_t parent = below(&self.random, self.size), donor = below(&self.random, self.size)
        cdef index_t job = below(&self.random, self.shop.job_count)
        cdef bint crossed = parent != donor and chance(&self.random, 0.7)
        self.inherit(parent)
        cdef double time = self.middle(job)
        if crossed:
            self.cross(donor, time, reach)
        if not crossed or chance(&self.random, 0.3):
            self.displace(job)
        self.filler.fill(not crossed and self.shop.has_setups and chance(&self.random, 0.7))
        self.annealer.work += (60 + 15 * self.shop.machine_count // self.shop.center_count) * self.shop.op_count
        self.annealer.focus_from, self.annealer.focus_to = time - reach, time + reach
        self.annealer.restart(self.filler.order, self.filler.machine)
        return parent

    cdef bint is_promising(self, index_t parent) noexcept nogil:
        """Tell whether the child is close to its parent's score. The margin adapts until a fixed share pass."""
        cdef bint passes = self.annealer.best < self.scores[parent] * (1 + self.margin)
        self.margin = min(max(self.margin * (1 + 0.05 * (PASSING_SHARE - passes)), 1e-6), 1e6)
        return passes

    cdef void inherit(self, index_t parent) noexcept nogil:
        cdef index_t op
        for op in range(self.shop.op_count):
            self.filler.key[op], self.filler.machine[op] = self.starts[parent, op], self.machines[parent, op]

    cdef void cross(self, index_t donor, double time, double reach) noexcept nogil:
        """Take from the donor the jobs on one side of the time, or about half of those within reach of it."""
        cdef index_t job, op, first, last
        cdef bint cut = chance(&self.random, 0.5), early = chance(&self.random, 0.5)
        cdef double offset
        for job in range(self.shop.job_count):
            first, last = self.shop.job_first_op[job], self.shop.job_first_op[job + 1] - 1
            offset = self.middle(job) / 2 + (self.starts[donor, first] + self.starts[donor, last]) / 4 - time
            if (offset < 0) == early if cut else fabs(offset) < reach and chance(&self.random, 0.5):
                for op in range(first, last + 1):
                    self.filler.key[op], self.filler.machine[op] = self.starts[donor, op], self.machines[donor, op]

    cdef inline double middle(self, index_t job) noexcept nogil:
        return (self.filler.key[self.shop.job_first_op[job]] + self.filler.key[self.shop.job_first_op[job + 1] - 1]) / 2

    cdef void shift(self, index_t job, double ticks) noexcept nogil:
        cdef index_t op
        for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
            self.filler.key[op] += ticks
            self.filler.machine[op] = NONE

    cdef void displace(self, index_t job) noexcept nogil:
        """Exchange the job's place in time with another's, or shift it, or let it run without waiting."""
        cdef index_t op, other, rival
        cdef double work = 0, time = self.middle(job)
        for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
            work += self.shop.op_shortest[op]
        if chance(&self.random, 0.33):
            other = below(&self.random, self.shop.job_count)
            for _ in range(any_scale(&self.random, self.shop.job_count) // 2):
                rival = below(&self.random, self.shop.job_count)
                if rival != job and fabs(self.middle(rival) - time) < fabs(self.middle(other) - time):
                    other = rival
            time = self.middle(other) - self.middle(job)
            self.shift(job, time)
            self.shift(other, -time)
        elif chance(&self.random, 0.5):
            self.shift(job, work * (2 * uniform(&self.random) - 1) * (1 + below(&self.random, 2)))
        else:
            time = self.filler.key[self.shop.job_first_op[job]] - 0.5 * work * uniform(&self.random)
            for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
                self.filler.key[op], self.filler.machine[op] = time, NONE
                time += self.shop.op_shortest[op]

    cdef void admit(self, double radius) noexcept nogil:
        cdef index_t member, op, nearest = NONE, worst = 0
        cdef double score = self.annealer.best, distance, least = radius * self.shop.op_count
        for member in range(self.size):
            if self.scores[member] > self.scores[worst]:
                worst = member
        if self.size == self.scores.shape[0] and score > self.scores[worst]:
            return
        for member in range(self.size):
            distance = 0
            for op in range(self.shop.op_count):
                distance += fabs(self.annealer.best_start[op] - self.starts[member, op])
                if distance > least:
                    break
            if distance <= least:
                nearest, least = member, distance
        if nearest != NONE:
            if score > self.scores[nearest]:
                return
            member = nearest
        elif self.size < self.scores.shape[0]:
            member = self.size
            self.size += 1
        else:
            member = worst
        self.scores[member], self.best = score, min(self.best, score)
        for op in range(self.shop.op_count):
            self.starts[member, op] = self.annealer.best_start[op]
            self.machines[member, op] = self.annealer.best_machine[op]
