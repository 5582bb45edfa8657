import argparse
from datetime import datetime, timedelta

import pytest

import lrshop
from lrshop.cli.input_options import add_input_arguments, input_paths, read_problem


def parse(*words):
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    return parser.parse_args(map(str, words))


def test_flags_are_the_keywords_of_read(write):
    path = write("Nr;Dauer;due\nA;1,500;03/04/2027\n")
    flags = "--column job=Nr --column duration=Dauer --machines 2 --decimal comma --duration-unit h --date-order dmy"
    problem = read_problem(parse(path, *flags.split(), "--origin", "2027-04-03", "--unit", "30 min"))
    [job] = problem.jobs
    assert (job.due, job.operations[0].options[0].duration, len(problem.workcenters[0].machines)) == (48, 3, 2)
    with pytest.raises(lrshop.InputError, match="FIELD=HEADER"):
        read_problem(parse(path, "--column", "Nr"))


def test_only_a_table_takes_the_earlier_timeline(write):
    timeline = lrshop.Timeline(datetime(2027, 3, 1), timedelta(hours=1))
    assert read_problem(parse(write("job,duration,due\nA,1 h,2027-03-01\n")), timeline=timeline).jobs[0].due == 24
    assert read_problem(parse(write("1 1\n0 10\n", "shop"), "--due-factor", 1.3), timeline=timeline).jobs[0].due == 13


def test_every_input_file_is_known(write):
    orders, shifts, setups = (write("", name) for name in ("orders.csv", "orders.shifts.csv", "s.csv"))
    assert set(input_paths(parse(orders, "--setups", setups, "--machines", 2))) == {orders, shifts, setups}
