"""The questions that ``what_if`` answers, and their file form."""

from lrshop.replan.bottlenecks import rank_bottlenecks
from lrshop.replan.calendar_changes import Absence, Downtime, Overtime
from lrshop.replan.capacity_changes import AddMachine, AddUnits, RemoveMachine, RemoveUnits
from lrshop.replan.changes import AcceptOrder, CancelOrder, ChangeDue, ChangeWeight, Combined, Scenario
from lrshop.replan.scenario_json import read_scenarios as read

__all__ = [
    "Absence",
    "AcceptOrder",
    "AddMachine",
    "AddUnits",
    "CancelOrder",
    "ChangeDue",
    "ChangeWeight",
    "Combined",
    "Downtime",
    "Overtime",
    "RemoveMachine",
    "RemoveUnits",
    "Scenario",
    "rank_bottlenecks",
    "read",
]
