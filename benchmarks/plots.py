"""Cost and bound against time."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

STYLES = {
    "lrshop": ("lrshop", "#0072b2"),
    "cpsat": ("CP-SAT", "#d55e00"),
    "pyjobshop": ("PyJobShop", "#cc79a7"),
    "highs": ("HiGHS LP", "#009e73"),
    "dispatch": ("Dispatch rule", "#777777"),
    "paper": ("Paper method", "#e69f00"),
    "augmented": ("Augmented", "#56b4e9"),
}
EARLIEST = 1e-3


def save_progress(path, runs, columns=3):
    """Draw one panel for each item of ``runs``, which is {title: {solver: Record}}."""
    columns = min(columns, len(runs))
    rows = -(-len(runs) // columns)
    figure = Figure(figsize=(max(4.2 * columns, 6.5), 3.1 * rows + 0.7), layout="constrained")
    for place, (title, records) in enumerate(runs.items(), 1):
        _draw(figure.add_subplot(rows, columns, place), title, records)
    solvers = dict.fromkeys(solver for records in runs.values() for solver, r in records.items() if r.supported)
    handles = [Line2D([], [], color=STYLES[solver][1], label=STYLES[solver][0]) for solver in solvers]
    handles += [Line2D([], [], color="black", ls=style, label=text) for style, text in (("-", "cost"), ("--", "bound"))]
    figure.legend(handles=handles, loc="outside lower center", ncols=4 if columns == 1 else 9, frameon=False)
    figure.savefig(path, dpi=110)


def _draw(ax, title, records):
    for solver, record in records.items():
        color = STYLES[solver][1]
        for column, style, marker in ((1, "-", "o"), (2, "--", "^")):
            points = [(max(point[0], EARLIEST), point[column]) for point in record.history if point[column] is not None]
            if points:
                points.append((max(record.seconds, points[-1][0]), points[-1][1]))
                times, values = zip(*points, strict=True)
                ax.step(times, values, where="post", color=color, ls=style, marker=marker, ms=4, markevery=[-1])
    ax.set(title=title, xscale="log", xlabel="seconds")
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(alpha=0.25)
