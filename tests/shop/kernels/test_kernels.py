"""The public kernels against their NumPy twins, and their checks."""

import numpy as np
import pytest

import lrshop
from lrshop import InputError
from lrshop.arrays.flatten import flatten
from lrshop.kernels import Jobs, price_jobs, repair_schedule, update_prices
from lrshop.model.problem import OBJECTIVES
from support import capacity_twins as twins

JOBS = Jobs(first_op=[0, 2, 3], center=[0, 1, 0], duration=[2, 3, 1], release=[0, 1], due=[5, 2], weight=[1, 2.5])
PRICES = np.ones((2, 8))
CAPACITY = np.ones((2, 8), int)


def random_jobs(rng, count=6, length=3):
    ops = count * length
    columns = rng.integers(0, 3, ops), rng.integers(0, 6, ops), rng.integers(0, 30, count), rng.integers(-5, 30, count)
    return Jobs(np.arange(count + 1) * length, *columns, rng.integers(0, 5, count))


@pytest.mark.parametrize("seed", range(40))
def test_price_jobs_matches_its_twin(seed):
    rng = np.random.default_rng(seed)
    jobs, prices = random_jobs(rng), rng.integers(0, 6, (3, seed)) / 4
    priced = price_jobs(jobs, prices, objective=OBJECTIVES[seed % 4])
    np.testing.assert_equal(tuple(priced), twins.price_equal_chains(jobs, prices, seed % 4))


@pytest.mark.parametrize("seed", range(40))
def test_repair_schedule_matches_its_twin(seed):
    rng = np.random.default_rng(seed)
    jobs, capacity, priority = random_jobs(rng), rng.choice([0, 1, 1, 1, 2, 2], (3, 300)), rng.random(18)
    before = capacity.copy()
    start = repair_schedule(jobs, priority, capacity)
    np.testing.assert_equal(start, twins.greedy_scan(jobs, priority, capacity))
    assert (twins.load_of(jobs, start, capacity.shape) <= before).all()


def test_update_prices_projects_and_leaves_its_input():
    prices = np.array([[1.0, 1.0, 0.0]])
    assert update_prices(prices, [[4, 0, 2]], [[2, 3, 2]], step=0.5).tolist() == [[2, 0, 0]]
    assert prices.tolist() == [[1, 1, 0]]


def test_the_three_steps_bound_the_published_cell():
    arrays = flatten(lrshop.example("fms")).arrays
    jobs, capacity = twins.chains_of(arrays), np.repeat(np.diff(arrays.center_first_machine)[:, None], 300, axis=1)
    prices, bounds = np.zeros(capacity.shape), []
    for n in range(300):
        priced = price_jobs(jobs, prices, objective="squared_tardiness")
        bounds.append(priced.value.sum() - (prices * capacity).sum())
        prices = update_prices(prices, priced.load, capacity, step=200 / (n + 10))
    assert 30_000 < max(bounds) <= 36_271
    assert (twins.load_of(jobs, repair_schedule(jobs, priced.start, capacity), capacity.shape) <= capacity).all()


def test_no_jobs_and_far_releases_just_work():
    assert price_jobs(Jobs([0], [], [], [], [], []), PRICES).load.sum() == 0
    assert repair_schedule(Jobs([0], [], [], [], [], []), [], CAPACITY).size == 0
    assert price_jobs(JOBS._replace(release=[0, 10**15]), PRICES).start[2] == 10**15


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"first_op": [0, 2]}, "first_op must have one entry per job"),
        ({"first_op": [1, 2, 3]}, r"first_op\[0\] is 1"),
        ({"first_op": [0, 9, 3]}, r"first_op\[1\] is 9"),
        ({"first_op": [0, 0, 3]}, r"first_op\[1\] is 0"),
        ({"center": [0, 2, 0]}, r"center\[1\] is 2"),
        ({"center": [0, -1, 0]}, r"center\[1\] is -1"),
        ({"center": [0, 2**32, 0]}, "center holds 4294967296"),
        ({"duration": [2, 3]}, "one entry per operation"),
        ({"duration": [2, -3, 1]}, r"duration\[1\] is -3"),
        ({"duration": [2, 2**62, 1]}, r"duration\[1\]"),
        ({"duration": [2, 1.5, 1]}, "duration holds 1.5"),
        ({"duration": [2, np.nan, 1]}, "duration holds nan"),
        ({"duration": ["2", "3", "1"]}, "duration must be numbers"),
        ({"release": [[0, 1]]}, "release must be numbers in 1 dimensions"),
        ({"release": [0, [1]]}, "release is not an array"),
        ({"release": [0, -1]}, r"release\[1\] is -1"),
    ],
)
def test_bad_chains_are_named(change, complaint):
    with pytest.raises(InputError, match=complaint):
        price_jobs(JOBS._replace(**change), PRICES)
    with pytest.raises(InputError, match=complaint):
        repair_schedule(JOBS._replace(**change), [0, 1, 2], CAPACITY)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: price_jobs(JOBS._replace(due=[1]), PRICES), "one entry per job"),
        (lambda: price_jobs(JOBS._replace(weight=[1, np.nan]), PRICES), r"weight\[1\] is nan"),
        (lambda: price_jobs(JOBS, -PRICES), r"prices\[0, 0\] is -1"),
        (lambda: price_jobs(JOBS, PRICES, objective="makespan"), "objective is 'makespan'"),
        (lambda: update_prices(PRICES, PRICES[:, 1:], CAPACITY, step=1), "load must have one entry per price"),
        (lambda: update_prices(PRICES, PRICES, CAPACITY[1:], step=1), "capacity must have one entry per price"),
        (lambda: update_prices(PRICES, PRICES, CAPACITY, step=np.inf), "step is inf"),
        (lambda: repair_schedule(JOBS, [0, 1], CAPACITY), "priority"),
        (lambda: repair_schedule(JOBS, [0, 1, 2], -CAPACITY), r"capacity\[0, 0\] is -1"),
        (lambda: repair_schedule(JOBS, [0, 1, 2], CAPACITY[:, :4]), "operation 1 finds no room in the 4 ticks"),
    ],
)
def test_other_bad_arguments_are_named(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call()
