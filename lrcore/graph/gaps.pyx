"""Turn wished-for start times into machine sequences, letting operations drop into earlier gaps."""
import numpy as np

from cython.view cimport array
from libc.math cimport INFINITY

from lrcore.shop.timing cimport FROM_END, TO_END, Shop, Slot, is_pinned, later, place, set_up, setup_entry
from lrcore.common.sorting cimport sort_by_key
from lrcore.common.types cimport NONE, flag_t, index_t, tick_t
from lrcore.graph.arcs cimport sort_along_arcs, topological_order

from lrcore.shop.features import Feature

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
        self.key, self.arc_order = np.empty(shop.op_count), topological_order(shop)
        self.is_fixed = np.zeros(shop.op_count, np.uint8)
        self.has_links = Feature.LINKS in shop.arrays.features

    def arrange(self, const double[::1] times, const index_t[::1] machine=None, const flag_t[::1] is_fixed=None):
        """Return starts and machines for these times. A ``machine`` decides only the work centre, unless fixed."""
        self.key[:] = times
        if machine is None:
            self.machine[:] = NONE
        else:
            self.machine[:] = machine
        if is_fixed is None:
            self.is_fixed[:] = False
        else:
            self.is_fixed[:] = is_fixed
        with nogil:
            self.fill(False)
        return np.array(self.key), np.array(self.machine)

    cdef void fill(self, bint same_machines) noexcept nogil:
        """Replace ``key`` by the starts, and set ``order`` to match.

        Each operation stays on its ``machine``, or else in that work centre; if that is NONE it may go anywhere.
        """
        cdef index_t position, op, arc, option, center, machine, first, end, wanted
        cdef tick_t ready, duration, time
        cdef const Placed* source
        cdef double score, best
        cdef Placed found, chosen
        sort_along_arcs(self.shop, self.arc_order, self.key, self.order, self.spare)
        for machine in range(self.shop.machine_count):
            self.last[machine] = self.shop.op_count + machine
            self.placed[self.last[machine]] = Placed(self.shop.initial_state[machine], -1, NONE, NONE)
        for position in range(self.shop.op_count):
            op = self.order[position]
            if is_pinned(self.shop, op):
                self.placed[op].state.free, self.machine[op] = self.shop.op_pin_end[op], self.shop.op_pin_machine[op]
                self.placed[op].start = self.shop.op_pin_start[op]
                continue
            ready = self.shop.op_earliest[op]
            for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
                source = &self.placed[self.shop.arc_from[arc]]
                time = source.state.free if self.shop.arc_kind[arc] & FROM_END else source.start
                time -= self.shop.op_shortest[op] if self.shop.arc_kind[arc] & TO_END else 0
                ready = later(ready, time + self.shop.arc_delay[arc])
            if self.shop.op_shortest[op] == 0:
                self.placed[op].start, self.placed[op].state.free, self.key[op] = ready, ready, ready
                self.machine[op] = self.shop.instant_machine(op)
                continue
            best, wanted = INFINITY, self.machine[op]
            for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
                center, duration = self.shop.option_center[option], self.shop.option_duration[option]
                first, end = self.shop.center_first_machine[center], self.shop.center_first_machine[center + 1]
                if wanted != NONE and not first <= wanted < end:
                    continue
                if wanted != NONE and (same_machines or self.is_fixed[op]):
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
        if self.has_links:
            sort_along_arcs(self.shop, self.arc_order, self.key, self.order, self.spare)
        else:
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
