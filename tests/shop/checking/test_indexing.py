import random
from dataclasses import fields

import numpy as np

from lrshop import Problem
from lrshop.arrays.flatten import flatten
from lrshop.checking.indexing import index_problem
from support.problems import EVERY_FEATURE, random_problem, some_of


def problems():
    yield Problem((), ())
    for seed in range(120):
        rng = random.Random(seed)
        yield random_problem(rng, some_of(rng, EVERY_FEATURE), max_operations=3)


def test_the_checker_and_the_solver_number_a_problem_alike():
    for n, problem in enumerate(problems()):
        ours, theirs = index_problem(problem, 90), flatten(problem, 90).arrays
        for field in fields(ours):
            mine, other = getattr(ours, field.name), getattr(theirs, field.name)
            np.testing.assert_array_equal(mine, other, err_msg=f"problem {n}: {field.name}", strict=True)
