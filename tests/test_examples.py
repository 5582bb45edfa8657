"""The scripts in examples/ run, and say what they set out to."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
EXPECTED = {
    "breakdown.py": "starts over",
    "rolling_horizon.py": "Day 5",
    "rush_order.py": "can be promised for",
    "which_machine.py": "Buy another NC",
}


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example(script, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert EXPECTED[script] in capsys.readouterr().out
