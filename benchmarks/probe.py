"""Solve one generated problem in this fresh process, and print its times and memory as JSON.

Usage: probe.py GENERATOR OPERATIONS SECONDS THREADS
"""

import json
import resource
import sys
from pathlib import Path
from time import perf_counter

import generators
import lrshop


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak if that is higher.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def main(generator, operations, seconds, threads):
    lrshop.solve(generators.parallel(5, 1), iterations=1)  # Loads the solver, so that the baseline counts its code.
    baseline = peak_megabytes()
    problem = getattr(generators, generator)(int(operations))
    started = perf_counter()
    result = lrshop.solve(problem, time_limit=float(seconds), threads=int(threads))
    elapsed, peak = perf_counter() - started, peak_megabytes()
    lrshop.verify(problem, result)
    # Without a budget, the clock sets the length of an iteration.
    counted = lrshop.solve(problem, iterations=10**9, time_limit=float(seconds) / 2, threads=int(threads))
    first = next(point for point in result.history if point.cost is not None)
    figures = {
        "first_seconds": first.seconds,
        "first_cost": first.cost,
        "cost": result.cost,
        "bound": result.lower_bound,
        "elapsed": elapsed,
        "seconds_per_iteration": (counted.runtime - counted.history[0].seconds) / max(counted.iterations, 1),
        "peak_mb": peak,
        "added_mb": peak - baseline,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
