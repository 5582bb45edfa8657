"""The serial schedule-generation scheme (Kelley, 1963), for every feature of the model.

It takes the operations in the order of a list, and puts each in the first gap that holds it. Where that breaks a
maximum lag or a blocked machine, an earlier operation is held back and the list is taken up again from there: the
unscheduling step of Franck, Neumann and Schwindt (2001). What still does not fit counts as violation.
"""
import numpy as np

from lrcore.shop.features import LIMITS_WAITING

from libc.math cimport INFINITY

from lrcore.common.types cimport NONE, index_t, tick_t
from lrcore.construct.timetable cimport Booking, Floor, Placement, Timetable
from lrcore.shop.timing cimport FROM_END, TO_END, Shop, is_pinned, later, setup_entry

cdef enum:
    PATIENT_RETRIES = 200
    MOST_RAISES = 2000  # of one operation in one decoding


cdef inline bint is_away(const Wish* home, const Placement* placement) noexcept nogil:
    return home.not_before != NONE and (home.not_before != placement.start or home.machine != placement.machine)


cdef class Decoder(Timetable):
    """A pin is an operation that may not start early, and whose delay is a violation."""

    def __init__(self, Shop shop, double ticks_per_cost):
        super().__init__(shop, ticks_per_cost)
        cdef index_t op, count = shop.op_count
        arrays = shop.arrays
        self.wishes = <Wish*> self.allocate(shop.op_count * sizeof(Wish))
        self.floors = <Floor*> self.allocate(count * sizeof(Floor))
        self.order = np.empty(self.size, np.int32)
        self.raised, self.raises = np.zeros((2, count), np.int32)
        self.looks_back = arrays.op_pinned.any() or arrays.features & LIMITS_WAITING
        for op in range(shop.op_count):
            self.wishes[op] = Wish(0, NONE, NONE)

    def in_order(self, order, machine=None, not_before=None, option=None):
        """Return the plan for an order of all operations, in which each follows those that it has to wait for."""
        self.take(order, machine, not_before, option)
        with nogil:
            self.finish(PATIENT_RETRIES)
        return self.plan()

    cdef void take(self, order, machine, not_before, option) except *:
        nothing = np.full(self.shop.op_count, NONE, np.int32)
        cdef const index_t[::1] machines = nothing if machine is None else machine
        cdef const index_t[::1] options = nothing if option is None else option
        cdef const tick_t[::1] times = nothing.astype(np.int64) if not_before is None else not_before
        cdef index_t op
        self.order = order[self.shop.arrays.op_past[order] == 0]
        for op in range(self.shop.op_count):
            self.wishes[op] = Wish(times[op], options[op], machines[op])

    cdef void finish(self, tick_t retries_per_operation) noexcept nogil:
        """Decode the whole list."""
        self.begin(0, retries_per_operation * (self.size + 10))
        while self.depth < self.size:
            self.step()

    cdef void begin(self, index_t depth, tick_t retries) noexcept nogil:
        """Prepare to decode from a position. Unscheduling may repeat ``retries`` placements."""
        cdef index_t op
        while self.raised_count:
            self.raised_count -= 1
            op = self.raised[self.raised_count]
            self.floors[op], self.raises[op] = Floor(0, 0, 0), 0
        self.rewind(depth)
        self.lowest, self.retries = depth, retries

    cdef void step(self) noexcept nogil:
        """Place the next operation of the list, or go back. ``lowest`` is the furthest that it has gone back."""
        cdef Placement placement
        cdef index_t back
        self._choose(self.order[self.depth], &placement)
        back = self._make_room(&placement) if self.looks_back else NONE
        if back == NONE:
            self.commit(&placement)
            return
        self.retries -= self.depth - back + 1
        self.lowest = min(self.lowest, back)
        self.rewind(back)

    cdef void _choose(self, index_t op, Placement* best) noexcept nogil:
        cdef Floor floor = self.floors[op]
        cdef Wish wish = self.wishes[op]
        cdef index_t arc, option, center, machine, first, end
        cdef tick_t time
        cdef double score, least = INFINITY
        cdef const Booking* source
        cdef Placement found
        if is_pinned(self.shop, op):
            wish = Wish(self.shop.op_pin_start[op], NONE, self.shop.op_pin_machine[op])
        floor.start = later(later(floor.start, wish.not_before), self.shop.op_release[op])
        for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
            source = &self.bookings[self.shop.arc_from[arc]]
            if source.position != NONE or is_pinned(self.shop, self.shop.arc_from[arc]):
                time = (source.end if self.shop.arc_kind[arc] & FROM_END else source.start) + self.shop.arc_delay[arc]
                if self.shop.arc_kind[arc] & TO_END:
                    floor.end = later(floor.end, time)
                else:
                    floor.start = later(floor.start, time)
            self.work += 4
        if self.has_blocking and self.op_blocking[op]:
            for arc in range(self.shop.op_first_succ[op], self.shop.op_first_succ[op + 1]):
                floor.free = later(floor.free, self.bookings[self.shop.succ_op[arc]].start)
        found.op = op
        while True:
            for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
                center, first, end = self.shop.option_center[option], NONE, 0
                if center != NONE:
                    first, end = self.shop.center_first_machine[center], self.shop.center_first_machine[center + 1]
                if wish.option != NONE and wish.option != option:
                    continue
                if wish.machine != NONE and not first <= wish.machine < end:
                    continue
                if wish.machine != NONE:
                    first, end = wish.machine, wish.machine + 1
                for machine in range(first, end):
                    found.option, found.machine = option, machine
                    score = self.first_gap(&floor, least, &found)
                    if score < least:
                        best[0], least = found, score
            if least < INFINITY:
                break
            wish.option = wish.machine = NONE
        best.violation = later(best.end - self.shop.op_deadline[op], 0)
        best.moved = self.homes != NULL and is_away(&self.homes[op], best)
        if is_pinned(self.shop, op):
            best.violation += best.start - self.shop.op_pin_start[op]

    cdef index_t _make_room(self, Placement* placement) noexcept nogil:
        """Hold back the placed operations that this one would leave too early. Return where to resume, or NONE."""
        cdef index_t op = placement.op, back = self.size, arc, other, holder, machine
        cdef tick_t time, short
        cdef const Booking* target
        for arc in range(self.shop.op_first_out[op], self.shop.op_first_out[op + 1]):
            arc = self.shop.out_arc[arc]
            other = self.shop.arc_to[arc]
            target = &self.bookings[other]
            time = (placement.end if self.shop.arc_kind[arc] & FROM_END else placement.start) + self.shop.arc_delay[arc]
            if other == op:
                short = time - (placement.end if self.shop.arc_kind[arc] & TO_END else placement.start)
                placement.violation += later(short, 0)
            if target.position == NONE and not self.op_past[other]:
                continue
            short = time - (target.end if self.shop.arc_kind[arc] & TO_END else target.start)
            if short <= 0:
                continue
            if is_pinned(self.shop, other) or not self._may_raise(other):
                placement.violation += short
                continue
            back = min(back, target.position)
            if self.shop.arc_kind[arc] & TO_END:
                self.floors[other].end = later(self.floors[other].end, time)
            else:
                self.floors[other].start = later(self.floors[other].start, time)
        for arc in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1] * self.has_blocking):
            other = self.shop.pred_op[arc]
            holder = self.holder[other]
            if not self.op_blocking[other] or holder == NONE or self.bookings[holder].position == NONE:
                continue
            target = &self.bookings[holder]
            if self.op_past[other]:
                machine = holder - self.shop.op_count
            elif target.before == NONE:
                continue
            else:
                machine = self.commits[target.position].placement.machine
            if placement.before == holder:
                # It takes over the machine, which leaves no time for a setup.
                time = setup_time_after(self, holder, machine, op)
                placement.violation += time
                continue
            if self.may_block_until(holder, machine, placement.start):
                continue
            if not self.op_past[other] and self._may_raise(other):
                back, self.floors[other].free = min(back, target.position), placement.start
            elif self.op_past[other] and not is_pinned(self.shop, target.after) and self._may_raise(target.after):
                other = target.after
                time = placement.start + setup_time_after(self, holder, machine, other)
                self.floors[other].start = later(time, self.bookings[other].start + 1)
                back = min(back, self.bookings[other].position)
            else:
                placement.violation += later(placement.start - self.bookings[target.after].start, 1)
        return NONE if back == self.size else back

    cdef bint _may_raise(self, index_t op) noexcept nogil:
        if self.retries <= 0 or self.raises[op] == MOST_RAISES:
            return False
        if self.raises[op] == 0:
            self.raised[self.raised_count] = op
            self.raised_count += 1
        self.raises[op] += 1
        return True


cdef inline tick_t setup_time_after(Decoder decoder, index_t holder, index_t machine, index_t op) noexcept nogil:
    cdef index_t center = decoder.shop.machine_center[machine]
    return decoder.shop.setup_time[
        setup_entry(decoder.shop, center, decoder.bookings[holder].family, decoder.shop.op_family[op])
    ]
