import pytest

import lrshop
from lrshop import Pallet, PeriodicDowntime, ScheduledOperation, build_fms
from support.checker import schedule_cost, setup_between

# Tables 3, 6 and 9: the jobs of each machine, in order.
PRINTED = {
    "example1": "1 2 3 11 12 | 5 4 6 7 8 9 10",
    "example2": "1 2 3 15 | 4 5 24 25 | 7 6 8 9 | 10 11 12 13 14 16 19 17 20 21 18 22 23",
    "example3": """84 | 25 28 29 31 32 33 39 40 41 35 36 38 37 34 27 30 26
        | 61 62 58 48 49 50 45 51 46 47 63 53 54 55 56 57 43 60 44 42 52 59 | 65 66 68 67 69 64 87 88
        | 71 72 74 73 70 89 | 75 19 15 4 5 6 20 17 7 1 18 16 24 8 22 3 13 10 12 9 2 21 11 23 14
        | 76 85 | 78 77 79 | 80 86 | 82 81 83""",
}
# Table 11: each job's machine, and the first period of each of its operations.
TABLE_11 = [
    (2, [12, 15, 18, 24, 34, 36, 37]),
    (1, [14, 18, 22, 103, 113, 114, 115]),
    (2, [3, 6, 11, 12, 24, 25, 26]),
    (3, [39, 41, 44, 89, 137, 138, 139]),
    (3, [7, 9, 16, 17, 89, 90, 91]),
    (1, [32, 37, 59, 113, 127, 128, 129]),
    (2, [9, 12, 17, 30, 78, 79, 81]),
    (1, [30, 33, 36, 55, 103, 104, 106]),
    (2, [28, 30, 35, 78, 128, 129, 131]),
    (1, [1, 3, 6, 7, 55, 56, 57]),
]


@pytest.mark.parametrize(("name", "cost"), [("example1", 274), ("example2", 930), ("example3", 3750 + 1166)])
def test_the_printed_sequences_cost_what_the_errata_say(name, cost):
    problem, rows = lrshop.example(name), []
    (center,) = problem.workcenters
    for machine, sequence in zip(center.machines, PRINTED[name].split("|"), strict=True):
        end, family = machine.available_from, machine.initial_family
        for job in (problem.jobs[int(number) - 1] for number in sequence.split()):
            start = end + setup_between(center, family, job.family)[0]
            end, family = start + job.operations[0].options[0].duration, job.family
            rows.append(ScheduledOperation(job.name, "1", machine.name, start, end))
    assert schedule_cost(problem, rows) == cost


def test_table_11_is_a_schedule_of_the_fms_at_the_printed_cost():
    problem, rows = lrshop.example("fms"), []
    for job, (number, periods) in zip(problem.jobs, TABLE_11, strict=True):
        for op, period in zip(job.operations, periods, strict=True):
            center, duration = op.options[0]
            machine = f"{center}#{number if center == 'NC' else 1}"
            rows.append(ScheduledOperation(job.name, op.name, machine, period - 1, period - 1 + duration))
    assert schedule_cost(problem, rows) == 50_435


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(lrshop.InputError, match="example1, example2, example3, fms"):
        lrshop.example("example4")


def test_a_cell_of_ones_own():
    times = {"pool_travel": 4, "machine_travel": 5, "mount": 6, "unmount": 7}
    problem = build_fms([Pallet("p", 20, due=9, weight=3, release=2)], **times, vehicles=2, stations=4, machines=5)
    assert [len(center.machines) for center in problem.workcenters] == [2, 4, 5]
    assert [op.options[0].duration for op in problem.jobs[0].operations] == [4, 6, 5, 20, 5, 7, 4]
    assert lrshop.solve(problem, iterations=1).cost == 3 * (2 + 51 - 9) ** 2


@pytest.mark.parametrize(
    ("empty_travel", "second_start"), [(False, 2), (True, 2 + 2), ((0, 0), 2), ((5, 1), 2 + 5), ([1, 9], 2 + 1)]
)
def test_a_vehicle_goes_back_empty_for_the_next_pallet(empty_travel, second_start):
    problem = build_fms([Pallet(name, 10) for name in "pq"], empty_travel=empty_travel)
    machines = ["RGV#1", "PPA#1", "RGV#1", "NC#1", "RGV#1", "PPA#1", "RGV#1"]

    def plan(start):
        """The first trips follow each other closely, and all else is far apart."""
        starts = [[first, *range(then, then + 600, 100)] for first, then in ((0, 100), (start, 1000))]
        return [
            ScheduledOperation(job.name, op.name, machine, time, time + op.options[0].duration)
            for job, times in zip(problem.jobs, starts, strict=True)
            for op, machine, time in zip(job.operations, machines, times, strict=True)
        ]

    lrshop.check_plan(problem, plan(second_start))
    with pytest.raises(lrshop.VerificationError):
        lrshop.check_plan(problem, plan(second_start - 1))


def test_the_way_from_the_pool_to_the_machines_passes_the_preparation_area():
    vehicles = build_fms([], empty_travel=(5, 3)).workcenters[0]
    assert setup_between(vehicles, "pool", "NC") == setup_between(vehicles, "NC", "pool") == (8, 0)


@pytest.mark.parametrize("method", ["auto", "paper", "augmented"])
@pytest.mark.parametrize(("vehicles", "end"), [(1, 28), (2, 20)])
def test_the_feeding_vehicle_carries_no_pallet(method, vehicles, end):
    # Trips take [0, 4), [10, 14), [20, 24). The pallet travels over [4, 6), [9, 10), [24, 25) and [26, 28),
    # or over [0, 2), [5, 6), [16, 17) and [18, 20) with a second vehicle.
    problem = build_fms([Pallet("p", 10, due=0)], vehicles=vehicles, tool_feeding=PeriodicDowntime(0, 4, 10))
    result = lrshop.solve(problem, method=method, iterations=20)
    assert lrshop.verify(problem, result).cost == end**2


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"vehicles": 0}, "vehicles"),
        ({"machines": 1.5}, "machines"),
        ({"mount": -1}, "mount"),
        ({"empty_travel": 2}, "empty_travel"),
        ({"empty_travel": (1, -1)}, "empty_travel"),
        ({"tool_feeding": (0, 4, 10)}, "tool_feeding"),
        ({"pallets": [("p", 3)]}, "pallet 1"),
        ({"pallets": [Pallet("p", -3)]}, "'p'.*machining"),
    ],
)
def test_a_bad_cell_is_named(options, culprit):
    with pytest.raises(lrshop.InputError, match=culprit):
        build_fms(**{"pallets": [Pallet("p", 3)], **options})
