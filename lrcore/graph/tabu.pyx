"""Tabu search for the makespan, on the blocks of a critical path.

Moves within a machine are the N7 neighbourhood of Zhang, Li, Guan and Rao (2007), with the estimates of Balas and
Vazacopoulos (1998). Moves between machines are the k-insertions of Mastrolilli and Gambardella (2000).
"""
import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from lrcore.common.random cimport below, chance
from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.graph.modes cimport Modes, machine_wait
from lrcore.graph.paths cimport SEVERAL, LongestPaths, Side

cdef enum:
    TABLE_BITS = 13  # ordered pairs of operations are hashed; a collision only makes one more move tabu
    FARTHEST = 64  # places that an operation moves on its machine, so that a long block costs no more than linear time
    PAST_THE_BLOCK = 3  # places; with setups, it can pay to leave the block


cdef struct Move:
    double estimate
    index_t op
    index_t mode
    index_t slot
    index_t ties


cdef inline uint32_t pair(index_t before, index_t after) noexcept nogil:
    return <uint32_t> (<uint32_t> before * 2654435761U + <uint32_t> after * 2246822519U) >> (32 - TABLE_BITS)


@cython.final
cdef class TabuSearch(LongestPaths):
    """Makes the move with the lowest estimate that neither restores a recent order nor returns to a recent mode.

    A tabu move is allowed if its estimate beats the best makespan since ``load``. An order stays tabu for ``tenure``
    iterations and a mode for ``mode_tenure`` plus a quarter of the path's operations, or for up to twice that.
    ``thrift`` is added to an estimate for each tick that the move adds to the total work. ``stalled`` is the work
    since the last new best.
    """

    cdef uint64_t random
    cdef int64_t[::1] pair_until, mode_until
    cdef index_t[::1] path, best_mode
    cdef index_t path_length
    cdef tick_t[::1] best_start, best_tail
    cdef tick_t origin
    cdef Move chosen, fallback
    cdef readonly tick_t best
    cdef int64_t saved_at
    cdef readonly int64_t iteration
    cdef public index_t tenure, mode_tenure
    cdef public double thrift

    def __init__(self, Modes modes, uint64_t seed, index_t tenure=6, index_t mode_tenure=10):
        super().__init__(modes)
        self.random, self.tenure, self.mode_tenure, self.best = seed, tenure, mode_tenure, NEVER
        self.pair_until = np.zeros(1 << TABLE_BITS, np.int64)
        self.mode_until = np.zeros(modes.machine.shape[0], np.int64)
        self.path, self.best_mode = np.zeros((2, self.nowhere), np.int32)
        self.best_start, self.best_tail = np.zeros((2, self.nowhere), np.int64)
        self.origin = self.shop.arrays.now

    def load(self, mode, times):
        super().load(mode, times)
        self.iteration += 2 * max(self.tenure, self.mode_tenure) + self.nowhere
        self.save_best()

    @property
    def stalled(self):
        return self.work - self.saved_at

    def best_solution(self):
        """Return the modes of the best schedule since ``load``, its earliest starts and its latest starts."""
        return np.array(self.best_mode), np.array(self.best_start), self.best - np.asarray(self.best_tail)

    def search(self, int64_t work, int64_t patience):
        """Move for this much work, or until ``stalled`` reaches the patience. Return the work done."""
        cdef int64_t began = self.work
        if self.best == NEVER:
            raise ValueError("no schedule is loaded")
        with nogil:
            while self.work < began + work and self.work - self.saved_at < patience:
                self.step()
        return self.work - began

    cdef void save_best(self) noexcept nogil:
        cdef index_t op
        for op in range(self.nowhere):
            self.best_mode[op], self.best_tail[op] = self.mode[op], self.tails[op].length
            self.best_start[op] = self.heads[op].length - self.heads[op].duration
        self.best, self.saved_at = self.makespan, self.work
        self.work += 2 * <int64_t> self.nowhere

    cdef void step(self) noexcept nogil:
        cdef index_t n, first = 0, last, op
        self.iteration += 1
        self.chosen = self.fallback = Move(NEVER, NONE, NONE, NONE, 0)
        self.trace_critical_path()
        self.work += 100 + 15 * self.path_length
        while first < self.path_length:
            last = first
            while last + 1 < self.path_length and self.tails[self.path[last]].machine == self.path[last + 1]:
                last += 1
            if first < last or self.shop.has_setups:
                self.try_block(self.path[first], self.path[last])
            first = last + 1
        for n in range(self.path_length):
            op = self.path[n]
            if self.modes.op_first_mode[op + 1] - self.modes.op_first_mode[op] > 1:
                self.try_modes(op)
        if self.chosen.op != NONE:
            self.make(self.chosen)
        elif self.fallback.op != NONE:
            self.make(self.fallback)
        if self.makespan < self.best:
            self.save_best()

    cdef void trace_critical_path(self) noexcept nogil:
        """Set ``path`` to a longest path, breaking ties at random."""
        cdef index_t n, op = NONE, ties = 0
        for n in range(self.finals.shape[0]):
            if self.heads[self.finals[n]].length == self.makespan:
                ties += 1
                if below(&self.random, ties) == 0:
                    op = self.finals[n]
        self.path_length = 0
        while op != self.nowhere:
            self.path[self.path_length] = op
            self.path_length += 1
            op = self.critical_predecessor(op)
        for n in range(self.path_length // 2):
            self.path[n], self.path[self.path_length - 1 - n] = self.path[self.path_length - 1 - n], self.path[n]

    cdef inline index_t critical_predecessor(self, index_t op) noexcept nogil:
        cdef const Side* head = &self.heads[op]
        cdef tick_t free = self.heads[head.machine].length + head.machine_wait
        cdef index_t arc, found = self.nowhere, ties = 0
        if free > head.ready or (free == head.ready and chance(&self.random, 0.5)):
            return head.machine
        if head.job != SEVERAL:
            return head.job
        for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
            if self.heads[self.shop.arc_from[arc]].length + self.wait_along(arc) == head.ready:
                ties += 1
                if below(&self.random, ties) == 0:
                    found = self.shop.arc_from[arc]
        return found

    cdef inline void offer(self, double estimate, bint is_tabu, index_t op, index_t mode, index_t slot) noexcept nogil:
        """Keep the best allowed move, and a random tabu one in case none is allowed."""
        cdef Move* move = &self.chosen
        if estimate > move.estimate:
            return
        if is_tabu and estimate >= self.best:
            if move.op != NONE:
                return
            move = &self.fallback
        elif estimate < move.estimate:
            move.estimate, move.ties = estimate, 0
        move.ties += 1
        if move.ties == 1 or below(&self.random, move.ties) == 0:
            move.op, move.mode, move.slot = op, mode, slot

    cdef inline void try_block(self, index_t first, index_t last) noexcept nogil:
        """Without setups, a shorter path needs a new operation at an end of the block where the path goes on."""
        cdef index_t low = self.slot[first], high = self.slot[last], slot
        cdef bint setups = self.shop.has_setups
        cdef bint new_first = setups or self.heads[first].ready > self.origin
        cdef bint new_last = setups or self.tails[last].ready > 0
        if low == NONE:
            return
        for slot in range(low, high + 1):
            if setups or (slot == low and new_first):
                self.try_shifts(slot, 1, slot + 1, high + setups * PAST_THE_BLOCK)
            elif new_last and slot < high:
                self.try_shifts(slot, 1, high, high)
            if setups or (slot == high and new_last):
                self.try_shifts(slot, -1, slot - 2, low - setups * PAST_THE_BLOCK)
            elif new_first and slot > low + 1:
                self.try_shifts(slot, -1, low, low)
        if setups:
            self.try_shifts(low, -1, low - 1, low - 1)

    cdef inline tick_t wait(self, index_t machine, index_t before, index_t after) noexcept nogil:
        if after == self.nowhere or (before != self.nowhere and not self.shop.has_setups):
            return 0
        return machine_wait(self.shop, machine, NONE if before == self.nowhere else before, after)

    cdef inline tick_t wait_towards(self, index_t step, index_t machine, index_t a, index_t b) noexcept nogil:
        return self.wait(machine, a, b) if step > 0 else self.wait(machine, b, a)

    cdef inline void try_shifts(self, index_t slot, index_t step, index_t nearest, index_t farthest) noexcept nogil:
        """Offer moving an operation along its machine, forward or backward, to each slot in a range.

        The estimate is the longest path through the operations that change places. ``behind`` is the side that the
        operation comes from, so one sweep serves all its slots.
        """
        cdef const Side* behind = &self.heads[0] if step > 0 else &self.tails[0]
        cdef const Side* ahead = &self.tails[0] if step > 0 else &self.heads[0]
        cdef index_t op = self.sequence[slot], previous = self.sequence[slot - step], passed, beyond
        cdef index_t mode = self.mode[op], machine = self.modes.machine[mode]
        cdef tick_t length = behind[previous].length, longest = 0, start, rest
        cdef bint is_tabu = False
        if (nearest - slot) * step > FARTHEST:
            return
        for _ in range(min((farthest - slot) * step, FARTHEST)):
            slot += step
            passed = self.sequence[slot]
            # An operation with a shorter tail than this one's job could descend from it.
            if passed == self.nowhere or passed == ahead[op].job or ahead[passed].length < ahead[op].ready:
                break
            length += self.wait_towards(step, machine, previous, passed)
            length = max(length, behind[passed].ready) + behind[passed].duration
            longest, previous = max(longest, length + ahead[passed].ready), passed
            self.work += 6
            if longest > self.chosen.estimate:
                break
            is_tabu |= self.pair_until[pair(passed, op) if step > 0 else pair(op, passed)] > self.iteration
            if (slot - nearest) * step >= 0:
                beyond = self.sequence[slot + step]
                start = max(length + self.wait_towards(step, machine, passed, op), behind[op].ready)
                rest = max(ahead[beyond].length + self.wait_towards(step, machine, op, beyond), ahead[op].ready)
                self.offer(max(longest, start + behind[op].duration + rest), is_tabu, op, mode, slot)

    cdef inline void try_modes(self, index_t op) noexcept nogil:
        """Offer the operation's other modes, each at the places between what must precede it and what must follow."""
        cdef const Side* heads = &self.heads[0]
        cdef const Side* tails = &self.tails[0]
        cdef index_t mode, machine, slot, count, half, before, after, old_machine = self.modes.machine[self.mode[op]]
        cdef tick_t ready = heads[op].ready, rest = tails[op].ready, duration, start, estimate, left = 0
        cdef double extra
        cdef bint is_tabu
        if old_machine != NONE:
            # The path that remains on the old machine counts too.
            before, after = heads[op].machine, tails[op].machine
            left = heads[before].length + self.wait(old_machine, before, after) + tails[after].length
        for mode in range(self.modes.op_first_mode[op], self.modes.op_first_mode[op + 1]):
            machine, duration = self.modes.machine[mode], self.modes.duration[mode]
            self.work += 3
            extra = self.thrift * (duration - heads[op].duration)
            if mode == self.mode[op] or ready + duration + rest + extra > self.chosen.estimate:
                continue
            is_tabu = self.mode_until[mode] > self.iteration
            if machine == NONE:
                self.offer(ready + duration + rest, is_tabu, op, mode, NONE)
                continue
            if machine == old_machine:
                estimate = self.makespan + duration - heads[op].duration
                self.offer(estimate, is_tabu, op, mode, self.slot[op])
                continue
            # Find the first operation that ends after this one is ready.
            slot = self.machine_first[machine] - 1
            count = self.machine_end[machine] - slot
            while count > 1:
                half = count >> 1
                slot += half if heads[self.sequence[slot + half]].length <= ready else 0
                count -= half
            slot += 1 - (self.shop.has_setups and slot >= self.machine_first[machine])
            self.work += 20
            for _ in range(FARTHEST):
                before, after = self.sequence[slot - 1], self.sequence[slot]
                start = max(heads[before].length + self.wait(machine, before, op), ready)
                estimate = start + duration + max(tails[after].length + self.wait(machine, op, after), rest)
                if after != heads[op].job or after == self.nowhere:
                    self.offer(max(estimate, left) + extra, is_tabu, op, mode, slot)
                self.work += 6
                if tails[after].length <= rest or start + duration + rest + extra > self.chosen.estimate:
                    break
                slot += 1

    cdef void make(self, Move move) noexcept nogil:
        """Make the move and forbid its reversal. If it would close a cycle, forbid the move itself."""
        cdef index_t old_mode = self.mode[move.op], old_slot = self.slot[move.op], slot, other, tenure
        cdef bint made = self.move(move.op, move.mode, move.slot)
        cdef bint forward = move.slot > old_slot
        cdef int64_t until
        if move.mode != old_mode:
            tenure = self.mode_tenure + self.path_length // 4
            until = self.iteration + tenure + below(&self.random, tenure + 1)
            self.mode_until[old_mode if made else move.mode] = until
            return
        until = self.iteration + self.tenure + below(&self.random, self.tenure + 1)
        for slot in range(min(old_slot, move.slot), max(old_slot, move.slot) + 1):
            other = self.sequence[slot]
            if other != move.op:
                self.pair_until[pair(move.op, other) if forward == made else pair(other, move.op)] = until
