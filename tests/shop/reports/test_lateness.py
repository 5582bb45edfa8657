"""Why an order is late, and what the cost means."""

from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

import lrshop
from lrshop import Commitments, Job, Machine, Operation, Option, Pin, Problem, Timeline, Workcenter
from lrshop.reports.bottlenecks import bottleneck_lines, priced_bottlenecks
from lrshop.reports.costs import Costs
from lrshop.reports.delays import Delays
from lrshop.reports.digest import Digest
from lrshop.reports.reasons import headline, outlook, why_late
from support.brute_force import brute_force_optimum
from support.plans import HOURS_IN_BERLIN, result_of, small_plan
from support.problems import FEATURES, random_problem, random_schedule
from support.report_plans import crew_plan, rescheduled_plan, shift_plan


def reasons(problem, result):
    digest = Digest(problem, result)
    return dict(zip((each.job.name for each in digest.late_jobs), why_late(digest, digest.late_jobs), strict=True))


def test_the_hand_made_plans_are_valid():
    for (problem, result, *_), cost in ((crew_plan(), 36), (shift_plan(), 60), (rescheduled_plan(), 19)):
        assert lrshop.verify(problem, replace(result, lower_bound=0)).cost == cost


def test_each_wait_is_put_down_to_what_stood_in_the_way():
    assert reasons(*crew_plan()) == {
        "B": "Waits 5 for saw, behind A; waits 2 for a free operator.",
        "C": "Cannot be on time: even alone it could not end before 6. Waits 3 for a free operator.",
        "D": "Waits 9 for order C to end.",
        "E": "Waits 13 for its link to order A.",
    }
    assert reasons(*small_plan(HOURS_IN_BERLIN)) == {
        "B": "Waits 4 h for saw, behind A; loses 2 h while mill is closed or down."
    }


def test_a_weekend_is_no_wait_but_is_part_of_the_delay():
    assert reasons(*shift_plan()) == {
        "SO-102": "Waits 6 h for Saw, behind SO-101. The shop is closed for 2 d 8 h of the delay."
    }


def one_job(*operations, rows, downtime=(), commitments=None, **job):
    center = Workcenter("saw", (Machine("saw", downtime=downtime),))
    jobs = (Job("A", operations, **job),)
    problem = Problem((center,), jobs, commitments=commitments or Commitments())
    rows = [("A", op.name, "saw", *span) for op, span in zip(operations, rows, strict=True)]
    return problem, result_of(problem, rows, 1, commitments=problem.commitments)


CUT = Operation("cut", (Option("saw", 3),))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (one_job(CUT, rows=[(0, 3)], due=-1), "Already overdue when the plan starts."),
        (one_job(CUT, rows=[(5, 8)], due=4, release=5), "Is not released until 5."),
        (one_job(CUT, rows=[(4, 7)], due=4), "Is left standing for 4."),
        (one_job(replace(CUT, release=4), rows=[(4, 7)], due=4), "Waits 4 for the release of cut."),
        (one_job(CUT, rows=[(3, 6)], due=4, downtime=((2, 3),)), "Waits 2 because cut cannot pause"),
        (one_job(CUT, rows=[(4, 7)], due=4, commitments=Commitments(0, (Pin("A", "cut", "saw", 4),))), "fixed start"),
        (one_job(CUT, rows=[(0, 3)], due=2, commitments=Commitments(5, (Pin("A", "cut", "saw", 0),))), "already ended"),
        (one_job(CUT, replace(CUT, name="bake", max_lag=0), rows=[(4, 7), (7, 10)], due=8), "held back 4"),
    ],
)
def test_an_order_that_is_late_with_nothing_in_its_way_is_explained(plan, words):
    assert words in reasons(*plan)["A"]


def test_the_end_with_the_shop_to_itself_is_the_true_earliest():
    for seed in range(60):
        rng = Random(seed)
        problem = random_problem(rng, FEATURES - {"commitments", "deadlines"})
        digest = Digest(problem, result_of(problem, random_schedule(rng, problem), None, stop_reason=None))
        outcome = digest.jobs[0]
        job = replace(outcome.job, weight=1)
        centers = tuple(replace(center, setups=()) for center in problem.workcenters)
        alone = replace(problem, workcenters=centers, jobs=(job,), objective="makespan")
        earliest, claimed = brute_force_optimum(alone), Delays(digest).of(outcome).alone
        # Operations that run side by side may compete for a machine, which the claim leaves out.
        is_chain = all(operation.after is None for operation in job.operations)
        assert claimed == earliest if is_chain else claimed <= earliest


def test_without_due_dates_the_lead_is_when_the_work_ends():
    problem, result = small_plan()
    digest = Digest(replace(problem, jobs=tuple(replace(job, due=None) for job in problem.jobs)), result)
    assert headline(digest) == "All work ends at 12"
    assert outlook(digest).startswith("There are no due dates. Order B ends last. It waits 4 for saw, behind A")


def test_a_cost_of_time_is_said_in_days_and_hours():
    assert (
        Costs(Digest(*shift_plan()))
        .verdict()
        .startswith(
            "This plan costs 60, which is 2 d 12 h of lateness. It is proved that no plan gets below 1 d 6 h, "
            "so a better one could save at most 1 d 6 h (50.0%)."
        )
    )


def test_a_mixed_cost_is_given_part_by_part():
    costs = Costs(Digest(*crew_plan(Timeline(None, timedelta(hours=1)))))
    assert costs.measure == "24 for lateness (1 d) + 7 for time until all work ends (14 h) + 5 for chosen options"
    assert costs.in_time(36) is None


def test_bottlenecks_are_ranked_by_trial_and_withheld_with_a_reason():
    problem, result = shift_plan()
    assert bottleneck_lines(Digest(problem, result)) == [
        "One more machine of Saw would save about 2 d 12 h of lateness."
    ]
    (line,) = bottleneck_lines(Digest(problem, replace(result, stop_reason="interrupted")))
    assert "not ranked" in line


def test_prices_rank_the_bottlenecks_only_if_the_bound_is_close():
    problem, result = small_plan()
    assert priced_bottlenecks(Digest(problem, replace(result, lower_bound=12))) == [("mill", "100%", "4 to 8")]
    assert not priced_bottlenecks(Digest(problem, replace(result, lower_bound=2)))
