"""Measure rescheduling, the what-if estimates, and memory over many solves.

    python benchmarks/replanning.py DATA [--only reschedule estimates memory]

DATA is a folder with large/plant_300.json, large/fms_100.json and the suites parallel/ and jobshop/.
"""

import argparse
import gc
import logging
import random
import statistics
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import psutil
from scipy.stats import spearmanr

import lrshop
from lrshop.model.carryover import as_solved
from lrshop.scenarios import AcceptOrder, AddMachine, Downtime, RemoveMachine

SCENARIO_COUNT = 30
RESCHEDULE_SEEDS = 5


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def disruptions(problem, plan):
    """Yield (name, changed problem, now), a fifth of the way through the plan."""
    now = sorted(row.start for row in plan.schedule)[len(plan.schedule) // 5]
    model = max(problem.jobs, key=lambda job: len(job.operations))
    work = sum(operation.options[0].duration for operation in model.operations)
    weight = 5 * max(job.weight for job in problem.jobs)
    order = replace(model, name="rush", release=now, due=now + work, weight=weight)
    yield "rush order", AcceptOrder(order).apply(problem), now

    bottleneck = plan.prices.bottlenecks()[0].workcenter
    machine = next(center for center in problem.workcenters if center.name == bottleneck).machines[0]
    length = max(row.end for row in plan.schedule) // 10
    yield "breakdown", Downtime(machine=machine.name, start=now, end=now + length).apply(problem), now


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

    def budget(factor):
        if options.iterations_per_second:
            return {"iterations": round(factor * seconds * options.iterations_per_second), "threads": options.threads}
        return {"time_limit": factor * seconds, "threads": options.threads}

    problem = lrshop.read(path)
    plan = lrshop.solve(problem, **budget(5))
    scenarios = capacity_scenarios(problem, plan, random.Random(options.seed))
    started = perf_counter()
    lrshop.what_if(problem, plan, scenarios, resolve=False)
    each = (perf_counter() - started) / len(scenarios)
    if plan.cost == 0:
        return None, each
    answers = lrshop.what_if(problem, plan, scenarios, **budget(1))
    estimates, changes = zip(*((outcome.estimate, outcome.change) for outcome in answers), strict=True)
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


def measure_memory(options):
    problems = [lrshop.example(name) for name in ("example1", "fms")]
    print_header("solves", "resident memory")
    for count in range(1, options.solves + 1):
        lrshop.solve(problems[count % 2], iterations=1, seed=count, threads=1 + count // 2 % options.threads)
        if count % max(1, options.solves // 5) == 0 or count == options.solves // 20:
            gc.collect()
            print_row(f"{count:,}", f"{psutil.Process().memory_info().rss / 1e6:.1f} MB")


MEASURES = {"memory": measure_memory, "reschedule": measure_reschedule, "estimates": measure_estimates}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", help="not needed for --only memory")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0, help="draws the scenarios")
    parser.add_argument("--every", type=int, default=3, help="take every n-th instance of a suite")
    parser.add_argument("--solves", type=int, default=10_000)
    parser.add_argument("--iterations-per-second", type=int, help="give the estimates' solves iterations, not time")
    options = parser.parse_args()
    if options.only != ["memory"] and not (options.data and (options.data / "large").is_dir()):
        parser.error("DATA must be a folder with large/, parallel/ and jobshop/")
    logging.getLogger("lrshop").setLevel(logging.ERROR)
    for name in options.only:
        MEASURES[name](options)


if __name__ == "__main__":
    main()
