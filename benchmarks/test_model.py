"""Building, reading and flattening problems, which comes before any search."""

import numpy as np
import pytest

import generators
import lrshop
from lrshop.arrays.flatten import flatten


def arrays(benchmark, shape):
    """A run that times nothing gets a twentieth of the jobs."""
    rng, shape = np.random.default_rng(0), (shape[0] // (20 if benchmark.disabled else 1), shape[1])
    jobs = {"due": rng.integers(0, 10**6, shape[0]), "weight": rng.random(shape[0])}
    return {"durations": rng.integers(1, 1000, shape), "routes": rng.integers(0, 20, shape), **jobs}


@pytest.mark.parametrize("shape", [(10_000, 10), (100_000, 1)], ids=str)
def test_build_100_000_operations(benchmark, shape):
    columns = arrays(benchmark, shape)
    assert len(benchmark(lrshop.from_arrays, **columns).jobs) == len(columns["due"])


def test_read_100_000_operations(benchmark, tmp_path):
    problem = lrshop.from_arrays(**arrays(benchmark, (10_000, 10)))
    problem.save(tmp_path / "problem.json")
    assert benchmark(lrshop.read, tmp_path / "problem.json") == problem


def test_flatten_six_months_of_shifts(benchmark):
    problem = generators.shift_shop(5000)
    ends = iter(range(26 * 7 * 86_400, 10**9))  # A new end each time, so that no unfolded calendar is reused.
    assert len(benchmark(lambda: flatten(problem, next(ends))).arrays.down_start) > 100
