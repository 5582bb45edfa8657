"""Keep the prices of the path relaxation: spread them over periods, measure their constraints, and move them.

A window is the periods from ``window_first`` to ``window_last``, both included. Arrays by window or period have one
row for each, and a column for each task or group. The caller checks the shapes and indices.
"""
from libc.math cimport sqrt

from lrcore.common.types cimport index_t


def spread_window_prices(const index_t[::1] window_first, const index_t[::1] window_last, const index_t[::1] task_group,
                         const double[:, ::1] window_price, double[:, ::1] start_price, double[:, ::1] entry_price,
                         double[:, ::1] exit_price):
    """Fill the three buffers, each of which has a spare last row.

    A task's ``start_price`` sums its windows that hold the period. A group's ``entry_price`` sums its tasks'
    windows that have not ended before the period, and its ``exit_price`` those that begin after it.
    """
    cdef Py_ssize_t window, task, group, period, periods = start_price.shape[0] - 1
    cdef index_t first, last
    cdef double price
    with nogil:
        start_price[:, :] = 0
        entry_price[:, :] = 0
        exit_price[:, :] = 0
        for window in range(window_price.shape[0]):
            first, last = window_first[window], window_last[window]
            for task in range(window_price.shape[1]):
                price = window_price[window, task]
                if price > 0:
                    start_price[first, task] += price
                    start_price[last + 1, task] -= price
                    entry_price[last, task_group[task]] += price
                    if first > 0:
                        exit_price[first - 1, task_group[task]] += price
        for period in range(1, periods):
            for task in range(start_price.shape[1]):
                start_price[period, task] += start_price[period - 1, task]
        for period in range(periods - 2, -1, -1):
            for group in range(entry_price.shape[1]):
                entry_price[period, group] += entry_price[period + 1, group]
                exit_price[period, group] += exit_price[period + 1, group]


def measure_windows(const index_t[::1] window_first, const index_t[::1] window_last, const index_t[::1] task_group,
                    const double[:, ::1] runs, const double[:, ::1] entries, const double[:, ::1] exits,
                    double[:, ::1] excess):
    """Fill ``excess`` with each task's runs in each window, less its group's batches that overlap the window.

    Row ``k`` of the counts holds all that happened before period ``k``.
    """
    cdef Py_ssize_t window, task, first, after
    with nogil:
        for window in range(excess.shape[0]):
            first, after = window_first[window], window_last[window] + 1
            for task in range(excess.shape[1]):
                excess[window, task] = (
                    runs[after, task] - runs[first, task]
                    - entries[after, task_group[task]] + exits[first, task_group[task]]
                )


def move_prices(const double[::1] subgradient, const double[::1] pace, const double[::1] lowest,
                const double[::1] highest, double[::1] mean, double[::1] mean_square, double[::1] prices,
                double[::1] average, *, double rate, double mean_share, double square_share, double average_share,
                double quiet):
    """Take one step of ascent. Each of the three running means takes its ``share`` of the new value."""
    cdef Py_ssize_t n
    cdef double slope, price
    with nogil:
        for n in range(prices.shape[0]):
            slope = subgradient[n]
            mean[n] = flushed(mean[n] + mean_share * (slope - mean[n]))
            mean_square[n] += square_share * (slope * slope - mean_square[n])
            price = prices[n]
            # Most prices rest at their lowest, and need no square root.
            if price > lowest[n] or mean[n] > 0:
                price = min(max(price + rate * pace[n] * mean[n] / sqrt(mean_square[n] + quiet), lowest[n]), highest[n])
                prices[n] = price
            average[n] = flushed(average[n] + average_share * (price - average[n]))


cdef inline double flushed(double number) noexcept nogil:
    """Round the tiniest numbers to 0, before they decay into subnormal ones, which are slow."""
    return (number + 1e-200) - 1e-200
