"""A genetic algorithm on activity lists, for the makespan under resources.

The crossover is Hartmann's (1998), and each child gets forward-backward improvement (Valls, Ballestin and Quintanilla,
2005): it is decoded from the end of time backwards, and then forwards again, which closes many gaps.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport llabs

from lrcore.common.random cimport any_scale, below, chance, random_bits
from lrcore.common.sorting cimport sort_by_key
from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.construct.decoder cimport Decoder
from lrcore.construct.timetable cimport Totals, total_cost
from lrcore.shop.timing cimport Shop


@cython.final
cdef class GeneticSearch:
    """``mirror`` is the shop with its arcs reversed. Arcs must lead from an end to a start, with no cycle or pin."""

    cdef Decoder forward, backward
    cdef uint64_t random
    cdef index_t[:, ::1] lists
    cdef tick_t[:, ::1] starts
    cdef double[::1] scores, key
    cdef index_t[::1] spare, best_list
    cdef flag_t[::1] taken
    cdef readonly index_t size
    cdef readonly double best
    cdef readonly int64_t children

    def __init__(self, Shop shop, Shop mirror, index_t largest, uint64_t seed):
        self.forward, self.backward, self.random, self.best = Decoder(shop, 1), Decoder(mirror, 1), seed, INFINITY
        random_bits(&self.random)
        self.lists = np.empty((largest, shop.op_count), np.int32)
        self.starts = np.empty((largest, shop.op_count), np.int64)
        self.scores, self.key = np.empty(largest), np.empty(shop.op_count)
        self.spare, self.best_list = np.empty((2, shop.op_count), np.int32)
        self.taken = np.empty(shop.op_count, np.uint8)

    @property
    def work(self):
        return self.forward.work + self.backward.work

    def add_member(self, const index_t[::1] order):
        if self.size == self.scores.shape[0]:
            raise ValueError("the population is full")
        self.forward.order[:] = order
        with nogil:
            self.store(self.size, self.improve())
        self.size += 1

    def evolve(self, int64_t work, double radius):
        """Evolve for this much work. A child within ``radius`` mean ticks of a member competes with that one."""
        cdef int64_t until = self.forward.work + self.backward.work + work
        if not self.size:
            raise ValueError("the population is empty")
        with nogil:
            while self.forward.work + self.backward.work < until:
                self.cross(self.parent(), self.parent())
                for _ in range(any_scale(&self.random, 4)):
                    self.mutate()
                self.admit(self.improve(), radius)
                self.children += 1

    def best_plan(self):
        return self.forward.in_order(np.array(self.best_list))

    cdef index_t parent(self) noexcept nogil:
        cdef index_t one = below(&self.random, self.size), other = below(&self.random, self.size)
        return one if self.scores[one] <= self.scores[other] else other

    cdef void cross(self, index_t mother, index_t father) noexcept nogil:
        """Take the mother's order, but the father's for a stretch in the middle."""
        cdef index_t count = self.forward.size, first = below(&self.random, count), second = below(&self.random, count)
        cdef index_t position, op, of_mother = 0, of_father = 0
        self.taken[:] = False
        for position in range(count):
            while True:
                if min(first, second) <= position < max(first, second):
                    op = self.lists[father, of_father]
                    of_father += 1
                else:
                    op = self.lists[mother, of_mother]
                    of_mother += 1
                if not self.taken[op]:
                    break
            self.forward.order[position], self.taken[op] = op, True

    cdef void mutate(self) noexcept nogil:
        """Move an operation along the list, at most as far as its nearest neighbour by an arc."""
        cdef index_t at = below(&self.random, self.forward.size), op = self.forward.order[at]
        cdef index_t step = 1 if chance(&self.random, 0.5) else -1, other
        for _ in range(1 + below(&self.random, self.forward.size // 4 + 1)):
            if not 0 <= at + step < self.forward.size:
                break
            other = self.forward.order[at + step]
            if self.precedes(op, other) if step > 0 else self.precedes(other, op):
                break
            self.forward.order[at], self.forward.order[at + step] = other, op
            at += step

    cdef inline bint precedes(self, index_t op, index_t other) noexcept nogil:
        cdef index_t arc
        for arc in range(self.forward.shop.op_first_arc[other], self.forward.shop.op_first_arc[other + 1]):
            if self.forward.shop.arc_from[arc] == op:
                return True
        return False

    cdef double improve(self) noexcept nogil:
        """Decode the forward list, justify it right and left, and return its score."""
        cdef const Totals* totals = &self.forward.commits[self.forward.size - 1].totals
        self.forward.finish(0)
        self.turn_round(self.forward, self.backward)
        self.turn_round(self.backward, self.forward)
        cdef double score = total_cost(self.forward, totals)
        if score < self.best:
            self.best = score
            self.best_list[:] = self.forward.order
        return score

    cdef void turn_round(self, Decoder source, Decoder target) noexcept nogil:
        cdef index_t position, op
        for position in range(source.size):
            op = target.order[position] = source.order[source.size - 1 - position]
            self.key[op] = -source.bookings[op].end
        sort_by_key(target.order, self.spare, self.key)
        target.work += 20 * target.size
        target.finish(0)

    cdef void admit(self, double score, double radius) noexcept nogil:
        cdef index_t member, op, nearest = 0, worst = 0
        cdef tick_t distance, least = -1
        for member in range(self.size):
            if self.scores[member] > self.scores[worst]:
                worst = member
        if score > self.scores[worst]:
            return
        for member in range(self.size):
            distance = 0
            for op in range(self.forward.size):
                distance += llabs(self.starts[member, op] - self.forward.bookings[op].start)
            if least < 0 or distance < least:
                nearest, least = member, distance
        self.forward.work += self.size * self.forward.size // 2
        if least > radius * self.forward.size:
            self.store(worst, score)
        elif score <= self.scores[nearest]:
            self.store(nearest, score)

    cdef void store(self, index_t member, double score) noexcept nogil:
        cdef index_t op
        self.scores[member] = score
        self.lists[member, :] = self.forward.order
        for op in range(self.forward.size):
            self.key[op] = self.starts[member, op] = self.forward.bookings[op].start
        sort_by_key(self.lists[member], self.spare, self.key)
