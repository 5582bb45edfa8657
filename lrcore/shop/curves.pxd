"""A job's cost as a function of its end. curves.py states the formula."""
from lrcore.common.types cimport tick_t


cdef struct Curve:
    tick_t release
    tick_t due
    double linear
    double squared
    double step
    double flow
    double early
    double peak


cdef inline double cost_at(const Curve* curve, tick_t end) noexcept nogil:
    """Return what the job costs when it ends at ``end``, without its peak."""
    cdef double late = <double> (end - curve.due), flow = curve.flow * <double> (end - curve.release)
    if late > 0:
        return late * (curve.linear + curve.squared * late) + curve.step + flow
    return flow - curve.early * late


cdef inline double slope_at(const Curve* curve, tick_t end) noexcept nogil:
    """Return the slope of ``cost_at`` just before ``end``. The step has none."""
    if end > curve.due:
        return curve.linear + 2 * curve.squared * <double> (end - curve.due) + curve.flow
    return curve.flow - curve.early


cdef inline double peak_at(const Curve* curve, tick_t end) noexcept nogil:
    """Return the job's bid for the maximum tardiness."""
    return curve.peak * <double> (end - curve.due) if end > curve.due else 0.0
