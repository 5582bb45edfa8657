"""The paper's four instances. Its periods count from 1, so "available from instant 10" is tick 9."""

from __future__ import annotations

from collections.abc import Callable

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Machine, Operation, Option, Problem, Setup, Workcenter
from lrshop.paper.fms import Pallet, build_fms

# A family is (name, setup time, processing time, [(weight, due date) of each job]). Jobs are numbered in this order.
Family = tuple[str, int, int, list[tuple[int, int]]]
SETUP_COST_PER_TICK = 5

# fmt: off
TABLES_1_AND_2: list[Family] = [
    ("A", 40, 4, [(2, 41), (2, 41), (2, 61)]),
    ("B", 20, 2, [(2, 71), (2, 46)]),
    ("C", 30, 3, [(2, 31), (2, 31), (2, 31), (2, 36), (2, 56)]),
    ("D", 10, 1, [(2, 26), (2, 61)]),
]
TABLES_4_AND_5: list[Family] = [
    ("A", 40, 4, [(6, 21), (2, 21), (5, 101)]),
    ("B", 50, 5, [(2, 61), (8, 101)]),
    ("C", 80, 8, [(2, 61), (2, 41), (5, 76), (2, 126)]),
    ("D", 20, 2, [(1, 61), (2, 20), (2, 66), (1, 101), (6, 126)]),
    ("E", 60, 6, [(2, 126)]),
    ("F", 70, 7, [(2, 61), (2, 126), (2, 176), (2, 76), (2, 101), (2, 101), (2, 151), (2, 151)]),
    ("G", 30, 3, [(2, 176), (2, 76)]),
]
TABLES_7_AND_8: list[Family] = [
    ("A", 10, 1, [(1, 1), (9, 121), (1, 131), (5, 11), (1, 11), (1, 11), (1, -29), (1, 71), (1, 71), (1, 71), (1, 71),
                  (1, 71), (1, 81), (1, 81), (6, 21), (1, 21), (1, 21), (1, 51), (9, -9), (1, -9), (1, 101), (1, 101),
                  (1, 101), (1, 91)]),
    ("B", 20, 2, [(1, -19), (1, 151), (1, 151), (1, 1), (1, 1), (1, 131), (1, -9), (1, -9), (1, -9), (1, 81), (1, 71),
                  (1, 71), (1, 71), (1, 41), (1, 11), (1, 11), (1, 11)]),
    ("C", 30, 3, [(1, 251), (1, 241), (1, 201), (1, 21), (1, 21), (1, 21), (1, 21), (1, 21), (1, 21), (1, 21),
                  (1, 71), (1, 71), (1, 91), (1, 91), (1, 91), (1, 51), (1, 11), (6, 121), (1, 101), (1, 1), (1, 1),
                  (1, 31)]),
    ("D", 40, 4, [(1, 181), (1, 1), (9, 11), (1, 91), (1, 41), (1, 151)]),
    ("E", 50, 5, [(6, 191), (1, 51), (1, 51), (16, 21), (6, 101)]),
    ("F", 60, 6, [(16, 71)]),
    ("G", 70, 7, [(1, 31)]),
    ("H", 80, 8, [(6, 601), (1, 111), (1, 101)]),
    ("I", 90, 9, [(1, 81)]),
    ("J", 100, 10, [(9, 91), (1, 201), (1, 201)]),
    ("K", 110, 11, [(1, 111)]),
    ("L", 120, 12, [(6, 91)]),
    ("M", 150, 15, [(1, 421)]),
    ("N", 160, 16, [(1, 241), (1, 171)]),
    ("O", 200, 20, [(1, 241)]),
]
# (weight, machining time, due date)
TABLE_10 = [
    (1, 6, 11), (1, 10, 21), (2, 12, 1), (1, 48, 41), (2, 72, 51),
    (3, 12, 101), (3, 48, 51), (3, 48, 61), (3, 48, 71), (1, 48, 1),
]
# fmt: on


def _multiclass(families: list[Family], available_from: list[int]) -> Problem:
    """Build an example of section 3.1, where the first machine starts in family A, the second in B, and so on."""
    machines = tuple(Machine(f"M{n + 1}", time, families[n][0]) for n, time in enumerate(available_from))
    setups = tuple(Setup(name, time, SETUP_COST_PER_TICK * time) for name, time, _, _ in families)
    rows = [(name, duration, weight, due) for name, _, duration, jobs in families for weight, due in jobs]
    jobs = tuple(
        Job(str(number), (Operation("1", (Option("M", duration),)),), weight, due=due, family=name)
        for number, (name, duration, weight, due) in enumerate(rows, 1)
    )
    return Problem((Workcenter("M", machines, setups),), jobs)


def _fms() -> Problem:
    return build_fms(Pallet(str(n), time, due, weight) for n, (weight, time, due) in enumerate(TABLE_10, 1))


_BUILDERS: dict[str, Callable[[], Problem]] = {
    "example1": lambda: _multiclass(TABLES_1_AND_2, [0] * 2),
    "example2": lambda: _multiclass(TABLES_4_AND_5, [0] * 4),
    "example3": lambda: _multiclass(TABLES_7_AND_8, [0] * 5 + [9] * 5),
    "fms": _fms,
}
EXAMPLE_NAMES = tuple(_BUILDERS)


def example(name: str) -> Problem:
    """Return one of the instances of Narahari and Srigopal (1996).

    Args:
        name: ``example1``, ``example2`` or ``example3``, which are pools with setups, or the job shop ``fms``.

    Returns:
        The problem, with the paper's objective.

    Raises:
        InputError: If there is no such example.

    Examples:
        >>> len(lrshop.example("example3").jobs)
        89
    """
    if name not in EXAMPLE_NAMES:
        raise InputError(f"there is no example {name!r}: choose from {', '.join(EXAMPLE_NAMES)}")
    return _BUILDERS[name]()
