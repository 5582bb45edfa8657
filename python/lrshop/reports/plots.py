"""Matplotlib plots of a result. Each draws on ``ax``, or on a new figure, and returns the axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.reports import colors
from lrshop.reports.chart_data import price_grid, progress_points
from lrshop.reports.digest import Digest
from lrshop.reports.load import resource_profile
from lrshop.reports.runs import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FULL_ROWS = 60
# The height that a line of text needs.
_ROW_POINTS = 11
_MOST_LABELLED_BARS = 500
_LABEL_POINTS = 8
_DAY_MILLISECONDS = 86_400_000

# The row, the start and the end.
Bar = tuple[int, int, int]


def plot_gantt(problem: Problem, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw each machine's operations, setups, blocked time and downtime, with late jobs in a colour of their own.

    Work without a machine gets as many rows as it takes.

    Args:
        problem: The problem that was solved.
        result: Its result.
        ax: Where to draw. By default, on a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The result is not for this problem.
        ImportError: Matplotlib is not installed.

    Example:
        >>> import lrshop
        >>> from matplotlib.figure import Figure
        >>> problem = lrshop.example("fms")
        >>> ax = lrshop.plot_gantt(problem, lrshop.solve(problem, iterations=1, threads=1), ax=Figure().subplots())
        >>> len(ax.get_yticks())  # one for each machine
        5
    """
    digest = Digest(problem, result)
    names, placed = _rows(digest)
    ax = _axes(ax, len(names))
    from matplotlib.collections import PolyCollection

    rows = {machine: row for row, machine in enumerate(digest.center_of)}
    work = [((row, run.row.start, run.row.end), digest.outcomes[run.row.job].tardiness) for row, run in placed]
    blocked = [(row, run.row.end, run.frees_machine) for row, run in placed if run.frees_machine > run.row.end]
    closed = [(row, *span) for name, row in rows.items() for span in digest.calendars.of(name).inside(*digest.span)]
    layers: list[tuple[str, str, float, list[Bar]]] = [
        ("On time" if digest.has_due_dates else "Work", colors.ON_TIME, 0.36, [bar for bar, late in work if not late]),
        ("Late", colors.LATE, 0.36, [bar for bar, late in work if late]),
        ("Setup", colors.SETUP, 0.2, [(rows[setup.machine], setup.start, setup.end) for setup in digest.setups]),
        ("Blocked", colors.BLOCKED, 0.2, blocked),
        # Last, and translucent, so that an operation that pauses shows through.
        ("Downtime", f"{colors.DOWNTIME}d9", 0.5, closed),
    ]
    few = len(result.schedule) <= _MOST_LABELLED_BARS
    for label, color, half, bars in layers:
        if bars:
            starts, ends = (_positions(digest, ticks) for ticks in ([b[1] for b in bars], [b[2] for b in bars]))
            boxes = [
                [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
                for row, start, end in zip((bar[0] for bar in bars), starts, ends, strict=True)
            ]
            seam = 0.5 if few and label != "Downtime" else 0
            ax.add_collection(PolyCollection(boxes, label=label, facecolor=color, edgecolor="white", linewidth=seam))
    _frame(ax, digest, names)
    if few and _points(ax, ax.bbox.height) >= _ROW_POINTS * len(names):
        _label_bars(ax, digest, placed)
    if any(bars for *_, bars in layers):
        _legend(ax)
    return ax


def plot_resources(problem: Problem, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw, for each resource, the units in use and those that are there.

    Args:
        problem: The problem that was solved.
        result: Its result.
        ax: Where to draw. By default, on a new figure.

    Returns:
        The axes. Each resource has a row, whose height stands for its capacity.

    Raises:
        InputError: The result is not for this problem.
        ImportError: Matplotlib is not installed.

    Example:
        >>> import lrshop
        >>> from matplotlib.figure import Figure
        >>> job = lrshop.Job("A", (lrshop.Operation("fit", (lrshop.Option(None, 5),), needs={"fitter": 1}),))
        >>> problem = lrshop.Problem((), (job,), resources=(lrshop.Resource("fitter", 2),))
        >>> ax = plot_resources(problem, lrshop.solve(problem, iterations=1, threads=1), ax=Figure().subplots())
        >>> ax.get_yticklabels()[0].get_text()
        'fitter (2)'
    """
    digest = Digest(problem, result)
    ax = _axes(ax, 2 * len(problem.resources))
    for row, resource in enumerate(problem.resources):
        times, used, available = resource_profile(digest, resource)
        x, foot = _rising(digest, times), row + 0.42
        for label, units, color in (("Available", available, colors.FREE), ("In use", used, colors.ON_TIME)):
            tops = foot - 0.84 * np.array(units) / max(resource.capacity, *used)
            ax.stairs(tops, x, baseline=foot, fill=True, color=color, label="_" * bool(row) + label)
    _frame(ax, digest, [f"{resource.name} ({resource.capacity})" for resource in problem.resources])
    if problem.resources:
        _legend(ax)
    return ax


def plot_prices(problem: Problem, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw a heat map of each work centre's and each resource's price over time, with a colour bar.

    Args:
        problem: The problem that was solved.
        result: Its result.
        ax: Where to draw. By default, on a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The result is not for this problem.
        ImportError: Matplotlib is not installed.

    Example:
        >>> import lrshop
        >>> from matplotlib.figure import Figure
        >>> problem = lrshop.example("fms")
        >>> ax = lrshop.plot_prices(problem, lrshop.solve(problem, iterations=1, threads=1), ax=Figure().subplots())
        >>> len(ax.get_yticks())  # one for each work centre
        3
    """
    digest = Digest(problem, result)
    names, edges, values = price_grid(digest)
    ax = _axes(ax, len(names))
    from matplotlib.colors import LinearSegmentedColormap

    if names:
        x = _rising(digest, edges)
        palette = LinearSegmentedColormap.from_list("lrshop", colors.HEAT)
        mesh = ax.pcolormesh(x, np.arange(len(names) + 1) - 0.5, values, cmap=palette, vmin=0, vmax=values.max() or 1)
        ax.figure.colorbar(
            mesh,
            ax=ax,
            label=f"Price per machine{' or unit' * bool(result.prices.resources)}\nand {digest.axis.unit_name}",
        )
    _frame(ax, digest, names)
    return ax


def plot_convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best cost and the lower bound against the seconds spent.

    Args:
        result: The result of a solve.
        ax: Where to draw. By default, on a new figure.

    Returns:
        The axes.

    Raises:
        ImportError: Matplotlib is not installed.

    Example:
        >>> import lrshop
        >>> from matplotlib.figure import Figure
        >>> result = lrshop.solve(lrshop.example("fms"), iterations=1, threads=1)
        >>> [line.get_label() for line in lrshop.plot_convergence(result, ax=Figure().subplots()).lines]
        ['Best plan', 'Lower bound']
    """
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


def _rising(digest: Digest, ticks: Sequence[int]) -> list[float]:
    """The wall clock runs backwards when summer time ends, but the edges of cells must not."""
    return list(accumulate(_positions(digest, ticks), max))


def _rows(digest: Digest) -> tuple[list[str], list[tuple[int, Run]]]:
    """Return the names of the rows, and each run with its row. One without a machine takes the first that is free."""
    names = list(digest.center_of)
    placed = [(row, run) for row, machine in enumerate(names) for run in digest.queues[machine]]
    free_at: list[int] = []
    for run in digest.queues.get(None, ()):
        lane = next((n for n, time in enumerate(free_at) if time <= run.row.start), len(free_at))
        free_at[lane : lane + 1] = [run.row.end]
        placed.append((len(names) + lane, run))
    return names + ["" if lane else "No machine" for lane in range(len(free_at))], placed


def _legend(ax: Axes) -> None:
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderaxespad=0)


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


def _label_bars(ax: Axes, digest: Digest, placed: Sequence[tuple[int, Run]]) -> None:
    """Write each job's name on the bars that have room for it between their pauses."""
    first, last = digest.span
    points_per_tick = _points(ax, ax.bbox.width) / (last - first)
    style = {"color": "white", "size": _LABEL_POINTS, "ha": "center", "va": "center_baseline"}
    for line, (row, *_) in placed:
        name = row.job if len(digest.jobs) > 1 else row.operation
        stretches = digest.calendars.of(row.machine).outside(row.start, row.end)
        start, end = max(stretches, key=lambda span: span[1] - span[0], default=(0, 0))
        if (end - start) * points_per_tick > (0.62 * len(name) + 0.3) * _LABEL_POINTS:
            x = sum(_positions(digest, [start, end])) / 2
            ax.text(x, line, name, style, parse_math=False, clip_on=True)
