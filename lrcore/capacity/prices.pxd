"""What a mode pays to its pools: for a stretch of start cells, and for the one start that is chosen."""
from cython cimport floating

from lrcore.capacity.clock cimport work_at
from lrcore.capacity.network cimport Mode, PoolSet
from lrcore.capacity.scans cimport Slide, add_price, add_sliding_price
from lrcore.capacity.subproblem cimport Run, Subproblems, cell_of
from lrcore.common.types cimport tick_t


cdef inline const floating* table_of(const Subproblems* jobs, const floating* tables, int pool) noexcept nogil:
    return tables + 2 * pool * jobs.stride


cdef inline tick_t position(const Subproblems* jobs, int op, int pool, const Run* run, int cell) noexcept nogil:
    """Return where a start cell begins on a pool's clock, from the origin. An aligned mode needs no run."""
    if run == NULL:
        return jobs.windows[op].zero + cell * jobs.step - jobs.work_origin[pool]
    cdef tick_t first = work_at(&jobs.clocks[jobs.pool_clock[pool]], run.start)
    return first + (cell - run.first) * jobs.step - jobs.work_origin[pool]


cdef inline const floating* add_prices(
    Subproblems* jobs, int op, const Mode* mode, const Run* run, int first, int end, floating* out,
    const floating* tables,
) noexcept nogil:
    """Return a row that holds ``before`` plus the mode's prices from ``first`` up to ``end``. It may be ``out``."""
    cdef const floating* values = <const floating*> jobs.windows[op].before
    cdef const PoolSet* pool_set = &jobs.pool_sets[mode.pool_set]
    cdef const floating* at_start
    cdef const floating* at_end
    cdef floating units
    cdef tick_t start
    cdef int use, pool
    cdef Slide slide
    for use in range(pool_set.first_use, pool_set.end_use):
        pool, units = jobs.uses[use].pool, jobs.uses[use].units
        if not jobs.length[pool]:
            continue
        start = position(jobs, op, pool, run, first)
        at_start = table_of(jobs, tables, pool) + cell_of(jobs, start, jobs.width)
        at_end = table_of(jobs, tables, pool) + cell_of(jobs, start + mode.duration, jobs.width)
        if jobs.slack:
            slide = _slide_from(jobs, start, start + mode.duration)
            add_sliding_price(
                out + first, values + first, at_start, at_end, at_start + jobs.stride, at_end + jobs.stride, &slide,
                units, end - first, jobs.vector,
            )
        else:
            add_price(out + first, values + first, at_start, at_end, units, end - first, jobs.vector)
        jobs.work += (end - first) * (2 if jobs.slack else 1)
        values = out
    return values


cdef inline Slide _slide_from(const Subproblems* jobs, tick_t start, tick_t end) noexcept nogil:
    cdef tick_t start_part = start % jobs.step, end_part = end % jobs.step
    cdef tick_t early = min(jobs.step - max(start_part, end_part), jobs.slack)
    cdef tick_t late = min(jobs.step - min(start_part, end_part), jobs.slack)
    cdef double share = 1.0 / jobs.step
    return Slide(
        start_part * share, end_part * share, early * share, (late - early) * share, (jobs.slack - late) * share,
        start_part > end_part,
    )


cdef inline double _price_onward(const Subproblems* jobs, const floating* table, tick_t work) noexcept nogil:
    cdef int cell = cell_of(jobs, work, jobs.width)
    if not jobs.slack:
        return table[cell]
    return table[cell] - table[jobs.stride + cell] * (<double> (work - cell * jobs.step) / jobs.step)


cdef inline double _price_between(
    const Subproblems* jobs, const floating* table, tick_t start, tick_t length
) noexcept nogil:
    return _price_onward(jobs, table, start) - _price_onward(jobs, table, start + length)


cdef inline void record_choice(
    Subproblems* jobs, int op, int way, const Run* run, int cell, const floating* tables
) noexcept nogil:
    """Record a mode and a start cell, and the cheapest start in that cell for each pool."""
    cdef const Mode* mode = &jobs.modes[way]
    cdef const PoolSet* pool_set = &jobs.pool_sets[mode.pool_set]
    cdef tick_t* chosen = jobs.positions + <Py_ssize_t> op * jobs.most_uses - pool_set.first_use
    cdef const floating* table
    cdef tick_t slides[3]
    cdef tick_t start
    cdef double price, least
    cdef int use, n
    jobs.windows[op].mode, jobs.windows[op].cell = way, cell
    for use in range(pool_set.first_use, pool_set.end_use):
        chosen[use] = start = position(jobs, op, jobs.uses[use].pool, run, cell)
        if not jobs.slack or not jobs.length[jobs.uses[use].pool]:
            continue
        table = table_of(jobs, tables, jobs.uses[use].pool)
        least = _price_between(jobs, table, start, mode.duration)
        slides[:] = [jobs.step - start % jobs.step, jobs.step - (start + mode.duration) % jobs.step, jobs.slack]
        for n in range(3):
            price = _price_between(jobs, table, start + min(slides[n], jobs.slack), mode.duration)
            if price < least:
                chosen[use], least = start + min(slides[n], jobs.slack), price


cdef inline double price_of_choice(const Subproblems* jobs, int op, const floating* tables) noexcept nogil:
    cdef const Mode* mode = &jobs.modes[jobs.windows[op].mode]
    cdef const PoolSet* pool_set = &jobs.pool_sets[mode.pool_set]
    cdef const tick_t* chosen = jobs.positions + <Py_ssize_t> op * jobs.most_uses - pool_set.first_use
    cdef const floating* table
    cdef double price = 0
    cdef int use
    for use in range(pool_set.first_use, pool_set.end_use):
        table = table_of(jobs, tables, jobs.uses[use].pool)
        price += jobs.uses[use].units * _price_between(jobs, table, chosen[use], mode.duration)
    return price


cdef inline void add_load(Subproblems* jobs, int op) noexcept nogil:
    cdef const Mode* mode = &jobs.modes[jobs.windows[op].mode]
    cdef const PoolSet* pool_set = &jobs.pool_sets[mode.pool_set]
    cdef const tick_t* chosen = jobs.positions + <Py_ssize_t> op * jobs.most_uses - pool_set.first_use
    cdef int use
    for use in range(pool_set.first_use, pool_set.end_use):
        _change_load(jobs, jobs.uses[use].pool, chosen[use], jobs.uses[use].units)
        _change_load(jobs, jobs.uses[use].pool, chosen[use] + mode.duration, -jobs.uses[use].units)


cdef inline void _change_load(Subproblems* jobs, int pool, tick_t work, double change) noexcept nogil:
    cdef double* row = jobs.load_change + <Py_ssize_t> pool * (jobs.width + 2)
    cdef int cell = cell_of(jobs, work, jobs.width)
    cdef double later = 0
    if jobs.slack and cell < jobs.width:
        later = change * (work - cell * jobs.step) / jobs.step
        row[cell + 1] += later
    row[cell] += change - later
