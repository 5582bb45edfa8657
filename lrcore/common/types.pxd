"""The number types and constants that all kernels share. lrcore/shop/arrays.py holds their Python twins."""
from libc.stdint cimport int32_t, int64_t, uint8_t

ctypedef int64_t tick_t
ctypedef int32_t index_t
ctypedef uint8_t flag_t

cdef enum:
    NONE = -1

cdef enum Objective:
    TARDINESS = 0
    SQUARED_TARDINESS = 1
    TARDY_JOBS = 2
    FLOW_TIME = 3

cdef extern from *:
    """
    #define LRCORE_NEVER (((int64_t) 1) << 61)
    """
    const tick_t NEVER "LRCORE_NEVER"


cdef inline double job_cost(int objective, double weight, tick_t release, tick_t due, tick_t end) noexcept nogil:
    """Return what a job costs when it ends at ``end``."""
    cdef double late = <double> (end - due if end > due else 0)
    if objective == TARDINESS:
        return weight * late
    if objective == SQUARED_TARDINESS:
        return weight * (late * late)
    if objective == TARDY_JOBS:
        return weight if end > due else 0.0
    return weight * <double> (end - release)
