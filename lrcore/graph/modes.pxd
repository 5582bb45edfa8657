cimport cython

from lrcore.common.types cimport NONE, index_t, tick_t
from lrcore.shop.timing cimport Shop, set_up, setup_entry


@cython.final
cdef class Modes:
    cdef readonly Shop shop
    cdef readonly index_t[::1] op_first_mode, machine, option
    cdef readonly tick_t[::1] duration, earliest
    cdef readonly double[::1] cost


cdef inline tick_t setup_between(Shop shop, index_t machine, index_t before, index_t after) noexcept nogil:
    """Return the index into ``setup_time`` and ``setup_cost``. ``before`` is NONE for the machine's first operation."""
    cdef index_t family = shop.initial_state[machine].family if before == NONE else shop.op_leaves[before]
    return setup_entry(shop, shop.machine_center[machine], family, shop.op_family[after])


cdef inline tick_t machine_wait(Shop shop, index_t machine, index_t before, index_t after) noexcept nogil:
    """Return the least time between two neighbours on a machine. If ``before`` is NONE, count from time 0."""
    cdef double unused = 0
    if before == NONE:
        return set_up(shop, machine, &shop.initial_state[machine], after, &unused)
    return shop.setup_time[setup_between(shop, machine, before, after)] if shop.has_setups else 0
