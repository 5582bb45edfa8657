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
from lrshop.bounds.capacity.dual import GridDual
from lrshop.bounds.capacity.grids import common_divisor, plan_grids
from lrshop.bounds.capacity.network import job_network
from lrshop.bounds.capacity.pools import form_pools
from lrshop.heuristics.initial import open_shop


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak if that is higher.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def seconds_per_price_update(problem, prices, count=20):
    """Time the bound's iteration over all jobs, on its finest grid. An iteration of ``solve`` is fixed work."""
    flat, _, plan = open_shop(problem)
    network = job_network(flat.arrays, form_pools(flat.arrays))
    dual = GridDual(network, plan_grids(network, common_divisor(flat.arrays), plan)[-1])
    list(dual.try_prices(dual.from_curves(list(prices.values()) if prices else []), 0.25))
    started = perf_counter()
    list(dual.ascend(count))
    return (perf_counter() - started) / count


def main(generator, operations, seconds, threads):
    lrshop.solve(generators.parallel(5, 1), iterations=1)  # Loads the solver, so that the baseline counts its code.
    baseline = peak_megabytes()
    problem = getattr(generators, generator)(int(operations))
    started = perf_counter()
    result = lrshop.solve(problem, time_limit=float(seconds), threads=int(threads))
    elapsed, peak = perf_counter() - started, peak_megabytes()
    lrshop.verify(problem, result)
    first = next(point for point in result.history if point.cost is not None)
    figures = {
        "first_seconds": first.seconds,
        "first_cost": first.cost,
        "cost": result.cost,
        "bound": result.lower_bound,
        "elapsed": elapsed,
        "seconds_per_early_iteration": seconds_per_price_update(problem, None),
        "seconds_per_late_iteration": seconds_per_price_update(problem, result.prices),
        "peak_mb": peak,
        "added_mb": peak - baseline,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
