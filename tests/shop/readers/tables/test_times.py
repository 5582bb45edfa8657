from datetime import date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from lrshop import InputError, Timeline
from lrshop.readers.tables import parse_duration, parse_instant

MINUTE = timedelta(minutes=1)
MARCH = datetime(2027, 3, 1)
DAY = 1440


def durations(problem):
    return [op.options[0].duration for job in problem.jobs for op in job.operations]


def due_on(text):
    return f'job,duration,due\nA,1 h,"{text}"\n'


@pytest.mark.parametrize(
    "text",
    ["1:30", "01:30:00", "90 min", "1.5 h", "1,5h", "1 h 30 min", "1h30", "PT1H30M", "5400 S", "0 days 01:30:00"],
)
def test_spellings_of_a_duration(read, text):
    problem = read(f"job;duration;due\nA;{text};2 d\n")
    assert (durations(problem), problem.jobs[0].due, problem.timeline) == ([90], 2 * DAY, Timeline(None, MINUTE))


@pytest.mark.parametrize("header", ["Duration (h)", "duration_hours", "Run time [hrs]", "Hours", "Time in hours"])
def test_a_header_gives_the_unit(read, header):
    assert durations(read(f"job,{header},due\nA,1.5,2027-03-02\nB,0.333333333,2027-03-02\n")) == [90, 20]


def test_plain_durations_beside_dates_need_a_unit(read, error):
    table = "job,duration,due\nA,2,2027-03-02\nB,3,2027-03-02\n"
    assert error(table).count("--duration-unit") == 1
    assert durations(read(table, duration_unit="h")) == [120, 180]


def test_minutes_and_seconds_are_not_guessed(error):
    assert "h:mm or m:ss" in error("job,duration (min),due\nA,1:30,5 h\n")


def test_fractions_are_scaled_exactly(read):
    problem = read("job,duration,due,release\nA,0.1,2.5,1\nB,1.25,3,0\n")
    assert problem.timeline == Timeline(None, Fraction(1, 20))
    assert (durations(problem), problem.jobs[0].due, problem.jobs[0].release) == ([2, 25], 50, 20)


def test_endless_fractions_are_rounded_up_with_a_notice(read, caplog):
    assert durations(read("job,duration,due\nA,3.14159265,5\n")) == [3142]
    assert "duration was rounded up to a multiple of 1/1000 in 1 row, first in row 2" in caplog.text


def test_rounding_never_promises_too_much(read):
    [job] = read("job,duration,due,release,deadline\nA,1.2,5.9,0.1,7.9\n", unit=1).jobs
    assert (job.operations[0].options[0].duration, job.release, job.due, job.deadline) == (2, 1, 5, 7)


def test_seconds_are_kept(read):
    problem = read("job,duration,due\nA,90 s,1 h\n")
    assert (durations(problem), problem.timeline.unit) == ([90], timedelta(seconds=1))


@pytest.mark.parametrize(
    "text",
    ["2027-03-14 14:30", "2027-03-14T14:30:00", "14/03/2027 14:30", "3/14/27 2:30 PM", "14.03.2027 14:30",
     "14 Mar 2027 14:30", "March 14, 2027 2:30 pm", "2027/03/14 14:30", "Sun 14/03/2027 14:30", "14-Mar-27 14:30"],
)  # fmt: skip
def test_spellings_of_a_date(read, text):
    assert read(due_on(text), origin=MARCH).jobs[0].due == 13 * DAY + 14 * 60 + 30


@pytest.mark.parametrize(
    "text", ["March 14", "Friday", "2027-03", "31/02/2027", "2027/14/03", "2027-03-14 14:30 CST", "9999-06-30", "46460"]
)
def test_what_is_no_whole_date_is_refused(error, text):
    assert "row 2, column C (due)" in error(due_on(text), origin=MARCH)


def test_the_order_of_day_and_month(read, error):
    table = due_on("03/04/2027 00:01")
    assert "--date-order dmy" in error(table)
    assert read(table, origin=MARCH, date_order="mdy").jobs[0].due == 3 * DAY + 1
    assert read(table, origin=MARCH, date_order="dmy").jobs[0].due == 33 * DAY + 1
    assert read(table + "B,1 h,13/04/2027\n", origin=MARCH).jobs[0].due == 33 * DAY + 1
    assert "has the month first" in error(table + "B,1 h,13/04/2027\nC,1 h,04/13/2027\n")
    assert "may have the year first" in error(due_on("27-03-04"))
    assert "no date with the month first" in error(due_on("13/04/2027"), date_order="mdy")


def test_a_day_is_due_at_its_end(read):
    assert read(due_on("2027-03-02"), origin=MARCH).jobs[0].due == 2 * DAY
    assert read(due_on("2027-03-02 00:00:00"), origin=MARCH).jobs[0].due == 2 * DAY
    assert read(due_on("2027-03-02"), origin=MARCH, due_time="17:00").jobs[0].due == DAY + 17 * 60
    mixed = read(due_on("2027-03-02 00:00") + "B,1 h,2027-03-02 12:00\nC,1 h,2027-03-02\n", origin=MARCH)
    assert [job.due for job in mixed.jobs] == [DAY, DAY + 720, 2 * DAY]


def test_serial_numbers_of_dates_are_noticed(read, error, caplog):
    assert "serial numbers" in error("job,duration (min),due\nA,90,46460\n")
    assert read("job,duration,due\nA,90,46460\n").jobs[0].due == 46460
    assert "serial numbers" in caplog.text


def test_where_the_plan_starts(read):
    header = "job,duration,due,release\n"
    released = header + "A,1 h,2999-03-05,2999-03-02 08:00\nB,1 h,2999-03-05,2999-03-01 06:00\n"
    assert read(released).timeline.origin == datetime(2999, 3, 1, 6)
    before = date.today()
    assert before <= read(released + "C,1 h,2999-03-05,\n").timeline.origin.date() <= date.today()
    assert read(header + "A,1 h,2001-03-05 12:00,\n").timeline.origin == datetime(2001, 3, 5)
    assert [job.release for job in read(released, origin="2999-03-02").jobs] == [480, 0]


def test_time_is_elapsed_across_a_clock_change(read, error):
    berlin = {"origin": "2027-03-27 12:00", "timezone": "Europe/Berlin"}
    problem = read(due_on("2027-03-28 12:00") + "B,1 h,2027-03-28T10:00Z\nC,1 h,2027-03-28 12:00 UTC+2\n", **berlin)
    assert [job.due for job in problem.jobs] == [23 * 60] * 3
    assert problem.timeline.zone == ZoneInfo("Europe/Berlin")
    assert "row 2, column C (due): 2027-03-28 02:30:00 does not exist" in error(due_on("2027-03-28 02:30"), **berlin)


def test_offsets_alone_do_not_give_a_wall_clock(read, error):
    table = "job,duration,due,release\nA,1 h,2027-03-28T12:00+02:00,2027-03-27T12:00+01:00\n"
    assert read(table).jobs[0].due == 23 * 60
    assert "--timezone" in error(table, shifts="days,hours\ndaily,6-22\n")


def test_a_changed_table_goes_onto_the_earlier_timeline(read, error):
    earlier = Timeline(MARCH, 5 * MINUTE)
    table = "job,duration,due,release\nA,61 min,2027-03-03 00:09,2027-03-02\n"
    problem = read(table, timeline=earlier)
    assert (problem.timeline, durations(problem), problem.jobs[0].release) == (earlier, [13], DAY // 5)
    assert problem == read(table, origin=MARCH, unit="5 min", due_time=time(17))
    assert "--origin differs" in error(table, timeline=earlier, origin="2027-03-02")
    assert "earlier result" in error(table, timeline=Timeline(None, Fraction(1, 2)))


def test_single_values():
    timeline = Timeline(MARCH, MINUTE)
    assert [parse_instant(text, timeline) for text in ("2027-03-02 08:00", "2 h", "15")] == [DAY + 480, 120, 15]
    assert parse_duration("1.5", Timeline(None, Fraction(1, 10))) == 15
    assert parse_instant("120", None) == 120
    with pytest.raises(InputError, match=r"--now: .*no dates"):
        parse_instant("2027-03-02", None, "--now")


@pytest.mark.parametrize(
    ("text", "due"),
    [("20270302", 2 * DAY), ("202703021430", DAY + 870), ("20270302T143000", DAY + 870), ("14032027", 14 * DAY)],
)
def test_dates_without_separators(read, text, due):
    problem = read(f"job,duration (h),due date\nA,1,{text}\nB,1,00000000\n", origin=MARCH)
    assert [job.due for job in problem.jobs] == [due, None]


@pytest.mark.parametrize("cells", [("20270231", "20270301"), ("270301", "270302"), ("20270301", "2027031")])
def test_numbers_that_are_nearly_dates_are_refused(error, cells):
    assert "column C (due date)" in error("job,duration (h),due date\nA,1,{}\nB,1,{}\n".format(*cells))


def test_large_plain_numbers_stay_numbers(read):
    assert read("job,duration,due\nA,1,20270301\nB,1,31000000\n").jobs[0].due == 20270301


def test_a_time_of_day_in_a_column_of_its_own(read):
    problem = read("job,duration (h),Due Date,Due Time\nA,1,20270302,14:30\nB,1,20270302,\n", origin=MARCH)
    assert [job.due for job in problem.jobs] == [DAY + 870, 2 * DAY]
    assert problem.notes.date_only == {"B"}


def test_now_is_the_clock():
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(hours=2)
    assert 120 <= parse_instant("Now", Timeline(start, MINUTE)) <= 125
    assert parse_instant("2027-03-02", Timeline(MARCH, MINUTE), closes=True) == 2 * DAY
    with pytest.raises(InputError, match="no dates"):
        parse_instant("now", None)
