import pytest

from lrshop import Job, Machine, Operation, Option, Problem, Workcenter

HEADER = "job,operation,workcenter,duration,due"


def test_whole_numbers_stay_as_they_are(read, caplog):
    problem = read("""
        job,workcenter,duration,due,weight,release,deadline,family
        007,saw,4,10,2.5,1,30,A
        7,mill,0,-3,,,,
        007,mill,3,,,,,
    """)
    cut, mill = Operation("1", (Option("saw", 4),)), Operation("2", (Option("mill", 3),))
    assert problem == Problem(
        (Workcenter("saw", (Machine("saw#1"),)), Workcenter("mill", (Machine("mill#1"),))),
        (Job("007", (cut, mill), 2.5, 1, 10, 30, "A"), Job("7", (Operation("1", (Option("mill", 0),)),), due=-3)),
    )
    assert not caplog.messages


def test_without_work_centres_there_is_one_pool(read):
    [pool] = read("job,duration,due\nA,1,2\n", machines=3).workcenters
    assert [machine.name for machine in pool.machines] == ["machine#1", "machine#2", "machine#3"]


@pytest.mark.parametrize("count", [0, "-1", 1.5, 10**9])
def test_a_bad_count_of_machines_is_refused(error, count):
    assert "--machines" in error("job,duration,due\nA,1,2\n", machines=count)


def test_after_overrides_the_order_of_rows(read):
    [job] = read(f"""
        {HEADER},after,lag,resumable
        A,cut,saw,1,9,,,
        A,cast,oven,1,,-,,yes
        A,join,bench,1,,"Cut, cast",2,no
        A,pack,bench,1,,,,
    """).jobs
    assert [(op.after, op.lag, op.resumable) for op in job.operations] == [
        (None, 0, False),
        ((), 0, True),
        (("cut", "cast"), 2, False),
        (None, 0, False),
    ]


def test_a_row_may_leave_its_jobs_family(read):
    [job] = read("job,duration,due,family\nA,1,9,red\nA,1,,\nA,1,,blue\nA,1,,-\n").jobs
    assert [op.family or job.family for op in job.operations] == ["red", "red", "blue", None]


def test_a_job_may_be_named_on_its_first_row_only(read, caplog):
    assert [len(job.operations) for job in read("job,duration,due\nA,1,9\n,2,\nB,3,9\n").jobs] == [2, 1]
    assert "continue the job above" in caplog.text


def test_all_errors_come_at_once_with_their_places(error):
    message = error(f"""
        Week 9

        {HEADER},weight,after
        A,cut,saw,soon,10,1,
        A,cut,saw,2,11,1,
        B,one,,-2,5,heavy,two
        B,two,saw,,,,
        C,one,saw,1,5,1,ones
        ,one,saw,1,5,1,
    """)
    assert message.startswith("10 errors")
    for expected in (
        "orders.csv, row 4, column D (duration): 'soon' is not a duration",
        "row 5, column B (operation): job 'A' already has an operation 'cut', in row 4",
        "row 5, column E (due): job 'A' has the due 11 here, but 10 in row 4",
        "row 6, column C (workcenter): the work centre is missing",
        "row 6, column D (duration): '-2' is negative",
        "row 6, column F (weight): 'heavy' is not a number",
        "row 6, column G (after): job 'B': the operations",
        "row 7, column D (duration): the duration is missing",
        "row 8, column G (after): job 'C': unknown operation 'ones' (did you mean 'one'?)",
        "row 9, column A (job): the job is missing",
    ):
        assert expected in message


def test_a_long_list_of_errors_is_cut_but_counted(error):
    message = error("job,duration,due\n" + "A,x,1\n" * 500)
    assert message.startswith("500 errors")
    assert message.endswith("and 300 more")


@pytest.mark.parametrize(("priority", "weights"), [("high-first", [1, 3]), ("low-first", [3, 1]), ("ignore", [1, 1])])
def test_a_priority_needs_its_direction(read, error, priority, weights):
    table = "job,duration,due,Priority\nA,1,1,1\nB,1,1,3\n"
    assert "--priority low-first" in error(table)
    assert [job.weight for job in read(table, priority=priority).jobs] == weights


def test_priorities_in_words_have_a_direction(read):
    assert [job.weight for job in read("job,duration,due,priority\nA,1,1,High\nB,1,1,low\n").jobs] == [4, 1]


def test_other_headers_are_mapped(read, error):
    table = "Auftrag;Dauer;Termin;Weight\nA;2;5;800\n"
    assert "--column due=HEADER" in error(table)
    columns = {"job": "auftrag", "duration": "Dauer", "due": "Termin", "weight": None}
    assert read(table, columns=columns) == read("job,duration,due\nA,2,5\n")
    assert "no header 'Start'" in error(table, columns=columns | {"release": "Start"})
    assert "did you mean 'due'" in error(table, columns={"dew": "Termin"})


def test_two_columns_for_one_field_are_named(read, error):
    table = "job,Runtime,Processing Time,due\nA,2,3,5\n"
    assert "columns B (Runtime) and C (Processing Time)" in error(table)
    assert read(table, columns={"duration": "Runtime"}).jobs[0].operations[0].options[0].duration == 2


def test_ignored_columns_are_reported(read, caplog):
    [job] = read("job,duration,due,Customer,Weight (kg),Machine hours,,\nA,2,5,Acme,80,7,,call back\n").jobs
    assert (job.weight, job.operations[0].options) == (1, (Option("machine", 2),))
    assert caplog.messages == [
        "orders.csv: ignored the column 'column H'",
        "orders.csv: 'Customer', 'Weight (kg)', 'Machine hours' do not affect the plan, and are only carried along",
        "orders.csv names no machines, so all work shares one; see --machines",
    ]


def test_a_last_job_named_total_is_kept_unless_it_is_the_total(read):
    assert [len(read(f"Task,duration,due\nA,1,5\nB,2,5\nTotal,{time},5\n").jobs) for time in (3, 4)] == [2, 3]


def test_spellings_of_a_work_centre(read, caplog):
    problem = read("job,machine,duration,due\nA,saw,1,1\nB,Saw,1,1\nC,Saw,1,1\nD,Saw.,1,1\n")
    assert [center.name for center in problem.workcenters] == ["Saw", "Saw."]
    assert "'saw' is taken to be 'Saw'" in caplog.text
    assert "'Saw.' is kept apart from 'Saw'" in caplog.text


def test_codes_of_operations_out_of_order_get_a_notice(read, caplog):
    [job] = read("job,op code,workcenter,duration,due\nA,20,mill,1,5\nA,10,saw,1,5\n").jobs
    assert [op.name for op in job.operations] == ["20", "10"]
    assert "order of their rows" in caplog.text


def test_due_dates_are_needed_unless_nothing_uses_them(read, error):
    assert "no due column" in error("job,duration\nA,1\n")
    assert read("job,duration\nA,1\n", objective="flow_time").objective == "flow_time"
    assert read("job,duration,deadline\nA,1,4\n").jobs[0].deadline == 4


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"due_factor": 1.3}, "does not apply to a table"),
        ({"date_order": "ymd"}, "one of dmy, mdy"),
        ({"timezone": "Mars/Base"}, "no known zone"),
        ({"origin": "soon"}, "--origin"),
        ({"unit": "0"}, "--unit"),
        ({"duration_unit": "5"}, "--duration-unit"),
        ({"due_time": "late"}, "--due-time"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"delimiter": "ab"}, "--delimiter"),
        ({"shifts": "nowhere.csv"}, "cannot read nowhere.csv"),
        ({"setups": 5}, "DataFrame"),
    ],
)
def test_bad_options_are_named(error, options, expected):
    assert expected in error("job,duration,due\nA,1,1\n", **options)
