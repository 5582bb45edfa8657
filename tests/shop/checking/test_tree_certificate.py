"""A branch-and-bound certificate proves its own claim and no more, whatever is done to it."""

import base64
import random
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import lrcore.checker
from lrshop import VerificationError
from lrshop.checking.certificates import certified_bound
from lrshop.heuristics.initial import open_shop
from support.proofs import job_shop, run_alone

PROBLEM = job_shop(6, 3, seed=5)


@pytest.fixture(scope="module")
def proven():
    """The optimum, and a certificate of it with choices and prices."""
    flat, _, first = open_shop(PROBLEM)
    plan, bound = run_alone(flat.arrays, first)
    assert "cells" in bound.certificate()
    return plan.cost, bound.certificate()


def records_of(certificate):
    return b"".join(zlib.decompress(base64.b64decode(piece)) for piece in certificate["records"])


def with_records(certificate, records, level=0):
    return certificate | {"records": [base64.b64encode(zlib.compress(bytes(records), level)).decode()]}


def test_a_true_proof_holds_however_it_is_packed(proven):
    optimum, certificate = proven
    assert certified_bound(PROBLEM, with_records(certificate, records_of(certificate))) == optimum


def test_it_does_not_hold_for_an_easier_problem(proven):
    easier = replace(PROBLEM, jobs=[replace(job, due=job.due + 1) for job in PROBLEM.jobs])
    with pytest.raises(VerificationError, match="does not hold"):
        certified_bound(easier, proven[1])


def test_no_damage_proves_a_false_claim(proven):
    optimum, certificate = proven
    rng, false = random.Random(0), certificate | {"limit": optimum}
    for _ in range(150):
        records = bytearray(records_of(certificate))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(records))
            records[place : place + rng.choice([0, 1, 1, 9])] = rng.choice([b"", b"\0", rng.randbytes(1)])
        with pytest.raises(VerificationError):
            certified_bound(PROBLEM, with_records(false, records))
        with suppress(VerificationError):
            assert certified_bound(PROBLEM, with_records(certificate, records)) == optimum


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (b"", "never closed"),
        (b"\0", "a leaf may hold a schedule"),
        (b"\3", None),
        (b"\2\0", "need not"),
        (b"\2\2\0\0", "need not"),
        (b"\2\2\0\3", "need not"),
        (b"\4\xff\x7f\0", "malformed"),
        (b"\6\0" + b"\xff" * 12, "malformed"),
        (b"\1\0\1", "malformed"),
        (b"\x0b", "malformed"),
        (b"\6\0\xff\x7f" * 9_000, "too deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_forged_records_are_refused(proven, records, words):
    with pytest.raises(VerificationError, match=words):
        certified_bound(PROBLEM, with_records(proven[1], records))


def test_a_tree_must_end_with_its_records(proven):
    records = records_of(proven[1])
    for damaged in (records[:-1], records + b"\0"):
        with pytest.raises(VerificationError):
            certified_bound(PROBLEM, with_records(proven[1], damaged))


def test_records_that_unpack_to_a_flood_are_refused_unread(proven):
    with pytest.raises(VerificationError, match="compressed too far"):
        certified_bound(PROBLEM, with_records(proven[1], bytes(10**7), level=9))


@pytest.mark.parametrize(
    "changes",
    [
        {"limit": None},
        {"limit": float("nan")},
        {"limit": -1},
        {"pooled": 1},
        {"cells": 10**9},
        {"cell": 0},
        {"step": 2**62},
        {"records": ["?"]},
        {"records": [7]},
        {"records": None},
        {"jobs": [99]},
    ],
)
def test_a_forged_header_is_refused(proven, changes):
    with pytest.raises(VerificationError):
        certified_bound(PROBLEM, proven[1] | changes)


def test_the_checker_is_compiled_from_its_own_sources_alone():
    sources = list(Path(lrcore.checker.__file__).parent.glob("*.p[xy][idx]"))
    if not sources:
        pytest.skip("the sources are not installed")
    assert not [source.name for source in sources if "from lrcore" in source.read_text()]
