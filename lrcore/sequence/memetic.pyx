"""Memetic search (Moscato, 1989) for a small shop whose jobs have one operation.

Children come from order crossover (Davis, 1985), and are improved by iterated local search.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from lrcore.common.random cimport below, chance, exponential
from lrcore.sequence.descent cimport SequenceDescent
from lrcore.sequence.sequences cimport Block, Cell, exchange
from lrcore.shop.timing cimport MachineState, Shop, Slot, duration_at, place
from lrcore.common.types cimport NONE, flag_t, index_t, tick_t

cdef enum:
    LONGEST_KICKED_BLOCK = 4
    # Between two schedules, a job that is tardy in only one counts as this many different links.
    LINKS_PER_TARDY_JOB = 4

cdef double UPHILL_RATE = 0.06
cdef double COOLING_PER_UPHILL_KICK = 0.03
cdef double FAR_KICK_SHARE = 0.2
cdef double ALIKE_SHARE = 0.14  # of the links
cdef double ANY_CHANGE = 1e300  # INFINITY would also allow a machine that cannot run the operation


cdef inline bint is_below(double score, double other) noexcept nogil:
    return score < other - 1e-9 * abs(score)


@cython.final
cdef class SequenceMemeticSearch(SequenceDescent):
    """Each child of two members descends, then walks on by kicks, and its best competes for a place.

    Schedules are kept in rows: the members, then the child's best, then where its walk stands. ``stalled`` counts the
    children since the population's best score last fell.
    """

    cdef index_t[:, ::1] orders, machines, previous
    cdef flag_t[:, ::1] is_tardy
    cdef double[::1] scores
    cdef index_t[::1] order, machine_of, cursor
    cdef flag_t[::1] inherited
    cdef MachineState[::1] states
    cdef index_t size, capacity, patience, kicks_left
    cdef bint descending
    cdef double leading_score
    cdef readonly int64_t stalled

    def __init__(self, Shop shop, uint64_t seed, double ticks_per_cost):
        super().__init__(shop, seed, ticks_per_cost)
        self.order = np.array(self.movable)
        self.machine_of = np.zeros(shop.op_count, np.int32)
        self.inherited = np.zeros(shop.op_count, np.uint8)
        self.cursor = np.empty(shop.machine_count, np.int32)
        self.states = shop.initial_state.base.copy()

    def restart(self, plan, double penalty, index_t members, index_t patience, float leeway):
        """Begin a population of random schedules. A child's walk ends after ``patience`` kicks that gain nothing.

        The plan is no member; it only gives ``best`` its first value.
        """
        if members < 2:
            raise ValueError("a population needs two members")
        self.load(plan, penalty)
        self.orders = np.empty((members + 2, self.order.shape[0]), np.int32)
        self.machines, self.previous = np.zeros((2, members + 2, self.shop.op_count), np.int32)
        self.is_tardy = np.zeros((members + 2, self.shop.op_count), np.uint8)
        self.scores = np.empty(members + 2)
        self.capacity, self.patience, self.leeway = members, patience, leeway
        self.size = self.kicks_left = self.stalled = 0
        self.descending, self.leading_score = False, INFINITY

    def evolve(self, int64_t work):
        cdef int64_t until = self.work + work
        with nogil:
            while self.work < until and self.order.shape[0]:
                if not self.descending and self.kicks_left:
                    self.kick()
                elif not self.descending:
                    self.make_child()
                self.descending = not self.descend(until, self.scores[self.capacity + 1])
                if self.current < self.best:
                    self.save_best()
                if not self.descending:
                    self.accept_or_revert()

    cdef void make_child(self) noexcept nogil:
        cdef index_t n, other, parent
        self.scores[self.capacity] = self.scores[self.capacity + 1] = INFINITY
        if self.size == self.capacity:
            parent = below(&self.random, self.size)
            self.cross(parent, (parent + 1 + below(&self.random, self.size - 1)) % self.size)
            return
        for n in range(self.order.shape[0]):
            other = below(&self.random, n + 1)
            self.order[n], self.order[other] = self.order[other], self.order[n]
            self.wake(self.order[other])
        self.assign_machines()
        self.adopt(self.order, self.machine_of)

    cdef void cross(self, index_t first_parent, index_t second_parent) noexcept nogil:
        """Keep a stretch of the first parent's order in its place, and fill in the rest in the second's order."""
        cdef index_t count = self.order.shape[0], n, op, before, to = 0
        cdef index_t length = count // 5 + below(&self.random, 3 * count // 5 + 1)
        cdef index_t low = below(&self.random, count + length) - length, high = min(low + length, count)
        low = max(low, 0)
        self.inherited[:] = False
        for n in range(low, high):
            self.order[n] = self.orders[first_parent, n]
            self.inherited[self.order[n]] = True
        for n in range(count):
            op = self.orders[second_parent, n]
            if not self.inherited[op]:
                to = high if to == low else to
                self.order[to] = op
                to += 1
        self.assign_machines()
        self.adopt(self.order, self.machine_of)
        for n in range(count):
            op = self.order[n]
            before = self.cells[self.op_cell[op] - 1].op
            if before != self.previous[first_parent, op] and before != self.previous[second_parent, op]:
                self.wake(op)
                self.wake(before)

    cdef void assign_machines(self) noexcept nogil:
        """Give each operation of ``order`` in turn the machine where it ends first."""
        cdef index_t n, op, machine, chosen
        cdef tick_t duration
        cdef MachineState state, best
        cdef Slot slot
        if self.shop.machine_count == 1:
            return
        for machine in range(self.shop.machine_count):
            self.states[machine] = self.shop.initial_state[machine]
        for n in range(self.order.shape[0]):
            op, chosen = self.order[n], NONE
            for machine in range(self.shop.machine_count):
                duration, state = duration_at(self.shop, op, self.shop.machine_center[machine]), self.states[machine]
                if duration != NONE:
                    place(self.shop, machine, &state, op, duration, self.shop.op_earliest[op], &slot)
                    if chosen == NONE or state.free < best.free:
                        chosen, best = machine, state
            self.machine_of[op], self.states[chosen] = chosen, best
        self.work += 15 * self.order.shape[0] * self.shop.machine_count

    cdef void adopt(self, const index_t[::1] order, const index_t[::1] machine_of) noexcept nogil:
        cdef index_t machine
        self.arrange(order, machine_of)
        for machine in range(self.shop.machine_count):
            self.note_links(machine, self.head[machine])
        self.work += 200 + 20 * order.shape[0]

    cdef void kick(self) noexcept nogil:
        """Exchange two short blocks, whatever it costs. Mostly they are close in time."""
        cdef index_t count = self.order.shape[0], first = below(&self.random, count), second
        self.kicks_left -= 1
        if chance(&self.random, FAR_KICK_SHARE):
            second = below(&self.random, count)
        else:
            second = (first + 2 + below(&self.random, 2 * LONGEST_KICKED_BLOCK * self.shop.machine_count)) % count
        first, second = self.orders[self.capacity + 1, first], self.orders[self.capacity + 1, second]
        cdef Block a = self.block_from(first), b = self.block_from(second)
        if a.machine == b.machine and a.first < b.first:
            a.last = max(a.first, min(a.last, b.first - 2))
        cdef double change = exchange(self, a, b, ANY_CHANGE)
        if change < INFINITY:
            self.current += change
            self.note_move(a, b)

    cdef Block block_from(self, index_t op) noexcept nogil:
        cdef index_t machine = self.op_machine[op], first = self.op_cell[op]
        return Block(machine, first, min(first + below(&self.random, LONGEST_KICKED_BLOCK), self.tail[machine]))

    cdef void accept_or_revert(self) noexcept nogil:
        """Decide what comes of a local optimum. The walk is an annealing, steered to a steady uphill rate."""
        cdef index_t child = self.capacity, walker = child + 1
        self.moves += 1
        if is_below(self.current, self.scores[child]):
            self.kicks_left = 0 if self.has_score(self.current) else self.patience
            self.write_row(child)
        if not self.kicks_left:
            self.admit()
            return
        self.temperature = min(self.temperature * (1 + COOLING_PER_UPHILL_KICK * UPHILL_RATE), abs(self.best) + 1)
        if self.current > self.scores[walker] + self.temperature * exponential(&self.random):
            self.adopt(self.orders[walker], self.machines[walker])
            return
        if is_below(self.scores[walker], self.current):
            self.temperature *= 1 - COOLING_PER_UPHILL_KICK
        self.write_row(walker)

    cdef bint has_score(self, double score) noexcept nogil:
        cdef index_t member
        for member in range(self.size):
            if not is_below(score, self.scores[member]) and not is_below(self.scores[member], score):
                return True
        return False

    cdef void write_row(self, index_t row) noexcept nogil:
        """Keep the current schedule, with all machines' operations merged in the order of their turns."""
        cdef index_t n, machine, chosen
        cdef const Cell* cell
        for machine in range(self.shop.machine_count):
            self.cursor[machine] = self.head[machine]
        for n in range(self.order.shape[0]):
            chosen = NONE
            for machine in range(self.shop.machine_count):
                if self.cursor[machine] < self.tail[machine] and (
                    chosen == NONE
                    or self.cells[self.cursor[machine]].state.free < self.cells[self.cursor[chosen]].state.free
                ):
                    chosen = machine
            self.cursor[chosen] += 1
            cell = &self.cells[self.cursor[chosen]]
            self.orders[row, n], self.machines[row, cell.op] = cell.op, chosen
            self.previous[row, cell.op] = self.cells[self.cursor[chosen] - 1].op if cell.weight > 0 else NONE
            self.is_tardy[row, cell.op] = cell.weight > 0 and cell.state.free > cell.due
        self.scores[row] = self.current
        self.work += self.order.shape[0] * (10 + 4 * self.shop.machine_count)

    cdef void admit(self) noexcept nogil:
        cdef index_t child = self.capacity, n
        cdef index_t row = self.size if self.size < self.capacity else self.member_to_replace(child)
        self.stalled += self.size == self.capacity
        if is_below(self.scores[child], self.leading_score):
            self.leading_score, self.stalled = self.scores[child], 0
        if row == NONE:
            return
        self.size = max(self.size, row + 1)
        self.scores[row] = self.scores[child]
        for n in range(self.order.shape[0]):
            self.orders[row, n] = self.orders[child, n]
        for n in range(self.shop.op_count):
            self.previous[row, n], self.is_tardy[row, n] = self.previous[child, n], self.is_tardy[child, n]

    cdef index_t member_to_replace(self, index_t child) noexcept nogil:
        """Return the member that the child replaces, or NONE. To keep variety, it must beat all that are like it."""
        cdef index_t member, op, distance, rival = 0
        cdef double alike = ALIKE_SHARE * self.order.shape[0], least = alike
        for member in range(self.size):
            if self.scores[member] > self.scores[rival]:
                rival = member
        if self.scores[child] > self.scores[rival] or self.has_score(self.scores[child]):
            return NONE
        for member in range(self.size):
            distance = 0
            for op in range(self.shop.op_count):
                distance += self.previous[member, op] != self.previous[child, op]
                distance += LINKS_PER_TARDY_JOB * (self.is_tardy[member, op] != self.is_tardy[child, op])
            self.work += self.shop.op_count
            if distance < alike and self.scores[member] < self.scores[child]:
                return NONE
            if distance < least:
                rival, least = member, distance
        return rival
