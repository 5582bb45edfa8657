"""Replay a branch-and-bound proof that no schedule costs at most some limit.

A proof lists its tree depth first: choices, whose two sides cover every schedule, prices, and leaves. Nothing in it is
trusted. Each leaf must be shown empty by the rules here.
"""
cimport cython
from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int64_t as i64
from libc.string cimport memcpy

import numpy as np

cdef i64 FOREVER = 1LL << 61
# A sum of floats is beyond the limit only by this share of its terms, which is far more than they can be rounded by.
cdef double MARGIN = 2.0 ** -39
cdef i64 MOST_STEPS = 20_000_000, MOST_DEPTH = 8200, STACK_BYTES = 1 << 27

include "domains.pxi"
include "rules.pxi"
include "capacities.pxi"
include "lagrangian.pxi"
include "sequences.pxi"

cdef enum:
    LEAF, PRICES, CLIQUE, SUBSETS

cdef enum:
    ORDER = 2
    TIME = 3
    MODE = 4

cdef enum Fault:
    SOUND, MALFORMED, OPEN_LEAF, FALSE_CLIQUE, TOO_DEEP, TOO_SLOW

FAULTS = (
    None,
    "a record is malformed",
    "a leaf may hold a schedule within the limit",
    "some operations that are said to overload a resource need not",
    "the tree is too deep",
    "a node takes too many steps",
)

cdef struct Branch:
    i64 record, a, b, edge_count


@cython.final
cdef class Replay:
    """Takes a proof piece by piece. ``grid`` is the origin, step, cell and number of cells of its prices, or None."""

    cdef Domains d
    cdef Lagrangian lr
    cdef Branch[::1] branches
    cdef i64[:, ::1] stack
    cdef i64 depth
    cdef i64 priced_depth  # the latest prices hold until a branch from above this depth is taken up
    cdef i64 skipped  # so many subtrees are still to be read of a node that is already empty
    cdef const unsigned char[::1] text
    cdef i64 place
    cdef Fault fault
    cdef readonly bint is_complete

    def __init__(self, model, double limit, grid):
        self.d, self.priced_depth = Domains(model, limit), NOTHING
        self.lr = None if grid is None else Lagrangian(self.d, *grid)
        depth = min(MOST_DEPTH, STACK_BYTES // (8 * len(self.d.memory)) + 2)
        self.branches = np.empty(depth, [("", np.int64)] * 4)
        self.stack = np.empty((depth, len(self.d.memory)), np.int64)

    def feed(self, const unsigned char[::1] text, i64 place):
        """Check some whole records from this place on, and return the place reached. Raises ValueError at a fault."""
        cdef i64 until = self.d.effort + 200_000
        self.text, self.place = text, place
        with nogil:
            while self.fault == SOUND and self.place < self.text.shape[0] and self.d.effort < until:
                self.take_record()
        if self.fault != SOUND:
            raise ValueError(FAULTS[self.fault])
        return self.place

    cdef i64 number(self, i64 end) noexcept nogil:
        """Read a number below ``end``."""
        cdef i64 value = 0, shift = 0
        while self.place < self.text.shape[0] and shift < 63:
            value |= <i64> (self.text[self.place] & 127) << shift
            self.place, shift = self.place + 1, shift + 7
            if self.text[self.place - 1] < 128:
                if value < end:
                    return value
                break
        self.fault = MALFORMED
        return 0

    cdef i64 signed_number(self, i64 end) noexcept nogil:
        cdef i64 value = self.number(2 * end)
        return -(value + 1) // 2 if value & 1 else value // 2

    cdef void take_record(self) noexcept nogil:
        cdef i64 record = self.number(2 * MODE + 2), a, b
        self.d.effort += 10
        cdef bint is_misplaced = self.is_complete or (record == SUBSETS and (self.depth > 0 or self.skipped > 0))
        if is_misplaced or (record == PRICES and self.lr is None):
            self.fault = MALFORMED
            return
        if not self.skipped:
            self.narrow()
            self.skipped = self.d.empty
        if self.fault != SOUND:
            return
        if record == PRICES:
            self.take_prices()
        elif record == SUBSETS:
            with gil:
                self.is_complete = self.d.empty or sequences_rule_out(self.d)
            self.fault = SOUND if self.is_complete else OPEN_LEAF
        elif record == LEAF or record == CLIQUE:
            if record == CLIQUE:
                self.take_clique()
            elif not self.skipped:
                self.fault = OPEN_LEAF
            self.skipped = max(self.skipped - 1, 0)
            if self.fault == SOUND and not self.skipped:
                self.take_other_side()
        else:
            a = self.number(self.d.ways.shape[0] if record // 2 == MODE else self.d.points)
            b = self.number(self.d.points if record // 2 == ORDER else FOREVER if record // 2 == TIME else 1)
            if self.skipped:
                self.skipped += 1
            elif self.depth == self.branches.shape[0]:
                self.fault = TOO_DEEP
            elif self.fault == SOUND:
                self.branches[self.depth] = Branch(record ^ 1, a, b, self.d.edge_count)
                memcpy(&self.stack[self.depth, 0], &self.d.memory[0], self.d.memory.shape[0] * sizeof(i64))
                self.depth += 1
                assume(self.d, record, a, b)

    cdef void take_other_side(self) noexcept nogil:
        if self.depth == 0:
            self.is_complete = True
            return
        self.depth -= 1
        if self.depth < self.priced_depth:
            self.priced_depth = NOTHING
        cdef Branch branch = self.branches[self.depth]
        forget(self.d, &self.stack[self.depth, 0], branch.edge_count)
        assume(self.d, branch.record, branch.a, branch.b)

    cdef void take_prices(self) noexcept nogil:
        """Each resource has a unit, which is a power of two, and steps between the multiples of it in its cells."""
        cdef i64 row, k, cell, multiple
        cdef double unit, price, income = 0, magnitude = 0
        for row in range(self.d.capacities.shape[0]):
            unit, multiple = ldexp(1, self.signed_number(400)), 0
            for cell in range(self.lr.last // self.lr.cell):
                multiple += self.signed_number(1 << 20)
                if self.fault != SOUND or not 0 <= multiple < 1 << 20:
                    self.fault = MALFORMED
                    return
                for k in range(cell * self.lr.cell, (cell + 1) * self.lr.cell):
                    price = multiple * self.lr.is_open[row, k]
                    self.lr.total[row, k + 1] = self.lr.total[row, k] + unit * price
                    income += unit * price * self.lr.spare[row, k]
            magnitude += self.lr.total[row, self.lr.last] * self.d.capacities[row].units
        self.d.effort += self.d.ways.shape[0] * self.lr.last // 50
        if not self.skipped:
            self.lr.fixed, self.lr.magnitude, self.priced_depth = -income, magnitude, self.depth
            evaluate(self.lr, self.d)

    cdef void take_clique(self) noexcept nogil:
        """Spans that overlap two by two share an instant, so together they must fit their resource."""
        cdef i64 count = self.number(self.d.uses.shape[0] + 1), n, k, load = 0
        cdef i64* uses = &self.d.notes[0, 0]
        cdef bint holds = True, only_facts = True
        cdef const Use* one
        for n in range(count):
            uses[n] = self.number(self.d.uses.shape[0])
        if self.skipped or self.fault != SOUND:
            return
        for n in range(count):
            one, load = &self.d.uses[uses[n]], load + self.d.units_needed[uses[n]]
            holds &= one.resource == self.d.uses[uses[0]].resource and self.d.units_needed[uses[n]] > 0
            only_facts = only_facts and one.is_fact
            for k in range(count):
                holds &= k == n or (uses[k] != uses[n] and not may_precede(self.d, one, &self.d.uses[uses[k]]))
        if only_facts or not holds or load <= self.d.capacities[self.d.uses[uses[0]].resource].units:
            self.fault = FALSE_CLIQUE

    cdef void narrow(self) noexcept nogil:
        """Apply the rules until none changes anything."""
        cdef i64 n, until = self.d.effort + MOST_STEPS
        while not self.d.empty and self.d.effort < until:
            self.d.effort += 1
            if self.d.taken < self.d.added:
                self.d.taken += 1
                spread(self.d, self.d.waiting[(self.d.taken - 1) % self.d.points])
                continue
            self.d.changed = False
            for n in range(self.d.tasks.shape[0]):
                if self.d.task_changed[n] and not self.d.empty:
                    self.d.task_changed[n] = False
                    place_task(self.d, n)
            if not (self.d.changed or self.d.empty):
                keep_within_limit(self.d)
            if not (self.d.changed or self.d.empty) and self.priced_depth != NOTHING:
                keep_within_prices(self.lr, self.d)
            for n in range(self.d.capacities.shape[0]):
                if self.d.capacity_changed[n] & 1 and not (self.d.changed or self.d.empty):
                    self.d.capacity_changed[n] &= 2
                    review_capacity(self.d, &self.d.capacities[n])
            for n in range(self.d.capacities.shape[0]):
                if self.d.capacity_changed[n] & 2 and not (self.d.changed or self.d.empty):
                    self.d.capacity_changed[n] &= 1
                    follow_sets(self.d, &self.d.capacities[n], False)
                    follow_sets(self.d, &self.d.capacities[n], True)
            if not self.d.changed:
                return
        if not self.d.empty:
            self.fault = TOO_SLOW


cdef void assume(Domains d, i64 record, i64 a, i64 b) noexcept nogil:
    """Take the side of a choice that an even record states, or for an odd one its negation."""
    cdef i64 n
    cdef const Task* task
    if record == 2 * TIME:
        at_most(d, a, b)
    elif record == 2 * TIME + 1:
        at_least(d, a, b + 1)
    elif record == 2 * MODE + 1:
        disallow(d, a)
    elif record == 2 * MODE:
        task = &d.tasks[d.ways[a].task]
        for n in range(task.modes_from, task.modes_to):
            if n != a:
                disallow(d, n)
    else:
        rule_on(d, a, b, FAILS if record & 1 else HOLDS)
        for n in range(d.point_uses_from[a], d.point_uses_from[a + 1]):
            part_rivals(d, d.point_use[n], 3)
