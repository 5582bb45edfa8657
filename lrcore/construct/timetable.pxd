from libc.stdint cimport int64_t

from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.construct.profile cimport Profile, Step
from lrcore.shop.timing cimport Shop


cdef struct Interval:
    tick_t start
    tick_t end

# One operation's place, as it was chosen. Committing the same placements in the same order gives the same timetable.
cdef struct Placement:
    tick_t start
    tick_t end
    tick_t free  # when it leaves its machine
    Interval setup  # empty unless the setup holds resources
    Interval next_setup  # the same, for the operation that follows on the machine
    double cost  # of the option, and the change in the machine's setups
    tick_t violation
    index_t op
    index_t option
    index_t machine
    index_t before
    bint moved  # from its place in an earlier plan

# What an operation holds at present. After the operations comes one booking for each machine's initial state.
cdef struct Booking:
    tick_t start
    tick_t end
    tick_t free
    Interval setup
    index_t before
    index_t after
    index_t family  # the machine's, afterwards
    index_t position  # in the order of commits, or NONE

cdef struct Totals:
    double cost
    double peak
    double violation
    tick_t makespan
    index_t moved

cdef struct Commit:
    Placement placement
    Totals totals  # with it
    Interval replaced_setup
    tick_t earlier_job_end

# How early an operation may start, end, and leave its machine.
cdef struct Floor:
    tick_t start
    tick_t end
    tick_t free


cdef class Timetable:
    cdef readonly Shop shop
    cdef readonly index_t size
    cdef readonly int64_t work
    cdef index_t depth
    cdef double ticks_per_cost, makespan_factor
    cdef bint has_blocking
    cdef Booking* bookings
    cdef Commit* commits  # from -1, which holds the totals of the past
    cdef Profile* profiles
    cdef list buffers
    cdef index_t[::1] last, holder, job_unplaced
    cdef tick_t[::1] job_end, op_tail
    cdef const index_t[::1] option_needs, needs_first_need, need_resource, center_setup_needs
    cdef const index_t[:, ::1] joint_calendar
    cdef const tick_t[::1] need_units
    cdef const flag_t[::1] op_blocking, op_past

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef void _open_profiles(self) except *
    cdef void _enter_past(self) except *
    cdef void hold(self, index_t needs, tick_t start, tick_t end, tick_t sign) noexcept nogil
    cdef Interval fit(self, index_t calendar, index_t needs, tick_t time, tick_t work, bint resumable) noexcept nogil
    cdef tick_t set_up(
        self, index_t machine, index_t op, tick_t entry, tick_t free, bint first, Interval* held
    ) noexcept nogil
    cdef double first_gap(self, const Floor* floor, double to_beat, Placement* found) noexcept nogil
    cdef bint leaves_room(self, index_t after, Placement* found) noexcept nogil
    cdef bint may_block_until(self, index_t holder, index_t machine, tick_t time) noexcept nogil
    cdef bint blocks(self, index_t holder, index_t op) noexcept nogil
    cdef void commit(self, const Placement* placement) noexcept nogil
    cdef void rewind(self, index_t depth) noexcept nogil
    cdef void _update_blockers(self, index_t op) noexcept nogil
    cdef object plan(self)


cdef inline double total_cost(Timetable table, const Totals* totals) noexcept nogil:
    return totals.cost + totals.peak + table.makespan_factor * totals.makespan
