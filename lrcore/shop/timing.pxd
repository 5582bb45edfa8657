"""The rules of timing, which every schedule builder and local search applies through ``place``."""
cimport cython

from lrcore.common.types cimport NONE, flag_t, index_t, tick_t
from lrcore.shop.calendars cimport Calendar, Calendars, Span, next_span, start_after, work_before
from lrcore.shop.curves cimport Curve, cost_at


cdef enum:
    # The bits of arc_kind.
    FROM_END = 1
    TO_END = 2

cdef struct MachineState:
    tick_t free
    index_t family
    index_t next_pin  # the machine's first pin that is still ahead, as an index into pin_op

cdef struct Slot:
    tick_t start
    tick_t end
    double setup_cost  # includes the setups of the pins that were passed
    tick_t violation  # the setup time that those pins lack


@cython.final
cdef class Shop:
    cdef readonly object arrays
    cdef readonly index_t op_count, job_count, machine_count, center_count
    cdef readonly bint has_setups, has_pins, has_downtime, has_latest_ends

    cdef const index_t[::1] job_first_op, op_job, op_family, op_first_pred, pred_op, op_first_succ, succ_op
    cdef const index_t[::1] op_first_option, option_center, op_pin_machine, center_first_machine, machine_center
    cdef const index_t[::1] machine_calendar, machine_setup_family, op_leaves
    cdef const tick_t[::1] op_lag, option_duration, op_pin_start, op_pin_end, setup_time
    cdef const tick_t[:, ::1] setup_row
    cdef const double[::1] setup_cost, option_cost
    cdef const flag_t[::1] op_resumable, op_pinned
    cdef const Curve[::1] job_curve
    cdef const index_t[::1] op_first_arc, arc_from, arc_to, op_first_out, out_arc
    cdef const tick_t[::1] arc_delay, op_release, op_deadline
    cdef const flag_t[::1] arc_kind
    cdef Calendars calendars

    cdef readonly tick_t[::1] op_earliest, op_latest_end, op_shortest
    cdef tick_t[::1] job_pinned_end, machine_setup_floor
    cdef index_t[::1] machine_first_pin, pin_op
    cdef MachineState[::1] initial_state
    cdef double past_setup_cost
    cdef tick_t pinned_violation

    cdef index_t instant_machine(self, index_t op) noexcept nogil
    cdef void _cut_pins_from_jobs(self)
    cdef void _put_pins_on_machines(self)


cdef inline tick_t later(tick_t a, tick_t b) noexcept nogil:
    return a if a > b else b


cdef inline bint is_pinned(Shop shop, index_t op) noexcept nogil:
    return shop.op_pinned[op]


cdef inline double cost_of_job(Shop shop, index_t job, tick_t end) noexcept nogil:
    return cost_at(&shop.job_curve[job], end)


cdef inline tick_t duration_at(Shop shop, index_t op, index_t center) noexcept nogil:
    """Return the operation's duration in a work centre, or NONE if it cannot run there."""
    cdef index_t option
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        if shop.option_center[option] == center:
            return shop.option_duration[option]
    return NONE


cdef inline tick_t setup_entry(Shop shop, index_t center, index_t before, index_t after) noexcept nogil:
    """Return the index into setup_time and setup_cost. Entry 0 is no setup."""
    return 0 if after == NONE or after == before else shop.setup_row[center, before + 1] + after


cdef inline void fit_work(
    Shop shop, index_t calendar, tick_t time, tick_t work, bint resumable, Slot* slot
) noexcept nogil:
    """Set the slot's start and end to the first place at or after ``time`` for ``work`` > 0 ticks."""
    cdef const Span* span = next_span(&shop.calendars.all[calendar], time)
    while span.start < time + (1 if resumable else work) and span.start < span.end:
        time = span.end
        span += 1
    slot.start = time
    time += work
    while span.start < time and span.start < span.end:
        time += span.end - span.start
        span += 1
    slot.end = time


cdef inline tick_t start_to_end_by(Shop shop, index_t calendar, tick_t end, tick_t work, bint resumable) noexcept nogil:
    """Return the time from which the work, fitted to the calendar, ends no earlier than ``end``."""
    cdef const Calendar* hours = &shop.calendars.all[calendar]
    if not resumable or work == 0 or end <= 0:
        return end - work
    return start_after(hours, work_before(hours, end - 1) + 1 - work)


cdef inline tick_t set_up(
    Shop shop, index_t machine, const MachineState* state, index_t op, double* cost
) noexcept nogil:
    """Return when the machine can be ready for the operation, and add the setup's cost."""
    if not shop.has_setups:
        return state.free
    cdef index_t family = shop.op_family[op]
    cdef tick_t entry = setup_entry(shop, shop.machine_center[machine], state.family, family)
    cdef tick_t work = shop.setup_time[entry], begin = state.free
    cdef Slot setup
    cost[0] += shop.setup_cost[entry]
    if work == 0:
        return begin
    if family == shop.machine_setup_family[machine] and begin == shop.initial_state[machine].free:
        begin = shop.machine_setup_floor[machine]
    if shop.machine_calendar[machine] == 0:
        return later(begin + work, state.free)
    fit_work(shop, shop.machine_calendar[machine], begin, work, shop.op_resumable[op], &setup)
    return later(setup.end, state.free)


cdef inline void occupy(Shop shop, MachineState* state, index_t op, tick_t end) noexcept nogil:
    state.free = end
    if shop.op_leaves[op] != NONE:
        state.family = shop.op_leaves[op]


cdef inline void pass_pin(Shop shop, index_t machine, MachineState* state, Slot* slot) noexcept nogil:
    """Run the machine's next pinned operation."""
    cdef index_t pin = shop.pin_op[state.next_pin]
    slot.violation += later(set_up(shop, machine, state, pin, &slot.setup_cost) - shop.op_pin_start[pin], 0)
    occupy(shop, state, pin, later(state.free, shop.op_pin_end[pin]))
    state.next_pin += 1


cdef inline void place(
    Shop shop, index_t machine, MachineState* state, index_t op, tick_t duration, tick_t ready, Slot* slot
) noexcept nogil:
    """Run an operation of positive duration next on a machine, as early as it can, and advance the state.

    If it would leave no room for the machine's next pin and that pin's setup, it goes after the pin.
    """
    cdef MachineState after
    cdef double cost, unused = 0
    cdef index_t pin
    slot.setup_cost = 0
    slot.violation = 0
    while True:
        cost = 0
        slot.start = later(ready, set_up(shop, machine, state, op, &cost))
        slot.end = slot.start + duration
        if shop.has_downtime and shop.machine_calendar[machine] != 0:
            fit_work(shop, shop.machine_calendar[machine], slot.start, duration, shop.op_resumable[op], slot)
        if not shop.has_pins or state.next_pin == shop.machine_first_pin[machine + 1]:
            break
        pin = shop.pin_op[state.next_pin]
        after = state[0]
        occupy(shop, &after, op, slot.end)
        if set_up(shop, machine, &after, pin, &unused) <= shop.op_pin_start[pin]:
            break
        pass_pin(shop, machine, state, slot)
    slot.setup_cost += cost
    occupy(shop, state, op, slot.end)


cdef inline void close_machine(Shop shop, index_t machine, MachineState state, Slot* slot) noexcept nogil:
    """Set the slot's cost and violation to those of the pins that follow the machine's last operation."""
    slot.setup_cost = 0
    slot.violation = 0
    while state.next_pin < shop.machine_first_pin[machine + 1]:
        pass_pin(shop, machine, &state, slot)


cdef inline bint same_state(const MachineState* a, const MachineState* b) noexcept nogil:
    return a.free == b.free and a.family == b.family and a.next_pin == b.next_pin
