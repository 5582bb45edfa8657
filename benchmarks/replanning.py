"""Measure rescheduling, what-if answers and their estimates, and memory over many solves.

    python benchmarks/replanning.py DATA [--only reschedule estimates memory moves answers]

DATA is a folder with large/plant_300.json, large/fms_100.json and the suites parallel/ and jobshop/. The measures
"moves" and "answers" run on generated machine shops, or on the files given with --shops.
"""

import argparse
import gc
import logging
import random
import statistics
from collections import Counter
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import psutil
from scipy.stats import spearmanr

import lrshop
from generators import machine_shop
from lrshop.model.carryover import as_solved
from lrshop.scenarios import (
    Absence,
    AcceptOrder,
    AddMachine,
    AddUnits,
    ChangeDue,
    Downtime,
    Overtime,
    RemoveMachine,
    rank_bottlenecks,
)

SCENARIO_COUNT = 30
RESCHEDULE_SEEDS = 5
DAY = 24 * 60


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def budget(seconds, options):
    if options.iterations_per_second:
        return {"iterations": round(seconds * options.iterations_per_second), "threads": options.threads}
    return {"time_limit": seconds, "threads": options.threads}


def busiest_machine(plan, now):
    work = Counter()
    for row in plan.schedule:
        if row.machine is not None and row.start >= now:
            work[row.machine] += row.end - row.start
    return max(work, key=work.get)


def disruptions(problem, plan):
    """Yield (name, changed problem, now), a fifth of the way through the plan."""
    now = sorted(row.start for row in plan.schedule)[len(plan.schedule) // 5]
    model = max(problem.jobs, key=lambda job: len(job.operations))
    work = sum(operation.options[0].duration for operation in model.operations)
    weight = 5 * max(job.weight for job in problem.jobs)
    order = replace(model, name="rush", release=now, due=now + work, weight=weight)
    yield "rush order", AcceptOrder(order).apply(problem), now

    machine = busiest_machine(plan, now)
    length = max(row.end for row in plan.schedule) // 10
    yield "breakdown", Downtime(machine=machine, start=now, end=now + length).apply(problem), now


def measure_reschedule(options):
    """Print median costs. A warm 2 s that matches a cold 10 s would be five times sooner."""
    problem = lrshop.read(options.data / "large" / "plant_300.json")
    plan = lrshop.solve(problem, time_limit=10, threads=options.threads)
    print_header("plant_300", "warm 1 s", "warm 2 s", "warm 10 s", "1 s above 10 s", "cold 10 s", "2 s above cold")
    for name, changed, now in disruptions(problem, plan):
        runs = []
        for seed in range(RESCHEDULE_SEEDS):
            common = {"threads": options.threads, "seed": seed}
            warm = [lrshop.reschedule(changed, plan, now=now, time_limit=s, **common) for s in (1, 2, 10)]
            # The same problem, with the same past, but no old sequence or prices.
            cold = lrshop.solve(as_solved(changed, warm[0])[0], time_limit=10, **common)
            runs.append([*(lrshop.verify(changed, result).cost for result in warm), cold.cost])
        one, two, ten, cold_ten = map(statistics.median, zip(*runs, strict=True))
        costs = (f"{cost:,.0f}" for cost in (one, two, ten))
        print_row(name, *costs, f"{one / ten - 1:.1%}", f"{cold_ten:,.0f}", f"{two / cold_ten - 1:.1%}")


def capacity_scenarios(problem, plan, rng):
    """Draw machines added, now or later, machines removed, and stops of one machine or a whole work centre."""
    makespan = max(row.end for row in plan.schedule)
    scenarios = {}
    while len(scenarios) < SCENARIO_COUNT:
        center = rng.choice(problem.workcenters)
        start = rng.randrange(makespan)
        end = start + max(1, round(makespan * rng.uniform(0.02, 0.2)))
        choices = [
            AddMachine(center.name, rng.randint(1, 2)),
            AddMachine(center.name, available_from=start),
            Downtime(machine=center.machines[0].name, start=start, end=end),
            Downtime(workcenter=center.name, start=start, end=end),
        ]
        if len(center.machines) > 1:
            choices.append(RemoveMachine(center.machines[-1].name))
        scenarios[rng.choice(choices)] = None
    return list(scenarios)


def rank_agreement(path, seconds, options):
    """Return Spearman's coefficient, or None if the plan costs nothing, and the seconds taken for each estimate."""
    problem = lrshop.read(path)
    plan = lrshop.solve(problem, **budget(5 * seconds, options))
    scenarios = capacity_scenarios(problem, plan, random.Random(options.seed))
    started = perf_counter()
    lrshop.what_if(problem, plan, scenarios, resolve=False)
    each = (perf_counter() - started) / len(scenarios)
    if plan.cost == 0:
        return None, each
    answers = lrshop.what_if(problem, plan, scenarios, **budget(seconds, options))
    estimates, changes = zip(*((outcome.estimate or 0, outcome.change) for outcome in answers), strict=True)
    # Estimates that are all alike rank nothing.
    return (spearmanr(estimates, changes).statistic if len(set(estimates)) > 1 else 0.0), each


def measure_estimates(options):
    suites = {
        "fms_100": ([options.data / "large" / "fms_100.json"], 0.6),
        "parallel": (sorted((options.data / "parallel").glob("*.json"))[:: options.every], 0.05),
        "jobshop": (sorted((options.data / "jobshop").glob("*.json"))[:: options.every], 0.15),
    }
    print_header(
        "Spearman over 30 scenarios", "instances", "mean", "least", "0.8 or more", "cost 0, left out", "estimate"
    )
    for name, (paths, seconds) in suites.items():
        measured = [rank_agreement(path, seconds, options) for path in paths]
        values = [value for value, _ in measured if value is not None]
        summary = (f"{statistics.mean(values):.3f}", f"{min(values):.3f}", sum(value >= 0.8 for value in values))
        each = statistics.mean(each for _, each in measured)
        print_row(name, len(values), *summary, len(paths) - len(values), f"{1000 * each:.1f} ms")


def machine_shops(options):
    """Yield (name, problem, plan)."""
    if options.shops:
        problems = {path.stem: lrshop.read(path) for path in options.shops}
    else:
        problems = {f"seed {seed}": machine_shop(seed=seed) for seed in range(options.seed, options.seed + 4)}
    for name, problem in problems.items():
        yield name, problem, lrshop.solve(problem, **budget(options.plan_seconds, options))


def measure_moves(options):
    print_header("shop", "change", "operations", "moved", "repaired", "1 s", "10 s", "1 s above 10 s")
    for name, problem, plan in machine_shops(options):
        changes = list(disruptions(problem, plan))
        for change, changed, now in [("nothing", problem, changes[0][2]), *changes]:
            quick, slow = (lrshop.reschedule(changed, plan, now=now, **budget(s, options)) for s in (1, 10))
            lrshop.verify(changed, quick)
            costs = (f"{cost:,.0f}" for cost in (quick.repaired_cost, quick.cost, slow.cost))
            above = f"{quick.cost / slow.cost - 1:.1%}" if slow.cost else ""
            print_row(name, change, len(quick.schedule), len(quick.moved), *costs, above)


def planners_questions(problem, plan, rng):
    """Return (scenario, sign) pairs, where the sign is that of any true change. Times are in minutes."""
    days = max(1, max(job.due or 0 for job in problem.jobs) // DAY)
    late = [job for job in problem.jobs if any(row.job == job.name and row.end > job.due for row in plan.schedule)]
    questions = [(AddMachine(center.name), -1) for center in problem.workcenters]
    for resource in problem.resources:
        day = DAY * rng.randrange(min(days, 5))
        questions += [(AddUnits(resource.name), -1), (Absence(resource.name, day, day + DAY), 1)]
    for number in range(3):
        center, job, day = rng.choice(problem.workcenters), rng.choice(problem.jobs), DAY * rng.randrange(min(days, 5))
        questions += [
            (Downtime(machine=rng.choice(center.machines).name, start=day, end=day + DAY), 1),
            (Overtime(workcenter=rng.choice(problem.workcenters).name, start=day, end=day + DAY), -1),
            (AcceptOrder(replace(job, name=f"extra {number}")), 1),
        ]
    questions += [(ChangeDue(job.name, job.due + DAY), -1) for job in rng.sample(late, min(2, len(late)))]
    questions += [(ChangeDue(job.name, job.due - DAY), 1) for job in rng.sample(problem.jobs, 2)]
    pools = [center for center in problem.workcenters if len(center.machines) > 1]
    return questions + [(RemoveMachine(center.machines[-1].name), 1) for center in pools[:2]]


def is_close(estimate, outcome):
    """Tell whether an estimate is within a factor of 2 of the change that a full search finds."""
    return min(outcome.change / 2, outcome.change * 2) <= estimate <= max(outcome.change / 2, outcome.change * 2)


def measure_answers(options):
    """The first bottleneck is right if it saves at least half as much as the best one does."""
    columns = "questions", "impossible signs", "within noise", "estimates", "within 2x", "each", "first bottleneck"
    print_header("shop", *columns)
    for name, problem, plan in machine_shops(options):
        scenarios, signs = zip(*planners_questions(problem, plan, random.Random(options.seed)), strict=True)
        started = perf_counter()
        lrshop.what_if(problem, plan, scenarios, resolve=False)
        each = f"{1000 * (perf_counter() - started) / len(scenarios):.0f} ms"
        answers = lrshop.what_if(problem, plan, scenarios, **budget(1, options))
        impossible = sum(outcome.change * sign < 0 for outcome, sign in zip(answers, signs, strict=True))
        given = [is_close(outcome.estimate, outcome) for outcome in answers if outcome.estimate is not None]
        savings = {o.scenario.workcenter: -o.change for o in answers if isinstance(o.scenario, AddMachine)}
        savings |= {o.scenario.resource: -o.change for o in answers if isinstance(o.scenario, AddUnits)}
        ranked = rank_bottlenecks(problem, plan).savings
        first = (
            "withheld" if not ranked else "right" if 2 * savings[ranked[0].name] >= max(savings.values()) else "wrong"
        )
        noisy = sum(outcome.within_noise for outcome in answers)
        print_row(name, len(answers), impossible, noisy, len(given), sum(given), each, first)


def measure_memory(options):
    problems = [lrshop.example(name) for name in ("example1", "fms")]
    print_header("solves", "resident memory")
    for count in range(1, options.solves + 1):
        lrshop.solve(problems[count % 2], iterations=1, seed=count, threads=1 + count // 2 % options.threads)
        if count % max(1, options.solves // 5) == 0 or count == options.solves // 20:
            gc.collect()
            print_row(f"{count:,}", f"{psutil.Process().memory_info().rss / 1e6:.1f} MB")


MEASURES = {
    "memory": measure_memory,
    "reschedule": measure_reschedule,
    "estimates": measure_estimates,
    "moves": measure_moves,
    "answers": measure_answers,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", help="needed for reschedule and estimates")
    parser.add_argument("--shops", type=Path, nargs="+", help="machine shops, timed in minutes")
    parser.add_argument("--plan-seconds", type=float, default=5, help="for the first plan of a machine shop")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0, help="draws the scenarios")
    parser.add_argument("--every", type=int, default=3, help="take every n-th instance of a suite")
    parser.add_argument("--solves", type=int, default=10_000)
    parser.add_argument(
        "--iterations-per-second", type=int, help="give the solves iterations, not time, except in reschedule"
    )
    options = parser.parse_args()
    if {"reschedule", "estimates"} & set(options.only) and not (options.data and (options.data / "large").is_dir()):
        parser.error("DATA must be a folder with large/, parallel/ and jobshop/")
    logging.getLogger("lrshop").setLevel(logging.ERROR)
    for name in options.only:
        MEASURES[name](options)


if __name__ == "__main__":
    main()
