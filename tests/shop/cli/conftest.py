import shlex
from types import SimpleNamespace

import pytest

from lrshop.cli import main
from support.plans import small_plan


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds shop.json, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    small_plan()[0].save("shop.json")

    def command(line, status=0):
        got = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert got == status, err
        return SimpleNamespace(out=out, err=err)

    return command
