"""Run one solver on one problem, check its schedule, and keep the record."""

import hashlib
import json
import math
import tempfile
from dataclasses import asdict, dataclass, field
from importlib import import_module
from pathlib import Path
from time import perf_counter

import lrshop
from lrshop.arrays.flatten import flatten
from lrshop.arrays.rows import operation_rows, setup_rows
from lrshop.heuristics.dispatch import dispatch_plan
from lrshop.model.files.atomic import atomic_write
from peers.common import Answer, Unsupported, require_plain_calendar

PEER_MODULES = {"cpsat": "peers.cpsat", "pyjobshop": "peers.pyjobshop_model", "highs": "peers.highs"}
OWN_METHODS = {"lrshop": "auto", "paper": "paper", "augmented": "augmented"}
SOLVERS = (*OWN_METHODS, "dispatch", *PEER_MODULES)
NOTES = {"infeasible": "proved infeasible", "unknown": "no schedule found"}
RECORD_FORMAT = "lrshop-benchmark-run/1"


@dataclass
class Record:
    """What a run achieved. ``cost`` is the checker's figure, not the solver's."""

    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    history: list = field(default_factory=list)
    """[seconds, cost, bound] at each improvement."""
    note: str = ""
    supported: bool = True


def run(solver, problem, seconds, *, threads=2, seed=0):
    """Return the Record of one run. A schedule or certificate that fails its check raises VerificationError."""
    if solver in OWN_METHODS:
        try:
            result = lrshop.solve(problem, time_limit=seconds, threads=threads, seed=seed, method=OWN_METHODS[solver])
        except lrshop.InputError as refusal:
            if solver == "lrshop":
                raise
            return Record(note=str(refusal), supported=False)
        checked = lrshop.verify(problem, result)
        history = [[point.seconds, point.cost, point.lower_bound] for point in result.history]
        return Record(checked.cost, result.lower_bound, result.runtime, history, NOTES.get(result.status, ""))
    flat = flatten(problem)
    try:
        require_plain_calendar(flat.arrays)
        started = perf_counter()
        warm = dispatch_plan(flat.arrays)
        if solver == "dispatch":
            answer = Answer(None if warm.violation else warm, None, perf_counter() - started, [])
        else:
            answer = import_module(PEER_MODULES[solver]).solve(problem, flat.arrays, warm, seconds, seed)
    except Unsupported as reason:
        return Record(note=str(reason), supported=False)
    cost = None if answer.plan is None else checked_cost(problem, flat, answer.plan)
    history = [list(point) for point in (*answer.history, (answer.seconds, cost, answer.bound))]
    return Record(cost, answer.bound, answer.seconds, history, answer.note)


def checked_cost(problem, flat, plan):
    setups = None if plan.setup_start is None else setup_rows(flat, plan)
    cost = lrshop.check_plan(problem, operation_rows(problem, flat, plan), setups=setups)
    if cost > plan.cost and not math.isclose(cost, plan.cost):
        raise lrshop.VerificationError(f"the schedule costs {cost}, and its solver claims {plan.cost}")
    return cost


class Archive:
    """A folder of records. One is reused only for the same problem, solver, time limit, threads and seed."""

    def __init__(self, folder, *, threads, seed):
        self.folder, self.threads, self.seed = folder, threads, seed

    def load(self, label, fingerprint, solver, seconds):
        try:
            saved = json.loads(self._path(label, solver, seconds).read_text(encoding="utf-8"))
            if (saved["format"], saved["problem"]) == (RECORD_FORMAT, fingerprint):
                return Record(**saved["record"])
        except (OSError, ValueError, KeyError, TypeError):
            pass  # A missing or damaged record only means that the run is made again.
        return None

    def save(self, label, fingerprint, solver, seconds, record):
        path = self._path(label, solver, seconds)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(json.dumps({"format": RECORD_FORMAT, "problem": fingerprint, "record": asdict(record)}).encode())

    def _path(self, label, solver, seconds):
        limit = "" if solver == "dispatch" else f"-{seconds:g}s"
        threads = f"-{self.threads}threads" if solver in OWN_METHODS else ""
        return self.folder / label / f"{solver}{limit}{threads}-seed{self.seed}.json"


def fingerprint_of(problem):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.json"
        problem.save(path)
        return hashlib.sha256(json.dumps(json.loads(path.read_bytes()), sort_keys=True).encode()).hexdigest()
