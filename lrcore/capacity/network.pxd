from lrcore.capacity.clock cimport Clock
from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.shop.curves cimport Curve


cdef struct Use:
    double units
    index_t pool

# The pools that a mode uses. It works only while ``clock`` runs, which is ``shared`` if it is that of each pool too.
# Unless ``exact``, a resumable operation may pause for longer than the clock tells.
cdef struct PoolSet:
    index_t clock
    index_t first_use
    index_t end_use
    flag_t shared
    flag_t exact

# One way to run an operation. Its cost is what it pays above the operation's cheapest option.
cdef struct Mode:
    tick_t duration
    double cost
    index_t pool_set

# An operation, or the end of a job. Its parent starts from ``lag`` to ``lag + wait`` after its end.
# Its start cells are counted on ``clock``.
cdef struct Node:
    tick_t head
    tick_t earliest_end
    tick_t latest_start
    tick_t latest_end
    tick_t shortest
    tick_t longest
    tick_t lag
    tick_t wait
    index_t parent
    index_t clock
    index_t first_mode
    index_t end_mode
    flag_t resumable
    flag_t pinned


cdef class JobNetwork:
    cdef readonly object arrays, pools, joins
    cdef readonly int widest_tree, most_uses
    cdef object spans
    cdef flag_t[::1] clock_memory
    cdef Clock* clocks
    cdef const index_t[::1] pool_clock
    cdef const Use[::1] uses
    cdef const PoolSet[::1] pool_sets
    cdef const Mode[::1] modes
    cdef const Curve[::1] curves
    cdef Node[::1] nodes
    cdef index_t[::1] by_precedence
    cdef const index_t[::1] tree_first_op
    cdef const index_t[::1] tree_op
