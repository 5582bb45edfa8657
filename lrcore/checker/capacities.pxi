# The rules about all the uses of one machine or resource.

cdef inline i64 opens(Domains d, i64 use, bint backwards) noexcept nogil:
    """Return the use's earliest begin. With time running backwards, that is minus its latest end."""
    return -d.upper[d.uses[use].end] if backwards else d.lower[d.uses[use].begin]


cdef inline i64 lasts_until(Domains d, i64 use, bint backwards) noexcept nogil:
    return -d.upper[d.uses[use].begin] if backwards else d.lower[d.uses[use].end]


cdef inline void postpone(Domains d, i64 use, i64 time, bint backwards) noexcept nogil:
    if backwards:
        at_most(d, d.uses[use].end, -time)
    else:
        at_least(d, d.uses[use].begin, time)


cdef inline void insert_sorted(i64* keys, i64* values, i64 count, i64 key, i64 value) noexcept nogil:
    while count and keys[count - 1] > key:
        keys[count], values[count] = keys[count - 1], values[count - 1]
        count -= 1
    keys[count], values[count] = key, value


cdef void avoid_full_spans(Domains d, const Capacity* capacity, bint backwards) noexcept nogil:
    """A use that would overlap a span which the others certainly fill begins after that span."""
    cdef i64* times = &d.notes[0, 0]
    cdef i64* load = &d.notes[1, 0]
    cdef i64* sure_from = &d.notes[2, 0]
    cdef i64* sure_to = &d.notes[3, 0]
    cdef i64 n, k, use, count = 0, begin, others, highest = 0
    for n in range(capacity.uses_from, capacity.uses_to):
        use = d.use_of[n]
        sure_from[use], sure_to[use] = -lasts_until(d, use, not backwards), lasts_until(d, use, backwards)
        if d.units_needed[use] and sure_from[use] < sure_to[use]:
            insert_sorted(times, load, count, sure_from[use], d.units_needed[use])
            insert_sorted(times, load, count + 1, sure_to[use], -d.units_needed[use])
            count += 2
    for k in range(count):
        load[k] += load[k - 1] if k else 0
        highest = max(highest, load[k])
    for n in range(capacity.uses_from, capacity.uses_to):
        use = d.use_of[n]
        if d.uses[use].is_fact or d.units_needed[use] == 0 or highest + d.units_needed[use] <= capacity.units:
            continue
        begin = opens(d, use, backwards)
        for k in range(count - 1):
            if times[k] >= max(begin + d.least_length[use], sure_to[use]):
                break
            if max(begin, times[k]) < times[k + 1]:
                others = load[k] - (d.units_needed[use] if sure_from[use] <= times[k] < sure_to[use] else 0)
                if others + d.units_needed[use] > capacity.units:
                    begin = times[k + 1]
        postpone(d, use, begin, backwards)


cdef void follow_sets(Domains d, const Capacity* capacity, bint backwards) noexcept nogil:
    """Uses of over half the capacity run one at a time, so each begins once those known to precede it could be done.

    It is known to follow the set that ends by some time if it and they together cannot be done by then.
    """
    cdef i64* first = &d.notes[0, 0]
    cdef i64* uses = &d.notes[1, 0]
    cdef i64* last = &d.notes[2, 0]
    cdef i64* length = &d.notes[3, 0]
    cdef i64* found = &d.notes[4, 0]
    cdef i64* work_after = &d.notes[5, 0]
    cdef i64 n, k, count = 0, done, work, soonest, earlier, later
    for n in range(capacity.uses_from, capacity.uses_to):
        k = d.use_of[n]
        if 2 * d.units_needed[k] > capacity.units and not d.uses[k].is_fact:
            insert_sorted(first, uses, count, opens(d, k, backwards), k)
            count += 1
    for n in range(count):
        last[n], length[n], found[n] = -opens(d, uses[n], not backwards), d.least_length[uses[n]], -FOREVER
    for n in range(count):
        for k in range(count):
            earlier, later = uses[n if backwards else k], uses[k if backwards else n]
            if d.verdicts[d.uses[earlier].end, d.uses[later].begin] == HOLDS:
                found[n] = max(found[n], first[k]) + length[k]
    for n in range(count):
        done, work, soonest = -FOREVER, 0, -FOREVER
        for k in range(count):
            if last[k] <= last[n]:
                done, work = max(done, first[k]) + length[k], work + length[k]
            work_after[k] = work
        d.empty |= done > last[n]
        for k in range(count):
            if last[k] <= last[n]:
                soonest = max(soonest, first[k]) + length[k]
            elif max(soonest, first[k]) + length[k] + work - work_after[k] > last[n]:
                found[k] = max(found[k], done)
    for n in range(count):
        postpone(d, uses[n], found[n], backwards)


cdef void keep_off(Domains d, i64 use) noexcept nogil:
    cdef i64 w
    for w in range(d.tasks[d.uses[use].task].modes_from, d.tasks[d.uses[use].task].modes_to):
        if d.ways[w].machine_hold == use:
            disallow(d, w)


cdef void order_twins(Domains d, const Capacity* machine) noexcept nogil:
    """Equal machines can swap their work, so let the later one have no task listed before all of the earlier one's."""
    cdef const Capacity* twin = &d.capacities[machine.twin]
    cdef i64 n, first_task = FOREVER
    for n in range(machine.uses_from, machine.uses_to):
        if d.may_use[d.use_of[n]]:
            first_task = min(first_task, d.uses[d.use_of[n]].task)
    for n in range(twin.uses_from, twin.uses_to):
        if d.uses[d.use_of[n]].task <= first_task:
            keep_off(d, d.use_of[n])


cdef inline bint may_run_before(Domains d, i64 one, i64 other) noexcept nogil:
    """Tell whether the uses could be in this order, if both are on their machine."""
    cdef const Use* a = &d.uses[one]
    cdef const Use* b = &d.uses[other]
    if a.is_fact and b.is_fact:
        return d.lower[a.begin] < d.lower[b.begin]
    return may_precede(d, a, b) and d.verdicts[b.end, a.begin] != HOLDS


cdef void bound_setups(Domains d, const Capacity* machine, i64 use) noexcept nogil:
    """If the use is on the machine, its setup is at least the least one from any state that it could find there."""
    cdef const Task* task = &d.tasks[d.uses[use].task]
    cdef i64* earlier = &d.notes[0, 0]
    cdef i64 n, k, other, count = 0, free = d.lower[task.take], state, entry, begin, time
    cdef i64 least_work = FOREVER, least_end = FOREVER
    cdef double least_cost = INFINITY
    cdef bint is_past = d.uses[use].is_fact, is_possible
    for n in range(machine.uses_from, machine.uses_to):
        other = d.use_of[n]
        if other != use and d.units_needed[other] and not may_run_before(d, use, other):
            if not may_run_before(d, other, use):
                keep_off(d, use)
                return
            earlier[count], free = other, max(free, d.lower[d.uses[other].end])
            count += 1
    for n in range(machine.uses_from, machine.uses_to if d.units_needed[use] else 0):
        other = d.use_of[n]
        if other != use and d.units_needed[other] and not d.uses[other].is_fact and not may_run_before(d, other, use):
            for k in range(count):
                rule_on(d, d.uses[earlier[k]].end, d.uses[other].begin, HOLDS)
    for n in range(machine.uses_from - 1, machine.uses_to):
        other, state, begin, is_possible = NOTHING, machine.family, free, True
        if n >= machine.uses_from:
            other = d.use_of[n]
            state, begin = d.tasks[d.uses[other].task].leaves, max(free, d.lower[d.uses[other].end])
            is_possible = other != use and state != NOTHING and d.may_use[other] and may_run_before(d, other, use)
        for k in range(count if is_possible else 0):
            if earlier[k] != other and d.tasks[d.uses[earlier[k]].task].leaves != NOTHING:
                if other == NOTHING or not may_run_before(d, earlier[k], other):
                    is_possible = False
                    break
        if not is_possible:
            continue
        entry = 0
        if task.family != NOTHING and task.family != state:
            entry = d.setup_row[machine.setup_center, state + 1] + task.family
        begin, time = 0 if is_past else begin, 0 if is_past else d.setup_time[entry]
        if begin + time <= d.upper[task.start]:
            least_work, least_end = min(least_work, time), min(least_end, begin + time)
            least_cost = min(least_cost, d.setup_price[entry])
    if least_work == FOREVER:
        keep_off(d, use)
    elif least_work > d.setup_work[use] or least_end > d.setup_done[use] or least_cost > d.setup_cost[use]:
        d.setup_work[use], d.setup_done[use] = max(d.setup_work[use], least_work), max(d.setup_done[use], least_end)
        d.setup_cost[use] = max(d.setup_cost[use], least_cost)
        d.task_changed[d.uses[use].task] = d.changed = True


cdef void review_capacity(Domains d, const Capacity* capacity) noexcept nogil:
    cdef i64 n
    if capacity.twin != NOTHING:
        order_twins(d, capacity)
    for n in range(capacity.uses_from, capacity.uses_to if capacity.setup_center != NOTHING else 0):
        if d.may_use[d.use_of[n]]:
            bound_setups(d, capacity, d.use_of[n])
    if capacity.units > 1:
        avoid_full_spans(d, capacity, False)
        avoid_full_spans(d, capacity, True)
