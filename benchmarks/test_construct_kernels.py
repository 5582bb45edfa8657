"""The general decoder, and the local searches that polish a machine shop's plan. Their work is fixed."""

import pytest

import generators
from lrcore.construct.list_annealer import ListAnnealer
from lrcore.insertion.ruin_recreate import RuinRecreate
from lrshop.heuristics.initial import open_shop
from lrshop.heuristics.polish import Polisher

WORK = 10_000_000
CREW = {"operators": 4, "setters": 1}


@pytest.mark.parametrize("features", [CREW, {"max_lag": 120, "load": 0.7}], ids=["crew", "max_lag"])
def test_decoder(benchmark, features):
    _, scheduler, plan = open_shop(generators.machine_shop(2, **features))
    assert not benchmark(scheduler.in_order, plan.start).violation


@pytest.mark.parametrize(("kernel", "crew"), [(RuinRecreate, {}), (ListAnnealer, CREW)], ids=["ruin_recreate", "list"])
def test_polish(benchmark, kernel, crew):
    _, scheduler, plan = open_shop(generators.machine_shop(load=1.2, **crew))

    def descend():
        polisher = Polisher(scheduler, plan, None, 0)
        polisher.load(plan, 1e6)
        polisher.annealer.anneal(WORK, 0)
        return polisher.annealer

    annealer = benchmark(descend)
    assert isinstance(annealer, kernel)
    assert annealer.best < plan.cost
