"""Read the command's problem, plan and progress, and keep its outputs from harming them."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import lrshop
from lrshop.cli import examples
from lrshop.cli.input_options import input_paths, read_problem, table_options
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.files.atomic import check_writable
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.readers import tables

if TYPE_CHECKING:
    from lrshop.replan.actuals import Actual
    from lrshop.replan.changes import AcceptOrder, Scenario


def load_problem(args: argparse.Namespace, timeline: Timeline | None = None, previous: Result | None = None) -> Problem:
    if _is_example(args):
        return examples.read_example(args, timeline)
    return read_problem(args, timeline=timeline, previous=previous)


def load_problem_and_plan(args: argparse.Namespace, path: str) -> tuple[Problem, Result]:
    """Read the problem, and a saved result or a table of start times, so that both count the same ticks.

    Finished rows that the plan holds stay in the problem, unless the plan is only where a fresh search starts.
    """
    keeps_past = getattr(args, "command", None) != "solve"
    if not tables.is_table(path):
        result = lrshop.read_result(path)
        return load_problem(args, result.timeline, result if keeps_past else None), result
    plan = tables.PlanTable(path, **table_options(args, of_any_table=True))
    result = Result(
        status="feasible", stop_reason=None, cost=None, lower_bound=0, runtime=0, schedule=(), certificate={}
    )
    # Without a saved timeline, the problem's own first day may come after the plan's.
    if args.origin is None and _order_table(args):
        args = argparse.Namespace(**vars(args), latest_origin=plan.first_moment())
    problem = load_problem(args, previous=replace(result, schedule=plan.names()) if keeps_past else None)
    return problem, replace(result, schedule=plan.rows(problem), setups=plan.setups(problem), timeline=problem.timeline)


def load_progress(
    args: argparse.Namespace, problem: Problem, previous: Result, now: int
) -> tuple[Problem, list[Actual]]:
    """Return the progress in the order table, on the plan, and in ``--progress``. The last of these wins."""
    from lrshop.readers.tables.options import TableOptions
    from lrshop.readers.tables.progress import export_progress, plan_progress, read_progress

    options = table_options(args) | {"previous": previous}
    shared = table_options(args, of_any_table=True) | {"previous": previous}
    actuals = []
    if _order_table(args):
        actuals += export_progress(args.problem, problem, now, TableOptions.of(options))
    if tables.is_table(args.previous):
        actuals += plan_progress(args.previous, problem, now, TableOptions.of(shared))
    for path in args.progress:
        actuals += read_progress(path, problem, now=now, **shared)
    return problem, list({(each.job, each.operation): each for each in actuals}.values())


def load_new_orders(args: argparse.Namespace, path: str, problem: Problem) -> list[AcceptOrder]:
    """Read a table of further orders for the problem's shop."""
    from lrshop.readers.tables.new_orders import read_new_orders

    return read_new_orders(path, problem, _order_table(args), **table_options(args))


def load_questions(args: argparse.Namespace, path: str, problem: Problem) -> list[Scenario]:
    """Read a table of what-if questions."""
    return tables.read_questions(path, problem, _order_table(args), **table_options(args))


def check_outputs(args: argparse.Namespace, outputs: Iterable[str], *other_inputs: str | None) -> None:
    """Refuse now what could not be written after the search, or would replace something that the command reads."""
    inputs = [path for path in (*input_paths(args), *map(Path, filter(None, other_inputs))) if path.exists()]
    for output in outputs:
        check_writable(output)
        for path in inputs:
            if os.path.exists(output) and path.samefile(output):
                raise InputError(f"cannot write {output}: it would replace the input {path}")


def _is_example(args: argparse.Namespace) -> bool:
    return args.problem.startswith(examples.PREFIX) and not os.path.exists(args.problem)


def _order_table(args: argparse.Namespace) -> str | None:
    return None if _is_example(args) or args.format or not tables.is_table(args.problem) else args.problem
