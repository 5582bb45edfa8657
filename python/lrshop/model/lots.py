"""Overlapping lots: the next operation starts on the first pieces while the rest are still being made."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.jobs import Link


def overlap_links(
    source: tuple[str, str],
    target: tuple[str, str],
    source_duration: int | Iterable[int],
    target_duration: int | Iterable[int],
    quantity: float,
    transfer: float,
    lag: int = 0,
) -> tuple[Link, Link]:
    """Return the links that let a lot move on in batches of ``transfer`` pieces, each ``lag`` after it is made.

    The target starts after the first batch is made, and ends late enough never to run out of pieces. Work is taken to
    go at an even pace, without pauses. Given the durations of several options, the links hold for any pair of them.
    """
    lot, batch = _pieces(quantity, "quantity"), _pieces(transfer, "the transfer quantity")
    first, second = ([*time] if isinstance(time, Iterable) else [time] for time in (source_duration, target_duration))
    if batch >= lot:
        return Link(source, target, "end_start", lag), Link(source, target, "end_end", lag)
    # The last batch holds the rest. If that is small, the full batch before it may be what keeps the target busy.
    rest = lot % batch
    tail = max(max(second) * rest, max(second) * (rest + batch) - min(first) * rest) / lot
    return (
        Link(source, target, "start_start", math.ceil(max(first) * batch / lot) + lag),
        Link(source, target, "end_end", math.ceil(tail) + lag),
    )


def _pieces(value: float, field: str) -> Fraction:
    count = Fraction(str(fields.amount(float(value) if isinstance(value, Fraction) else value, field)))
    if not count:
        raise InputError(f"{field} must be above 0")
    return count
