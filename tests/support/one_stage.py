"""Random problems of one operation a job in one work centre, and a way to run their exact method alone."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np

from lrshop import Commitments, Job, Machine, Operation, Option, Problem, Setup, Workcenter
from lrshop.exact.one_stage import one_stage_method
from lrshop.heuristics.initial import open_shop
from support.checker import setup_between

TERMS = ("tardiness", "squared_tardiness", "tardy_jobs", "flow_time", "earliness", "setup_time")


def one_stage_problem(seed, jobs, terms=TERMS):
    """Numbers are small, so that ties are common. Setups break the triangle inequality."""
    rng = random.Random(seed)
    names = "setups pairs costs releases late deadlines odd leaves coarse options now mix"
    has = {name for name in names.split() if rng.random() < (0.6 if name == "setups" else 0.3)}
    machines, tick = rng.choice([1, 1, 2, 2, 3]), 3 if "coarse" in has else 1
    families, longest = "ABCDEFGH"[: rng.choice([2, 3, 8])], rng.choice([1, 3, 7])
    shortest = rng.choice([1, 1, 1, 6])
    span = jobs * (shortest + longest) * tick // machines

    def amount():
        return rng.choice([0, 0.1, 1.75, 2.3, rng.choice([1, 1 / 3])]) if "odd" in has else rng.choice([0, 1, 1, 2, 5])

    def sometimes(name, value, otherwise=0):
        return value if name in has and rng.random() < 0.6 else otherwise

    keys = [(None, b) for b in families] + [(a, b) for a in families for b in families if sometimes("pairs", a != b)]
    setups = [Setup(b, tick * rng.choice([0, 1, 2, 6]), sometimes("costs", amount()), a) for a, b in keys]
    pool = [
        Machine(f"M{n}", sometimes("late", tick * rng.randint(0, 6)), rng.choice([None, *families]))
        for n in range(machines)
    ]

    def job(name):
        duration = tick * (shortest + rng.randrange(longest))
        option = Option("M", duration, cost=sometimes("options", amount()))
        operation = Operation("o", (option,), leaves=sometimes("leaves", rng.choice(families), None))
        release = sometimes("releases", tick * rng.randint(0, span // tick // 2))
        deadline = sometimes("deadlines", release + duration + rng.randint(span // 2, 2 * span + 8), None)
        due = rng.choice([None, *[rng.randint(-2, 3 * span // 4)] * 9])
        return Job(
            name, (operation,), amount(), release, due, deadline, rng.choice(families), earliness_weight=amount()
        )

    objective = {term: rng.choice([1, 1, 2, 0.5]) for term in rng.sample(terms, rng.randint(2, 3))}
    center = Workcenter("M", tuple(pool), tuple(setups) if "setups" in has else ())
    plain = rng.choice([*terms[:4], terms[0], terms[0]])
    problem = Problem((center,), tuple(map(job, map(str, range(jobs)))), objective if "mix" in has else plain)
    return replace(problem, commitments=Commitments(sometimes("now", 2)))


def run_method(problem, plan=None, steps=3000):
    """Return the method and its best plan after it has run from this plan or a dispatched one, or None."""
    flat, _, first = open_shop(problem)
    plan = plan or first
    if plan.violation or (method := one_stage_method(flat.arrays, plan)) is None:
        return None
    for _ in range(steps):
        if method.wants_work(plan):
            method.step(plan)
            plan = method.take_plan() or plan
    return method, plan


def optimum_by_subsets(problem):
    """Return the least cost by a dynamic programme over sets of jobs, for up to about 8. It allows every wait."""
    (center,), jobs, now = problem.workcenters, problem.jobs, problem.commitments.now
    durations = [job.operations[0].options[0].duration for job in jobs]
    dates = [now, *(machine.available_from for machine in center.machines), *(job.release for job in jobs)]
    longest = max((setup.time for setup in center.setups), default=0)
    horizon = max(dates + [job.due or 0 for job in jobs]) + sum(durations) + longest * len(jobs) + 1
    costs = [np.array([_cost_at(problem, job, end) for end in range(horizon)]) for job in jobs]
    totals = [0.0] + [math.inf] * (2 ** len(jobs) - 1)
    for machine in center.machines:
        # For each set of jobs and family left behind, the least cost of being free by each time.
        free_by = [{} for _ in totals]
        free_by[0][machine.initial_family] = np.where(np.arange(horizon) < max(machine.available_from, now), np.inf, 0)
        for done, states in enumerate(free_by):
            for (family, values), (n, job) in product(states.items(), enumerate(jobs)):
                if not done >> n & 1:
                    time, cost = setup_between(center, family, job.family)
                    delay, leaves = time + durations[n], job.operations[0].leaves or job.family
                    ended = np.append(np.full(delay, np.inf), values[:-delay]) + costs[n]
                    ended = np.minimum.accumulate(ended) + cost + time * problem.terms.get("setup_time", 0)
                    free_by[done | 1 << n][leaves] = np.minimum(ended, free_by[done | 1 << n].get(leaves, np.inf))
        alone = [min(values[-1] for values in states.values()) for states in free_by]
        totals = [min(totals[whole - part] + alone[part] for part in _subsets(whole)) for whole in range(len(totals))]
    return totals[-1]


def _subsets(whole):
    part = whole
    while part:
        yield part
        part = (part - 1) & whole
    yield 0


def _cost_at(problem, job, end):
    (option,) = job.operations[0].options
    if end - option.duration < job.release or (job.deadline is not None and end > job.deadline):
        return math.inf
    late, early = (0, 0) if job.due is None else (max(end - job.due, 0), max(job.due - end, 0))
    amounts = {"tardiness": late, "squared_tardiness": late**2, "tardy_jobs": late > 0, "flow_time": end - job.release}
    amounts = {term: job.weight * amount for term, amount in amounts.items()}
    amounts["earliness"] = early * (job.weight if job.earliness_weight is None else job.earliness_weight)
    return option.cost + sum(factor * amounts.get(term, 0) for term, factor in problem.terms.items())
