"""Price curves, bottlenecks and waits."""

import pickle

import numpy as np
import pytest

import lrshop
from lrshop import Job, Operation, Option, PriceCurve, Prices
from support.replanning import center, job, planned, shop, without_job


def curve(times, values):
    return PriceCurve(np.array(times, np.int64), np.array(values, np.float64))


def test_a_curve_agrees_with_its_ticks():
    steps = curve([2, 4, 5, 9], [3, 0, 1.5])
    ticks = [0, 0, 3, 3, 0, 1.5, 1.5, 1.5, 1.5, 0, 0]
    assert steps.at(np.arange(11)).tolist() == [steps.at(t) for t in range(11)] == ticks
    for start in range(11):
        assert steps.total(np.array(start), np.arange(11)).tolist() == [sum(ticks[start:end]) for end in range(11)]
    assert steps.total() == 12


@pytest.mark.parametrize("times", [[], [0]])
def test_an_empty_curve_is_free(times):
    empty = curve(times, [])
    assert (empty.at(0), empty.total(), empty.windows()) == (0, 0, ())


def test_windows_bridge_ripples_but_not_lulls():
    windows = curve([0, 10, 11, 20, 100, 110, 5000], [5, 0, 5, 0, 9, 0]).windows()
    assert windows == ((0, 20, 4.75, 95), (100, 110, 9, 90))


def test_bottlenecks_are_ranked_by_the_worth_of_a_machine():
    prices = Prices({"brief": curve([0, 1], [10]), "idle": curve([0, 9], [0]), "long": curve([0, 30], [1])})
    assert [item[:3] for item in prices.bottlenecks()] == [("long", 30, 0.75), ("brief", 10, 0.25)]
    assert prices.bottlenecks(1) == prices.bottlenecks()[:1]
    assert pickle.loads(pickle.dumps(prices)) == prices != Prices()
    with pytest.raises(lrshop.InputError, match="limit"):
        prices.bottlenecks(-1)


@pytest.mark.parametrize("tick", [1, 60])
def test_a_solve_prices_the_crowded_work_centre_when_it_is_crowded(tick):
    steps = [("wash", tick), ("oven", 5 * tick)]
    jobs = [job(str(n), *steps, release=100 * tick, due=106 * tick) for n in range(10)]
    result = lrshop.solve(shop([center("wash", *"abcd"), center("oven")], *jobs), iterations=60, threads=1)
    worst = result.prices.bottlenecks()[0]
    assert worst.workcenter == "oven"
    assert 95 * tick <= worst.windows[0].start < worst.windows[0].end <= 160 * tick
    # Holding the oven for a tick delays every job still in the queue, which is about 8 at this point.
    assert result.prices["oven"].total(106 * tick, 116 * tick) / (10 * tick) == pytest.approx(8, abs=2)


def test_waits_leave_out_releases_lags_and_other_branches():
    operations = (
        Operation("short", (Option("saw", 1),)),
        Operation("long", (Option("mill", 6),), after=()),
        Operation("join", (Option("saw", 1),), after=("short", "long"), lag=2),
    )
    problem = shop(
        [center("saw"), center("mill", "M1")], Job("frame", operations, release=1), job("prompt", ("saw", 3))
    )
    starts = [("frame", "short", "saw", 3), ("frame", "long", "M1", 1), ("frame", "join", "saw", 13)]
    result = planned(problem, ("prompt", "1", "saw", 0), *starts)
    waits = result.waits(problem)
    assert waits == {"frame": (("short", "saw", "saw", 1, 3), ("join", "saw", "saw", 9, 13)), "prompt": ()}
    assert [wait.duration for wait in waits["frame"]] == [2, 4]
    with pytest.raises(lrshop.InputError, match="lacks job 'prompt'"):
        planned(without_job(problem, "prompt"), *starts).waits(problem)
