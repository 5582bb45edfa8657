"""A PyJobShop model's data, with names fit for a problem, and the list of what cannot be converted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from lrshop.model.carryover import unused_name
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_NAME_LENGTH

_REFUSALS_SHOWN = 20
_ROOM_FOR_A_SUFFIX = 50


class Source:
    def __init__(self, model: Any) -> None:
        try:
            import pyjobshop
        except ImportError as error:
            raise ImportError("this needs PyJobShop: pip install 'lrshop[pyjobshop]'") from error
        self.library: Any = pyjobshop
        self.data: Any = model.data() if isinstance(model, pyjobshop.Model) else model
        if not isinstance(self.data, pyjobshop.ProblemData):
            raise InputError(f"expected a PyJobShop Model or ProblemData, not {type(model).__name__}")
        self.job_names = _names(self.data.jobs, "job")
        self.task_names = _names(self.data.tasks, "task")
        self.resource_names = _names(self.data.resources, "resource")
        self._refusals: dict[str, None] = {}

    def modes_of(self, task: int) -> list[Any]:
        return [self.data.modes[index] for index in self.data.task2modes(task)]

    def tasks_on(self, resource: int) -> list[int]:
        return sorted({self.data.modes[index].task for index in self.data.resource2modes(resource)})

    def refuse(self, what: str) -> None:
        self._refusals[what] = None

    def refuse_task(self, task: int, what: str) -> None:
        self.refuse(f"task {self.task_names[task]!r}: {what}")

    def raise_refusals(self) -> None:
        if listed := list(self._refusals):
            if len(listed) > _REFUSALS_SHOWN:
                listed[_REFUSALS_SHOWN:] = [f"and {len(listed) - _REFUSALS_SHOWN} more"]
            raise InputError("this PyJobShop model cannot be expressed exactly:\n- " + "\n- ".join(listed))


def derived_name(name: str, suffix: str, taken: Container[str]) -> str:
    """Return a name that is neither taken nor too long."""
    whole = unused_name(name + suffix, taken)
    if len(whole) <= MAX_NAME_LENGTH:
        return whole
    return unused_name(name[: MAX_NAME_LENGTH - _ROOM_FOR_A_SUFFIX] + suffix, taken)


def _names(items: Sequence[Any], kind: str) -> list[str]:
    """PyJobShop's names are optional, may repeat, and need not be text. Those that will not do get their index."""
    names = ["" if item.name is None else str(item.name) for item in items]
    counts = Counter(names)
    for n, name in enumerate(names):
        if not name.strip() or counts[name] > 1 or len(name) > MAX_NAME_LENGTH:
            names[n] = derived_name(name or kind, f" {n}", counts)
            counts[names[n]] = 1
    return names
