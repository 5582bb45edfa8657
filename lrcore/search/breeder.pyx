"""Evolve a population of schedules by moving whole jobs, which single-operation moves do only very slowly."""
import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from lrcore.search.gaps cimport GapFiller
from lrcore.search.graph cimport Graph
from lrcore.search.random cimport any_scale, below, chance, exponential, uniform
from lrcore.search.shop cimport Shop
from lrcore.types cimport NONE, index_t, tick_t


@cython.final
cdef class Breeder:
    """A child takes each job's times from one of two parents, has a job displaced, is repacked, and is annealed.

    A child competes with its nearest relative if that is within ``radius``, and else with the worst member, so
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
    cdef readonly int64_t children
    cdef public double[::1] knob

    def __init__(self, Graph annealer, GapFiller filler, index_t capacity, uint64_t seed):
        self.shop, self.annealer, self.filler, self.random = annealer.shop, annealer, filler, seed
        self.starts = np.empty((capacity, self.shop.op_count))
        self.machines = np.empty((capacity, self.shop.op_count), np.int32)
        self.scores = np.empty(capacity)
        self.knob = np.array([0.7, 0.3, 1, 0.33, 0.5, 0, 0, 0, 0, 0.0])

    def adopt(self, double radius):
        """Let the annealer's best schedule join."""
        self.admit(radius)

    def best(self):
        """Return the best member's score, machines and starts."""
        cdef index_t member = np.argmin(self.scores[:self.size])
        return self.scores[member], np.array(self.machines[member]), np.asarray(self.starts[member]).astype(np.int64)

    def breed(self, int64_t work, int64_t work_per_child, double uphill_rate, double radius):
        """Make children for this much work. The radius is a mean difference of starts, in ticks."""
        cdef int64_t until = self.annealer.work + work
        cdef index_t mother, father
        cdef bint crossed
        with nogil:
            while self.annealer.work < until:
                mother, father = below(&self.random, self.size), below(&self.random, self.size)
                crossed = mother != father and chance(&self.random, self.knob[0])
                self.inherit(mother, father if crossed else mother)
                if not crossed or chance(&self.random, self.knob[1]):
                    self.displace(below(&self.random, self.shop.job_count))
                self.filler.fill(not crossed and self.shop.has_setups and chance(&self.random, 0.7))
                self.annealer.work += (60 + 15 * self.shop.machine_count // self.shop.center_count) * self.shop.op_count
                self.annealer.restart(self.filler.order, self.filler.machine)
                self.annealer.run(<int64_t> (work_per_child * self.knob[2]), uphill_rate)
                if self.knob[2] < 1 and self.annealer.best < self.scores[mother] * (1 + self.knob[5]):
                    self.annealer.run(work_per_child, uphill_rate)
                self.admit(radius)
                self.children += 1

    cdef void inherit(self, index_t mother, index_t father) noexcept nogil:
        cdef index_t job, op, parent
        cdef double share = 0.5 if not self.knob[6] else 0.5 * uniform(&self.random)
        for job in range(self.shop.job_count):
            parent = father if chance(&self.random, share) else mother
            for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
                self.filler.key[op], self.filler.machine[op] = self.starts[parent, op], self.machines[parent, op]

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
        cdef double work = 0, time
        for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
            work += self.shop.op_shortest[op]
        if chance(&self.random, self.knob[3]):
            other = below(&self.random, self.shop.job_count)
            for _ in range(any_scale(&self.random, self.shop.job_count) // 2):
                rival = below(&self.random, self.shop.job_count)
                if rival != job and fabs(self.middle(rival) - self.middle(job)) < fabs(self.middle(other) - self.middle(job)):
                    other = rival
            time = self.middle(other) - self.middle(job)
            self.shift(job, time)
            self.shift(other, -time)
        elif chance(&self.random, self.knob[4]):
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
        self.scores[member] = score
        for op in range(self.shop.op_count):
            self.starts[member, op], self.machines[member, op] = self.annealer.best_start[op], self.annealer.best_machine[op]
