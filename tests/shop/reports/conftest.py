import pytest

from lrshop.replan.bottlenecks import Ranking


@pytest.fixture
def without_trials(monkeypatch):
    """Skip the ranking of bottlenecks, which would take most of the time of tests that write many files."""
    monkeypatch.setattr("lrshop.reports.digest.rank_bottlenecks", lambda *_: Ranking(()))
