"""The library as a guest in another program."""

import gc
import logging
import os
import pickle
import signal
import subprocess
import sys
import textwrap
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

import lrshop
from lrshop.scenarios import AddMachine
from support.problems import ALL_FEATURES, random_problem

FEATURES = ALL_FEATURES - {"deadlines", "commitments"}
HARD = random_problem(0, FEATURES, jobs=30, max_operations=6, centers=4)
"""Its gap stays open, so only a stop rule ends its solves."""


def run_script(source):
    return subprocess.run([sys.executable, "-c", textwrap.dedent(source)], capture_output=True, text=True, timeout=120)


def test_a_callback_sees_steady_progress_on_the_callers_thread_and_can_stop():
    seen = []

    def watch(progress):
        seen.append((threading.get_ident(), progress))
        return len(seen) == 6

    result = lrshop.solve(HARD, time_limit=60, threads=2, callback=watch)
    threads, steps = zip(*seen, strict=True)
    assert (result.stop_reason, len(seen), set(threads)) == ("callback", 6, {threading.get_ident()})
    assert [step.cost for step in steps] == sorted((step.cost for step in steps), reverse=True)
    assert [step.lower_bound for step in steps] == sorted(step.lower_bound for step in steps)
    lrshop.verify(HARD, result)


def test_an_error_in_a_callback_reaches_the_caller_and_leaves_no_thread():
    before = threading.enumerate()
    with pytest.raises(ZeroDivisionError):
        lrshop.solve(HARD, time_limit=60, threads=2, callback=lambda progress: 1 / (progress.iteration - 3) > 9)
    assert set(threading.enumerate()) <= set(before)


@pytest.mark.parametrize("rescheduling", [False, True])
def test_another_thread_can_cancel(rescheduling):
    running, cancel = threading.Event(), threading.Event()
    options = {"time_limit": 600, "threads": 2, "cancel": cancel, "callback": lambda progress: running.set()}
    with ThreadPoolExecutor(1) as host:
        if rescheduling:
            future = host.submit(lrshop.reschedule, HARD, lrshop.solve(HARD, iterations=1), now=3, **options)
        else:
            future = host.submit(lrshop.solve, HARD, **options)
        running.wait(60)
        cancel.set()
        result = future.result(60)
    assert result.stop_reason == "interrupted"
    lrshop.verify(HARD, result)


def test_progress_goes_to_the_standard_logger(caplog):
    with caplog.at_level(logging.DEBUG, "lrshop"):
        lrshop.solve(HARD, iterations=3)
    assert {record.name for record in caplog.records} == {"lrshop"}
    assert max(record.levelno for record in caplog.records) < logging.WARNING


def test_nothing_is_printed_and_nothing_global_is_touched():
    finished = run_script("""
        import logging, random, signal, threading, warnings
        import numpy as np

        def state():
            handlers = [signal.getsignal(number) for number in signal.valid_signals()]
            loggers = [(log.level, log.handlers[:]) for log in map(logging.getLogger, ("", "lrshop"))]
            return handlers, loggers, threading.enumerate(), random.getstate(), np.random.get_state()[1].tolist()

        before = state()
        import lrshop
        warnings.simplefilter("error")
        problem = lrshop.example("example3")
        result = lrshop.solve(problem, iterations=3, threads=2)
        lrshop.reschedule(problem, result, now=9, iterations=3, threads=2)
        lrshop.what_if(problem, result, lrshop.scenarios.AddMachine(problem.workcenters[0].name), iterations=3)
        assert state() == before
    """)
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")


def test_the_hosts_own_signal_handler_still_runs_during_a_solve():
    received = []

    def handler(number, frame):
        received.append(number)

    old = signal.signal(signal.SIGINT, handler)
    try:
        result = lrshop.solve(HARD, iterations=3, callback=lambda progress: signal.raise_signal(signal.SIGINT))
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, old)
    assert (result.stop_reason, bool(received)) == ("iterations", True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_can_solve_after_a_fork_even_in_the_middle_of_a_solve():
    finished = run_script("""
        import os, signal, threading
        import lrshop

        problem = lrshop.example("example3")
        expected = lrshop.solve(problem, iterations=4, threads=2).schedule
        running, cancel = threading.Event(), threading.Event()
        options = {"time_limit": 60, "threads": 2, "cancel": cancel, "callback": lambda progress: running.set()}
        busy = threading.Thread(target=lrshop.solve, args=[problem], kwargs=options)
        busy.start()
        running.wait()
        child = os.fork()
        if child == 0:
            signal.alarm(60)
            os._exit(lrshop.solve(problem, iterations=4, threads=2).schedule != expected)
        cancel.set()
        busy.join()
        assert os.waitpid(child, 0)[1] == 0
    """)
    assert finished.returncode == 0, finished.stderr


def test_concurrent_solves_match_solves_in_turn():
    def solve(seed):
        result = lrshop.solve(HARD if seed % 2 else lrshop.example("fms"), iterations=5, seed=seed, threads=2)
        return result.schedule, result.lower_bound, result.prices

    with ThreadPoolExecutor(4) as host:
        assert list(host.map(solve, range(6))) == [solve(seed) for seed in range(6)]


def test_problems_and_results_pickle():
    first = lrshop.solve(HARD, iterations=3)
    later = lrshop.reschedule(HARD, first, now=5, iterations=3)
    answers = lrshop.what_if(HARD, later, AddMachine("W0"), iterations=3)
    for value in (HARD, first, later, answers):
        assert pickle.loads(pickle.dumps(value)) == value


def test_repeated_solves_hold_no_memory():
    """This sees Python's and NumPy's memory; benchmarks/replanning.py watches the whole process."""
    problems = [random_problem(seed, FEATURES, jobs=3) for seed in range(2)]

    def held_after(rounds):
        for problem in problems * rounds:
            lrshop.reschedule(problem, lrshop.solve(problem, iterations=1, threads=1), now=2, iterations=1, threads=1)
        gc.collect()
        sys._clear_type_cache()  # It keeps attribute names alive, up to a fixed number.
        return tracemalloc.get_traced_memory()[0]

    held_after(1)  # Imports are slow when traced.
    tracemalloc.start()
    try:
        settled = held_after(1)
        growth = held_after(5) - settled
    finally:
        tracemalloc.stop()
    assert growth < 10_000  # 500 bytes for each of these 20 solves, which is less than any one result.
