"""Operators, tools and other resources, and what each operation needs of them."""

from __future__ import annotations

import re
from collections.abc import Collection

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Needs, Resource
from lrshop.readers.tables.grid import Cell, Findings, as_text, some
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import heading, key_of
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.quantities import Quantities
from lrshop.readers.tables.table import DASHES, TRUTH, Table

_COUNT_FIRST = re.compile(r"(?P<units>\d+) ?(?:[x*\u00d7] ?| )(?P<name>.+)")
_COUNT_LAST = re.compile(r"(?P<name>.+?) ?(?:[:=*\u00d7(]| x) ?(?P<units>\d+)\)?")
_COUNTS, _NAMES = "needs of ", "needs in "
_NONE = ("none", "0", *DASHES)


def resource_names(tables: list[Table]) -> list[str]:
    return [
        as_text(cell)
        for table in tables
        for cell in table["resource"].cells
        if cell and isinstance(cell, str | float | int)
    ]


def claim_resource_columns(header: Header, resources: Collection[str]) -> None:
    """Read a column that is headed by a resource as its units, and one that holds resources as needs."""
    if not resources:
        return
    by_key = {key_of(name) + plural: name for name in resources for plural in ("s", "")}
    found = header.candidates
    movable = (
        found["machine"] if "machine" in found and "workcenter" in found and "machine" not in header.mapped else []
    )
    for column in (*header.free_columns(), *movable):
        key = re.sub(r"^(noof|numberof)|(needed|required)$", "", heading(header.texts[column]).key)
        values = {text for text in header.values(column) if text.lower() not in _NONE}
        listed = [key_of(_split(part)[0]) in by_key for text in values for part in _parts(text)]
        is_about_them = re.search("operator|tool|fixture|resource|crew|skill|mou?ld|die|jig|labou?r|worker", key)
        if key in by_key and all(text.isdecimal() or text.lower() in TRUTH for text in values):
            found[_COUNTS + by_key[key]] = [column]
        elif is_about_them and any(listed):
            found[_NAMES + header.texts[column]] = [column]
            if column in movable:
                found.pop("machine", None)


class Resources:
    """The resources by name. With no table of them, each that is needed has one unit."""

    def __init__(self, tables: list[Table], findings: Findings) -> None:
        self.by_name: dict[str, Resource] = {}
        self._names: dict[str, str] = {}
        self._is_listed, self._findings = bool(tables), findings
        for table in tables:
            capacities = table["capacity"].convert(units)
            for row, name in enumerate(table["resource"].names()):
                if name is None and (capacities[row] or not row):
                    table["resource"].error(row, "the resource is missing")
                elif name and (known := self.named(name)):
                    if capacities[row] not in (None, self.by_name[known].capacity):
                        table["resource"].error(row, f"the resource {name!r} is listed again")
                elif name:
                    self._add(name, capacities[row] or 1)

    def named(self, name: str) -> str | None:
        return self._names.get(folded(name))

    def row_needs(self, table: Table, field: str = "needs") -> list[Needs]:
        """Return what each row needs, from all its columns whose field begins with this one."""
        needs: list[Needs] = [()] * len(table.rows)
        before = len(self.by_name)
        for name, column in table.columns.items():
            if name.startswith(field):
                resource = self.named(name.removeprefix(_COUNTS)) if name.startswith(_COUNTS) else None
                own = column.convert(lambda cell, resource=resource: self._needs(cell, resource))  # type: ignore[misc]
                needs = [
                    merged(old, new) if old and new else old or new or () for old, new in zip(needs, own, strict=True)
                ]
        if added := list(self.by_name)[before:]:
            self._findings.notice(f"there is one unit each of {some(added)}; a resources table gives other numbers")
        return needs

    def _needs(self, cell: Cell, resource: str | None) -> Needs:
        text = as_text(cell)
        if text.lower() in _NONE or (resource and not TRUTH.get(text.lower(), True)):
            return ()
        if resource:
            wanted = [(resource, 1 if text.lower() in TRUTH else units(cell))]
        else:
            parts = [text] if self.named(text) else _parts(text)
            wanted = [(part, 1) if self.named(part) else _split(part) for part in parts]
        needs: dict[str, int] = {}
        for name, count in wanted:
            known = self.named(name) or self.named(name.removesuffix("s"))
            if known is None and self._is_listed:
                raise fields.unknown("resource", name, self.by_name)
            known = known or self._add(fields.name(name, "the resource"), 1)
            needs[known] = needs.get(known, 0) + count
            if needs[known] > (capacity := self.by_name[known].capacity):
                advice = "" if self._is_listed else "; give their number in a resources table"
                raise InputError(f"this needs {needs[known]} of {known!r}, but the shop has {capacity}{advice}")
        return tuple((name, count) for name, count in needs.items() if count)

    def _add(self, name: str, capacity: int) -> str:
        self.by_name[name], self._names[folded(name)] = Resource(name, capacity), name
        return name


def merged(general: Needs, special: Needs) -> Needs:
    return tuple((dict(general) | dict(special)).items()) if general else special


def units(cell: Cell) -> int:
    number = Quantities().number_or_none(cell)
    return fields.whole(number if isinstance(number, int) else str(cell), "the number of units", 1, 10**9)


def _parts(text: str) -> list[str]:
    return [part for part in re.split(r"\s*(?:[;,+&\n]|\band\b)\s*", text) if part]


def _split(text: str) -> tuple[str, int]:
    """Read ``2 x operator``, ``2 operators`` or ``operator: 2``."""
    match = _COUNT_LAST.fullmatch(text) or _COUNT_FIRST.fullmatch(text)
    return (match["name"], int(match["units"][:12])) if match else (text, 1)
