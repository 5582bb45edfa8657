"""The exact method for one stage, and its checker, from a dispatch rule's plan to a proof."""

from functools import cache

import pytest

import generators
from lrshop.checking.certificates import certified_bound
from support.one_stage import run_method

SHOPS = {
    "single": lambda: generators.parallel(30, 1),
    "parallel": lambda: generators.parallel(20, 3),
    "sequence_setups": lambda: generators.sequence_setups(12),
}


@cache
def proved(name):
    return run_method(SHOPS[name]())


@pytest.mark.parametrize("name", SHOPS)
@pytest.mark.benchmark(group="one stage: proof")
def test_proving(benchmark, name):
    method, plan = benchmark(run_method, SHOPS[name]())
    assert method.bound().value == plan.cost


@pytest.mark.parametrize("name", SHOPS)
@pytest.mark.benchmark(group="one stage: check")
def test_checking(benchmark, name):
    method, plan = proved(name)
    assert benchmark(certified_bound, SHOPS[name](), method.bound().certificate()) == plan.cost
