"""Matplotlib plots of a result. Each draws on ``ax``, or on a new figure, and returns the axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from lrshop.model.downtime import gaps_between
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.reports import colors
from lrshop.reports.chart_data import price_grid, progress_points
from lrshop.reports.digest import Digest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FULL_ROWS = 60
# The height that a line of text needs.
_ROW_POINTS = 11
_MOST_LABELLED_BARS = 500
_LABEL_POINTS = 8
_DAY_MILLISECONDS = 86_400_000

# The machine, the start and the end.
Bar = tuple[str, int, int]


def plot_gantt(problem: Problem, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw each machine's operations, setups and downtime, with late jobs in a colour of their own."""
    digest = Digest(problem, result)
    rows = {machine: row for row, machine in enumerate(digest.center_of)}
    ax = _axes(ax, len(rows))
    from matplotlib.collections import PolyCollection

    late = {outcome.job.name for outcome in digest.late_jobs}
    layers: list[tuple[str, str, float, list[Bar]]] = [
        ("On time", colors.ON_TIME, 0.36, [row[2:] for row in result.schedule if row.job not in late]),
        ("Late", colors.LATE, 0.36, [row[2:] for row in result.schedule if row.job in late]),
        ("Setup", colors.SETUP, 0.2, [setup[:3] for setup in digest.setups]),
        # Last, and translucent, so that an operation that pauses shows through.
        (
            "Downtime",
            f"{colors.DOWNTIME}d9",
            0.5,
            [(m, *span) for m, spans in digest.downtime.items() for span in spans],
        ),
    ]
    few = len(result.schedule) <= _MOST_LABELLED_BARS
    for label, color, half, bars in layers:
        if bars:
            starts, ends = (_positions(digest, ticks) for ticks in ([b[1] for b in bars], [b[2] for b in bars]))
            boxes = [
                [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
                for row, start, end in zip((rows[bar[0]] for bar in bars), starts, ends, strict=True)
            ]
            seam = 0.5 if few and label != "Downtime" else 0
            ax.add_collection(PolyCollection(boxes, label=label, facecolor=color, edgecolor="white", linewidth=seam))
    _frame(ax, digest, list(rows))
    if few and _points(ax, ax.bbox.height) >= _ROW_POINTS * len(rows):
        _label_bars(ax, digest, rows)
    if any(bars for *_, bars in layers):
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    return ax


def plot_prices(problem: Problem, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw a heat map of each work centre's price over time, with a colour bar."""
    digest = Digest(problem, result)
    names = [center.name for center in digest.workcenters]
    ax = _axes(ax, len(names))
    from matplotlib.colors import LinearSegmentedColormap

    if names:
        edges, values = price_grid(digest)
        # The wall clock runs backwards when summer time ends, but the edges of cells must not.
        x = np.maximum.accumulate(_positions(digest, edges))
        palette = LinearSegmentedColormap.from_list("lrshop", colors.HEAT)
        mesh = ax.pcolormesh(x, np.arange(len(names) + 1) - 0.5, values, cmap=palette, vmin=0, vmax=values.max() or 1)
        ax.figure.colorbar(mesh, ax=ax, label=f"Price per machine\nand {digest.axis.unit_name}")
    _frame(ax, digest, names)
    return ax


def plot_convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best cost and the lower bound against the seconds spent."""
    ax = _axes(ax, 8)
    points = {name: np.array(values, float) for name, values in progress_points(result.history, result.runtime).items()}
    seconds = points["seconds"]
    ax.step(seconds, points["cost"], where="post", color=colors.ON_TIME, label="Best plan")
    ax.step(seconds, points["bound"], where="post", color=colors.BOUND, label="Lower bound")
    if len(seconds) and seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
    ax.set(xlabel="Seconds", ylabel="Cost")
    ax.legend(frameon=False)
    return ax


def _axes(ax: Axes | None, rows: int) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need Matplotlib, which lrshop's extra 'plot' installs") from error
    return pyplot.subplots(figsize=(10, 1.6 + 0.25 * min(rows, _MOST_FULL_ROWS)), layout="constrained")[1]


def _positions(digest: Digest, ticks: Sequence[int]) -> list[float]:
    positions = [digest.axis.position(tick) for tick in ticks]
    if not digest.axis.dated:
        return positions
    from matplotlib.dates import date2num

    epoch = float(date2num(datetime(1970, 1, 1)))  # type: ignore[no-untyped-call]
    return [epoch + position / _DAY_MILLISECONDS for position in positions]


def _frame(ax: Axes, digest: Digest, names: list[str]) -> None:
    """Put time across and the names down, the first on top."""
    from matplotlib.dates import ConciseDateFormatter

    if digest.axis.dated:
        ax.xaxis_date("UTC")
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator(), "UTC"))  # type: ignore[no-untyped-call]
    every = max(1, math.ceil(len(names) * _ROW_POINTS / _points(ax, ax.bbox.height)))
    ax.set_yticks(range(0, len(names), every), names[::every], parse_math=False)
    ax.set(xlim=_positions(digest, digest.span), ylim=(max(1, len(names)) - 0.5, -0.5), xlabel=digest.axis.title)
    ax.tick_params(axis="y", length=0)


def _points(ax: Axes, pixels: float) -> float:
    return pixels * 72 / ax.figure.dpi


def _label_bars(ax: Axes, digest: Digest, rows: dict[str, int]) -> None:
    """Write each job's name on the bars that have room for it between their pauses."""
    first, last = digest.span
    points_per_tick = _points(ax, ax.bbox.width) / (last - first)
    style = {"color": "white", "size": _LABEL_POINTS, "ha": "center", "va": "center_baseline"}
    for row in digest.result.schedule:
        stretches = gaps_between(digest.downtime[row.machine], row.start, row.end)
        start, end = max(stretches, key=lambda span: span[1] - span[0], default=(0, 0))
        if (end - start) * points_per_tick > (0.62 * len(row.job) + 0.3) * _LABEL_POINTS:
            x = sum(_positions(digest, [start, end])) / 2
            ax.text(x, rows[row.machine], row.job, style, parse_math=False, clip_on=True)
