"""Setups, as a list or as a from/to matrix."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from lrshop.model.problem import Setup
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Findings, some
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.machines import Shop
from lrshop.readers.tables.matrix import unfold_matrix
from lrshop.readers.tables.names import Spellings
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.table import Table
from lrshop.readers.tables.times import table_quantities

_ANY_FAMILY = ("*", "any", "all", "other", "none", "start", "initial")

Change = tuple[str | None, str]


def setup_table(header: Header, findings: Findings) -> Table | None:
    """Return the setups as a list, whichever way they are laid out."""
    found = header.candidates
    if "to" in found and ("time" in found or "cost" in found):
        return header.table(findings, "setups.")
    if "from" in found and not found.keys().isdisjoint(("to", "time", "cost")) and len(header.texts) > 2:
        header.require(findings, "setups.", "time" if "to" in found else "to")
        return None
    return unfold_matrix(header.grid, findings)


def add_setups(
    shop: Shop, tables: list[Table], used: set[str | None], families: Spellings, clock: Clock, options: TableOptions
) -> None:
    """Give each work centre its setups. Its own rows win over those for the whole shop; ``used`` are the families."""
    entries: dict[str | None, dict[Change, dict[str, tuple[float, str]]]] = {}
    unknown: dict[str, None] = {}
    for table in tables:
        table["to"].require("the family")
        costs = partial(table_quantities("setups", table, options).amount, scale=clock.cost_factor(options.terms))
        amounts: dict[str, Sequence[float | None]] = {
            "time": clock.ticks(table, "time"),
            "cost": table["cost"].convert(costs),
        }
        changes = zip(_centers(shop, table), families.unify(table["from"]), families.unify(table["to"]), strict=True)
        for row, (centers, before, after) in enumerate(changes):
            if before not in used and before and before.lower() in _ANY_FAMILY:
                before = None
            given = {field: value for field, values in amounts.items() if (value := values[row]) is not None}
            if after is None or before == after:
                if after and any(given.values()):
                    table.findings.notice(
                        f"{table.grid.place}: ignored setups from a family to itself, which never occur"
                    )
                continue
            unknown |= dict.fromkeys(name for name in (before, after) if name and name not in used)
            for center in centers:
                entry = entries.setdefault(center, {}).setdefault((before, after), {})
                for field, value in given.items():
                    first, place = entry.setdefault(field, (value, table.place(row)))
                    if first != value:
                        table[field].error(row, f"this setup to {after!r} has another {field} in {place}")
        if unknown:
            table.findings.notice(f"{table.grid.place}: no order or machine has the family {some(unknown)}")
            unknown.clear()
    for center in shop.centers if entries else ():
        shared, own = entries.get(None, {}), entries.get(center, {})
        setups = []
        for before, after in shared | own:
            entry = shared.get((before, after), {}) | own.get((before, after), {})
            time, cost = (entry[field][0] if field in entry else 0 for field in ("time", "cost"))
            setups.append(Setup(after, int(time), cost, before))
        shop.update((center, None), setups=tuple(setups))


def _centers(shop: Shop, table: Table) -> list[list[str | None]]:
    """Return each row's work centres, or None for all. The sheet's name or a matrix's corner may name one."""
    rest = re.sub(
        r"(?i)\(.*\)|(set-? ?up|changeover)s?|\b(times?|costs?|matrix)\b", " ", table.grid.title.replace("_", " ")
    )
    labels = (table.corner, rest.strip(" -.:"), rest.strip(" -.:").replace(" ", "_"))
    default = next(filter(None, map(shop.center_named, labels)), None)
    rows: list[list[str | None]] = []
    for row, owners in enumerate(shop.owners(table)):
        for center, machine in owners or ():
            if center is None:
                table["workcenter"].error(row, f"{machine!r} is a resource, and only machines are set up")
            elif machine is not None and len(shop.machines[center]) > 1:
                table["workcenter"].error(
                    row, f"setups hold for all of {center!r}, not for its machine {machine!r} alone"
                )
        rows.append([default] if owners is None else [center for center, _ in owners])
    if "workcenter" not in table and default is None and len(shop.centers) > 1:
        table.findings.notice(f"{table.grid.place} names no work centre, so its setups hold in all of them")
    return rows
