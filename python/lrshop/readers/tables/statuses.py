"""How far each row's work has come, from its status, its marks, its quantities and its actual times."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Literal

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import is_no_date
from lrshop.readers.tables.grid import Cell, as_text
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.quantities import Number, Quantities
from lrshop.readers.tables.table import DASHES, Column, Table

State = Literal["open", "waiting", "running", "paused", "finished", "cancelled"]
"""Open work is not finished; waiting work is known not to have begun."""

_WORDS: dict[State, str] = {
    "open": "open, opened, released, planned, scheduled, confirmed, approved, proposed, submitted, firm, firmed, "
    "firm planned, active, new, created, draft, ok, normal, late, overdue, delayed, on time, on track, at risk, "
    "unscheduled, unplanned, incomplete, not done, not complete, not completed, not finished, unfinished, "
    "material transferred, stock reserved, stock partially reserved, offen, freigegeben, rel, crtd, frei, eröf",
    "waiting": "not started, not yet started, unstarted, pending, waiting, ready, to do, queued, in queue, backlog, "
    "waiting for another wo, waiting for components, waiting for another work order, ready to start",
    "running": "started, running, in progress, progress, in process, work in progress, wip, in work, in production, "
    "ongoing, under way, processing, partial, partially complete, partially completed, partly done, "
    "partially confirmed, in arbeit, pcnf, trüc",
    "paused": "paused, interrupted",
    "finished": "done, finished, complete, completed, closed, ended, shipped, delivered, invoiced, to close, "
    "technically completed, technically complete, reported as finished, fertig, erledigt, abgeschlossen, "
    "cnf, teco, dlv, clsd, rück, tabg",
    "cancelled": "cancelled, canceled, cancel, void, voided, deleted, aborted, scrapped, rejected, obsolete, "
    "storniert, dlfl, dlt",
}
_STATES = {key_of(word): state for state, words in _WORDS.items() for word in words.split(",")}
_CHOICES: dict[str, State] = {state: state for state in _WORDS} | {"done": "finished", "skip": "cancelled"}
_RANK = list(_WORDS)


def is_open(text: str) -> bool:
    return _STATES.get(key_of(text)) in ("open", "waiting")


def ends_work(text: str) -> bool:
    return _STATES.get(key_of(text)) in ("finished", "cancelled")


def checked_statuses(given: Mapping[str, str]) -> dict[str, State]:
    """Return the user's own words for statuses, by key."""
    for word, meaning in given.items():
        if not isinstance(meaning, str) or meaning.lower() not in _CHOICES:
            raise InputError(f"--status: {word!r} must mean one of {', '.join(_CHOICES)}, not {meaning!r}")
    return {key_of(str(word)): _CHOICES[meaning.lower()] for word, meaning in given.items()}


def read_states(
    table: Table, jobs: Iterable[list[int]], shares: Mapping[int, Number], own_words: Mapping[str, str]
) -> list[State | None]:
    """Return each row's state. ``shares`` are the parts of rows that are done."""
    known = _STATES | checked_statuses(own_words)
    states, of_job = (_read(table[field], known) for field in ("status", "job_status"))
    jobs = list(jobs)
    if "status" in table and "job_status" not in table and _is_of_jobs(states, jobs):
        states, of_job = of_job, states

    def raise_to(column: list[State | None], state: State, rows: Iterable[int]) -> None:
        for row in rows:
            column[row] = max(column[row] or "open", state, key=_RANK.index)

    def marked(field: str) -> list[int]:
        return [row for row, mark in enumerate(table[field].flags()) if mark] if field in table else []

    def dated(field: str) -> list[int]:
        return [row for row, is_set in enumerate(table[field].convert(_is_set)) if is_set] if field in table else []

    # Some systems write the end of the latest booking as the actual end, so a status that says otherwise wins.
    ended = [
        row
        for row in dated("actual_end")
        if states[row] not in ("running", "paused") and not 0 < shares.get(row, 1) < 1
    ]
    raise_to(states, "running", (*dated("actual_start"), *marked("started"), *shares))
    raise_to(states, "finished", (*ended, *marked("done"), *(row for row, share in shares.items() if share >= 1)))
    raise_to(states, "cancelled", marked("cancelled"))
    raise_to(of_job, "finished", (*marked("job_done"), *dated("job_end")))
    if any(of_job):
        for rows in jobs:
            whole = {of_job[row] for row in rows}
            if "cancelled" in whole or "finished" in whole:
                raise_to(states, "cancelled" if "cancelled" in whole else "finished", rows)
    return states


def shares_done(table: Table, counts: list[Number | None], quantities: Quantities) -> dict[int, Number]:
    """Return the part that is done of each row that has begun, given each row's quantity."""
    shares: dict[int, Number] = {}
    if "percent_done" in table:
        column = table["percent_done"]
        percents = column.convert(lambda cell: quantities.count(cell.rstrip("% ") if isinstance(cell, str) else cell))
        # A workbook stores 50% as 0.5.
        are_shares = all(isinstance(cell, float | int) and cell <= 1 for cell in set(column.cells) - {""})
        shares = {row: Fraction(each, 1 if are_shares else 100) for row, each in enumerate(percents) if each}
    for field in ("quantity_left", "quantity_done"):
        for row, amount in enumerate(table[field].convert(quantities.count) if field in table else ()):
            count = counts[row]
            if amount and count is None:
                table[field].error(
                    row, "the quantity of the whole lot is missing; name it with --column quantity=HEADER"
                )
            elif amount is not None and count and (done := amount if field == "quantity_done" else count - amount) > 0:
                shares[row] = Fraction(done, count)
    return shares


def _is_set(cell: Cell) -> bool:
    """The date itself is read only where it is needed, but a remark in its place must not finish the work."""
    if is_no_date(cell):
        return False
    if isinstance(cell, str) and not re.match(r"\d|[^\W\d]{3,9}\.?,? .*\d\d", cell):
        raise InputError(f"{shown(cell)} is not a date; leave the cell empty if this has not happened yet")
    return True


def _read(column: Column, known: Mapping[str, State]) -> list[State | None]:
    states = column.convert(partial(_state, known))
    unknown = {cell for cell, state in zip(column.cells, states, strict=True) if not state} - {"", *DASHES}
    for row, cell in enumerate(column.cells if unknown else ()):
        if cell in unknown and isinstance(cell, str | int | float):
            unknown.remove(cell)
            word = as_text(cell)
            column.error(
                row,
                f"is work with the status {word!r} to be planned? Say so with --status {word + '=open'!r}, "
                f"or else done or skip; --ignore {column.header!r} plans every row",
            )
    return states


def _state(known: Mapping[str, State], cell: Cell) -> State | None:
    text = as_text(cell)
    if (state := known.get(key_of(text)) or known.get(key_of(re.sub(r"^\d+\W+", "", text)))) is not None:
        return state
    # SAP lists all of an operation's statuses, such as REL PRT PCNF.
    codes = text.split() if re.fullmatch(r"\w{2,4}( +\w{2,4})+", text) and text.isupper() else []
    states = [known[key_of(code)] for code in codes if key_of(code) in known]
    return max(states, key=_RANK.index) if states and not {"LKD", "NOT", "HOLD"} & set(codes) else None


def _is_of_jobs(states: list[State | None], jobs: list[list[int]]) -> bool:
    """Tell a job's status from its steps': it stands on first rows only, or has all steps running at once."""
    routes = [rows for rows in jobs if len(rows) > 1]
    if any(states[row] for rows in routes for row in rows[1:]):
        kinds = [{states[row] for row in rows} for rows in routes]
        return all(len(each) == 1 for each in kinds) and {"running"} in kinds
    return any(states[rows[0]] in ("open", "waiting", "cancelled") for rows in routes)
