"""The order table, from one sheet, or from orders joined to their operations or to the routings of their parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Container
from dataclasses import replace

from lrshop.model import fields
from lrshop.readers.tables.grid import Findings, Grid, some
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import UNITS, heading, key_of, spaced
from lrshop.readers.tables.names import Spellings, folded
from lrshop.readers.tables.needs import claim_resource_columns
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_columns import drop_unused_quantity, is_odoo, join_days_and_times, settle
from lrshop.readers.tables.order_vocabulary import JOB_FIELDS, ORDERS, UNCLEAR_TIMES, WORK_FIELDS
from lrshop.readers.tables.placeholders import blank_placeholders
from lrshop.readers.tables.revisions import Revisions
from lrshop.readers.tables.statuses import read_states
from lrshop.readers.tables.step_order import settle_step_order
from lrshop.readers.tables.suspects import refuse_suspects
from lrshop.readers.tables.table import Table

_OF_THE_JOB = {"status": "job_status", "done": "job_done", "actual_end": "job_end"}
_NOT_OF_OPERATIONS = ("actual_start", "percent_done", "remaining", "sequence", "operation", *WORK_FIELDS)


def order_table(
    grids: list[Grid], resources: Collection[str], options: TableOptions, findings: Findings, earlier: Container[str]
) -> Table | None:
    """Return a row for each operation, or None with an error recorded.

    The orders' grid comes first. ``earlier`` are the jobs of the plan that is being followed.
    """
    headers = _headers(grids, options)
    for header in headers:
        settle(header, findings)
        claim_resource_columns(header, resources)
        if "weight" in header.candidates or options.priority == "ignore":
            header.candidates.pop("priority", None)
    key = _choose_keys(headers[0], headers[1], findings) if len(headers) > 1 else "job"
    drop_unused_quantity(*headers)
    if key is None or not _has_required(headers, options, findings):
        for header, kind in zip(headers, ("orders", "operations"), strict=False):
            findings.sheets[header.grid.place] = header.account(kind)
        return None
    tables = [header.table(findings) for header in headers]
    for header, table in zip(headers, tables, strict=True):
        blank_placeholders(table)
        join_days_and_times(table)
        if is_odoo(header) and "duration" in table and not (table["duration"].unit or options.duration_unit):
            table["duration"].unit = UNITS["min"]
            findings.notice(f"{table.grid.place}: {table['duration'].header!r} is read in minutes, as Odoo exports it")
        if is_odoo(header) and "status" in table and "Blocked" not in options.statuses:  # by the step before
            table["status"].cells = ["Waiting" if cell == "Blocked" else cell for cell in table["status"].cells]
    joined = tables[0] if len(tables) == 1 else _join(tables[0], tables[1], key, options, earlier)
    settle_step_order(joined, options)
    facts, waived = _facts(joined, options), set(map(key_of, options.ignore))
    for table in tables:
        passed_over = waived.union(map(key_of, refuse_suspects(table, "orders", options.ignore, facts)))
        if carried := [column.header for column in table.unread if key_of(column.header) not in passed_over]:
            verbs = "does not affect the plan, and is" if len(carried) == 1 else "do not affect the plan, and are"
            findings.notice(f"{table.grid.place}: {some(carried, 40)} {verbs} only carried along")
    if not joined.rows:
        findings.notice(f"{grids[0].place} has no rows below its header")
    elif "due" in joined and all(cell == "" for cell in joined["due"].cells):
        findings.notice(f"{grids[0].place}: the due column is empty, so no job can be late")
    return joined


def _headers(grids: list[Grid], options: TableOptions) -> list[Header]:
    """A header that the user has named needs to be on one of the sheets only."""
    mapped = options.mapped("orders")
    headers = [Header(grid, ORDERS, mapped, options.ignore) for grid in grids]
    found = {field for header in headers for field in header.fits if field in mapped}
    if all(found <= header.fits.keys() for header in headers):
        return headers
    return [
        Header(
            each.grid,
            ORDERS,
            {f: text for f, text in mapped.items() if f in each.fits or f not in found},
            options.ignore,
        )
        for each in headers
    ]


def _has_required(headers: list[Header], options: TableOptions, findings: Findings) -> bool:
    orders, steps = headers[0], headers[-1]
    found = orders.candidates | steps.candidates
    has_due = not found.keys().isdisjoint(("due", "operation_due"))
    needs_due = options.needs_due_dates and not has_due and "deadline" not in found and orders.mapped.get("due") != ""
    has_work = not steps.candidates.keys().isdisjoint(WORK_FIELDS)
    if "deadline" in found and not has_due:
        header = orders if "deadline" in orders.candidates else steps
        findings.notice(
            f"{header.grid.place} has hard deadlines and no due dates; if jobs may be late, use "
            f"--column due={header.texts[header.candidates['deadline'][0]]!r}"
        )
    return all(
        [
            orders.require(findings, "", "job"),
            has_work or steps.require(findings, "", "duration"),
            not needs_due or orders.require(findings, "", "due"),
        ]
    )


def _facts(table: Table, options: TableOptions) -> list[str]:
    has_cost = "operation" in table and any(key_of(column.header) in ("cost", "price") for column in table.unread)
    steps = list(zip(table["job"].cells, table["operation"].cells, strict=True)) if has_cost else []
    by_batch = "per batch" in spaced(table["duration"].header)
    may_be_by_piece = "setup" in table and heading(table["duration"].header).bare_key in UNCLEAR_TIMES
    facts = {
        "uncounted": may_be_by_piece and "quantity" not in table and "duration" not in options.mapped("orders"),
        "computed": by_batch or table.has_any("piece_time", "rate", "standard"),
        "unrouted": "workcenter" not in table and options.mapped("orders").get("workcenter") != "",
        "unweighted": not table.has_any("weight", "priority") and options.priority != "ignore",
        "choices": len(set(steps)) < len(steps) and "" not in table["job"].cells,
    }
    return [fact for fact, holds in facts.items() if holds]


def _choose_keys(orders: Header, steps: Header, findings: Findings) -> str | None:
    """Return the field that joins the sheets. Of several columns for the part, the pair that agrees most wins."""

    def shared(pair: tuple[int, int]) -> int:
        return len(set(map(folded, orders.values(pair[0]))) & set(map(folded, steps.values(pair[1]))))

    jobs = [(a, b) for a in orders.candidates.get("job", ()) for b in steps.fits.get("job", ())]
    parts = [
        (a, b) for a in orders.fits.get("part", ()) for b in (*steps.fits.get("part", ()), *steps.fits.get("job", ()))
    ]
    names_orders = steps.key("job") not in ("", "id", "name", "reference")
    for key, pairs in (("job", jobs), ("part", parts))[:: 1 if names_orders else -1]:
        if pairs and shared(best := max(pairs, key=shared)):
            steps.candidates.pop("job", None)
            orders.candidates[key], steps.candidates[key] = [best[0]], [best[1]]
            for field in _NOT_OF_OPERATIONS:
                if field in steps.candidates or field not in ("piece_time", "rate"):
                    orders.candidates.pop(field, None)
            return key
    if orders.require(findings, "", "job"):
        findings.error(
            steps.grid.place,
            f"no order or part here is also in {orders.grid.place}; "
            "name the columns that join them with --column job=HEADER or --column part=HEADER",
        )
    return None


def _join(orders: Table, steps: Table, key: str, options: TableOptions, earlier: Container[str]) -> Table:
    findings = orders.findings
    findings.sheets[steps.grid.place] = findings.sheets[steps.grid.place]._replace(kind=f"operations, joined by {key}")
    for field, renamed in _OF_THE_JOB.items():
        if field in orders:
            orders.columns.setdefault(renamed, orders.columns.pop(field))
    orders["job"].require("the job")
    names = _job_names(orders, key, earlier)
    routes = _rows_by_key(steps, key)
    spellings = {folded(name): name for name in routes}
    states = read_states(orders, ([row] for row in range(len(names))), {}, options.statuses)
    revisions = Revisions(orders, steps, options.ignore) if key == "part" else None
    pairs: list[tuple[int, int]] = []
    for row, name in enumerate(orders[key].names()):
        found = name if name in routes else spellings.get(folded(name or ""))
        if found is not None:
            is_open = states[row] not in ("finished", "cancelled")
            own_steps = revisions.choose(row, routes[found]) if revisions and is_open else routes[found]
            pairs += [(row, step) for step in own_steps]
        elif states[row] not in ("finished", "cancelled") and (name or key == "part"):
            fault = f"{name!r} has no operations in {steps.grid.place}{fields.suggestion(name, routes)}"
            orders[key].error(row, fault if name else "the part is missing")
    if key == "job":
        listed = {step for _, step in pairs}
        for name, rows in routes.items():
            if rows[0] not in listed:
                steps["job"].error(rows[0], f"{fields.unknown('order', name, names)}: {orders.grid.place} lacks it")
    else:
        _refuse_unclear_times(orders, steps, options)
    orders.columns["job"] = replace(orders["job"], cells=names)
    above, joined = orders.take([row for row, _ in pairs]), steps.take([step for _, step in pairs])
    for field, column in above.columns.items():
        if field in joined and field not in ("job", "part", *JOB_FIELDS):
            own = joined[field]
            joined.columns[field] = replace(
                own, cells=[a if a != "" else b for a, b in zip(own.cells, column.cells, strict=True)]
            )
        else:
            joined.columns[field] = column
    if key == "part" and "quantity" in above and "quantity" in steps:
        steps["quantity"].error(0, "a routing has no quantity of its own; if its times are for so many pieces, "
                                "add --column base_quantity=HEADER, or else --ignore it")  # fmt: skip
    joined.unread[:0] = above.unread
    return joined


def _job_names(orders: Table, key: str, earlier: Container[str]) -> list[str]:
    """An order for several parts is one job for each. The last one that is left keeps its name."""
    names = [name or "" for name in orders["job"].names()]
    counts = Counter(names)
    if key == "part":
        lines = ((name, f"{name} {part}") for name, part in zip(names, orders["part"].names(), strict=True))
        names = [line if counts[name] > 1 or line in earlier else name for name, line in lines]
        if several := [name for name, count in counts.items() if name and count > 1]:
            orders.findings.notice(f"{orders.grid.place}: each part of {some(several)} is a job of its own")
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if name and first.setdefault(name, row) != row:
            orders["job"].error(row, f"{name!r} is already in {orders.row_name(first[name])}")
    return names


def _rows_by_key(steps: Table, key: str) -> dict[str, list[int]]:
    """A row with no order or part continues the one above."""
    routes: dict[str, list[int]] = {}
    above = None
    for row, name in enumerate(Spellings("part").unify(steps[key]) if key == "part" else steps[key].names()):
        if (above := name or above) is None:
            steps[key].error(row, f"the {key} is missing")
        else:
            routes.setdefault(above, []).append(row)
    return routes


def _refuse_unclear_times(orders: Table, steps: Table, options: TableOptions) -> None:
    """A routing serves orders of any size, so a bare time in it may well be for one piece."""
    if "duration" not in steps or "duration" in options.mapped("orders") or "quantity" not in orders:
        return
    column = steps["duration"]
    if steps.has_any("piece_time", "rate", "standard", "base_quantity") or set(orders["quantity"].cells) <= {
        1,
        "1",
        "",
    }:
        return
    if not heading(column.header).key.startswith("total") and "per lot" not in spaced(column.header):
        column.error(
            0,
            f"is this the time for one piece, or for the whole order? Say which with --column "
            f"piece_time={column.header!r} or --column duration={column.header!r}",
        )
