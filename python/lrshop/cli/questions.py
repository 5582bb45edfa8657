"""The questions of ``what-if``, from a file and from flags."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from lrshop import scenarios
from lrshop.cli import inputs
from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.readers import tables
from lrshop.reports.times import PlannerUnits
from lrshop.scenarios import Combined, Scenario


def order_files(args: Namespace) -> list[str]:
    return [values[0] for flag, values in args.questions if flag == "--accept-order"]


def read_questions(args: Namespace, problem: Problem) -> list[Scenario]:
    """Return those of the file, and then those of the flags in the order in which they were given."""
    questions: list[Scenario] = []
    if args.scenarios is not None and tables.is_table(args.scenarios):
        questions += inputs.load_questions(args, args.scenarios, problem)
    elif args.scenarios is not None:
        questions += scenarios.read(args.scenarios, problem)
    for flag, values in args.questions:
        with fields.inside(flag):
            questions.append(_question(args, problem, flag, *values))
    if args.together and len(questions) > 1:
        questions.append(Combined("all of these together", questions))
    return questions


def _question(args: Namespace, problem: Problem, flag: str, name: str, *values: str) -> Scenario:
    by_name = {
        "--add-machine": scenarios.AddMachine,
        "--remove-machine": scenarios.RemoveMachine,
        "--add-unit": scenarios.AddUnits,
        "--remove-unit": scenarios.RemoveUnits,
        "--cancel-order": scenarios.CancelOrder,
    }
    if flag in by_name:
        return by_name[flag](name)  # type: ignore[no-any-return]
    if flag == "--accept-order":
        orders = inputs.load_new_orders(args, name, problem)
        what = f"order {orders[0].job.name}" if len(orders) == 1 else f"the {len(orders):,} orders of {Path(name).name}"
        return Combined(f"accept {what}", orders)
    if flag == "--change-weight":
        try:
            return scenarios.ChangeWeight(name, float(values[0]))
        except ValueError:
            raise InputError(f"the weight must be a number, not {values[0]!r}") from None
    if flag == "--change-due":
        due = tables.parse_instant(values[0], problem.timeline, "the due date", closes=True)
        return Combined(f"order {name} due {values[0]}", [scenarios.ChangeDue(name, due)])
    start = tables.parse_instant(values[0], problem.timeline, "the start")
    end = tables.parse_instant(values[1], problem.timeline, "the end", closes=True)
    when = f"from {PlannerUnits(problem.timeline).stretch_text(start, end)}"
    if flag == "--absence":
        return Combined(f"one {name} away {when}", [scenarios.Absence(name, start, end)])
    kind = scenarios.Overtime if flag == "--overtime" else scenarios.Downtime
    return Combined(f"{flag[2:]} on {name} {when}", [kind(start=start, end=end, **{_kind_of(problem, name): name})])


def _kind_of(problem: Problem, name: str) -> str:
    """Tell whether the name is that of a work centre, a machine or a resource, looking in that order."""
    known = {
        "workcenter": [center.name for center in problem.workcenters],
        "machine": [machine.name for center in problem.workcenters for machine in center.machines],
        "resource": [resource.name for resource in problem.resources],
    }
    for kind, names in known.items():
        if name in names:
            return kind
    raise fields.unknown("work centre, machine or resource", name, [each for names in known.values() for each in names])
