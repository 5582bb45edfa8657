"""The dynamic programme for one job: forward through its tree, then back for the choices.

A node's ``before`` row holds, by start cell, the least that its feeding subtrees pay to be done in time.
Its ``after`` row holds the least that its own subtree pays, by the start cell of its parent. Neither ever rises.
"""
from cython cimport floating
from libc.math cimport INFINITY

from lrcore.capacity.clock cimport Clock, time_at, work_at
from lrcore.capacity.network cimport Mode
from lrcore.capacity.pricing cimport OVERHEAD, Choice, JobPricer, Node
from lrcore.capacity.runs cimport (
    Run, cell_of, cheapest_slide, clip, merge_run, next_run, pool_table, price_between, whole_cells,
)
from lrcore.capacity.scans cimport CostCurve, added_cost, cheapest_end, fill, first_as_low, running_min, sweep
from lrcore.common.types cimport NONE, tick_t


cdef inline void place_job(JobPricer pricer, int job, const floating* tables) noexcept nogil:
    """Find the job's cheapest placement, and add it to the load."""
    cdef int op, first_op = pricer.network.job_first_op[job], end_op = pricer.network.job_first_op[job + 1]
    cdef const Mode* mode
    cdef double value = pricer.chosen_cost[job] + _price_of_choices(pricer, first_op, end_op, tables)
    cdef double escape = added_cost(&pricer.curves[job], pricer.job_free_cell[job])
    if pricer.may_escape[job] and escape < value:
        value = pricer.chosen_cost[job] = escape
        for op in range(first_op, end_op):
            pricer.choices[op].cell, pricer.choices[op].work = pricer.free_cell[op], pricer.cells * pricer.step
    pricer.job_value[job] = _improve(pricer, job, value, tables) if value > 0 else 0
    pricer.work += OVERHEAD * (end_op - first_op)
    for op in range(first_op, end_op):
        mode = &pricer.network.modes[pricer.choices[op].mode]
        _step_load(pricer, mode.pool, pricer.choices[op].work, 1)
        _step_load(pricer, mode.pool, pricer.choices[op].work + mode.duration, -1)


cdef inline double _price_of_choices(JobPricer pricer, int first_op, int end_op, const floating* tables) noexcept nogil:
    cdef double price = 0
    cdef const Mode* mode
    cdef int op
    for op in range(first_op, end_op):
        mode = &pricer.network.modes[pricer.choices[op].mode]
        price += price_between(pricer, pool_table(pricer, tables, mode.pool), pricer.choices[op].work, mode.duration)
    return price


cdef inline void _step_load(JobPricer pricer, int pool, tick_t work, double change) noexcept nogil:
    cdef int cell = cell_of(pricer, work)
    cdef double later = 0
    if pricer.slack and cell < pricer.cells:
        later = change * (work - cell * pricer.step) / pricer.step
        pricer.load_change[pool, cell + 1] += later
    pricer.load_change[pool, cell] += change - later


cdef inline double _improve(JobPricer pricer, int job, double known, const floating* tables) noexcept nogil:
    """Return the lesser of ``known`` and the job's least value, and keep the choices of a better placement."""
    cdef int op, first_op = pricer.network.job_first_op[job], end_op = pricer.network.job_first_op[job + 1]
    cdef Node* nodes = &pricer.nodes[0] - first_op
    cdef Node* root = &nodes[end_op]
    cdef Node* node
    cdef const CostCurve* curve = &pricer.curves[job]
    cdef const floating* zeros = pool_table(pricer, tables, pricer.network.pool_count)
    cdef const floating* at_start = zeros
    cdef const floating* at_end = zeros
    cdef floating* free_row = _next_row(<floating*> &pricer.scratch[0], pricer.cells)
    cdef floating least = known
    cdef const Mode* mode
    cdef Run run
    cdef int cell

    root[0] = Node(0, _last_cell_under(curve, known, pricer.job_free_cell[job]), 0, 0, <void*> zeros, NULL)
    for op in range(end_op - 1, first_op - 1, -1):
        cell = _last_start(pricer, op, _parent(pricer, nodes, op, root).last)
        nodes[op] = Node(pricer.first_cell[op], cell, 0, 0, <void*> zeros, NULL)

    for op in range(first_op, end_op):
        if pricer.network.pinned[op]:
            continue
        node, mode = &nodes[op], &pricer.network.modes[pricer.network.first_mode[op]]
        if node.first > node.last:
            return known
        pricer.starts_scanned += node.last - node.first + 1
        pricer.work += node.last - node.first
        run.count = 0
        if not pricer.slack and _is_plain(pricer, op):
            run = next_run(pricer, op, mode, node.first, node.last)
        if run.count and run.shift == 0:
            at_start = pool_table(pricer, tables, mode.pool) + cell_of(pricer, run.work)
            at_end = pool_table(pricer, tables, mode.pool) + cell_of(pricer, run.work + mode.duration)
            if op == end_op - 1 and not root.inputs:
                # The job ends with this operation, so one loop can find its start and the job's end together.
                root.first, root.last, root.before = node.first, node.first + run.count - 1, node.before
                break
            _sweep_plain(pricer, node, free_row, at_start, at_end, run.count, _parent(pricer, nodes, op, root).last)
            at_start = at_end = zeros
        else:
            _merge_modes(pricer, op, node, free_row, tables, _parent(pricer, nodes, op, root).last)
        free_row = _feed(_parent(pricer, nodes, op, root), node, free_row)

    cell = cheapest_end(
        <const floating*> root.before + root.first, at_start, at_end, root.last - root.first + 1, curve, root.first,
        &least, pricer.vector,
    )
    if cell < 0:
        return known
    root.last = root.first + cell
    pricer.chosen_cost[job] = added_cost(curve, root.last)
    for op in range(end_op - 1, first_op - 1, -1):
        if not pricer.network.pinned[op]:
            _choose(pricer, op, &nodes[op], _parent(pricer, nodes, op, root).last, tables)
    return least


cdef inline Node* _parent(JobPricer pricer, Node* nodes, int op, Node* root) noexcept nogil:
    return root if pricer.network.parent[op] == NONE else &nodes[pricer.network.parent[op]]


cdef inline bint _is_plain(JobPricer pricer, int op) noexcept nogil:
    """Tell whether an operation has one mode and no calendar."""
    cdef int mode = pricer.network.first_mode[op]
    return (
        pricer.network.first_mode[op + 1] == mode + 1
        and not pricer.network.clocks[pricer.network.modes[mode].pool].spans
    )


cdef inline int _last_cell_under(const CostCurve* curve, double value, int last) noexcept nogil:
    """Return the last end cell that costs less than ``value``. As no price is negative, no later one can win."""
    cdef int middle, low = 0
    if added_cost(curve, last) < value:
        return last
    while low < last:
        middle = (low + last + 1) >> 1
        if added_cost(curve, middle) < value:
            low = middle
        else:
            last = middle - 1
    return low


cdef inline tick_t _least_shift(JobPricer pricer, int op) noexcept nogil:
    return whole_cells(pricer, pricer.network.head[op] + pricer.network.shortest[op] - pricer.network.handover[op])


cdef inline int _last_start(JobPricer pricer, int op, int parent_last) noexcept nogil:
    cdef int last = min(pricer.free_cell[op], pricer.last_cell[op])
    return last if parent_last == pricer.cells else min(last, parent_last - _least_shift(pricer, op))


cdef inline void _sweep_plain(
    JobPricer pricer, Node* node, floating* row, const floating* at_start, const floating* at_end, int count, int last
) noexcept nogil:
    """Fill the ``after`` row of an operation whose start cells are those of its parent."""
    cdef int end = node.first + count
    sweep(row + node.first, <const floating*> node.before + node.first, at_start, at_end, count, pricer.vector)
    fill(row + end, row[end - 1], last + 1 - end)
    node.after, node.after_first = row, node.first


cdef inline void _merge_modes(
    JobPricer pricer, int op, Node* node, floating* row, const floating* tables, int last
) noexcept nogil:
    """Fill the ``after`` row of any operation, up to cell ``last`` of its parent."""
    cdef const floating* before = <const floating*> node.before
    cdef const floating* table
    cdef const Mode* mode
    cdef int way, low, high, end, first = min(clip(pricer, node.first + _least_shift(pricer, op)), last)
    cdef Run run
    fill(row + first, <floating> INFINITY, last + 1 - first)
    for way in range(pricer.network.first_mode[op], pricer.network.first_mode[op + 1]):
        mode = &pricer.network.modes[way]
        table = pool_table(pricer, tables, mode.pool)
        end = node.first
        while end <= node.last:
            run = next_run(pricer, op, mode, end, node.last)
            if not run.count or clip(pricer, run.first + run.shift) > last:
                break
            pricer.work += OVERHEAD + run.count * (3 if pricer.slack else 1)
            end = run.first + run.count
            low, high = min(max(-run.shift, run.first), end), min(max(last + 1 - run.shift, run.first), end)
            if low < high:
                merge_run(pricer, row + low + run.shift, before, table, mode, &run, low, high - low)
            if run.first < low:
                _cheapest_start(pricer, &row[0], before, table, mode, &run, run.first, low)
            if high < end and last == pricer.cells:
                _cheapest_start(pricer, &row[last], before, table, mode, &run, high, end)
    running_min(row + first, last + 1 - first, pricer.vector)
    node.after, node.after_first = row, first


cdef inline int _cheapest_start(
    JobPricer pricer,
    floating* least,
    const floating* before,
    const floating* table,
    const Mode* mode,
    const Run* run,
    int first,
    int end,
) noexcept nogil:
    """Lower ``least[0]`` by the starts of a run from ``first`` up to ``end``. Return the best, or -1 if none helps."""
    cdef floating* values = <floating*> &pricer.scratch[0]
    cdef int count = end - first
    fill(values, <floating> INFINITY, count)
    merge_run(pricer, values, before, table, mode, run, first, count)
    running_min(values, count, pricer.vector)
    if not values[count - 1] < least[0]:
        return -1
    least[0] = values[count - 1]
    return first + first_as_low(values, 0, count - 1)


cdef inline floating* _next_row(floating* row, int last) noexcept nogil:
    """Return the first address after a row at which a vector is aligned."""
    return <floating*> ((<size_t> (row + last) | 31) + 1)


cdef inline floating* _feed(Node* parent, const Node* child, floating* row) noexcept nogil:
    """Add a child's ``after`` row, which is ``row``, to its parent's ``before``. Return the next free row."""
    cdef floating* free_row = _next_row(row, parent.last)
    cdef floating* total = <floating*> parent.before
    cdef const floating* earlier = total
    cdef int k
    parent.first = max(parent.first, child.after_first)
    parent.inputs += 1
    if parent.inputs == 1:
        parent.before = row
        return free_row
    if parent.inputs == 2:  # the first child's row is needed on the way back, so the sum gets its own
        parent.before = total = free_row
        free_row = _next_row(free_row, parent.last)
    for k in range(parent.first, parent.last + 1):
        total[k] = earlier[k] + row[k]
    return free_row


cdef inline void _choose(JobPricer pricer, int op, Node* node, int parent_cell, const floating* tables) noexcept nogil:
    """Recover the operation's choice from its parent's, and leave its cell in ``node.last``."""
    cdef Choice* choice = &pricer.choices[op]
    cdef const Mode* mode = &pricer.network.modes[choice.mode]
    cdef int target = parent_cell
    if node.after != NULL:
        target = first_as_low(<const floating*> node.after, node.after_first, parent_cell)
    if _is_plain(pricer, op) and (node.after == NULL or 0 < target < pricer.cells):
        choice.cell = target - _least_shift(pricer, op)
        choice.work = pricer.network.head[op] + choice.cell * pricer.step - pricer.origin
    else:
        _choose_among_modes(pricer, op, node, target, tables)
        mode = &pricer.network.modes[choice.mode]
    if pricer.slack:
        choice.work = cheapest_slide(pricer, pool_table(pricer, tables, mode.pool), choice.work, mode.duration)
    node.last = choice.cell


cdef inline void _choose_among_modes(
    JobPricer pricer, int op, const Node* node, int target, const floating* tables
) noexcept nogil:
    """Choose the cheapest mode and start among those that lead to the parent's cell ``target``."""
    cdef tick_t start, end_from = pricer.network.handover[op] + target * pricer.step
    cdef floating least = INFINITY
    cdef const Clock* clock
    cdef const Mode* mode
    cdef int way, cell, low, high, end
    cdef Run run
    for way in range(pricer.network.first_mode[op], pricer.network.first_mode[op + 1]):
        mode = &pricer.network.modes[way]
        clock = &pricer.network.clocks[mode.pool]
        end = node.first
        if target:
            start = time_at(clock, work_at(clock, end_from) - mode.duration)
            end = max(end, cell_of(pricer, start - pricer.network.head[op]))
        while end <= node.last:
            run = next_run(pricer, op, mode, end, node.last)
            if not run.count or clip(pricer, run.first + run.shift) > target:
                break
            end = run.first + run.count
            low = min(max(target - run.shift, run.first), end) if target else run.first
            high = min(max(target + 1 - run.shift, run.first), end) if target < pricer.cells else end
            if low < high:
                cell = _cheapest_start(
                    pricer, &least, <const floating*> node.before, pool_table(pricer, tables, mode.pool), mode, &run,
                    low, high,
                )
                if cell >= 0:
                    pricer.choices[op] = Choice(run.work + (cell - run.first) * pricer.step, way, cell)
