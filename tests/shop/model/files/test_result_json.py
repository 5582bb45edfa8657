import contextlib
import json
import pickle
from dataclasses import fields, replace
from pathlib import Path

import pytest

import lrshop
from lrshop import InputError, Move, VerificationError
from lrshop.model.files.result_json import result_from_json, result_to_json
from lrshop.model.result import AbandonedWork
from support.json_damage import damaged_copies

# Written by the first release. Every later one must open and verify them, so never regenerate them.
VERSION_1 = Path(__file__).parent / "version1"
ROW = {"job": "a", "operation": "1", "machine": "M", "start": 0, "end": 4}


def assert_same(first, second):
    for field in fields(first):
        if field.name != "prices":
            assert getattr(first, field.name) == getattr(second, field.name), field.name
    curves = [{name: (c.times.tolist(), c.values.tolist()) for name, c in r.prices.items()} for r in (first, second)]
    assert curves[0] == curves[1]


def test_version_1_files_open_and_verify(tmp_path):
    problem, result = lrshop.read(VERSION_1 / "problem.json"), lrshop.read_result(VERSION_1 / "result.json")
    assert lrshop.verify(problem, result).cost == result.cost
    assert result.lower_bound > 0
    assert result.timeline == problem.timeline
    problem.save(tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_bytes()) == json.loads((VERSION_1 / "problem.json").read_bytes())


@pytest.mark.parametrize("name", ["fms", "example1"])
def test_version_1_certificates_still_prove_their_bounds(name):
    result = lrshop.read_result(VERSION_1 / f"{name}-result.json")
    assert lrshop.verify(lrshop.example(name), result).lower_bound >= result.lower_bound > 0


def test_a_result_is_saved_and_pickled_whole(tmp_path):
    result = lrshop.solve(lrshop.read(VERSION_1 / "problem.json"), iterations=10)
    work = AbandonedWork("gone", "1", "M1", 0, 1, "A")
    result = replace(result, message="note", moved=(Move(*result.schedule[:2]),), abandoned=(work,))
    assert all(getattr(result, name) for name in ("setups", "prices", "history", "certificate", "timeline"))
    result.save(tmp_path / "result.json")
    assert_same(lrshop.read_result(tmp_path / "result.json"), result)
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_a_proof_of_infeasibility_survives_saving(tmp_path):
    problem = lrshop.from_arrays([4, 4], deadline=7)
    lrshop.solve(problem, iterations=3).save(tmp_path / "result.json")
    result = lrshop.read_result(tmp_path / "result.json")
    assert (result.status, lrshop.verify(problem, result)) == ("infeasible", (None, float("inf")))


def test_a_plain_schedule_claims_no_bound():
    result = result_from_json({"cost": 3, "schedule": [ROW | {"note": "by hand"}], "author": "planning"})
    assert (result.status, result.cost, result.lower_bound, result.certificate) == ("feasible", 3, 0, {})
    assert result.schedule == (("a", "1", "M", 0, 4),)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "lrshop-problem/1"}, "where 'lrshop-result/1' is expected"),
        ({"status": "good"}, "status must be one of"),
        ({"cost": float("nan")}, "cost must be a number"),
        ({"schedule": [ROW, ROW | {"end": 4.5}]}, "schedule row 2: end must be a whole number"),
        ({"schedule": [{"job": "a"}]}, "schedule row 1: the key 'operation' is missing"),
        ({"prices": {"W": {"times": [0, 1], "values": [1, 2]}}}, "prices of 'W'"),
    ],
)
def test_bad_results(changes, message):
    with pytest.raises(InputError, match=message):
        result_from_json({"schedule": [ROW]} | changes)


def test_damage_anywhere_is_refused_or_harmless():
    problem, original = lrshop.read(VERSION_1 / "problem.json"), lrshop.read_result(VERSION_1 / "result.json")
    accepted = []
    for data in damaged_copies(result_to_json(original), 0, 600):
        with contextlib.suppress(InputError, VerificationError):
            accepted.append(lrshop.verify(problem, result_from_json(data)))
    assert 0 < len(accepted) < 300
    assert all(bound <= cost == original.cost for cost, bound in accepted)
