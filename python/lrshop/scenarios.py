"""The questions that ``what_if`` answers, and their file form."""

from lrshop.files.scenario_json import read_scenarios as read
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
