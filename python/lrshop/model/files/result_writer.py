"""Write the format ``lrshop-result/1``."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

from lrshop.model.files.json_text import Json, save_json, without_defaults
from lrshop.model.files.shared_json import commitments_to_json, timeline_to_json

if TYPE_CHECKING:
    from lrshop.model.result import Result

FORMAT = "lrshop-result/1"


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    save_json(path, result_to_json(result))


def result_to_json(result: Result) -> Json:
    curves: Json = {name: {"times": curve.times, "values": curve.values} for name, curve in result.prices.items()}
    for resource, name in result.prices.resources.items():
        curves[name]["resource"] = resource
    details = {
        "message": result.message,
        "timeline": timeline_to_json(result.timeline),
        "setups": [setup._asdict() for setup in result.setups],
        "moved": [{"before": move.before._asdict(), "after": move.after._asdict()} for move in result.moved],
        "abandoned": [work._asdict() for work in result.abandoned],
        "repaired_cost": result.repaired_cost,
        "notices": list(result.notices),
        "rerouted": list(result.rerouted),
        "remainders": [remainder._asdict() for remainder in result.remainders],
        "waived": [{"from": first, "to": second} for first, second in result.waived],
        "commitments": commitments_to_json(result.commitments),
        "history": [
            {"seconds": at.seconds, "iteration": at.iteration, "cost": at.cost, "lower_bound": _finite(at.lower_bound)}
            for at in result.history
        ],
        "prices": curves or None,
    }
    return {
        "format": FORMAT,
        "status": result.status,
        "stop_reason": result.stop_reason,
        "cost": result.cost,
        "lower_bound": _finite(result.lower_bound),
        "gap": result.gap,
        "runtime": result.runtime,
        "iterations": result.iterations,
        "job_cost": result.job_cost,
        "setup_cost": result.setup_cost,
        **without_defaults({"option_cost": result.option_cost}, option_cost=0),
        "schedule": [row._asdict() for row in result.schedule],
        **without_defaults(details, message=""),
        "certificate": result.certificate,
    }


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
