"""The price of machine time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lrcore.arrays import Floats, Ticks


@dataclass(frozen=True, eq=False)
class PriceCurve:
    """A step function: one machine costs ``values[i]`` a tick over ``[times[i], times[i + 1])``, and 0 elsewhere."""

    times: Ticks
    values: Floats


class Prices(Mapping[str, PriceCurve]):
    """Each work centre's price curve, by name."""

    def __init__(self, curves: Mapping[str, PriceCurve] | None = None) -> None:
        self._curves = dict(curves or {})

    def __getitem__(self, workcenter: str) -> PriceCurve:
        return self._curves[workcenter]

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)
