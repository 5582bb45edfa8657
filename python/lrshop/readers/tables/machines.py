"""The work centres and their machines, from the orders and the machines table."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Machine, Workcenter
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Cell, Findings, some
from lrshop.readers.tables.names import Spellings, folded
from lrshop.readers.tables.quantities import Quantities
from lrshop.readers.tables.table import Column, Table

POOL = "machine"
"""The one work centre of a table that names none."""
_EVERYONE = ("all", "*", "any")

Owner = tuple[str, str | None]
"""A work centre, and one of its machines or None for all."""


class Shop:
    """The work centres, which the further tables look up by name and add to."""

    def __init__(
        self, orders: Table, tables: list[Table], count: int | None, families: Spellings, clock: Clock
    ) -> None:
        self._center_names = Spellings("work centre")
        self._findings: Findings = orders.findings
        self.machines: dict[str, dict[str, Machine]] = {}
        self._homes: dict[str, Owner] = {}
        routed = "workcenter" in orders
        self.row_centers = self._center_names.unify(orders["workcenter"])
        for table in tables:
            self._add_listed(table, routed, families, clock)
        if routed:
            orders["workcenter"].require("the work centre")
        else:
            if len(self.machines) > 1:
                self._findings.error(
                    orders.grid.place,
                    f"no workcenter column says which of {some(self.machines)} runs each operation; "
                    "name one with --column workcenter=HEADER",
                )
            self.row_centers = [next(iter(self.machines), POOL)] * len(orders.rows)
        self._add_unlisted(orders, count, tables)
        self.centers = {name: Workcenter(name, ()) for name in self.machines}
        self._center_by_key = {folded(name): name for name in self.machines}

    def workcenters(self) -> tuple[Workcenter, ...]:
        return tuple(replace(each, machines=tuple(self.machines[name].values())) for name, each in self.centers.items())

    def update(self, owner: Owner, **changes: Any) -> None:
        center, machine = owner
        if machine is None:
            self.centers[center] = replace(self.centers[center], **changes)
        else:
            self.machines[center][machine] = replace(self.machines[center][machine], **changes)

    def center_named(self, name: str) -> str | None:
        return self._center_by_key.get(folded(name))

    def owners(self, table: Table) -> list[list[Owner] | None]:
        """Return what each row applies to: None for the whole shop, and nothing where the name is at fault."""
        owners: list[list[Owner] | None] = []
        for row, (center, machine) in enumerate(
            zip(table["workcenter"].names(), table["machine"].names(), strict=True)
        ):
            center, machine = (
                None if name and name.lower() in _EVERYONE and not self.center_named(name) else name
                for name in (center, machine)
            )
            try:
                owners.append(self._owners(center, machine))
            except InputError as error:
                table["machine" if machine else "workcenter"].error(row, str(error))
                owners.append([])
        return owners

    def _owners(self, center: str | None, machine: str | None) -> list[Owner] | None:
        text = machine or center
        if text is None:
            return None
        listed = [text] if self._find(text, machine is not None) else re.split(r"\s*[;,]\s*", text)
        owners = []
        for name in listed:
            owner = self._find(name, machine is not None)
            if owner is None:
                known = [*self.centers, *(each for machines in self.machines.values() for each in machines)]
                raise fields.unknown("machine" if machine else "work centre", name, known)
            if center and machine and owner[0] != self.center_named(center):
                raise InputError(f"{name!r} is in the work centre {owner[0]!r}, not in {center!r}")
            owners.append(owner)
        return owners

    def _find(self, name: str, machine_first: bool) -> Owner | None:
        """People call a work centre a machine and the reverse, so either column may name either."""
        center, home = self.center_named(name), self._homes.get(folded(name))
        return home if center is None or (machine_first and home) else (center, None)

    def _add_listed(self, table: Table, routed: bool, families: Spellings, clock: Clock) -> None:
        # Under "Machine" alone stands whatever the orders name, or else the members of the one pool.
        center_field = "workcenter" if "workcenter" in table or not (routed or "machines" in table) else "machine"
        centers = self._center_names.unify(table[center_field])
        names = table["machine"].names() if center_field == "workcenter" else [None] * len(centers)
        counts, starts = table["machines"].convert(machine_count), clock.ticks(table, "available_from")
        states = families.unify(table["initial_family"])
        center = None if center_field in table else POOL
        for row, (name, count) in enumerate(zip(names, counts, strict=True)):
            center = centers[row] or (center if name or center_field not in table else None)
            if center is None:
                table[center_field].error(row, "the work centre is missing")
            elif name is not None and count not in (None, 1):
                table["machines"].error(
                    row, f"a row names one machine or gives a count, but this has {name!r} and {count}"
                )
            elif name is None and count is not None and center in self.machines:
                table[center_field].error(row, f"the work centre {center!r} is listed again")
            else:
                for _ in range(count or 1):
                    self._add(center, Machine(name or "", starts[row] or 0, states[row]), table["machine"], row)

    def _add_unlisted(self, orders: Table, count: int | None, tables: list[Table]) -> None:
        first_rows = {center: row for row, center in reversed(list(enumerate(self.row_centers))) if center}
        unlisted = sorted(first_rows.keys() - self.machines.keys(), key=first_rows.__getitem__)
        column = orders["workcenter"]
        for center in unlisted:
            if home := self._homes.get(folded(center)):
                column.error(
                    first_rows[center],
                    f"{center!r} is a machine of {home[0]!r}; name that work centre, or give the machine its own",
                )
            for _ in range(count or 1):
                self._add(center, Machine(""), column, first_rows[center])
        if unlisted and tables:
            self._findings.notice(
                f"{tables[0].grid.place} does not list {some(unlisted)}: each has {count or 1} machine(s)"
            )
        elif count and tables:
            self._findings.notice(
                f"--machines {count} has no effect, since {tables[0].grid.place} lists every work centre"
            )

    def _add(self, center: str, machine: Machine, column: Column, row: int) -> None:
        machines = self.machines.setdefault(center, {})
        name = machine.name or f"{center}#{len(machines) + 1}"
        if folded(name) in self._homes:
            column.error(row, f"there is already a machine {name!r}, in {self._homes[folded(name)][0]!r}")
        elif len(self._homes) >= MAX_MACHINES:
            raise InputError(f"{column.place(row)}: this brings the machines past the limit of {MAX_MACHINES:,}")
        self._homes[folded(name)] = center, name
        machines[name] = replace(machine, name=name)


def machine_count(cell: Cell) -> int:
    number = Quantities().number_or_none(cell)
    return fields.whole(number if isinstance(number, int) else str(cell), "the number of machines", 1, MAX_MACHINES)
