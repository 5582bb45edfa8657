cimport cython

from lrcore.capacity.network cimport JobNetwork
from lrcore.capacity.scans cimport CostCurve
from lrcore.common.types cimport flag_t, index_t, tick_t


cdef enum:
    ONWARD = 0  # the two rows of a pool's table
    PRICE = 1
    OVERHEAD = 150  # the fixed cost of an operation or a run, in cells scanned

# An operation, or the end of a job, in the dynamic programme: its window of cells and its two rows.
cdef struct Node:
    int first
    int last
    int after_first
    int inputs
    void* before
    void* after

# Where an operation was placed. ``work`` is its start on the pool's clock, counted from the grid's origin.
cdef struct Choice:
    tick_t work
    int mode
    int cell


@cython.final
cdef class JobPricer:
    cdef readonly JobNetwork network
    cdef readonly tick_t origin
    cdef readonly tick_t step
    cdef readonly int cells
    cdef readonly double cost_unit
    cdef readonly bint vector
    cdef readonly long long starts_scanned
    cdef long long work
    cdef tick_t slack
    cdef int machine_count
    cdef double mean_price
    cdef tick_t[::1] work_origin
    cdef CostCurve[::1] curves
    cdef flag_t[::1] priced
    cdef flag_t[::1] may_escape
    cdef index_t[::1] free_cell
    cdef index_t[::1] job_free_cell
    cdef index_t[::1] first_cell
    cdef index_t[::1] last_cell
    cdef flag_t[::1] node_memory
    cdef Node* nodes
    cdef double[::1] scratch
    cdef float[:, :, ::1] fast_table
    cdef double[:, :, ::1] exact_table
    cdef Choice[::1] choices
    cdef double[::1] chosen_cost
    cdef double[::1] job_value
    cdef double[:, ::1] load_change

    cdef double load_prices(self, const float[:, ::1] prices, const double[:, ::1] capacity, bint exact) noexcept nogil
    cdef int price_jobs(self, int first_job, long long budget, bint exact) noexcept nogil
    cdef double total_value(self) noexcept nogil
    cdef double rounding_error(self, double worth) noexcept nogil
