"""Where each row's operation may run: a work centre, one of several, one machine of a pool, or no machine."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Machine, Needs
from lrshop.readers.tables.grid import some
from lrshop.readers.tables.machines import EVERYONE, POOL, Owner, Shop
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.table import DASHES, Table

Places = tuple[tuple[str | None, Needs], ...]
"""Work centres, or None for no machine, each with what its machines need."""

_NO_MACHINE = (*DASHES, "(none)", "no machine")
_EITHER = re.compile(r"\s*[;|\n]\s*|\s+or\s+", re.IGNORECASE)
_PERHAPS_EITHER = re.compile(r"\s*[,/]\s*")
_BOTH = re.compile(r"\s*[+&]\s*|\s+and\s+")


def read_places(
    table: Table,
    planned: Sequence[int],
    has_needs: Sequence[object],
    shop: Shop,
    listing: str | None,
    count: int | None,
) -> list[Places]:
    """Return each row's places, adding to the shop what no machines table lists. ``listing`` names that table."""
    if "workcenter" not in table:
        return [_only_place(table, has_needs, shop, count)] * len(table.rows)
    others = [table[field].names() for field in table.columns if field.startswith("alternatives")]
    seen: dict[tuple[str | None, ...], tuple[str | None, ...]] = {}  # so that equal rows share one tuple
    keys = [
        seen.setdefault(key, key)
        for key in zip(table["workcenter"].names(), table["machine"].names(), *others, strict=True)
    ]
    first_rows = {keys[row]: row for row in reversed(planned)}
    first_rows = dict(sorted(first_rows.items(), key=lambda item: item[1]))
    for row in planned if any(not any(key) for key in first_rows) else ():
        if table["workcenter"].cells[row] == "" and not any(keys[row]) and not has_needs[row]:
            table["workcenter"].error(row, "the work centre is missing")
    reader = _Reader(
        table, shop, listing, count, Counter(filter(None, chain.from_iterable(map(keys.__getitem__, planned))))
    )
    for key, row in first_rows.items():
        reader.add_machines(key[0], key[1], row)
    reader.fill_pools()
    owners = {key: reader.owners(key, row) for key, row in first_rows.items()}
    if count and listing and not reader.added:
        table.findings.notice(f"--machines {count} has no effect, since {listing} lists every work centre")
    chosen = {key: _machines(shop, each) for key, each in owners.items()}
    places = {key: _places(shop, machines) or ((None, ()),) for key, machines in chosen.items()}
    return [places.get(key, ()) for key in keys]


def _only_place(table: Table, has_needs: Sequence[object], shop: Shop, count: int | None) -> Places:
    if len(shop.machines) > 1:
        table.findings.error(
            table.grid.place,
            f"no workcenter column says which of {some(shop.machines)} runs each operation; "
            "name one with --column workcenter=HEADER",
        )
    if not shop.machines and count is None and any(has_needs):
        table.findings.notice(f"{table.grid.place} names no machines, so only resources limit the work; see --machines")
        return ((None, ()),)
    if not shop.machines and count is None and table.unread:
        table.findings.notice(f"{table.grid.place} names no machines, so all work shares one; see --machines")
    for _ in range(0 if shop.machines or not table.rows else count or 1):
        shop.add(POOL, Machine(""), table["workcenter"], 0)
    return _places(shop, _machines(shop, [(center, None) for center in list(shop.centers)[:1]]))


def _machines(shop: Shop, owners: list[Owner]) -> list[tuple[str, str]]:
    """Return the machines, having set apart those that the others of their pool cannot stand in for."""
    chosen = dict.fromkeys(
        (center, name) for center, one in owners if center for name in ([one] if one else shop.machines[center])
    )
    for center, count in Counter(center for center, _ in chosen).items():
        pool = shop.machines[center]
        if count < len(pool) or len({shop.needs.get((center, name)) for name in pool}) > 1:
            for name in pool:
                if (center, name) in chosen:
                    shop.set_apart(center, name)
    return list(chosen)


def _places(shop: Shop, machines: list[tuple[str, str]]) -> Places:
    return tuple({shop.final_center(*each): shop.needs.get(each, ()) for each in machines}.items())


class _Reader:
    def __init__(self, table: Table, shop: Shop, listing: str | None, count: int | None, texts: Counter[str]) -> None:
        self._table, self._shop, self._listing, self._count = table, shop, listing, count
        self._alone = set(map(folded, texts))
        self._in_lists = Counter(folded(part) for text in texts for part in _PERHAPS_EITHER.split(text))
        self._lists = {text: self._split(text) for text in texts}
        names = [name for text, times in texts.items() for name in self._lists[text] * min(times, 1000)]
        self._spelt = dict(zip(names, shop.center_names.unify(replace(table["workcenter"], cells=names)), strict=True))
        self.added: dict[str, int] = {}
        """The work centres that no table lists, each with its first row."""

    def add_machines(self, center_text: str | None, machine_text: str | None, row: int) -> None:
        """Learn the members of a pool from the rows that name both."""
        shop, centers = self._shop, self._names(center_text)
        for name in self._names(machine_text) if len(centers) == 1 else ():
            center, found = shop.center_named(centers[0]), shop.find(name, machine_first=True)
            if center is None and found and self._listing:  # the table lists the machines, but not their groups
                group = shop.groups.setdefault(folded(centers[0]), [])
                group += [owner for owner in found if owner not in group]
            elif found or folded(name) == folded(centers[0]):
                continue
            elif center is not None and shop.unnamed.get(center):
                shop.give_name(center, name)
            elif not self._listing or (self._count and (center is None or center in self.added)):
                self.added.setdefault(center or centers[0], row)
                shop.add(center or centers[0], Machine(name), self._table["machine"], row)

    def fill_pools(self) -> None:
        for center, row in self.added.items():
            for _ in range((self._count or 0) - len(self._shop.machines[center])):
                self._shop.add(center, Machine(""), self._table["workcenter"], row)
            self._table.findings.notice(
                f"the work centre {center!r} has the machines {some(self._shop.machines[center])}"
            )

    def owners(self, key: tuple[str | None, ...], row: int) -> list[Owner]:
        centers, machines = self._names(key[0]), self._names(key[1])
        field = "machine" if machines else "workcenter"
        try:
            owners = [owner for name in machines or centers for owner in self._find(name, bool(machines), row)]
            pools = {self._shop.center_named(name) for name in centers}
            if machines and centers and None not in pools and (stray := [o for o in owners if o[0] not in pools]):
                raise InputError(
                    f"{stray[0][1] or stray[0][0]!r} is in the work centre {stray[0][0]!r}, not in {key[0]!r}; "
                    "if this column names no machines, add --column machine="
                )
            field = "alternatives"
            return owners + [
                owner for text in key[2:] for name in self._names(text) for owner in self._find(name, False, row)
            ]
        except InputError as error:
            self._table[field].error(row, str(error))
            return []

    def _find(self, name: str, machine_first: bool, row: int) -> list[Owner]:
        if found := self._shop.find(name, machine_first):
            return found
        if len(both := _BOTH.split(name)) > 1 and all(map(self._is_known, both)):
            raise InputError(f"{name!r} holds two machines at once; make one a resource, or list alternatives with ;")
        if self._listing and not self._count:
            raise InputError(
                f"{self._listing} does not list {name!r}{fields.suggestion(name, self._shop.known_names())}"
            )
        if _PERHAPS_EITHER.search(name):
            self._table.findings.notice(f"{name!r} is taken to be one work centre; alternatives are listed with ;")
        self.added[name] = row
        for _ in range(self._count or 1):
            self._shop.add(name, Machine(""), self._table["workcenter"], row)
        return [(name, None)]

    def _names(self, text: str | None) -> list[str]:
        return [self._spelt[name] or name for name in self._lists[text]] if text else []

    def _is_known(self, name: str) -> bool:
        return folded(name) in self._alone or bool(self._shop.find(name))

    def _split(self, text: str) -> list[str]:
        """A comma or a slash may be part of a name, so it separates only what is a machine elsewhere too."""
        if self._shop.find(text):
            return [text]
        if text.lower() in _NO_MACHINE:
            return []
        if text.lower() in EVERYONE and ("machine" in self._table or self._listing):
            return [] if "machine" in self._table else list(self._shop.centers)
        names = []
        for name in filter(None, _EITHER.split(text.strip("[]{}") if text[0] + text[-1] in ("[]", "{}") else text)):
            parts = [part.strip("'\"") for part in _PERHAPS_EITHER.split(name) if part]
            are_alike = len({re.sub(r"\d+", "0", folded(part)) for part in parts}) == 1 and not name[0].isdigit()
            are_known = all(self._is_known(part) or self._in_lists[folded(part)] > 1 for part in parts)
            is_list = len(parts) > 1 and not self._shop.find(name) and (are_alike or are_known or self._listing)
            names += parts if is_list else [name]
        return names or [text]
