import numpy as np
import pytest

from lrcore.setups import prices as kernels
from lrshop.bounds.setups.grid import windows_of
from support import setup_twins as twins

TASKS, GROUPS = 9, 4


@pytest.mark.parametrize("periods", [1, 2, 12])
def test_window_prices_and_their_constraints_match_the_twins(periods):
    rng = np.random.default_rng(periods)
    windows = (*windows_of(periods), rng.integers(0, GROUPS, TASKS, np.int32))
    window_price = rng.integers(-5, 5, (len(windows[0]), TASKS)).clip(0).astype(float)
    buffers = [rng.random((periods + 1, columns)) for columns in (TASKS, GROUPS, GROUPS)]

    excess = np.empty_like(window_price)
    kernels.measure_windows(*windows, *buffers, excess)
    np.testing.assert_allclose(excess, twins.measure_windows(*windows, *buffers), atol=1e-12)

    kernels.spread_window_prices(*windows, window_price, *buffers)
    expected = twins.spread_window_prices(*windows, window_price, periods, GROUPS)
    np.testing.assert_equal([buffer[:-1] for buffer in buffers], list(expected))


def test_moves_match_the_twin():
    rng = np.random.default_rng(0)
    limits = rng.random(50), rng.choice([-np.inf, 0], 50), rng.choice([0, 0.5, np.inf], 50)
    settings = {"rate": 0.7, "mean_share": 0.2, "square_share": 0.1, "average_share": 0.3, "quiet": 0.03}
    ours, theirs = np.zeros((2, 4, 50))
    for _ in range(40):
        subgradient = rng.integers(-3, 4, 50).astype(float)
        kernels.move_prices(subgradient, *limits, *ours, **settings)
        twins.move_prices(subgradient, *limits, *theirs, **settings)
    assert ours[2].any()
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
