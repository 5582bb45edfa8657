# The rules that look at all the holds of one resource.
#
# Time-tabling, edge finding and energy precedence are as in Baptiste, Le Pape and Nuijten, Constraint-Based
# Scheduling (2001), and Laborie, Algorithms for propagating resource constraints (2003).


cdef void time_table(Node node, const Resource* resource) noexcept nogil:
    """Keep each hold out of the spans in which the others' compulsory parts leave it no room."""
    cdef int64_t* times = &node.scratch[0, 0]
    cdef int64_t* used = &node.scratch[1, 0]
    cdef int64_t* core_start = &node.scratch[2, 0]
    cdef int64_t* core_end = &node.scratch[3, 0]
    cdef Py_ssize_t size = resource.end_member - resource.first_member, count = 0, n, h, k, side
    cdef const Hold* hold
    cdef int64_t time, room, peak = 0
    for n in range(size):
        h = node.members[resource.first_member + n]
        core_start[n], core_end[n] = node.high[node.holds[h].begin], node.low[node.holds[h].end]
        for side in range(2 if node.need[h] and core_start[n] < core_end[n] else 0):
            time, k = core_end[n] if side else core_start[n], count
            while k and times[k - 1] > time:
                times[k], used[k] = times[k - 1], used[k - 1]
                k -= 1
            times[k], used[k] = time, -node.need[h] if side else node.need[h]
            count += 1
    node.work += 3 * size + count * count // 8
    k = 0
    for n in range(1, count):
        if times[n] > times[k]:
            peak, k = max(peak, used[k]), k + 1
            times[k], used[k] = times[n], used[k - 1] + used[n]
        else:
            used[k] += used[n]
    count = k
    for n in range(size):
        h = node.members[resource.first_member + n]
        hold, room = &node.holds[h], resource.capacity - node.need[h]
        if hold.is_fact or node.need[h] == 0 or peak <= room:
            continue
        time = node.low[hold.begin]
        for k in range(count):
            if times[k] >= max(time + node.length[h], core_end[n]):
                break
            if times[k + 1] > time and used[k] > room + node.need[h] * (core_start[n] <= times[k] < core_end[n]):
                time = times[k + 1]
        not_before(node, hold.begin, time)
        time = node.high[hold.end]
        for k in range(count - 1, -1, -1):
            if times[k + 1] <= min(time - node.length[h], core_start[n]):
                break
            if times[k] < time and used[k] > room + node.need[h] * (core_start[n] <= times[k] < core_end[n]):
                time = times[k]
        not_after(node, hold.end, time)
        node.work += 10 + count


cdef void find_edges(Node node, const Resource* resource, bint mirrored) noexcept nogil:
    """Among holds that exclude each other, start each after all that must precede it could be done."""
    cdef int64_t* first = &node.scratch[0, 0]
    cdef int64_t* last = &node.scratch[1, 0]
    cdef int64_t* length = &node.scratch[2, 0]
    cdef int64_t* begin = &node.scratch[3, 0]
    cdef int64_t* end = &node.scratch[4, 0]
    cdef int64_t* rest = &node.scratch[5, 0]
    cdef int64_t* raised = &node.scratch[6, 0]
    cdef Py_ssize_t count = 0, n, h, k
    cdef const Hold* hold
    cdef tick_t time, work, done, reach
    for n in range(resource.first_member, resource.end_member):
        h = node.members[n]
        hold = &node.holds[h]
        if hold.is_fact or 2 * node.need[h] <= resource.capacity:
            continue
        time, k = -node.high[hold.end] if mirrored else node.low[hold.begin], count
        while k and first[k - 1] > time:
            first[k], rest[k] = first[k - 1], rest[k - 1]
            k -= 1
        first[k], rest[k] = time, h
        count += 1
    node.work += 10 * count + 3 * count * count
    for n in range(count):
        hold = &node.holds[rest[n]]
        begin[n], end[n], length[n] = hold.begin, hold.end, node.length[rest[n]]
        last[n] = -node.low[hold.begin] if mirrored else node.high[hold.end]
    for n in range(count):
        done = -NEVER
        for k in range(count):
            if (node.order[end[n], begin[k]] if mirrored else node.order[end[k], begin[n]]) == YES:
                done = max(done, first[k]) + length[k]
        raised[n] = done
    for n in range(count):
        time, work, done, reach = last[n], 0, -NEVER, -NEVER
        for k in range(count - 1, -1, -1):
            if last[k] <= time:
                work += length[k]
                done = max(done, first[k] + work)
            rest[k] = work
        if done > time:
            node.failed = True
            return
        for k in range(count):
            if last[k] <= time:
                reach = max(reach, first[k] + rest[k])
            elif max(reach, first[k] + rest[k]) + length[k] > time:
                raised[k] = max(raised[k], done)
    for n in range(count):
        if mirrored:
            not_after(node, end[n], -raised[n])
        else:
            not_before(node, begin[n], raised[n])


cdef void ban_from_machine(Node node, Py_ssize_t hold) noexcept nogil:
    cdef Py_ssize_t op = node.holds[hold].op, m
    for m in range(node.ops[op].first_mode, node.ops[op].end_mode):
        if node.modes[m].hold == hold:
            node.alive[m] = False
    sum_up_modes(node, op)


cdef void break_symmetry(Node node, const Resource* machine) noexcept nogil:
    """Of two equal machines, the first has the first-listed operation that runs on either."""
    cdef Py_ssize_t n, hold
    for n in range(machine.end_member - machine.first_member):
        hold = node.members[node.resources[machine.twin].first_member + n]
        if node.possible[hold]:
            ban_from_machine(node, hold)
        if node.possible[node.members[machine.first_member + n]]:
            return


cdef inline bint may_go_first(Node node, const Hold* one, const Hold* other) noexcept nogil:
    if one.is_fact and other.is_fact:
        return node.low[one.begin] < node.low[other.begin]
    return may_be_in_order(node, one.end, other.begin) and node.order[other.end, one.begin] != YES


cdef void sequence_machine(Node node, const Resource* machine) noexcept nogil:
    """Find what each operation may follow on one machine, and so the least time and cost of its setup there."""
    cdef int64_t* holds = &node.scratch[0, 0]
    cdef int64_t* before = &node.scratch[1, 0]
    cdef Py_ssize_t count = 0, n, k, h, before_count
    cdef bint fits
    for n in range(machine.first_member, machine.end_member):
        if node.possible[node.members[n]]:
            holds[count] = node.members[n]
            count += 1
    for n in range(count):
        for k in range(count):
            node.may_precede[n, k] = n != k and may_go_first(node, &node.holds[holds[n]], &node.holds[holds[k]])
    node.work += 10 * count * count
    for n in range(count):
        h, before_count, fits = holds[n], 0, True
        for k in range(count):
            if k != n and node.need[holds[k]] and not node.may_precede[n, k]:
                fits &= node.may_precede[k, n]
                before[before_count] = k
                before_count += 1
        if node.need[h]:
            close_orders(node, n, count, before_count)
        if not (fits and bound_setup(node, machine, n, count, before_count)):
            ban_from_machine(node, h)
        if node.failed:
            return


cdef void close_orders(Node node, Py_ssize_t n, Py_ssize_t count, Py_ssize_t before_count) noexcept nogil:
    """What must precede an operation must precede all that follow it."""
    cdef const Hold* later
    cdef const Hold* earlier
    cdef Py_ssize_t k, b
    for k in range(count):
        if k == n or node.may_precede[k, n] or not node.need[node.scratch[0, k]]:
            continue
        later = &node.holds[node.scratch[0, k]]
        for b in range(before_count):
            earlier = &node.holds[node.scratch[0, node.scratch[1, b]]]
            if node.may_precede[k, node.scratch[1, b]] and not later.is_fact:
                put_in_order(node, earlier.end, later.begin)
        node.work += before_count


cdef bint bound_setup(
    Node node, const Resource* machine, Py_ssize_t n, Py_ssize_t count, Py_ssize_t before_count
) noexcept nogil:
    """Bound the setup of the n-th hold in the scratch list. Return False if it can follow nothing at all."""
    cdef int64_t* holds = &node.scratch[0, 0]
    cdef int64_t* before = &node.scratch[1, 0]
    cdef Py_ssize_t h = holds[n], k, b, entry
    cdef const Op* op = &node.ops[node.holds[h].op]
    cdef tick_t free = node.low[op.take], work = NEVER, ready = NEVER, own_work, own_ready, family
    cdef double cost = INFINITY
    cdef Py_ssize_t leavers = 0
    for b in range(before_count):
        k = before[b]
        if not node.holds[h].is_fact:
            free = max(free, node.low[node.holds[holds[k]].end])
        if node.ops[node.holds[holds[k]].op].leaves != NONE:
            before[leavers] = k
            leavers += 1
    # The state before it is the machine's first one, or was left by an operation that no other separates from it.
    for k in range(0 if leavers else -1, count):
        family, own_ready = machine.family, free
        if k >= 0:
            family = node.ops[node.holds[holds[k]].op].leaves
            if family == NONE or not node.may_precede[k, n]:
                continue
            for b in range(leavers - 1, -1, -1):
                if before[b] != k and not node.may_precede[before[b], k]:
                    family = NONE
                    break
            if family == NONE:
                continue
            own_ready = max(free, node.low[node.holds[holds[k]].end])
        entry = 0 if op.family == NONE or op.family == family else (
            node.setup_row[machine.setup_center, family + 1] + op.family
        )
        own_work = node.setup_time[entry]
        if node.holds[h].is_fact:
            own_work = own_ready = 0
        if own_ready + own_work <= node.high[op.start]:
            work, ready = min(work, own_work), min(ready, own_ready + own_work)
            cost = min(cost, node.setup_price[entry])
    if work == NEVER:
        return False
    if ready > node.set_up_by[h]:
        node.set_up_by[h] = ready
        node.op_news[node.holds[h].op] = node.has_op_news = True
    if work > node.setup_work[h] or cost > node.setup_cost[h]:
        node.setup_work[h], node.setup_cost[h] = max(work, node.setup_work[h]), max(cost, node.setup_cost[h])
        sum_up_modes(node, node.holds[h].op)
    return True
