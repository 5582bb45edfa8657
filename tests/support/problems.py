"""Seeded random problems that mix every feature of the model."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from lrshop import (
    Commitments,
    InputError,
    Job,
    Machine,
    Operation,
    Option,
    PeriodicDowntime,
    Pin,
    Problem,
    Setup,
    SetupUnderWay,
    Shifts,
    Timeline,
    Workcenter,
)
from lrshop.model.problem import OBJECTIVES
from support.brute_force import Shop, is_basic
from support.enumeration import Enumeration
from support.extensions import EXTENDED_FEATURES, extended

FEATURES = frozenset(
    {
        "pools",
        "late_machines",
        "releases",
        "objectives",
        "odd_weights",  # Fractional or zero, also as setup costs.
        "zero_durations",
        "odd_dues",  # Negative or absent.
        "setups",
        "pair_setups",  # These break the triangle inequality.
        "initial_families",
        "downtime",
        "resumable",
        "alternatives",
        "graphs",
        "lags",
        "deadlines",  # The problem may then have no schedule.
        "commitments",
    }
)
RECURRING_FEATURES = frozenset({"periodic_downtime", "shifts"})
"""Left out of the default, since ``flatten`` then needs a ``calendar_end``."""
ALL_FEATURES = FEATURES | RECURRING_FEATURES
"""All that a basic problem can have."""
EVERY_FEATURE = ALL_FEATURES | EXTENDED_FEATURES

FAMILIES = ("A", "B", "C")


def some_of(rng, features):
    """Return a random subset, anywhere from sparse to full."""
    share = rng.uniform(0.2, 1.1)
    return {feature for feature in sorted(features) if rng.random() < share}


def random_problem(rng, features=None, *, jobs=3, max_operations=2, centers=2, objective=None):
    """Draw a problem from a ``random.Random`` or a seed.

    Each feature that is named appears on some of the parts. Without ``features``, a subset of FEATURES is drawn first.
    """
    rng = rng if isinstance(rng, random.Random) else random.Random(rng)
    features = some_of(rng, FEATURES) if features is None else set(features)
    assert features <= EVERY_FEATURE, features - EVERY_FEATURE
    draw = _Draw(rng, features, [f"W{n}" for n in range(centers)], span=4 + jobs * (max_operations + 1) // centers)
    problem = Problem(
        tuple(draw.center(name) for name in draw.centers),
        tuple(draw.job(f"J{n}", rng.randint(1, max_operations)) for n in range(jobs)),
        objective or (rng.choice(OBJECTIVES) if "objectives" in features else "tardiness"),
        draw.timeline() if "shifts" in features else None,
    )
    if features & EXTENDED_FEATURES:
        problem = extended(draw, problem)
    if "commitments" in features:
        try:
            return replace(problem, commitments=draw.commitments(problem))
        except InputError as error:
            if "contradict each other" not in str(error):  # A pin that ran long may break a link's maximum.
                raise
    return problem


def random_plan(rng, problem):
    """Return (cost, rows, setups that hold resources) of some schedule of a small problem, or None if none is found."""
    return Enumeration(problem, rng).solve()


def random_schedule(rng, problem):
    """Return rows that keep every rule but the deadlines, for a basic problem without pins."""
    shop = Shop(problem)
    ends, states, rows = [None] * len(shop.operations), list(shop.first_states()), []
    while waiting := [n for n, end in enumerate(ends) if end is None]:
        n = rng.choice([n for n in waiting if all(ends[other] is not None for other in shop.after[n])])
        m = rng.choice(shop.machines_for(n))
        start, ends[n], _, states[m] = shop.place(n, m, states[m], shop.ready(n, ends) + rng.choice([0, 0, 0, 2]))
        rows.append(shop.row(n, m, start, ends[n]))
    return rows


class _Draw:
    def __init__(self, rng, features, centers, span):
        self.rng, self.features, self.centers, self.span = rng, features, centers, span

    def has(self, feature, chance=0.5):
        return feature in self.features and self.rng.random() < chance

    def amount(self, most):
        return self.rng.choice([0, 0.1, 0.5, 1.75, 2.3]) if self.has("odd_weights") else self.rng.randint(1, most)

    def family(self, chance):
        wanted = self.features & {"setups", "pair_setups", "initial_families"}
        return self.rng.choice(FAMILIES) if wanted and self.rng.random() < chance else None

    def timeline(self):
        # Ticks are hours, and the clocks change within the first day or two.
        month, day = self.rng.choice([(3, 27), (10, 30)])
        origin = datetime(2027, month, day, self.rng.randrange(24), tzinfo=ZoneInfo("Europe/Berlin"))
        return Timeline(origin, timedelta(hours=1))

    def calendar(self, shift_chance):
        rng, calendar = self.rng, {}
        if self.has("downtime"):
            starts = [rng.randint(0, 2 * self.span) for _ in range(rng.randint(1, 3))]
            calendar["downtime"] = tuple((start, start + rng.randint(1, 4)) for start in starts)
        if self.has("periodic_downtime", 0.4):
            calendar["periodic_downtime"] = (
                PeriodicDowntime(rng.randint(0, 8), rng.randint(1, 2), rng.randint(14, 19)),
            )
        if self.has("shifts", shift_chance):
            start = rng.randrange(24)
            hours = f"{start}:00-{(start + rng.randint(12, 20)) % 24}:00"
            calendar["shifts"] = Shifts.of({rng.choice(["mon-sun", "mon-sat"]): hours})
        return calendar

    def center(self, name):
        rng = self.rng
        machines = [
            Machine(
                f"{name}#{n + 1}",
                rng.randint(1, self.span) if self.has("late_machines") else 0,
                self.family(1) if self.has("initial_families", 0.6) else None,
                **self.calendar(0.2),
            )
            for n in range(rng.choice([2, 2, 3]) if self.has("pools", 0.6) else 1)
        ]
        keys = [(None, after) for after in FAMILIES if self.has("setups", 0.8)]
        keys += [(before, after) for before in FAMILIES for after in FAMILIES if self.has("pair_setups")]
        setups = [
            Setup(after, rng.choice([0, 1, 2, 5]), rng.choice([0, self.amount(9)]), before) for before, after in keys
        ]
        return Workcenter(name, tuple(machines), tuple(setups), **self.calendar(0.7))

    def operation(self, name, earlier, in_graph):
        rng = self.rng
        centers = rng.sample(self.centers, min(2, len(self.centers)) if self.has("alternatives") else 1)
        return Operation(
            name,
            tuple(Option(center, 0 if self.has("zero_durations", 0.2) else rng.randint(1, 5)) for center in centers),
            tuple(other for other in earlier if rng.random() < 0.55) if in_graph else None,
            rng.randint(1, 3) if self.has("lags") else 0,
            self.family(0.25),
            self.has("resumable"),
        )

    def job(self, name, size):
        rng, names, in_graph = self.rng, [f"o{n}" for n in range(size)], self.has("graphs", 0.7)
        operations = [self.operation(names[n], names[:n], in_graph) for n in range(size)]
        if in_graph:
            rng.shuffle(operations)
        release = rng.randint(1, self.span) if self.has("releases") else 0
        due = rng.choice([None, -rng.randint(1, 4)]) if self.has("odd_dues", 0.35) else rng.randint(0, self.span + 2)
        work = sum(op.options[0].duration + op.lag for op in operations)
        work += 12 * bool(self.features & RECURRING_FEATURES)
        deadline = release + work + rng.randint(0, 3 * self.span) if self.has("deadlines") else None
        return Job(name, tuple(operations), self.amount(4), release, due, deadline, self.family(0.85))

    def commitments(self, problem):
        """Cut a random schedule at ``now`` and pin a little of what follows. A basic problem stays feasible."""
        rng = self.rng
        rows = random_schedule(rng, problem) if is_basic(problem) else list((random_plan(rng, problem) or (0, ()))[1])
        now = rng.choice([0, rng.randint(1, self.span)])
        # A later operation may have had its setup before now, which is no longer allowed.
        can_pin_later = now == 0 or not any(center.setups for center in problem.workcenters)
        rows = [row for row in rows if row.start < now or (can_pin_later and rng.random() < 0.25)]
        rows.sort(key=lambda row: row.start)
        pins = [Pin(*row[:4], row.end if rng.random() < 0.5 else None, row.option) for row in rows]
        if rows and rows[-1].start < min(now, rows[-1].end) and rng.random() < 0.5:
            pins[-1] = replace(pins[-1], end=rows[-1].start + rng.randint(0, 6))  # It ran short or long.
        machines = [machine.name for center in problem.workcenters for machine in center.machines]
        under_way = [(name, self.family(0.3)) for name in machines if now]
        setups = [SetupUnderWay(name, family, rng.randrange(now)) for name, family in under_way if family]
        commitments = Commitments(now, tuple(pins), tuple(setups))
        if not is_basic(problem) and pins and rng.random() < 0.3:
            # The past need not have kept the rules.
            n = rng.randrange(len(pins))
            if pins[n].start < now:
                pins[n] = replace(pins[n], start=(start := rng.randrange(now)), end=start + rng.randint(0, 6))
                with suppress(InputError):
                    return replace(problem, commitments=replace(commitments, pins=tuple(pins))).commitments
        return commitments
