"""Read the command's problem and plan, and keep its outputs from harming them."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

import lrshop
from lrshop.cli import examples
from lrshop.cli.input_options import input_paths, read_problem
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.files.atomic import check_writable
from lrshop.model.problem import Problem
from lrshop.model.result import Result


def load_problem(args: argparse.Namespace, timeline: Timeline | None = None) -> Problem:
    if args.problem.startswith(examples.PREFIX) and not os.path.exists(args.problem):
        return examples.read_example(args)
    return read_problem(args, timeline=timeline)


def load_problem_and_plan(args: argparse.Namespace, path: str) -> tuple[Problem, Result]:
    """Read the problem, and a saved result or a table of start times, so that both count the same ticks."""
    from lrshop.readers import tables

    if not tables.is_table(path):
        result = lrshop.read_result(path)
        return load_problem(args, result.timeline), result
    problem = load_problem(args)
    rows = tables.read_plan(path, problem)
    return problem, Result(
        status="feasible",
        stop_reason=None,
        cost=None,
        lower_bound=0,
        runtime=0,
        schedule=rows,
        certificate={},
        timeline=problem.timeline,
    )


def check_outputs(args: argparse.Namespace, outputs: Iterable[str], *other_inputs: str | None) -> None:
    """Refuse now what could not be written after the search, or would replace something that the command reads."""
    inputs = [path for path in (*input_paths(args), *map(Path, filter(None, other_inputs))) if path.exists()]
    for output in outputs:
        check_writable(output)
        for path in inputs:
            if os.path.exists(output) and path.samefile(output):
                raise InputError(f"cannot write {output}: it would replace the input {path}")
