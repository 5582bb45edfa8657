"""Run the samples of the README, the manual and the docstrings, and follow the links."""

import dataclasses
import doctest
import inspect
import re
from pathlib import Path

import pytest

import lrshop
from lrshop import flatten, kernels, scenarios

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def samples(page):
    """Yield each Python block, padded so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    for block in FENCE.finditer(text):
        if block[1] == "python":
            yield "\n" * text.count("\n", 0, block.start(2)) + block[2]


@pytest.mark.parametrize("page", [page for page in PAGES if any(samples(page))], ids=lambda page: page.name)
def test_samples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "__main__"}
    for sample in samples(page):
        exec(compile(sample, str(page), "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = [target for target in re.findall(r"\]\(([^)#\s]+)", prose) if "://" not in target]
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_api_page_lists_exactly_the_public_names():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(\w+)[`(]", text, re.MULTILINE)) == sorted(lrshop.__all__)


def public_objects():
    found = {name: getattr(lrshop, name) for name in lrshop.__all__}
    for module in (flatten, kernels, scenarios):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if inspect.isclass(value) or inspect.isroutine(value)}


@pytest.mark.parametrize("name", public_objects())
def test_docstring_examples_hold(name, tmp_path, monkeypatch):
    """An example may use ``lrshop`` and ``dataclasses`` without importing them, and may write files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    value, runner = public_objects()[name], doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert inspect.getdoc(value)
    bases = value.__mro__ if inspect.isclass(value) else [value]
    for owner in (base for base in bases if base.__module__.startswith("lrshop")):
        for examples in doctest.DocTestFinder().find(
            owner, name, extraglobs={"lrshop": lrshop, "dataclasses": dataclasses}
        ):
            runner.run(examples)
    assert runner.failures == 0
