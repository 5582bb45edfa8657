"""Each subcommand, run in this process."""

import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

import lrshop
from support.brute_force import brute_force_optimum
from support.plans import HOURS_IN_BERLIN, small_plan

QUICK = "--iterations 30 --threads 1"


def edit(path, **changes):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | changes))


def write_scenarios(*scenarios):
    Path("questions.json").write_text(json.dumps({"format": "lrshop-scenarios/1", "scenarios": scenarios}))


def test_solve_writes_every_output_and_a_summary(run):
    names = ["plan.json", "plan.html", "plan.xlsx", "plan.csv", "plan.jobs.csv", "plan.dispatch.csv"]
    printed = run(f"solve shop.json {QUICK} " + " ".join(f"--output {name}" for name in names))
    assert sorted(os.listdir()) == sorted([*names, "shop.json"])
    cost = lrshop.read_result("plan.json").cost
    assert cost == brute_force_optimum(small_plan()[0])
    assert f"Cost         {cost:g} (" in printed.out
    assert printed.out.startswith("1 of 2 orders is late.")
    assert printed.out.index("Load by") < printed.out.index("This plan costs")
    assert printed.err == ""
    assert f"costs {cost:g}" in run("verify shop.json plan.json").out
    assert run(f"solve shop.json {QUICK} --quiet").out == ""


def test_flags_reach_the_solver(run, monkeypatch):
    calls = []
    monkeypatch.setattr(lrshop, "solve", lambda problem, **options: calls.append(options) or small_plan()[1])
    run("solve shop.json --time-limit 2.5 --iterations 7 --gap 5% --seed 3 --threads 2 --method paper --cooling 0.5")
    expected = {"time_limit": 2.5, "iterations": 7, "gap": 0.05, "seed": 3, "threads": 2, "method": "paper"}
    assert calls[0].items() >= expected.items()
    assert calls[0]["parameters"] == lrshop.PaperParameters(cooling=0.5)


@pytest.mark.parametrize(
    ("line", "culprit"),
    [
        ("", "COMMAND"),
        ("solve missing.json", "missing.json"),
        ("solve missing.xlsx", "missing.xlsx"),
        ("solve .", "."),
        ("solve cut.json", "cut.json"),
        ("solve example:nope", "nope"),
        ("solve shop.json --time-limit -1", "--time-limit"),
        ("solve shop.json --time-limit nan", "--time-limit"),
        ("solve shop.json --threads 0", "--threads"),
        ("solve shop.json --gap 5", "--gap"),
        ("solve shop.json --cooling 0.5", "--method paper"),
        ("solve shop.json --method paper --cooling 7", "cooling"),
        ("solve shop.json --initial missing.json", "missing.json"),
        ("solve shop.json --output plan.pdf", ".html"),
        ("solve shop.json --output ''", ".html"),
        ("solve shop.json --output plan.csv --output nowhere/plan.json", "nowhere"),
        ("solve shop.json --output ./shop.json", "would replace the input"),
        ("solve shop.json --output link.json", "would replace the input"),
        ("solve shop.json --initial cut.json --output cut.json", "would replace the input"),
        ("reschedule shop.json --now 3", "--from"),
        ("reschedule shop.json --from cut.json --now 3 --method paper", "--method"),
        ("what-if shop.json cut.json --output answers.pdf", ".html"),
        ("what-if shop.json", "needs a question"),
        ("what-if shop.json cut.json", "cut.json"),
        ("verify shop.json shop.json", "shop.json"),
        ("example nope", "template"),
        ("example fms --output fms.xlsx", ".json"),
    ],
)
def test_bad_input_is_named_before_any_search(run, monkeypatch, line, culprit):
    monkeypatch.setattr(lrshop, "solve", lambda *_, **__: pytest.fail("the search began"))
    Path("cut.json").write_text(Path("shop.json").read_text()[:60])
    os.link("shop.json", "link.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    printed = run(line, status=2)
    assert culprit in printed.err.partition("lrshop: error: ")[2]
    assert printed.out == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_one_failed_output_does_not_cost_the_others(run, monkeypatch):
    os.mkdir("gone")
    monkeypatch.setattr(lrshop, "solve", lambda *_, **__: os.rmdir("gone") or small_plan()[1])
    assert "gone/plan.json" in run("solve shop.json -o gone/plan.json -o plan.json", status=2).err
    assert lrshop.read_result("plan.json").cost == 13


def test_an_impossible_deadline_gives_status_1_and_a_proof(run):
    problem = small_plan()[0]
    replace(problem, jobs=(replace(problem.jobs[0], deadline=3), problem.jobs[1])).save("shop.json")
    assert "'A'" in run(f"solve shop.json {QUICK} -o plan.json -o plan.html", status=1).out
    assert "No plan is possible" in Path("plan.html").read_text("utf-8")
    assert "proof holds" in run("verify shop.json plan.json").out
    edit("plan.json", status="unknown", lower_bound=0, certificate={})
    assert "neither a schedule nor a proof" in run("verify shop.json plan.json", status=1).err


@pytest.mark.parametrize("forged", [{"cost": 1}, {"lower_bound": 4, "certificate": {}}, {"schedule": []}])
def test_a_forged_result_neither_verifies_nor_becomes_a_report(run, forged):
    run(f"solve shop.json {QUICK} -o plan.json")
    edit("plan.json", **forged)
    for command in ("verify", "report"):
        assert "invalid" in run(f"{command} shop.json plan.json", status=1).err
    assert not Path("plan.html").exists()


@pytest.mark.parametrize("timeline", [None, HOURS_IN_BERLIN])
@pytest.mark.parametrize("name", ["own.csv", "own.xlsx"])
def test_an_exported_plan_can_be_checked_reported_and_improved(run, timeline, name):
    problem, result = small_plan(timeline, early="=1+1")
    problem.save("shop.json")
    lrshop.export(problem, result, name)
    assert "costs 13" in run(f"verify shop.json {name}").out
    assert "5 for setups" in run(f"report shop.json {name}").out
    assert Path("own.html").exists()
    run(f"solve shop.json --initial {name} --iterations 0 -o plan.json")
    assert lrshop.read_result("plan.json").cost <= 13


@pytest.mark.parametrize(
    ("timeline", "times", "said"),
    [
        (None, "--now 1 --freeze 4", "1"),
        (HOURS_IN_BERLIN, "--now '2027-03-01 07:00' --freeze '4 h'", "2027-03-01 07:00"),
    ],
)
def test_reschedule_keeps_the_past_and_the_frozen_window(run, timeline, times, said):
    problem, old = small_plan(timeline)
    old.save("old.json")
    rush = lrshop.Job("rush", (lrshop.Operation("only", (lrshop.Option("mill", 2),)),), weight=50, due=0)
    replace(problem, jobs=(*problem.jobs, rush)).save("changed.json")
    printed = run(f"reschedule changed.json --from old.json {times} {QUICK} -o new.json")
    new = lrshop.read_result("new.json")
    assert new.commitments.now == 1
    assert {pin.start for pin in new.commitments.pins} == {0, 4}
    assert ("rush", "only", "mill", 1, 3) in new.schedule
    assert f"3 operations and the past before {said} as fixed" in printed.out
    assert "3 operations and the past" in run("verify changed.json new.json").out
    assert "--now" in run("reschedule changed.json --from old.json --now soon", status=2).err


def test_a_fault_in_a_dated_plan_says_what_its_ticks_mean(run):
    problem, result = small_plan(HOURS_IN_BERLIN)
    replace(problem, jobs=(problem.jobs[0], replace(problem.jobs[1], release=5))).save("shop.json")
    lrshop.export(problem, result, "own.csv")
    assert "in hours from 2027-03-01 06:00" in run("verify shop.json own.csv", status=1).err


def test_reschedule_lists_what_moved(run):
    problem, old = small_plan()
    old.save("old.json")
    replace(problem, jobs=(problem.jobs[0], replace(problem.jobs[1], release=20))).save("changed.json")
    printed = run(f"reschedule changed.json --from old.json --now 1 {QUICK}")
    assert "2 of 3 open operations moved" in printed.out
    assert "saw at 4    saw at 20" in printed.out


@pytest.mark.parametrize("flags", ["", "--from plan.json --workers 2"])
def test_what_if_answers_each_scenario(run, flags):
    run(f"solve shop.json {QUICK} -o plan.json")
    write_scenarios({"type": "change_due", "job": "A", "due": 99})
    assert "A" in run(f"what-if shop.json questions.json {QUICK} {flags} -o answers.json").out
    problem = small_plan()[0]
    eased = replace(problem, jobs=(replace(problem.jobs[0], due=99), problem.jobs[1]))
    (answer,) = json.loads(Path("answers.json").read_text())["outcomes"]
    assert answer["change"] == brute_force_optimum(eased) - brute_force_optimum(problem) < 0


def test_a_failed_scenario_gives_status_2_and_keeps_the_other_answers(run):
    write_scenarios({"type": "add_machine", "workcenter": "lathe"}, {"type": "add_machine", "workcenter": "mill"})
    assert "lathe" in run(f"what-if shop.json questions.json {QUICK} --estimate-only -o answers.json", status=2).err
    failed, answered = json.loads(Path("answers.json").read_text())["outcomes"]
    assert failed["error"]
    assert answered["estimate"] is not None


def test_examples_are_listed_and_written(run):
    listed = [line.split()[0] for line in run("example").out.split("\n\n")[0].splitlines()]
    assert listed == ["template", "example1", "example2", "example3", "fms"]
    for _ in range(2):
        run("example fms")
    assert lrshop.read("fms.json") == lrshop.example("fms")
    run(f"solve example:fms {QUICK} -o plan.json")
    assert "Valid" in run("verify fms.json plan.json").out


def test_an_example_never_replaces_someones_file_unasked(run):
    Path("orders.xlsx").write_text("a week's work")
    assert "--force" in run("example template", status=2).err
    assert Path("orders.xlsx").read_text() == "a week's work"
    run("example template --force")
    assert lrshop.read("orders.xlsx").jobs


@pytest.mark.parametrize("name", ["orders.xlsx", "orders.csv"])
def test_the_template_goes_to_a_report(run, name):
    run(f"example --output {name}")
    run(f"solve {name} {QUICK} --output plan.json")
    run(f"report {name} plan.json --title 'Week 9'")
    assert "<h1>Week 9</h1>" in Path("plan.html").read_text("utf-8")
    assert "would replace the input" in run(f"solve {name} --output {name}", status=2).err


def test_notices_reach_standard_error(run):
    Path("orders.csv").write_text("job,workcenter,duration,due,colour\nA,saw,3,2,red\n")
    assert "colour" in run(f"solve orders.csv {QUICK} --quiet").err.partition("lrshop: note: ")[2]


def test_a_name_cannot_steer_the_terminal(run):
    small_plan(early="\x1b[2J", late="\x1b[2K")[0].save("shop.json")
    assert "\\x1b[2" in (printed := run(f"solve shop.json {QUICK}").out)
    assert "\x1b" not in printed
