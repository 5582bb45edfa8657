"""The bundled examples: ``lrshop example``, and ``example:NAME`` in place of a problem file."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

import lrshop
from lrshop.cli.console import Exit, say
from lrshop.cli.input_options import read_problem
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write, check_writable
from lrshop.model.problem import Problem
from lrshop.model.words import size_text
from lrshop.paper.examples import EXAMPLE_NAMES

PREFIX = "example:"
TEMPLATE = "template"
TEMPLATES = (TEMPLATE, "full-template")
_TEMPLATE_FILE = "orders.xlsx"


def read_example(args: argparse.Namespace, timeline: Timeline | None = None) -> Problem:
    """Read ``example:NAME`` as its file would be read, so that the reading flags mean the same."""
    name = args.problem.removeprefix(PREFIX)
    with TemporaryDirectory() as folder:
        path = _write(name, Path(folder) / _default_file(name))[0]
        try:
            return read_problem(argparse.Namespace(**{**vars(args), "problem": str(path)}), timeline=timeline)
        except InputError as error:
            raise InputError(str(error).replace(str(path), args.problem)) from None


def run(args: argparse.Namespace) -> Exit:
    if args.name is None and args.output is None:
        say(_listing())
        return Exit.DONE
    name = (args.name or TEMPLATE).removeprefix(PREFIX)
    target = Path(_default_file(name) if args.output is None else args.output)
    # Drafted elsewhere first, because a CSV template is several files, and any of them may hold someone's own data.
    with TemporaryDirectory() as folder:
        drafts = _write(name, Path(folder) / target.name)
        contents = {target.with_name(draft.name): draft.read_bytes() for draft in drafts}
    for path, content in contents.items():
        check_writable(path)
        if not args.force and path.is_file() and path.read_bytes() not in (b"", content):
            raise InputError(f"{path} is already there: name another file with --output, or replace it with --force")
    for path, content in contents.items():
        with atomic_write(path) as file:
            file.write(content)
    say(f"Wrote {', '.join(map(str, contents))}. Next: lrshop solve {shlex.quote(str(target))} --output plan.html")
    return Exit.DONE


def _default_file(name: str) -> str:
    return _TEMPLATE_FILE if name in TEMPLATES else f"{name}.json"


def _write(name: str, path: Path) -> list[Path]:
    if name not in (*TEMPLATES, *EXAMPLE_NAMES):
        raise InputError(f"there is no example {name!r}: choose from {', '.join((*TEMPLATES, *EXAMPLE_NAMES))}")
    endings = (".xlsx", ".csv") if name in TEMPLATES else (".json",)
    if path.suffix.lower() not in endings:
        raise InputError(f"the file of the example {name!r} must end in {' or '.join(endings)}")
    if name in TEMPLATES:
        from lrshop.readers.tables import write_template

        return write_template(path, full=name != TEMPLATE)
    lrshop.example(name).save(path)
    return [path]


def _listing() -> str:
    lines = [f"{TEMPLATE:<10}A filled-in order workbook with machines, setups, shifts and downtime, to copy and edit"]
    lines += [f"{name:<10}From the paper: {size_text(lrshop.example(name))}" for name in EXAMPLE_NAMES]
    lines += ["", f"Besides, {TEMPLATES[1]} has operators, quantities, links and every other kind of column."]
    return "\n".join([*lines, "Write one: lrshop example NAME", f"Solve one: lrshop solve {PREFIX}NAME"])
