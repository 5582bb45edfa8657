"""A small shop that uses every kind of column: frames are cut, welded, painted and baked, and then built into carts."""

from __future__ import annotations

from datetime import date, datetime
from typing import Any

_MONDAY = datetime(2027, 3, 1, 6)


def full_tables() -> dict[str, list[list[Any]]]:
    """Return the rows of each table, headers first."""
    orders = [
        *_frame("F-101", 20, "Red", date(2027, 3, 1), weight=2),
        *_frame("F-102", 30, "Blue", date(2027, 3, 2), material_date=datetime(2027, 3, 1, 10)),
        *_frame("F-103", 10, "Red", date(2027, 3, 1), status="done"),
        {"job": "C-201", "operation": "assemble", "workcenter": "-", "quantity": 10, "time per piece": "15 min"}
        | {"needs": "2 x Operator", "after_job": "F-101", "due": date(2027, 3, 2), "earliness_weight": 0.1},
        {"job": "C-201", "operation": "test", "workcenter": "Test rig", "quantity": 10, "time per piece": "3 min"}
        | {"lag": "30 min", "needs": "Operator"},
    ]
    header = [
        *("job", "operation", "workcenter", "quantity", "setup", "time per piece", "needs", "option_cost", "due"),
        *(
            "weight",
            "earliness_weight",
            "release",
            "after_job",
            "material_date",
            "family",
            "leaves",
            "transfer_quantity",
        ),
        *("lag", "max_lag", "blocking", "resumable", "status"),
    ]
    return {
        "orders": [header, *([({"release": _MONDAY} | row).get(name) for name in header] for row in orders)],
        "machines": [
            ["workcenter", "machines", "setup_needs"],
            *(["Saw", 1], ["Welder", 2], ["Booth", 1, "Setter"], ["Oven", 1], ["Test rig", 1]),
        ],
        "resources": [["resource", "capacity"], ["Operator", 3], ["Setter", 1], ["Fixture", 1]],
        "setups": [["Booth", "Red", "Blue"], ["Red", None, "30 min"], ["Blue", "45 min"], ["Clean", "5 min", "5 min"]],
        "shifts": [["resource", "Mon-Fri"], [None, "06:00 - 22:00"], ["Setter", "06:00 - 18:00"]],
        "downtime": [
            ["resource", "start", "end", "units", "reason"],
            ["Operator", date(2027, 3, 2), date(2027, 3, 2), 1, "Training"],
        ],
        "links": [
            ["from_job", "from_operation", "to_job", "to_operation", "type", "min", "max"],
            ["F-101", "weld", "F-102", "weld", "start_start", "1 h"],
        ],
    }


def _frame(job: str, quantity: int, colour: str, due: date, weight: int = 1, **cut: Any) -> list[dict[str, Any]]:
    steps: list[dict[str, Any]] = [
        {"operation": "cut", "workcenter": "Saw", "setup": "15 min", "time per piece": "4 min", "needs": "Operator"}
        | {"transfer_quantity": 5, "due": due, "weight": weight, **cut},
        {"operation": "weld", "workcenter": "Welder", "setup": "20 min", "time per piece": "12 min"}
        | {"needs": "Operator; Fixture", "resumable": "yes"},
        {"operation": "weld", "workcenter": "-", "setup": "6 h", "option_cost": 200},
        {"operation": "paint", "workcenter": "Booth", "time per piece": "3 min", "needs": "Operator"}
        | {"family": colour, "leaves": "Clean" if colour == "Blue" else None, "blocking": "yes"},
        {"operation": "bake", "workcenter": "Oven", "setup": "1 h", "max_lag": "1 h"},
    ]
    return [{"job": job, "quantity": quantity} | step for step in steps]
