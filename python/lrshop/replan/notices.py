"""Wording shared by the notices of a reschedule."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from lrshop.model.calendars import Timeline

_MOST_NAMED = 10


def listed(kind: str, names: Sequence[str]) -> str:
    """Return, for instance, "jobs 'A', 'B'"."""
    return f"{kind}{'s' if len(names) > 1 else ''} {first([repr(name) for name in names], ', ')}"


def operations(keys: Sequence[tuple[str, str]]) -> str:
    return first([label(key) for key in keys])


def label(key: tuple[str, str]) -> str:
    return f"job {key[0]!r}, operation {key[1]!r}"


def instant(timeline: Timeline | None, tick: int) -> str:
    value = timeline.tick_to_instant(tick) if timeline else tick
    return value.isoformat(" ") if isinstance(value, datetime) else str(value)


def first(texts: list[str], separator: str = "; ") -> str:
    others = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return separator.join(texts[:_MOST_NAMED]) + others
