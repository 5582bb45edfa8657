"""Time a whole branch-and-bound proof, and its check."""

import pytest

from lrshop.checking.tree import recompute_bound
from lrshop.heuristics.initial import open_shop
from support.proofs import job_shop, run_alone


@pytest.fixture(scope="module")
def shop():
    flat, _, first = open_shop(job_shop(8, 4, seed=1))
    return flat.arrays, first


def test_prove(benchmark, shop):
    plan, bound = benchmark(run_alone, *shop)
    assert bound.value == plan.cost


def test_check(benchmark, shop):
    plan, bound = run_alone(*shop)
    assert benchmark(recompute_bound, shop[0], bound.certificate()) == plan.cost
