# The best sequence of every set of operations on each machine, and then the best way to share the sets out.
#
# This is the dynamic programme of Held and Karp (1962), with a Pareto list for each state. It sees setups and calendars
# exactly, and arcs and resources only through the root's windows. Its size limits it to a dozen or so operations.

cdef struct Label:
    tick_t end
    double cost  # above what the node has counted for these operations
    double peak
    int64_t next


@cython.final
cdef class Subsets:
    """Works on a search that stands at the root of a network whose every mode has a machine of its own."""

    cdef Node node
    cdef Label[::1] labels
    cdef int64_t[:, ::1] sequences  # by set and by the operation that left the machine's family, the first label
    cdef int64_t[::1] alone, shared, merged  # by set: on this machine, on the earlier ones, and on both
    cdef Py_ssize_t count, size, machine, position, free_label
    cdef tick_t makespan
    cdef double peak
    cdef readonly bint is_done, is_too_large

    def __init__(self, Tree search, Py_ssize_t most_labels):
        cdef Py_ssize_t job
        cdef tick_t end
        self.node, self.size, self.free_label = search.node, 1 << search.node.op_count, NONE
        self.labels = np.empty(most_labels, [("", np.int64), ("", np.float64), ("", np.float64), ("", np.int64)])
        self.sequences = np.full((self.size, self.node.op_count + 1), NONE, np.int64)
        self.alone, self.shared, self.merged = np.full((3, self.size), NONE, np.int64)
        self.is_done = not propagate(search, True)
        for job in range(self.node.job_count):
            end = job_window(self.node, job).start
            self.makespan, self.peak = max(self.makespan, end), max(self.peak, peak_at(&self.node.curves[job], end))
        if not self.is_done:
            keep_label(self, &self.shared[0], Label(self.makespan, 0, self.peak, NONE))

    def advance(self, int64_t work):
        cdef int64_t until = self.node.work + work
        with nogil:
            while not self.is_done and self.node.work < until:
                take_turn(self)

    @property
    def least_cost(self):
        """Once it is done: roughly the least cost that it allows, or infinity if that is beyond the limit."""
        cdef Py_ssize_t n = self.shared[self.size - 1]
        cdef double least = INFINITY
        while n != NONE:
            least, n = min(least, excess(self, self.labels[n])), self.labels[n].next
        return self.node.limit * (1 + ROUNDING) - self.node.slack + least


cdef inline double excess(Subsets table, Label label) noexcept nogil:
    return label.cost + table.node.makespan_factor * max(label.end - table.makespan, 0) + label.peak - table.peak


cdef void keep_label(Subsets table, int64_t* first, Label label) noexcept nogil:
    """Add the label to a list, unless it is beyond the limit or another there is as good. Drop those that it beats."""
    cdef int64_t* link = first
    cdef Label* other
    cdef Py_ssize_t n
    if excess(table, label) > table.node.slack:
        return
    while link[0] != NONE:
        n, other = link[0], &table.labels[link[0]]
        table.node.work += 4
        if other.end <= label.end and other.cost <= label.cost and other.peak <= label.peak:
            return
        if label.end <= other.end and label.cost <= other.cost and label.peak <= other.peak:
            link[0], other.next, table.free_label = other.next, table.free_label, n
        else:
            link = &other.next
    if table.free_label != NONE:
        n, table.free_label = table.free_label, table.labels[table.free_label].next
    elif table.count < table.labels.shape[0]:
        n, table.count = table.count, table.count + 1
    else:
        table.is_done = table.is_too_large = True
        return
    label.next = NONE
    table.labels[n], link[0] = label, n


cdef void extend(Subsets table, Node node, Py_ssize_t members, Py_ssize_t state, Label label) noexcept nogil:
    """Put each operation that is not yet in the set next on the machine."""
    cdef const Resource* machine = &node.resources[table.machine]
    cdef const Mode* mode
    cdef const Op* op
    cdef const Curve* curve
    cdef Py_ssize_t n, m, index, entry, after
    cdef Py_ssize_t family = machine.family if state == node.op_count else node.ops[state].leaves
    cdef tick_t time
    cdef double cost, peak
    for n in range(machine.first_member, machine.end_member):
        index = node.holds[node.members[n]].op
        op, entry, after = &node.ops[index], 0, 0
        if members >> index & 1:
            continue
        if machine.setup_center != NONE and op.family != NONE and op.family != family:
            entry = node.setup_row[machine.setup_center, family + 1] + op.family
        if machine.setup_center == NONE or op.leaves == NONE:
            after = state
        else:
            while node.ops[after].leaves != op.leaves:
                after += 1
        for m in range(op.first_mode, op.end_mode):
            mode = &node.modes[m]
            if not node.alive[m] or mode.hold != node.members[n]:
                continue
            time = max(label.end, mode.earliest_setup)
            time = first_fit(node, mode.setup_calendar, time, node.setup_time[entry], op.resumable).end
            time = first_fit(node, mode.calendar, max(time, node.low[op.start]), mode.work, op.resumable).end
            cost = label.cost + max(node.mode_cost[m] + node.setup_price[entry] - node.op_cost[index], 0)
            peak = label.peak
            node.work += 25
            if time > node.high[op.end]:
                continue
            if index + 1 == node.op_count or node.ops[index + 1].job != op.job:
                curve = &node.curves[op.job]
                cost += max(cost_at(curve, cheapest_end(curve, time, NEVER)) - node.job_least[op.job], 0)
                peak = max(peak, peak_at(curve, time))
            keep_label(table, &table.sequences[members | 1 << index, after], Label(time, cost, peak, NONE))


cdef void sequence_set(Subsets table, Py_ssize_t members) noexcept nogil:
    cdef Py_ssize_t state, n
    cdef Label label
    table.alone[members] = NONE
    if members == 0:
        keep_label(table, &table.sequences[0, table.node.op_count], Label(0, 0, table.peak, NONE))
    for state in range(table.node.op_count + 1):
        n, table.sequences[members, state] = table.sequences[members, state], NONE
        while n != NONE:
            label = table.labels[n]
            table.labels[n].next, table.free_label, n = table.free_label, n, label.next
            extend(table, table.node, members, state, label)
            label.end = max(label.end, table.makespan) if table.node.makespan_factor else table.makespan
            keep_label(table, &table.alone[members], label)


cdef void merge_set(Subsets table, Py_ssize_t members) noexcept nogil:
    cdef Py_ssize_t part = members, one, other
    cdef Label a, b, both
    table.merged[members] = NONE
    while True:
        one = table.alone[part]
        while one != NONE:
            a, other = table.labels[one], table.shared[members ^ part]
            while other != NONE:
                b = table.labels[other]
                both = Label(max(a.end, b.end), a.cost + b.cost, max(a.peak, b.peak), NONE)
                keep_label(table, &table.merged[members], both)
                other = b.next
            one = a.next
        table.node.work += 4
        if part == 0:
            return
        part = (part - 1) & members


cdef void take_turn(Subsets table) noexcept nogil:
    """For each machine, sequence every set, and then merge every set with the earlier machines'."""
    cdef Py_ssize_t members = table.position % table.size, n
    cdef bint is_last = table.machine + 1 == table.node.machine_count
    if table.position < table.size:
        sequence_set(table, members)
    elif not is_last or members + 1 == table.size:
        merge_set(table, members)
    table.position += 1
    if table.position == 2 * table.size:
        for n in range(table.size):
            table.shared[n] = table.merged[n]
        table.machine, table.position, table.is_done = table.machine + 1, 0, table.is_done or is_last
