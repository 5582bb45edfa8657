"""The kernels of the capacity bound, each beside its NumPy twin.

Run as a script, this prints the subproblem's time per (operation, start) on each path.
"""

import time
from functools import cache

import numpy as np
import pytest

import generators
from lrcore.capacity.pricing import JobPricer
from lrshop import kernels
from lrshop.arrays.flatten import flatten
from lrshop.bounds.capacity.certificate import least_cost
from lrshop.bounds.capacity.dual import GridDual
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.network import job_network
from lrshop.bounds.capacity.pools import form_pools
from lrshop.model.problem import OBJECTIVES
from support import capacity_twins as twins

SHOPS = {
    "job_shop": lambda: generators.job_shop(50, 15),
    "fms": lambda: generators.fms(100),
    "parallel": lambda: generators.parallel(300, 4),
}
PATHS = ("vector", "scalar", "numpy")
both_forms = pytest.mark.parametrize("form", ["cython", "numpy"])


class Shop:
    """A shop of equally long chains, at the prices that its ascent ends with."""

    def __init__(self, problem):
        self.arrays = flatten(problem).arrays
        self.jobs = twins.chains_of(self.arrays)
        curves = twins.converged(self.arrays).prices()
        self.horizon = max(int(curve.times[-1]) for curve in curves)
        self.prices = np.array([curve.at(np.arange(self.horizon)) for curve in curves])
        self.machines = np.diff(self.arrays.center_first_machine)[:, None]
        self.objective = OBJECTIVES.index(problem.objective)
        self.network = job_network(self.arrays, form_pools(self.arrays))
        self.paid = kernels.price_jobs(self.jobs, self.prices, objective=problem.objective).value.sum()

    def subproblem(self, path):
        """Return a function that prices every job, and how many (operation, start) pairs it scans."""
        if path == "numpy":
            pairs = self.arrays.op_count * (self.horizon + 1)
            return lambda: twins.price_equal_chains(self.jobs, self.prices, self.objective)[1].sum(), pairs
        pricer = JobPricer(self.network, 1, 0, 1, self.horizon, path == "vector")
        prices, least = (self.prices / pricer.cost_unit).astype(np.float32), least_cost(self.network)
        pricer.price(prices)  # each pass prunes by the choices of the one before
        before = pricer.starts_scanned
        pricer.place_jobs()
        return lambda: least + pricer.cost_unit * pricer.place_jobs(), pricer.starts_scanned - before


@cache
def shop_named(name):
    return Shop(SHOPS[name]())


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("name", SHOPS)
def test_subproblem(benchmark, name, path):
    shop, benchmark.group = shop_named(name), f"capacity: subproblem, {name}"
    price, pairs = shop.subproblem(path)
    assert benchmark(price) == pytest.approx(shop.paid, rel=1e-4)
    if benchmark.stats:
        benchmark.extra_info["ns per (operation, start)"] = 1e9 * benchmark.stats["min"] / pairs


@pytest.mark.parametrize("step", [1, 8])
@pytest.mark.benchmark(group="capacity: 20 iterations of the ascent")
def test_ascent(benchmark, step):
    shop = shop_named("job_shop")

    def ascend():
        dual = GridDual(shop.network, Grid(1, 0, step, shop.horizon // step))
        list(dual.try_prices(shop.prices[:, ::step][:, : dual.grid.cells] * step / 2, 0.25))
        first = dual.ascent.value
        list(dual.ascend(20))
        return dual.ascent.value - first

    assert benchmark(ascend) > 0


@both_forms
@pytest.mark.benchmark(group="kernels: price jobs")
def test_price_jobs(benchmark, form):
    shop = shop_named("job_shop")
    if form == "cython":
        values = benchmark(kernels.price_jobs, shop.jobs, shop.prices)[1]
    else:
        values = benchmark(twins.price_equal_chains, shop.jobs, shop.prices, shop.objective)[1]
    assert values.sum() == pytest.approx(shop.paid)


@both_forms
@pytest.mark.benchmark(group="kernels: update prices")
def test_update_prices(benchmark, form):
    shop = shop_named("job_shop")
    load, capacity = kernels.price_jobs(shop.jobs, shop.prices).load, shop.machines.repeat(shop.horizon, axis=1)

    def kernel():
        return kernels.update_prices(shop.prices, load, capacity, step=0.1)

    def twin():
        return np.maximum(shop.prices + 0.1 * (load - capacity), 0)

    np.testing.assert_equal(benchmark(kernel if form == "cython" else twin), twin())


@both_forms
@pytest.mark.benchmark(group="kernels: repair a schedule")
def test_repair_schedule(benchmark, form):
    shop = shop_named("job_shop")
    capacity = shop.machines.repeat(3 * shop.horizon, axis=1)
    priority = kernels.price_jobs(shop.jobs, shop.prices).start
    start = benchmark(kernels.repair_schedule if form == "cython" else twins.greedy_scan, shop.jobs, priority, capacity)
    assert (twins.load_of(shop.jobs, start, capacity.shape) <= capacity).all()


def least_seconds(function, repeats=30):
    def once():
        started = time.process_time()
        function()
        return time.process_time() - started

    return min(once() for _ in range(repeats))


if __name__ == "__main__":
    print("| Shop | Path | Pairs scanned | ms a pass | ns per (operation, start) | Times the vector path |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in SHOPS:
        passes = {path: shop_named(name).subproblem(path) for path in PATHS}
        seconds = {path: least_seconds(price) for path, (price, _) in passes.items()}
        for path, (_, pairs) in passes.items():
            figures = f"{1e3 * seconds[path]:.3f} | {1e9 * seconds[path] / pairs:.2f}"
            print(f"| {name} | {path} | {pairs:,} | {figures} | {seconds[path] / seconds['vector']:.1f} |")
