"""Build a schedule one operation at a time."""
from lrcore.shop.arrays import Plan, options_on
from lrcore.shop.features import Feature

from libc.math cimport INFINITY

from lrcore.shop.timing cimport (
    MachineState, Shop, Slot, close_machine, cost_of_job, duration_at, is_pinned, later, place, setup_entry,
)
from lrcore.shop.curves cimport peak_at
from lrcore.common.types cimport NONE, index_t, tick_t


cdef class Builder:
    """A schedule under construction. Operations are appended to machines, each after its predecessors."""

    def __init__(self, Shop shop):
        self.shop = shop

    cdef void begin(self):
        arrays = self.shop.arrays
        self.state = self.shop.initial_state.base.copy()
        self.machine = arrays.op_pin_machine.copy()
        self.start, self.end = arrays.op_pin_start.copy(), arrays.op_pin_end.copy()
        self.setup_cost, self.violation = self.shop.past_setup_cost, self.shop.pinned_violation

    cdef tick_t ready_time(self, index_t op) noexcept nogil:
        cdef tick_t ready = self.shop.op_earliest[op]
        cdef index_t edge
        for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
            ready = later(ready, self.end[self.shop.pred_op[edge]] + self.shop.op_lag[op])
        return ready

    cdef index_t best_machine(self, index_t op, tick_t ready, double ticks_per_cost) noexcept nogil:
        """Return the machine that ends the operation first, counting setups; of equals, the one idle least."""
        cdef index_t option, center, machine, best = NONE
        cdef double score, best_score = INFINITY
        cdef tick_t duration
        cdef MachineState state
        cdef Slot slot
        if self.shop.op_shortest[op] == 0:
            return self.shop.instant_machine(op)
        for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
            center, duration = self.shop.option_center[option], self.shop.option_duration[option]
            for machine in range(self.shop.center_first_machine[center], self.shop.center_first_machine[center + 1]):
                state = self.state[machine]
                if state.free + duration > best_score:
                    continue
                score = self.shop.setup_time[setup_entry(self.shop, center, state.family, self.shop.op_family[op])]
                place(self.shop, machine, &state, op, duration, ready, &slot)
                score += slot.end + ticks_per_cost * slot.setup_cost
                if best == NONE or score < best_score or (
                    score == best_score and self.state[machine].free > self.state[best].free
                ):
                    best, best_score = machine, score
        return best

    cdef void append(self, index_t op, index_t machine, tick_t ready) noexcept nogil:
        cdef tick_t duration = duration_at(self.shop, op, self.shop.machine_center[machine])
        cdef Slot slot = Slot(ready, ready, 0, 0)
        if duration:
            place(self.shop, machine, &self.state[machine], op, duration, ready, &slot)
        self.machine[op], self.start[op], self.end[op] = machine, slot.start, slot.end
        self.setup_cost += slot.setup_cost
        self.violation += slot.violation + later(slot.end - self.shop.op_latest_end[op], 0)

    cdef object finish(self):
        cdef index_t machine, job, op
        cdef tick_t end, makespan = 0
        cdef double cost = 0, peak = 0
        cdef Slot slot
        for machine in range(self.shop.machine_count):
            close_machine(self.shop, machine, self.state[machine], &slot)
            self.setup_cost += slot.setup_cost
            self.violation += slot.violation
        for job in range(self.shop.job_count):
            end = 0
            for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
                end = later(end, self.end[op])
            cost += cost_of_job(self.shop, job, end)
            makespan, peak = later(makespan, end), max(peak, peak_at(&self.shop.job_curve[job], end))
        cost += self.shop.arrays.makespan_factor * makespan + peak
        if Feature.OPTION_COST in self.shop.arrays.features:
            cost += self.shop.arrays.option_cost[options_on(self.shop.arrays, self.machine.base)].sum()
        return Plan(self.machine.base, self.start.base, self.end.base, cost + self.setup_cost, self.violation)

    def in_order(
        self,
        const index_t[::1] order,
        const index_t[::1] machine=None,
        const tick_t[::1] not_before=None,
        double ticks_per_cost=0,
    ):
        """Return the plan that starts each operation as early as it can, taken in an order from ``Shop.order_by``.

        An operation whose ``machine`` is missing, NONE or unfit for it takes the one where it ends first.
        """
        cdef bint assigned = machine is not None, held = not_before is not None
        cdef index_t position, op, chosen
        cdef tick_t ready
        self.begin()
        with nogil:
            for position in range(self.shop.op_count):
                op = order[position]
                if is_pinned(self.shop, op):
                    continue
                ready = later(self.ready_time(op), not_before[op] if held else 0)
                chosen = machine[op] if assigned else NONE
                if chosen == NONE or duration_at(self.shop, op, self.shop.machine_center[chosen]) == NONE:
                    chosen = self.best_machine(op, ready, ticks_per_cost)
                self.append(op, chosen, ready)
        return self.finish()
