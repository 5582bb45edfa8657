# What a node could branch on: the conflicts in its earliest schedule, and in the mean schedule of its relaxation.

cdef enum:
    # The records of a proof. A choice is written as twice its kind, plus 1 if its negation is explored first.
    LEAF = 0
    PRICES = 1
    CLIQUE = 2
    ORDER = 2  # point a is at or before point b
    TIME = 3  # point a is at or before time b
    MODE = 4  # mode a is used

cdef struct Choice:
    int64_t kind, a, b, negated
    double priority


@cython.final
cdef class Choices:
    """The most promising choices of a node, best first."""

    cdef Choice[::1] items
    cdef Py_ssize_t count, room
    cdef double[::1] guide  # by point
    cdef int64_t[::1] clique
    cdef Py_ssize_t clique_size  # above 0 if so many holds all overlap, and overload their resource

    def __init__(self, Node node, Py_ssize_t room):
        self.items = np.zeros(room + 1, [("", np.int64)] * 4 + [("", np.float64)])
        self.guide, self.clique = np.zeros(node.point_count), np.zeros(node.holds.shape[0], np.int64)


cdef void offer(Choices choices, int kind, int64_t a, int64_t b, bint negated, double priority) noexcept nogil:
    cdef Py_ssize_t place = choices.count
    while place and choices.items[place - 1].priority < priority:
        choices.items[place] = choices.items[place - 1]
        place -= 1
    choices.items[place] = Choice(kind, a, b, negated, priority)
    choices.count = min(choices.count + 1, choices.room)


cdef void decide(Node node, Choice choice) noexcept nogil:
    cdef Py_ssize_t m, op
    if choice.kind == TIME and choice.negated:
        not_before(node, choice.a, choice.b + 1)
    elif choice.kind == TIME:
        not_after(node, choice.a, choice.b)
    elif choice.kind == MODE:
        op = node.modes[choice.a].op
        for m in range(node.ops[op].first_mode, node.ops[op].end_mode):
            node.alive[m] &= (m == choice.a) != choice.negated
        sum_up_modes(node, op)
    elif not choice.negated:
        put_in_order(node, choice.a, choice.b)
    elif node.order[choice.a, choice.b] == YES:
        node.failed = True
    elif node.order[choice.a, choice.b] == UNDECIDED:
        add_arc(node, choice.b, choice.a, 1, NO)
        touch_resources(node, choice.a)
        review_pairs(node, choice.a)


cdef bint is_open(Node node, Choice choice) noexcept nogil:
    if choice.kind == TIME:
        return node.low[choice.a] <= choice.b < node.high[choice.a]
    if choice.kind == MODE:
        return node.alive[choice.a] and node.mode_count[node.modes[choice.a].op] > 1
    return node.order[choice.a, choice.b] == UNDECIDED and node.low[choice.a] <= node.high[choice.b]


cdef void set_guide(Choices choices, Node node, Pricer pricer, bint is_priced) noexcept nogil:
    cdef Py_ssize_t n
    cdef const Op* op
    cdef double start
    for n in range(node.point_count):
        choices.guide[n] = node.low[n]
    for n in range(node.op_count if is_priced else 0):
        op = &node.ops[n]
        start = min(max(pricer.origin + pricer.step * pricer.mean_slot[n], node.low[op.start]), node.high[op.start])
        choices.guide[op.take] = max(start - node.shortest_setup[n], node.low[op.take])
        choices.guide[op.ready] = choices.guide[op.start] = start
        choices.guide[op.end] = max(start + node.shortest[n], node.low[op.end])
        choices.guide[op.free] = max(start + node.shortest[n], node.low[op.free])


cdef void offer_modes(Choices choices, Node node, Pricer pricer, bint is_priced) noexcept nogil:
    cdef Py_ssize_t op, m, best
    cdef double score, best_score
    for op in range(node.op_count):
        best, best_score = NONE, -INFINITY
        for m in range(node.ops[op].first_mode, node.ops[op].end_mode if node.mode_count[op] > 1 else 0):
            score = pricer.mode_share[m] if is_priced else -node.modes[m].work - node.mode_cost[m]
            if node.alive[m] and score > best_score:
                best, best_score = m, score
        if best != NONE:
            offer(choices, MODE, best, 0, False, 1 + node.modes[best].work + node.shortest_setup[op])


cdef void offer_pairs(Choices choices, Node node, const Tuning* tuning) noexcept nogil:
    """Offer the undecided pairs that overlap, and all those on a machine with setups, whose order sets its cost."""
    cdef Py_ssize_t n
    cdef const Pair* pair
    cdef double push, back
    cdef tick_t early
    for n in range(node.pairs_from.shape[0]):
        pair = &node.pairs_from[n]
        if pair.one_end >= pair.other_end or node.order[pair.one_end, pair.other_begin] != UNDECIDED:
            continue
        if node.order[pair.other_end, pair.one_begin] != UNDECIDED or not clashes(node, pair):
            continue
        push = choices.guide[pair.one_end] - choices.guide[pair.other_begin]
        back = choices.guide[pair.other_end] - choices.guide[pair.one_begin]
        early = min(
            node.low[pair.one_end] - node.low[pair.other_begin], node.low[pair.other_end] - node.low[pair.one_begin]
        )
        if early > 0 or min(push, back) > 0 or node.resources[node.holds[pair.one].resource].setup_center != NONE:
            offer(choices, ORDER, pair.one_end, pair.other_begin, back < push, min(push, back) + tuning.early_weight * early)
    node.work += 3 * node.pairs_from.shape[0]


cdef void offer_overload(Choices choices, Node node, const Resource* resource) noexcept nogil:
    """Find the first instant at which the earliest schedule overloads the resource, and offer ways to part its holds."""
    cdef int64_t* holds = &node.scratch[0, 0]
    cdef Py_ssize_t n, k, h, count = 0, needed = 0
    cdef tick_t instant = NEVER, time, used, push
    cdef bint has_choice = False, is_real
    cdef const Hold* one
    cdef const Hold* other
    for n in range(resource.first_member, resource.end_member):
        time, used, is_real = node.low[node.holds[node.members[n]].begin], 0, False
        for k in range(resource.first_member, resource.end_member if time < instant else 0):
            one = &node.holds[node.members[k]]
            if node.low[one.begin] <= time < node.low[one.end] and node.need[node.members[k]]:
                used, is_real = used + node.need[node.members[k]], is_real or not one.is_fact
        if is_real and used > resource.capacity:
            instant = time
    node.work += (resource.end_member - resource.first_member) ** 2 // 2
    for n in range(resource.first_member, resource.end_member if instant < NEVER else 0):
        h, k = node.members[n], count
        if node.low[node.holds[h].begin] <= instant < node.low[node.holds[h].end] and node.need[h]:
            while k and comes_first(node, h, holds[k - 1]):
                holds[k], k = holds[k - 1], k - 1
            holds[k], count = h, count + 1
    if count == 0:
        return
    used, is_real = 0, False
    while used <= resource.capacity or not is_real:
        used, is_real = used + node.need[holds[needed]], is_real or not node.holds[holds[needed]].is_fact
        needed += 1
    for n in range(needed):
        for k in range(needed):
            one, other = &node.holds[holds[n]], &node.holds[holds[k]]
            if n != k and may_be_in_order(node, one.end, other.begin):
                push, has_choice = node.low[one.end] - node.low[other.begin], True
                offer(choices, ORDER, one.end, other.begin, False, 1.0 / push)
    if not has_choice:
        choices.clique_size = needed
        for n in range(needed):
            choices.clique[n] = holds[n]


cdef inline bint comes_first(Node node, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    """An overload is told by its largest holds, and among those by the ones with the least room to move."""
    if node.need[one] != node.need[other]:
        return node.need[one] > node.need[other]
    return node.high[node.holds[one].begin] < node.high[node.holds[other].begin]


cdef void offer_starts(Choices choices, Node node, Pricer pricer, double weight) noexcept nogil:
    """Offer to split the starts that the relaxation spreads out."""
    cdef Py_ssize_t op, start
    cdef double spread
    cdef tick_t time
    for op in range(node.op_count):
        start, spread = node.ops[op].start, pricer.mean_square[op] - pricer.mean_slot[op] * pricer.mean_slot[op]
        time = min(<tick_t> choices.guide[start], node.high[start] - 1)
        if spread > 0.1 and time >= node.low[start]:
            offer(choices, TIME, start, time, False, weight * min(pricer.step * sqrt(spread), node.shortest[op]))


cdef void offer_ends(Choices choices, Node node) noexcept nogil:
    """Offer to split the ends of the jobs that the earliest schedule finishes too early."""
    cdef Py_ssize_t job, n, end
    cdef Span window
    cdef tick_t cheapest, time
    cdef double excess
    for job in range(node.job_count):
        window = job_window(node, job)
        cheapest = cheapest_end(&node.curves[job], window.start, window.end)
        excess = cost_at(&node.curves[job], window.start) - cost_at(&node.curves[job], cheapest)
        time = window.start + (cheapest - window.start - 1) // 2
        for n in range(node.job_first_last[job], node.job_first_last[job + 1] if cheapest > window.start else 0):
            end = node.last_end[n]
            if node.high[end] >= cheapest:
                offer(choices, TIME, end, time, True, excess)
                break


cdef void gather(Choices choices, Node node, Pricer pricer, bint is_priced, const Tuning* tuning) noexcept nogil:
    """List the choices. With none, and no clique, the earliest schedule is feasible."""
    cdef Py_ssize_t n
    cdef bint has_overload = False
    choices.count = choices.clique_size = 0
    choices.room = tuning.probes
    set_guide(choices, node, pricer, is_priced)
    offer_modes(choices, node, pricer, is_priced)
    offer_pairs(choices, node, tuning)
    for n in range(node.resource_count):
        if node.resources[n].capacity > 1 and choices.clique_size == 0 and choices.count < choices.room:
            offer_overload(choices, node, &node.resources[n])
    if is_priced and choices.count and tuning.start_weight:
        offer_starts(choices, node, pricer, tuning.start_weight)
