"""The load of work centres and resources, against a count tick by tick."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

import lrshop
from lrshop import ScheduledOperation, Timeline
from lrshop.checking.schedule import ScheduleCheck
from lrshop.model.downtime import JointCalendars
from lrshop.reports.digest import Digest
from lrshop.reports.load import resource_profile, shop_load
from support.plans import result_of, small_plan
from support.problems import EVERY_FEATURE, random_plan, random_problem, some_of
from support.report_plans import crew_plan, shift_plan


def test_load_is_counted_by_day_and_a_closed_day_is_left_out():
    name, periods, (saw,) = shop_load(Digest(*shift_plan()))
    assert (name, [period.label for period in periods]) == ("day", ["Fri 5 Mar", "Mon 8 Mar"])
    assert (saw.shares, saw.share) == ([1, 0.5], 0.75)


def test_a_day_follows_the_wall_clock_when_summer_time_ends():
    night = Timeline(datetime(2027, 10, 30, 23, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(hours=1))
    assert [period[:2] for period in shop_load(Digest(*small_plan(night))).periods] == [(0, 1), (1, 26)]


def test_setups_blocking_crews_and_absences_are_counted():
    digest = Digest(*crew_plan())
    totals = {row.name: [amounts.sum() for amounts in row[3:]] for row in shop_load(digest).rows}
    assert totals == {"saw": [14, 5, 0, 2], "mill": [14, 4, 1, 0], "operator": [14, 11, 0, 0], "setter": [24, 0, 1, 0]}
    assert resource_profile(digest, digest.problem.resources[1]) == ([0, 4, 9, 10, 14], [0, 0, 1, 0], [1, 2, 2, 2])


def random_plans(count):
    for seed in range(count):
        rng = Random(seed)
        problem = random_problem(rng, some_of(rng, EVERY_FEATURE) - {"commitments"})
        if plan := random_plan(rng, problem):
            rows = tuple(row if isinstance(row, ScheduledOperation) else ScheduledOperation(*row) for row in plan[1])
            yield problem, replace(result_of(problem, [], None, stop_reason=None), schedule=rows, setups=tuple(plan[2]))


def test_any_mix_of_features_gives_the_true_load():
    seen = Counter()
    for problem, result in random_plans(60):
        check, calendars = ScheduleCheck(problem, result.schedule, result.setups or None), JointCalendars(problem)
        expected = Counter()
        for key, row in check.rows.items():
            needs = check.needs.get(key, ())
            for tick in range(row.start, check.blocked_until.get(key, row.end)):
                working = tick < row.end
                if row.machine and calendars.of(row.machine, needs * working).working_spans(tick, tick + 1):
                    expected["work centre", calendars.center_of(row.machine), "work" if working else "blocked"] += 1
                for name, units in needs * working:
                    expected["resource", name, "work"] += units * len(
                        calendars.of(None, ((name, 1),)).working_spans(tick, tick + 1)
                    )
        rows = shop_load(Digest(problem, result)).rows
        counted = Counter(
            {(row.kind, row.name, kind): getattr(row, kind).sum() for row in rows for kind in ("work", "blocked")}
        )
        assert +counted == +expected
        assert sum(row.setup.sum() for row in rows if row.kind != "resource") == sum(
            each.time for each in check.changeovers
        )
        assert all((row.busy <= row.available).all() for row in rows)
        seen.update((owner, kind) for owner, _, kind in +expected)
    assert len(seen) == 3


@pytest.mark.usefixtures("without_trials")
def test_any_mix_of_features_reaches_every_table(tmp_path):
    for number, (problem, result) in enumerate(random_plans(24)):
        dated = replace(problem, timeline=problem.timeline or Timeline(datetime(2027, 3, 1), timedelta(hours=3)))
        result = replace(result, timeline=dated.timeline)
        for name in ("a.late.csv", "a.load.csv", "a.dispatch.csv", "a.html" if number % 4 else "a.xlsx"):
            lrshop.export(dated, result, tmp_path / name)
        lines = (tmp_path / "a.dispatch.csv").read_text("utf-8-sig").splitlines()
        assert len(lines) == len(result.schedule) + 1
