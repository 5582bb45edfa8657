"""Dask as an executor whose futures refuse to be cancelled once they have begun.

``concurrent.futures`` promises that ``cancel`` fails for a call that is running or finished. The futures of Dask's
``Client.get_executor`` never count as running, so it succeeds until the result has reached the client, and the result
is thrown away. Here each call says when it begins, through the scheduler's events.
"""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, Future
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")

logger = logging.getLogger("lrshop")


def dask_client_of(executor: Any) -> Any:
    """Return the client, given one or its executor, and None for anything else."""
    client = getattr(executor, "_client", executor)
    return client if any(kind.__module__.startswith("distributed.") for kind in type(client).__mro__) else None


class DaskRuns:
    """Submits calls to a cluster, and withdraws only those that have not begun."""

    def __init__(self, client: Any, executor: Executor) -> None:
        self._client = client
        self._executor = executor
        self._stopped = f"lrshop-stopped-{uuid.uuid4().hex}"
        self._begun: dict[Future[Any], str] = {}

    def submit(self, function: Callable[[Any], T], argument: Any) -> Future[T | None]:
        """Return the call's future. Its result is None if the runs were stopped before it began."""
        # The fresh name also keeps Dask, which caches by argument, from repeating an old answer.
        begun = f"lrshop-begun-{uuid.uuid4().hex}"
        future = self._executor.submit(_unless_stopped, begun, self._stopped, function, argument)
        self._begun[future] = begun
        return future

    def withdraw(self, futures: list[Future[Any]]) -> None:
        """Cancel the calls that have not begun."""
        # A call sets its own event and then reads this one, so one of the two sides always sees the other.
        _event(self._stopped, self._client).set()
        for future in futures:
            if not _event(self._begun[future], self._client).is_set():
                future.cancel()

    def close(self) -> None:
        """Let the scheduler forget the events."""
        try:
            for name in (*self._begun.values(), self._stopped):
                _event(name, self._client).clear()
        except Exception:  # The cluster may be gone, which must not cost the answers.
            logger.debug("the events of a sweep were not cleared", exc_info=True)


def _unless_stopped(begun: str, stopped: str, function: Callable[[Any], T], argument: Any) -> T | None:
    _event(begun).set()
    return None if _event(stopped).is_set() else function(argument)


def _event(name: str, client: Any = None) -> Any:
    """Without a client, the event belongs to the worker that asks."""
    return import_module("distributed").Event(name, client)
