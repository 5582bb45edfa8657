"""The names that people give to columns, sheets and units of time."""

from __future__ import annotations

import re
import unicodedata
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

UNITS = {
    word: unit
    for words, unit in (
        ("s sec secs second seconds", timedelta(seconds=1)),
        ("m min mins minute minutes", timedelta(minutes=1)),
        ("h hr hrs hour hours std", timedelta(hours=1)),
        ("d day days", timedelta(days=1)),
        ("w wk week weeks", timedelta(weeks=1)),
    )
    for word in words.split()
}


class Heading(NamedTuple):
    """A header without its case, spacing, punctuation and remarks."""

    key: str
    bare_key: str
    """Also without a closing unit: ``duration`` for ``duration_min``."""
    unit: timedelta | None


Layout = dict[str, dict[str, int]]
"""For each field of a table, the rank of each header key. The lowest rank wins where several columns fit."""


def key_of(text: str) -> str:
    """Reduce a header, so that ``Work Centre`` and ``work_center`` are equal."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()).replace("centre", "center")


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Split a header such as ``Run time (min)``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200])).casefold()
    brackets = r"[(\[]([^)\]]*)[)\]]"
    remark = key_of("".join(re.findall(brackets, text)).removeprefix("in "))
    if remark in ("kg", "g", "t", "lb", "lbs", "tons", "tonnes"):  # the weight of the goods, not of lateness
        return Heading(key_of(text), key_of(text), None)
    words = re.findall(r"[^\W_]+", re.sub(brackets, " ", text))
    key = key_of("".join(words))
    if words and words[-1] in UNITS and len(key) > 1:
        return Heading(key, key_of("".join(words[: -2 if words[-2:-1] == ["in"] else -1])), UNITS[words[-1]])
    return Heading(key, key, UNITS.get(remark))


def _ranked(*groups: str) -> dict[str, int]:
    """Rank groups of headers. ``order*`` also stands for ``order id``, ``order no`` and the like."""
    endings = ("", "id", "no", "nr", "num", "number", "name", "code", "ref")
    ranks: dict[str, int] = {}
    for rank, group in enumerate(groups):
        for name in group.split(","):
            for ending in endings if name.endswith("*") else ("",):
                ranks.setdefault(key_of(name) + ending, 2 * rank + (ending == "name"))
    return ranks


_CENTER = "work center*, wc, machine group, machine type, resource group"
_MACHINE = "machine*, resource*, workstation*, station*, equipment*"
_CALENDAR_OWNER: Layout = {"workcenter": _ranked(_CENTER), "machine": _ranked(_MACHINE)}

ORDERS: Layout = {
    "job": _ranked(
        "job",
        "job*",
        "work order*, production order*, shop order*, manufacturing order*, wo*, mo",
        "order*",
        "sales order*, lot*, batch*",
        "id, name",
    ),
    "operation": _ranked("operation", "operation*, op*", "step*, task*, activity*", "sequence*, seq*"),
    "workcenter": _ranked("workcenter", _CENTER, _MACHINE),
    "duration": _ranked(
        "duration",
        "processing time, process time, proc time, run time, operation time, op time, machining time, processing, "
        "processing duration, operation duration, run, work time, machine time",
        "time, hours, hrs, minutes, mins, seconds, work, machine hours, estimated hours, estimated time, est hours, "
        "est time, planned hours, planned time, standard hours, standard time, job time, job duration, task duration",
    ),
    "due": _ranked("due", "due date, date due, due by, due on, due at, due date time", "due time", "delivery date, "
                   "promise date, promised date, ship date, required date, need date, need by"),
    "weight": _ranked("weight", "job weight, tardiness weight, priority weight", "penalty, tardiness cost, importance"),
    "priority": _ranked("priority, prio", "urgency"),
    "release": _ranked("release", "release date, release time, released, ready, ready date, ready time, earliest start",
                       "arrival, arrival date, arrival time, available from"),
    "deadline": _ranked("deadline", "hard deadline, deadline date, latest end, latest finish"),
    "family": _ranked("family", "family*, setup family, product family, part family, setup group"),
    "after": _ranked("after", "predecessor, predecessors, depends on"),
    "lag": _ranked("lag", "lag time"),
    "resumable": _ranked("resumable", "can pause, pausable"),
}  # fmt: skip
MACHINES: Layout = {
    "workcenter": _ranked(_CENTER),
    "machine": _ranked(_MACHINE, "name"),
    "machines": _ranked("machines, count, machine count, number of machines", "number, quantity, qty, units"),
    "available_from": _ranked("available from, available, available at, free from"),
    "initial_family": _ranked("initial family", "current family, initial setup, current setup, set up for, family"),
}
SETUPS: Layout = {
    "workcenter": _ranked(_CENTER, _MACHINE),
    "from": _ranked("from, from family, family from, previous, previous family"),
    "to": _ranked("to, to family, family to, next, next family", "family"),
    "time": _ranked("time, setup time, changeover time, duration", "setup, changeover, minutes, hours"),
    "cost": _ranked("cost, setup cost, changeover cost"),
}
SHIFTS: Layout = {
    **_CALENDAR_OWNER,
    "days": _ranked("days, day, weekday, weekdays, day of week"),
    "hours": _ranked("hours, working hours, times", "shifts, time"),
    "start": _ranked("start, start time, from, begin, shift start"),
    "end": _ranked("end, end time, to, until, finish, shift end"),
}
DOWNTIME: Layout = {
    **_CALENDAR_OWNER,
    "date": _ranked("date, day"),
    "start": _ranked("start, start time, start date, from, begin"),
    "end": _ranked("end, end time, end date, to, until, finish"),
    "duration": _ranked("duration", "hours, minutes"),
    "reason": _ranked("reason"),
}
PLAN: Layout = {
    "job": ORDERS["job"],
    "operation": ORDERS["operation"],
    "machine": _ranked("machine", _MACHINE),
    "start": _ranked("start", "start time, start date, begin"),
    "end": _ranked("end", "end time, end date, finish"),
}
TIME_FIELDS = ("duration", "lag", "due", "release", "deadline", "available_from", "time", "start", "end")
"""Only their headers may end in a unit: ``Due day`` is a due date, but ``Order week`` is no job."""
LAYOUTS = {"orders": ORDERS, "machines": MACHINES, "setups": SETUPS, "shifts": SHIFTS, "downtime": DOWNTIME}
HEADER_KEYS = frozenset(key for layout in (*LAYOUTS.values(), PLAN) for ranks in layout.values() for key in ranks)

# In this order, so that "Machine downtime" is downtime.
_SHEET_WORDS = {
    "downtime": ("downtime", "breakdown", "maintenance", "holiday"),
    "setups": ("setup", "changeover"),
    "shifts": ("shift", "calendar", "workinghours"),
    "orders": ("order", "job", "operation"),
    "machines": ("machine", "workcenter", "resource"),
}


def sheet_kind(title: str) -> str | None:
    """Return the table that a sheet's name announces."""
    key = key_of(title)
    return next((kind for kind, words in _SHEET_WORDS.items() if any(word in key for word in words)), None)
