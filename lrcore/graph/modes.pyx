"""The ways in which each operation can run, for the searches that see a schedule as longest paths in a graph."""
import numpy as np

cimport cython

from lrcore.common.types cimport NONE
from lrcore.shop.timing cimport Shop

from lrcore.shop.arrays import Plan

MOST_MODES = 2_000_000


def has_fixed_arcs(Shop shop):
    """Tell whether the time from one operation to the next on a machine depends on these two alone.

    Calendars and pins ahead break that, and so does an operation that leaves a machine with setups as it was.
    """
    arrays = shop.arrays
    op = np.repeat(np.arange(shop.op_count), np.diff(arrays.op_first_option))
    on_machine = (arrays.option_center != NONE) & (arrays.option_duration > 0) & (arrays.op_past[op] == 0)
    center, op = arrays.option_center[on_machine], op[on_machine]
    return bool(
        not shop.has_downtime
        and (arrays.op_pinned == arrays.op_past).all()
        and not (arrays.setup_row.any(axis=1)[center] & (arrays.op_leaves[op] == NONE)).any()
        and np.diff(arrays.center_first_machine)[center].sum() <= MOST_MODES
    )


@cython.final
cdef class Modes:
    """A mode is an option on one named machine. The shop must pass ``has_fixed_arcs``.

    ``machine`` is NONE if the mode takes no machine's time from now on: it has no work centre or no duration, or
    the operation is past.
    """

    def __init__(self, Shop shop):
        self.shop, arrays = shop, shop.arrays
        op = np.repeat(np.arange(shop.op_count), np.diff(arrays.op_first_option))
        center, past = arrays.option_center, arrays.op_past[op] != 0
        on_machine = (center != NONE) & (arrays.option_duration > 0) & ~past
        first_machine = arrays.center_first_machine[center]
        count = np.where(on_machine, arrays.center_first_machine[center + 1] - first_machine, 1)
        first_mode, option = np.append(0, np.cumsum(count)), np.repeat(np.arange(len(op)), count)
        machine = first_machine[option] + np.arange(len(option)) - first_mode[option]
        self.op_first_mode, self.option = first_mode[arrays.op_first_option].astype(np.int32), option.astype(np.int32)
        self.machine = np.where(on_machine[option], machine, NONE).astype(np.int32)
        self.duration = np.where(past, (arrays.op_pin_end - arrays.op_pin_start)[op], arrays.option_duration)[option]
        self.cost = arrays.option_cost[option]
        self.earliest = np.where(arrays.op_past, arrays.op_pin_start, shop.op_release)

    def of_plan(self, plan):
        """Return each operation's mode in a plan."""
        arrays, first = self.shop.arrays, np.asarray(self.op_first_mode)
        op, machine = np.repeat(np.arange(self.shop.op_count), np.diff(first)), np.asarray(self.machine)
        if plan.option is None:
            fits = arrays.option_center[self.option] == np.append(arrays.machine_center, NONE)[plan.machine[op]]
        else:
            fits = np.asarray(self.option) == plan.option[op]
        fitting = np.flatnonzero(fits & ((machine == NONE) | (machine == plan.machine[op])))
        mode = first[:self.shop.op_count].copy()
        mode[op[fitting]] = fitting
        return mode

    def plan(self, mode, start, double cost):
        """Return the feasible schedule with these modes and starts as a plan."""
        arrays = self.shop.arrays
        option, machine = np.asarray(self.option)[mode], np.asarray(self.machine)[mode]
        center = arrays.option_center[option]
        nominal = np.where(center == NONE, NONE, arrays.center_first_machine[center])
        machine = np.where(arrays.op_past, arrays.op_pin_machine, np.where(machine == NONE, nominal, machine))
        return Plan(machine.astype(np.int32), start, start + np.asarray(self.duration)[mode], cost, 0.0, option)
