"""The public Cython interface, described in docs/kernels.md. These signatures never change."""
from libc.stdint cimport int32_t, int64_t


cpdef int price_jobs(
    const int32_t[::1] first_op,
    const int32_t[::1] center,
    const int64_t[::1] duration,
    const int64_t[::1] release,
    const int64_t[::1] due,
    const double[::1] weight,
    int objective,
    const double[:, ::1] prices,
    int64_t[::1] start,
    double[::1] value,
    double[:, ::1] load,
) except -1 nogil

cpdef int update_prices(
    double[:, ::1] prices, const double[:, ::1] load, const int32_t[:, ::1] capacity, double step
) except -1 nogil

cpdef int repair_schedule(
    const int32_t[::1] first_op,
    const int32_t[::1] center,
    const int64_t[::1] duration,
    const int64_t[::1] release,
    const int32_t[::1] order,
    int32_t[:, ::1] capacity,
    int64_t[::1] start,
) except -1 nogil
