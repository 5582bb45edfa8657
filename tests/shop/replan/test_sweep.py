"""Sweeps on executors, including workers that die."""

import multiprocessing
import os
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import lrshop
from lrshop.replan.sweep import CANCELLED, run_all
from lrshop.scenarios import AddMachine, ChangeWeight, RemoveMachine
from support.replanning import center, job, shop

PROBLEM = shop([center("oven", "A", "B")], *(job(str(n), ("oven", 2 + n % 3), weight=n) for n in range(8)))
SCENARIOS = [AddMachine("oven"), AddMachine("kiln"), RemoveMachine("B"), ChangeWeight("1", 20)]


class Fatal:
    """Ends the process that unpickles it, as a crash or the out-of-memory killer would."""

    def __reduce__(self):
        return os._exit, (1,)


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    import dask

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def sweep(executor):
    result = lrshop.solve(PROBLEM, iterations=5, threads=1)
    answers = lrshop.what_if(PROBLEM, result, SCENARIOS, executor=executor, iterations=5, threads=1)
    return [(a.name, a.estimate, a.change, a.error, a.result and a.result.schedule) for a in answers]


@pytest.mark.parametrize("make", [partial(ThreadPoolExecutor, 2), process_pool])
def test_an_executor_gives_the_same_answers(make):
    with make() as executor:
        assert sweep(executor) == sweep(None)


def test_dask_gives_the_same_answers(dask_client):
    assert sweep(dask_client) == sweep(dask_client.get_executor()) == sweep(None)


def assert_only_the_fatal_run_is_lost(executor, fatal, cause):
    good = partial(lrshop.solve, PROBLEM, iterations=5)
    first, lost, last = run_all([good, fatal, good], executor, None, None)
    assert first.schedule == last.schedule == good(threads=1).schedule
    assert cause in lost


def test_a_broken_process_pool_loses_no_other_run():
    with process_pool() as executor:
        assert_only_the_fatal_run_is_lost(executor, partial(lrshop.solve, Fatal()), "BrokenProcessPool")


@pytest.mark.parametrize("as_executor", [False, True])
def test_cancelling_on_dask_keeps_the_runs_that_have_begun(dask_client, as_executor):
    from distributed import Event

    begun, may_finish = (Event(client=dask_client) for _ in range(2))
    names = begun.name, may_finish.name

    def run(**options):
        Event(names[0]).set()
        Event(names[1]).wait(60)
        return lrshop.solve(PROBLEM, iterations=1, **options)

    class CancelOnceBegun:
        """Lets the runs finish only after the sweep has seen the cancellation and has had time to act on it."""

        seen = False

        def is_set(self):
            if not self.seen and begun.is_set():
                self.seen = True
                threading.Timer(0.3, may_finish.set).start()
            return self.seen

    executor = dask_client.get_executor() if as_executor else dask_client
    answers = run_all([run] * 5, executor, None, CancelOnceBegun())
    finished = [answer for answer in answers if answer != CANCELLED]
    assert 1 <= len(finished) < 5
    assert all(result.cost > 0 for result in finished)
    assert may_finish.wait(60)


def test_ctrl_c_keeps_the_runs_that_are_finished():
    class Interrupted(Executor):
        def submit(self, function, task):
            if hasattr(self, "future"):
                raise KeyboardInterrupt
            self.future = Future()
            self.future.set_result(function(task))
            return self.future

    finished, skipped = run_all([partial(lrshop.solve, PROBLEM, iterations=1)] * 2, Interrupted(), None, None)
    assert (finished.cost > 0, skipped) == (True, CANCELLED)


def test_a_dying_dask_worker_loses_no_other_run(dask_client):
    assert_only_the_fatal_run_is_lost(dask_client, lambda **options: os._exit(1), "KilledWorker")


def test_seeds_come_back_cheapest_first_and_a_bad_one_is_reported():
    problem = lrshop.example("example3")
    with ThreadPoolExecutor(2) as executor:
        *runs, bad = lrshop.solve_seeds(problem, ["x", 1, 2, 3], executor=executor, iterations=1)
    costs = {seed: lrshop.solve(problem, seed=seed, iterations=1, threads=1).cost for seed in (1, 2, 3)}
    assert [(run.seed, run.result.cost) for run in runs] == sorted(costs.items(), key=lambda item: item[1])
    assert (bad.result, "seed" in bad.error) == (None, True)


def test_an_executor_that_was_shut_down_gives_errors_and_keeps_the_estimates():
    with ThreadPoolExecutor(1) as executor:
        pass
    _, estimate, change, error, _ = sweep(executor)[0]
    assert (estimate < 0, change, "shutdown" in error) == (True, None, True)


def test_cancelling_keeps_what_is_finished():
    cancel = threading.Event()

    def then_cancel(**options):
        result = lrshop.solve(PROBLEM, iterations=1, **options)
        cancel.set()
        return result

    finished, skipped = run_all([then_cancel, then_cancel], None, 1, cancel)
    assert finished.cost > 0
    assert "cancelled" in skipped
    assert lrshop.what_if(PROBLEM, finished, SCENARIOS, cancel=cancel).interrupted
