"""Each script of the gallery runs, and finds a schedule that verifies."""

import runpy
from pathlib import Path

import pytest

import lrshop

GALLERY = Path(__file__).parents[1] / "examples" / "gallery"


@pytest.mark.parametrize("script", sorted(path.name for path in GALLERY.glob("*.py")))
def test_script(script, capsys):
    names = runpy.run_path(str(GALLERY / script), run_name="__main__")
    problem = names["model"].problem() if "model" in names else names["cell"]
    assert names["result"].schedule
    assert lrshop.verify(problem, names["result"]).cost == names["result"].cost
    assert len(capsys.readouterr().out.splitlines()) > 1
    assert f"]({script})" in (GALLERY / "README.md").read_text(encoding="utf-8")
