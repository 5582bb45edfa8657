"""How much of a resource is in use over time: a step function."""
from libc.string cimport memmove

from lrcore.common.types cimport index_t, tick_t


cdef struct Step:
    tick_t time
    tick_t used  # from this time until the next step's

cdef struct Profile:
    Step* steps  # the first lies before all times, and the last has nothing in use
    index_t size
    tick_t capacity


cdef inline index_t step_at(const Profile* profile, tick_t time) noexcept nogil:
    cdef index_t low = 0, length = profile.size, half
    while length > 1:
        half = length >> 1
        low += half if profile.steps[low + half].time <= time else 0
        length -= half
    return low


cdef inline tick_t first_room(const Profile* profile, tick_t start, tick_t end, tick_t units) noexcept nogil:
    """Return ``start`` if the units are free until ``end``, and otherwise the next start that is worth trying."""
    cdef index_t at = step_at(profile, end - 1)
    cdef tick_t most = max(profile.capacity - units, 0)
    if units == 0:
        return start
    while profile.steps[at].used <= most:
        if profile.steps[at].time <= start:
            return start
        at -= 1
    while profile.steps[at].used > most:
        at += 1
    return profile.steps[at].time


cdef inline index_t _split(Profile* profile, index_t at, tick_t time) noexcept nogil:
    if profile.steps[at].time == time:
        return at
    memmove(profile.steps + at + 1, profile.steps + at, (profile.size - at) * sizeof(Step))
    profile.steps[at + 1].time = time
    profile.size += 1
    return at + 1


cdef inline void _join(Profile* profile, index_t at) noexcept nogil:
    if profile.steps[at].used == profile.steps[at - 1].used:
        profile.size -= 1
        memmove(profile.steps + at, profile.steps + at + 1, (profile.size - at) * sizeof(Step))


cdef inline void add_use(Profile* profile, tick_t start, tick_t end, tick_t units) noexcept nogil:
    """Take units over ``[start, end)``, which is not empty. Negative units give them back."""
    cdef index_t first = _split(profile, step_at(profile, start), start), last = first, at
    while last + 1 < profile.size and profile.steps[last + 1].time <= end:
        last += 1
    last = _split(profile, last, end)
    for at in range(first, last):
        profile.steps[at].used += units
    _join(profile, last)
    _join(profile, first)
