"""The search kernels for jobs of one operation. Each round is the same work from the same seed and plan."""

from dataclasses import replace
from functools import cache

import pytest

import generators
from lrcore.sequence.memetic import SequenceMemeticSearch
from lrcore.sequence.moves import SequenceAnnealer
from lrcore.sequence.windows import Sweep
from lrshop.heuristics.initial import open_shop
from lrshop.heuristics.worker import STEP_WORK

WORK = 10 * STEP_WORK


def with_releases(problem):
    return replace(problem, jobs=tuple(replace(job, release=job.due // 2) for job in problem.jobs))


SHOPS = {
    "parallel": lambda: generators.parallel(100, 4),
    "releases": lambda: with_releases(generators.parallel(100, 4)),
    "families": lambda: generators.families(200, 8, 15),
    "sequence_setups": lambda: generators.sequence_setups(60),
}


@cache
def opened(name):
    return open_shop(SHOPS[name]())


def report(benchmark, improve, first, unit):
    improver = benchmark(improve)
    assert improver.best < first.cost
    if benchmark.stats:
        benchmark.extra_info[f"ns per {unit}"] = 1e9 * benchmark.stats["min"] / improver.moves


@pytest.mark.parametrize("name", SHOPS)
@pytest.mark.benchmark(group="sequences: annealing")
def test_annealing(benchmark, name):
    _, scheduler, first = opened(name)

    def anneal():
        annealer = SequenceAnnealer(scheduler.shop, 0)
        annealer.load(first, 1.0)
        annealer.anneal(WORK, 0.003)
        return annealer

    report(benchmark, anneal, first, "move")


@pytest.mark.parametrize("name", ["parallel", "sequence_setups"])
@pytest.mark.parametrize("patience", [0, 100], ids=["crossover", "kicks"])
@pytest.mark.benchmark(group="sequences: memetic search")
def test_memetic_search(benchmark, name, patience):
    _, scheduler, first = opened(name)

    def evolve():
        memetic = SequenceMemeticSearch(scheduler.shop, 0, 1.0)
        memetic.restart(first, 1.0, 2, patience, 0.25)
        memetic.evolve(WORK)
        return memetic

    report(benchmark, evolve, first, "descent")


@pytest.mark.benchmark(group="sequences: a sweep over 10,000 jobs")
def test_sweeping(benchmark):
    _, scheduler, first = open_shop(generators.families(10_000, 10, 40))

    def sweep_once():
        sweep = Sweep(SequenceAnnealer(scheduler.shop, 0), 20)
        sweep.begin(first, 1.0)
        while sweep.remaining:
            sweep.open_window(1000)
            sweep.annealer.anneal(STEP_WORK, 0.002)
            sweep.close_window()
        return scheduler.in_order(*sweep.schedule())

    assert benchmark(sweep_once).cost < first.cost
