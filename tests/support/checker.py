"""The rules of a schedule, spelt out one tick at a time. For small times only."""

from collections import Counter
from datetime import timedelta, timezone
from functools import partial


def is_working(problem, center, machine, tick):
    """Tell whether the machine can work over [tick, tick + 1)."""
    return _is_open(problem, (center, machine), machine.shifts or center.shifts, tick)


def can_work(problem, home, needs, tick):
    """Tell whether the (work centre, machine), if there is one, and every resource named in the needs are open."""
    resources = [resource for resource in problem.resources if resource.name in needs]
    return (home is None or is_working(problem, *home, tick)) and all(
        _is_open(problem, (resource,), resource.shifts, tick) for resource in resources
    )


def _is_open(problem, parts, shifts, tick):
    for part in parts:
        if any(start <= tick < end for start, end in part.downtime):
            return False
        if any(tick >= r.start and (tick - r.start) % r.period < r.duration for r in part.periodic_downtime):
            return False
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


def terms(objective):
    return {objective: 1} if isinstance(objective, str) else dict(objective)


def job_cost(objective, job, end):
    """Return the job's part in the terms that are sums over jobs."""
    late, early = (0, 0) if job.due is None else (max(0, end - job.due), max(0, job.due - end))
    measure = {"tardiness": late, "squared_tardiness": late**2, "tardy_jobs": late > 0, "flow_time": end - job.release}
    factors, early_weight = terms(objective), job.weight if job.earliness_weight is None else job.earliness_weight
    weighted = sum(factor * measure.get(term, 0) for term, factor in factors.items())
    return job.weight * weighted + factors.get("earliness", 0) * early_weight * early


def peak_cost(problem, job_ends):
    """Return the terms that take the largest value of any job."""
    factors, jobs = terms(problem.objective), zip(problem.jobs, job_ends, strict=True)
    worst = max([0, *(job.weight * (end - job.due) for job, end in jobs if job.due is not None)])
    return factors.get("makespan", 0) * max(job_ends, default=0) + factors.get("max_tardiness", 0) * worst


def schedule_cost(problem, rows, setups=()):
    """Return the cost of (job, operation, machine, start, end) rows. An AssertionError says which rule they break.

    ``setups`` has a ScheduledSetup for each setup that holds resources.
    """
    placed = {tuple(row[:2]): tuple(row[2:5]) for row in rows}
    chosen = {tuple(row[:2]): getattr(row, "option", None) for row in rows}
    wanted = [(job.name, op.name) for job in problem.jobs for op in job.operations]
    assert sorted(tuple(row[:2]) for row in rows) == sorted(wanted), "not each operation exactly once"
    homes = {machine.name: (center, machine) for center in problem.workcenters for machine in center.machines}
    pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
    ends = {job.name: max(placed[job.name, op.name][2] for op in job.operations) for job in problem.jobs}
    now, queues, holds, cost = problem.commitments.now, {name: [] for name in homes}, [], 0
    for job in problem.jobs:
        for position, op in enumerate(job.operations):
            key = job.name, op.name
            (name, start, end), pin = placed[key], pins.get(key)
            assert name is None or name in homes, f"{key}: no such machine"
            indices = {chosen[key], pin and pin.option} - {None}
            center = name and homes[name][0].name
            options = [o for n, o in enumerate(op.options) if o.workcenter == center and indices <= {n}]
            assert len(options) == 1, f"{key}: wrong work centre or option"
            needs = dict(op.needs) | dict(options[0].needs)
            assert (name, start) == (pin.machine, pin.start) if pin else start >= now, f"{key}: against commitments"
            if start >= now:
                assert start >= max(job.release, op.release), f"{key}: before its release"
                assert all(start >= ends[other] for other in job.after), f"{key}: before an earlier job ends"
                for other in predecessors(job, position):
                    wait = start - placed[job.name, other][2]
                    assert wait >= op.lag, f"{key}: too soon after {other}"
                    assert op.max_lag is None or wait <= op.max_lag, f"{key}: too long after {other}"
            if pin and pin.end is not None:
                assert end == pin.end, f"{key}: not the reported end"
            else:
                working = partial(can_work, problem, homes.get(name), needs)
                _check_work(key, working, start, end, options[0].duration, op.resumable, any_start=bool(pin))
            if end > start and name is not None:
                successors = [o.name for n, o in enumerate(job.operations) if op.name in predecessors(job, n)]
                frees = max([end, *(placed[job.name, other][1] for other in successors if op.blocking)])
                queues[name].append((start, end, frees, op.family or job.family, op, key))
            holds.append((start, end, needs, start < now))
            cost += options[0].cost
        assert job.deadline is None or ends[job.name] <= job.deadline, f"{job.name}: misses its deadline"
        cost += job_cost(problem.objective, job, ends[job.name])
    for link in problem.links:
        first, second = (1 + (side == "end") for side in link.type.split("_"))
        wait = placed[link.target][second] - placed[link.source][first]
        kept = link.min <= wait and (link.max is None or wait <= link.max)
        assert kept or placed[link.target][1] < now, f"{link} is broken"
    spans = {(setup.job, setup.operation): (setup.start, setup.end) for setup in setups}
    cost += sum(_machine_cost(problem, homes[name], queue, spans, holds) for name, queue in queues.items())
    for resource in problem.resources:
        _check_resource(resource, holds)
    return cost + peak_cost(problem, list(ends.values()))


def _check_work(key, working, start, end, duration, resumable, any_start=False):
    assert sum(map(working, range(start, end))) == duration, f"{key}: work"
    assert end == start + duration or (resumable and duration), f"{key}: pauses"
    assert not duration or (working(end - 1) and (any_start or working(start))), f"{key}: starts or ends in downtime"


def _machine_cost(problem, home, queue, spans, holds):
    (center, machine), now = home, problem.commitments.now
    crew = dict(center.setup_needs)
    working = partial(can_work, problem, home, crew)
    busy, free, state, cost = 0, 0, machine.initial_family, 0
    for start, end, frees, family, op, key in sorted(queue, key=lambda item: item[0]):
        assert start >= (free if start >= now else busy), f"{key}: overlap"
        time, price = setup_between(center, state, family)
        if start >= now:
            assert start >= machine.available_from, f"{key}: machine not yet available"
            begin = max(free, machine.available_from, setup_may_begin(problem, machine, family))
            if time and crew:
                assert key in spans, f"{key}: its setup is not listed"
                assert begin <= spans[key][0] <= spans[key][1] <= start, f"{key}: its setup is out of place"
                _check_work(key, working, *spans[key], time, op.resumable)
                holds.append((max(spans[key][0], now), spans[key][1], crew, False))
            elif time:
                assert room_for_setup(working, begin, start, op.resumable) >= time, f"{key}: no room for its setup"
        busy, free, state = end, max(free, frees), op.leaves or family or state
        cost += price + terms(problem.objective).get("setup_time", 0) * time
    return cost


def _check_resource(resource, holds):
    taken, by_choice = Counter(), set()
    for start, end, needs, is_fact in [*holds, *((s, e, {resource.name: n}, True) for s, e, n in resource.absences)]:
        for tick in range(start, end) if needs.get(resource.name) else ():
            taken[tick] += needs[resource.name]
            if not is_fact:
                by_choice.add(tick)
    assert all(taken[tick] <= resource.capacity for tick in by_choice), f"{resource.name}: overload"
