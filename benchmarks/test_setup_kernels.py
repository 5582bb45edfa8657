"""The kernels of the bound under setups, each beside its NumPy twin. The twin of a sweep is the checker's."""

from functools import cache

import numpy as np
import pytest

import generators
from lrcore.setups import prices as kernels
from lrshop.arrays.flatten import flatten
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.dual import PathDual
from lrshop.bounds.setups.first_prices import first_prices
from lrshop.bounds.setups.grid import windows_of
from lrshop.bounds.setups.layout import lay_out
from lrshop.checking.setups import RemainingShop
from lrshop.checking.setups_pool import PoolPaths, TaskCosts
from lrshop.heuristics.dispatch import dispatch_plan
from support import setup_twins as twins

SHOPS = {"by_target": lambda: generators.families(200, 8, 15), "by_pair": lambda: generators.sequence_setups(20)}
PERIODS, TASKS, GROUPS = 32, 200, 15
both_forms = pytest.mark.parametrize("form", ["cython", "numpy"])


@cache
def sweeps(name):
    """Return, for each form, a function that gives the value of all the machines' paths."""
    arrays = flatten(SHOPS[name]()).arrays
    plan = dispatch_plan(arrays)
    layout = twins.finish(lay_out(Changeovers(arrays), plan))
    dual = PathDual(layout, grid := layout.grid(layout.steps[-1], plan))
    twins.finish(dual.build())
    (graph,), (pool,) = dual.graphs, layout.pools
    task_price = np.tile(dual.split(first_prices(dual, plan))[0], (grid.periods, 1))
    unpriced = np.zeros((grid.periods, len(pool.families)))

    def compiled():
        graph.set_prices(task_price, unpriced, unpriced)
        graph.sweep(graph.work_per_cell * grid.cells)
        return graph.trace(np.zeros_like(task_price), unpriced.copy(), unpriced.copy())

    twin = PoolPaths(RemainingShop(arrays), TaskCosts(arrays, layout.tasks.ops.tolist()), pool.machines.tolist())
    return {"cython": compiled, "numpy": lambda: twin.total(grid.step, grid.period, task_price, {})}


@both_forms
@pytest.mark.parametrize("name", SHOPS)
def test_machine_paths(benchmark, name, form):
    benchmark.group = f"machine paths, setups {name}"
    assert benchmark(sweeps(name)[form]) == pytest.approx(sweeps(name)["cython" if form == "numpy" else "numpy"]())


def window_inputs():
    rng = np.random.default_rng(0)
    windows = (*windows_of(PERIODS), rng.integers(0, GROUPS, TASKS, np.int32))
    window_price = (rng.random((len(windows[0]), TASKS)) - 0.9).clip(0)
    return windows, window_price, [rng.random((PERIODS + 1, columns)) for columns in (TASKS, GROUPS, GROUPS)]


@both_forms
def test_spread_window_prices(benchmark, form):
    benchmark.group = "spread window prices"
    windows, window_price, buffers = window_inputs()
    if form == "cython":
        benchmark(kernels.spread_window_prices, *windows, window_price, *buffers)
    else:
        buffers = benchmark(twins.spread_window_prices, *windows, window_price, PERIODS, GROUPS)
    assert buffers[1][0].sum() == pytest.approx(window_price.sum())


@both_forms
def test_measure_windows(benchmark, form):
    benchmark.group = "measure windows"
    windows, excess, counts = window_inputs()
    if form == "cython":
        benchmark(kernels.measure_windows, *windows, *counts, excess)
    else:
        excess = benchmark(twins.measure_windows, *windows, *counts)
    assert excess.min() < 0


@both_forms
def test_move_prices(benchmark, form):
    benchmark.group = "move setup prices"
    subgradient = window_inputs()[1].ravel() - 0.01
    limits = [np.full_like(subgradient, value) for value in (1, 0, np.inf)]
    state = np.zeros((4, len(subgradient)))
    settings = {"rate": 1, "mean_share": 0.1, "square_share": 0.01, "average_share": 0.1, "quiet": 0.03}
    benchmark((kernels if form == "cython" else twins).move_prices, subgradient, *limits, *state, **settings)
    np.testing.assert_array_equal(state[2] > 0, subgradient > 0)
