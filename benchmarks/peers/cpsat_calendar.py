"""Work on a calendar with downtime, in CP-SAT."""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise

from ortools.sat.python.cp_model import Domain


def starts_by_length(downtime, duration, resumable, horizon):
    """Return {elapsed time: [[first start, last start], ...]} for work that begins in working time."""
    edges = [0, *(edge for span in downtime for edge in span), max(horizon, downtime[-1][1]) + duration]
    windows = [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]
    if not resumable:
        return {duration: [[low, high - duration] for low, high in windows if high - low >= duration]}
    # Counted in working time, the elapsed time changes only where the start or the last tick enters a new window.
    worked = list(accumulate((high - low for low, high in windows), initial=0))
    stop = worked[-1] - duration + 1
    cuts = sorted({cut for total in worked for cut in (total, total - duration + 1) if 0 <= cut <= stop})
    starts = {}
    for low, high in pairwise(cuts):
        first, last = bisect_right(worked, low) - 1, bisect_left(worked, low + duration) - 1
        start = windows[first][0] + low - worked[first]
        end = windows[last][0] + low + duration - worked[last]
        starts.setdefault(end - start, []).append([start, start + high - low - 1])
    return starts


def add_work(model, start, present, downtime, duration, resumable, horizon):
    """Keep work that begins at ``start`` on the calendar, if it is ``present``. Return its elapsed time."""
    if not downtime or not duration:
        return duration
    starts = starts_by_length(downtime, duration, resumable, horizon)
    anywhere = Domain.from_intervals([span for spans in starts.values() for span in spans])
    model.add_linear_expression_in_domain(start, anywhere).only_enforce_if(present)
    if len(starts) == 1:
        return next(iter(starts))
    elapsed = model.new_int_var_from_domain(Domain.from_values(sorted(starts)), "")
    choices = [model.new_bool_var("") for _ in starts]
    model.add_exactly_one(choices)
    for choice, (length, spans) in zip(choices, starts.items(), strict=True):
        model.add(elapsed == length).only_enforce_if(choice)
        model.add_linear_expression_in_domain(start, Domain.from_intervals(spans)).only_enforce_if([choice, present])
    return elapsed
