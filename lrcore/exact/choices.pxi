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
    cdef Py_ssize_t settled  # so many are not displaced by further offers
    cdef uint64_t noise
    cdef float[:, ::1] rating  # what probing has been worth of late, by an order's points or a split's twice
    cdef double[::1] guide  # by point
    cdef int64_t[::1] overload  # holds that overlap in the earliest schedule, and are too much for their resource
    cdef Py_ssize_t overload_size
    cdef const int64_t[::1] block  # by hold
    cdef bint are_resolvers  # the choices are the ways to part those holds, of which one must be taken

    def __init__(self, Node node, block, Py_ssize_t room):
        self.block = block
        self.items = np.zeros(room + 1, [("", np.int64)] * 4 + [("", np.float64)])
        self.rating = np.full((node.point_count, node.point_count), -1, np.float32)
        self.guide, self.overload = np.zeros(node.point_count), np.zeros(node.holds.shape[0], np.int64)


cdef void offer(Choices choices, int kind, int64_t a, int64_t b, bint negated, double priority) noexcept nogil:
    cdef Py_ssize_t place = choices.count
    if choices.noise:
        choices.noise = choices.noise * 6364136223846793005ULL + 1442695040888963407ULL
        priority *= 1 + (choices.noise >> 40) * 2.0 ** -23
    while place > choices.settled and choices.items[place - 1].priority < priority:
        choices.items[place] = choices.items[place - 1]
        place -= 1
    choices.items[place] = Choice(kind, a, b, negated, priority)
    choices.count = min(choices.count + 1, choices.room)


cdef inline void rate(Choices choices, Choice choice, double worth) noexcept nogil:
    cdef Py_ssize_t other = choice.b if choice.kind == ORDER else choice.a
    if choice.kind != MODE:
        if choices.rating[choice.a, other] >= 0:
            worth = 0.7 * choices.rating[choice.a, other] + 0.3 * worth
        choices.rating[choice.a, other] = worth


cdef inline double rated(Choices choices, Py_ssize_t first, Py_ssize_t second, double priority) noexcept nogil:
    """Weigh a choice's priority by its rating. One that was never probed counts as one that always fails."""
    cdef double rating = choices.rating[first, second]
    return (1 if rating < 0 else rating + 1e-3) * (priority + 1e-3)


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


cdef void offer_pairs(Choices choices, Node node, const Tuning* tuning, bint within_blocks) noexcept nogil:
    """Offer the undecided pairs that overlap, and all those on a machine with setups, whose order sets its cost."""
    cdef Py_ssize_t n
    cdef const Pair* pair
    cdef double push, back, priority
    cdef tick_t early
    for n in range(node.pairs_from.shape[0]):
        pair = &node.pairs_from[n]
        if pair.one_end >= pair.other_end or node.order[pair.one_end, pair.other_begin] != UNDECIDED:
            continue
        if node.order[pair.other_end, pair.one_begin] != UNDECIDED or not clashes(node, pair):
            continue
        if within_blocks and choices.block[pair.one] != choices.block[pair.other]:
            continue
        push = choices.guide[pair.one_end] - choices.guide[pair.other_begin]
        back = choices.guide[pair.other_end] - choices.guide[pair.one_begin]
        early = min(
            node.low[pair.one_end] - node.low[pair.other_begin], node.low[pair.other_end] - node.low[pair.one_begin]
        )
        if early > 0 or min(push, back) > 0 or node.resources[node.holds[pair.one].resource].setup_center != NONE:
            priority = min(push, back) + tuning.early_weight * early
            priority = rated(choices, pair.one_end, pair.other_begin, max(priority, 0))
            offer(choices, ORDER, pair.one_end, pair.other_begin, back < push, priority)
    node.work += 3 * node.pairs_from.shape[0]


cdef Py_ssize_t overload_at(
    Choices choices, Node node, const Resource* resource, tick_t instant, int64_t block
) noexcept nogil:
    """List few holds that overload the resource at this instant of the earliest schedule, and return their number."""
    cdef int64_t* holds = &node.scratch[0, 0]
    cdef Py_ssize_t n, k, h, count = 0
    cdef int64_t used = 0
    cdef bint is_real = False
    for n in range(resource.first_member, resource.end_member):
        h = node.members[n]
        if (node.low[node.holds[h].begin] <= instant) & (instant < node.low[node.holds[h].end]) & (node.need[h] > 0):
            if block == NONE or block == choices.block[h]:
                holds[count], count, used = h, count + 1, used + node.need[h]
    node.work += resource.end_member - resource.first_member
    if used <= resource.capacity:
        return 0
    used = 0
    for n in range(count):
        for k in range(n + 1, count):
            if comes_first(node, holds[k], holds[n]):
                holds[k], holds[n] = holds[n], holds[k]
        used, is_real = used + node.need[holds[n]], is_real or not node.holds[holds[n]].is_fact
        node.work += 2 * count
        if used > resource.capacity and is_real:
            return n + 1
    return 0


cdef bint find_overload(Choices choices, Node node, bint within_blocks) noexcept nogil:
    """Find the overload in the earliest schedule that can be resolved in the fewest ways, and the first of those.

    This is the minimal critical set of Laborie, Complete MCS-based search (2005).
    """
    cdef int64_t* holds = &node.scratch[0, 0]
    cdef Py_ssize_t r, member, n, k, count, ways, block, fewest = NONE
    cdef const Resource* resource
    cdef tick_t instant, first = 0
    for r in range(node.resource_count):
        resource = &node.resources[r]
        for member in range(resource.first_member, resource.end_member if resource.capacity > 1 else 0):
            instant, ways = node.low[node.holds[node.members[member]].begin], 0
            block = choices.block[node.members[member]] if within_blocks else NONE
            count = overload_at(choices, node, resource, instant, block)
            for n in range(count):
                for k in range(count):
                    ways += n != k and may_be_in_order(node, node.holds[holds[n]].end, node.holds[holds[k]].begin)
            if count > 0 and (fewest == NONE or ways < fewest or (ways == fewest and instant < first)):
                fewest, first, choices.overload_size = ways, instant, count
                memcpy(&choices.overload[0], holds, count * sizeof(int64_t))
    return fewest != NONE


cdef void offer_resolvers(Choices choices, Node node) noexcept nogil:
    """Offer each order that would part two holds of the overload, the mildest first."""
    cdef Py_ssize_t n, k, end, begin
    cdef double room
    for n in range(choices.overload_size):
        for k in range(choices.overload_size):
            end, begin = node.holds[choices.overload[n]].end, node.holds[choices.overload[k]].begin
            if n != k and may_be_in_order(node, end, begin):
                room = node.high[begin] - node.low[begin]
                offer(choices, ORDER, end, begin, False, room / (node.low[end] - node.low[begin]))


cdef inline bint comes_first(Node node, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    """An overload is told by its largest holds, and among those by the ones with the least room to move."""
    if node.need[one] != node.need[other]:
        return node.need[one] > node.need[other]
    return node.high[node.holds[one].begin] < node.high[node.holds[other].begin]


cdef bint part_blocks(Choices choices, Node node) noexcept nogil:
    """Offer one order that resolves a conflict in the order of the blocks. Such orders can never form a cycle."""
    cdef Py_ssize_t n, k, one, other, end, begin
    cdef const Pair* pair
    for n in range(node.pairs_from.shape[0]):
        pair = &node.pairs_from[n]
        if node.low[pair.one_end] > node.low[pair.other_begin] and node.low[pair.other_end] > node.low[pair.one_begin]:
            if choices.block[pair.one] < choices.block[pair.other] and clashes(node, pair):
                offer(choices, ORDER, pair.one_end, pair.other_begin, False, 1.0 / (1 + choices.block[pair.other]))
    node.work += 2 * node.pairs_from.shape[0]
    if choices.count == 0 and find_overload(choices, node, False):
        for n in range(choices.overload_size):
            for k in range(choices.overload_size):
                one, other = choices.overload[n], choices.overload[k]
                end, begin = node.holds[one].end, node.holds[other].begin
                if choices.block[one] < choices.block[other] and may_be_in_order(node, end, begin):
                    offer(choices, ORDER, end, begin, False, 1.0 / (node.low[end] - node.low[begin]))
    choices.count = min(choices.count, 1)
    choices.are_resolvers = choices.count > 0
    return choices.count > 0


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


cdef void offer_lateness(Choices choices, Node node, Py_ssize_t room) noexcept nogil:
    """Offer to split how late each job may be. One side tightens that job, and the other takes slack from the rest."""
    cdef Py_ssize_t job, end
    cdef tick_t first, time
    choices.settled, choices.room = choices.count, choices.count + room
    for job in range(node.job_count):
        end = node.last_end[node.job_first_last[job]]
        first = max(node.low[end], node.curves[job].due)
        if first < node.high[end]:
            time = first + (node.high[end] - first) // 2
            if node.curves[job].step and first == node.curves[job].due:
                time = first
            offer(choices, TIME, end, time, False, rated(choices, end, end, 1))
    choices.settled = 0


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
    """List the choices. With none, and no overload, the earliest schedule is feasible."""
    choices.count = choices.overload_size = 0
    choices.room, choices.are_resolvers = tuning.probes, False
    set_guide(choices, node, pricer, is_priced)
    offer_modes(choices, node, pricer, is_priced)
    if tuning.by_blocks:
        offer_pairs(choices, node, tuning, True)
        if choices.count == 0 and not find_overload(choices, node, True) and part_blocks(choices, node):
            return
    if choices.count == 0 and choices.overload_size == 0:
        offer_pairs(choices, node, tuning, False)
        if choices.count == 0 and not find_overload(choices, node, False):
            return
    if tuning.lateness_probes and choices.count:
        offer_lateness(choices, node, tuning.lateness_probes)
    if is_priced and tuning.start_weight:
        offer_starts(choices, node, pricer, tuning.start_weight)
    if choices.count == 0:
        choices.are_resolvers = True
        offer_resolvers(choices, node)
