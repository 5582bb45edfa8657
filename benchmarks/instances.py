"""Find the problems to run: in a data folder, or else from the generators."""

import csv
import math
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import NamedTuple

import generators
import lrshop

COST_COLUMNS = ("best_published", "best_known")


class Instance(NamedTuple):
    suite: str
    name: str
    load: Callable[[], lrshop.Problem]
    published: float | None = None
    """The best published cost: infinite for a problem that is known to be infeasible."""

    @property
    def label(self):
        return f"{self.suite}/{self.name}"


def add_arguments(parser):
    parser.add_argument("data", nargs="?", type=Path, help="folder of SUITE/NAME.json, with an optional reference.csv")
    parser.add_argument("--only", nargs="+", metavar="PATTERN", help="suites, names or globs such as 'jobshop/la2*'")
    parser.add_argument("--skip", nargs="+", metavar="PATTERN", default=[], help="leave these out")
    parser.add_argument("--sample", type=int, metavar="N", help="at most N instances a suite, evenly spread")
    parser.add_argument("--threads", type=int, default=2, help="lrshop's threads (default 2)")
    parser.add_argument("--seed", type=int, default=0, help="the solvers' seed")


def from_arguments(args):
    """Return the chosen instances, suite by suite."""
    found = find(args.data)
    for pattern in args.only or ():
        if not any(_matches(instance, [pattern]) for instance in found):
            raise SystemExit(f"no instance matches {pattern!r}")
    suites = {}
    for instance in found:
        if (not args.only or _matches(instance, args.only)) and not _matches(instance, args.skip):
            suites.setdefault(instance.suite, []).append(instance)
    return [instance for suite in suites.values() for instance in _spread(suite, args.sample)]


def find(folder):
    if folder is None:
        return [Instance(suite, *item) for suite, items in generators.SUITES.items() for item in items.items()]
    paths = sorted(folder.glob("*/*.json"))
    if not paths:
        raise SystemExit(f"{folder} holds no SUITE/NAME.json")
    published = {}
    for path in (*folder.glob("reference.csv"), *sorted(folder.glob("*/reference.csv"))):
        published |= _read_reference(path)
    return [
        Instance(path.parent.name, path.stem, partial(lrshop.read, path), published.get((path.parent.name, path.stem)))
        for path in paths
    ]


def _read_reference(path):
    """Return the costs by suite and name. A file in a suite's own folder needs no column for the suite."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file, restval="")
            column = next((name for name in COST_COLUMNS if name in (reader.fieldnames or ())), COST_COLUMNS[0])
            rows = [(row.get("suite", path.parent.name), row["instance"], row[column]) for row in reader]
        return {(suite.strip(), name.strip()): _cost(cost) for suite, name, cost in rows if cost.strip()}
    except (KeyError, ValueError, csv.Error) as error:
        wanted = f"UTF-8 with commas, plain numbers, and the columns suite, instance and {COST_COLUMNS[0]}"
        raise SystemExit(f"{path} must be {wanted}: {error!r}") from None


def _cost(text):
    if text.strip() == "infeasible":
        return math.inf
    if not math.isfinite(float(text)):
        raise ValueError(f"{text} is not a cost")
    return float(text)


def _matches(instance, patterns):
    return any(fnmatchcase(text, p) for p in patterns for text in (instance.suite, instance.name, instance.label))


def _spread(items, count):
    if count is None or count >= len(items):
        return items
    return [items[(2 * n + 1) * len(items) // (2 * count)] for n in range(count)]
