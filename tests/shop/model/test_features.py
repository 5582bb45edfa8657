"""Resources, links, mixed objectives and the rest: their files, their validation and their words."""

import copy
import json
import pickle
import random
import re
from dataclasses import replace
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

import lrshop
from lrshop import InputError, Job, Link, Notes, Operation, Option, PriceCurve, Prices, Problem, ScheduledOperation
from lrshop.model.files.problem_json import problem_from_json, problem_to_json
from support.brute_force import brute_force_optimum
from support.json_damage import damaged_copies
from support.plans import result_of
from support.problems import EVERY_FEATURE, random_problem

MILL = {"name": "mill", "workcenter": "mill", "duration": 30, "needs": {"fitter": 1}, "release": 10, "blocking": True}
BY_HAND = [
    {"workcenter": None, "duration": 20, "needs": {"fitter": 1}},
    {"workcenter": None, "duration": 12, "needs": {"fitter": 2}, "cost": 5},
]
SAMPLE = {
    "format": "lrshop-problem/1",
    "objective": {"tardiness": 1, "makespan": 0.1},
    "resources": [{"name": "fitter", "capacity": 3, "downtime": [[480, 960]], "absences": [[0, 240, 1]]}],
    "workcenters": [{"name": "mill", "machines": 1, "setups": [{"to": "B", "time": 20}], "setup_needs": {"fitter": 1}}],
    "jobs": [
        {"name": "frame", "due": 90, "operations": [MILL, {"name": "deburr", "max_lag": 15, "options": BY_HAND}]},
        {"name": "cart", "after": ["frame"], "operations": [{"name": "fit", "workcenter": "mill", "duration": 9}]},
    ],
    "links": [{"from": ["frame", "mill"], "to": ["cart", "fit"], "type": "start_start", "min": 5, "max": 200}],
    "notes": {"notices": ["Hello"], "operations": {"cart": {"fit": {"Part": "007"}}}, "date_only": ["frame"]},
}
FIRST, DEBURR = ("jobs", 0, "operations", 0), ("jobs", 0, "operations", 1)


def changed(path, values):
    data = part = copy.deepcopy(SAMPLE)
    for key in path:
        part = part[key]
    part.update(values)
    return data


def pins(*rows):
    keys = "job", "operation", "machine", "start", "option"
    return {"commitments": {"pins": [dict(zip(keys, row, strict=False)) for row in rows]}}


def test_a_file_is_written_as_it_was_read():
    problem = problem_from_json(SAMPLE)
    assert json.loads(json.dumps(problem_to_json(problem))) == SAMPLE
    assert problem.objective == (("tardiness", 1), ("makespan", 0.1))
    assert problem.jobs[0].operations[1].options[1] == Option(None, 12, (("fitter", 2),), 5)
    assert problem.notes == Notes(("Hello",), {}, {("cart", "fit"): {"Part": "007"}}, {}, frozenset({"frame"}))
    assert replace(problem, objective={"makespan": 1.0}).objective == "makespan"
    assert hash(replace(problem, notes=Notes())) == hash(problem)
    assert (
        "1 resource, 1 link. Minimises weighted tardiness + 0.1 \N{MULTIPLICATION SIGN} makespan"
        in problem._repr_html_()
    )


def test_random_problems_survive_json_and_pickle():
    for seed in range(20):
        problem = random_problem(seed, EVERY_FEATURE)
        assert problem_from_json(json.loads(json.dumps(problem_to_json(problem)))) == problem
        assert pickle.loads(pickle.dumps(problem)) == problem


def test_damage_anywhere_gives_an_input_error_or_a_problem():
    refused = 0
    for data in damaged_copies(changed((), pins(("frame", "deburr", None, 50, 1))), 0, 600):
        try:
            problem = problem_from_json(data)
        except InputError:
            refused += 1
        else:
            assert problem_from_json(problem_to_json(problem)) == problem
    assert 400 < refused < 600


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        ((), {"objective": {"makespam": 1}}, "did you mean 'makespan'"),
        ((), {"objective": {"makespan": -1}}, "factor of makespan must be at least 0"),
        (FIRST, {"needs": {"fiter": 1}}, "job 'frame': operation 'mill': needs: unknown resource 'fiter'"),
        (FIRST, {"needs": {"fitter": 4}}, "it needs 4 of 'fitter', whose capacity is 3"),
        (FIRST, {"family": "B", "leaves": None}, "'leaves' must name a family"),
        (DEBURR, {"cost": 1}, "belongs to each option"),
        (DEBURR, {"lag": 16}, "by 1, in the cycle: .*start of 'frame'/'deburr'"),
        (("workcenters", 0), {"setup_needs": {"fitter": 4}}, "work centre 'mill': it needs 4"),
        (("resources", 0), {"absences": [[0, 9, 2], [5, 7, 2]]}, "take away 4 at 5"),
        (("resources", 0), {"capacity": 10**9, "downtime": [[0, 10**12]]}, r"limit of 2\*\*62"),
        (
            ("resources", 0),
            {"downtime": [], "periodic_downtime": [{"start": 0, "duration": 5, "period": 30}]},
            "30 on 'mill' with 'fitter', whose longest window is 25",
        ),
        (("jobs", 0), {"after": ["cart"]}, "jobs wait for each other in a cycle: 'frame' -> 'cart' -> 'frame'"),
        (("jobs", 0), {"after": ["card"]}, "job 'frame': after: unknown job 'card'"),
        (("links", 0), {"to": ["cart", "fix"]}, "unknown operation 'fix'"),
        (("links", 0), {"max": 4}, "its max of 4 is below its min of 5"),
        (("links", 0), {"max": 41}, "by 1, in the cycle: .*end of job 'frame'"),
        ((), pins(("frame", "deburr", None, 50)), "2 options without a machine, so 'option' must say which"),
        ((), pins(("frame", "deburr", None, 470, 0)), "resource 'fitter' is down for part of 470 to 490"),
        ((), pins(("frame", "mill", "mill#1", 5)), "before the operation is released at 10"),
        ((), pins(("frame", "mill", "mill#1", 10), ("frame", "deburr", None, 56, 0)), "more than its max_lag"),
        ((), pins(("frame", "mill", "mill#1", 10), ("cart", "fit", "mill#1", 211)), "they are 201 apart"),
        ((), pins(("frame", "deburr", None, 50, 0), ("cart", "fit", "mill#1", 69)), "before pinned job 'frame'"),
    ],
)
def test_bad_input_is_named(path, values, message):
    with pytest.raises(InputError, match=message):
        problem_from_json(changed(path, values))


def test_lags_are_refused_exactly_when_all_pairs_longest_paths_find_a_positive_cycle():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        durations = [rng.randint(0, 4) for _ in range(5)]
        longest, links = np.full((5, 5), -np.inf), []
        for _ in range(4):
            a, b, least, kind = (
                rng.randrange(5),
                rng.randrange(5),
                rng.randint(-6, 3),
                rng.choice(["end_start", "start_end"]),
            )
            links.append(Link((str(a), "1"), (str(b), "1"), kind, least, least + rng.randint(0, 9)))
            shift = durations[a] if kind == "end_start" else -durations[b]
            longest[a, b] = max(longest[a, b], least + shift)
            longest[b, a] = max(longest[b, a], -links[-1].max - shift)
        for k in range(5):
            longest = np.maximum(longest, longest[:, [k]] + longest[[k], :])
        if longest.diagonal().max() > 0:
            refused += 1
            with pytest.raises(InputError, match="contradict each other"):
                replace(lrshop.from_arrays(durations), links=links)
        else:
            replace(lrshop.from_arrays(durations), links=links)
    assert 50 < refused < 250


def test_jobs_that_would_need_too_many_arcs_are_refused():
    wide = tuple(Operation(str(n), (Option(None, 1),), after=()) for n in range(3200))
    with pytest.raises(InputError, match="join 10,240,000 pairs"):
        Problem((), (Job("a", wide), Job("b", wide, after=("a",))))


def test_a_result_keeps_options_and_the_prices_of_resources(tmp_path):
    problem = problem_from_json(SAMPLE)
    clash = replace(problem, resources=(*problem.resources, lrshop.Resource("mill")))
    prices = Prices.of(clash, [PriceCurve(np.array([0, 1]), np.array([n])) for n in (1.0, 3.0, 2.0)])
    assert [bottleneck.workcenter for bottleneck in prices.bottlenecks()] == ["fitter", "mill (resource)", "mill"]
    rows = [
        ("frame", "mill", "mill#1", 12, 42),
        ("frame", "deburr", None, 45, 57, 1),
        ("cart", "fit", "mill#1", 61, 70),
    ]
    result = result_of(problem, rows, 12, option_cost=5, lower_bound=8, prices=prices)
    result.save(tmp_path / "plan.json")
    saved = lrshop.read_result(tmp_path / "plan.json")
    assert saved == result
    assert saved.schedule[1] == ScheduledOperation(*rows[1])
    assert saved.prices.resources == {"fitter": "fitter", "mill": "mill (resource)"}
    assert (saved.job_cost, saved.paper_gap, lrshop.check_plan(problem, saved)) == (7, 0.5, 12)
    assert saved.waits(problem) == {
        "frame": (("mill", "mill", "mill#1", 10, 12), ("deburr", None, None, 42, 45)),
        "cart": (("fit", "mill", "mill#1", 57, 61),),
    }
    assert "<td>deburr</td><td></td>" in saved._repr_html_()


def test_the_modules_of_the_model_import_each_other_in_no_cycle():
    """Imports inside functions count. Those for type checkers alone do not."""
    root, graph = Path(lrshop.__file__).parent.parent, {}
    for path in (root / "lrshop" / "model").rglob("*.py"):
        code = re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", path.read_text(encoding="utf-8"))
        imports = re.findall(r"from (lrshop\S*) import (\w*)", code)
        graph[".".join(path.relative_to(root).with_suffix("").parts)] = [
            name for module, first in imports for name in (module, f"{module}.{first}")
        ]
    assert "lrshop.model.validation.problem" in graph["lrshop.model.problem"]
    TopologicalSorter(graph).prepare()


def test_an_operation_that_fits_no_window_has_no_schedule(monkeypatch):
    def breaks(part):
        return replace(part, periodic_downtime=[lrshop.PeriodicDowntime(rng.randint(0, 6), 1, rng.choice([4, 8]))])

    refused, features = 0, {"resources", "setup_needs", "setups", "pair_setups", "leaves", "no_machine", "resumable"}
    for seed in range(60):
        rng = random.Random(seed)
        problem = random_problem(rng, features | {"option_needs", "alternatives"}, jobs=2, max_operations=1)
        parts = {name: [breaks(part) for part in getattr(problem, name)] for name in ("workcenters", "resources")}
        try:
            replace(problem, **parts)
        except InputError:
            refused += 1
            with monkeypatch.context() as patch:
                patch.setattr("lrshop.model.validation.problem.check_windows", lambda *_: None)
                assert brute_force_optimum(replace(problem, **parts)) is None
    assert 10 < refused < 50
