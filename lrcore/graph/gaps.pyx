"""Turn wished-for start times into machine sequences, letting operations drop into earlier gaps."""
import numpy as np

from cython.view cimport array
from libc.math cimport INFINITY

from lrcore.shop.timing cimport Shop, Slot, is_pinned, later, place, set_up, setup_entry
from lrcore.common.sorting cimport sort_by_key
from lrcore.common.types cimport NONE, index_t, tick_t

cdef enum:
    MOST_GAPS = 48  # looked at per machine, from its end backwards


cdef class GapFiller:
    """Takes the operations by rising ``key`` and puts each in the first gap that holds it.

    It only proposes: it overlooks how an insertion changes setups further on, so its sequences must be retimed.
    """

    def __init__(self, Shop shop, double ticks_per_cost):
        self.shop, self.ticks_per_cost = shop, ticks_per_cost
        self.placed = array((shop.op_count + shop.machine_count + 1,), sizeof(Placed), b"T{T{qii}qii}")
        self.last = np.empty(shop.machine_count, np.int32)
        self.order, self.spare, self.machine = np.empty((3, shop.op_count), np.int32)
        self.key = np.empty(shop.op_count)

    def arrange(self, const double[::1] times, const index_t[::1] machine=None):
        """Return starts and machines for these times. A given ``machine`` decides only the work centre."""
        self.key[:] = times
        if machine is None:
            self.machine[:] = NONE
        else:
            self.machine[:] = machine
        with nogil:
            self.fill(False)
        return np.array(self.key), np.array(self.machine)

    cdef void sort(self) noexcept nogil:
        """Set ``order`` as ``Shop.order_by`` would."""
        cdef index_t op, edge, pred
        for op in range(self.shop.op_count):
            self.order[op] = op
            for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
                pred = self.shop.pred_op[edge]
                if not is_pinned(self.shop, pred):
                    self.key[op] = max(self.key[op], self.key[pred])
        sort_by_key(self.order, self.spare, self.key)

    cdef void fill(self, bint same_machines) noexcept nogil:
        """Replace ``key`` by the starts, and set ``order`` to match.

        Each operation stays on its ``machine``, or else in that work centre; if that is NONE it may go anywhere.
        """
        cdef index_t position, op, edge, option, center, machine, first, end, wanted
        cdef tick_t ready, duration
        cdef double score, best
        cdef Placed found, chosen
        self.sort()
        for machine in range(self.shop.machine_count):
            self.last[machine] = self.shop.op_count + machine
            self.placed[self.last[machine]] = Placed(self.shop.initial_state[machine], -1, NONE, NONE)
        for position in range(self.shop.op_count):
            op = self.order[position]
            if is_pinned(self.shop, op):
                self.placed[op].state.free, self.machine[op] = self.shop.op_pin_end[op], self.shop.op_pin_machine[op]
                continue
            ready = self.shop.op_earliest[op]
            for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
                if not is_pinned(self.shop, self.shop.pred_op[edge]):
                    ready = later(ready, self.placed[self.shop.pred_op[edge]].state.free + self.shop.op_lag[op])
            if self.shop.op_shortest[op] == 0:
                self.placed[op].state.free, self.key[op] = ready, ready
                self.machine[op] = self.shop.instant_machine(op)
                continue
            best, wanted = INFINITY, self.machine[op]
            for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
                center, duration = self.shop.option_center[option], self.shop.option_duration[option]
                first, end = self.shop.center_first_machine[center], self.shop.center_first_machine[center + 1]
                if wanted != NONE and not first <= wanted < end:
                    continue
                if wanted != NONE and same_machines:
                    first, end = wanted, wanted + 1
                for machine in range(first, end):
                    score = self.first_gap(op, machine, duration, ready, &found)
                    if score < best:
                        best, chosen, self.machine[op] = score, found, machine
            self.placed[op], self.key[op] = chosen, chosen.start
            self.placed[chosen.before].after = op
            if chosen.after == NONE:
                self.last[self.machine[op]] = op
            else:
                self.placed[chosen.after].before = op
        sort_by_key(self.order, self.spare, self.key)

    cdef double first_gap(
        self, index_t op, index_t machine, tick_t duration, tick_t ready, Placed* found
    ) noexcept nogil:
        """Find the operation's first place on a machine, and return its score: mostly when it would end."""
        cdef index_t before = self.last[machine], after, center = self.shop.machine_center[machine], family
        cdef tick_t entry
        cdef double cost = 0, unused = 0
        cdef Slot slot
        for _ in range(MOST_GAPS):
            if self.placed[before].start < ready + duration:
                break
            before = self.placed[before].before
        while True:
            found.state, after = self.placed[before].state, self.placed[before].after
            if after == NONE or found.state.free + duration <= self.placed[after].start:
                place(self.shop, machine, &found.state, op, duration, ready, &slot)
                if after == NONE:
                    break
                if set_up(self.shop, machine, &found.state, after, &unused) <= self.placed[after].start:
                    break
            before = after
        found.start, found.before, found.after = slot.start, before, after
        if self.shop.has_setups:
            family = self.placed[before].state.family
            entry = setup_entry(self.shop, center, family, self.shop.op_family[op])
            cost = self.shop.setup_time[entry] + self.ticks_per_cost * self.shop.setup_cost[entry]
        # Of machines that end it equally early, take the one that would stand idle least.
        return slot.end + cost + 0.5 - 0.5 / (1 + slot.start - self.placed[before].state.free)
