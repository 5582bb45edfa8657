"""Add resources, links and the other features beyond the basic ones to a random problem."""

from contextlib import suppress
from dataclasses import replace

from lrshop import InputError, Link, Option, Resource
from lrshop.model.jobs import LINK_TYPES
from lrshop.model.objective import TERMS

EXTENDED_FEATURES = frozenset(
    {
        "mixed_objectives",  # Any terms but the next three, with factors.
        "earliness",
        "makespan",
        "max_tardiness",
        "resources",
        "resource_calendars",  # Like the next two, only beside resources or setup_needs. Recurring if machines' are.
        "absences",
        "option_needs",
        "setup_needs",
        "no_machine",
        "repeated_centers",
        "option_costs",
        "operation_releases",
        "leaves",
        "job_after",
        "links",  # No cycle, no maximum and no negative minimum.
        "cyclic_links",  # Any links, also from an operation to itself. The problem may then have no schedule.
        "max_lags",  # Likewise.
        "blocking",  # Likewise.
    }
)


def extended(draw, problem):
    """Draw again while the parts contradict each other."""
    for _ in range(200):
        with suppress(InputError):
            return _Extension(draw).apply(problem)
    raise AssertionError("no valid problem was drawn")


class _Extension:
    def __init__(self, draw):
        self.draw, self.rng, self.has = draw, draw.rng, draw.has
        count = self.rng.choice([1, 1, 2]) if draw.features & {"resources", "setup_needs"} else 0
        self.resources = tuple(self.resource(f"R{n}") for n in range(count))

    def apply(self, problem):
        centers = [
            replace(center, setup_needs=self.needs()) if self.has("setup_needs", 0.8) else center
            for center in problem.workcenters
        ]
        order = self.rng.sample(problem.jobs, len(problem.jobs))
        jobs = [self.job(job, order[: order.index(job)]) for job in problem.jobs]
        return replace(
            problem,
            workcenters=centers,
            jobs=jobs,
            objective=self.objective(problem.objective),
            resources=self.resources,
            links=self.links(order),
        )

    def objective(self, first):
        rng, draw = self.rng, self.draw
        special = [term for term in ("earliness", "makespan", "max_tardiness") if term in draw.features]
        others = [term for term in TERMS if term not in ("earliness", "makespan", "max_tardiness")]
        terms = [term for term in special if len(special) == 1 or rng.random() < 0.6]
        terms += [term for term in others if self.has("mixed_objectives", 0.3)]
        if not terms or rng.random() < (0.8 if "earliness" in terms else 0.4):
            terms.append(first)
        return {term: draw.amount(3) if self.has("mixed_objectives", 0.7) else 1 for term in terms}

    def resource(self, name):
        rng, capacity, absences, time = self.rng, self.rng.choice([1, 1, 2, 3]), [], 0
        while self.has("absences", 0.6):
            start = rng.randint(time, time + self.draw.span)
            time = start + rng.randint(1, 5)
            absences.append((start, time, rng.randint(1, capacity)))
            if absences[-1][2] < capacity and rng.random() < 0.3:
                absences.append((start, time + 1, 1))
                time += 1
        calendar = self.draw.calendar(0.3) if self.has("resource_calendars", 0.8) else {}
        if self.has("resource_calendars") and not calendar:
            calendar["downtime"] = ((start := rng.randint(0, self.draw.span), start + rng.randint(1, 4)),)
        return Resource(name, capacity, absences=tuple(absences), **calendar)

    def needs(self, least=1):
        chosen = self.rng.sample(self.resources, self.rng.randint(1, len(self.resources)))
        return {r.name: self.rng.choice([1, self.rng.randint(least, r.capacity)]) for r in chosen}

    def job(self, job, earlier):
        return replace(
            job,
            operations=[self.operation(op) for op in job.operations],
            after=[other.name for other in earlier if self.has("job_after", 0.8 / len(earlier))],
            earliness_weight=self.draw.amount(4) if self.has("earliness") else None,
            due=job.due + self.rng.randint(0, self.draw.span) if job.due and self.has("earliness") else job.due,
        )

    def operation(self, op):
        rng, places = self.rng, list(op.options)
        if self.has("no_machine", 0.35):
            places[rng.choice([0, len(places)]) :] = [(None, rng.choice([0, 1, 2, 3, 4, 6, 8]))]
        if self.has("repeated_centers", 0.35):
            places.append((rng.choice(places)[0], rng.randint(1, 5)))
        return replace(
            op,
            options=[
                Option(
                    *place,
                    self.needs(least=0) if "resources" in self.draw.features and self.has("option_needs") else (),
                    self.draw.amount(6) if self.has("option_costs") else 0,
                )
                for place in places
            ],
            needs=self.needs() if self.has("resources", 0.7) else (),
            release=rng.randint(1, self.draw.span) if self.has("operation_releases", 0.4) else 0,
            leaves=self.draw.family(1) if self.has("leaves") else None,
            max_lag=op.lag + rng.choice([0, 0, 1, 3]) if self.has("max_lags", 0.6) else None,
            blocking=self.has("blocking", 0.6),
        )

    def links(self, jobs):
        rng, links = self.rng, []
        # The generator names the operations of a job in the order of their precedence.
        keys = [(job.name, f"o{n}") for job in jobs for n in range(len(job.operations))]
        for _ in range(1 + len(keys) // 3):
            if len(keys) > 1 and self.has("links", 0.6):
                first, second = sorted(rng.sample(range(len(keys)), 2))
                links.append(Link(keys[first], keys[second], rng.choice(LINK_TYPES), rng.randint(0, 4)))
            if keys and self.has("cyclic_links", 0.6):
                least = rng.randint(-8, 3)
                most = rng.choice([None, least + rng.randint(0, 9)])
                links.append(Link(rng.choice(keys), rng.choice(keys), rng.choice(LINK_TYPES), least, most))
        return links
