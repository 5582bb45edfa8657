"""A problem's arrays as memoryviews, with its pins turned into limits on the other operations."""
import numpy as np

cimport cython

from lrcore.common.types cimport NEVER, NONE, flag_t, index_t, tick_t
from lrcore.shop.calendars cimport Calendars

STATE = np.dtype([("free", np.int64), ("family", np.int32), ("next_pin", np.int32)])


@cython.final
cdef class Shop:
    """What the search kernels read. It never changes, so threads share one.

    The kernels move only unpinned operations. A pin limits its predecessors' ``op_latest_end`` and its successors'
    ``op_earliest``, and stands in its machine's way. ``op_shortest`` is the duration of the quickest option; where
    that is 0, the operation always takes it.
    """

    def __init__(self, arrays):
        self.arrays = arrays
        self.op_count, self.job_count = arrays.op_count, arrays.job_count
        self.machine_count, self.center_count = arrays.machine_count, arrays.center_count
        self.has_setups, self.has_downtime = arrays.has_setups, len(arrays.down_start) > 0

        self.job_first_op = arrays.job_first_op
        self.op_job, self.op_family = arrays.op_job, arrays.op_family
        self.op_lag, self.op_resumable = arrays.op_lag, arrays.op_resumable
        self.op_first_pred, self.pred_op = arrays.op_first_pred, arrays.pred_op
        self.op_first_succ, self.succ_op = arrays.op_first_succ, arrays.succ_op
        self.op_first_option = arrays.op_first_option
        self.option_center, self.option_duration = arrays.option_center, arrays.option_duration
        self.op_pinned, self.op_pin_machine = arrays.op_pinned, arrays.op_pin_machine
        self.job_curve, self.op_leaves = arrays.job_curve, arrays.op_leaves
        self.op_pin_start, self.op_pin_end = arrays.op_pin_start, arrays.op_pin_end
        self.center_first_machine, self.machine_center = arrays.center_first_machine, arrays.machine_center
        self.machine_calendar, self.machine_setup_family = arrays.machine_calendar, arrays.machine_setup_family
        self.setup_row, self.setup_time, self.setup_cost = arrays.setup_row, arrays.setup_time, arrays.setup_cost
        self.calendars, self.option_cost = Calendars(arrays), arrays.option_cost
        self.op_first_arc, self.arc_from, self.arc_to = arrays.op_first_arc, arrays.arc_from, arrays.arc_to
        self.op_first_out, self.out_arc, self.arc_delay = arrays.op_first_out, arrays.out_arc, arrays.arc_delay
        self.arc_kind = arrays.arc_kind

        self.op_earliest = np.maximum(arrays.op_release, arrays.now)
        self.op_latest_end = np.minimum(arrays.job_deadline, arrays.calendar_end)[arrays.op_job]
        self.op_release, self.op_deadline = np.array(self.op_earliest), np.array(self.op_latest_end)
        self.op_shortest = np.minimum.reduceat(arrays.option_duration, arrays.op_first_option[:self.op_count])
        self._cut_pins_from_jobs()
        self._put_pins_on_machines()
        self.has_latest_ends = (np.asarray(self.op_latest_end) < NEVER).any()

    cdef index_t instant_machine(self, index_t op) noexcept nogil:
        """Return a machine on which the operation takes no time, or NONE."""
        cdef index_t option
        for option in range(self.op_first_option[op], self.op_first_option[op + 1]):
            if self.option_duration[option] == 0:
                return self.center_first_machine[self.option_center[option]]
        return NONE

    cdef void _cut_pins_from_jobs(self):
        cdef const flag_t[::1] past = self.arrays.op_past
        cdef const tick_t[::1] deadline = self.arrays.job_deadline, release = self.arrays.op_release
        cdef index_t op, job, edge, pred
        cdef tick_t start
        self.job_pinned_end = np.zeros(self.job_count, np.int64)
        for op in range(self.op_count):
            job, start = self.op_job[op], self.op_pin_start[op]
            if is_pinned(self, op):
                self.job_pinned_end[job] = later(self.job_pinned_end[job], self.op_pin_end[op])
                self.pinned_violation += later(self.op_pin_end[op] - deadline[job], 0)
                if past[op]:
                    continue
                self.pinned_violation += later(release[op] - start, 0)
            for edge in range(self.op_first_pred[op], self.op_first_pred[op + 1]):
                pred = self.pred_op[edge]
                if is_pinned(self, op) and is_pinned(self, pred):
                    self.pinned_violation += later(self.op_pin_end[pred] + self.op_lag[op] - start, 0)
                elif is_pinned(self, op):
                    self.op_latest_end[pred] = min(self.op_latest_end[pred], start - self.op_lag[op])
                elif is_pinned(self, pred):
                    self.op_earliest[op] = later(self.op_earliest[op], self.op_pin_end[pred] + self.op_lag[op])
            self.pinned_violation = min(self.pinned_violation, NEVER)

    cdef void _put_pins_on_machines(self):
        """List each machine's pins in order, and fold those in the past into its initial state."""
        arrays = self.arrays
        pins = np.flatnonzero((arrays.op_pin_end > arrays.op_pin_start) & (arrays.op_pin_machine != NONE))
        pins = pins.astype(np.int32)
        pins = pins[np.lexsort((arrays.op_pin_start[pins], arrays.op_pin_machine[pins]))]
        self.pin_op = pins
        self.machine_first_pin = np.searchsorted(
            arrays.op_pin_machine[pins], np.arange(self.machine_count + 1)
        ).astype(np.int32)
        self.initial_state = np.empty(self.machine_count, STATE)
        self.machine_setup_floor = arrays.machine_setup_start.copy()

        cdef const flag_t[::1] past = arrays.op_past
        cdef const tick_t[::1] available = arrays.machine_available
        cdef const index_t[::1] family = arrays.machine_family
        cdef tick_t now = arrays.now
        cdef index_t machine, op
        cdef MachineState state
        for machine in range(self.machine_count):
            state = MachineState(available[machine], family[machine], self.machine_first_pin[machine])
            while state.next_pin < self.machine_first_pin[machine + 1] and past[self.pin_op[state.next_pin]]:
                op = self.pin_op[state.next_pin]
                self.past_setup_cost += self.setup_cost[
                    setup_entry(self, self.machine_center[machine], state.family, self.op_family[op])
                ]
                occupy(self, &state, op, later(state.free, self.op_pin_end[op]))
                state.next_pin += 1
            self.machine_setup_floor[machine] = later(self.machine_setup_floor[machine], state.free)
            state.free = later(state.free, now)
            self.initial_state[machine] = state
            self.has_pins |= state.next_pin < self.machine_first_pin[machine + 1]

    def earliest_starts(self):
        """Return when each operation could start if its job had the shop to itself."""
        result = np.array(self.op_earliest, np.float64)
        cdef double[::1] earliest = result
        cdef index_t op, edge, pred
        for op in range(self.op_count):
            for edge in range(self.op_first_pred[op], self.op_first_pred[op + 1]):
                pred = self.pred_op[edge]
                if not is_pinned(self, pred):
                    earliest[op] = max(earliest[op], earliest[pred] + self.op_shortest[pred] + self.op_lag[op])
        return result

    def latest_starts(self, const double[::1] latest_end, double stretch):
        """Return how late each operation may start, if none is to end after its ``latest_end``.

        What follows an operation is taken to need ``stretch`` times its duration, for the waiting.
        """
        result = np.empty(self.op_count)
        cdef double[::1] latest = result
        cdef index_t op, edge, succ
        cdef double end
        for op in reversed(range(self.op_count)):
            end = latest_end[op]
            for edge in range(self.op_first_succ[op], self.op_first_succ[op + 1]):
                succ = self.succ_op[edge]
                end = min(end, latest[succ] - (stretch - 1) * self.op_shortest[succ] - self.op_lag[succ])
            latest[op] = end - self.op_shortest[op]
        return result

    def latest_ends_in_job(self, const double[::1] duration):
        """Return each operation's latest end, counted back from its job's end, by the arcs that run forward in it."""
        result = np.zeros(self.op_count)
        cdef double[::1] end = result
        cdef index_t op, arc, source
        cdef double time
        for op in reversed(range(self.op_count)):
            for arc in range(self.op_first_arc[op], self.op_first_arc[op + 1]):
                source = self.arc_from[arc]
                if source < op and self.op_job[source] == self.op_job[op]:
                    time = end[op] - self.arc_delay[arc] - (0 if self.arc_kind[arc] & TO_END else duration[op])
                    end[source] = min(end[source], time + (0 if self.arc_kind[arc] & FROM_END else duration[source]))
        return result

    def order_by(self, priority):
        """Return the operations by rising priority, except that none comes before a predecessor."""
        keys = np.array(priority, np.float64)
        if keys.shape != (self.op_count,):
            raise ValueError(f"there must be {self.op_count} priorities, not an array of shape {keys.shape}")
        cdef double[::1] key = keys
        cdef index_t op, edge, pred
        for op in range(self.op_count):
            for edge in range(self.op_first_pred[op], self.op_first_pred[op + 1]):
                pred = self.pred_op[edge]
                if not key[op] >= key[pred] and not is_pinned(self, pred):
                    key[op] = key[pred]
        return np.argsort(keys, kind="stable").astype(np.int32)
