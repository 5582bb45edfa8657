"""A model's resources and modes, as work centres, resources and options.

An option has one machine at most. So where a mode takes several, all but one become resources of capacity 1.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from lrshop.model.limits import MAX_NAME_LENGTH
from lrshop.model.problem import Machine, Needs, Option, Resource, Setup, Workcenter
from lrshop.readers.pyjobshop.source import Source, derived_name


class Shop:
    def __init__(self, source: Source) -> None:
        self._source, self._data, self._names = source, source.data, source.resource_names
        self._machines = set(self._data.machine_idcs)
        self._check_resources()
        self._modes = {n: mode for n, mode in enumerate(self._data.modes) if self._is_usable(mode)}
        self._modes_on = [
            [n for n in self._data.resource2modes(number) if n in self._modes] for number in range(len(self._names))
        ]
        self._setup_times = self._possible_setups()
        self._hosts = self._choose_hosts()
        self._host_of = {n: number for number in self._hosts for n in self._modes_on[number]}
        self._needs = {n: self._needs_of(mode) for n, mode in self._modes.items()}
        self._host_of_machine: dict[str | None, int | None] = {None: None}
        self._center_of: dict[int | None, str | None] = {None: None}

        self.families = self._families()
        self.workcenters = self._workcenters()
        self.resources = self._resources()
        self.options: list[list[Option]] = [[] for _ in self._data.tasks]
        self._mode_of: dict[tuple[int, int, int | None], int] = {}
        self._add_options()

    def mode(self, task: int, machine: str | None, option: int | None) -> int:
        """Return the index of the mode behind a row of a schedule."""
        host = self._host_of_machine[machine]
        if option is None:
            option = [center for center, _ in self.options[task]].index(self._center_of[host])
        return self._mode_of[task, option, host]

    def _check_resources(self) -> None:
        for number in self._data.consumable_idcs:
            most: dict[int, int] = defaultdict(int)
            for mode in (self._data.modes[n] for n in self._data.resource2modes(number)):
                most[mode.task] = max(most[mode.task], _demand(mode, number))
            if sum(most.values()) > self._data.resources[number].capacity:
                self._source.refuse(f"consumable resource {self._names[number]!r}, which can run out")
        for mode in self._data.modes:
            for number in mode.resources if mode.duration == 0 else ():
                if number in self._machines or self._data.resources[number].breaks:
                    # There it may not fall inside another task or a break; here it may.
                    self._source.refuse_task(mode.task, f"duration 0 on {self._names[number]!r}")

    def _units(self, mode: Any, number: int) -> int:
        if number in self._machines:
            return 1
        is_renewable = isinstance(self._data.resources[number], self._source.library.Renewable)
        return _demand(mode, number) if is_renewable and mode.duration else 0

    def _capacity(self, number: int) -> int:
        return 1 if number in self._machines else int(self._data.resources[number].capacity)

    def _is_usable(self, mode: Any) -> bool:
        return all(self._units(mode, number) <= self._capacity(number) for number in mode.resources)

    def _possible_setups(self) -> dict[int, dict[tuple[int, int], int]]:
        """Return the setup times that can occur, by machine and pair of tasks. The last row for a pair wins."""
        given = {(machine, first, second): time for machine, first, second, time in self._data.constraints.setup_times}
        tasks_on = [{self._modes[n].task for n in modes} for modes in self._modes_on]
        times: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
        for (machine, first, second), time in given.items():
            if time and first != second and first in tasks_on[machine] and second in tasks_on[machine]:
                times[machine][first, second] = time
        return dict(times)

    def _choose_hosts(self) -> set[int]:
        """Return the resources that become machines of a work centre. No mode has two of them."""
        hosts: set[int] = set()
        for number in sorted(self._machines, key=lambda number: (number not in self._setup_times, number)):
            rivals = [other for n in self._modes_on[number] for other in self._modes[n].resources if other in hosts]
            if not rivals and self._modes_on[number]:
                hosts.add(number)
            elif number in self._setup_times:
                both = f"{self._names[rivals[0]]!r} and {self._names[number]!r}"
                self._source.refuse(f"machines {both}: both have setup_times, and a mode takes both")
        # A renewable that is always used alone, and in equal parts, is a pool of machines.
        for number in self._data.renewable_idcs:
            modes = [self._modes[n] for n in self._modes_on[number]]
            demands = {mode.demands[0] if len(mode.resources) == 1 else 0 for mode in modes}
            if len(demands) == 1 and 0 < demands.pop() <= self._capacity(number):
                hosts.add(number)
        return hosts

    def _breaks_stop_work_only(self, number: int) -> bool:
        """There a setup may run during a break. So the breaks go to a resource that the work needs no units of."""
        return number in self._setup_times and bool(self._data.resources[number].breaks)

    def _needs_of(self, mode: Any) -> Needs:
        needs = []
        for number in sorted(mode.resources):
            if number in self._hosts:
                needs += [(self._names[number], 0)] * self._breaks_stop_work_only(number)
            elif (units := self._units(mode, number)) or self._data.resources[number].breaks:
                needs.append((self._names[number], units))
        return tuple(needs)

    def _resources(self) -> tuple[Resource, ...]:
        needed = {name for needs in self._needs.values() for name, _ in needs}
        return tuple(
            Resource(name, max(self._capacity(number), 1), self._breaks(number))
            for number, name in enumerate(self._names)
            if name in needed
        )

    def _breaks(self, number: int) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((start, end) for start, end in self._data.resources[number].breaks))

    def _families(self) -> dict[int, str]:
        """Tasks with the same setups to and from all others form one family, named after its first task."""
        if not self._setup_times:
            return {}
        profiles: list[set[tuple[str, int, int, int]]] = [set() for _ in self._data.tasks]
        for machine, times in self._setup_times.items():
            for (first, second), time in times.items():
                profiles[first].add(("to", machine, second, time))
                profiles[second].add(("from", machine, first, time))
        named: dict[frozenset[tuple[str, int, int, int]], str] = {}
        return {n: named.setdefault(frozenset(profiles[n]), name) for n, name in enumerate(self._source.task_names)}

    def _workcenters(self) -> tuple[Workcenter, ...]:
        """Interchangeable machines become one pool, which makes both the search and the bound better."""
        pools: dict[object, list[int]] = defaultdict(list)
        for number in sorted(self._hosts):
            work = frozenset(
                (self._modes[n].task, self._modes[n].duration, self._needs[n]) for n in self._modes_on[number]
            )
            pools[(work, self._breaks(number), self._setups(number)) if number in self._machines else number].append(
                number
            )
        centers: dict[str, Workcenter] = {}
        for numbers in pools.values():
            first, joined = numbers[0], " + ".join(self._names[n] for n in numbers)
            parts = (
                (joined, "") if len(joined) <= MAX_NAME_LENGTH else (self._names[first], f" + {len(numbers) - 1} more")
            )
            name = derived_name(*parts, centers)
            self._center_of |= dict.fromkeys(numbers, name)
            machines = tuple(machine for number in numbers for machine in self._machines_of(number))
            downtime = () if self._breaks_stop_work_only(first) else self._breaks(first)
            centers[name] = Workcenter(name, machines, self._setups(first), downtime)
        return tuple(centers.values())

    def _setups(self, machine: int) -> tuple[Setup, ...]:
        times = {(self.families[a], self.families[b]): t for (a, b), t in self._setup_times.get(machine, {}).items()}
        rate = self._data.objective.weight_total_setup_time
        return tuple(Setup(after, time, rate * time, before) for (before, after), time in sorted(times.items()))

    def _machines_of(self, number: int) -> list[Machine]:
        modes, names = self._modes_on[number], [self._names[number]]
        if number not in self._machines:
            count = min(self._capacity(number) // self._modes[modes[0]].demands[0], len(modes))
            taken = {*self._names, *filter(None, self._host_of_machine)}
            names = [derived_name(self._names[number], f"#{n + 1}", taken) for n in range(count)]
        self._host_of_machine |= dict.fromkeys(names, number)
        return [Machine(name) for name in names]

    def _add_options(self) -> None:
        seen: dict[tuple[int, str | None, int, Needs], int] = {}
        for n, mode in self._modes.items():
            host, options = self._host_of.get(n), self.options[mode.task]
            way = self._center_of[host], mode.duration, self._needs[n]
            index = seen.setdefault((mode.task, *way), len(options))
            if index == len(options):
                options.append(Option(*way))
            self._mode_of.setdefault((mode.task, index, host), n)


def _demand(mode: Any, resource: int) -> int:
    return int(mode.demands[mode.resources.index(resource)])
