"""The rules of a schedule, spelt out one tick at a time. For small times only."""

from datetime import timedelta, timezone


def is_working(problem, center, machine, tick):
    """Tell whether the machine can work over [tick, tick + 1)."""
    for part in (center, machine):
        if any(start <= tick < end for start, end in part.downtime):
            return False
        if any(tick >= r.start and (tick - r.start) % r.period < r.duration for r in part.periodic_downtime):
            return False
    shifts = machine.shifts or center.shifts
    if shifts is None or any(start <= tick < end for start, end in shifts.overtime):
        return True
    # Enough where shifts begin and end on ticks.
    origin, since = problem.timeline.origin, problem.timeline.unit * tick
    wall = (origin.astimezone(timezone.utc) + since).astimezone(origin.tzinfo) if origin.tzinfo else origin + since
    second = timedelta(wall.weekday(), wall.second, hours=wall.hour, minutes=wall.minute).total_seconds()
    in_shift = any(start <= at < end for start, end in shifts.weekly for at in (second, second + 7 * 86_400))
    return in_shift and wall.date() not in shifts.holidays


def setup_between(center, before, after):
    """Return the (time, cost) of a change of family."""
    if after is None or before == after:
        return 0, 0
    rows = {row.from_family: (row.time, row.cost) for row in center.setups if row.to_family == after}
    return rows.get(before, rows.get(None, (0, 0)))


def setup_may_begin(problem, machine, family):
    """Return the first tick that a setup for an operation that is not in the past may use."""
    under_way = problem.commitments.setups_under_way
    return next(
        (s.start for s in under_way if (s.machine, s.family) == (machine.name, family)), problem.commitments.now
    )


def room_for_setup(working, start, end, resumable):
    """Return the longest setup that fits in [start, end), where ``working(tick)`` is the calendar."""
    best = run = 0
    for tick in range(start, end):
        run = run + 1 if working(tick) else run if resumable else 0
        best = max(best, run)
    return best


def predecessors(job, position):
    after = job.operations[position].after
    return after if after is not None else [op.name for op in job.operations[:position][-1:]]


def job_cost(objective, job, end):
    late = 0 if job.due is None else max(0, end - job.due)
    measure = {"tardiness": late, "squared_tardiness": late**2, "tardy_jobs": late > 0, "flow_time": end - job.release}
    return job.weight * measure[objective]


def schedule_cost(problem, rows):
    """Return the cost of (job, operation, machine, start, end) rows. An AssertionError says which rule they break."""
    placed = {(job, operation): (machine, start, end) for job, operation, machine, start, end in rows}
    wanted = [(job.name, op.name) for job in problem.jobs for op in job.operations]
    assert sorted(tuple(row[:2]) for row in rows) == sorted(wanted), "not each operation exactly once"
    homes = {machine.name: (center, machine) for center in problem.workcenters for machine in center.machines}
    pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
    now, queues, cost = problem.commitments.now, {name: [] for name in homes}, 0
    for job in problem.jobs:
        for position, op in enumerate(job.operations):
            key = job.name, op.name
            name, start, end = placed[key]
            assert name in homes, f"{key}: no such machine"
            duration = dict(op.options).get(homes[name][0].name)
            assert duration is not None, f"{key}: wrong work centre"
            pin = pins.get(key)
            assert (name, start) == (pin.machine, pin.start) if pin else start >= now, f"{key}: against commitments"
            if start >= now:
                assert start >= job.release, f"{key}: before its release"
                for other in predecessors(job, position):
                    assert start >= placed[job.name, other][2] + op.lag, f"{key}: too soon after {other}"
            if pin and pin.end is not None:
                assert end == pin.end, f"{key}: not the reported end"
            else:
                assert sum(is_working(problem, *homes[name], t) for t in range(start, end)) == duration, f"{key}: work"
                assert end == start + duration or (op.resumable and duration), f"{key}: pauses"
                edges = [end - 1] if pin else [start, end - 1]
                assert not duration or all(is_working(problem, *homes[name], t) for t in edges), f"{key}: edges"
            if end > start:
                queues[name].append((start, end, op.family or job.family, op.resumable, key))
        end = max(placed[job.name, op.name][2] for op in job.operations)
        assert job.deadline is None or end <= job.deadline, f"{job.name}: misses its deadline"
        cost += job_cost(problem.objective, job, end)
    return cost + sum(_machine_cost(problem, *homes[name], queue) for name, queue in queues.items())


def _machine_cost(problem, center, machine, queue):
    free, state, cost = 0, machine.initial_family, 0
    for start, end, family, resumable, key in sorted(queue, key=lambda item: item[0]):
        assert start >= free, f"{key}: overlap"
        time, price = setup_between(center, state, family)
        if start >= problem.commitments.now:
            assert start >= machine.available_from, f"{key}: machine not yet available"
            begin = max(free, machine.available_from, setup_may_begin(problem, machine, family))
            room = time and room_for_setup(lambda t: is_working(problem, center, machine, t), begin, start, resumable)
            assert room >= time, f"{key}: no room for its setup"
        free, state, cost = end, family or state, cost + price
    return cost
