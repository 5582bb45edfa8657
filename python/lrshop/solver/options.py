"""The arguments of ``solve``, checked."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import Any, Literal

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.solver.cores import usable_cores
from lrshop.solver.monitor import Callback, StopRules

Method = Literal["auto", "paper", "augmented"]
METHODS: tuple[Method, ...] = ("auto", "paper", "augmented")

DEFAULT_TIME_LIMIT = 10.0
MAX_THREADS = 256
# A library inside someone's planner should not take every core of a large server unasked.
MOST_DEFAULT_THREADS = 4


@dataclass(frozen=True)
class Options:
    rules: StopRules
    seed: int
    threads: int
    method: Method
    parameters: Any


def check_options(
    started: float,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    method: Method = "auto",
    callback: Callback | None = None,
    cancel: threading.Event | None = None,
    parameters: Any = None,
) -> Options:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {fields.shown(method)}")
    if parameters is not None and method == "auto":
        raise InputError("parameters are for the methods 'paper' and 'augmented'; the default method needs none")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be callable, not {fields.shown(callback)}")
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be a threading.Event, not {fields.shown(cancel)}")
    if iterations is not None:
        iterations = fields.whole(iterations, "iterations")
    if time_limit is None:
        seconds = DEFAULT_TIME_LIMIT if iterations is None else math.inf
    else:
        seconds = math.inf if time_limit == math.inf else fields.amount(time_limit, "time_limit")
    rules = StopRules(
        started,
        seconds,
        iterations,
        fields.amount(gap, "gap", high=1),
        callback,
        cancel,
        until_converged=time_limit is None and iterations is None,
    )
    threads = (
        min(usable_cores(), MOST_DEFAULT_THREADS)
        if threads is None
        else fields.whole(threads, "threads", 1, MAX_THREADS)
    )
    return Options(rules, fields.whole(seed, "seed", -(2**63), 2**64), threads, method, parameters)
