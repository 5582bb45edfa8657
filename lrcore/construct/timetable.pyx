"""A partial schedule with every feature of the model: what each machine and resource holds, and where there is room.

Operations are committed one at a time, and taken back in the reverse order.
"""
import numpy as np

from lrcore.shop.arrays import Plan

from libc.math cimport INFINITY

from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.construct.profile cimport Profile, Step, add_use, first_room
from lrcore.shop.curves cimport Curve, cost_at, peak_at
from lrcore.shop.timing cimport Shop, Slot, fit_work, is_pinned, later, setup_entry, start_to_end_by

cdef enum:
    MOST_GAPS = 200  # looked at per machine, from its end backwards

cdef double SELF_BLOCKED = 1e18
cdef Interval NO_INTERVAL = Interval(0, 0)


cdef inline double cost_so_far(const Curve* curve, tick_t end, bint is_complete) noexcept nogil:
    """Return a job's cost, or the least that it can still come to."""
    return cost_at(curve, end) - (0 if is_complete else curve.early * later(curve.due - end, 0))


cdef inline index_t calendar_of(Timetable table, index_t machine, index_t needs) noexcept nogil:
    return table.joint_calendar[needs, 0 if machine == NONE else table.shop.machine_calendar[machine]]


cdef class Timetable:
    """``size`` operations are to be placed: all but those of the past. ``work`` counts rough nanoseconds."""

    def __init__(self, Shop shop, double ticks_per_cost):
        arrays = shop.arrays
        self.shop, self.ticks_per_cost, self.makespan_factor = shop, ticks_per_cost, arrays.makespan_factor
        self.option_needs, self.center_setup_needs = arrays.option_needs, arrays.center_setup_needs
        self.needs_first_need, self.need_resource = arrays.needs_first_need, arrays.need_resource
        self.need_units, self.joint_calendar = arrays.need_units, arrays.joint_calendar
        self.op_blocking, self.op_past = arrays.op_blocking, arrays.op_past
        self.has_blocking, self.size = arrays.op_blocking.any(), shop.op_count - np.count_nonzero(arrays.op_past)
        self.buffers = []
        self.bookings = <Booking*> self.allocate((shop.op_count + shop.machine_count) * sizeof(Booking))
        self.commits = <Commit*> self.allocate((self.size + 1) * sizeof(Commit)) + 1
        self._open_profiles()
        self._enter_past()

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        cdef tick_t[::1] buffer = np.zeros(size // 8 + 1, np.int64)
        self.buffers.append(buffer)
        return &buffer[0]

    cdef void _open_profiles(self) except *:
        arrays = self.shop.arrays
        cdef const index_t[::1] first = arrays.resource_first_absence
        cdef const tick_t[::1] start = arrays.absence_start, end = arrays.absence_end, units = arrays.absence_units
        cdef index_t resource, n
        cdef Step* steps
        setup_needs = np.append(arrays.center_setup_needs, 0)[arrays.option_center]
        uses = np.bincount(np.append(arrays.option_needs, setup_needs), minlength=len(arrays.needs_first_need) - 1)
        uses_by_need = np.repeat(uses, np.diff(arrays.needs_first_need))
        uses = np.bincount(arrays.need_resource, uses_by_need, arrays.resource_count)
        self.profiles = <Profile*> self.allocate(arrays.resource_count * sizeof(Profile))
        for resource in range(arrays.resource_count):
            n = 2 * (int(uses[resource]) + first[resource + 1] - first[resource]) + 4
            steps = <Step*> self.allocate(n * sizeof(Step))
            self.profiles[resource] = Profile(steps, 1, arrays.resource_capacity[resource])
            self.profiles[resource].steps[0].time = -NEVER
            for n in range(first[resource], first[resource + 1]):
                if start[n] < end[n]:
                    add_use(&self.profiles[resource], start[n], end[n], units[n])

    cdef void _enter_past(self) except *:
        cdef Shop shop = self.shop
        cdef index_t op, machine, job, edge, other, option
        cdef tick_t tail
        cdef const tick_t[::1] deadline = shop.arrays.job_deadline
        cdef Totals* totals = &(self.commits - 1).totals
        self.last = np.arange(shop.op_count, shop.op_count + shop.machine_count, dtype=np.int32)
        self.holder = np.arange(shop.op_count, dtype=np.int32)
        self.job_end, self.op_tail = shop.arrays.job_release.copy(), np.zeros(shop.op_count, np.int64)
        self.job_unplaced = np.diff(shop.arrays.job_first_op)
        totals.cost = shop.past_setup_cost
        for machine in range(shop.machine_count):
            self.bookings[self.last[machine]] = Booking(
                -NEVER, shop.initial_state[machine].free, shop.initial_state[machine].free, NO_INTERVAL, NONE, NONE,
                shop.initial_state[machine].family, 0,
            )
        for op in reversed(range(shop.op_count)):
            job, machine, option = shop.op_job[op], shop.op_pin_machine[op], shop.op_first_option[op]
            self.bookings[op].position = NONE
            self.bookings[op].start, self.bookings[op].end = shop.op_pin_start[op], shop.op_pin_end[op]
            for edge in range(shop.op_first_succ[op], shop.op_first_succ[op + 1]):
                other = shop.succ_op[edge]
                if not self.op_past[other]:
                    tail = shop.op_lag[other] + shop.op_shortest[other] + self.op_tail[other]
                    self.op_tail[op] = later(self.op_tail[op], tail)
            if not self.op_past[op]:
                continue
            self.holder[op] = NONE
            if self.job_unplaced[job] == shop.job_first_op[job + 1] - shop.job_first_op[job]:
                self.job_end[job] = 0
            self.job_unplaced[job] -= 1
            self.job_end[job] = later(self.job_end[job], shop.op_pin_end[op])
            totals.cost += shop.option_cost[option]
            totals.violation += later(shop.op_pin_end[op] - deadline[job], 0)
            if shop.op_pin_end[op] > shop.op_pin_start[op]:
                self.hold(self.option_needs[option], shop.op_pin_start[op], shop.op_pin_end[op], 1)
                if machine != NONE and shop.pin_op[shop.initial_state[machine].next_pin - 1] == op:
                    self.holder[op] = self.last[machine]
        for job in range(shop.job_count):
            totals.cost += cost_so_far(&shop.job_curve[job], self.job_end[job], self.job_unplaced[job] == 0)
            totals.peak = max(totals.peak, peak_at(&shop.job_curve[job], self.job_end[job]))
            totals.makespan = later(totals.makespan, self.job_end[job])

    cdef void hold(self, index_t needs, tick_t start, tick_t end, tick_t sign) noexcept nogil:
        cdef index_t need
        if start < end:
            for need in range(self.needs_first_need[needs], self.needs_first_need[needs + 1]):
                add_use(&self.profiles[self.need_resource[need]], start, end, sign * self.need_units[need])
                self.work += 25

    cdef Interval fit(self, index_t calendar, index_t needs, tick_t time, tick_t work, bint resumable) noexcept nogil:
        """Return the first interval from ``time`` that the calendars and the resources allow."""
        cdef index_t first = self.needs_first_need[needs], end = self.needs_first_need[needs + 1], need
        cdef Slot slot
        while True:
            slot.start, slot.end = time, time + work
            if calendar:
                fit_work(self.shop, calendar, time, work, resumable, &slot)
            for need in range(first, end):
                self.work += 12
                time = first_room(&self.profiles[self.need_resource[need]], slot.start, slot.end, self.need_units[need])
                if time != slot.start:
                    break
            else:
                self.work += 10
                return Interval(slot.start, slot.end)

    cdef tick_t set_up(
        self, index_t machine, index_t op, tick_t entry, tick_t free, bint first, Interval* held
    ) noexcept nogil:
        """Return when a machine that is free at ``free`` can be ready for the operation."""
        cdef index_t needs = self.center_setup_needs[self.shop.machine_center[machine]]
        cdef tick_t begin = free, work = self.shop.setup_time[entry]
        cdef Interval setup
        held[0] = NO_INTERVAL
        if work == 0:
            return free
        if first and self.shop.op_family[op] == self.shop.machine_setup_family[machine]:
            if free == self.shop.initial_state[machine].free:
                begin = self.shop.machine_setup_floor[machine]
        setup = self.fit(calendar_of(self, machine, needs), needs, begin, work, self.shop.op_resumable[op])
        if needs:
            held[0] = setup
        return later(setup.end, free)

    cdef double first_gap(self, const Floor* floor, double to_beat, Placement* found) noexcept nogil:
        """Complete a placement whose operation, option and machine are set. Return its score: mostly when it ends."""
        cdef index_t op = found.op, machine = found.machine, needs = self.option_needs[found.option], before, after
        cdef index_t center = self.shop.option_center[found.option], calendar = calendar_of(self, machine, needs), crew
        cdef tick_t duration = self.shop.option_duration[found.option], ready = floor.start, entry = 0, begin
        cdef bint resumable = self.shop.op_resumable[op], fits, is_first
        cdef double score
        cdef Interval run
        cdef Booking* bookings = self.bookings
        found.setup, found.next_setup, found.before = NO_INTERVAL, NO_INTERVAL, NONE
        if is_pinned(self.shop, op):
            calendar, duration = 0, self.shop.op_pin_end[op] - self.shop.op_pin_start[op]
        if floor.end > ready + duration:
            ready = later(ready, start_to_end_by(self.shop, calendar, floor.end, duration, resumable))
        if machine == NONE or duration == 0:
            run = self.fit(calendar, needs, ready, duration, resumable) if duration else Interval(ready, ready)
            found.start, found.end, found.free = run.start, run.end, run.end
            found.cost = self.shop.option_cost[found.option]
            return run.end + self.ticks_per_cost * found.cost
        before, crew = self.last[machine], self.center_setup_needs[center]
        for _ in range(MOST_GAPS):
            if bookings[before].start < ready + duration:
                break
            before = bookings[before].before
            self.work += 3
        while True:
            after, begin = bookings[before].after, later(bookings[before].free, ready)
            self.work += 5
            if begin + duration > to_beat:
                return INFINITY
            if after == NONE or later(begin + duration, floor.free) <= bookings[after].start:
                if crew and after != NONE:
                    self.hold(crew, bookings[after].setup.start, bookings[after].setup.end, -1)
                if self.shop.has_setups:
                    entry = setup_entry(self.shop, center, bookings[before].family, self.shop.op_family[op])
                    is_first = before >= self.shop.op_count
                    begin = later(ready, self.set_up(machine, op, entry, bookings[before].free, is_first, &found.setup))
                run = self.fit(calendar, needs, begin, duration, resumable)
                found.start, found.end, found.before = run.start, run.end, before
                found.free = later(run.end, floor.free)
                found.cost = self.shop.option_cost[found.option] + self.shop.setup_cost[entry]
                if after == NONE:
                    found.next_setup = NO_INTERVAL
                    break
                fits = self.leaves_room(after, found)
                if crew:
                    self.hold(crew, bookings[after].setup.start, bookings[after].setup.end, 1)
                if fits:
                    break
            before = after
        # Of machines that end it equally early, take the one that would stand idle least.
        score = found.end + self.shop.setup_time[entry] + self.ticks_per_cost * max(found.cost, 0.0)
        if self.has_blocking and self.shop.setup_time[entry] and self.blocks(before, op):
            score += SELF_BLOCKED
        return score + 0.5 - 0.5 / (1 + found.start - bookings[before].free)

    cdef bint leaves_room(self, index_t after, Placement* found) noexcept nogil:
        """Tell whether the next operation on the machine can keep its start. If so, count its new setup."""
        cdef index_t center = self.shop.machine_center[found.machine], family = self.shop.op_family[after]
        cdef index_t old = self.bookings[found.before].family, new = self.shop.op_leaves[found.op]
        cdef tick_t entry
        if found.free > self.bookings[after].start:
            return False
        if not self.shop.has_setups or self.shop.setup_row[center, 0] == 0:
            return True
        if new == NONE:
            new = old
        # A change of family must not reach past the next operation.
        if new != old and self.shop.op_leaves[after] == NONE:
            return False
        entry = setup_entry(self.shop, center, new, family)
        if self.set_up(found.machine, after, entry, found.free, False, &found.next_setup) > self.bookings[after].start:
            return False
        found.cost += self.shop.setup_cost[entry] - self.shop.setup_cost[setup_entry(self.shop, center, old, family)]
        return True

    cdef bint may_block_until(self, index_t holder, index_t machine, tick_t time) noexcept nogil:
        """Tell whether a booking can keep its machine this long without disturbing the next one."""
        cdef index_t after = self.bookings[holder].after, center = self.shop.machine_center[machine]
        cdef tick_t entry
        cdef Interval unused
        if after == NONE or time <= self.bookings[holder].free:
            return True
        if self.bookings[after].setup.end > self.bookings[after].setup.start:
            return time <= self.bookings[after].setup.start
        entry = setup_entry(self.shop, center, self.bookings[holder].family, self.shop.op_family[after])
        return self.set_up(machine, after, entry, time, False, &unused) <= self.bookings[after].start

    cdef bint blocks(self, index_t holder, index_t op) noexcept nogil:
        """Tell whether a booking keeps its machine until this operation starts."""
        cdef index_t edge
        for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
            if self.op_blocking[self.shop.pred_op[edge]] and self.holder[self.shop.pred_op[edge]] == holder:
                return True
        return False

    cdef void commit(self, const Placement* placement) noexcept nogil:
        cdef index_t op = placement.op, before = placement.before, job = self.shop.op_job[op], after, crew, leaves
        cdef Commit* commit = &self.commits[self.depth]
        cdef Booking* booking = &self.bookings[op]
        cdef const Curve* curve = &self.shop.job_curve[job]
        cdef tick_t end = later(self.job_end[job], placement.end + self.op_tail[op])
        commit.placement, commit.earlier_job_end, commit.totals = placement[0], self.job_end[job], (commit - 1).totals
        booking[0] = Booking(
            placement.start, placement.end, placement.free, placement.setup, before, NONE, NONE, self.depth
        )
        self.hold(self.option_needs[placement.option], placement.start, placement.end, 1)
        if before != NONE:
            after = booking.after = self.bookings[before].after
            leaves = self.shop.op_leaves[op]
            booking.family = self.bookings[before].family if leaves == NONE else leaves
            self.bookings[before].after = op
            crew = self.center_setup_needs[self.shop.machine_center[placement.machine]]
            if after == NONE:
                self.last[placement.machine] = op
            else:
                self.bookings[after].before, commit.replaced_setup = op, self.bookings[after].setup
                self.bookings[after].setup = placement.next_setup
                self.hold(crew, commit.replaced_setup.start, commit.replaced_setup.end, -1)
                self.hold(crew, placement.next_setup.start, placement.next_setup.end, 1)
            self.hold(crew, placement.setup.start, placement.setup.end, 1)
        self.job_unplaced[job] -= 1
        commit.totals.cost += placement.cost + (
            cost_so_far(curve, end, self.job_unplaced[job] == 0) - cost_so_far(curve, self.job_end[job], False)
        )
        commit.totals.violation += placement.violation
        commit.totals.moved += placement.moved
        commit.totals.peak = max(commit.totals.peak, peak_at(curve, end))
        commit.totals.makespan, self.job_end[job] = later(commit.totals.makespan, end), end
        self.depth += 1
        self.work += 25
        if self.has_blocking:
            self._update_blockers(op)

    cdef void rewind(self, index_t depth) noexcept nogil:
        """Take back the latest commits, until this many are left."""
        cdef const Commit* commit
        cdef Booking* booking
        cdef index_t op, crew
        while self.depth > depth:
            self.depth -= 1
            commit = &self.commits[self.depth]
            op = commit.placement.op
            booking = &self.bookings[op]
            self.hold(self.option_needs[commit.placement.option], booking.start, booking.end, -1)
            if booking.before != NONE:
                crew = self.center_setup_needs[self.shop.machine_center[commit.placement.machine]]
                self.hold(crew, booking.setup.start, booking.setup.end, -1)
                self.bookings[booking.before].after = booking.after
                if booking.after == NONE:
                    self.last[commit.placement.machine] = booking.before
                else:
                    self.hold(crew, commit.placement.next_setup.start, commit.placement.next_setup.end, -1)
                    self.hold(crew, commit.replaced_setup.start, commit.replaced_setup.end, 1)
                    self.bookings[booking.after].before = booking.before
                    self.bookings[booking.after].setup = commit.replaced_setup
            booking.position, booking.start, booking.end = NONE, self.shop.op_pin_start[op], self.shop.op_pin_end[op]
            self.job_unplaced[self.shop.op_job[op]] += 1
            self.job_end[self.shop.op_job[op]] = commit.earlier_job_end
            self.work += 10
            if self.has_blocking:
                self._update_blockers(op)

    cdef void _update_blockers(self, index_t op) noexcept nogil:
        """Let the operation's blocking predecessors keep their machines until their placed successors start."""
        cdef index_t edge, pred, out, succ
        cdef Booking* holder
        for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
            pred = self.shop.pred_op[edge]
            if not self.op_blocking[pred] or self.holder[pred] == NONE:
                continue
            holder = &self.bookings[self.holder[pred]]
            if holder.position == NONE:
                continue
            holder.free = holder.end if self.op_past[pred] else self.commits[holder.position].placement.free
            for out in range(self.shop.op_first_succ[pred], self.shop.op_first_succ[pred + 1]):
                succ = self.shop.succ_op[out]
                if self.bookings[succ].position != NONE:
                    holder.free = later(holder.free, self.bookings[succ].start)

    cdef object plan(self):
        """Return the plan of a full timetable."""
        arrays = self.shop.arrays
        cdef index_t[::1] machine = arrays.op_pin_machine.copy()
        cdef index_t[::1] option = arrays.op_first_option[:self.shop.op_count].copy()
        cdef tick_t[::1] start = arrays.op_pin_start.copy(), end = arrays.op_pin_end.copy()
        cdef tick_t[::1] setup = np.full(self.shop.op_count, NONE, np.int64)
        cdef const Totals* totals = &self.commits[self.size - 1].totals
        cdef const Placement* placement
        cdef index_t position, op
        for position in range(self.size):
            placement = &self.commits[position].placement
            op = placement.op
            machine[op], option[op] = placement.machine, placement.option
            start[op], end[op] = placement.start, placement.end
            if self.bookings[op].setup.end > self.bookings[op].setup.start:
                setup[op] = self.bookings[op].setup.start
        cost = total_cost(self, totals)
        return Plan(machine.base, start.base, end.base, cost, totals.violation, option.base, setup.base)
