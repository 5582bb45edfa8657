"""Lay the network on a grid: each node's window of start cells, each job's cost by cell, and each mode's runs."""
from libc.math cimport INFINITY, frexp, ldexp

from lrcore.capacity.clock cimport Clock, Fit, count_up_to, first_fit, gap_end, time_at, work_at
from lrcore.capacity.network cimport Mode, Node, PoolSet
from lrcore.capacity.scans cimport Piece
from lrcore.capacity.subproblem cimport (
    ANY_WAIT, RUN_WORK, JobCost, RunList, Window, cell_of, delay_cost, is_aligned, piece_at, whole_cells,
)
from lrcore.common.types cimport NEVER, tick_t


cdef void lay_windows(Subproblems* jobs, const Curve* curves) noexcept nogil:
    """Prepare for the first pass."""
    cdef int job, n, op, exponent, free_end
    cdef double largest = 0
    cdef Window* window
    jobs.epoch = 1
    for op in range(jobs.op_count + jobs.job_count):
        window = &jobs.windows[op]
        window.zero = work_at(&jobs.clocks[jobs.nodes[op].clock], jobs.nodes[op].head)
        window.last_in_time, window.mode = jobs.cells, jobs.nodes[op].first_mode
    for job in range(jobs.job_count):
        jobs.is_priced[job], jobs.may_escape[job] = jobs.tree_first_op[job] < jobs.tree_first_op[job + 1], True
        jobs.chosen_cost[job], free_end, op = INFINITY, 0, 0
        for n in range(jobs.tree_first_op[job], jobs.tree_first_op[job + 1]):
            op = jobs.tree_op[n]
            jobs.is_priced[job] &= jobs.nodes[op].head >= jobs.origin
            jobs.may_escape[job] &= jobs.nodes[op].latest_end == NEVER
            free_end = _lay_window(jobs, op, &largest)
        # Earliness counts only if the job's last operation fixes its end.
        if not jobs.is_priced[job] or jobs.windows[op].wait == ANY_WAIT:
            free_end = 0
        jobs.costs[job] = _cost_by_cell(jobs, &curves[job], jobs.nodes[jobs.op_count + job].head, free_end)
        largest = max(largest, delay_cost(&jobs.costs[job], jobs.cells), piece_at(&jobs.costs[job].early, 0))
    frexp(largest, &exponent)
    jobs.cost_unit = ldexp(1, exponent)
    for job in range(jobs.job_count):
        _scale(&jobs.costs[job].early, jobs.cost_unit)
        _scale(&jobs.costs[job].on_time, jobs.cost_unit)
        _scale(&jobs.costs[job].late, jobs.cost_unit)


cdef int _lay_window(Subproblems* jobs, int op, double* largest_cost) noexcept nogil:
    """End the window where its pools' prices end, and return the first cell of the parent that its last leads to."""
    cdef const Node* node = &jobs.nodes[op]
    cdef const Node* parent = &jobs.nodes[node.parent]
    cdef const Clock* clock = &jobs.clocks[node.clock]
    cdef Window* window = &jobs.windows[op]
    cdef Window* next_window = &jobs.windows[node.parent]
    cdef const Mode* mode = NULL
    cdef const PoolSet* pool_set
    cdef tick_t free
    cdef int way, use, pool, target, first_target = jobs.cells
    cdef bint is_steady = node.wait < NEVER, same_clock = node.clock == parent.clock and node.lag == 0
    cdef Fit fit
    for way in range(node.first_mode, node.end_mode):
        pool_set = &jobs.pool_sets[jobs.modes[way].pool_set]
        for use in range(pool_set.first_use, pool_set.end_use):
            pool = jobs.uses[use].pool
            if jobs.length[pool]:
                free = jobs.work_origin[pool] + jobs.length[pool] * jobs.step
                free = work_at(clock, time_at(&jobs.clocks[jobs.pool_clock[pool]], free)) - window.zero
                window.last = max(window.last, cell_of(jobs, free + jobs.step - 1, jobs.cells))
    for way in range(node.first_mode, node.end_mode):
        mode = &jobs.modes[way]
        pool_set = &jobs.pool_sets[mode.pool_set]
        free = time_at(clock, window.zero + window.last * jobs.step)
        fit = first_fit(&jobs.clocks[pool_set.clock], free, mode.duration, node.resumable)
        target = cell_of(jobs, work_at(&jobs.clocks[parent.clock], fit.end + node.lag) - next_window.zero, jobs.cells)
        next_window.last, first_target = max(next_window.last, target), min(first_target, target)
        largest_cost[0] = max(largest_cost[0], mode.cost)
        if mode.cost == 0:
            window.mode = way
        # A limit on the wait holds only where the cell tells the operation's true end to within the slack.
        is_steady &= node.resumable == 0 or (pool_set.exact != 0 and fit.end + jobs.step < jobs.calendar_end)
        is_steady &= jobs.slack == 0 or pool_set.clock == 0 or (node.clock != 0 and same_clock)
    window.wait = cell_of(jobs, node.wait + 2 * jobs.slack, jobs.cells) if is_steady else ANY_WAIT
    window.regular = (
        node.end_mode == node.first_mode + 1
        and is_aligned(jobs, node, mode)
        and (same_clock and node.resumable or node.clock == parent.clock == 0)
        and window.zero + mode.duration + node.lag == next_window.zero
        and (window.wait == ANY_WAIT or node.parent >= jobs.op_count)
    )
    if window.regular and node.latest_end < NEVER:
        free = work_at(clock, node.latest_end) - mode.duration - window.zero
        window.last_in_time = cell_of(jobs, free, jobs.cells)
    next_window.inputs += 1
    return first_target


cdef JobCost _cost_by_cell(const Subproblems* jobs, const Curve* curve, tick_t earliest, int free_end) noexcept nogil:
    """Return a job's cost above its least, by its end cell. No earliness is charged from cell ``free_end`` on."""
    cdef double step = jobs.step, late = max(earliest - curve.due, 0), slope = curve.flow
    cdef tick_t spare = max(curve.due - earliest, 0), early = 0
    cdef JobCost cost
    if spare:
        slope -= curve.early
    if slope < 0:
        # An end is known only to within this many ticks after the start of its cell.
        early = spare - jobs.slack - whole_cells(jobs, 2 * jobs.slack) * jobs.step
        early = min(max(early, 0), free_end * jobs.step)
    cost.early = Piece(whole_cells(jobs, early), -(early % jobs.step) / step, 0, slope * step if early else 0, 0)
    cost.on_time = Piece(whole_cells(jobs, early + jobs.step - 1), 0, 0, 0, 0)
    if slope > 0:
        cost.on_time.linear = slope * step
    cost.late = Piece(
        min(whole_cells(jobs, spare), jobs.cells) + 1,
        (jobs.step - spare % jobs.step) / step,
        max(slope, 0) * spare + (0 if late else curve.step),
        (curve.linear + curve.flow + 2 * late * curve.squared) * step,
        curve.squared * step * step,
    )
    return cost


cdef void _scale(Piece* piece, double unit) noexcept nogil:
    """Scale a cost so that single precision can hold any weights."""
    piece.constant, piece.linear, piece.square = piece.constant / unit, piece.linear / unit, piece.square / unit


cdef const Run* runs_of(Subproblems* jobs, int op, int mode, int end, int* count) noexcept nogil:
    """Return a mode's runs, at least those that begin before cell ``end``. They last until the next call."""
    cdef RunList* known = &jobs.run_lists[mode]
    if known.epoch != jobs.epoch or known.covered < end:
        end = min(end + end // 2, jobs.windows[op].last + 1)
        if jobs.run_count + end > jobs.run_room:
            jobs.epoch += 1
            jobs.run_count = 0
        known[0] = RunList(jobs.run_count, 0, end, jobs.epoch)
        known.count = _list_runs(jobs, op, &jobs.modes[mode], end, jobs.runs + jobs.run_count)
        jobs.run_count += known.count
    count[0] = known.count
    return jobs.runs + known.first


cdef int _list_runs(Subproblems* jobs, int op, const Mode* mode, int end, Run* runs) noexcept nogil:
    cdef const Node* node = &jobs.nodes[op]
    cdef const Window* window = &jobs.windows[op]
    cdef const Window* parent = &jobs.windows[node.parent]
    cdef const Clock* clock = &jobs.clocks[node.clock]
    cdef const Clock* parent_clock = &jobs.clocks[jobs.nodes[node.parent].clock]
    cdef bint flat, aligned = is_aligned(jobs, node, mode)
    cdef int gap, count = 0, cell = 0
    cdef tick_t more, target, ready
    cdef Run* run = NULL
    cdef Fit fit
    while cell < end:
        jobs.work += 4 * RUN_WORK
        ready = time_at(clock, window.zero + cell * jobs.step)
        fit = first_fit(&jobs.clocks[jobs.pool_sets[mode.pool_set].clock], ready, mode.duration, node.resumable)
        cell = cell_of(jobs, work_at(clock, fit.start) - window.zero, window.last)
        if fit.end > node.latest_end or cell >= end:
            break
        more = 0
        if cell < window.last and work_at(clock, fit.start) == window.zero + cell * jobs.step:
            more = min(whole_cells(jobs, min(fit.room, node.latest_end - fit.end)), window.last - 1 - cell)

        ready = fit.end + node.lag
        target = whole_cells(jobs, work_at(parent_clock, ready) - parent.zero)
        gap = count_up_to(parent_clock.end, parent_clock.spans, ready)
        flat = ready >= gap_end(parent_clock, gap)
        if target < parent.last:
            more = min(more, whole_cells(jobs, (parent_clock.end[gap] if flat else gap_end(parent_clock, gap)) - ready))
            if not flat:
                more = min(more, -target if target < 0 else parent.last - target)
        flat = more > 0 and (flat or not 0 <= target < parent.last)
        target = min(max(target, 0), parent.last)

        if (
            count and aligned and not (flat or run.flat) and cell < window.last
            and cell - run.first == target - run.target == run.count
        ):
            run.count += more + 1
        else:
            run, count = &runs[count], count + 1
            run[0] = Run(fit.start, cell, more + 1, target, flat)
        cell += more + 1
    return count
