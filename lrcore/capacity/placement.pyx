"""Each job's cheapest placement at given prices: a dynamic programme over (operation, start cell).

It goes forward through the job's tree, then back for the choices (Chen, Chu and Proth, 1998). A node's ``before`` row
holds, by start cell, the least that the subtrees that feed it pay. Its ``after`` row holds the least that its own
subtree pays, by the start cell of its parent: a running minimum, or a sliding one if the wait is limited.
"""
from cython cimport floating
from libc.math cimport INFINITY

from lrcore.capacity.clock cimport time_at, work_at
from lrcore.capacity.network cimport Mode, Node, PoolSet
from lrcore.capacity.prices cimport add_load, add_prices, position, price_of_choice, record_choice, table_of
from lrcore.capacity.scans cimport (
    PADDING, add_cost, fill, find, first_as_low, least_of, lesser, lower, running_min, sweep, window_min,
)
from lrcore.capacity.subproblem cimport (
    ANY_WAIT, NODE_WORK, RUN_WORK, JobCost, Run, Window, cell_of, delay_cost, is_aligned, piece_at,
)
from lrcore.capacity.windows cimport runs_of
from lrcore.common.types cimport tick_t


cdef int place_jobs(Subproblems* jobs, int first_job, long long budget, const void* tables, bint exact) noexcept nogil:
    """Place jobs from ``first_job`` on for about ``budget`` of work, add up their load, and return the next job."""
    cdef int job = first_job
    budget += jobs.work
    while job < jobs.job_count and jobs.work < budget:
        if jobs.is_priced[job] and exact:
            _place_job(jobs, job, <const double*> tables)
        elif jobs.is_priced[job]:
            _place_job(jobs, job, <const float*> tables)
        job += 1
    return job


cdef void _place_job(Subproblems* jobs, int job, const floating* tables) noexcept nogil:
    """Start from the better of the last placement and of running wholly after the prices end, and improve on that."""
    cdef int n, op, way, first = jobs.tree_first_op[job], end = jobs.tree_first_op[job + 1]
    cdef double value = jobs.chosen_cost[job]
    cdef double escape = delay_cost(&jobs.costs[job], jobs.windows[jobs.op_count + job].last)
    for n in range(first, end):
        value += price_of_choice(jobs, jobs.tree_op[n], tables)
    if jobs.may_escape[job] and escape < value:
        value = jobs.chosen_cost[job] = escape
        for n in range(first, end):
            op = jobs.tree_op[n]
            jobs.windows[op].cell = jobs.windows[op].last
            for way in range(jobs.most_uses):
                jobs.positions[<Py_ssize_t> op * jobs.most_uses + way] = jobs.width * jobs.step
    jobs.job_value[job] = _improve(jobs, job, value, tables) if value > 0 else 0
    jobs.work += NODE_WORK * (end - first)
    for n in range(first, end):
        add_load(jobs, jobs.tree_op[n])


cdef double _improve(Subproblems* jobs, int job, double known, const floating* tables) noexcept nogil:
    """Return the lesser of ``known`` and the job's least value, and keep the choices of a better placement."""
    cdef int n, op = 0, first = jobs.tree_first_op[job], end = jobs.tree_first_op[job + 1]
    cdef Window* root = &jobs.windows[jobs.op_count + job]
    cdef const JobCost* cost = &jobs.costs[job]
    cdef floating* values = <floating*> jobs.scratch
    cdef floating* row = _next_row(values, jobs.cells + 1)
    cdef const floating* at_start = <const floating*> jobs.zeros
    cdef const floating* at_end = at_start
    cdef Window* window

    root.end, root.fed = _end_under(cost, known, root.last), 0
    for n in range(end - 1, first - 1, -1):
        window = &jobs.windows[jobs.tree_op[n]]
        window.end, window.fed, window.before = _window_end(jobs, jobs.tree_op[n]), 0, <void*> jobs.zeros
    for n in range(first, end):
        op = jobs.tree_op[n]
        window = &jobs.windows[op]
        jobs.starts_scanned += window.end
        jobs.work += window.end
        if window.regular and n == end - 1 and root.inputs == 1:
            # The job ends with this operation, so one loop can find its start and the job's end together.
            root.end, root.before, window.after = window.end, window.before, NULL
            if not _find_table(jobs, op, tables, &at_start, &at_end):
                root.before = <void*> add_prices(jobs, op, &jobs.modes[window.mode], NULL, 0, root.end, row, tables)
            break
        if window.regular:
            _sweep_regular(jobs, op, row, tables)
        else:
            _merge_modes(jobs, op, row, tables)
        window.after = row
        row = _feed(&jobs.windows[jobs.nodes[op].parent], row)

    cdef const floating* before = <const floating*> root.before
    cdef int on_time = min(cost.on_time.anchor, root.end), late = min(cost.late.anchor, root.end)
    cdef floating least = add_cost(values, before, at_start, at_end, &cost.early, 0, on_time, jobs.vector)
    least = lesser(add_cost(values, before, at_start, at_end, &cost.on_time, on_time, late, jobs.vector), least)
    least = lesser(add_cost(values, before, at_start, at_end, &cost.late, late, root.end, jobs.vector), least)
    if not least < known:
        return known
    root.cell = find(values, least, root.end, jobs.vector)
    jobs.chosen_cost[job] = piece_at(&cost.early, root.cell) if root.cell < on_time else delay_cost(cost, root.cell)
    for n in range(end - 1, first - 1, -1):
        op = jobs.tree_op[n]
        _choose(jobs, op, tables)
        jobs.chosen_cost[job] += jobs.modes[jobs.windows[op].mode].cost / jobs.cost_unit
    return least


cdef inline int _end_under(const JobCost* cost, double value, int last) noexcept nogil:
    """Return the first end cell whose delay costs ``value`` or more. No price is negative, so no later one wins."""
    cdef int half, low = 1, length = last + 1
    while length > 1:
        half = length >> 1
        low += half * (delay_cost(cost, low + half - 1) < value)
        length -= half
    return low


cdef inline int _window_end(const Subproblems* jobs, int op) noexcept nogil:
    """Return the cell after the last from which the operation can be in time for its parent."""
    cdef const Node* node = &jobs.nodes[op]
    cdef const Window* window = &jobs.windows[op]
    cdef const Window* parent = &jobs.windows[node.parent]
    cdef int last = min(window.last, window.last_in_time)
    cdef tick_t limit
    if window.regular:
        return min(last + 1, parent.end)
    if parent.end > parent.last:
        return last + 1
    limit = time_at(&jobs.clocks[jobs.nodes[node.parent].clock], parent.zero + parent.end * jobs.step - 1) - node.lag
    return cell_of(jobs, work_at(&jobs.clocks[node.clock], limit) - node.shortest - window.zero, last) + 1


cdef inline bint _find_table(
    const Subproblems* jobs, int op, const floating* tables, const floating** at_start, const floating** at_end
) noexcept nogil:
    """Point to the prices of a regular operation's first cell, if they are a plain difference in one table."""
    cdef const Mode* mode = &jobs.modes[jobs.windows[op].mode]
    cdef const PoolSet* pool_set = &jobs.pool_sets[mode.pool_set]
    if jobs.slack or pool_set.end_use != pool_set.first_use + 1 or jobs.uses[pool_set.first_use].units != 1:
        return False
    cdef int pool = jobs.uses[pool_set.first_use].pool
    cdef tick_t start = position(jobs, op, pool, NULL, 0)
    at_start[0] = table_of(jobs, tables, pool) + cell_of(jobs, start, jobs.width)
    at_end[0] = table_of(jobs, tables, pool) + cell_of(jobs, start + mode.duration, jobs.width)
    return True


cdef inline void _sweep_regular(Subproblems* jobs, int op, floating* row, const floating* tables) noexcept nogil:
    cdef const Window* window = &jobs.windows[op]
    cdef int end = window.end
    cdef const floating* values = <const floating*> window.before
    cdef const floating* at_start = NULL
    cdef const floating* at_end = NULL
    if _find_table(jobs, op, tables, &at_start, &at_end):
        sweep(row, values, at_start, at_end, end, jobs.vector)
    else:
        values = add_prices(jobs, op, &jobs.modes[window.mode], NULL, 0, end, row, tables)
        running_min(row, values, end, jobs.vector)
    fill(row + end, row[end - 1], jobs.windows[jobs.nodes[op].parent].end - end)


cdef void _merge_modes(Subproblems* jobs, int op, floating* row, const floating* tables) noexcept nogil:
    """Fill the ``after`` row of any operation."""
    cdef const Node* node = &jobs.nodes[op]
    cdef const Window* window = &jobs.windows[op]
    cdef int way, n, count, first, end, parent_end = jobs.windows[node.parent].end
    cdef floating* scratch = <floating*> jobs.scratch
    cdef const floating* values = NULL
    cdef const Mode* mode
    cdef const Run* run
    cdef floating extra
    cdef bint aligned
    fill(row, <floating> INFINITY, parent_end)
    for way in range(node.first_mode, node.end_mode):
        mode = &jobs.modes[way]
        extra, aligned = mode.cost / jobs.cost_unit, is_aligned(jobs, node, mode)
        if aligned:
            values = add_prices(jobs, op, mode, NULL, 0, window.end, scratch, tables)
        run = runs_of(jobs, op, way, window.end, &count)
        for n in range(count):
            if run[n].first >= window.end or run[n].target >= parent_end:
                break
            first, end = _cells_to(window, &run[n], 0, parent_end)
            if first >= end:
                continue
            if not aligned:
                values = add_prices(jobs, op, mode, &run[n], first, end, scratch, tables)
            jobs.work += RUN_WORK if aligned else 3 * RUN_WORK
            if run[n].flat:
                row[run[n].target] = lesser(least_of(values + first, end - first) + extra, row[run[n].target])
            else:
                lower(row + run[n].target + first - run[n].first, values + first, extra, end - first, jobs.vector)
    jobs.work += parent_end
    if window.wait == ANY_WAIT:
        if not _ends_job(jobs, op):
            running_min(row, row, parent_end, jobs.vector)
    elif not _ends_job(jobs, op):
        window_min(row, parent_end, window.wait)
        if window.end > window.last:
            _offer_last_cell(jobs, op, row, parent_end)


cdef inline bint _ends_job(const Subproblems* jobs, int op) noexcept nogil:
    """Tell whether the operation alone feeds the end of its job, whose cost then stands for any wait."""
    return jobs.nodes[op].parent >= jobs.op_count and jobs.windows[jobs.nodes[op].parent].inputs == 1


cdef void _offer_last_cell(Subproblems* jobs, int op, floating* row, int parent_end) noexcept nogil:
    """The last cell stands for all later starts, so it reaches any later cell of the parent."""
    cdef const Window* window = &jobs.windows[op]
    cdef const Run* run
    cdef floating value
    cdef int way, count, k
    for way in range(jobs.nodes[op].first_mode, jobs.nodes[op].end_mode):
        run = runs_of(jobs, op, way, window.end, &count)
        if count and run[count - 1].first == window.last:
            value = (<const floating*> window.before)[window.last] + <floating> (jobs.modes[way].cost / jobs.cost_unit)
            for k in range(run[count - 1].target, parent_end):
                row[k] = lesser(value, row[k])


cdef inline (int, int) _cells_to(const Window* window, const Run* run, int low, int high) noexcept nogil:
    """Return the first and the end of the run's cells that lead to the parent's cells from ``low`` up to ``high``."""
    cdef int first = run.first, end = min(run.first + run.count, window.end)
    if run.flat:
        return first, end if low <= run.target < high else first
    return max(first, run.first + low - run.target), min(end, run.first + high - run.target)


cdef inline floating* _next_row(floating* row, int count) noexcept nogil:
    """Return the first address after a row and its padding at which a vector is aligned."""
    return <floating*> ((<size_t> (row + count + PADDING) | 31) + 1)


cdef inline floating* _feed(Window* parent, floating* row) noexcept nogil:
    """Add a child's ``after`` row to its parent's ``before``, and return the next free row."""
    cdef floating* free_row = _next_row(row, parent.end)
    cdef floating* total = <floating*> parent.before
    cdef const floating* earlier = total
    cdef int k
    parent.fed += 1
    if parent.fed == 1:
        parent.before = row
        return free_row
    if parent.fed == 2:  # the first child's row is needed on the way back, so the sum gets its own
        parent.before = total = free_row
        free_row = _next_row(free_row, parent.end)
    for k in range(parent.end):
        total[k] = earlier[k] + row[k]
    return free_row


cdef inline void _choose(Subproblems* jobs, int op, const floating* tables) noexcept nogil:
    """Recover an operation's mode and start cell from its parent's cell."""
    cdef const Window* window = &jobs.windows[op]
    cdef int cell = jobs.windows[jobs.nodes[op].parent].cell, wait = 0
    if not _ends_job(jobs, op):
        if window.wait == ANY_WAIT:
            cell = first_as_low(<const floating*> window.after, 0, cell)
        else:
            wait = window.wait
    if window.regular:
        record_choice(jobs, op, window.mode, NULL, cell, tables)
    else:
        _choose_among_modes(jobs, op, cell - wait, cell + 1, tables)


cdef void _choose_among_modes(Subproblems* jobs, int op, int low, int high, const floating* tables) noexcept nogil:
    """Choose the cheapest mode and start among those that lead to the parent's cells from ``low`` up to ``high``."""
    cdef const Node* node = &jobs.nodes[op]
    cdef const Window* window = &jobs.windows[op]
    cdef bint last_reaches_all = window.wait != ANY_WAIT and not _ends_job(jobs, op)
    cdef floating value, extra, least = INFINITY
    cdef const floating* values
    cdef const Run* run
    cdef const Run* own
    cdef int way, n, count, first, end, lowest
    for way in range(node.first_mode, node.end_mode):
        extra = jobs.modes[way].cost / jobs.cost_unit
        run = runs_of(jobs, op, way, window.end, &count)
        for n in range(count):
            if run[n].target >= high:
                break
            lowest = 0 if last_reaches_all and run[n].first == window.last else low
            first, end = _cells_to(window, &run[n], lowest, high)
            if first >= end:
                continue
            own = run + n
            if is_aligned(jobs, node, &jobs.modes[way]):
                own = NULL
            values = add_prices(jobs, op, &jobs.modes[way], own, first, end, <floating*> jobs.scratch, tables)
            value = least_of(values + first, end - first)
            if value + extra < least:
                least = value + extra
                record_choice(jobs, op, way, own, first + find(values + first, value, end - first, False), tables)
