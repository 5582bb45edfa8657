# The work at one node: pricing, probing and branching.


cdef double log_width(Node node) noexcept nogil:
    """Return the mean logarithm of the starts and modes that the node leaves an operation."""
    cdef double total = 0, product = 1
    cdef Py_ssize_t n
    for n in range(node.op_count):
        product *= <double> (node.high[node.ops[n].start] - node.low[node.ops[n].start] + 1) * node.mode_count[n]
        if product > 1e200:
            total, product = total + log(product), 1
    node.work += 3 * node.op_count
    return (total + log(product)) / node.op_count


cdef bint probe(Tree tree, Choice* best) noexcept nogil:
    """Try each choice both ways. Fix those of which a side fails, and return whether there were any.

    ``best`` becomes the choice that narrows both sides most, with the side that narrows less first.
    """
    cdef int64_t* saved = &tree.saved[tree.depth, 0]
    cdef Py_ssize_t n, side, arcs = NONE
    cdef Choice choice
    cdef double whole = 0, slack = 0
    cdef double[2] gain
    cdef bint has_settled = False
    cdef int64_t until = tree.node.work + PROBING_WORK
    best.priority = -1
    for n in range(tree.choices.count):
        if tree.node.work > until:
            break
        choice = tree.choices.items[n]
        if not is_open(tree.node, choice):
            continue
        if arcs == NONE:
            arcs, whole, slack = tree.node.arc_count, log_width(tree.node), tree.node.slack
            save_state(tree.node, saved)
        for side in range(tree.choices.are_resolvers, 2):
            choice = choice if tree.choices.are_resolvers else opposite(choice)
            decide(tree.node, choice)
            gain[side] = -1
            if propagate(tree, tree.tuning.probes_find_edges):
                gain[side] = whole - log_width(tree.node) + 1e-6
                if 0 < slack < INFINITY:
                    gain[side] += tree.tuning.slack_weight * max(1 - tree.node.slack / slack, 0)
                if choice.kind == TIME and tree.tuning.lateness_probes:
                    gain[side] *= tree.tuning.lateness_gain
            restore_state(tree.node, saved, arcs)
            if gain[side] < 0:
                write_choice(tree, choice)
                write(tree, LEAF)
                rate(tree.choices, choice, 1)
                decide(tree.node, opposite(choice))
                has_settled, arcs = True, NONE
                if not propagate(tree, tree.tuning.probes_find_edges):
                    return True
                break
        else:
            if tree.choices.are_resolvers:
                if 1 / gain[1] > best.priority:
                    best[0], best.priority = choice, 1 / gain[1]
                continue
            rate(tree.choices, choice, sqrt(gain[0] * gain[1]))
            if gain[0] * gain[1] > best.priority:
                best[0] = opposite(choice) if gain[0] < gain[1] else choice
                best.priority = gain[0] * gain[1]
    return has_settled


cdef bint note_schedule(Tree tree) noexcept nogil:
    """Keep the node's earliest schedule, which is feasible, if it is within the limit."""
    cdef double cost = tree.node.shared_cost
    cdef Py_ssize_t n
    for n in range(tree.node.job_count):
        cost += cost_at(&tree.node.curves[n], job_window(tree.node, n).start)
    for n in range(tree.node.op_count):
        cost += tree.node.op_cost[n]
        if tree.node.low[tree.node.ops[n].end] > tree.node.calendar_end and not tree.node.ops[n].pinned:
            return False
    if cost > tree.node.limit:
        return False
    tree.found_cost, tree.has_schedule = cost, True
    for n in range(tree.node.point_count):
        tree.found_times[n] = tree.node.low[n]
    for n in range(tree.node.modes.shape[0]):
        if tree.node.alive[n]:
            tree.found_modes[tree.node.modes[n].op] = n
    return True


cdef void visit(Tree tree) noexcept nogil:
    """Work on the present node once: close it, narrow it, or branch."""
    cdef Choice best
    cdef Py_ssize_t n
    cdef double room
    if not propagate(tree, tree.tuning.finds_edges):
        close_leaf(tree)
        return
    if tree.tuning.price_steps and tree.repeats == 0:
        room = ascend(tree.pricer, &tree.tuning, tree.tuning.price_steps, tree.tuning.step_share)
        write_prices(tree)
        if room < 0:
            close_leaf(tree)
            return
        find_reduced_costs(tree.pricer)
        tree.is_priced = True
        if not propagate(tree, tree.tuning.finds_edges):
            close_leaf(tree)
            return
    gather(tree.choices, tree.node, tree.pricer, tree.is_priced, &tree.tuning)
    if tree.choices.overload_size and tree.choices.count == 0:
        write(tree, CLIQUE)
        write(tree, tree.choices.overload_size)
        for n in range(tree.choices.overload_size):
            write(tree, tree.choices.overload[n])
        backtrack(tree)
        return
    if tree.choices.count == 0:
        if note_schedule(tree):
            return
        offer_ends(tree.choices, tree.node)
        if tree.choices.count == 0:
            tree.is_flawed = True
            backtrack(tree)
            return
    best = tree.choices.items[0]
    if tree.tuning.probes > 1 and probe(tree, &best):
        tree.repeats += 1
        if tree.node.failed or tree.repeats <= tree.tuning.repeats or best.priority < 0:
            return
        if not is_open(tree.node, best) or not propagate(tree, tree.tuning.finds_edges) or not is_open(tree.node, best):
            return
    branch(tree, best)
