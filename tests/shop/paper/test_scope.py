import math
from dataclasses import replace

import pytest

import lrshop
from lrshop import Commitments, Job, Machine, Operation, Option, PaperParameters, Pin, Problem, Setup, Workcenter

ON_A, ON_B = (Option("A", 2),), (Option("B", 3),)
ONE = (Operation("x", ON_A),)
SETUP = (Setup("F", 1),)
CREW = (lrshop.Resource("crew"),)


def problem(operations=ONE, center=None, job=None, **fields):
    centers = (Workcenter("A", (Machine("A1"),), **center or {}), Workcenter("B", (Machine("B1"),)))
    return Problem(centers, (Job("J", operations, due=1, family="F", **job or {}),), **fields)


REFUSED = {
    "the objective 'flow_time'": problem(objective="flow_time"),
    "hard deadline .*'J'": problem(job={"deadline": 50}),
    "alternative work centres .*'x'": problem((Operation("x", ON_A + ON_B),)),
    "other than a chain .*'y'": problem((*ONE, Operation("y", ON_B, after=()))),
    "a lag .*'y'": problem((*ONE, Operation("y", ON_B, lag=1))),
    "resumable .*'x'": problem((Operation("x", ON_A, resumable=True),), {"downtime": ((1, 2),)}),
    "pinned .*'J'": problem(commitments=Commitments(pins=(Pin("J", "x", "A1", 4),))),
    "rescheduling": problem(commitments=Commitments(now=3)),
    "setups in a job shop.*'A'": problem((*ONE, Operation("y", ON_B)), {"setups": SETUP}),
    "sequence-dependent setups.*'A'": problem(center={"setups": (Setup("F", 1, 0, "G"),)}),
    "setups together with downtime .*'A'": problem(center={"setups": SETUP, "downtime": ((1, 2),)}),
    "the objective 'makespan'": problem(objective="makespan"),
    "the objective .*tardiness .* makespan": problem(objective={"tardiness": 1, "makespan": 0.1}),
    "resources .*'crew'": problem((Operation("x", ON_A, needs={"crew": 1}),), resources=CREW),
    "resources": problem(center={"setups": SETUP, "setup_needs": {"crew": 1}}, resources=CREW),
    "links .*'J'": problem((*ONE, Operation("y", ON_B)), links=(lrshop.Link(("J", "x"), ("J", "y"), max=3),)),
    "waits for others .*'K'": replace(problem(), jobs=(Job("J", ONE), Job("K", ONE, after=("J",)))),
    "needs no machine .*'x'": problem((Operation("x", (Option(None, 2),)),)),
    "'cost' .*'x'": problem((Operation("x", (Option("A", 2, cost=1),)),)),
    "'release' .*'x'": problem((Operation("x", ON_A, release=1),)),
    "'leaves' .*'x'": problem((Operation("x", ON_A, leaves="G"),)),
    "'max_lag' .*'y'": problem((*ONE, Operation("y", ON_B, max_lag=0))),
    "'blocking' .*'x'": problem((Operation("x", ON_A, blocking=True), Operation("y", ON_B))),
    "a horizon of 1,000,000,000 ticks": problem((Operation("x", (Option("A", 10**9),)),)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_the_paper_does_not_cover_is_refused_by_name(message):
    with pytest.raises(lrshop.InputError, match=f"method 'paper' does not cover .*{message}"):
        lrshop.solve(REFUSED[message], method="paper")
    with pytest.raises(lrshop.InputError, match="method 'augmented' does not cover"):
        lrshop.solve(REFUSED[message], method="augmented")


def test_the_augmented_method_has_no_setups():
    with pytest.raises(lrshop.InputError, match=r"method 'augmented' does not cover setups \(work centre 'M'\)"):
        lrshop.solve(lrshop.example("example1"), method="augmented")


def test_fields_that_change_nothing_are_accepted():
    chain = (Operation("x", ON_A, after=(), lag=5, resumable=True), Operation("y", ON_B, after=("x",)))
    assert lrshop.solve(problem(chain, {"setups": (Setup("F"),)}), method="paper", iterations=1).cost == 4


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("initial_lambda", value) for value in (0, -1, math.nan, math.inf, 10**400, "1", True)],
        *[("patience", value) for value in (0, 2.5, 10**30)],
        *[("cooling", value) for value in (0, 1, None)],
        ("penalty", 0),
    ],
)
def test_bad_parameters_are_named(field, value):
    with pytest.raises(lrshop.InputError, match=field):
        PaperParameters(**{field: value})
