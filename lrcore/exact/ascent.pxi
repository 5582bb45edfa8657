# Raise a node's Lagrangian bound by deflected subgradient steps (Camerini, Fratta and Maffioli, 1975).


cdef void average_solution(Pricer pricer, double weight) noexcept nogil:
    """Blend the latest solution of the subproblems into the direction, and into the mean starts and modes."""
    cdef Py_ssize_t op, m, h, row, cell, first, last, stop
    cdef const Op* ops = &pricer.node.ops[0]
    cdef double units, slot
    for row in range(pricer.prices.shape[0]):
        for cell in range(pricer.cells):
            pricer.direction[row, cell] -= weight * (pricer.direction[row, cell] + pricer.room[row, cell])
    for op in range(pricer.node.op_count):
        if ops[op].pinned:
            continue
        for m in range(ops[op].first_mode, ops[op].end_mode):
            pricer.mode_share[m] += weight * ((m == pricer.chosen_mode[op]) - pricer.mode_share[m])
        m, slot = pricer.chosen_mode[op], pricer.chosen_slot[op]
        pricer.mean_slot[op] += weight * (slot - pricer.mean_slot[op])
        pricer.mean_square[op] += weight * (slot * slot - pricer.mean_square[op])
        last = 0 if slot == pricer.samples else end_slot(pricer, m, pricer.chosen_slot[op])
        for h in range(ops[op].first_hold, ops[op].end_hold):
            units, row = weight * priced_units(pricer.node, h, m), pricer.node.holds[h].resource
            first = max(pricer.chosen_slot[op] - pricer.node.setup_work[h] // pricer.step, 0)
            cell = first // pricer.cell
            while units and first < last:
                stop = min(last, (cell + 1) * pricer.cell)
                pricer.direction[row, cell] += units * (pricer.open_before[row, stop] - pricer.open_before[row, first])
                first, cell = stop, cell + 1
    pricer.node.work += 30 * pricer.node.op_count + 4 * pricer.prices.shape[0] * pricer.cells


cdef bint move_prices(Pricer pricer, const Tuning* tuning, double gain) noexcept nogil:
    """Step as far as would gain this much if the bound were linear. False if there is no way up.

    Good prices are smooth while overloads are spiky, so the direction is blurred. High prices move more than low ones.
    """
    cdef Py_ssize_t row, cell, cells = pricer.cells
    cdef double norm = 0, typical = 1e-100, slope, blur, scale
    cdef double* weight = &pricer.line[0]
    cdef double* move
    cdef const double* prices
    cdef const double* direction
    for row in range(pricer.prices.shape[0]):
        for cell in range(cells):
            typical = max(typical, pricer.prices[row, cell] * pricer.node.resources[row].capacity)
    for row in range(pricer.prices.shape[0]):
        move, prices, direction = &pricer.move[row, 0], &pricer.prices[row, 0], &pricer.direction[row, 0]
        scale, blur = max(pricer.node.resources[row].capacity, 1), 0
        for cell in range(cells):
            weight[cell] = sqrt(prices[cell] / typical + tuning.low_price / scale)
            if direction[cell] < 0 and prices[cell] == 0:
                weight[cell] = 0
            move[cell] = blur = weight[cell] * direction[cell] + tuning.blur * blur
        blur = 0
        for cell in range(cells - 1, -1, -1):
            slope = weight[cell] * direction[cell]
            move[cell] = weight[cell] * (slope + tuning.blur_weight * (move[cell] + tuning.blur * blur))
            blur = slope + tuning.blur * blur
            norm += move[cell] * direction[cell]
    pricer.node.work += 8 * pricer.prices.shape[0] * cells
    if norm < 1e-6:
        return False
    for row in range(pricer.prices.shape[0]):
        for cell in range(cells):
            slope = gain / norm * pricer.move[row, cell]
            pricer.prices[row, cell] = min(max(pricer.prices[row, cell] + slope, 0), 1e90)
    return True


cdef inline void copy_prices(Pricer pricer, double* into, const double* prices) noexcept nogil:
    memcpy(into, prices, pricer.prices.shape[0] * pricer.cells * sizeof(double))


cdef double ascend(Pricer pricer, const Tuning* tuning, Py_ssize_t steps, double share) noexcept nogil:
    """Take up to so many steps, at first aimed at a share of the gap. Leave the best prices posted and solved for.

    Return the room that their bound leaves below the limit.
    """
    cdef double best = INFINITY, room = INFINITY
    cdef Py_ssize_t step
    for step in range(steps):
        post_prices(pricer, tuning.price_levels)
        solve_jobs(pricer)
        room = room_below_limit(pricer)
        if room < 0:
            return room
        if step:
            share *= tuning.growth if room < best else tuning.shrinkage
        if room < best:
            best = room
            copy_prices(pricer, &pricer.best[0, 0], &pricer.prices[0, 0])
        trace_jobs(pricer)
        average_solution(pricer, max(tuning.newest_weight, 1.0 / (step + 1)))
        if step + 1 == steps or not move_prices(pricer, tuning, share * (best + tuning.overshoot * pricer.node.limit)):
            break
    copy_prices(pricer, &pricer.prices[0, 0], &pricer.best[0, 0])
    if room > best:
        post_prices(pricer, tuning.price_levels)
        solve_jobs(pricer)
    return best
