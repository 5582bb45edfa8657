"""An order for several parts, each with a route of its own."""

from __future__ import annotations

from collections.abc import Container

from lrshop.readers.tables.grid import shown_text, some
from lrshop.readers.tables.table import Table


def split_by_part(table: Table, jobs: dict[str, list[int]], earlier: Container[str]) -> dict[str, list[int]]:
    """Make a job of each part whose steps start afresh, or that is a job of the ``earlier`` plan."""
    if "part" not in table or "after" in table:
        return jobs
    parts = table["part"].cells
    split: dict[str, list[int]] = {}
    several, mixed = [], []
    for job, rows in jobs.items():
        lines: dict[str, list[int]] = {}
        if earlier or len(set(map(parts.__getitem__, rows))) > 1:
            part = ""
            for row in rows:
                part = shown_text(parts[row]) or part
                lines.setdefault(f"{job} {part}", []).append(row)
        is_split = any(name in earlier for name in lines) or (len(lines) > 1 and _start_afresh(table, lines))
        if is_split and jobs.keys().isdisjoint(lines):
            split |= lines
            several.append(job)
        else:
            split[job] = rows
            mixed += [job] * (len(lines) > 1)
    if several:
        table.findings.notice(f"{table.grid.place}: each part of {some(several)} is a job of its own")
    if mixed:
        table.findings.notice(f"{table.grid.place}: the rows of {some(mixed)} name several parts, but make one route")
    return split


def _start_afresh(table: Table, lines: dict[str, list[int]]) -> bool:
    """The parts of an assembly never all have a step in common: the product's comes after the others'."""
    steps = table["sequence" if "sequence" in table else "operation"].cells
    shared = set.intersection(*({steps[row] for row in rows} for rows in lines.values())) - {""}
    return bool(shared) and ("sequence" not in table or any(len(rows) > 1 for rows in lines.values()))
