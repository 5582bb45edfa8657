"""A part may have several routings: by revision, by version or by plant. An order follows only one."""

from __future__ import annotations

import re
from collections.abc import Collection

from lrshop.readers.tables.grid import shown_text, some
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.names import folded
from lrshop.readers.tables.table import Table

_TELLS_APART = re.compile(
    r"(?:part|item|routing|route|production)?(?:rev|revision|version|variant|plant|site|groupcounter)(?:no|num|id|code)?"
    r"|(?:routing|route|bom)(?:no|num|id|code)?"
)


class Revisions:
    """The unread columns of the routings that tell them apart, each with its namesake among the orders, if any."""

    def __init__(self, orders: Table, steps: Table, ignored: Collection[str]) -> None:
        self._orders = orders
        namesakes = {key_of(column.header): column for column in orders.unread}
        keys = {key_of(column.header): column for column in steps.unread}
        self._columns = [
            (column, namesakes.get(key))
            for key, column in keys.items()
            if _TELLS_APART.fullmatch(key) and key not in map(key_of, ignored)
        ]

    def choose(self, order: int, rows: list[int]) -> list[int]:
        """Return those of a part's rows that the order follows. An empty cell continues the row above."""
        for column, namesake in self._columns:
            routings: dict[str, list[int]] = {}
            name = ""
            for row in rows:
                name = folded(shown_text(column.cells[row])) or name
                routings.setdefault(name, []).append(row)
            if len(routings) == 1:
                continue
            wanted = folded(shown_text(namesake.cells[order])) if namesake else None
            if wanted is not None and wanted in routings:
                rows = routings[wanted]
            else:
                (namesake or self._orders["part"]).error(
                    order,
                    f"the part has a routing for each {column.header!r} of {some(routings)}; say which in a column "
                    f"{column.header!r} of the orders, or add --ignore {column.header!r} if they are one route",
                )
                return next(iter(routings.values()))
        return rows
