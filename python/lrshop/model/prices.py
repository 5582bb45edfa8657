"""The price of the time of machines and resources, and the bottlenecks that it shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import Floats, Ticks
from lrshop.model.errors import InputError
from lrshop.model.units import counted

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

# A window is a stretch in which the price stays above this share of its typical level.
_WINDOW_LEVEL = 0.5
# Prices ripple from tick to tick, so two stretches are one window if the dip between them is this short beside them.
_WINDOW_DIP = 0.25


class PriceWindow(NamedTuple):
    """A span ``[start, end)`` in which a work centre is dear."""

    start: int
    end: int
    price: float
    """The mean price of one machine for one tick."""
    value: float
    """The price of one machine for the whole window."""


class Bottleneck(NamedTuple):
    """A work centre or a resource whose time has a price. For a resource, read "unit" for "machine"."""

    workcenter: str
    """Its key in the prices."""
    value: float
    """The price of one machine for all time: to first order, what one more would save."""
    share: float
    """This work centre's part of the value of all of them."""
    windows: tuple[PriceWindow, ...]
    """Dearest first."""


@dataclass(frozen=True, eq=False)
class PriceCurve:
    """A step function: one machine costs ``values[i]`` a tick over ``[times[i], times[i + 1])``, and 0 elsewhere.

    For a resource it is the price of one unit.

    Examples:
        >>> import numpy as np
        >>> curve = lrshop.PriceCurve(np.array([4, 8, 12]), np.array([2.0, 0.5]))
        >>> curve.at(5), curve.total(6, 10)
        (2.0, 5.0)
    """

    times: Ticks
    values: Floats

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PriceCurve):
            return NotImplemented
        return np.array_equal(self.times, other.times) and np.array_equal(self.values, other.values)

    @overload
    def at(self, time: float) -> float: ...
    @overload
    def at(self, time: NDArray[Any]) -> Floats: ...
    def at(self, time: Any) -> Any:
        """Return the price of one machine for the tick that starts at ``time``, or for each of an array of times."""
        padded = np.concatenate(([0.0], self.values, [0.0]))
        return _plain(padded[np.searchsorted(self.times, time, side="right")])

    @overload
    def total(self, start: NDArray[Any], end: NDArray[Any]) -> Floats: ...
    @overload
    def total(self, start: float = ..., end: float = ...) -> float: ...
    def total(self, start: Any = 0, end: Any = np.inf) -> Any:
        """Return the price of one machine over ``[start, end)``, by default for all time. Both may be arrays."""
        if not len(self.values):
            return _plain(np.zeros(np.broadcast(start, end).shape))
        paid = np.concatenate(([0.0], np.cumsum(self.values * np.diff(self.times))))
        return _plain(np.maximum(np.interp(end, self.times, paid) - np.interp(start, self.times, paid), 0.0))

    def windows(self) -> tuple[PriceWindow, ...]:
        """Return the spans in which the price is high by this curve's own standard, dearest first."""
        worth = self.values * np.diff(self.times)
        if not worth.any():
            return ()
        # Weighting by worth makes the level independent of how long the curve stays at 0.
        by_price = np.argsort(self.values)
        typical = self.values[by_price[np.searchsorted(np.cumsum(worth[by_price]), worth.sum() / 2)]]
        dear = np.concatenate(([False], self.values >= _WINDOW_LEVEL * typical, [False]))
        spans: list[list[int]] = []
        for start, end in self.times[np.flatnonzero(np.diff(dear))].reshape(-1, 2).tolist():
            while spans and start - spans[-1][1] <= _WINDOW_DIP * (end - spans[-1][0]):
                start = spans.pop()[0]
            spans.append([start, end])
        starts, ends = np.array(spans).T
        windows = [
            PriceWindow(start, end, value / (end - start), value)
            for (start, end), value in zip(spans, self.total(starts, ends).tolist(), strict=True)
        ]
        return tuple(sorted(windows, key=lambda window: -window.value))


class Prices(Mapping[str, PriceCurve]):
    """The price curve of each work centre and resource, by name, in the problem's own ticks and units of cost.

    Examples:
        >>> prices = lrshop.solve(lrshop.from_arrays([4, 2, 3], due=2), iterations=20).prices
        >>> [bottleneck.workcenter for bottleneck in prices.bottlenecks()]
        ['W0']
    """

    def __init__(
        self, curves: Mapping[str, PriceCurve] | None = None, resources: Mapping[str, str] | None = None
    ) -> None:
        self._curves = dict(curves or {})
        self.resources = dict(resources or {})
        """Each priced resource's key: its name or, if a work centre has that too, ``"name (resource)"``."""

    @classmethod
    def of(cls, problem: Problem, curves: Iterable[PriceCurve]) -> Prices:
        """Name the curves of the work centres and then of the resources. Those at the end may be missing."""
        centers = dict.fromkeys(center.name for center in problem.workcenters)
        taken, keys = {*centers, *(resource.name for resource in problem.resources)}, {}
        for resource in problem.resources:
            key = resource.name
            while resource.name in centers and key in taken:
                key += " (resource)"
            keys[resource.name] = key
            taken.add(key)
        named = dict(zip([*centers, *keys.values()], curves, strict=False))
        return cls(named, {name: key for name, key in keys.items() if key in named})

    def __getitem__(self, workcenter: str) -> PriceCurve:
        return self._curves[workcenter]

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        resources = f" and {counted(len(self.resources), 'resource')}" if self.resources else ""
        return f"<Prices of {counted(len(self) - len(self.resources), 'work centre')}{resources}>"

    def bottlenecks(self, limit: int | None = None) -> list[Bottleneck]:
        """Return the work centres and resources whose time has a price, dearest first: at most ``limit``."""
        if limit is not None and limit < 0:
            raise InputError(f"limit must be at least 0, not {limit}")
        values = {name: curve.total() for name, curve in self.items()}
        ranked = sorted((name for name in values if values[name] > 0), key=lambda name: -values[name])
        whole = sum(values.values())
        return [Bottleneck(name, values[name], values[name] / whole, self[name].windows()) for name in ranked[:limit]]


def _plain(values: NDArray[Any]) -> Any:
    return values if np.ndim(values) else float(values)
