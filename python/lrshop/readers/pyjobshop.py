"""Solve a PyJobShop model here, and hand the schedule back as its ``Solution``.

A model is converted only if it keeps its schedules and their costs. Whatever would change them is refused by name.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from lrshop.checking.verify import check_plan
from lrshop.model.carryover import unused_name
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Job, Machine, Objective, Operation, Option, Problem, Setup, Workcenter
from lrshop.model.result import Result

if TYPE_CHECKING:
    import pyjobshop

_OBJECTIVES: dict[str, Objective] = {
    "weight_total_tardiness": "tardiness",
    "weight_tardy_jobs": "tardy_jobs",
    "weight_total_flow_time": "flow_time",
}
_CONSTRAINTS = ("end_before_start", "setup_times")
_REFUSALS_SHOWN = 20


def from_pyjobshop(model: pyjobshop.Model | pyjobshop.ProblemData) -> Problem:
    """Return the same problem in this library's terms, or raise InputError listing what it cannot express."""
    return _Translation(model).problem


def to_pyjobshop(model: pyjobshop.Model | pyjobshop.ProblemData, result: Result) -> pyjobshop.Solution:
    """Return a result of ``from_pyjobshop(model)`` as a solution of the model, fit for ``initial_solution=``."""
    translation = _Translation(model)
    if result.cost is None:
        raise InputError(f"the result has no schedule to convert: its status is {result.status}")
    try:
        check_plan(translation.problem, result.schedule)
    except VerificationError as error:
        raise InputError(f"the result is not a schedule of this model: {error}") from error
    return translation.solution(result)


def _import_pyjobshop() -> Any:
    try:
        import pyjobshop
    except ImportError as error:
        raise ImportError("this needs PyJobShop: pip install 'lrshop[pyjobshop]'") from error
    return pyjobshop


def _names(items: Sequence[Any], kind: str) -> list[str]:
    """PyJobShop's names are optional and may repeat. Those that do not identify their item get its index."""
    counts = Counter(item.name for item in items)
    return [
        item.name if item.name.strip() and counts[item.name] == 1 else unused_name(f"{item.name or kind} {n}", counts)
        for n, item in enumerate(items)
    ]


class _Translation:
    """A model's problem, with the correspondence that leads back to the model's indices."""

    def __init__(self, model: Any) -> None:
        self.library = _import_pyjobshop()
        self.data = model.data() if isinstance(model, self.library.Model) else model
        if not isinstance(self.data, self.library.ProblemData):
            raise InputError(f"expected a PyJobShop Model or ProblemData, not {type(model).__name__}")
        self.refusals: list[str] = []
        self.task_names = _names(self.data.tasks, "task")
        self.resource_names = _names(self.data.resources, "resource")
        self.resource_of_machine: dict[str, int] = {}
        self.center_of_resource: dict[int, str] = {}

        objective, self.job_factor = self._objective()
        self.modes = self._usable_modes()
        self.setup_times = self._setup_times()
        self.families = self._families()
        centers = self._workcenters()
        jobs = self._jobs(keep_release=objective == "flow_time")
        if self.refusals:
            listed = list(dict.fromkeys(self.refusals))
            if len(listed) > _REFUSALS_SHOWN:
                listed[_REFUSALS_SHOWN:] = [f"and {len(listed) - _REFUSALS_SHOWN} more"]
            raise InputError("this PyJobShop model cannot be expressed exactly:\n- " + "\n- ".join(listed))
        self.problem = Problem(centers, jobs, objective)

    def solution(self, result: Result) -> Any:
        rows = {row.operation: row for row in result.schedule}
        tasks = []
        for task, name in enumerate(self.task_names):
            row = rows[name]
            resource = self.resource_of_machine[row.machine]
            mode = self.modes[resource][task]
            paused = row.end - row.start - self.data.modes[mode].duration
            tasks.append(self.library.ScheduledTask(mode, [resource], row.start, row.end, breaks=paused))
        return self.library.Solution(self.data, tasks)

    def _objective(self) -> tuple[Objective, int]:
        """Return our objective and the factor on every job's weight."""
        weights = {field.name: getattr(self.data.objective, field.name) for field in fields(self.data.objective)}
        used = [name for name, weight in weights.items() if weight and name != "weight_total_setup_time"]
        for name in used:
            if name not in _OBJECTIVES:
                self.refusals.append(f"objective {name}: call set_objective with one of {', '.join(_OBJECTIVES)}")
        known = [name for name in used if name in _OBJECTIVES]
        if len(known) > 1:
            self.refusals.append(f"objectives {' and '.join(known)} together")
        return (_OBJECTIVES[known[0]], weights[known[0]]) if known else ("tardiness", 0)

    def _usable_modes(self) -> dict[int, dict[int, int]]:
        """Return the index of the mode by resource and task."""
        modes: dict[int, dict[int, int]] = defaultdict(dict)
        for index, mode in enumerate(self.data.modes):
            task = f"task {self.task_names[mode.task]!r}"
            if len(mode.resources) != 1:
                self.refusals.append(f"{task}: a mode with {len(mode.resources)} resources")
                continue
            (number,) = mode.resources
            resource, name = self.data.resources[number], self.resource_names[number]
            if mode.duration == 0 and (resource.breaks or isinstance(resource, self.library.Machine)):
                # There it may not fall inside another task or a break; here it may.
                self.refusals.append(f"{task}: duration 0 on {name!r}")
            other = self.data.modes[modes[number].setdefault(mode.task, index)]
            if (other.duration, other.demands) != (mode.duration, mode.demands):
                self.refusals.append(f"{task}: two different modes on {name!r}")
        return dict(sorted(modes.items()))

    def _setup_times(self) -> dict[int, dict[tuple[int, int], int]]:
        """Return the setup times that can occur, by machine and pair of tasks. The last row for a pair wins."""
        given = {(machine, first, second): time for machine, first, second, time in self.data.constraints.setup_times}
        times: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
        for (machine, first, second), time in given.items():
            tasks = self.modes.get(machine, {})
            if time and first != second and first in tasks and second in tasks:
                times[machine][first, second] = time
        return dict(times)

    def _families(self) -> dict[int, str]:
        """Tasks with the same setups to and from all others form one family, named after its first task."""
        if not self.setup_times:
            return {}
        profiles: list[set[tuple[str, int, int, int]]] = [set() for _ in self.task_names]
        for machine, times in self.setup_times.items():
            for (first, second), time in times.items():
                profiles[first].add(("to", machine, second, time))
                profiles[second].add(("from", machine, first, time))
        named: dict[frozenset[tuple[str, int, int, int]], str] = {}
        return {n: named.setdefault(frozenset(profiles[n]), name) for n, name in enumerate(self.task_names)}

    def _workcenters(self) -> tuple[Workcenter, ...]:
        """Interchangeable machines become one pool, which makes both the search and the bound better."""
        pools: dict[object, list[int]] = defaultdict(list)
        for number, modes in self.modes.items():
            resource = self.data.resources[number]
            durations = frozenset((task, self.data.modes[mode].duration) for task, mode in modes.items())
            likeness = (durations, frozenset(map(tuple, resource.breaks)), self._setups(number))
            pools[likeness if isinstance(resource, self.library.Machine) else number].append(number)
        centers = []
        for numbers in pools.values():
            name = unused_name(" + ".join(self.resource_names[n] for n in numbers), self.center_of_resource.values())
            self.center_of_resource |= dict.fromkeys(numbers, name)
            machines = tuple(machine for number in numbers for machine in self._machines(number))
            breaks = tuple(sorted((start, end) for start, end in self.data.resources[numbers[0]].breaks))
            centers.append(Workcenter(name, machines, self._setups(numbers[0]), breaks))
        return tuple(centers)

    def _setups(self, machine: int) -> tuple[Setup, ...]:
        times = {(self.families[a], self.families[b]): t for (a, b), t in self.setup_times.get(machine, {}).items()}
        rate = self.data.objective.weight_total_setup_time
        return tuple(Setup(after, time, rate * time, before) for (before, after), time in sorted(times.items()))

    def _machines(self, number: int) -> list[Machine]:
        resource, name = self.data.resources[number], self.resource_names[number]
        names = [name]
        if isinstance(resource, self.library.Machine):
            if resource.no_idle:
                self.refusals.append(f"machine {name!r}: no_idle")
            if resource.breaks and number in self.setup_times:
                self.refusals.append(f"machine {name!r}: setup_times with breaks (ours cannot run during a break)")
        elif isinstance(resource, self.library.Renewable):
            demands = sorted({self.data.modes[mode].demands[0] for mode in self.modes[number].values()})
            if len(demands) > 1 or not 0 < demands[0] <= resource.capacity:
                self.refusals.append(
                    f"renewable {name!r}: demands {demands}; all must be the same, from 1 up to its capacity"
                )
            else:
                count = min(resource.capacity // demands[0], len(self.modes[number]))
                names = [unused_name(f"{name}#{n + 1}", self.resource_names) for n in range(count)]
        else:
            self.refusals.append(f"consumable resource {name!r}")
        self.resource_of_machine |= dict.fromkeys(names, number)
        return [Machine(name) for name in names]

    def _jobs(self, keep_release: bool) -> tuple[Job, ...]:
        sources = list(zip(_names(self.data.jobs, "job"), self.data.jobs, strict=True))
        taken = {name for name, _ in sources}
        owned = {task for _, job in sources for task in job.tasks}
        for task, name in enumerate(self.task_names):
            if task not in owned:
                sources.append((unused_name(name, taken), self.library.Job(weight=0, tasks=[task])))
                taken.add(sources[-1][0])
        delays = self._delays({task: name for name, job in sources for task in job.tasks})
        return tuple(self._job(name, job, delays, keep_release and job.weight > 0) for name, job in sources)

    def _delays(self, job_of: dict[int, str]) -> dict[int, dict[int, int]]:
        """Return the least wait by task and predecessor."""
        for field in fields(self.data.constraints):
            if field.name not in _CONSTRAINTS and getattr(self.data.constraints, field.name):
                self.refusals.append(f"{field.name} constraints")
        delays: dict[int, dict[int, int]] = defaultdict(dict)
        for first, second, delay in self.data.constraints.end_before_start:
            where = f"end_before_start from task {self.task_names[first]!r} to {self.task_names[second]!r}"
            if job_of[first] != job_of[second]:
                self.refusals.append(f"{where}: they are in different jobs")
            elif delay < 0:
                self.refusals.append(f"{where}: a negative delay")
            else:
                delays[second][first] = max(delay, delays[second].get(first, 0))
        return delays

    def _job(self, name: str, job: Any, delays: dict[int, dict[int, int]], keep_release: bool) -> Job:
        """Time windows of tasks carry over where they amount to one window for the whole job."""
        tasks, unlimited = self.data.tasks, self.library.MAX_VALUE
        predecessors = {first for task in job.tasks for first in delays[task]}
        opens = min((tasks[n].earliest_start for n in job.tasks if not delays[n]), default=0)
        closes = max((tasks[n].latest_end for n in job.tasks if n not in predecessors), default=unlimited)
        release = job.release_date if keep_release else max(job.release_date, opens)
        deadline = min(job.deadline, closes)
        for n in job.tasks:
            unsupported = {
                "optional": tasks[n].optional,
                "allow_idle": tasks[n].allow_idle,
                "earliest_start later than its job's release": tasks[n].earliest_start > release,
                "earliest_end": tasks[n].earliest_end > release,
                "latest_start": tasks[n].latest_start < deadline,
                "latest_end earlier than its job's deadline": tasks[n].latest_end < deadline,
                "a different delay after each predecessor": len(set(delays[n].values())) > 1,
            }
            self.refusals += [f"task {self.task_names[n]!r}: {what}" for what, used in unsupported.items() if used]
        operations = tuple(self._operation(task, delays[task]) for task in dict.fromkeys(job.tasks))
        weight = job.weight * self.job_factor
        return Job(name, operations, weight, release, job.due_date, deadline if deadline < unlimited else None)

    def _operation(self, task: int, delays: dict[int, int]) -> Operation:
        modes = [self.data.modes[index] for index in self.data.task2modes(task)]
        durations = {self.center_of_resource[m.resources[0]]: m.duration for m in modes if len(m.resources) == 1}
        return Operation(
            self.task_names[task],
            tuple(Option(*item) for item in durations.items()),
            after=tuple(self.task_names[first] for first in delays),
            lag=max(delays.values(), default=0),
            family=self.families.get(task),
            resumable=self.data.tasks[task].allow_breaks,
        )
