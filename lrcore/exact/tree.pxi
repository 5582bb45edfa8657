# The search tree: propagation to a fixed point, the stack of open branches, and the log of the proof.

cdef struct Frame:
    Choice choice  # the side that is still to be explored
    int64_t arc_count
    double share


cdef class Tree:
    cdef Node node
    cdef Pricer pricer
    cdef Choices choices
    cdef Tuning tuning
    cdef bint is_priced  # the pricer's reduced costs are this node's

    cdef Frame[::1] frames
    cdef int64_t[:, ::1] saved
    cdef double[:, ::1] saved_prices
    cdef int64_t[::1] blank
    cdef Py_ssize_t blank_arcs, depth, repeats
    cdef Py_ssize_t given  # so many frames, from the root, have gone to other threads
    cdef double share

    cdef flag_t[::1] log
    cdef bint writes_proof, has_schedule
    cdef double found_cost
    cdef int64_t[::1] found_times, found_modes

    cdef readonly Py_ssize_t log_size, nodes
    cdef readonly double closed_share  # of the whole tree, if each choice halves it
    cdef readonly bint is_done
    cdef readonly bint is_flawed  # a node was left without a reason, so the log proves nothing

    def __init__(self, network):
        cdef Py_ssize_t h
        self.node = Node(network)
        for h in range(self.node.holds.shape[0]):
            if self.node.holds[h].kind == ABSENCE:
                self.node.need[h] = self.node.units[self.node.holds[h].first_units]
        self.blank, self.blank_arcs = np.array(self.node.state), self.node.arc_count
        self.choices = Choices(self.node, network.hold_block, 256)
        depth = min(FRAME_BYTES // (8 * len(self.blank)), 64 * len(self.blank), 8192) + 2
        self.frames = np.zeros(depth, [("", self.choices.items.base.dtype), ("", np.int64), ("", np.float64)])
        self.saved, self.log = np.empty((depth, len(self.blank)), np.int64), np.empty(4 * LOG_BYTES, np.uint8)
        self.found_times = np.zeros(self.node.point_count, np.int64)
        self.found_modes, self.is_done = np.zeros(self.node.op_count, np.int64), True


cdef void awaken(Node node) noexcept nogil:
    """Have every rule look at the blank node."""
    cdef Py_ssize_t n
    for n in range(node.op_count):
        sum_up_modes(node, n)
    for n in range(node.point_count):
        node.failed |= node.low[n] > node.high[n]
        node.points[n].rise_source = node.points[n].fall_source = n
        node.points[n].rise_hops = node.points[n].fall_hops = 0
        notify(node, n, ROSE | FELL)


cdef bint propagate(Tree tree, bint thorough) noexcept nogil:
    """Apply the rules, cheap ones first, until none has more to say. Return False if the node holds no schedule."""
    cdef int64_t steps = 0, until = tree.node.work + MOST_WORK
    cdef Py_ssize_t n
    while not tree.node.failed:
        steps += 1
        if steps > MOST_STEPS or tree.node.work > until:
            tree.node.failed = tree.node.stuck = True
        elif tree.node.queue_size:
            follow_arcs(tree.node, next_in_queue(tree.node))
        elif tree.node.has_op_news:
            tree.node.has_op_news = False
            for n in range(tree.node.op_count):
                if tree.node.op_news[n] and not tree.node.failed:
                    fit_operation(tree.node, n)
            tree.node.has_op_news |= tree.node.failed
        else:
            limit_cost(tree.node)
            if tree.is_priced and is_quiet(tree.node):
                limit_reduced_cost(tree.pricer, tree.node)
            if is_quiet(tree.node) and not review_resources(tree.node, thorough):
                return True
    return False


cdef inline bint is_quiet(Node node) noexcept nogil:
    return not (node.failed or node.queue_size or node.has_op_news)


cdef bint review_resources(Node node, bint thorough) noexcept nogil:
    """Return whether there was anything to learn from the resources that have news."""
    cdef Py_ssize_t n, arcs = node.arc_count
    cdef const Resource* resource
    for n in range(node.resource_count):
        resource = &node.resources[n]
        if node.resource_news[n] & QUICK_NEWS and not node.failed:
            node.resource_news[n] &= ~QUICK_NEWS
            if resource.twin != NONE and node.breaks_symmetry:
                break_symmetry(node, resource)
            if resource.setup_center != NONE and not node.failed:
                sequence_machine(node, resource)
            elif resource.capacity > 1:
                time_table(node, resource)
    for n in range(node.resource_count if thorough and is_quiet(node) else 0):
        if node.resource_news[n] and not node.failed:
            node.resource_news[n] &= QUICK_NEWS
            find_edges(node, &node.resources[n], False)
            find_edges(node, &node.resources[n], True)
    return not is_quiet(node) or node.arc_count > arcs


cdef inline void write(Tree tree, uint64_t number) noexcept nogil:
    """Log a number, seven bits at a time from the lowest."""
    if not tree.writes_proof:
        return
    if tree.log_size + 10 > tree.log.shape[0]:
        tree.is_flawed = True
        return
    while number >= 128:
        tree.log[tree.log_size], number = number & 127 | 128, number >> 7
        tree.log_size += 1
    tree.log[tree.log_size] = number
    tree.log_size += 1


cdef inline void write_signed(Tree tree, int64_t number) noexcept nogil:
    write(tree, 2 * number if number >= 0 else -2 * number - 1)


cdef void write_choice(Tree tree, Choice choice) noexcept nogil:
    write(tree, 2 * choice.kind + choice.negated)
    write(tree, choice.a)
    write(tree, choice.b)


cdef void write_prices(Tree tree) noexcept nogil:
    cdef Py_ssize_t row, cell
    write(tree, PRICES)
    for row in range(tree.node.resource_count):
        write_signed(tree, tree.pricer.exponent[row])
        for cell in range(tree.pricer.cells):
            write_signed(tree, tree.pricer.multiples[row, cell] - (tree.pricer.multiples[row, cell - 1] if cell else 0))


cdef inline Choice opposite(Choice choice) noexcept nogil:
    choice.negated = not choice.negated
    return choice


cdef void backtrack(Tree tree) noexcept nogil:
    tree.closed_share += tree.share
    tree.is_flawed |= tree.node.stuck
    tree.is_priced, tree.repeats = False, 0
    if tree.depth == tree.given:
        tree.is_done = True
        return
    tree.depth -= 1
    restore_state(tree.node, &tree.saved[tree.depth, 0], tree.frames[tree.depth].arc_count)
    if tree.tuning.price_steps:
        copy_prices(tree.pricer, &tree.pricer.prices[0, 0], &tree.saved_prices[tree.depth, 0])
    tree.share = tree.frames[tree.depth].share
    decide(tree.node, tree.frames[tree.depth].choice)


cdef inline void close_leaf(Tree tree) noexcept nogil:
    write(tree, LEAF)
    backtrack(tree)


cdef void branch(Tree tree, Choice choice) noexcept nogil:
    if tree.depth + 2 == tree.frames.shape[0]:
        tree.is_flawed = True
        backtrack(tree)
        return
    write_choice(tree, choice)
    tree.share, tree.repeats = tree.share / 2, 0
    tree.frames[tree.depth] = Frame(opposite(choice), tree.node.arc_count, tree.share)
    save_state(tree.node, &tree.saved[tree.depth, 0])
    if tree.tuning.price_steps:
        copy_prices(tree.pricer, &tree.saved_prices[tree.depth, 0], &tree.pricer.prices[0, 0])
    tree.depth += 1
    tree.nodes += 1
    decide(tree.node, choice)


cdef void keep_schedule(Node node, const int64_t* modes, const int64_t* times, const flag_t* is_kept) noexcept nogil:
    cdef Py_ssize_t n, k, op
    cdef const Resource* resource
    cdef const Hold* one
    cdef const Hold* other
    cdef tick_t next_end
    for op in range(node.op_count):
        if is_kept[op] and node.mode_count[op] > 1:
            decide(node, Choice(MODE, modes[op], 0, False, 0))
    for n in range(node.holds.shape[0]):
        one, next_end = &node.holds[n], NEVER
        if one.is_fact or not is_kept[one.op] or not node.need[n]:
            continue
        resource = &node.resources[one.resource]
        # Those that begin after the first follower has ended follow through it.
        for op in range(2):
            for k in range(resource.first_member, resource.end_member):
                other = &node.holds[node.members[k]]
                if other.is_fact or not is_kept[other.op] or not node.need[node.members[k]]:
                    continue
                if times[other.begin] >= times[one.end] and other.op != one.op:
                    next_end = min(next_end, times[other.end])
                    if op and times[other.begin] < next_end:
                        put_in_order(node, one.end, other.begin)
        node.work += 4 * (resource.end_member - resource.first_member)
