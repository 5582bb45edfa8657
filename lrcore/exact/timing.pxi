# The rules that concern one operation, one arc, one pair of holds, or the cost.


cdef inline bint clashes(Node node, const Pair* pair) noexcept nogil:
    cdef int64_t one = node.need[pair.one], other = node.need[pair.other]
    return one + other > pair.capacity and one > 0 and other > 0


cdef void follow_arcs(Node node, Py_ssize_t point) noexcept nogil:
    """Pass on the change of a point's window. Of two holds that clash, one that cannot go first goes second."""
    cdef Point* here = &node.points[point]
    cdef int news = here.news
    cdef Py_ssize_t n, visits = 0
    cdef const Arc* arc
    cdef const Pair* pair
    cdef tick_t time
    here.news = 0
    if news & ROSE:
        time, n = node.low[point], here.first_out
        while n != NONE:
            arc = &node.arcs[n]
            if time + arc.delay > node.low[arc.head]:
                if arc.head == here.rise_source or here.rise_hops > node.point_count:
                    node.failed = True
                raise_from(node, arc.head, time + arc.delay, here.rise_source, here.rise_hops + 1)
            n = arc.next_out
            visits += 2
        for n in range(here.first_pair_from, here[1].first_pair_from):
            pair = &node.pairs_from[n]
            if (time > node.high[pair.other_begin]) & (node.order[pair.other_end, pair.one_begin] != YES):
                if clashes(node, pair):
                    put_in_order(node, pair.other_end, pair.one_begin)
        visits += here[1].first_pair_from - here.first_pair_from
    if news & FELL:
        time, n = node.high[point], here.first_in
        while n != NONE:
            arc = &node.arcs[n]
            if time - arc.delay < node.high[arc.tail]:
                if arc.tail == here.fall_source or here.fall_hops > node.point_count:
                    node.failed = True
                lower_from(node, arc.tail, time - arc.delay, here.fall_source, here.fall_hops + 1)
            n = arc.next_in
            visits += 2
        for n in range(here.first_pair_to, here[1].first_pair_to):
            pair = &node.pairs_to[n]
            if (node.low[pair.one_end] > time) & (node.order[pair.other_end, pair.one_begin] != YES):
                if clashes(node, pair):
                    put_in_order(node, pair.other_end, pair.one_begin)
        visits += here[1].first_pair_to - here.first_pair_to
    touch_resources(node, point)
    if here.op != NONE:
        node.op_news[here.op] = node.has_op_news = True
    node.work += 15 + visits


cdef void review_pairs(Node node, Py_ssize_t end) noexcept nogil:
    """Look again at the pairs of the holds with this end, whose needs or orders have changed."""
    cdef Py_ssize_t n
    cdef const Pair* pair
    for n in range(node.points[end].first_pair_from, node.points[end + 1].first_pair_from):
        pair = &node.pairs_from[n]
        if clashes(node, pair):
            if not may_be_in_order(node, end, pair.other_begin):
                put_in_order(node, pair.other_end, pair.one_begin)
            if not may_be_in_order(node, pair.other_end, pair.one_begin):
                put_in_order(node, end, pair.other_begin)
    node.work += 2 * (node.points[end + 1].first_pair_from - node.points[end].first_pair_from)


cdef inline bint may_be_in_order(Node node, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    return node.low[first] <= node.high[second] and node.order[first, second] != NO


cdef inline tick_t setup_of(Node node, const Mode* mode) noexcept nogil:
    return 0 if mode.hold == NONE else node.setup_work[mode.hold]


cdef void sum_up_modes(Node node, Py_ssize_t index) noexcept nogil:
    """Work out what the operation takes at least, whichever of its remaining modes it uses."""
    cdef const Op* op = &node.ops[index]
    cdef const Mode* mode
    cdef const Hold* hold
    cdef Py_ssize_t m, h
    cdef int64_t count = 0, shortest = NEVER, longest = 0, setup = NEVER, units, need, length, possible
    cdef double cost = INFINITY, setup_cost = INFINITY, own
    for m in range(op.first_mode, op.end_mode):
        if node.alive[m]:
            mode = &node.modes[m]
            own = 0 if mode.hold == NONE else node.setup_cost[mode.hold]
            count, shortest, setup = count + 1, min(shortest, mode.work), min(setup, setup_of(node, mode))
            longest = max(longest, NEVER if mode.stretches else mode.work)
            cost, setup_cost = min(cost, own + node.mode_cost[m]), min(setup_cost, own)
    if count == 0:
        node.failed = True
        return
    node.mode_count[index], node.op_cost[index], node.op_setup_cost[index] = count, cost, setup_cost
    # As arcs, these let a cycle be found at once, where the windows alone would creep to the horizon.
    if shortest > node.shortest[index]:
        node.shortest[index] = shortest
        add_arc(node, op.start, op.end, shortest, UNDECIDED)
    if longest < node.longest[index]:
        node.longest[index] = longest
        add_arc(node, op.end, op.start, -longest, UNDECIDED)
    if setup > node.shortest_setup[index]:
        node.shortest_setup[index] = setup
        add_arc(node, op.take, op.ready, setup, UNDECIDED)
    for h in range(op.first_hold, op.end_hold):
        hold, need, length, possible = &node.holds[h], NEVER, NEVER, 0
        for m in range(op.first_mode, op.end_mode):
            if node.alive[m]:
                mode = &node.modes[m]
                units, setup = node.units[hold.first_units + m - op.first_mode], setup_of(node, mode)
                if hold.kind == CREW and (setup == 0 or node.low[op.ready] <= node.now):
                    units = 0  # A setup that is over by now holds no crew.
                need, possible = min(need, units), possible | (units > 0)
                length = min(length, (0 if hold.kind == CREW else mode.work) + (0 if hold.kind == WORK else setup))
        if length != node.length[h] or need != node.need[h] or possible != node.possible[h]:
            node.resource_news[hold.resource] = ALL_NEWS
        node.length[h], node.possible[h] = length, possible
        if need > node.need[h]:
            node.need[h] = need
            node.failed |= need > node.resources[hold.resource].capacity and not hold.is_fact
            review_pairs(node, hold.end)
    node.op_news[index] = node.has_op_news = True
    node.work += 3 * (op.end_mode - op.first_mode) * (2 + op.end_hold - op.first_hold)


cdef void fit_operation(Node node, Py_ssize_t index) noexcept nogil:
    """Narrow the operation's windows to where some mode fits the calendars, and drop the modes that fit nowhere."""
    cdef const Op* op = &node.ops[index]
    cdef const Mode* mode
    cdef Py_ssize_t m
    cdef Span first, last, setup
    cdef Span starts = Span(NEVER, -NEVER), ends = starts, takes = starts
    cdef tick_t ready = NEVER, time, work, latest_take
    cdef bint dropped = False
    for m in range(op.first_mode, op.end_mode):
        if not node.alive[m]:
            continue
        mode = &node.modes[m]
        work, time = setup_of(node, mode), max(node.low[op.start], mode.earliest)
        setup = first_fit(node, mode.setup_calendar, max(node.low[op.take], mode.earliest_setup), work, op.resumable)
        if mode.hold != NONE:
            time = max(time, setup.end, node.set_up_by[mode.hold])
        if mode.stretches:
            # Past the listed downtime, work may pause for any length of time.
            last = last_fit(node, mode.calendar, min(node.low[op.end] - 1, node.calendar_end), mode.work, True)
            time = max(time, last.start + 1)
        else:
            time = max(time, node.low[op.end] - mode.work)
        first = first_fit(node, mode.calendar, time, mode.work, op.resumable)
        if mode.stretches:
            time = first_fit(node, mode.calendar, node.high[op.start] + 1, mode.work, True).end - 1
        else:
            time = node.high[op.start] + mode.work
        last = last_fit(node, mode.calendar, min(time, node.high[op.end]), mode.work, op.resumable)
        time = min(node.high[op.ready], last.start)
        latest_take = last_fit(node, mode.setup_calendar, time, work, op.resumable).start
        if first.start > last.start or setup.start > min(latest_take, node.high[op.take]):
            node.alive[m], dropped = False, True
            continue
        if mode.stretches and last.end > node.calendar_end:
            last.end = NEVER
        starts = Span(min(starts.start, first.start), max(starts.end, last.start))
        ends = Span(min(ends.start, first.end), max(ends.end, last.end))
        takes, ready = Span(min(takes.start, setup.start), max(takes.end, latest_take)), min(ready, setup.end)
        node.work += 40
    if dropped or op.ready != op.start:
        sum_up_modes(node, index)
    node.op_news[index] = False
    if node.failed:
        return
    not_before(node, op.start, starts.start)
    not_after(node, op.start, starts.end)
    not_before(node, op.end, ends.start)
    not_after(node, op.end, ends.end)
    not_before(node, op.take, takes.start)
    not_after(node, op.take, takes.end)
    not_before(node, op.ready, ready)


cdef inline tick_t cheapest_end(const Curve* curve, tick_t first, tick_t last) noexcept nogil:
    return min(max(curve.due, first), last) if curve.early > curve.flow else first


cdef inline Span job_window(Node node, Py_ssize_t job) noexcept nogil:
    cdef Span window = Span(-NEVER, -NEVER)
    cdef Py_ssize_t n
    for n in range(node.job_first_last[job], node.job_first_last[job + 1]):
        window = Span(max(window.start, node.low[node.last_end[n]]), max(window.end, node.high[node.last_end[n]]))
    return window


cdef struct Lateness:
    # What a schedule pays at least for one job, its makespan and its maximum tardiness, as the job ends later.
    const Curve* curve
    tick_t cheapest, makespan
    double factor, peak


cdef inline double cost_from(const Lateness* late, tick_t end) noexcept nogil:
    cdef double shared = late.factor * <double> max(end, late.makespan) + max(late.peak, peak_at(late.curve, end))
    return cost_at(late.curve, max(end, late.cheapest)) + shared


cdef tick_t last_affordable(const Lateness* late, tick_t good, tick_t bad, double budget) noexcept nogil:
    """Search between an end within the budget and one beyond it. Most costs are linear there, so guess first."""
    cdef tick_t middle = late.curve.due if late.curve.linear > 0 else late.makespan
    if good < middle < bad and cost_from(late, middle) <= budget:
        good = middle
    cdef double least = cost_from(late, good)
    cdef double share = max(0.0, min(1.0, (budget - least) / (cost_from(late, bad) - least + 1e-300)))
    cdef int guesses = 1
    middle = good + <tick_t> (share * (bad - good))
    while bad - good > 1:
        middle = max(good + 1, min(middle, bad - 1))
        if cost_from(late, middle) <= budget:
            good = middle
        else:
            bad = middle
        middle, guesses = middle if guesses else good + (bad - good) // 2, 0
    return good


cdef void limit_cost(Node node) noexcept nogil:
    """The others' least costs leave each job a window for its end, and each operation a price for its mode."""
    cdef Lateness late = Lateness(NULL, 0, 0, node.makespan_factor, 0)
    cdef Py_ssize_t job, n
    cdef Span window
    cdef double total = 0, budget
    cdef tick_t end, good, middle
    for job in range(node.job_count):
        window, late.curve = job_window(node, job), &node.curves[job]
        node.job_least[job] = cost_at(late.curve, cheapest_end(late.curve, window.start, window.end))
        total += node.job_least[job]
        late.makespan, late.peak = max(late.makespan, window.start), max(late.peak, peak_at(late.curve, window.start))
    for n in range(node.op_count if node.has_op_costs else 0):
        total += node.op_cost[n]
    node.shared_cost = late.factor * <double> late.makespan + late.peak
    node.slack = node.limit * (1 + ROUNDING) - total - node.shared_cost
    node.work += 25 * node.job_count + node.last_end.shape[0]
    node.failed |= node.slack < 0
    if node.failed or node.limit == INFINITY:
        return
    for job in range(node.job_count):
        window, late.curve = job_window(node, job), &node.curves[job]
        late.cheapest = cheapest_end(late.curve, window.start, window.end)
        budget = node.job_least[job] + node.slack
        if cost_from(&late, window.end) > budget + node.shared_cost:
            end = last_affordable(&late, window.start, window.end, budget + node.shared_cost)
            for n in range(node.job_first_last[job], node.job_first_last[job + 1]):
                not_after(node, node.last_end[n], end)
        n = node.job_first_last[job]
        if late.cheapest > window.start and n + 1 == node.job_first_last[job + 1]:
            end, good = window.start - 1, late.cheapest
            while good - end > 1:
                middle = end + (good - end) // 2
                if cost_at(late.curve, middle) <= budget:
                    good = middle
                else:
                    end = middle
            not_before(node, node.last_end[n], good)
    for n in range(node.op_count if node.has_op_costs else 0):
        if node.mode_count[n] > 1:
            drop_dear_modes(node, n)


cdef void drop_dear_modes(Node node, Py_ssize_t op) noexcept nogil:
    cdef Py_ssize_t m
    cdef bint dropped = False
    cdef double cost
    for m in range(node.ops[op].first_mode, node.ops[op].end_mode):
        cost = node.mode_cost[m] + (0 if node.modes[m].hold == NONE else node.setup_cost[node.modes[m].hold])
        if node.alive[m] and cost > node.op_cost[op] + node.slack:
            node.alive[m], dropped = False, True
    if dropped:
        sum_up_modes(node, op)
