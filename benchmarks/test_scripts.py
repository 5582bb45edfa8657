"""Run each benchmark script once on tiny problems, and check the peers' models against brute force."""

import json
import random

import pytest

import compare
import generators
import lrshop
import paper_table
import plots
import quality
import runs
import speed
from lrshop.arrays.flatten import flatten
from peers import cpsat_model, highs
from support.brute_force import brute_force_optimum
from support.problems import FEATURES, random_problem, some_of


def tiny_problems(count, features):
    for seed in range(count):
        rng = random.Random(seed)
        problem = random_problem(rng, some_of(rng, features - {"commitments"}))
        if (optimum := brute_force_optimum(problem)) is not None:
            yield problem, optimum


@pytest.mark.parametrize(
    ("peer", "features"),
    [("cpsat", FEATURES), ("pyjobshop", FEATURES - {"odd_weights", "zero_durations", "setups"})],
    ids=["cpsat", "pyjobshop"],
)
def test_a_peer_proves_the_true_optimum(peer, features):
    solved = 0
    for problem, optimum in tiny_problems(24, features):
        record = runs.run(peer, problem, 60)
        if record.supported:
            solved += 1
            assert (record.cost, record.bound) == pytest.approx((optimum, optimum), abs=1e-3)
    assert solved >= 6


def test_the_lp_is_a_bound_and_often_tight():
    records = [(runs.run("highs", problem, 60), optimum) for problem, optimum in tiny_problems(30, FEATURES)]
    gaps = [optimum - record.bound for record, optimum in records if record.supported and optimum]
    assert min(gaps) > -1e-6
    assert sum(gap < 1e-6 for gap in gaps) >= 3


def test_the_race_of_lp_methods_gives_the_same_value(monkeypatch):
    problem = generators.job_shop(3, 2)
    alone = runs.run("highs", problem, 60).bound
    monkeypatch.setattr(highs, "FEW_VARIABLES", 0)
    assert runs.run("highs", problem, 60).bound == pytest.approx(alone)
    assert alone > 0


def test_a_model_with_arcs_left_out_claims_no_bound(monkeypatch):
    monkeypatch.setattr(cpsat_model, "MOST_ARCS", 30)
    record = runs.run("cpsat", generators.families(8, 2, 3), 0.3)
    assert record.cost is not None
    assert record.bound is None


def test_a_peer_that_understates_its_cost_is_caught():
    problem = generators.parallel(8, 1)
    flat = flatten(problem)
    with pytest.raises(lrshop.VerificationError, match="claims 0"):
        runs.checked_cost(problem, flat, runs.dispatch_plan(flat.arrays)._replace(cost=0))


def test_generators_repeat_and_follow_their_seed():
    assert generators.full_shop(10) == generators.full_shop(10) != generators.full_shop(10, seed=1)


def skip_plots(monkeypatch):
    """Drawing takes far longer than these tiny runs, so only one of them draws."""
    monkeypatch.setattr(plots, "save_progress", lambda path, runs: None)


def test_without_a_data_folder_every_generated_problem_runs(tmp_path, monkeypatch):
    skip_plots(monkeypatch)
    assert compare.main(["--solvers", "lrshop=0.02", "--skip", "large", "--output", str(tmp_path)]) == 0
    assert "shops/full_shop_30" in (tmp_path / "comparison.md").read_text()


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data" / "tiny").mkdir(parents=True)
    generators.job_shop(3, 2).save(tmp_path / "data" / "tiny" / "shop.json")
    return tmp_path / "data"


def publish(data, cost):
    (data / "reference.csv").write_text(f"suite,instance,best_published\ntiny,shop,{cost}\n")


def test_the_comparison_reuses_records_until_the_problem_changes(data, tmp_path, capsys, monkeypatch):
    def reused(*more):
        assert compare.main([str(data), "--output", str(tmp_path), "--plot", "shop", *more]) == 0
        return capsys.readouterr().err.count("(saved)")

    assert reused() == 0
    assert (tmp_path / "progress.png").read_bytes() == (tmp_path / "tiny.png").read_bytes()
    skip_plots(monkeypatch)
    assert reused("--rerun", "lrshop") == 4
    generators.job_shop(3, 2, seed=1).save(data / "tiny" / "shop.json")
    assert reused("--solvers", "lrshop", "cpsat", "--saved-only", "cpsat") == 0
    assert "not run" in (tmp_path / "comparison.md").read_text()


def test_a_bound_above_a_known_cost_fails_the_comparison(data, tmp_path, monkeypatch):
    skip_plots(monkeypatch)
    arguments = [str(data), "--output", str(tmp_path), "--solvers", "lrshop=0.1", "highs"]
    compare.main(arguments)
    (path,) = tmp_path.glob("records/tiny/shop/highs*")
    saved = json.loads(path.read_text())
    saved["record"]["bound"] = 10**6
    path.write_text(json.dumps(saved))
    assert compare.main(arguments) == 1


def test_quality_reports_the_excess_and_fails_on_a_false_bound(data, capsys):
    optimum = brute_force_optimum(lrshop.read(data / "tiny" / "shop.json"))
    publish(data, 2 * optimum)
    assert quality.main([str(data), "--time-limit", "30"]) == 0
    assert "-50.00%" in capsys.readouterr().out
    publish(data, 0.5)
    assert quality.main([str(data), "--time-limit", "30"]) == 1


def test_a_suite_may_have_its_own_references_and_call_a_problem_infeasible(data, capsys):
    (data / "tiny" / "reference.csv").write_text("instance,best_known\nshop,infeasible\n")
    assert quality.main([str(data), "--time-limit", "30"]) == 0
    assert "0 of 1" in capsys.readouterr().out


@pytest.mark.parametrize("row", speed.ROWS)
def test_each_row_of_speed_is_measured(row, tmp_path, capsys):
    speed.main(["--smoke", "--rows", row, "--output", str(tmp_path)])
    assert any(map(str.isdigit, capsys.readouterr().out.splitlines()[-1].split("|")[2]))


def test_the_paper_table_and_figure(tmp_path, capsys):
    paper_table.main(["--smoke", "--figure", str(tmp_path / "lambda.png")])
    assert "| `example1` | 274 | none |" in capsys.readouterr().out
    assert (tmp_path / "lambda.png").read_bytes().startswith(b"\x89PNG")
