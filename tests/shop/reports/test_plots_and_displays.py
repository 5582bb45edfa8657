from datetime import datetime

import pytest

import lrshop
from lrshop.model.units import gap_text, number_text
from lrshop.reports.plots import plot_resources
from support.plans import HOURS_IN_BERLIN, empty_plan, flow_line, small_plan, without_schedule
from support.report_plans import crew_plan


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def boxes(ax):
    """Return each layer's bars as (row, start, end)."""
    extents = {layer.get_label(): [path.get_extents() for path in layer.get_paths()] for layer in ax.collections}
    return {name: sorted((round((e.y0 + e.y1) / 2), e.x0, e.x1) for e in bars) for name, bars in extents.items()}


def test_gantt_draws_every_bar_where_it_belongs(ax):
    assert lrshop.plot_gantt(*small_plan(), ax=ax) is ax
    assert boxes(ax) == {
        "On time": [(0, 0, 4), (1, 4, 7)],
        "Late": [(0, 4, 6), (1, 10, 12)],
        "Setup": [(1, 9, 10)],
        "Downtime": [(1, 7, 9)],
    }
    assert [label.get_text() for label in ax.get_yticklabels()] == ["saw", "mill"]


def test_gantt_uses_the_shops_wall_clock(ax):
    from matplotlib.dates import date2num

    lrshop.plot_gantt(*small_plan(HOURS_IN_BERLIN), ax=ax)
    assert boxes(ax)["Setup"][0][1] == pytest.approx(date2num(datetime(2027, 3, 1, 15)), abs=1e-6)


def test_gantt_shows_blocked_time_and_work_without_a_machine(ax):
    lrshop.plot_gantt(*crew_plan(), ax=ax)
    assert boxes(ax)["Blocked"] == [(0, 3, 5)]
    assert [bar for bar in boxes(ax)["Late"] if bar[0] == 2] == [(2, 3, 9), (2, 9, 11), (2, 13, 14)]
    assert ax.get_yticklabels()[2].get_text() == "No machine"


def test_each_resource_shows_its_units_in_use_and_available(ax):
    assert plot_resources(*crew_plan(), ax=ax) is ax
    available, used = (patch.get_data() for patch in ax.patches[2:])
    assert used.edges.tolist() == [0, 4, 9, 10, 14]
    for steps, units in ((available, [1, 2, 2, 2]), (used, [0, 0, 1, 0])):
        assert (steps.baseline - steps.values) / 0.42 == pytest.approx(units)


def test_prices_are_drawn_for_each_work_centre(ax):
    assert lrshop.plot_prices(*small_plan(), ax=ax) is ax
    assert ax.collections[0].get_array().reshape(2, 12).tolist() == [[0] * 12, [0] * 4 + [2] * 4 + [0.5] * 4]


def test_convergence_runs_to_the_end_of_the_solve(ax):
    assert lrshop.plot_convergence(small_plan()[1], ax=ax) is ax
    cost, bound = (line.get_xydata().tolist() for line in ax.lines)
    assert cost == [[0.01, 20], [0.5, 13], [1, 13]]
    assert bound == [[0.01, 0], [0.5, 10], [1, 10]]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("plan", [empty_plan(), without_schedule("unknown"), small_plan(early="$\\x{$", saw="$\\x{$")])
def test_odd_plans_render_on_a_new_figure(plan, tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib import pyplot

    for ax in (lrshop.plot_gantt(*plan), lrshop.plot_prices(*plan), lrshop.plot_convergence(plan[1])):
        ax.figure.savefig(tmp_path / "plot.png", dpi=30)
        assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
        pyplot.close(ax.figure)


def test_repr_is_one_line():
    problem, result = small_plan()
    assert repr(problem) == "<Problem: 2 jobs, 4 operations, 2 machines in 2 work centres; tardiness>"
    assert repr(result) == "<Result: feasible, cost 13, lower bound 10, gap 23.1%, 4 operations>"
    assert repr(without_schedule("infeasible")[1]) == "<Result: infeasible, no schedule>"


def test_notebook_display_is_short_and_escaped():
    for item in flow_line(100, 3):
        assert len(item._repr_html_()) < 2000
    for item in (*small_plan(HOURS_IN_BERLIN, early="<img src=x>"), without_schedule("unknown")[1]):
        assert "&lt;" in item._repr_html_()
        assert "<img" not in item._repr_html_()
    assert "2027-03-01 16:00" in small_plan(HOURS_IN_BERLIN)[1]._repr_html_()


def test_numbers_never_hide_a_small_value():
    assert [number_text(x) for x in (0, 36382.0, 1234.567, 0.000123, 99.999)] == [
        "0",
        "36,382",
        "1,234.57",
        "0.000123",
        "100",
    ]
    assert [gap_text(x) for x in (0, 1e-9, 0.0031, 0.25)] == ["0%", "<0.01%", "0.31%", "25.0%"]
