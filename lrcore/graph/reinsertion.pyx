"""The move of an iterated greedy search: take a few jobs out, and insert them again one by one."""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from lrcore.common.random cimport below, chance
from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.graph.alternative cimport Vertex
from lrcore.graph.insertion cimport JobInsertion
from lrcore.graph.modes cimport Modes

cdef enum:
    MOST_JOBS = 3


@cython.final
cdef class ReinsertionAnnealer(JobInsertion):
    """A job returns within ``reach`` flow times of its old start or, with the chance ``far``, anywhere.

    The jobs of a move are neighbours on a machine, except with the chance ``unrelated``.
    """

    cdef Vertex[::1] saved
    cdef index_t[::1] saved_order
    cdef index_t[MOST_JOBS] jobs
    cdef double reach, far, unrelated

    def __init__(self, Modes modes, uint64_t seed, double reach=0.5, double far=0.3, double unrelated=0.2):
        super().__init__(modes, seed)
        self.saved, self.saved_order = self.vertices.copy(), np.empty(self.shop.op_count, np.int32)
        self.reach, self.far, self.unrelated = reach, far, unrelated

    cdef double try_move(self, double allowance) noexcept nogil:
        cdef double choice_cost = self.choice_cost, cost
        self.work += 200 + 4 * self.nowhere
        if self.current == INFINITY:
            return INFINITY
        memcpy(&self.saved[0], &self.vertices[0], self.saved.shape[0] * sizeof(Vertex))
        self.saved_order[:] = self.order
        cost = self.rebuild(self.draw_jobs(), self.current + allowance)
        if cost <= self.current + allowance:
            return cost - self.current
        memcpy(&self.vertices[0], &self.saved[0], self.saved.shape[0] * sizeof(Vertex))
        self.order[:] = self.saved_order
        self.choice_cost = choice_cost
        return INFINITY

    cdef inline index_t any_op_of(self, index_t job) noexcept nogil:
        cdef index_t first = self.shop.job_first_op[job]
        return first + below(&self.random, self.shop.job_first_op[job + 1] - first)

    cdef index_t draw_jobs(self) noexcept nogil:
        """Fill ``jobs`` in a random order, and return their number."""
        cdef index_t wanted = 1 + below(&self.random, MOST_JOBS), count = 1, op, job, n
        self.jobs[0] = below(&self.random, self.shop.job_count)
        for _ in range(4 * wanted):
            if count == wanted:
                break
            op = self.any_op_of(self.jobs[below(&self.random, count)])
            op = self.vertices[op].after if chance(&self.random, 0.5) else self.vertices[op].before
            if op >= self.shop.op_count or chance(&self.random, self.unrelated):
                op = below(&self.random, self.shop.op_count)
            job = self.jobs[count] = self.shop.op_job[op]
            n = 0
            while self.jobs[n] != job:
                n += 1
            if n == count:
                n = below(&self.random, count + 1)
                self.jobs[count], self.jobs[n] = self.jobs[n], job
                count += 1
        return count

    cdef double rebuild(self, index_t count, double threshold) noexcept nogil:
        """Return the cost with the jobs inserted anew, or INFINITY as soon as it must pass the threshold."""
        cdef index_t n, first, last
        cdef tick_t reach
        for n in range(count):
            self.remove(self.jobs[n])
        if not self.find_heads():
            return INFINITY
        # The best insertion is mostly the old one, so one operation is barred from its old place.
        self.banned_op = self.any_op_of(self.jobs[0])
        self.banned_before = self.saved[self.banned_op].before
        while self.banned_before < self.shop.op_count and self.vertices[self.banned_before].mode == NONE:
            self.banned_before = self.saved[self.banned_before].before
        for n in range(count):
            first, last = self.shop.job_first_op[self.jobs[n]], self.shop.job_first_op[self.jobs[n] + 1] - 1
            reach = <tick_t> (self.reach * (self.saved[last].start - self.saved[first].start)) + self.longest[last]
            self.window_from, self.window_to = self.saved[first].start - reach, self.saved[first].start + reach
            if chance(&self.random, self.far):
                self.window_from, self.window_to = 0, NEVER
            if not self.insert(self.jobs[n], threshold):
                return INFINITY
        return self.score()
