"""Compile a module of another package against the installed lrcore/kernels.pxd."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import lrcore


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    shutil.copy(Path(__file__).with_name("outside.pyx"), folder)
    # Cython looks for .pxd files on sys.path, where an editable install may not put them.
    environment = os.environ | {"CFLAGS": "-O0", "PYTHONPATH": str(Path(lrcore.__file__).parent.parent)}
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "--inplace", "outside.pyx"]
    built = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert built.returncode == 0, built.stdout + built.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return import_module("outside")


def test_an_outside_module_runs_the_kernels(outside):
    values, prices, starts = outside.two_jobs_on_one_machine(np.array([1, 0], np.int32))
    assert values.sum() - prices.sum() == pytest.approx(3 * 2 + 1 * 4, abs=0.1)
    assert starts == [2, 0]


@pytest.mark.parametrize(("order", "complaint"), [([0, 0], "repeated"), ([0, 2], r"order\[1\] is 2"), ([0], "order")])
def test_its_mistakes_raise_through_the_released_gil(outside, order, complaint):
    with pytest.raises(ValueError, match=complaint):
        outside.two_jobs_on_one_machine(np.array(order, np.int32))
