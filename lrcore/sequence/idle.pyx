"""Annealing of sequences in which idle time can pay, because a job costs more when it ends early.

Every sequence is timed optimally, by the method of Garey, Tarjan and Wilfong (1988) extended to weights, releases,
deadlines and squared tardiness. The shop must have no downtime, no pins ahead and no setup under way.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport uint64_t

from lrcore.common.random cimport below, chance
from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.sequence.moves cimport SequenceAnnealer
from lrcore.sequence.sequences cimport Block, Cell, Splice, exchange, make_splices
from lrcore.shop.curves cimport Curve, cost_at, slope_at
from lrcore.shop.timing cimport MachineState, Shop, duration_at, later, occupy, setup_entry

KINK = np.dtype([("idle", np.int64), ("slope", np.float64), ("bend", np.float64)])
TIMED = np.dtype([("op", np.int32), ("packed", np.int64), ("idle", np.int64)], align=True)

cdef double CROSSING_SHARE = 0.25
cdef index_t CROSSING_REACH = 500  # in jobs


cdef struct Kink:
    # From this much idle time on, one more tick costs a further ``slope + bend * idle``.
    tick_t idle
    double slope
    double bend

cdef struct Timed:
    index_t op
    tick_t packed  # its end if the machine never waited
    tick_t idle  # all the waiting before it

cdef struct Estimate:
    double change
    double imbalance  # how much the slopes of the jobs in a place have changed
    tick_t growth  # how much more time they need


@cython.final
cdef class TimedAnnealer(SequenceAnnealer):
    """A cell's ``slope`` is here minus the price of delaying the jobs after it: the dual of the optimal timing.

    These prices estimate a move in constant time. Only a move that passes is timed.
    """

    cdef Kink[::1] kinks  # a heap, with the most idle time on top
    cdef index_t kink_count, length
    cdef Timed[::1] sequence
    cdef index_t[::1] op_run  # the first cell of the operation's run: its jobs follow each other without a wait

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        self.rigid = False
        self.kinks, self.sequence = np.empty(3 * shop.op_count + 1, KINK), np.empty(shop.op_count, TIMED)
        self.op_run = np.empty(shop.op_count, np.int32)

    cdef inline void push(self, Kink kink) noexcept nogil:
        cdef index_t hole = self.kink_count
        self.kink_count += 1
        while hole and self.kinks[(hole - 1) >> 1].idle < kink.idle:
            self.kinks[hole] = self.kinks[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
        self.kinks[hole] = kink

    cdef inline void pop(self) noexcept nogil:
        cdef index_t hole = 0, child = 1
        self.kink_count -= 1
        cdef Kink last = self.kinks[self.kink_count]
        while child < self.kink_count:
            child += self.kinks[child + 1].idle > self.kinks[child].idle
            if self.kinks[child].idle <= last.idle:
                break
            self.kinks[hole] = self.kinks[child]
            hole, child = child, 2 * child + 1
        self.kinks[hole] = last

    cdef inline tick_t best_idle(self, index_t op, tick_t packed, tick_t least) noexcept nogil:
        """Add the job to the cost of the sequence so far, and return the least idle time that minimises it.

        The heap holds the kinks of that cost as a function of the most idle time allowed, which ends flat.
        """
        cdef const Curve* curve = &self.shop.job_curve[op]
        cdef double slope = curve.flow - curve.early, bend = 0
        cdef tick_t idle, beyond = NEVER
        cdef Kink kink
        if curve.due < NEVER:
            kink = Kink(curve.due - packed, curve.early + curve.linear, 2 * curve.squared)
            kink.slope += curve.squared * (1 - 2 * <double> kink.idle)
            slope, bend = slope + kink.slope, kink.bend
            if kink.idle > least:
                self.push(kink)
        if self.shop.op_latest_end[op] < NEVER:
            slope += self.penalty
            self.push(Kink(self.shop.op_latest_end[op] - packed, self.penalty, 0))
        while self.kink_count and self.kinks[0].idle > least:
            kink = self.kinks[0]
            if slope + bend * kink.idle < 0:
                break
            if slope - kink.slope + (bend - kink.bend) * (kink.idle - 1) < 0:
                self.kinks[0] = Kink(kink.idle, kink.slope - slope, kink.bend - bend)
                return kink.idle
            slope, bend, beyond = slope - kink.slope, bend - kink.bend, kink.idle
            self.pop()
        idle = later(least, self.kinks[0].idle) if self.kink_count else least
        if bend > 0 and slope + bend * idle < 0:
            idle = <tick_t> min(ceil(-slope / bend), <double> beyond)
        if idle == least:
            self.kink_count = 0
        else:
            self.push(Kink(idle, -slope, -bend))
        return idle

    cdef double time_sequence(self, index_t machine) noexcept nogil:
        """Time the operations of ``sequence`` on the machine, and return their score."""
        cdef MachineState state = self.first_state[machine]
        cdef index_t center = self.shop.machine_center[machine], n, op
        cdef tick_t entry, duration, end, least = 0, idle = NEVER
        cdef double score = 0
        self.kink_count = 0
        self.work += 100 + 14 * self.length
        for n in range(self.length):
            op = self.sequence[n].op
            duration = duration_at(self.shop, op, center)
            if duration == NONE:
                return INFINITY
            if self.shop.has_setups:
                entry = setup_entry(self.shop, center, state.family, self.shop.op_family[op])
                state.free += self.shop.setup_time[entry]
                score += self.shop.setup_cost[entry]
            least = later(least, self.shop.op_earliest[op] - state.free)
            occupy(self.shop, &state, op, state.free + duration)
            self.sequence[n].packed, self.sequence[n].idle = state.free, self.best_idle(op, state.free, least)
        for n in range(self.length - 1, -1, -1):
            op, idle = self.sequence[n].op, min(idle, self.sequence[n].idle)
            self.sequence[n].idle, end = idle, self.sequence[n].packed + idle
            score += cost_at(&self.shop.job_curve[op], end) + self.penalty * later(end - self.shop.op_latest_end[op], 0)
        return score

    cdef inline void append(self, index_t first, index_t last) noexcept nogil:
        cdef index_t cell
        for cell in range(first, last + 1):
            self.sequence[self.length].op = self.cells[cell].op
            self.length += 1

    cdef double retime(self, index_t machine, index_t first) noexcept nogil:
        cdef index_t n, run = 0, base = self.head[machine] + 1
        cdef MachineState state = self.first_state[machine]
        cdef double score
        cdef Cell* cell
        self.length = 0
        self.append(base, self.tail[machine])
        score = self.time_sequence(machine)
        for n in range(self.length):
            cell = &self.cells[base + n]
            occupy(self.shop, &state, cell.op, self.sequence[n].packed + self.sequence[n].idle)
            cell.state, cell.duration = state, duration_at(self.shop, cell.op, self.shop.machine_center[machine])
            self.op_cell[cell.op], self.op_machine[cell.op], self.op_run[cell.op] = base + n, machine, base + run
            if n + 1 == self.length or self.sequence[n + 1].idle > self.sequence[n].idle:
                self.price_run(base + run, base + n)
                run = n + 1
        self.work += 10 * self.length
        score, self.machine_score[machine] = score - self.machine_score[machine], score
        return score

    cdef void price_run(self, index_t first, index_t last) noexcept nogil:
        """Choose slopes for the jobs that end at a kink, such that the run's add up to 0 if they can."""
        cdef double excess = 0, price = 0, low, high, slope
        cdef index_t index
        for index in range(first, last + 1):
            excess += self.slope_before(self.cells[index].op, self.cells[index].state.free)
        for index in range(last, first - 1, -1):
            self.cells[index].slope = -max(price, 0)
            low = self.slope_before(self.cells[index].op, self.cells[index].state.free)
            high = self.slope_before(self.cells[index].op, self.cells[index].state.free + 1)
            slope = min(low + max(-excess, 0), high)
            excess += slope - low
            price += slope

    cdef inline double slope_before(self, index_t op, tick_t end) noexcept nogil:
        return slope_at(&self.shop.job_curve[op], end) + self.penalty * (end > self.shop.op_latest_end[op])

    cdef inline tick_t set_up(self, index_t machine, index_t family, index_t cell, double* cost) noexcept nogil:
        if not self.shop.has_setups or cell > self.tail[machine]:
            return 0
        cdef tick_t entry = setup_entry(self.shop, self.shop.machine_center[machine], family, self.cells[cell].family)
        cost[0] += self.shop.setup_cost[entry]
        return self.shop.setup_time[entry]

    cdef inline tick_t pack(self, Block place, Block first, Block second, double* cost) noexcept nogil:
        """List two blocks in ``sequence`` as if they stood in this place. Return the time that they need there."""
        cdef MachineState state = self.cells[place.first - 1].state
        cdef index_t n, op, center = self.shop.machine_center[place.machine]
        cdef tick_t entry
        self.length = 0
        self.append(first.first, first.last)
        self.append(second.first, second.last)
        for n in range(self.length):
            op = self.sequence[n].op
            if self.shop.has_setups:
                entry = setup_entry(self.shop, center, state.family, self.shop.op_family[op])
                state.free += self.shop.setup_time[entry]
                cost[0] += self.shop.setup_cost[entry]
            occupy(self.shop, &state, op, state.free + duration_at(self.shop, op, center))
            self.sequence[n].packed = state.free
        return state.free + self.set_up(place.machine, state.family, place.last + 1, cost)

    cdef Estimate replace(self, Block old, Block first, Block second, tick_t delay) noexcept nogil:
        """Estimate what it adds to put two blocks in place of an old one, which earlier changes delay."""
        cdef Estimate estimate = Estimate(0, 0, 0)
        cdef double old_cost = 0
        cdef tick_t end, room = NEVER, old_end = self.pack(old, old, Block(0, 1, 0), &old_cost)
        cdef index_t n
        cdef const Curve* curve
        for n in range(old.first, old.last + 1):
            curve = &self.shop.job_curve[self.cells[n].op]
            old_cost += cost_at(curve, self.cells[n].state.free)
            old_cost += self.penalty * later(self.cells[n].state.free - self.shop.op_latest_end[self.cells[n].op], 0)
        if old.last < self.tail[old.machine]:
            room = self.cells[old.last + 1].state.free - self.cells[old.last + 1].duration - old_end
        estimate.growth = self.pack(old, first, second, &estimate.change) - old_end
        estimate.imbalance = self.cells[old.first - 1].slope - self.cells[old.last].slope
        for n in range(self.length):
            curve, end = &self.shop.job_curve[self.sequence[n].op], self.sequence[n].packed + delay
            if curve.early > curve.flow and end < curve.due:
                end = min(end + room, curve.due)
            estimate.change += cost_at(curve, end)
            estimate.imbalance += slope_at(curve, end)
        estimate.change -= old_cost + self.cells[old.last].slope * estimate.growth
        self.work += 40 + 12 * self.length
        return estimate

    cdef double estimate_exchange(self, Block a, Block b) noexcept nogil:
        """Where the slopes of a run no longer balance, it may gain by moving as a whole. That gain is allowed for."""
        cdef Block empty = Block(0, 1, 0)
        cdef Estimate here, there
        if a.machine == b.machine and a.last + 1 == b.first:
            here = self.replace(Block(a.machine, a.first, b.last), b, a, 0)
            return here.change - abs(here.imbalance) * self.cells[a.first].duration
        here = self.replace(a, b, empty, 0)
        if a.machine != b.machine or self.op_run[self.cells[b.first - 1].op] > a.last + 1:
            there = self.replace(b, a, empty, 0)
            return here.change + there.change - abs(here.imbalance * here.growth) - abs(there.imbalance * there.growth)
        there = self.replace(b, a, empty, here.growth)
        here.change -= (self.cells[b.last].slope - self.cells[b.first - 1].slope) * here.growth
        return here.change + there.change - abs((here.imbalance + there.imbalance) * here.growth)

    cdef double try_move(self, double allowance) noexcept nogil:
        """Now and then take a job across its due date, to the place that the prices favour. Chance seldom finds it."""
        if self.movable.shape[0] == 0 or not chance(&self.random, CROSSING_SHARE):
            return SequenceAnnealer.try_move(self, allowance)
        cdef index_t op = self.movable[below(&self.random, self.movable.shape[0])]
        cdef index_t machine = self.op_machine[op], at = self.op_cell[op], cell, chosen = at
        cdef const Curve* curve = &self.shop.job_curve[op]
        cdef tick_t duration = self.cells[at].duration, end
        cdef bint is_tardy = self.cells[at].state.free > curve.due
        cdef index_t low = max(self.head[machine], at - CROSSING_REACH) if is_tardy else at + 1
        cdef index_t high = at - 1 if is_tardy else min(self.tail[machine], at + CROSSING_REACH) + 1
        cdef double estimate, least = INFINITY
        for cell in range(low, high):
            end = self.cells[cell].state.free + duration * is_tardy
            if (end > curve.due) != is_tardy:
                estimate = cost_at(curve, end) - duration * self.cells[cell].slope
                chosen, least = cell if estimate < least else chosen, min(least, estimate)
        self.work += 100 + 2 * (high - low)
        if chosen == at:
            return INFINITY
        return exchange(self, Block(machine, at, at), Block(machine, chosen + 1, chosen), allowance)

    cdef double try_exchange(self, Block a, Block b, double estimate, double allowance) noexcept nogil:
        cdef Splice[2] splices
        cdef int n, piece, count
        cdef double change = 0
        if self.estimate_exchange(a, b) > allowance:
            return INFINITY
        count = make_splices(self, a, b, splices)
        for n in range(count):
            self.length = 0
            self.append(self.head[splices[n].machine] + 1, splices[n].kept)
            for piece in range(splices[n].pieces):
                self.append(splices[n].first[piece], splices[n].last[piece])
            change += self.time_sequence(splices[n].machine) - self.machine_score[splices[n].machine]
        return self.apply(splices, count) if change <= allowance else INFINITY
