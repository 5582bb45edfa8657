"""Heads and tails in the disjunctive graph of a schedule, kept up to date as operations move."""
import numpy as np

from lrcore.common.types cimport NONE, flag_t, index_t, tick_t
from lrcore.graph.arcs cimport sort_along_arcs, topological_order
from lrcore.graph.modes cimport Modes, machine_wait
from lrcore.shop.timing cimport FROM_END, TO_END

SIDE = np.dtype(
    [(name, np.int64) for name in ("length", "ready", "job_wait", "machine_wait", "duration")]
    + [("job", np.int32), ("machine", np.int32)]
)


cdef inline void extend(LongestPaths paths, Side* sides, index_t op, bint is_head) noexcept nogil:
    cdef Side* side = &sides[op]
    cdef tick_t ready
    if side.job != SEVERAL:
        ready = sides[side.job].length + side.job_wait
    else:
        ready = paths.ready_by_arcs(op, is_head)
    side.ready = ready
    side.length = max(ready, sides[side.machine].length + side.machine_wait) + side.duration


cdef class LongestPaths:
    """A semi-active schedule: a mode for each operation, and a sequence for each machine. The arcs have no cycle.

    A machine's operations are ``sequence[machine_first:machine_end]``, and an operation's ``slot`` is its index there.
    The node ``nowhere``, of length 0, stands in for a missing neighbour, also in the slots on either side of a machine.
    """

    def __init__(self, Modes modes):
        self.modes, self.shop, self.nowhere = modes, modes.shop, modes.shop.op_count
        self.heads, self.tails = np.zeros(self.nowhere + 1, SIDE), np.zeros(self.nowhere + 1, SIDE)
        self.mode, self.order, self.position, self.deferred, self.slot = np.zeros((5, self.nowhere + 1), np.int32)
        self.follows = np.zeros(self.nowhere + 1, np.uint8)
        room = np.bincount(np.asarray(modes.machine) + 1, minlength=self.shop.machine_count + 1)[1:] + 1
        self.machine_first = np.cumsum(np.append(1, room)).astype(np.int32)
        self.machine_end = np.array(self.machine_first)
        self.sequence = np.empty(room.sum() + 1, np.int32)
        self.read_arcs()

    cdef void read_arcs(self):
        """Note each operation's neighbour where one end-to-start arc is all, and find an order of the arcs."""
        arrays = self.shop.arrays
        cdef index_t op, arc, before, after
        cdef bint plain
        for op in range(self.nowhere):
            self.heads[op].job = self.tails[op].job = self.nowhere
            self.heads[op].job_wait = self.modes.earliest[op]
        for arc in range(self.shop.arc_from.shape[0]):
            before, after, plain = self.shop.arc_from[arc], self.shop.arc_to[arc], self.shop.arc_kind[arc] == FROM_END
            self.tails[before].job = after if plain and self.tails[before].job == self.nowhere else SEVERAL
            plain &= self.modes.earliest[after] <= self.modes.earliest[before]
            self.heads[after].job = before if plain and self.heads[after].job == self.nowhere else SEVERAL
            self.heads[after].job_wait = self.tails[before].job_wait = self.shop.arc_delay[arc]
        is_final = np.ones(self.nowhere, bool)
        is_final[arrays.arc_from[arrays.arc_kind & FROM_END != 0]] = False
        self.finals = np.flatnonzero(is_final).astype(np.int32)
        self.arc_order = topological_order(self.shop)

    def load(self, const index_t[::1] mode, times):
        """Give the operations these modes, and sequence them by these times, except that arcs come first."""
        cdef double[::1] key = np.array(times, np.float64)
        cdef index_t n, op, machine
        if not key.shape[0] == mode.shape[0] == self.nowhere:
            raise ValueError("each operation needs a mode and a time")
        for op in range(self.nowhere):
            if not self.modes.op_first_mode[op] <= mode[op] < self.modes.op_first_mode[op + 1]:
                raise ValueError(f"operation {op} has no mode {mode[op]}")
        with nogil:
            sort_along_arcs(self.shop, self.arc_order, key, self.order, self.deferred)
            self.sequence[:] = self.nowhere
            self.machine_end[:] = self.machine_first
            for n in range(self.nowhere):
                op = self.order[n]
                machine = self.modes.machine[mode[op]]
                self.position[op] = n
                self.put(op, mode[op], NONE if machine == NONE else self.machine_end[machine])
            self.retime(0, self.nowhere - 1)
        self.work += 100 * <tick_t> self.nowhere

    cdef void link(self, index_t machine, index_t before, index_t after) noexcept nogil:
        cdef tick_t wait = 0
        if after != self.nowhere:
            wait = machine_wait(self.shop, machine, NONE if before == self.nowhere else before, after)
        self.heads[after].machine, self.heads[after].machine_wait = before, wait
        self.tails[before].machine, self.tails[before].machine_wait = after, wait

    cdef void put(self, index_t op, index_t mode, index_t slot) noexcept nogil:
        cdef index_t machine = self.modes.machine[mode], n
        self.mode[op], self.slot[op] = mode, slot
        self.heads[op].duration = self.tails[op].duration = self.modes.duration[mode]
        if machine == NONE:
            self.heads[op].machine = self.tails[op].machine = self.nowhere
            self.heads[op].machine_wait = self.tails[op].machine_wait = 0
            return
        for n in range(self.machine_end[machine], slot, -1):
            self.sequence[n] = self.sequence[n - 1]
            self.slot[self.sequence[n]] = n
        self.sequence[slot] = op
        self.machine_end[machine] += 1
        self.link(machine, self.sequence[slot - 1], op)
        self.link(machine, op, self.sequence[slot + 1])

    cdef void take(self, index_t op) noexcept nogil:
        cdef index_t machine = self.modes.machine[self.mode[op]], n
        if machine == NONE:
            return
        for n in range(self.slot[op], self.machine_end[machine]):
            self.sequence[n] = self.sequence[n + 1]
            self.slot[self.sequence[n]] = n
        self.machine_end[machine] -= 1
        self.link(machine, self.heads[op].machine, self.tails[op].machine)

    cdef bint reorder(self, index_t before, index_t after) noexcept nogil:
        """Make room for an arc against the order: what descends from ``after`` goes behind ``before``.

        Return False, and change nothing, if the arc closes a cycle.
        """
        cdef index_t first = self.position[after], last = self.position[before], count = 0, n, op, arc
        cdef flag_t follows
        self.follows[after] = True
        for n in range(first + 1, last + 1):
            op = self.order[n]
            follows = self.follows[self.heads[op].machine]
            if self.heads[op].job != SEVERAL:
                follows |= self.follows[self.heads[op].job]
            else:
                for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
                    follows |= self.follows[self.shop.arc_from[arc]]
            self.follows[op] = follows
        self.work += 4 * (last - first)
        if self.follows[before]:
            for n in range(first, last + 1):
                self.follows[self.order[n]] = False
            return False
        for n in range(first, last + 1):
            op = self.order[n]
            self.deferred[count] = self.order[n - count] = op
            self.position[op] = n - count
            count += self.follows[op]
        for n in range(count):
            op = self.order[last + 1 - count + n] = self.deferred[n]
            self.position[op], self.follows[op] = last + 1 - count + n, False
        return True

    cdef bint move(self, index_t op, index_t mode, index_t slot) noexcept nogil:
        """Give the operation a mode and a slot, and retime. Return False, and change nothing, on a cycle."""
        cdef index_t old_mode = self.mode[op], old_slot = self.slot[op], first = self.position[op], last = first
        cdef index_t old_before = self.heads[op].machine, old_after = self.tails[op].machine, before, after
        self.take(op)
        self.put(op, mode, slot)
        before, after = self.heads[op].machine, self.tails[op].machine
        if before != self.nowhere and self.position[before] > first:
            last, after = self.position[before], op
        elif after != self.nowhere and self.position[after] < first:
            first, before = self.position[after], op
        if first < last and not self.reorder(before, after):
            self.take(op)
            self.put(op, old_mode, old_slot)
            return False
        if old_after != self.nowhere:
            first = min(first, self.position[old_after])
        if old_before != self.nowhere:
            last = max(last, self.position[old_before])
        self.retime(first, last)
        return True

    cdef tick_t wait_along(self, index_t arc) noexcept nogil:
        """Return what the arc puts between the end of one operation and the start of the other. It may be negative."""
        cdef tick_t wait = self.shop.arc_delay[arc]
        if not self.shop.arc_kind[arc] & FROM_END:
            wait -= self.heads[self.shop.arc_from[arc]].duration
        if self.shop.arc_kind[arc] & TO_END:
            wait -= self.heads[self.shop.arc_to[arc]].duration
        return wait

    cdef tick_t ready_by_arcs(self, index_t op, bint is_head) noexcept nogil:
        cdef tick_t ready = self.modes.earliest[op] if is_head else 0
        cdef index_t n, arc
        if is_head:
            for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
                ready = max(ready, self.heads[self.shop.arc_from[arc]].length + self.wait_along(arc))
        else:
            for n in range(self.shop.op_first_out[op], self.shop.op_first_out[op + 1]):
                arc = self.shop.out_arc[n]
                ready = max(ready, self.tails[self.shop.arc_to[arc]].length + self.wait_along(arc))
        self.work += 6
        return ready

    cdef void retime(self, index_t first, index_t last) noexcept nogil:
        """Renew the heads from one position of the order onwards, and the tails from another backwards."""
        cdef Side* heads = &self.heads[0]
        cdef Side* tails = &self.tails[0]
        cdef const index_t* order = &self.order[0]
        cdef index_t n, count = self.nowhere
        cdef tick_t makespan = 0
        for n in range(first, count):
            extend(self, heads, order[n], True)
        for n in range(last, -1, -1):
            extend(self, tails, order[n], False)
        for n in range(self.finals.shape[0]):
            makespan = max(makespan, heads[self.finals[n]].length)
        self.makespan = makespan
        self.work += 2 * <tick_t> (count - first + last)
