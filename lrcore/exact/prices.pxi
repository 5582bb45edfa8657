# The Lagrangian bound of a node. Capacity has a price at sampled instants, and each job takes its cheapest starts
# within the node's windows, by dynamic programming over the tree of its operations.

cdef struct Slots:
    Py_ssize_t first, last


@cython.final
cdef class Pricer:
    cdef Node node
    cdef tick_t origin, step
    cdef Py_ssize_t cell, cells, samples
    cdef const double[:, ::1] open_before, room, own_cost
    cdef const index_t[:, ::1] finish
    cdef const int64_t[::1] shift, table_row
    cdef int64_t[::1] first_child, next_sibling, root, is_unpriced_job

    cdef double[:, ::1] prices, best, direction, move
    cdef int64_t[:, ::1] multiples  # the prices that count: each row's whole multiples of 2 ** its exponent
    cdef int64_t[::1] exponent
    cdef double[:, ::1] paid  # by resource, the price of one unit over the instants before each slot
    cdef double mass, income  # the price of all capacity, and of what pins and absences leave of it
    cdef double base  # the bound, without the costs that ``side_cost`` adds

    cdef Slots[::1] slots
    cdef double[:, ::1] value  # by mode and start, the least cost of the operation and of those that lead to it
    cdef double[:, ::1] done  # by operation and its parent's start, the least of those values that end in time
    cdef double[:, ::1] rest  # by operation and its parent's start, the least cost of the rest of the tree
    cdef double[:, ::1] later, sooner  # by operation, what it adds to start in a slot or later, or sooner
    cdef double[::1] tree_cost, tree_rise, mode_rise, line, zeros
    cdef int64_t[::1] chosen_slot, chosen_mode
    cdef double[::1] mean_slot, mean_square, mode_share

    def __init__(self, Node node, grid):
        cdef Py_ssize_t op, parent, ops = node.op_count, modes = node.modes.shape[0], rows = node.resource_count
        self.node, self.origin, self.step, self.cell, self.cells = node, grid.origin, grid.step, grid.cell, grid.cells
        self.samples, self.open_before, self.room = grid.samples, grid.open_before, grid.room
        self.shift, self.table_row, self.finish, self.own_cost = grid.shift, grid.table_row, grid.finish, grid.own_cost
        self.prices, self.best, self.direction, self.move = np.zeros((4, rows, self.cells))
        self.multiples, self.exponent = np.zeros((rows, self.cells), np.int64), np.zeros(rows, np.int64)
        width = self.samples + 1
        self.paid, self.value = np.zeros((rows, width)), np.zeros((modes, width))
        self.done, self.rest, self.later, self.sooner = np.zeros((4, ops, width))
        self.line, self.zeros = np.zeros((2, width))
        self.tree_cost, self.tree_rise, self.mean_slot, self.mean_square = np.zeros((4, ops))
        self.mode_rise, self.mode_share = np.zeros((2, modes))
        self.first_child, self.next_sibling, self.root, self.chosen_slot, self.chosen_mode = np.full(
            (5, ops), NONE, np.int64
        )
        self.slots, self.is_unpriced_job = np.zeros(ops, [("", np.intp)] * 2), np.zeros(node.job_count, np.int64)
        for op in range(ops - 1, -1, -1):
            parent = node.ops[op].parent
            self.root[op] = op if parent == NONE else self.root[parent]
            if parent != NONE:
                self.next_sibling[op], self.first_child[parent] = self.first_child[parent], op
            if op == ops - 1 or node.ops[op + 1].job != node.ops[op].job:
                self.is_unpriced_job[node.ops[op].job] = node.ops[op].pinned


cdef inline Py_ssize_t slot_of(Pricer pricer, tick_t time) noexcept nogil:
    time -= pricer.origin
    return min(time if pricer.step == 1 else (time + pricer.step - 1) // pricer.step, pricer.samples)


cdef inline Py_ssize_t end_slot(Pricer pricer, Py_ssize_t mode, Py_ssize_t slot) noexcept nogil:
    if pricer.shift[mode] == NONE:
        return pricer.finish[pricer.table_row[mode], slot]
    return min(slot + pricer.shift[mode], pricer.samples)


cdef inline int64_t priced_units(Node node, Py_ssize_t hold, Py_ssize_t mode) noexcept nogil:
    cdef const Hold* held = &node.holds[hold]
    return 0 if held.kind == CREW else node.units[held.first_units + mode - node.ops[held.op].first_mode]


cdef void post_prices(Pricer pricer, double levels) noexcept nogil:
    """Round each resource's prices to at most so many levels, and add them up. These sums are exact."""
    cdef Py_ssize_t row, cell, k
    cdef double top, unit, price, before
    cdef int exponent
    cdef double* paid
    cdef const double* opened
    pricer.mass = pricer.income = 0
    for row in range(pricer.prices.shape[0]):
        top, paid, opened = 0, &pricer.paid[row, 0], &pricer.open_before[row, 0]
        for cell in range(pricer.cells):
            top = max(top, pricer.prices[row, cell])
        frexp(max(top / levels, 1e-100), &exponent)
        pricer.exponent[row], unit, top = exponent, ldexp(1, exponent), ldexp(1, -exponent)
        for cell in range(pricer.cells):
            pricer.multiples[row, cell] = <int64_t> (pricer.prices[row, cell] * top + 0.5)
            price = pricer.multiples[row, cell] * unit
            pricer.income += price * pricer.room[row, cell]
            before = paid[cell * pricer.cell] - price * opened[cell * pricer.cell]
            for k in range(cell * pricer.cell + 1, (cell + 1) * pricer.cell + 1):
                paid[k] = before + price * opened[k]
        pricer.mass += paid[pricer.samples] * pricer.node.resources[row].capacity
    pricer.node.work += pricer.prices.shape[0] * (pricer.samples // 3 + 6 * pricer.cells)


cdef void price_mode(Pricer pricer, Node node, Py_ssize_t m, const double* entry, Slots slots) noexcept nogil:
    """Fill the mode's row of ``value``. ``entry`` is what the operations before it cost, by its start."""
    cdef const Op* op = &node.ops[node.modes[m].op]
    cdef double* value = &pricer.value[m, 0]
    cdef const double* paid
    cdef const double* own
    cdef const index_t* finish = NULL
    cdef Py_ssize_t h, k, lead, inside, shift = pricer.shift[m], stop = slots.last + 1
    cdef double units, cost = node.mode_cost[m]
    if shift == NONE:
        own, finish = &pricer.own_cost[pricer.table_row[m], 0], &pricer.finish[pricer.table_row[m], 0]
        for k in range(slots.first, stop):
            value[k] = entry[k] + own[k]
        entry = value
    for h in range(op.first_hold, op.end_hold):
        units = priced_units(node, h, m)
        if units == 0:
            continue
        paid, lead = &pricer.paid[node.holds[h].resource, 0], node.setup_work[h] // pricer.step
        inside = slots.first if lead or shift == NONE else max(slots.first, min(stop, pricer.samples - shift))
        for k in range(slots.first, inside):
            value[k] = entry[k] + cost + units * (paid[k + shift] - paid[k])
        for k in range(inside, min(stop, pricer.samples)):
            value[k] = entry[k] + cost + units * (
                paid[finish[k] if shift == NONE else min(k + shift, pricer.samples)] - paid[max(k - lead, 0)]
            )
        if stop > pricer.samples:
            value[pricer.samples] = entry[pricer.samples] + cost
        entry, cost = value, 0
        node.work += (stop - slots.first) // 2
    for k in range(slots.first, stop if entry != value or cost else 0):
        value[k] = entry[k] + cost


cdef void pass_on(Pricer pricer, Py_ssize_t op, Py_ssize_t m, bint is_first) noexcept nogil:
    """Enter the mode's values in its operation's row of ``done``."""
    cdef Slots own = pricer.slots[op], parent = pricer.slots[pricer.node.ops[op].parent]
    cdef Py_ssize_t lag = pricer.node.ops[op].lag // pricer.step, k = own.first, at = parent.first, gap
    cdef const double* value = &pricer.value[m, 0]
    cdef double* done = &pricer.done[op, 0]
    cdef double least = INFINITY
    if is_first and pricer.shift[m] != NONE:
        gap = pricer.shift[m] + lag
        while k <= own.last and k + gap < at:
            least, k = min(value[k], least), k + 1
        while at <= parent.last and at < k + gap and at < pricer.samples:
            done[at], at = least, at + 1
        if at == k + gap:
            for k in range(k, min(own.last, parent.last - gap) + 1):
                least = min(value[k], least)
                done[k + gap] = least
                at += 1
            k = at - gap
        if parent.last == pricer.samples:
            at = min(at, parent.last)
    while at <= parent.last:
        while k <= own.last and (at == pricer.samples or end_slot(pricer, m, k) + lag <= at):
            least, k = min(value[k], least), k + 1
        done[at] = least if is_first else min(least, done[at])
        at += 1
    pricer.node.work += (parent.last - parent.first) // (2 if pricer.shift[m] != NONE and is_first else 1)


cdef inline double least_of(const double* values, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef double a = INFINITY, b = INFINITY
    while first < last:
        a, b, first = min(values[first], a), min(values[first + 1], b), first + 2
    return min(a, b, values[last])


cdef void solve_jobs(Pricer pricer) noexcept nogil:
    """Find each tree's least cost at the posted prices, and so ``base``."""
    cdef Py_ssize_t op, m, child, k
    cdef const double* entry
    cdef Slots slots
    cdef bint is_first
    cdef double least
    cdef const Op* ops = &pricer.node.ops[0]
    for op in range(pricer.node.op_count):
        pricer.slots[op] = Slots(
            slot_of(pricer, pricer.node.low[ops[op].start]), slot_of(pricer, pricer.node.high[ops[op].start])
        )
    pricer.base = -pricer.income
    for op in range(pricer.node.op_count):
        if ops[op].pinned:
            pricer.base += pricer.node.mode_cost[ops[op].first_mode]
            continue
        slots, child, is_first = pricer.slots[op], pricer.first_child[op], True
        entry = &pricer.zeros[0] if child == NONE else &pricer.done[child, 0]
        while child != NONE and pricer.next_sibling[child] != NONE:
            child = pricer.next_sibling[child]
            for k in range(slots.first, slots.last + 1):
                pricer.line[k] = entry[k] + pricer.done[child, k]
            entry = &pricer.line[0]
        pricer.tree_cost[op] = INFINITY
        for m in range(ops[op].first_mode, ops[op].end_mode):
            if pricer.node.alive[m]:
                price_mode(pricer, pricer.node, m, entry, slots)
                if ops[op].parent != NONE:
                    pass_on(pricer, op, m, is_first)
                else:
                    least = least_of(&pricer.value[m, 0], slots.first, slots.last)
                    pricer.tree_cost[op] = min(least, pricer.tree_cost[op])
                is_first = False
                pricer.node.work += 40
        if ops[op].parent == NONE:
            pricer.base += pricer.tree_cost[op]


cdef void trace_jobs(Pricer pricer) noexcept nogil:
    """Choose the starts and modes that attain each tree's least cost, which must be finite."""
    cdef Py_ssize_t op, m, k, at, lag
    cdef const Op* ops = &pricer.node.ops[0]
    cdef const double* value
    cdef double wanted
    cdef Slots slots
    for op in range(pricer.node.op_count - 1, -1, -1):
        if ops[op].pinned:
            continue
        slots, lag = pricer.slots[op], ops[op].lag // pricer.step
        at = pricer.samples if ops[op].parent == NONE else pricer.chosen_slot[ops[op].parent]
        wanted = pricer.tree_cost[op] if ops[op].parent == NONE else pricer.done[op, at]
        for m in range(ops[op].first_mode, ops[op].end_mode):
            if pricer.node.alive[m]:
                k, value = slots.first, &pricer.value[m, 0]
                while k < slots.last and value[k] != wanted:
                    k += 1
                pricer.node.work += 10 + (k - slots.first) // 2
                if value[k] == wanted and (at == pricer.samples or end_slot(pricer, m, k) + lag <= at):
                    pricer.chosen_slot[op], pricer.chosen_mode[op] = k, m
                    break
