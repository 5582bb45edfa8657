import subprocess
import sys

import pytest

import lrshop


def test_every_public_name_loads():
    assert [name for name in dir(lrshop) if getattr(lrshop, name) is None] == []
    with pytest.raises(AttributeError, match="no attribute 'solvee'"):
        _ = lrshop.solvee


def test_importing_loads_no_library_but_numpy(tmp_path):
    script = """
import sys, numpy
before = set(sys.modules)
import lrshop
print(sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"}))
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.strip() == "['lrcore', 'lrshop']"
