"""Narrow a proof of infeasibility down to a few jobs whose deadlines and maximum lags clash."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lrcore.exact.search import Search
from lrcore.shop.arrays import NEVER, ShopArrays
from lrshop.exact.engine import Engine
from lrshop.exact.proof import Proof
from lrshop.exact.tuning import STEP_WORK


class Clash:
    """A deletion filter: waive the limits of some jobs, and keep it so if the problem still proves infeasible.

    See Chinneck, Feasibility and Infeasibility in Optimization (2008).
    """

    def __init__(self, engine: Engine, proof: Proof) -> None:
        arrays = self._arrays = engine.arrays
        self._pooled, self._work = engine.network.pooled, 3 * proof.work + 2 * STEP_WORK
        limited = np.append(np.flatnonzero(arrays.job_deadline < NEVER), _owners(arrays)[arrays.arc_is_maximum > 0])
        self._jobs: list[int] = np.unique(limited).tolist()
        self._proof = proof

    def certificate(self) -> dict[str, Any]:
        return self._proof.certificate() | {"jobs": self._jobs}

    def narrow(self) -> Iterator[None]:
        """Try halves, then quarters and so on, and pause after each step of work."""
        size = len(self._jobs)
        while size:
            size, untried = (size + 1) // 2, self._jobs
            while untried:
                waived, untried = untried[:size], untried[size:]
                yield from self._try_with([job for job in self._jobs if job not in waived])
            size = 0 if size == 1 else size

    def _try_with(self, jobs: list[int]) -> Iterator[None]:
        engine = Engine(_with_limits_of(self._arrays, jobs), pooled=self._pooled)
        search = Search(engine.network)
        search.start(math.inf, engine.feasibility_tuning())
        proof = Proof(search, self._pooled, None)
        while not (proof.is_done or proof.is_flawed or proof.work > self._work or search.take_schedule()):
            proof.advance(search, STEP_WORK)
            yield
        if proof.is_whole:
            self._jobs, self._proof = jobs, proof


def _owners(arrays: ShopArrays) -> Any:
    """A maximum belongs to the job that may not wait longer, from which its arc leads back."""
    return arrays.op_job[arrays.arc_from]


def _with_limits_of(arrays: ShopArrays, jobs: list[int]) -> ShopArrays:
    """Only the network may be built from the result: the indices of the arcs are left as they were."""
    is_kept = np.isin(np.arange(arrays.job_count), jobs)
    arcs = is_kept[_owners(arrays)] | (arrays.arc_is_maximum == 0)
    columns = {name: getattr(arrays, name)[arcs] for name in ("arc_from", "arc_to", "arc_delay", "arc_kind")}
    return replace(arrays, job_deadline=np.where(is_kept, arrays.job_deadline, NEVER), **columns)
