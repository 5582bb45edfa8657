"""The job subproblems on one grid, as plain structs, and the arithmetic of cells.

Cell ``k`` of a node holds the starts from ``k * step`` after its head, on its clock; its ``last`` cell holds all later
ones, and is free. Counting from each node's own head, in working time, keeps a coarse grid from losing time at every
link of a chain, and lets one loop price a whole window where a job's operations share a calendar.
"""
from lrcore.capacity.clock cimport Clock
from lrcore.capacity.network cimport Mode, Node, PoolSet, Use
from lrcore.capacity.scans cimport Piece
from lrcore.common.types cimport flag_t, index_t, tick_t


cdef enum:
    NODE_WORK = 150  # what an operation and a run cost, in cells scanned
    RUN_WORK = 30
    ANY_WAIT = -1

# A node on the grid. If it is ``regular``, it has one mode, and cell k leads to cell k of its parent.
cdef struct Window:
    tick_t zero  # its clock's reading at its head
    int last
    int last_in_time  # the last that a regular node's latest end allows
    int wait  # in cells of the parent
    int inputs
    bint regular
    # These four belong to the pass under way.
    int end
    int fed
    void* before
    void* after
    # These two hold the latest placement.
    int mode
    int cell

# Adjacent start cells of one mode that differ only by a shift. The first leads to the parent's cell ``target``, and
# each next one to the same cell if the run is ``flat``, or else to the next.
cdef struct Run:
    tick_t start
    int first
    int count
    int target
    bint flat

# A mode's runs in the cache. They hold its cells up to ``covered``, unless the cache was emptied since ``epoch``.
cdef struct RunList:
    int first
    int count
    int covered
    int epoch

# What ending in a cell adds to a job's least cost. Each piece holds up to the next one's anchor.
cdef struct JobCost:
    Piece early
    Piece on_time
    Piece late

cdef struct Subproblems:
    # The network.
    int job_count
    int op_count
    int most_uses
    const Clock* clocks
    const index_t* pool_clock
    const Use* uses
    const PoolSet* pool_sets
    const Mode* modes
    const Node* nodes
    const index_t* tree_first_op
    const index_t* tree_op
    # The grid. A pool has prices in its first ``length`` cells, and none has more than ``width``.
    tick_t origin
    tick_t step
    tick_t slack  # how far a start can move inside its cell
    tick_t calendar_end
    int cells
    int width
    const index_t* length
    const tick_t* work_origin
    Window* windows
    JobCost* costs
    flag_t* is_priced
    flag_t* may_escape
    double cost_unit
    Run* runs
    RunList* run_lists
    int run_count
    int run_room
    int epoch
    # A pass. Each pool's table has two rows of ``stride``: the sum of the prices from each cell on, and the prices.
    bint vector
    Py_ssize_t stride
    const void* zeros
    void* scratch
    tick_t* positions  # where each use of each operation starts, on its pool's clock from the origin
    double* chosen_cost
    double* job_value
    double* load_change  # rows of ``width + 2``
    long long work
    long long starts_scanned


cdef inline tick_t whole_cells(const Subproblems* jobs, tick_t ticks) noexcept nogil:
    """Divide by the step, rounding down."""
    if jobs.step == 1:
        return ticks
    return ticks // jobs.step if ticks >= 0 else -((jobs.step - 1 - ticks) // jobs.step)


cdef inline int cell_of(const Subproblems* jobs, tick_t ticks, int last) noexcept nogil:
    return min(max(whole_cells(jobs, ticks), 0), last)


cdef inline bint is_aligned(const Subproblems* jobs, const Node* node, const Mode* mode) noexcept nogil:
    """Tell whether the node's start cells and the mode's price cells are on one clock."""
    return jobs.pool_sets[mode.pool_set].shared and jobs.pool_sets[mode.pool_set].clock == node.clock


cdef inline double piece_at(const Piece* piece, int cell) noexcept nogil:
    cdef double x = (cell - piece.anchor) + piece.offset
    return piece.constant + x * (piece.linear + piece.square * x)


cdef inline double delay_cost(const JobCost* cost, int cell) noexcept nogil:
    """Return the cost of ending in a cell, earliness aside. It never falls."""
    return piece_at(&cost.late if cell >= cost.late.anchor else &cost.on_time, cell)
