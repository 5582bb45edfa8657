cimport cython

from lrcore.capacity.network cimport JobNetwork
from lrcore.capacity.subproblem cimport Subproblems


@cython.final
cdef class JobPricer:
    cdef readonly JobNetwork network
    cdef readonly object lengths
    cdef Subproblems jobs
    cdef list memory
    cdef double mean_price
    cdef float[:, :, ::1] fast_table
    cdef double[:, :, ::1] exact_table
    cdef double[:, ::1] load_change

    cdef void* _allocate(self, size_t count, size_t size) except NULL
    cdef double load_prices(self, const float[:, ::1] prices, const double[:, ::1] capacity, bint exact) noexcept nogil
    cdef int price_jobs(self, int first_job, long long budget, bint exact) noexcept nogil
    cdef double total_value(self) noexcept nogil
