"""Names that several rows and tables share."""

from __future__ import annotations

import unicodedata
from collections import Counter

from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.table import DASHES, Column


def folded(name: str) -> str:
    """Return the name without what may differ when it is typed again: case, spacing and letter width."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Spellings:
    """Gives each name one spelling across tables, so that ``saw`` and ``Saw`` are not two work centres."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._known: dict[str, str] = {}

    def unify(self, column: Column) -> list[str | None]:
        """Return the column's names in the spelling seen in an earlier table, or else in the commonest here."""
        names = column.names()
        spelling: dict[str | None, str | None] = {None: None}
        for name, _ in Counter(filter(None, names)).most_common():
            spelling[name] = None if name in DASHES else self._known.setdefault(folded(name), name)
            if spelling[name] not in (name, None):
                column.findings.notice(f"the {self._noun} {name!r} is taken to be {spelling[name]!r}")
        by_letters: dict[str, str] = {}
        for name in self._known.values():
            other = by_letters.setdefault(key_of(name), name)
            if other != name and key_of(name):
                column.findings.notice(f"the {self._noun} {name!r} is kept apart from {other!r}; is it a slip?")
        return [spelling[name] for name in names]
