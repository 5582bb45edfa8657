"""The work centres, their machines and the resources, as the further tables look them up and add to them."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from lrshop.model import fields
from lrshop.model.carryover import unused_name
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_MACHINES
from lrshop.model.problem import Machine, Needs, Workcenter
from lrshop.readers.tables.clock import Clock
from lrshop.readers.tables.grid import Cell
from lrshop.readers.tables.names import Spellings, folded
from lrshop.readers.tables.needs import Resources
from lrshop.readers.tables.quantities import Quantities
from lrshop.readers.tables.table import Column, Table

POOL = "machine"
"""The one work centre of a table that names none."""
EVERYONE = ("all", "*", "any")

Owner = tuple[str | None, str | None]
"""A work centre and one of its machines, a work centre and None for all, or None and a resource."""


class Shop:
    """The machines and resources. Names may be typed in any case, and in either of the columns for them."""

    def __init__(self, resources: Resources) -> None:
        self.resources = resources
        self.center_names = Spellings("work centre")
        self.centers: dict[str, Workcenter] = {}
        self.machines: dict[str, dict[str, Machine]] = {}
        self.groups: dict[str, list[Owner]] = {}
        """The machines that a name stands for, by the folded name."""
        self.needs: dict[Owner, Needs] = {}
        """What all work on a machine or work centre needs."""
        self.unnamed: dict[str, list[str]] = {}
        """Each work centre's machines that were only counted."""
        self._center_by_key: dict[str, str] = {}
        self._apart: dict[Owner, str] = {}

    def add_listed(self, table: Table, routed: bool, families: Spellings, clock: Clock) -> None:
        """Add the rows of a machines table. ``routed`` tells whether the orders name work centres."""
        # Under "Machine" alone stands whatever the orders name, or else the members of the one pool.
        center_field = "workcenter" if "workcenter" in table or not (routed or "machines" in table) else "machine"
        centers = self.center_names.unify(table[center_field])
        names = table["machine"].names() if center_field == "workcenter" else [None] * len(centers)
        counts, starts = table["machines"].convert(machine_count), clock.ticks(table, "available_from")
        states = families.unify(table["initial_family"])
        needs, setup_needs = (self.resources.row_needs(table, field) for field in ("needs", "setup_needs"))
        has_hours = table.has_any("hours", "start") or any(field.startswith("on ") for field in table.columns)
        center = None if center_field in table else POOL
        seen: set[Owner] = set()
        for row, (name, count) in enumerate(zip(names, counts, strict=True)):
            is_more_hours = has_hours and row and not (centers[row] or name)
            center = centers[row] or (center if name or is_more_hours or center_field not in table else None)
            if is_more_hours or (has_hours and (center, name) in seen):
                continue
            seen.add((center, name))
            if center is None:
                table[center_field].error(row, "the work centre is missing")
            elif name is None and count is not None and center in self.machines:
                table[center_field].error(row, f"the work centre {center!r} is listed again")
            else:
                own = (
                    [f"{name}#{n + 1}" if name and count > 1 else name or "" for n in range(count)]
                    if count
                    else [name or ""]
                )
                added = [
                    self.add(center, Machine(each, starts[row] or 0, states[row]), table["machine"], row)
                    for each in own
                ]
                if name:
                    self.groups[folded(name)] = added
                if needs[row]:
                    self.needs |= dict.fromkeys(added, needs[row])
                if setup_needs[row] and self.centers[center].setup_needs not in ((), setup_needs[row]):
                    table["setup_needs"].error(row, f"all setups in {center!r} must need the same")
                elif setup_needs[row]:
                    self.update((center, None), setup_needs=setup_needs[row])

    def add(self, center: str, machine: Machine, column: Column, row: int) -> Owner:
        """Add a machine. One with no name gets a number."""
        if center not in self.centers:
            self.centers[center], self.machines[center] = Workcenter(center, ()), {}
            self._center_by_key[folded(center)] = center
        name = machine.name or f"{center}#{len(self.machines[center]) + 1}"
        if folded(name) in self.groups:
            column.error(row, f"there is already a machine {name!r}, in {self.groups[folded(name)][0][0]!r}")
        elif len(self.groups) >= MAX_MACHINES:
            raise InputError(f"{column.place(row)}: this brings the machines past the limit of {MAX_MACHINES:,}")
        if not machine.name:
            self.unnamed.setdefault(center, []).append(name)
        self.groups[folded(name)] = [(center, name)]
        self.machines[center][name] = replace(machine, name=name)
        return center, name

    def give_name(self, center: str, name: str) -> None:
        """Name one of the machines that were only counted."""
        old = self.unnamed[center].pop(0)
        machines = (replace(each, name=name) if each.name == old else each for each in self.machines[center].values())
        self.machines[center] = {each.name: each for each in machines}
        del self.groups[folded(old)]
        self.groups[folded(name)] = [(center, name)]
        if (center, old) in self.needs:
            self.needs[center, name] = self.needs.pop((center, old))

    def set_apart(self, center: str, machine: str) -> None:
        """Operations choose among work centres, so a machine that one asks for by name becomes its own."""
        if len(self.machines[center]) > 1 and (center, machine) not in self._apart:
            self._apart[center, machine] = unused_name(machine, {*self.centers, *self._apart.values()})

    def final_center(self, center: str, machine: str) -> str:
        return self._apart.get((center, machine), center)

    def workcenters(self) -> tuple[Workcenter, ...]:
        parts: dict[str, tuple[Workcenter, list[Machine]]] = {}
        for name, center in self.centers.items():
            for machine in self.machines[name].values():
                parts.setdefault(self.final_center(name, machine.name), (center, []))[1].append(machine)
        return tuple(replace(center, name=name, machines=tuple(own)) for name, (center, own) in parts.items())

    def update(self, owner: Owner, **changes: Any) -> None:
        center, name = owner
        if center is None:
            self.resources.by_name[name or ""] = replace(self.resources.by_name[name or ""], **changes)
        elif name is None:
            self.centers[center] = replace(self.centers[center], **changes)
        else:
            self.machines[center][name] = replace(self.machines[center][name], **changes)

    def everyone(self) -> list[Owner]:
        return [*((center, None) for center in self.centers), *((None, name) for name in self.resources.by_name)]

    def center_named(self, name: str) -> str | None:
        return self._center_by_key.get(folded(name))

    def known_names(self) -> list[str]:
        return [*self.centers, *(name for machines in self.machines.values() for name in machines)]

    def find(self, name: str, machine_first: bool = False) -> list[Owner]:
        """People call a work centre a machine and the reverse, so either column may name either."""
        center, group = self.center_named(name), self.groups.get(folded(name), [])
        return group if center is None or (machine_first and group) else [(center, None)]

    def owners(self, table: Table) -> list[list[Owner] | None]:
        """Return what each row applies to: None for the whole shop, and nothing where the name is at fault."""
        owners: list[list[Owner] | None] = []
        for row, cells in enumerate(
            zip(*(table[f].names() for f in ("workcenter", "machine", "resource")), strict=True)
        ):
            center, machine, resource = (
                None if name and name.lower() in EVERYONE and not self.center_named(name) else name for name in cells
            )
            try:
                owners.append(self._owners(center, machine, resource))
            except InputError as error:
                table["resource" if resource else "machine" if machine else "workcenter"].error(row, str(error))
                owners.append([])
        return owners

    def _owners(self, center: str | None, machine: str | None, resource: str | None) -> list[Owner] | None:
        if resource and machine:
            raise InputError("a row names a machine or a resource, and this names both")
        text = resource or machine or center
        if text is None:
            return None

        def find(name: str) -> list[Owner]:
            known = self.resources.named(name)
            found = [] if known and resource else self.find(name, text != center)
            return found or ([(None, known)] if known else [])

        owners = []
        for name in [text] if find(text) else re.split(r"\s*[;,]\s*", text):
            if not (found := find(name)):
                noun = "resource" if resource else "machine" if machine else "work centre"
                raise fields.unknown(noun, name, [*self.known_names(), *self.resources.by_name])
            if center and text != center and found[0][0] != self.center_named(center):
                raise InputError(f"{name!r} is in the work centre {found[0][0]!r}, not in {center!r}")
            owners += found
        return owners


def machine_count(cell: Cell) -> int:
    number = Quantities().number_or_none(cell)
    return fields.whole(number if isinstance(number, int) else str(cell), "the number of machines", 1, MAX_MACHINES)
