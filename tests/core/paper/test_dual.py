from itertools import combinations_with_replacement

import numpy as np
import pytest

from lrcore.paper.dual import Dual
from support import paper_twins as twins
from support.paper_problems import chain_problem, shop_of


def dual_with_random_multipliers(seed):
    """Some horizons are shorter than the jobs, so that operations run past them."""
    rng = np.random.default_rng(seed)
    shop = shop_of(chain_problem(seed, jobs=4))
    dual = Dual(shop, int(rng.integers(1, 25)), 0.7, 1000)
    for multipliers in (dual.prices, dual.precedence_prices):
        multipliers[:] = np.maximum(rng.normal(0.5, 2, multipliers.shape), 0)
    return shop, dual


@pytest.mark.parametrize("seed", range(60))
def test_starts_minimise_equation_19_on_the_unlimited_horizon(seed):
    shop, dual = dual_with_random_multipliers(seed)
    value = dual.enumerate_starts()
    exact = twins.dual_value(shop, dual.prices, dual.precedence_prices)
    assert exact - 1e-7 <= value <= exact
    assert twins.lagrangian(shop, dual.starts, dual.prices, dual.precedence_prices) == pytest.approx(exact)
    assert (dual.starts >= shop.op_earliest).all()


@pytest.mark.parametrize("seed", range(40))
def test_pi_and_mu_each_take_their_own_step(seed):
    shop, dual = dual_with_random_multipliers(seed)
    pi, mu = dual.prices.copy(), dual.precedence_prices.copy()
    value = dual.enumerate_starts()
    excess, overlap = twins.subgradients(shop, dual.starts, pi.shape[1])
    target = max(value, 0) + 10
    dual.ascend(1, target)
    assert dual.prices == pytest.approx(twins.stepped(pi, excess, 0.7 * (target - value)))
    assert dual.precedence_prices == pytest.approx(twins.stepped(mu, overlap, 0.7 * (target - value)))
    assert (dual.best_value, dual.best_prices.tolist()) == (value, pi.tolist())


@pytest.mark.parametrize("seed", range(20))
def test_the_value_with_precedence_is_that_of_each_jobs_cheapest_starts(seed):
    shop, dual = dual_with_random_multipliers(seed)
    pi = dual.prices
    exact = -(pi * dual.machine_counts).sum()
    for job in range(len(shop.job_weight)):
        ops = range(*shop.job_first_op[job : job + 2])
        costs = []
        # Each operation is delayed at least as much as the one before. Longer delays only add tardiness.
        for delays in combinations_with_replacement(range(pi.shape[1] + 1), len(ops)):
            starts = shop.op_earliest[ops] + delays
            ends = starts + shop.op_duration[ops]
            paid = sum(pi[row, s:e].sum() for row, s, e in zip(shop.op_center[ops], starts, ends, strict=True))
            costs.append(paid + twins.tardiness_cost(shop, job, ends[-1]))
        exact += min(costs)
    padded = Dual(shop, pi.shape[1] + 100, 1, 1)
    padded.prices[:, : pi.shape[1]] = pi
    assert dual.value_with_precedence() <= exact
    assert exact - 1e-6 <= padded.value_with_precedence() <= exact


def test_lambda_halves_after_patience_steps_without_a_higher_value():
    dual = Dual(shop_of(chain_problem(0)), 10, 2.0, 3)
    seen = []
    for value in (5, 4, 5, 6, 1, 1, 1, 1, 1, 1):
        dual.update_prices(value, 10)
        seen.append(dual.step_scale)
    assert seen == [2, 2, 2, 2, 2, 2, 1, 1, 1, 0.5]
