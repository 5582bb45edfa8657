"""Run many solves, here or on any executor, so that no failure costs another run its result."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.replan.dask_executor import DaskRuns, dask_client_of
from lrshop.solver.options import check_options
from lrshop.solver.solve import solve

logger = logging.getLogger("lrshop")

Call = Callable[..., Result]
"""A picklable solve that takes ``threads`` and ``cancel``."""

CANCELLED = "cancelled before it was solved"
_POLL_SECONDS = 0.05


class SeedRun(NamedTuple):
    """One solve of ``solve_seeds``: its result, or why there is none."""

    seed: int
    result: Result | None
    error: str | None


def solve_seeds(
    problem: Problem,
    seeds: Iterable[int],
    *,
    executor: Executor | None = None,
    threads: int | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> list[SeedRun]:
    """Solve once for each seed.

    Args:
        problem: The problem.
        seeds: One for each run.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. Without one, the runs take turns.
        threads: For each run. On an executor the default is 1.
        cancel: Set it to withdraw the runs that have not begun. The others keep their results.
        **options: The other options of ``solve``.

    Returns:
        The runs, cheapest first. One that failed has an ``error`` instead of a ``result``, and comes last.

    Raises:
        InputError: If an option is not valid.

    Example:
        >>> import lrshop
        >>> runs = lrshop.solve_seeds(lrshop.example("example1"), range(3), iterations=5, threads=1)
        >>> sorted(run.seed for run in runs), runs[0].result.cost <= runs[-1].result.cost
        ([0, 1, 2], True)
    """
    fields.instance(problem, Problem, "problem")
    seeds = fields.items(seeds, "seeds")
    check_options(0, threads=threads, cancel=cancel, **{key: options[key] for key in options.keys() - {"initial"}})
    answers = run_all([partial(solve, problem, seed=seed, **options) for seed in seeds], executor, threads, cancel)
    runs = [SeedRun(seed, *split(answer)) for seed, answer in zip(seeds, answers, strict=True)]
    return sorted(
        runs, key=lambda run: float("inf") if run.result is None or run.result.cost is None else run.result.cost
    )


def split(answer: Result | str) -> tuple[Result | None, str | None]:
    return (None, answer) if isinstance(answer, str) else (answer, None)


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def run_all(
    calls: Sequence[Call], executor: Executor | None, threads: int | None, cancel: threading.Event | None
) -> list[Result | str]:
    """Return each call's result, or the reason why it has none. Cancelling, or Ctrl-C, keeps what is finished."""
    sweep = _Sweep(len(calls), cancel)
    executor = _as_executor(executor)
    # An event cannot cross to another process; there, cancelling only withdraws the calls that have not begun.
    shared = cancel if executor is None or isinstance(executor, ThreadPoolExecutor) else None
    if executor is not None and threads is None:
        threads = 1  # The executor already fills the cores.
    tasks = {n: _Task(partial(call, threads=threads, cancel=shared)) for n, call in enumerate(calls)}
    try:
        if executor is None:
            sweep.run_here(tasks)
        else:
            sweep.run_on(executor, tasks)
    except KeyboardInterrupt:
        logger.info("the sweep was interrupted")
    return sweep.answers


def _as_executor(executor: Any) -> Executor | None:
    if hasattr(executor, "get_executor"):  # A Dask client
        executor = executor.get_executor()
    return None if executor is None else fields.instance(executor, Executor, "executor")


class _Task:
    """A call that returns its own failure, so an exception from its future is the fault of the executor.

    It is a plain class because Dask looks inside tuples, dataclasses and partials for work of its own.
    """

    def __init__(self, call: Callable[[], Result]) -> None:
        self.call = call


def _run(task: _Task) -> Result | str:
    try:
        return task.call()
    except Exception as error:
        logger.debug("a run failed", exc_info=True)
        return describe(error)


class _PoolRuns:
    """The counterpart of ``DaskRuns`` for executors whose futures know when they are running."""

    def __init__(self, executor: Executor) -> None:
        self.submit = executor.submit

    def withdraw(self, futures: list[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    def close(self) -> None:
        pass


class _Sweep:
    def __init__(self, count: int, cancel: threading.Event | None) -> None:
        self.answers: list[Result | str] = [CANCELLED] * count
        self._cancel = cancel

    def run_here(self, tasks: dict[int, _Task]) -> None:
        for index, task in tasks.items():
            if self._cancelled():
                return
            self.answers[index] = answer = _run(task)
            if isinstance(answer, Result) and answer.stop_reason == "interrupted":
                return

    def run_on(self, executor: Executor, tasks: dict[int, _Task]) -> None:
        """A dying worker takes innocent tasks with it, so each lost task gets one more try, alone."""
        lost = self._submit(executor, tasks)
        if lost:
            logger.warning("%d run(s) were lost by the executor; trying each again on its own", len(lost))
        for index, error in sorted(lost.items()):
            if isinstance(error, BrokenProcessPool):
                # Such a pool never recovers. Its start method is kept, since the host program is known to suit it.
                with ProcessPoolExecutor(1, getattr(executor, "_mp_context", None)) as spare:
                    self._submit(spare, {index: tasks[index]})
            else:
                self._submit(executor, {index: tasks[index]})

    def _submit(self, executor: Executor, tasks: dict[int, _Task]) -> dict[int, BaseException]:
        """Record the answers, and return the executor's own failures."""
        client = dask_client_of(executor)
        pending: dict[Future[Any], int] = {}
        lost: dict[int, BaseException] = {}
        with closing(_PoolRuns(executor) if client is None else DaskRuns(client, executor)) as runs:
            try:
                for index, task in tasks.items():
                    try:
                        if not self._cancelled():
                            pending[runs.submit(_run, task)] = index
                    except Exception as error:
                        lost[index] = error
                while not self._cancelled() and wait(pending, _POLL_SECONDS).not_done:
                    pass
                if self._cancelled():
                    runs.withdraw([future for future in pending if not future.done()])
                while not all(future.done() for future in pending):
                    wait(pending, _POLL_SECONDS)
            finally:  # Also after Ctrl-C, which waits for nothing.
                for future, index in pending.items():
                    if future.cancel() or not future.done():
                        continue
                    if failure := future.exception():
                        lost[index] = failure
                    elif (answer := future.result()) is not None:
                        self.answers[index] = answer
        for index, failure in lost.items():
            self.answers[index] = describe(failure)
        return lost

    def _cancelled(self) -> bool:
        return self._cancel is not None and self._cancel.is_set()
