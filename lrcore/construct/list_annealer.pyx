"""Simulated annealing over an activity list (Bouleimen and Lecocq, 2003): the search that handles every feature."""
import numpy as np

from lrcore.construct.ordering import ordering_arcs

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lrcore.common.random cimport any_scale, below, chance
from lrcore.common.types cimport NEVER, NONE, flag_t, index_t, tick_t
from lrcore.construct.decoder cimport Decoder, Wish
from lrcore.construct.timetable cimport Commit, Placement, Totals, total_cost
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.fixed_temperature cimport anneal_at
from lrcore.shop.timing cimport Shop, later

cdef enum:
    WINDOW = 400  # positions; in a longer list, successive moves stay this close together
    RETRIES = 3
    FIRST_RETRIES = 200


@cython.final
cdef class ListAnnealer(Annealer):
    """A move takes one operation up or down the list, with all that must stay before or after it, or changes a wish.

    The list is decoded again from the first change only, and no further than the move has a chance. The temperature is
    the caller's.
    """

    cdef Decoder decoder
    cdef Commit* kept  # the current schedule, from -1
    cdef Placement* best_placements
    cdef index_t agreed  # the decoder's commits are the current schedule's up to here
    cdef index_t[::1] position, spare, changed_ops
    cdef flag_t[::1] carried
    cdef const flag_t[::1] orders
    cdef Wish* old_wishes
    cdef index_t low, high, changed_count, cursor
    cdef tick_t typical_duration
    cdef double stability, hold_share, choice_share
    cdef public double job_share
    """The share of the moves that take a whole job."""

    def __init__(self, Shop shop, uint64_t seed, double ticks_per_cost):
        super().__init__(shop, seed)
        arrays = shop.arrays
        self.decoder, self.orders = Decoder(shop, ticks_per_cost), ordering_arcs(shop)
        self.kept = <Commit*> self.decoder.allocate((shop.op_count + 1) * sizeof(Commit)) + 1
        self.best_placements = <Placement*> self.decoder.allocate(shop.op_count * sizeof(Placement))
        self.old_wishes = <Wish*> self.decoder.allocate((shop.op_count + 1) * sizeof(Wish))
        self.position, self.spare, self.changed_ops = np.zeros((3, shop.op_count + 1), np.int32)
        self.carried = np.zeros(shop.op_count, np.uint8)
        self.typical_duration = min(int(arrays.option_duration.mean()) + 1, 1 << 24)
        self.hold_share = 0.3 if arrays.job_curve["early"].any() else 0
        has_options, has_pools = len(arrays.option_center) > shop.op_count, shop.machine_count > shop.center_count
        self.choice_share = 0.2 if has_options else 0.05 * has_pools
        self.job_share = 0.3

    def keep_near(self, const index_t[::1] machine, const tick_t[::1] start, double stability):
        """Add ``stability`` to the score for each operation that leaves this machine or start (unless NONE)."""
        cdef index_t op
        self.decoder.homes = <Wish*> self.decoder.allocate(self.shop.op_count * sizeof(Wish))
        for op in range(self.shop.op_count):
            self.decoder.homes[op] = Wish(start[op], NONE, machine[op])
        self.stability, self.hold_share = stability, 0.5

    def load(self, order, double penalty, machine=None, not_before=None, option=None):
        """Start from what ``Decoder.in_order`` makes of these arguments."""
        self.decoder.take(order, machine, not_before, option)
        self.penalty = penalty
        with nogil:
            self.decoder.finish(FIRST_RETRIES)
        memcpy(self.kept - 1, self.decoder.commits - 1, sizeof(Commit))
        self.keep(0)
        self.current = self.score(&self.kept[self.decoder.size - 1].totals)
        self.save_best()

    def best_plan(self):
        cdef index_t position
        self.decoder.rewind(0)
        self.agreed = 0
        for position in range(self.decoder.size):
            self.decoder.commit(&self.best_placements[position])
        return self.decoder.plan()

    cdef void run(self, int64_t work, double temperature) noexcept nogil:
        anneal_at(self, work, temperature)

    cdef void write_schedule(self) noexcept nogil:
        cdef index_t position
        for position in range(self.decoder.size):
            self.best_placements[position] = self.kept[position].placement

    cdef inline double score(self, const Totals* totals) noexcept nogil:
        return total_cost(self.decoder, totals) + self.penalty * totals.violation + self.stability * totals.moved

    cdef void keep(self, index_t first) noexcept nogil:
        cdef index_t position
        self.agreed = self.decoder.size
        memcpy(self.kept + first, self.decoder.commits + first, (self.agreed - first) * sizeof(Commit))
        for position in range(first, self.agreed):
            self.position[self.decoder.order[position]] = position

    cdef double try_move(self, double allowance) noexcept nogil:
        cdef tick_t before = self.decoder.work
        cdef double change = INFINITY
        cdef index_t n
        self.changed_count = 0
        self.work += 100
        if self.decoder.size and self.draw_move():
            change = self.evaluate(allowance)
            if change != INFINITY:
                self.keep(self.decoder.lowest)
            else:
                self.agreed = self.decoder.lowest
                for n in range(self.low, self.high + 1):
                    self.decoder.order[n] = self.kept[n].placement.op
                for n in range(self.changed_count - 1, -1, -1):
                    self.decoder.wishes[self.changed_ops[n]] = self.old_wishes[n]
        self.work += self.decoder.work - before
        return change

    cdef double evaluate(self, double allowance) noexcept nogil:
        cdef index_t size = self.decoder.size, at, unchanged = 0
        cdef double score = INFINITY, old, hope
        cdef const Placement* placed
        self.decoder.rewind(min(self.agreed, self.low))
        while self.decoder.depth < self.low:
            self.decoder.commit(&self.kept[self.decoder.depth].placement)
        self.decoder.begin(self.low, RETRIES * min(size, WINDOW) + 50)
        while self.decoder.depth < size:
            self.decoder.step()
            at = self.decoder.depth - 1
            score = self.score(&self.decoder.commits[at].totals)
            if score > self.current + allowance:
                return INFINITY
            if at <= self.high or self.decoder.looks_back:
                continue
            # Past the change, the move is behind by a known amount, and can win back only part of what is to come.
            placed, old = &self.decoder.commits[at].placement, self.score(&self.kept[at].totals)
            unchanged = (unchanged + 1) * (placed.start == self.kept[at].placement.start)
            hope = 0.3 * (self.score(&self.kept[min(at + WINDOW, size - 1)].totals) - old)
            if score - old > allowance + hope:
                return INFINITY
            if size > WINDOW and unchanged > WINDOW // 4 and score >= old:
                return INFINITY
        return score - self.current

    cdef Wish* change_wish(self, index_t op) noexcept nogil:
        self.changed_ops[self.changed_count], self.old_wishes[self.changed_count] = op, self.decoder.wishes[op]
        self.changed_count += 1
        return &self.decoder.wishes[op]

    cdef bint draw_move(self) noexcept nogil:
        cdef index_t size = self.decoder.size, reach = min(size, WINDOW), at, op, job, target
        cdef bint earlier = chance(&self.random, 0.5), whole = chance(&self.random, self.job_share)
        self.cursor = (self.cursor + 1) % size
        at = (self.cursor + below(&self.random, reach)) % size
        op = self.decoder.order[at]
        self.low = self.high = at
        if chance(&self.random, self.choice_share):
            return self.choose_place(op)
        if chance(&self.random, self.hold_share):
            if self.decoder.homes != NULL and chance(&self.random, 0.8):
                return self.go_home(op, whole)
            return self.hold(op)
        if whole:
            job = self.shop.op_job[op]
            op = self.shop.job_first_op[job + 1] - 1 if earlier else self.shop.job_first_op[job]
            while self.decoder.op_past[op]:
                op += -1 if earlier else 1
            at = self.position[op]
            if chance(&self.random, 0.5):
                target = 1 + below(&self.random, reach)
            else:
                target = 4 * any_scale(&self.random, reach // 4 + 1)
        else:
            target = any_scale(&self.random, reach) + below(&self.random, min(reach // 8 + 1, 12))
        target = max(at - target, 0) if earlier else min(at + target, size - 1)
        while whole and 0 < target < size - 1 and self.same_job(target, target + (-1 if earlier else 1)):
            target += -1 if earlier else 1
        return self.carry(at, target, True)

    cdef inline bint same_job(self, index_t a, index_t b) noexcept nogil:
        return self.shop.op_job[self.decoder.order[a]] == self.shop.op_job[self.decoder.order[b]]

    cdef bint carry(self, index_t at, index_t target, bint frees) noexcept nogil:
        """Move the operation at a position to another, along with those in between that are tied to it by arcs."""
        cdef index_t step = 1 if target > at else -1, count = 0, to = at, position = at, op, arc, out, other, n
        cdef bint is_ahead
        cdef Wish* wish
        self.low, self.high = min(at, target), max(at, target)
        self.carried[self.decoder.order[at]] = True
        while position != target + step:
            op = self.decoder.order[position]
            position += step
            if not self.carried[op]:
                self.decoder.order[to] = op
                to += step
                continue
            self.spare[count], self.carried[op] = op, False
            count += 1
            for out in range(
                self.shop.op_first_out[op] if step > 0 else self.shop.op_first_arc[op],
                self.shop.op_first_out[op + 1] if step > 0 else self.shop.op_first_arc[op + 1],
            ):
                arc = self.shop.out_arc[out] if step > 0 else out
                other = self.shop.arc_to[arc] if step > 0 else self.shop.arc_from[arc]
                is_ahead = (self.position[other] - position) * step >= 0
                if self.orders[arc] and is_ahead and self.low <= self.position[other] <= self.high:
                    self.carried[other] = True
        for n in range(count):
            self.decoder.order[to + n * step] = self.spare[n]
        self.work += 3 * (self.high - self.low)
        if frees and count <= self.high - self.low:
            for n in range(count):
                wish = self.change_wish(self.spare[n])
                wish.machine = NONE
                if step < 0 and (self.decoder.homes != NULL or chance(&self.random, 0.5)):
                    wish.not_before = 0
        return count <= self.high - self.low

    cdef bint choose_place(self, index_t op) noexcept nogil:
        """Wish for a random option and machine, or for none."""
        cdef index_t first = self.shop.op_first_option[op], center
        cdef Wish* wish = self.change_wish(op)
        wish.option, wish.machine = first + below(&self.random, self.shop.op_first_option[op + 1] - first), NONE
        center = self.shop.option_center[wish.option]
        if chance(&self.random, 0.3):
            wish.option = NONE
        elif center != NONE and chance(&self.random, 0.5):
            first = self.shop.center_first_machine[center]
            wish.machine = first + below(&self.random, self.shop.center_first_machine[center + 1] - first)
        return True

    cdef bint hold(self, index_t op) noexcept nogil:
        """Let the operation start at once, or just in time, or a little earlier or later than it does."""
        cdef const Placement* now = &self.kept[self.position[op]].placement
        cdef tick_t due = self.shop.job_curve[self.shop.op_job[op]].due
        cdef index_t kind = below(&self.random, 4)
        cdef Wish* wish = self.change_wish(op)
        wish.not_before = 0
        if kind == 1 and due != NEVER:
            wish.not_before = due - self.decoder.op_tail[op] - (now.end - now.start)
        elif kind > 1:
            wish.not_before = now.start + any_scale(&self.random, 2 * self.typical_duration) * (1 if kind == 2 else -1)
        return True

    cdef bint go_home(self, index_t op, bint whole) noexcept nogil:
        """Send an operation back to its place in the earlier plan, or all those of its job."""
        cdef index_t job = self.shop.op_job[op], at = self.position[op], target = at, other
        cdef index_t first = self.shop.job_first_op[job] if whole else op
        cdef index_t end = self.shop.job_first_op[job + 1] if whole else op + 1
        cdef tick_t start = self.decoder.homes[op].not_before
        if not self.kept[at].placement.moved:
            return False
        while target > 0 and self.kept[target - 1].placement.start >= start:
            target -= 1
        while target >= at and target < self.decoder.size - 1 and self.kept[target + 1].placement.start < start:
            target += 1
        self.carry(at, target, False)
        for other in range(first, end):
            if not self.decoder.op_past[other]:
                self.change_wish(other)[0] = self.decoder.homes[other]
                self.low, self.high = min(self.low, self.position[other]), later(self.high, self.position[other])
        return True
