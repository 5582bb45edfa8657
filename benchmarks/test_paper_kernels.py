"""The kernels of the published methods, each beside its NumPy twin."""

import numpy as np
import pytest

import generators
from lrcore.paper.dual import Dual
from lrcore.paper.gauss_seidel import sweep
from lrcore.paper.repair import Repair
from support import paper_twins as twins
from support.paper_problems import shop_of

HORIZON = 600
both_forms = pytest.mark.parametrize("form", ["cython", "numpy"])


@pytest.fixture(scope="module")
def shop():
    return shop_of(generators.fms(30))


@pytest.fixture
def dual(shop):
    """The multipliers part of the way up. They stay there, as a step towards the present value has length 0."""
    dual = Dual(shop, HORIZON, 0.5, 10**9)
    dual.ascend(100, 1_000_000)
    dual.enumerate_starts()
    return dual


@both_forms
@pytest.mark.benchmark(group="paper: enumerate starts")
def test_enumerate_starts(benchmark, shop, dual, form):
    def twin():
        return twins.dual_value(shop, dual.prices, dual.precedence_prices)

    assert benchmark(dual.enumerate_starts if form == "cython" else twin) == pytest.approx(dual.enumerate_starts())


@both_forms
@pytest.mark.benchmark(group="paper: update multipliers")
def test_update_multipliers(benchmark, shop, dual, form):
    def kernel():
        dual.update_prices(0, 0)
        dual.update_precedence_prices(0, 0)
        return dual.prices, dual.precedence_prices

    def twin():
        excess, overlap = twins.subgradients(shop, dual.starts, HORIZON)
        return twins.stepped(dual.prices, excess, 0), twins.stepped(dual.precedence_prices, overlap, 0)

    before = dual.prices.copy()
    assert np.array_equal(benchmark(kernel if form == "cython" else twin)[0], before)


@both_forms
@pytest.mark.benchmark(group="paper: greedy repair")
def test_repair(benchmark, shop, dual, form):
    repair = Repair(shop)

    def kernel():
        repair.begin(dual.starts)
        repair.advance(10**9)
        return repair.starts

    def twin():
        return twins.greedy(shop, dual.starts, 5 * HORIZON)[1]

    assert np.array_equal(benchmark(kernel if form == "cython" else twin), kernel())


@both_forms
@pytest.mark.benchmark(group="paper: Gauss-Seidel sweep")
def test_gauss_seidel(benchmark, shop, dual, form):
    pi = np.round(dual.prices)

    def kernel():
        starts = dual.starts.copy()
        sweep(shop, twins.sums_before(pi), 2.0, np.ones(len(starts)), starts)
        return starts

    def twin():
        return twins.gauss_seidel_sweep(shop, pi, 2.0, np.ones(len(dual.starts)), dual.starts)[1]

    assert np.array_equal(benchmark(kernel if form == "cython" else twin), kernel())
