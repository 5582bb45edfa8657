"""Naive longest paths, and the problems and the driver that the tests of the graph searches share."""

import math
import random
from dataclasses import replace
from itertools import count, islice, pairwise

import numpy as np

from lrcore.shop.arrays import Plan
from lrcore.shop.timing import Shop
from lrshop.arrays.flatten import flatten
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.worker import STEP_WORK, SharedState, Worker
from support.problems import FEATURES, random_problem, some_of

WITHOUT_CALENDARS = FEATURES - {"downtime", "resumable"}


def suitable_problem(seed, suits, features, always=(), change=lambda problem: problem, **size):
    """Draw until a search takes the problem. Return it, its flat form and its shop."""
    for attempt in count():
        rng = random.Random(f"{seed}/{attempt}")
        problem = random_problem(rng, some_of(rng, features) | set(always), **size)
        problem = change(replace(problem, jobs=[replace(job, family=job.family or "A") for job in problem.jobs]))
        flat = flatten(problem)
        if suits(shop := Shop(flat.arrays)):
            return problem, flat, shop
    raise AssertionError


def waiting_limited(problem, **limits):
    """Give every operation these fields: ``blocking`` or ``max_lag``."""
    jobs = [replace(job, operations=[replace(op, **limits) for op in job.operations]) for job in problem.jobs]
    return replace(problem, jobs=jobs)


def searched(search, shop, steps, seed=0):
    """Return the best plan after so many steps from a useless one, or None if it is still that one."""
    zeros = np.zeros(shop.op_count, np.int64)
    useless = Plan(zeros.astype(np.int32), zeros, zeros + shop.arrays.now + 1, math.inf, 1.0)
    worker = Worker(Scheduler(shop), SharedState(useless, lambda plan: (plan.violation, plan.cost), None), seed, 0, 1)
    worker.work_left = steps * STEP_WORK
    for _ in islice(search(worker), steps):
        worker.work_left -= STEP_WORK
    return None if worker.best is useless else worker.best


def sequences_of(plan):
    """Return the operations of each machine in the order of their starts."""
    order = np.argsort(plan.start, kind="stable").tolist()
    return {machine: [op for op in order if plan.machine[op] == machine] for machine in set(plan.machine.tolist())}


def earliest_starts(arrays, sequences):
    """Return the starts of a job shop without setups by Bellman and Ford's method, or None on a positive cycle."""
    duration, arcs = arrays.option_duration.tolist(), []
    for op in range(arrays.op_count):
        for pred in arrays.pred_op[arrays.op_first_pred[op] : arrays.op_first_pred[op + 1]].tolist():
            arcs.append((pred, op, duration[pred] + int(arrays.op_lag[op])))
            arcs.append((op, pred, -duration[pred] - int(arrays.op_max_lag[op])))
    for sequence in sequences.values():
        for op, following in pairwise(sequence):
            arcs.append((op, following, duration[op]))
            successors = arrays.succ_op[arrays.op_first_succ[op] : arrays.op_first_succ[op + 1]].tolist()
            arcs += [(successor, following, 0) for successor in successors if arrays.op_blocking[op]]
    start = arrays.op_release.tolist()
    for _ in range(arrays.op_count + 1):
        before = list(start)
        for source, target, length in arcs:
            start[target] = max(start[target], start[source] + length)
        if start == before:
            return start
    return None
