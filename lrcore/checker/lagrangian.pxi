# The bound from a proof's prices: what each tree of tasks pays at least, less the price of the capacity.

@cython.final
cdef class Lagrangian:
    """Prices hold at the instants ``origin + k * step`` below ``last``. Slot k is the times up to instant k."""

    cdef i64 origin, step, cell, last
    cdef i64[::1] first, final, root
    cdef int[:, ::1] end_slot  # by way and slot of the start
    cdef double[:, ::1] closing_cost  # the same; infinite where the way cannot start
    cdef double[:, ::1] is_open, spare, total  # by resource; ``total`` sums the prices of the instants before a slot
    cdef double[:, ::1] inflow, arrival, outflow, way_value
    cdef double[:, ::1] from_here, up_to_here  # by task and slot, its tree's least cost with it starting so
    cdef double[::1] way_least, tree_least
    cdef double fixed, magnitude

    def __init__(self, Domains d, i64 origin, i64 step, i64 cell, i64 cells):
        cdef i64 tasks = d.tasks.shape[0], ways = d.ways.shape[0], n
        self.origin, self.step, self.cell, self.last = origin, step, cell, cell * cells
        self.first, self.final, self.root = np.zeros((3, tasks), np.int64)
        self.end_slot = np.zeros((ways, self.last + 1), np.intc)
        self.closing_cost, self.way_value = np.zeros((2, ways, self.last + 1))
        self.is_open, self.spare, self.total = np.zeros((3, d.capacities.shape[0], self.last + 1))
        self.inflow, self.arrival, self.outflow, self.from_here, self.up_to_here = np.zeros((5, tasks, self.last + 1))
        self.way_least, self.tree_least = np.zeros(ways), np.zeros(tasks)
        for n in range(tasks - 1, -1, -1):
            self.root[n] = n if d.tasks[n].parent == NOTHING else self.root[d.tasks[n].parent]
        with nogil:
            for n in range(ways):
                tabulate_way(self, d, n)
            for n in range(d.capacities.shape[0]):
                tabulate_capacity(self, d, n)


cdef inline i64 slot(Lagrangian lr, i64 time) noexcept nogil:
    return min((max(time - lr.origin, 0) + lr.step - 1) // lr.step, lr.last)


cdef inline bint closes_job(Domains d, i64 task) noexcept nogil:
    return task + 1 == d.tasks.shape[0] or d.tasks[task + 1].job != d.tasks[task].job


cdef void tabulate_way(Lagrangian lr, Domains d, i64 w) noexcept nogil:
    cdef const Way* way = &d.ways[w]
    cdef const Task* task = &d.tasks[way.task]
    cdef i64 k, instant, start, end, latest_end, ends = 0
    for k in range(d.tasks.shape[0]):
        if d.tasks[k].job == task.job:
            ends += d.tasks[k].ends_job
    for k in range(lr.last + 1):
        instant = lr.origin + k * lr.step
        start, latest_end = run_forward(d, way.calendar, instant, way.work, task.resumable)
        start, end = run_forward(d, way.calendar, max(instant - lr.step + 1, lr.origin), way.work, task.resumable)
        if k == lr.last or ends > 1 or latest_end > d.calendar_end:
            latest_end = FOREVER
        lr.end_slot[w, k], lr.closing_cost[w, k] = slot(lr, end), d.way_cost[w]
        if start > instant and k < lr.last:
            lr.closing_cost[w, k] = INFINITY
        elif closes_job(d, way.task):
            lr.closing_cost[w, k] += least_job_cost(&d.jobs[task.job], end, latest_end)


cdef void tabulate_capacity(Lagrangian lr, Domains d, i64 row) noexcept nogil:
    """Call at the root, where the points of pins and absences are still as the problem gives them."""
    cdef const Capacity* capacity = &d.capacities[row]
    cdef const Use* use
    cdef i64 k, n, start, end
    for k in range(lr.last):
        start, end = run_forward(d, capacity.calendar, lr.origin + k * lr.step, 1, False)
        lr.is_open[row, k], lr.spare[row, k] = start == lr.origin + k * lr.step, capacity.units
    for n in range(capacity.uses_from, capacity.uses_to):
        use = &d.uses[d.use_of[n]]
        if use.kind == BY_ABSENCE:
            start, end = d.lower[use.begin], d.lower[use.end]
        elif use.kind != BY_CREW and d.tasks[use.task].pinned:
            start = d.lower[d.tasks[use.task].start]
            end = start + d.ways[d.tasks[use.task].modes_from].work
        else:
            continue
        for k in range(slot(lr, start), slot(lr, end)):
            lr.spare[row, k] = max(lr.spare[row, k] - d.units[use.units_from], 0)


cdef void work_forward(Lagrangian lr, Domains d, i64 n) noexcept nogil:
    """Cost each start of the task with the tasks that lead to it, and tell its parent."""
    cdef const Task* task = &d.tasks[n]
    cdef i64 w, k, use, lead, first = lr.first[n], stop = lr.final[n] + 1, up = task.parent, lag = task.lag // lr.step
    cdef double units, least
    cdef double* value
    cdef double* arrival = &lr.arrival[n, 0]
    cdef const double* total
    cdef const int* ends
    lr.tree_least[n] = INFINITY
    for k in range(lr.first[up] if up != NOTHING else 0, lr.final[up] + 1 if up != NOTHING else 0):
        arrival[k] = INFINITY
    for w in range(task.modes_from, task.modes_to):
        if not d.allowed[w]:
            continue
        value, ends = &lr.way_value[w, 0], &lr.end_slot[w, 0]
        for k in range(first, stop):
            value[k] = lr.inflow[n, k] + lr.closing_cost[w, k]
        for use in range(task.holds_from, task.holds_to):
            units, total = d.units[d.uses[use].units_from + w - task.modes_from], &lr.total[d.uses[use].resource, 0]
            lead = d.setup_work[use] // lr.step
            for k in range(first, min(stop, lr.last) if units and d.uses[use].kind != BY_CREW else 0):
                value[k] += units * (total[ends[k]] - total[max(k - lead, 0)])
        for k in range(first, stop):
            if up == NOTHING:
                lr.tree_least[n] = min(value[k], lr.tree_least[n])
            elif min(ends[k] + lag, lr.last) <= lr.final[up]:
                use = max(min(ends[k] + lag, lr.last), lr.first[up])
                arrival[use] = min(value[k], arrival[use])
    if up != NOTHING:
        least = INFINITY
        for k in range(lr.first[up], lr.final[up] + 1):
            arrival[k] = least = min(arrival[k], least)
            lr.inflow[up, k] += least


cdef void work_backward(Lagrangian lr, Domains d, i64 n) noexcept nogil:
    """Find the tree's least cost with the task in each slot and way. ``outflow`` keeps it by slot."""
    cdef const Task* task = &d.tasks[n]
    cdef i64 w, k, at, first = lr.first[n], final = lr.final[n], up = task.parent, lag = task.lag // lr.step
    cdef double* rest = &lr.arrival[n, 0]
    cdef double* whole = &lr.outflow[n, 0]
    cdef double least = INFINITY, cost
    if up != NOTHING:
        for k in range(lr.final[up], lr.first[up] - 1, -1):
            if lr.outflow[up, k] < INFINITY:
                least = min(lr.outflow[up, k] - rest[k], least)
            rest[k] = least
    for k in range(first, final + 1):
        whole[k] = INFINITY
    for w in range(task.modes_from, task.modes_to):
        least = INFINITY
        for k in range(first, final + 1 if d.allowed[w] else 0):
            cost = lr.way_value[w, k]
            if up != NOTHING:
                at = max(min(lr.end_slot[w, k] + lag, lr.last), lr.first[up])
                cost += rest[at] if at <= lr.final[up] else INFINITY
            whole[k], least = min(cost, whole[k]), min(cost, least)
        lr.way_least[w] = least
    least = cost = INFINITY
    for k in range(final - first + 1):
        lr.up_to_here[n, first + k] = least = min(whole[first + k], least)
        lr.from_here[n, final - k] = cost = min(whole[final - k], cost)


cdef void evaluate(Lagrangian lr, Domains d) noexcept nogil:
    """Call once ``total``, ``fixed`` and ``magnitude`` hold new prices."""
    cdef i64 n, k
    cdef double bound = 0
    for n in range(d.tasks.shape[0]):
        lr.first[n], lr.final[n] = slot(lr, d.lower[d.tasks[n].start]), slot(lr, d.upper[d.tasks[n].start])
        for k in range(lr.first[n], lr.final[n] + 1):
            lr.inflow[n, k] = 0
    for n in range(d.tasks.shape[0]):
        if d.tasks[n].pinned:
            lr.fixed += d.way_cost[d.tasks[n].modes_from]
        else:
            work_forward(lr, d, n)
            bound += lr.tree_least[n] if d.tasks[n].parent == NOTHING else 0
    d.empty |= bound > allowance(lr, d)
    for n in range(-1 if d.empty else d.tasks.shape[0] - 1, -1, -1):
        if not d.tasks[n].pinned:
            work_backward(lr, d, n)


cdef double allowance(Lagrangian lr, Domains d) noexcept nogil:
    """Return what the trees may cost together."""
    cdef double others = d.common_cost + d.setup_total + lr.fixed
    cdef i64 n
    for n in range(d.tasks.shape[0]):
        if d.tasks[n].pinned and closes_job(d, n):
            others += d.job_least[d.tasks[n].job]
    return d.limit + MARGIN * (d.limit + lr.magnitude) - others


cdef void keep_within_prices(Lagrangian lr, Domains d) noexcept nogil:
    """A tree costs at least what any one of its tasks makes it cost. The others leave it so much of the allowance."""
    cdef i64 n, w, first, final, k
    cdef const Task* task
    cdef double spare = allowance(lr, d), least
    for n in range(d.tasks.shape[0] - 1, -1, -1):
        task, least = &d.tasks[n], INFINITY
        if task.pinned:
            continue
        for w in range(task.modes_from, task.modes_to):
            if d.allowed[w]:
                least = min(lr.way_least[w], least)
        first, final = slot(lr, d.lower[task.start]), slot(lr, d.upper[task.start])
        least = max(least, lr.from_here[n, first], lr.up_to_here[n, final])
        lr.tree_least[lr.root[n]] = least if lr.root[n] == n else max(least, lr.tree_least[lr.root[n]])
    for n in range(d.tasks.shape[0]):
        if lr.root[n] == n and not d.tasks[n].pinned:
            spare -= lr.tree_least[n]
    d.empty |= spare < 0
    for n in range(0 if d.empty else d.tasks.shape[0]):
        task, least = &d.tasks[n], spare + lr.tree_least[lr.root[n]]
        if task.pinned:
            continue
        first, final = slot(lr, d.lower[task.start]), slot(lr, d.upper[task.start])
        for k in range(final, first, -1):
            if not lr.from_here[n, k] > least:
                break
            at_most(d, task.start, lr.origin + (k - 1) * lr.step)
        for k in range(first, final):
            if not lr.up_to_here[n, k] > least:
                break
            at_least(d, task.start, lr.origin + k * lr.step + 1)
        for w in range(task.modes_from, task.modes_to):
            if lr.way_least[w] > least:
                disallow(d, w)
