# What each start and mode adds to a node's Lagrangian bound, and the rule that drops those that add too much.


cdef void find_reduced_costs(Pricer pricer) noexcept nogil:
    """Work back from the roots, and find what each start and mode adds to its tree's least cost."""
    cdef Py_ssize_t op, m, k, child, at, lag
    cdef const Op* ops = &pricer.node.ops[0]
    cdef double* through = &pricer.line[0]
    cdef double least, cost, tree
    cdef Slots slots, parent
    for op in range(pricer.node.op_count - 1, -1, -1):
        if ops[op].pinned:
            continue
        slots, tree, lag = pricer.slots[op], pricer.tree_cost[pricer.root[op]], ops[op].lag // pricer.step
        for k in range(slots.first, slots.last + 1):
            through[k] = INFINITY
        for m in range(ops[op].first_mode, ops[op].end_mode):
            least = INFINITY
            for k in range(slots.first, slots.last + 1 if pricer.node.alive[m] else 0):
                cost = pricer.value[m, k]
                if ops[op].parent != NONE:
                    parent = pricer.slots[ops[op].parent]
                    at = max(parent.first, min(end_slot(pricer, m, k) + lag, pricer.samples))
                    cost += pricer.rest[op, at] if at <= parent.last else INFINITY
                through[k], least = min(cost, through[k]), min(cost, least)
            pricer.mode_rise[m] = least - tree
            pricer.node.work += 4 * (slots.last - slots.first) * pricer.node.alive[m]
        least = cost = INFINITY
        for k in range(slots.first, slots.last + 1):
            at = slots.first + slots.last - k
            least, cost = min(through[k], least), min(through[at], cost)
            pricer.sooner[op, k], pricer.later[op, at] = least - tree, cost - tree
        child = pricer.first_child[op]
        while child != NONE:
            least = INFINITY
            for k in range(slots.last, slots.first - 1, -1):
                if through[k] < INFINITY:
                    least = min(through[k] - pricer.done[child, k], least)
                pricer.rest[child, k] = least
            child = pricer.next_sibling[child]


cdef double room_below_limit(Pricer pricer) noexcept nogil:
    """Return the limit less the bound. The costs that the subproblems leave out are the node's least."""
    cdef double side = pricer.node.shared_cost
    cdef Py_ssize_t n
    for n in range(pricer.node.op_count if pricer.node.has_op_costs else 0):
        side += pricer.node.op_setup_cost[n]
    for n in range(pricer.node.job_count):
        if pricer.is_unpriced_job[n]:
            side += pricer.node.job_least[n]
    return pricer.node.limit + ROUNDING * (pricer.node.limit + pricer.mass) - pricer.base - side


cdef void limit_reduced_cost(Pricer pricer, Node node) noexcept nogil:
    """Add up what the windows have cost each tree since it was priced, and drop what the rest cannot pay for."""
    cdef Py_ssize_t op, m, first, last, k
    cdef const Op* ops = &node.ops[0]
    cdef double slack = room_below_limit(pricer), rise, least
    cdef bint dropped
    for op in range(node.op_count):
        pricer.tree_rise[op] = 0
    for op in range(node.op_count):
        if ops[op].pinned:
            continue
        first, last = slot_of(pricer, node.low[ops[op].start]), slot_of(pricer, node.high[ops[op].start])
        least = INFINITY
        for m in range(ops[op].first_mode, ops[op].end_mode):
            if node.alive[m]:
                least = min(pricer.mode_rise[m], least)
        rise = max(least, pricer.later[op, first], pricer.sooner[op, last]) - pricer.tree_rise[pricer.root[op]]
        if rise > 0:
            pricer.tree_rise[pricer.root[op]] += rise
            slack -= rise
    node.slack = min(slack, node.slack)
    node.work += 10 * node.op_count
    node.failed |= not slack >= 0
    for op in range(0 if node.failed else node.op_count):
        if ops[op].pinned:
            continue
        first, last = slot_of(pricer, node.low[ops[op].start]), slot_of(pricer, node.high[ops[op].start])
        rise, k = slack + pricer.tree_rise[pricer.root[op]], last
        while k > first and pricer.later[op, k] > rise:
            k -= 1
        if k < last:
            not_after(node, ops[op].start, pricer.origin + k * pricer.step)
        k = first
        while k < last and pricer.sooner[op, k] > rise:
            k += 1
        if k > first:
            not_before(node, ops[op].start, pricer.origin + (k - 1) * pricer.step + 1)
        dropped = False
        for m in range(ops[op].first_mode, ops[op].end_mode if node.mode_count[op] > 1 else 0):
            if node.alive[m] and pricer.mode_rise[m] > rise:
                node.alive[m], dropped = False, True
        if dropped:
            sum_up_modes(node, op)
