"""Run lrshop alone against the best published costs. Fails if a bound is above one of them."""

import argparse
import math
import sys
from statistics import fmean

import instances
import runs
from lrshop.model.result import relative_gap
from tables import environment, markdown, number, percent

SECONDS = {"single": 2.0, "parallel": 2.0, "paper": 3.0}
OTHER_SECONDS = 10.0


def excess(record, published):
    """Return the cost's share above the published one. Missing a published 0, a schedule or a proof is infinite."""
    if math.isinf(published):
        return 0.0 if record.note == runs.NOTES["infeasible"] else math.inf
    if record.cost is None or (record.cost and not published):
        return math.inf
    return (record.cost - published) / published if published else 0.0


def bound_is_false(instance, record):
    bound = math.inf if record.note == runs.NOTES["infeasible"] else record.bound
    return instance.published is not None and bound > instance.published * (1 + 1e-9)


def summarise(suite, seconds, results):
    excesses = [excess(r, instance.published) for instance, r in results if instance.published is not None]
    gaps = [relative_gap(record.cost, record.bound) for _, record in results if record.cost is not None]
    return [
        suite,
        len(results),
        f"{seconds:g}",
        percent(fmean(excesses) if excesses else None),
        percent(max(excesses, default=None)),
        f"{sum(share <= 0 for share in excesses)} of {len(excesses)}",
        percent(fmean(gaps) if gaps else None),
        sum(gap <= 1e-9 for gap in gaps),
        sum(bound_is_false(*pair) for pair in results),
    ]


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    instances.add_arguments(parser)
    parser.add_argument("--time-limit", type=float, help="seconds each (default: single, parallel 2; paper 3; else 10)")
    parser.add_argument("--solver", choices=runs.OWN_METHODS, default="lrshop")
    args = parser.parse_args(argv)
    suites = {}
    for instance in instances.from_arguments(args):
        seconds = SECONDS.get(instance.suite, OTHER_SECONDS) if args.time_limit is None else args.time_limit
        record = runs.run(args.solver, instance.load(), seconds, threads=args.threads, seed=args.seed)
        if not record.supported:
            print(f"{instance.label}: {record.note}", file=sys.stderr)
            continue
        suites.setdefault((instance.suite, seconds), []).append((instance, record))
        first = next((cost for _, cost, _ in record.history if cost is not None), None)
        figures = {"first": first, "cost": record.cost, "bound": record.bound, "published": instance.published}
        line = ", ".join(f"{name} {number(value)}" for name, value in figures.items())
        print(f"{instance.label}: {line}, {record.seconds:.2f} s", file=sys.stderr, flush=True)
    header = ["Suite", "Instances", "Seconds each", "Mean excess", "Worst excess", "At or below published"]
    header += ["Mean gap", "Proved optimal", "Bounds above published"]
    print(environment(), markdown(header, [summarise(*key, results) for key, results in suites.items()]), sep="\n\n")
    return int(any(bound_is_false(*pair) for results in suites.values() for pair in results))


if __name__ == "__main__":
    sys.exit(main())
