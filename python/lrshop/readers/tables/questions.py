"""What-if questions from a table: a row for each change, and one name for the changes that go together."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.readers.tables.grid import Cell, Findings, as_text
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.instants import end_of_day, ticks_of, time_values
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.needs import units
from lrshop.readers.tables.new_orders import read_new_orders
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.paths import FilePath
from lrshop.readers.tables.quantities import Quantities
from lrshop.readers.tables.sources import load_grids
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.times import TimeValue
from lrshop.readers.tables.vocabulary import QUESTIONS
from lrshop.replan.changes import Combined, Scenario
from lrshop.replan.scenario_json import TYPES

_OTHER_WORDS = {
    "add_machine": "add a machine, add machines, extra machine",
    "remove_machine": "remove a machine",
    "add_units": "add unit, add operator, add operators, add resource, hire",
    "remove_units": "remove unit, remove operator, remove resource",
    "absence": "absent, sick, leave",
    "downtime": "breakdown, maintenance, down",
    "overtime": "extra shift",
    "accept_order": "rush order, new order, add order",
    "cancel_order": "cancel",
    "change_due": "change due date, due, due date",
    "change_weight": "weight",
}
_TYPES = {key_of(word): kind for kind in TYPES for word in (kind, *_OTHER_WORDS.get(kind, kind).split(","))}
_COLUMN_OF = {"available_from": "start", "units": "count"}


def read_questions(path: FilePath, problem: Problem, beside: FilePath | None = None, **options: Any) -> list[Scenario]:
    """Read the scenarios. ``beside`` and the options are the problem's own table and how it is read."""
    settings, findings = TableOptions.of(options), Findings()
    headers = [Header(grid, QUESTIONS) for grid in load_grids(Path(path), settings, findings)]
    header = max(headers, key=lambda each: ("type" in each.candidates, len(each.candidates)), default=None)
    if header is None or "type" not in header.candidates:
        raise InputError(
            f"{Path(path).name}: questions need a column change, with one of {', '.join(TYPES)} on each row"
        )
    table = header.table(findings)
    table["type"].require("the change")
    values = _values(table, problem, settings)
    findings.raise_errors()
    groups: dict[str | int, list[Scenario]] = {}
    for row, (name, kind) in enumerate(zip(table["name"].names(), table["type"].convert(_type), strict=True)):
        given = {field: own[row] for field, own in values.items() if table[field].cells[row] != ""}
        try:
            if kind == "accept_order":
                if "file" not in given:
                    raise InputError("accept_order needs the column file, which names a table of the new orders")
                orders = read_new_orders(Path(path).parent / given["file"], problem, beside, **options)
                wanted = [each for each in orders if given.get("job", each.job.name) == each.job.name]
                if not wanted:
                    raise fields.unknown("job", given.get("job"), (each.job.name for each in orders))
                groups.setdefault(name or row, []).extend(wanted)
            elif kind is not None:
                groups.setdefault(name or row, []).append(_change(kind, given, problem))
        except InputError as error:
            findings.error(table.place(row), str(error))
    if not table.rows:
        findings.error(table.grid.place, "there are no questions below the header")
    findings.raise_errors()
    findings.log_notices()
    return [
        Combined(name if isinstance(name, str) else ", ".join(map(str, changes))[:1000], changes)
        if isinstance(name, str) or len(changes) > 1
        else changes[0]
        for name, changes in groups.items()
    ]


def _type(cell: Cell) -> str:
    if (kind := _TYPES.get(key_of(as_text(cell)))) is None:
        raise InputError(f"{fields.unknown('change', as_text(cell), TYPES)}; the changes are {', '.join(TYPES)}")
    return kind


def _values(table: Table, problem: Problem, options: TableOptions) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {f: table[f].names() for f in ("workcenter", "machine", "resource", "job", "file")}
    values["count"] = table["count"].convert(units)
    values["weight"] = table["weight"].convert(Quantities([table["weight"].cells], options.decimal).amount)
    for field in ("start", "end", "due"):
        times: list[TimeValue | None] = time_values(table, field, problem.timeline, options)
        times = times if field == "start" else list(map(end_of_day, times))
        values[field] = ticks_of(table, field, times, problem.timeline, "up" if field == "start" else "down")
    return values


def _change(kind: str, given: dict[str, Any], problem: Problem) -> Scenario:
    parts = {part.name: part for part in dataclasses.fields(TYPES[kind])}
    given = _with_owner(given, problem, parts)
    values = {name: given.pop(_COLUMN_OF.get(name, name)) for name in parts if _COLUMN_OF.get(name, name) in given}
    if given:
        raise InputError(f"{kind} takes no {next(iter(given))}")
    for name, part in parts.items():
        if part.default is dataclasses.MISSING and name not in values:
            raise InputError(f"{kind} needs its {name}" + f"; write {DASHES[0]} for none" * (name == "due"))
    change: Scenario = TYPES[kind](**values)
    return change


def _with_owner(given: dict[str, Any], problem: Problem, wanted: dict[str, Any]) -> dict[str, Any]:
    """A work centre, a machine or a resource may stand in the column of any of them."""
    known = {
        "workcenter": [center.name for center in problem.workcenters],
        "machine": [machine.name for center in problem.workcenters for machine in center.machines],
        "resource": [resource.name for resource in problem.resources],
    }
    filled = [field for field in ("machine", "resource", "workcenter") if field in given]
    if not filled:
        return given
    rest = {field: value for field, value in given.items() if field not in known}
    for field in dict.fromkeys((filled[0], *known)):
        for name in known[field] if field in wanted else ():
            if any(folded(name) == folded(given[each]) for each in (filled if "machine" not in wanted else filled[:1])):
                return rest | {field: name}
    names = [name for field in known if field in wanted for name in known[field]]
    if not names:
        return given
    raise fields.unknown(" or ".join(field for field in known if field in wanted), given[filled[0]], names)
