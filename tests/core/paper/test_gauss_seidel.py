import numpy as np
import pytest

from lrcore.paper.gauss_seidel import sweep
from support import paper_twins as twins
from support.paper_problems import chain_problem, shop_of


@pytest.mark.parametrize("seed", range(60))
def test_sweeps_match_the_augmented_lagrangian_with_slack_variables(seed):
    # Eighths are exact in floating point, so that both sides break ties alike.
    rng, shop = np.random.default_rng(seed), shop_of(chain_problem(seed, jobs=4))
    shop = shop._replace(job_weight=np.round(shop.job_weight * 8) / 8)
    pi = rng.integers(0, 30, (2, rng.integers(1, 25))) / 8
    multipliers, starts = rng.integers(0, 20, len(shop.op_center)) / 8, shop.op_earliest.copy()
    for _ in range(3):
        expected = twins.gauss_seidel_sweep(shop, pi, 0.5, multipliers, starts)
        sweep(shop, twins.sums_before(pi), 0.5, multipliers, starts)
        assert (multipliers.tolist(), starts.tolist()) == (expected[0].tolist(), expected[1].tolist())
