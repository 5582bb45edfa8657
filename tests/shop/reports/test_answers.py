"""How the answers of what-if are put."""

import csv

import lrshop
from lrshop import Outcome, WhatIf
from lrshop.scenarios import AddMachine
from support.report_plans import shift_plan


def test_noise_withheld_estimates_and_failures_are_said(tmp_path):
    problem, result = shift_plan()
    question, solved = AddMachine("Saw"), {"problem": problem, "result": result}
    outcomes = (
        Outcome("<b>noise", question, change=-2, noise=3, estimate=-1, **solved),
        Outcome("clear", question, change=-26, noise=3, estimate_note="the prices are weak", **solved),
        Outcome("quick", question, estimate=4.04),
        Outcome("failed", question, error="there is no such machine"),
    )
    for name in ("answers.csv", "answers.html"):
        lrshop.export(problem, WhatIf(outcomes, result, problem.timeline), tmp_path / name)
    with open(tmp_path / "answers.csv", newline="") as file:
        assert [(row["effect"], row["remark"]) for row in csv.DictReader(file)] == [
            ("no clear effect", "The difference is within the noise: the search alone moves the cost by 3 h."),
            ("saves 1 d 2 h", "The estimate is withheld: the prices are weak."),
            ("adds about 4 h", ""),
            ("not answered", "There is no such machine."),
        ]
    page = (tmp_path / "answers.html").read_text("utf-8")
    assert all(words in page for words in ("&lt;b&gt;noise", "1 of 2 orders late and 2 d 12 h", "Paint stock"))
