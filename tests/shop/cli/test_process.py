"""What only a real process shows: terminals, signals, pipes and start-up."""

import os
import random
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

import lrshop
from support.plans import small_plan

COMMAND = [sys.executable, "-m", "lrshop"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals, signals and pipes")


def hard_job_shop():
    """Return a problem that no search proves optimal within a test."""
    rng, model = random.Random(1), lrshop.Model()
    centers = [model.add_workcenter(f"W{n}") for n in range(10)]
    for n in range(25):
        job = model.add_job(f"J{n}", due=650)
        for center in rng.sample(centers, len(centers)):
            model.add_operation(job, center, duration=rng.randint(1, 99))
    return model.problem()


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_still_writes_the_result(tmp_path):
    problem = hard_job_shop()
    problem.save(tmp_path / "shop.json")
    screen, terminal = os.openpty()
    outputs = ["-o", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.csv")]
    line = [*COMMAND, "solve", str(tmp_path / "shop.json"), "--time-limit", "100", "--threads", "1", *outputs]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=terminal, text=True) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1024)
        for _ in range(2):
            process.send_signal(signal.SIGINT)
        with suppress(OSError):  # The terminal closes with the process.
            while more := os.read(screen, 1024):
                shown += more
        os.close(screen)
        assert "Interrupted after" in process.stdout.read()
    assert process.returncode == 130
    assert b"cost" in shown
    assert b"bound" in shown
    assert b"\n" not in shown
    result = lrshop.read_result(tmp_path / "plan.json")
    assert result.stop_reason == "interrupted"
    assert lrshop.verify(problem, result).cost == result.cost
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 251


@posix_only
@pytest.mark.parametrize("arguments", [["--help"], ["solve", "example:example1", "--iterations", "1"]])
def test_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_narrow_encoding_is_no_error(tmp_path):
    small_plan(early="漢", late="字")[0].save(tmp_path / "shop.json")
    line = [*COMMAND, "solve", str(tmp_path / "shop.json"), "--iterations", "1"]
    done = subprocess.run(line, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"\\u" in done.stdout
    assert done.stderr == b""


def test_version_loads_no_solver_and_no_file_library():
    code = "import sys; from lrshop.cli import main; main(['--version']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, text=True).stdout.split()
    assert words[:2] == ["lrshop", lrshop.__version__]
    assert not {"openpyxl", "plotly", "matplotlib", "pandas", "dateutil", "lrshop.solver.solve"} & set(words)
