"""Run lrshop and its peers on the same problems, check every schedule, and write a table and plots."""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import instances
import plots
import runs
from tables import environment, markdown, number

DEFAULT_SECONDS = {"lrshop": 1.0, "dispatch": 0.0, "cpsat": 30.0, "pyjobshop": 30.0, "highs": 30.0}
TOLERANCE = 1e-6


class Row(NamedTuple):
    instance: instances.Instance
    jobs: int
    operations: int
    records: dict[str, runs.Record]


def solver_and_limit(text):
    name, _, seconds = text.partition("=")
    if name not in runs.SOLVERS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(runs.SOLVERS)}")
    return name, float(seconds) if seconds else DEFAULT_SECONDS.get(name, 10.0)


def parse_arguments(argv):
    parser = argparse.ArgumentParser(description=__doc__)
    instances.add_arguments(parser)
    add = parser.add_argument
    add("--solvers", nargs="+", type=solver_and_limit, metavar="NAME[=SECONDS]", default=DEFAULT_SECONDS.items())
    add("--rerun", nargs="+", choices=runs.SOLVERS, default=[], help="ignore the saved records of these solvers")
    add("--saved-only", nargs="+", choices=runs.SOLVERS, default=[], help="never run these: show their saved records")
    add("--max-operations", type=int, default=3000, help="leave out larger problems (default 3000)")
    add("--plot", nargs="+", metavar="NAME", help="also draw these instances side by side, in progress.png")
    add("--output", type=Path, default=Path("benchmark-results"), help="folder for the records, table and plots")
    return parser.parse_args(argv)


def collect(args):
    archive = runs.Archive(args.output / "records", threads=args.threads, seed=args.seed)
    for instance in instances.from_arguments(args):
        problem = instance.load()
        operations = sum(len(job.operations) for job in problem.jobs)
        if operations > args.max_operations:
            print(f"{instance.label}: left out, with {operations:,} operations", file=sys.stderr)
            continue
        fingerprint, records = runs.fingerprint_of(problem), {}
        for solver, seconds in dict(args.solvers).items():
            record = None if solver in args.rerun else archive.load(instance.label, fingerprint, solver, seconds)
            origin = " (saved)" if record else ""
            if record is None and solver in args.saved_only:
                record = runs.Record(note="not run", supported=False)
            elif record is None:
                record = runs.run(solver, problem, seconds, threads=args.threads, seed=args.seed)
                archive.save(instance.label, fingerprint, solver, seconds, record)
            records[solver] = record
            outcome = f"cost {number(record.cost)}, bound {number(record.bound)}" if record.supported else record.note
            print(f"{instance.label} {solver}: {outcome}{origin}", file=sys.stderr, flush=True)
        yield Row(instance, len(problem.jobs), operations, records)


def contradictions(row):
    """Yield each bound that lies above a known cost: one of the two is wrong."""
    costs = [cost for cost in (row.instance.published, *(r.cost for r in row.records.values())) if cost is not None]
    for solver, record in row.records.items():
        if costs and record.bound is not None and record.bound > min(costs) * (1 + TOLERANCE) + TOLERANCE:
            yield f"{row.instance.label}: {solver}'s bound {record.bound} is above a cost of {min(costs)}"


def standing(ours, theirs, *, higher_wins):
    """Return 1, 0 or -1 as our figure is better, equal or worse. No figure is worse than any."""
    if ours is None or theirs is None:
        return (ours is not None) - (theirs is not None)
    if abs(ours - theirs) <= TOLERANCE * max(1, abs(theirs)):
        return 0
    return 1 if (ours > theirs) == higher_wins else -1


def measures_of(solver):
    return {"dispatch": ("cost",), "highs": ("bound",)}.get(solver, ("cost", "bound"))


def heading(solver, seconds):
    return plots.STYLES[solver][0] + ("" if solver == "dispatch" else f" {seconds:g} s")


def score_table(rows, limits):
    lines = []
    for solver in limits:
        shared = [row for row in rows if row.records[solver].supported] if solver != "lrshop" else []
        groups = {"20 or more": [r for r in shared if r.jobs >= 20], "under 20": [r for r in shared if r.jobs < 20]}
        for size, group in groups.items():
            for measure in measures_of(solver) if group else ():
                pairs = [[getattr(row.records[name], measure) for name in ("lrshop", solver)] for row in group]
                marks = [standing(*pair, higher_wins=measure == "bound") for pair in pairs]
                losses = ", ".join(row.instance.name for row, mark in zip(group, marks, strict=True) if mark < 0)
                lines.append([heading(solver, limits[solver]), size, measure, *map(marks.count, (1, 0, -1)), losses])
    return markdown(["Against", "Jobs", "Measure", "Better", "Equal", "Worse", "Worse on"], lines)


def detail_table(rows, limits):
    columns = [(solver, measure) for solver in limits for measure in measures_of(solver)]
    header = ["Instance", "Jobs", "Operations", "Published"]
    lines = [
        [row.instance.label, row.jobs, row.operations, number(row.instance.published)]
        + [number(getattr(row.records[s], m)) if row.records[s].supported else "n/a" for s, m in columns]
        for row in rows
    ]
    return markdown(header + [f"{heading(solver, limits[solver])} {measure}" for solver, measure in columns], lines)


def report(rows, limits):
    noted = {}
    for row in rows:
        for solver, record in row.records.items():
            if record.note:
                noted.setdefault(f"{plots.STYLES[solver][0]}, {record.note}", []).append(row.instance.name)
    parts = [environment("ortools", "pyjobshop", "scipy")]
    if "lrshop" in limits and len(limits) > 1:
        parts += [f"{heading('lrshop', limits['lrshop'])} is:", score_table(rows, limits)]
    parts += [detail_table(rows, limits), "\n".join(f"- {note}: {', '.join(names)}" for note, names in noted.items())]
    return "\n\n".join(parts).rstrip() + "\n"


def main(argv=None):
    args = parse_arguments(argv)
    rows = list(collect(args))
    if not rows:
        raise SystemExit("no instance is left to run")
    text = report(rows, dict(args.solvers))
    args.output.mkdir(parents=True, exist_ok=True)
    (args.output / "comparison.md").write_text(text, encoding="utf-8")
    print(text, end="")
    for suite in dict.fromkeys(row.instance.suite for row in rows):
        panels = {row.instance.name: row.records for row in rows if row.instance.suite == suite}
        plots.save_progress(args.output / f"{suite}.png", panels)
    if chosen := {row.instance.name: row.records for row in rows if row.instance.name in (args.plot or ())}:
        plots.save_progress(args.output / "progress.png", chosen)
    wrong = [message for row in rows for message in contradictions(row)]
    print(*wrong, sep="\n", end="\n" if wrong else "", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
