"""Random problems within the paper's scope."""

import random

from lrshop.arrays.flatten import flatten
from lrshop.paper.chains import chain_shop, objective_of
from support.problems import random_problem, some_of

COMMON = {"pools", "late_machines", "releases", "odd_weights", "zero_durations", "odd_dues"}


def chain_problem(seed, *, jobs=3, max_operations=3, recurring=False):
    rng = random.Random(seed)
    features = some_of(rng, COMMON | {"downtime"}) | ({"periodic_downtime"} if recurring else set())
    objective = rng.choice(["tardiness", "squared_tardiness"])
    return random_problem(rng, features, jobs=jobs, max_operations=max_operations, objective=objective)


def family_problem(seed, *, jobs=5):
    rng = random.Random(seed)
    features = some_of(rng, COMMON | {"initial_families"}) | {"setups"}
    objective = rng.choice(["tardiness", "squared_tardiness"])
    return random_problem(rng, features, jobs=jobs, max_operations=1, centers=1, objective=objective)


def shop_of(problem):
    return chain_shop(flatten(problem).arrays, objective_of(problem))
