"""The peers on resources, links, blocking and mixed objectives: each agrees with brute force, or refuses."""

from dataclasses import replace

import pytest

import lrshop
import runs
from peers import pyjobshop_model
from support.brute_force import brute_force_optimum
from support.problems import random_problem

KINDS = {
    "mixes": {"makespan", "max_tardiness", "mixed_objectives", "operation_releases"},
    "operators": {"makespan", "pools", "resources", "option_needs", "resource_calendars", "repeated_centers"},
    "projects": {"makespan", "resources", "no_machine", "zero_durations", "links", "job_after"},
    "earliness": {"earliness", "pools"},
    "blocking": {"makespan", "pools", "blocking"},
    "time lags": {"makespan", "resources", "cyclic_links", "max_lags"},
}


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    monkeypatch.setattr(pyjobshop_model, "WORKERS", 1)


def agrees(problem):
    record, optimum = runs.run("pyjobshop", problem, 60), brute_force_optimum(problem)
    if record.supported:
        assert (record.cost, record.bound) == pytest.approx((optimum, optimum), abs=1e-3)
        assert record.note == ("proved infeasible" if optimum is None else "")
    return record.supported


@pytest.mark.parametrize("kind", KINDS)
def test_pyjobshop_proves_the_true_optimum(kind):
    assert sum(agrees(random_problem(seed, KINDS[kind])) for seed in range(8)) >= 3


def test_pyjobshop_sends_vehicles_back_empty():
    cell = lrshop.build_fms([lrshop.Pallet(name, 1) for name in "pq"], objective="makespan", empty_travel=True)
    trips = tuple(replace(job, operations=job.operations[:3]) for job in cell.jobs)
    assert agrees(replace(cell, jobs=trips))


@pytest.mark.parametrize(
    ("peer", "feature", "reason"),
    [
        ("pyjobshop", "option_costs", "option cost"),
        *[(peer, "makespan", "the objective makespan") for peer in ("cpsat", "highs")],
        *[(peer, feature, feature) for peer in ("cpsat", "highs") for feature in ("resources", "links", "blocking")],
    ],
)
def test_a_peer_refuses_what_it_cannot_state(peer, feature, reason):
    record = runs.run(peer, random_problem(0, {feature}, jobs=6), 1)
    assert not record.supported
    assert reason in record.note
