"""Multi-scale smoothing of a direction, in time linear in its length.

Good prices are smooth over many cells while the overload is spiky, so a plain subgradient spends most of its length on
noise. Adding blurred copies, each twice as wide as the last, lets prices move as a whole.
"""


cdef inline void smooth(float* values, Py_ssize_t count, float weight, int levels, float* spare) noexcept nogil:
    """Add ``levels`` blurred copies to ``values``; the first counts ``weight`` times, and each next one twice as much.

    ``values`` needs room for two more entries, and ``spare`` for ``count + 4 * levels`` in all.
    """
    cdef Py_ssize_t k, half = (count >> 1) + 1
    if levels == 0 or count < 4:
        return
    values[count] = values[count + 1] = 0
    spare[0] = <float> 0.5 * values[0] + <float> 0.25 * values[1]
    for k in range(1, half):
        spare[k] = <float> 0.5 * values[2 * k] + <float> 0.25 * (values[2 * k - 1] + values[2 * k + 1])
    smooth(spare, half, 2, levels - 1, spare + half + 2)
    spare[half] = 0
    for k in range(half):
        values[2 * k] += weight * spare[k]
        values[2 * k + 1] += <float> 0.5 * weight * (spare[k] + spare[k + 1])
