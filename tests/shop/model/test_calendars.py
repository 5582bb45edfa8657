import math
import random
from datetime import date, datetime, time, timedelta, timezone
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from lrshop import InputError, Machine, Model, PeriodicDowntime, Shifts, Timeline, Workcenter
from lrshop.model.downtime import MachineCalendar, gaps_between, machine_downtime
from support.brute_force import brute_force_optimum
from support.checker import is_working
from support.problems import random_problem

BERLIN = ZoneInfo("Europe/Berlin")
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
# The clocks go forward on 28 March 2027 at 02:00, and back on 31 October at 03:00.
SPRING = Timeline(datetime(2027, 3, 27, tzinfo=BERLIN), HOUR)
AUTUMN = Timeline(datetime(2027, 10, 30, tzinfo=BERLIN), HOUR)
MONDAY = Timeline(datetime(2027, 1, 4), HOUR)


def working(timeline, shifts, until):
    return gaps_between(machine_downtime(Workcenter("W", (), shifts=shifts), Machine("M"), timeline, until), 0, until)


def test_ticks_count_elapsed_time_across_clock_changes():
    assert SPRING.instant_to_tick(date(2027, 3, 29)) == 47
    assert AUTUMN.instant_to_tick(date(2027, 11, 1)) == 49
    assert SPRING.instant_to_tick(datetime(2027, 3, 27, tzinfo=timezone.utc)) == 1
    assert [AUTUMN.instant_to_tick(datetime(2027, 10, 31, 2, fold=fold)) for fold in (0, 1)] == [26, 27]
    for timeline in (SPRING, AUTUMN, MONDAY):
        assert all(timeline.instant_to_tick(timeline.tick_to_instant(tick)) == tick for tick in range(-5, 60))


def test_rounding_is_as_asked():
    assert [MONDAY.duration_to_ticks(90 * MINUTE, rounding=way) for way in ("down", "up")] == [1, 2]
    assert [MONDAY.instant_to_tick(datetime(2027, 1, 3, 23, 30), rounding=way) for way in ("down", "up")] == [-1, 0]
    tenths = Timeline(None, Fraction(1, 10))
    assert (tenths.duration_to_ticks(0.3), tenths.tick_to_instant(3)) == (3, 0.3)


@pytest.mark.parametrize(
    ("timeline", "value", "message"),
    [
        (MONDAY, 90 * MINUTE, "between two ticks"),
        (SPRING, datetime(2027, 3, 28, 2, 30), "the clocks skip it"),
        (MONDAY, datetime(2027, 1, 5, tzinfo=BERLIN), "origin has none"),
        (Timeline(None, HOUR), date(2027, 1, 5), "no origin"),
        (MONDAY, math.nan, "not a finite number"),
        (MONDAY, "8:00", "not a length of time"),
    ],
)
def test_bad_times(timeline, value, message):
    with pytest.raises(InputError, match=message):
        timeline.instant_to_tick(value)


def test_the_same_moment_in_another_zone_is_another_timeline():
    assert Timeline(SPRING.origin.astimezone(timezone.utc), HOUR) != SPRING


def test_shift_notation():
    shifts = Shifts.of({"Sun-Mon": "22:00 - 6:00", "wed, friday": [(time(8), "24:00")]})
    assert [(start / 3600, end / 3600) for start, end in shifts.weekly] == [(22, 30), (56, 72), (104, 120), (166, 174)]
    for hours, message in [({"mond.": "8-9"}, "not a day"), ({"mon": "8:00"}, "an end"), ({"mon": "8-25"}, "'25'")]:
        with pytest.raises(InputError, match=message):
            Shifts.of(hours)


def test_a_night_shift_is_shorter_in_spring_and_longer_in_autumn():
    nights = Shifts.of({"sat-sun": "22:00-06:00"})
    assert working(SPRING, nights, 100) == [(22, 29), (45, 53)]
    assert working(AUTUMN, nights, 100) == [(22, 31), (47, 55)]


def test_a_shift_edge_that_the_clocks_skip_falls_on_the_jump():
    minutes = Timeline(SPRING.origin, MINUTE)
    assert working(minutes, Shifts.of({"sun": "01:00-02:30"}), 3000) == [(25 * 60, 26 * 60)]
    assert working(minutes, Shifts.of({"sun": "02:30-03:15"}), 3000) == [(26 * 60, 26 * 60 + 15)]


def test_shifts_shrink_to_whole_ticks_only_after_they_are_joined():
    assert working(MONDAY, Shifts.of({"mon": "06:30-10:30; 10:30-14:30"}), 100) == [(7, 14)]


def test_holidays_and_overtime():
    shifts = Shifts.of({"sun-tue": "22:00-06:00"}, holidays=[date(2027, 1, 5)], overtime=[(30, 33)])
    assert working(MONDAY, shifts, 100) == [(0, 6), (22, 24), (30, 33), (48, 54)]


def test_downtime_agrees_with_the_wall_clock_tick_by_tick():
    for seed in range(25):
        problem = random_problem(seed, {"shifts", "periodic_downtime", "downtime", "pools"})
        until = random.Random(seed).randint(1, 400)
        for center in problem.workcenters:
            for machine in center.machines:
                spans = MachineCalendar(center, machine, problem.timeline).working_spans(0, until)
                expected = [tick for tick in range(until) if is_working(problem, center, machine, tick)]
                assert [tick for span in spans for tick in range(*span)] == expected


def test_shifts_go_on_for_years_but_do_not_fill_the_memory():
    week = Shifts.of({"mon": "08:00-16:00"})
    assert working(MONDAY, week, 168 * 520)[-1] == (168 * 519 + 8, 168 * 519 + 16)
    with pytest.raises(InputError, match="machine 'M'"):
        working(MONDAY, week, 10**15)


def long_operation(timeline, duration, *, release=0, resumable=False, **calendar):
    model = Model(timeline=timeline)
    oven = model.add_workcenter("oven", **calendar)
    model.add_operation(model.add_job("J", release=release), oven, duration, name="bake", resumable=resumable)
    return model.problem()


def test_an_operation_that_fits_no_window_is_named():
    days = Shifts.of({"mon-fri": "08:00-15:00"})
    with pytest.raises(InputError, match=r"job 'J': operation 'bake' fits no working window.*8:00:00.*7:00:00"):
        long_operation(MONDAY, 8, shifts=days)
    with pytest.raises(InputError, match="no regular working time"):
        long_operation(MONDAY, 1, resumable=True, shifts=Shifts(()))
    assert long_operation(MONDAY, 7, shifts=days).jobs
    assert long_operation(MONDAY, 8, resumable=True, shifts=days).jobs
    assert long_operation(MONDAY, 1000, shifts=Shifts.of({"mon-sun": "00:00-24:00"})).jobs


def test_a_window_that_comes_only_once_counts_until_it_is_over():
    overtime = Shifts.of({"mon-fri": "08:00-15:00"}, overtime=[(15, 16)])
    trips = [PeriodicDowntime(16, 1, 5)]
    for calendar in ({"shifts": overtime}, {"periodic_downtime": trips}):
        assert long_operation(MONDAY, 8, release=8, **calendar).jobs
        with pytest.raises(InputError, match="fits no working window"):
            long_operation(MONDAY, 8, release=9, **calendar)


def test_the_long_night_of_autumn_counts_as_a_window():
    nights = Shifts.of({"sat": "22:00-06:00"})
    assert long_operation(SPRING, 9, shifts=nights).jobs
    with pytest.raises(InputError, match="longest window is 9:00:00"):
        long_operation(SPRING, 10, shifts=nights)


def test_a_setup_that_fits_no_window_is_named_unless_there_is_a_way_round_it():
    def build(initial=None, resumable=False, shortcut_from=None):
        model = Model(timeline=MONDAY)
        oven = model.add_workcenter("oven", [Machine("O", initial_family=initial)], shifts=Shifts.of({"mon": "8-15"}))
        model.add_setup(oven, "B", time=8)
        model.add_setup(oven, "B", time=1, from_family=shortcut_from or "unused")
        model.add_operation(model.add_job("J", family="B"), oven, 1)
        model.add_operation(model.add_job("K", family="B"), oven, 1, resumable=resumable)
        model.add_operation(model.add_job("L", family="A"), oven, 1)
        return model.problem()

    with pytest.raises(InputError, match=r"job 'J'.*its setup takes 8:00:00 on 'oven'"):
        build()
    for way_round in ({"initial": "B"}, {"resumable": True}, {"shortcut_from": "A"}):
        assert brute_force_optimum(build(**way_round)) == 0
