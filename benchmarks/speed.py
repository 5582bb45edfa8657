"""Measure speed, scale and memory, one row each. The comparison with CP-SAT and the suites have their own scripts."""

import argparse
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import generators
import instances
import lrshop
import runs
from lrshop.model.result import relative_gap
from tables import environment, markdown, number, percent

STAND_INS = {
    "fms": lambda: lrshop.example("fms"),
    "la21_f1.3": lambda: generators.job_shop(15, 10),
    "parallel_2000": lambda: generators.parallel(2000, 20),
    "fms_100": lambda: generators.fms(100),
    "plant_300": lambda: generators.plant(3000),
    "plant_300_seconds": lambda: in_finer_ticks(generators.plant(3000), 60),
    "plant_1000": lambda: generators.plant(10_000),
    "ta71_f1.3": lambda: generators.job_shop(100, 20),
    "machine_shop_4w_seed1": lambda: generators.machine_shop(weeks=4),
    "families_1000": lambda: generators.families(1000, 20, 40),
}


def in_finer_ticks(problem, factor):
    """Multiply all times, and shift the durations a little so that no common divisor is left."""

    def finer(op, shift):
        return replace(op, options=tuple(o._replace(duration=o.duration * factor + shift) for o in op.options))

    jobs = (
        replace(
            job,
            release=job.release * factor,
            due=job.due * factor,
            operations=tuple(finer(op, (7 * n + 3 * k) % 11 - 5) for k, op in enumerate(job.operations)),
        )
        for n, job in enumerate(problem.jobs)
    )
    return replace(problem, jobs=tuple(jobs))


class Bench:
    """The problems, and the sizes and time limits, which a smoke run shrinks."""

    def __init__(self, args):
        self.threads, self.smoke, self._highs_seconds, data = args.threads, args.smoke, args.highs_seconds, args.data
        self._archive = runs.Archive(args.output / "records", threads=args.threads, seed=0)
        self._files = {instance.name: instance.load for instance in instances.find(data)} if data else {}

    def problem(self, name):
        """Return a label and the data folder's problem of this name, or a generated one of its kind and size."""
        if self.smoke:
            return f"tiny stand-in for {name}", generators.job_shop(4, 3)
        if name in self._files or name == "fms":
            return name, self._files.get(name, STAND_INS[name])()
        return f"generated like {name}", STAND_INS[name]()

    def seconds(self, seconds):
        return 0.05 if self.smoke else seconds

    def run(self, problem, seconds):
        return runs.run("lrshop", problem, self.seconds(seconds), threads=self.threads)

    def highs(self, label, problem):
        """Return HiGHS's record. It is slow to get, so it is saved and reused."""
        key = (Path("speed", label), runs.fingerprint_of(problem), "highs", self._highs_seconds)
        if (record := self._archive.load(*key)) is None:
            record = runs.run("highs", problem, self._highs_seconds)
            self._archive.save(*key, record)
        return record

    def probe(self, generator, operations, seconds):
        arguments = (
            generator,
            min(operations // 200, 500) if self.smoke else operations,
            self.seconds(seconds),
            self.threads,
        )
        return json.loads(python(Path(__file__).with_name("probe.py"), *arguments))


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True).stdout


# Each row yields pairs: what, and the measurement.


def gap(bench):
    for label, problem in map(bench.problem, ("parallel_2000", "fms_100")):
        record = bench.run(problem, 10)
        share = percent(relative_gap(record.cost, record.bound))
        yield f"Certified gap, {label}, 10 s", f"{share} (cost {number(record.cost)}, bound {number(record.bound)})"


def dispatch(bench):
    for label, problem in map(bench.problem, ("plant_1000", "ta71_f1.3", "families_1000")):
        rule, record = runs.run("dispatch", problem, 0).cost, bench.run(problem, 10)
        saving = 1 - record.cost / rule if rule else 0.0
        measured = f"{percent(saving)} ({number(record.cost)} against {number(rule)}; bound {number(record.bound)})"
        yield f"Below the dispatch rule, {label}, 10 s", measured


def highs(bench):
    for label, problem in map(bench.problem, ("fms", "la21_f1.3")):
        what, best = f"Bound within 0.5% of the LP, {label}", bench.highs(label, problem)
        if best.bound is None:
            yield what, f"unknown: HiGHS did not finish in {best.seconds:g} s"
            continue
        wanted = 0.995 * best.bound

        def seconds_to_reach(seed, problem=problem, wanted=wanted):
            options = {"time_limit": bench.seconds(10), "threads": bench.threads, "seed": seed}
            result = lrshop.solve(problem, callback=lambda progress: progress.lower_bound >= wanted, **options)
            return next((point.seconds for point in result.history if point.lower_bound >= wanted), float("inf"))

        ours = median(seconds_to_reach(seed) for seed in range(5))
        yield what, f"{ours:.4f} s against HiGHS's {best.seconds:.2f} s (LP {best.bound:,.1f})"


def threads(bench):
    for label, problem in map(bench.problem, ("la21_f1.3", "plant_300", "parallel_2000", "machine_shop_4w_seed1")):
        # Under an iteration budget, an iteration is the same amount of work on one thread as on two.
        one, two = (lrshop.solve(problem, iterations=10**9, time_limit=bench.seconds(5), threads=n) for n in (1, 2))
        ratio = (two.iterations / two.runtime) / (max(one.iterations, 1) / one.runtime)
        yield f"Iterations per second, two threads against one, {label}", f"{ratio:.2f} times"
        began = process_time()
        runtime = lrshop.solve(problem, time_limit=bench.seconds(5), threads=2).runtime
        yield f"Cores kept busy under a time limit, {label}", f"{(process_time() - began) / runtime:.2f} of 2"


def huge(bench):
    for operations in (100_000, 1_000_000):
        what, run = f"{operations:,} operations, 10 s", bench.probe("plant", operations, 10)
        yield f"{what}: first schedule", f"{run['first_seconds']:.2f} s"
        yield f"{what}: cost", f"{number(run['first_cost'])} to {number(run['cost'])}; bound {number(run['bound'])}"
        yield f"{what}: peak memory", f"{run['peak_mb']:,.0f} MB"
        yield f"{what}: time taken", f"{run['elapsed']:.2f} s"


def growth(bench):
    small, large = (bench.probe("plant", operations, 10) for operations in (10_000, 100_000))
    early, late = ([1000 * run[f"seconds_per_{at}_iteration"] for run in (small, large)] for at in ("early", "late"))
    for name, unit, (before, after) in (
        ("time per iteration of the bound, from no prices", "ms", early),
        ("time per iteration of the bound, from the prices of 10 s", "ms", late),
        ("time to the first schedule", "ms", [1000 * run["first_seconds"] for run in (small, large)]),
        ("memory above the loaded library", "MB", [max(run["added_mb"], 0.1) for run in (small, large)]),
    ):
        measured = f"{after / before:.1f} times ({before:,.1f} to {after:,.1f} {unit})"
        yield f"10,000 to 100,000 operations: {name}", measured


def overhead(bench):
    for label, problem in (("on 2 machines", generators.parallel(20, 2)), ("in a shop", generators.job_shop(20, 5))):
        times = []
        for _ in range(3 if bench.smoke else 500):
            started = perf_counter()
            lrshop.solve(problem, iterations=0, threads=bench.threads)
            times.append(1000 * (perf_counter() - started))
        yield f"`solve` with no iterations, 20 jobs {label}", f"{median(times):.2f} ms"


def import_time(bench):
    for statement in ("import lrshop", "from lrshop import solve"):
        code = f"import numpy, time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
        added = 1000 * median(float(python("-c", code)) for _ in range(1 if bench.smoke else 11))
        yield f"`{statement}` after NumPy", f"{added:.0f} ms"


def fine_ticks(bench):
    (_, minutes), (label, seconds) = map(bench.problem, ("plant_300", "plant_300_seconds"))
    coarse, fine = bench.run(minutes, 10), bench.run(seconds, 10)
    cost, bound = fine.cost / 60 / max(coarse.cost, 1), fine.bound / 60 / max(coarse.bound, 1)
    yield f"Cost in seconds against minutes, {label}, 10 s", f"{cost:.3f} times"
    yield f"Bound in seconds against minutes, {label}, 10 s", f"{bound:.3f} times"


def shifts(bench):
    what, run = "Six months of two shifts in seconds, 5,000 operations", bench.probe("shift_shop", 5000, 10)
    yield f"{what}: first schedule", f"{run['first_seconds']:.2f} s"
    yield f"{what}: peak memory", f"{run['peak_mb']:,.0f} MB"


ROWS = {
    row.__name__: row
    for row in (gap, dispatch, highs, threads, huge, growth, overhead, import_time, fine_ticks, shifts)
}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="folder of SUITE/NAME.json; what it lacks is generated")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--highs-seconds", type=float, default=900.0, help="HiGHS's time limit (default 900)")
    parser.add_argument("--output", type=Path, default=Path("benchmark-results"), help="folder for HiGHS's records")
    parser.add_argument("--smoke", action="store_true", help="tiny problems and limits: the figures mean nothing")
    args = parser.parse_args(argv)
    bench = Bench(args)
    print(environment("scipy"), markdown(["What", "Measured"], []), sep="\n\n", flush=True)
    for name in args.rows:
        for what, measured in ROWS[name](bench):
            print(f"| {what} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
