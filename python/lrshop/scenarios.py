"""The questions that ``what_if`` answers, and their file form."""

from lrshop.replan.changes import (
    AcceptOrder,
    AddMachine,
    ChangeDue,
    ChangeWeight,
    Combined,
    Downtime,
    Overtime,
    RemoveMachine,
    Scenario,
)
from lrshop.replan.scenario_json import read_scenarios as read

__all__ = [
    "AcceptOrder",
    "AddMachine",
    "ChangeDue",
    "ChangeWeight",
    "Combined",
    "Downtime",
    "Overtime",
    "RemoveMachine",
    "Scenario",
    "read",
]
