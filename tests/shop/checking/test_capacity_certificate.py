"""A forged or damaged capacity certificate proves nothing that is false."""

import math
from dataclasses import replace

import pytest

import lrshop
from lrshop import Job, Machine, Operation, Option, Problem, VerificationError, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.checking.capacity import recompute_bound
from support.json_damage import damaged_copies

# Two jobs of length 2, due at 0, share one machine: the optimum is 2 + 4.
PROBLEM = Problem(
    (Workcenter("M", (Machine("M1"),)), Workcenter("idle", (Machine("I1"),))),
    tuple(Job(name, (Operation("a", (Option("M", 2),)),), due=0) for name in "xy"),
)
ARRAYS = flatten(PROBLEM).arrays
LEAF = {"scale": 0.5, "prices": [[2, 2], []]}
NO_PRICES = {"scale": 1, "prices": [[], []]}
CERTIFICATE = {"kind": "capacity", "unit": 1, "origin": 0, "step": 1, "cells": 6, "pools": [[0], [1]], "nodes": [LEAF]}


def test_a_certificate_worked_by_hand():
    # At a price of 1 on the first two ticks each job pays 4 wherever it goes, and the machine earns 2.
    assert recompute_bound(ARRAYS, CERTIFICATE) == 6
    assert recompute_bound(ARRAYS, CERTIFICATE | {"nodes": [NO_PRICES]}) == 4


def test_the_weakest_case_counts():
    split = {"operation": 0, "cell": 0}
    assert recompute_bound(ARRAYS, CERTIFICATE | {"nodes": [split, LEAF, NO_PRICES]}) == 5
    assert recompute_bound(ARRAYS, CERTIFICATE | {"nodes": [split, NO_PRICES, LEAF]}) == 4


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"unit": 4, "step": 4}, "does not divide"),
        ({"unit": 2}, "'unit'"),
        ({"step": 0}, "'step'"),
        ({"step": 1.0}, "'step'"),
        ({"cells": 10**9}, "'cells'"),
        ({"cells": 1}, "more prices than cells"),
        ({"origin": None}, "'origin'"),
        ({"pools": [[0]]}, "each machine"),
        ({"pools": [[0], [0, 1]]}, "each machine"),
        ({"pools": [[0, 1]]}, "mixes work centres"),
        ({"nodes": []}, "without prices"),
        ({"nodes": [LEAF, LEAF]}, "after its last case"),
        ({"nodes": [{"operation": 0, "cell": 0}, LEAF]}, "without prices"),
        ({"nodes": [{"operation": 2, "cell": 0}, LEAF, LEAF]}, "'operation'"),
        ({"nodes": [{"scale": 1, "prices": [[1]]}]}, "one list for each pool"),
        ({"nodes": [{"scale": -1, "prices": [[], []]}]}, "must be a number"),
        ({"nodes": [{"scale": 1e100, "prices": [[1e100], []]}]}, "scaled price"),
        *[
            ({"nodes": [{"scale": 1, "prices": [[], [price]]}]}, "must be a number")
            for price in (-1, math.nan, math.inf, 10**400, "1", None, True, [1])
        ],
    ],
)
def test_a_malformed_certificate_is_refused(change, complaint):
    with pytest.raises(VerificationError, match=complaint):
        recompute_bound(ARRAYS, CERTIFICATE | change)


@pytest.mark.parametrize("height", [1e9, 1e17, 1e100])
def test_huge_prices_gain_nothing_from_rounding(height):
    # With the machine full and one price throughout, the true gain is 0 and the rest is rounding.
    jobs = tuple(replace(job, deadline=4) for job in PROBLEM.jobs)
    leaf = {"scale": height / 3, "prices": [[1.1] * 4, []]}
    assert recompute_bound(flatten(replace(PROBLEM, jobs=jobs)).arrays, CERTIFICATE | {"nodes": [leaf]}) <= 6


def test_damage_is_refused_or_still_gives_a_true_bound():
    tree = CERTIFICATE | {"nodes": [{"operation": 0, "cell": 0}, LEAF, NO_PRICES]}
    refused = 0
    for certificate in damaged_copies(tree, seed=0, count=400):
        try:
            assert recompute_bound(ARRAYS, certificate) <= 6
        except VerificationError:
            refused += 1
    assert 200 < refused < 400


def test_verify_refuses_a_bound_above_its_certificate():
    result = replace(lrshop.solve(PROBLEM, iterations=5), lower_bound=6, certificate=CERTIFICATE)
    assert lrshop.verify(PROBLEM, result).lower_bound == 6
    with pytest.raises(VerificationError, match="bound"):
        lrshop.verify(PROBLEM, replace(result, certificate=CERTIFICATE | {"nodes": [NO_PRICES]}))
