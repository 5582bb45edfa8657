"""Due-date scheduling by Lagrangian relaxation, with a lower bound that anyone can check."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from lrshop.model.calendars import PeriodicDowntime, Shifts, Timeline
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.prices import PriceCurve, Prices
from lrshop.model.problem import (
    Commitments,
    Job,
    Link,
    Machine,
    Notes,
    Operation,
    Option,
    Pin,
    Problem,
    Resource,
    Setup,
    SetupUnderWay,
    Workcenter,
)
from lrshop.model.result import Move, Progress, Result, ScheduledOperation, ScheduledSetup

__version__ = "0.1.0"

# These names load their modules on first use, which keeps ``import lrshop`` quick.
_LAZY = {
    "Actual": "replan.actuals",
    "Handle": "builders.handles",
    "Model": "builders.model",
    "Outcome": "replan.answers",
    "Pallet": "paper.fms",
    "PaperParameters": "paper.parameters",
    "Verified": "checking.verify",
    "WhatIf": "replan.answers",
    "build_fms": "paper.fms",
    "check_plan": "checking.verify",
    "example": "paper.examples",
    "export": "reports.writing",
    "from_arrays": "builders.bulk",
    "from_frames": "readers.tables",
    "from_pyjobshop": "readers.pyjobshop",
    "plot_convergence": "reports.plots",
    "plot_gantt": "reports.plots",
    "plot_prices": "reports.plots",
    "plot_resources": "reports.plots",
    "read": "readers.reading",
    "read_progress": "readers.tables",
    "read_result": "model.files.result_json",
    "reschedule": "replan.reschedule",
    "solve": "solver.solve",
    "solve_pyjobshop": "readers.pyjobshop",
    "solve_seeds": "replan.sweep",
    "to_frame": "reports.frames",
    "to_pyjobshop": "readers.pyjobshop",
    "verify": "checking.verify",
    "what_if": "replan.what_if",
}

if TYPE_CHECKING:
    from lrshop import scenarios
    from lrshop.builders.bulk import from_arrays
    from lrshop.builders.handles import Handle
    from lrshop.builders.model import Model
    from lrshop.checking.verify import Verified, check_plan, verify
    from lrshop.model.files.result_json import read_result
    from lrshop.paper.examples import example
    from lrshop.paper.fms import Pallet, build_fms
    from lrshop.paper.parameters import PaperParameters
    from lrshop.readers.pyjobshop import from_pyjobshop, solve_pyjobshop, to_pyjobshop
    from lrshop.readers.reading import read
    from lrshop.readers.tables import from_frames, read_progress
    from lrshop.replan.actuals import Actual
    from lrshop.replan.answers import Outcome, WhatIf
    from lrshop.replan.reschedule import reschedule
    from lrshop.replan.sweep import solve_seeds
    from lrshop.replan.what_if import what_if
    from lrshop.reports.frames import to_frame
    from lrshop.reports.plots import plot_convergence, plot_gantt, plot_prices, plot_resources
    from lrshop.reports.writing import export
    from lrshop.solver.solve import solve
else:

    def __getattr__(name: str) -> object:
        if name == "scenarios":
            return _import_module("lrshop.scenarios")
        if name not in _LAZY:
            raise AttributeError(f"module 'lrshop' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"lrshop.{_LAZY[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted(__all__)


__all__ = [
    "Actual",
    "Commitments",
    "Handle",
    "InputError",
    "Job",
    "Link",
    "Machine",
    "Model",
    "Move",
    "Notes",
    "Operation",
    "Option",
    "Outcome",
    "Pallet",
    "PaperParameters",
    "PeriodicDowntime",
    "Pin",
    "PriceCurve",
    "Prices",
    "Problem",
    "Progress",
    "Resource",
    "Result",
    "ScheduledOperation",
    "ScheduledSetup",
    "Setup",
    "SetupUnderWay",
    "Shifts",
    "Timeline",
    "VerificationError",
    "Verified",
    "WhatIf",
    "Workcenter",
    "build_fms",
    "check_plan",
    "example",
    "export",
    "from_arrays",
    "from_frames",
    "from_pyjobshop",
    "plot_convergence",
    "plot_gantt",
    "plot_prices",
    "plot_resources",
    "read",
    "read_progress",
    "read_result",
    "reschedule",
    "scenarios",
    "solve",
    "solve_pyjobshop",
    "solve_seeds",
    "to_frame",
    "to_pyjobshop",
    "verify",
    "what_if",
]
