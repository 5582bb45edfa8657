"""The machines' side of the augmented Lagrangian heuristic: each chooses which family to be set up for, and when.

A family's row has no capacity but what the machines supply. A machine earns the penalties that it takes off the row
that it serves, and earns nothing while it changes over. Its best series of campaigns is a longest path through
(period, family).
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from lrcore.common.types cimport NONE, index_t
from lrcore.graph.penalties cimport RESOLUTION

cdef enum:
    FARTHEST = 256  # periods that a task may be moved to reach a campaign


@cython.final
cdef class Campaigns:
    """``row[machine, period]`` is the row that it serves, or NONE. Worth is in the units of the rows' levels."""

    def __init__(self, arrays, grid):
        families, first_row = grid.families, grid.first_family_row
        numbers = families.machines(arrays)
        center = arrays.machine_center[numbers]
        row_of = np.full((arrays.center_count, arrays.family_count + 1), NONE)
        row_of[families.center, families.family] = first_row + np.arange(len(families.center))
        present, past = arrays.machine_family.copy(), np.flatnonzero(arrays.op_past & (arrays.op_pin_machine != NONE))
        for op in past[np.argsort(arrays.op_pin_start[past])] if len(numbers) else ():
            if arrays.op_leaves[op] != NONE:
                present[arrays.op_pin_machine[op]] = arrays.op_leaves[op]
        machines = np.column_stack((
            numbers,
            first_row + np.searchsorted(families.center, center),
            first_row + np.searchsorted(families.center, center, "right"),
            row_of[center, present[numbers]],
        ))
        self.machines = machines.astype(np.int32).view([("", np.int32)] * 4)[:, 0]
        self.supply = np.rint(RESOLUTION * grid.supply).astype(np.int32)
        self.periods, before = grid.capacity.shape[1], np.zeros(first_row)
        lengths = np.minimum(np.rint(families.setup_time / grid.step), self.periods)
        self.setup_length = np.append(before, lengths).astype(np.int32)
        self.setup_cost = np.append(before, np.minimum(families.setup_cost, 1e30)).astype(np.float32)
        self.row = np.full((len(numbers), self.periods), NONE, np.int32)
        label = [("", np.float32), ("", np.int32), ("", np.int32)]
        self.best, self.running = np.zeros(self.periods + 1, label), np.zeros(len(grid.capacity), label)

    def assign(self, const index_t[::1] row, index_t[::1] start, const index_t[::1] length):
        """Return a machine for each task, and move its start into a campaign of that machine.

        The tasks come by rising start. Those outside the families' rows get NONE, as do those with no campaign.
        """
        cdef index_t[::1] chosen = np.full(row.shape[0], NONE, np.int32)
        cdef index_t[::1] free = np.zeros(self.machines.shape[0], np.int32)
        cdef index_t task, machine, best, period, begin, best_begin = 0, misfit, least
        with nogil:
            for task in range(row.shape[0]):
                best, least = NONE, FARTHEST
                for machine in range(self.machines.shape[0]):
                    if not self.machines[machine].first_row <= row[task] < self.machines[machine].end_row:
                        continue
                    begin = self.nearest(machine, row[task], start[task], min(least + 1, FARTHEST))
                    if begin == NONE:
                        continue
                    misfit = max(begin - start[task], start[task] - begin) + max(free[machine] - begin, 0)
                    for period in range(begin, min(begin + length[task], self.periods)):
                        misfit += self.row[machine, period] != row[task]
                    if best == NONE or misfit < least or (misfit == least and free[machine] > free[best]):
                        best, best_begin, least = machine, begin, misfit
                if best != NONE:
                    chosen[task] = self.machines[best].number
                    if best_begin <= start[task] + length[task]:
                        free[best] = max(free[best], best_begin) + length[task]
                    start[task] = best_begin
        return np.array(chosen)

    cdef index_t nearest(self, index_t machine, index_t row, index_t period, index_t reach) noexcept nogil:
        """Return the nearest period in which the machine serves the row, or NONE if that is out of reach."""
        cdef index_t distance
        for distance in range(reach):
            if period + distance < self.periods and self.row[machine, period + distance] == row:
                return period + distance
            if 0 <= period - distance < self.periods and self.row[machine, period - distance] == row:
                return period - distance
        return NONE

    cpdef int64_t take_turns(self, int32_t[:, ::1] level, double units_per_cost) noexcept nogil:
        """Let each machine choose anew, and return the work done."""
        cdef index_t machine
        cdef int64_t work = 0
        for machine in range(self.machines.shape[0]):
            self.serve(machine, level, 1)
            self.choose(machine, level, min(units_per_cost, 1e6))
            self.serve(machine, level, -1)
            work += self.periods * (3 + self.machines[machine].end_row - self.machines[machine].first_row)
        return work

    cdef void serve(self, index_t machine, int32_t[:, ::1] level, int sign) noexcept nogil:
        """Take the machine's supply off the levels of its rows, with sign -1, or put it back."""
        cdef index_t period
        for period in range(self.periods):
            if self.row[machine, period] != NONE:
                level[self.row[machine, period], period] += sign * self.supply[machine, period]

    cdef void choose(self, index_t machine, const int32_t[:, ::1] level, float units_per_cost) noexcept nogil:
        """Label the periods forwards, with the campaign now ``running`` in each row, then trace the best back."""
        cdef Machine own = self.machines[machine]
        cdef Label* running = &self.running[0]
        cdef Label* best = &self.best[0]
        cdef Label last
        cdef index_t period, row, begun, end
        cdef float entry, supply
        for row in range(own.first_row, own.end_row):
            running[row] = Label(0 if row == own.initial_row else -INFINITY, row, 0)
        best[0] = Label(0, NONE, 0)
        for period in range(self.periods):
            last, supply = Label(0, NONE, 0), self.supply[machine, period] / <float> RESOLUTION
            for row in range(own.first_row, own.end_row):
                begun = period - self.setup_length[row]
                if begun >= 0:
                    entry = best[begun].worth - units_per_cost * self.setup_cost[row]
                    if entry > running[row].worth:
                        running[row].worth, running[row].since = entry, period
                running[row].worth += supply * max(level[row, period] - RESOLUTION, 0)
                if running[row].worth >= last.worth:
                    last = running[row]
            best[period + 1] = last
        end = self.periods
        while end > 0:
            last = best[end]
            begun = 0 if last.row == NONE else max(last.since - self.setup_length[last.row], 0)
            for period in range(begun, end):
                self.row[machine, period] = last.row if period >= last.since else NONE
            end = begun
