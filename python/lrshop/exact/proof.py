"""One attempt to show that no schedule costs at most a limit, shared out among threads."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass, field
from typing import Any

from lrcore.exact.network import Grid
from lrcore.exact.search import Search

PIECE_BYTES = 1 << 16
_KIND, _SUBSETS = "branch_and_bound", bytes([3])


@dataclass(eq=False)
class _Part:
    """The records of one thread's run through a subtree."""

    pieces: list[str] = field(default_factory=list)
    tail: bytes = b""


class Proof:
    """Each thread advances its own search. Between rounds, those that are done take branches from the others."""

    def __init__(self, first: Search, pooled: bool, grid: Grid | None) -> None:
        """``first`` stands at the root."""
        self._header: dict[str, Any] = {"kind": _KIND, "pooled": pooled}
        if grid is not None:
            self._header |= {"step": grid.step, "cell": grid.cell, "cells": grid.cells}
        self._parts = [_Part()]
        self._writing = {first: self._parts[0]}
        self._closed_share, self._work_at = 0.0, {first: first.work}
        self.target = self.limit = first.limit
        """The limit at the start, and at present."""
        self.is_flawed = self.is_given_up = False

    @property
    def is_done(self) -> bool:
        return all(search.is_done for search in self._writing)

    @property
    def is_whole(self) -> bool:
        return self.is_done and not self.is_flawed

    @property
    def work(self) -> int:
        return sum(search.work - before for search, before in self._work_at.items())

    @property
    def closed_share(self) -> float:
        return self._closed_share + sum(search.closed_share for search in self._writing)

    @property
    def size(self) -> int:
        """Roughly the bytes that the certificate would take."""
        return sum(len(part.tail) + sum(map(len, part.pieces)) for part in self._parts)

    def has_work_for(self, search: Search) -> bool:
        return search in self._writing and not search.is_done

    def advance(self, search: Search, work: int) -> None:
        """Threads may call this at the same time, each with its own search."""
        if search.is_done:
            return
        search.advance(work)
        if search.is_flawed:
            self.is_flawed = True
        if search.log_size >= PIECE_BYTES:
            self._writing[search].pieces.append(_packed(search.take_log()))
        elif search.is_done:
            self._writing[search].tail = search.take_log()

    def lower_limit(self, limit: float) -> None:
        """What was ruled out under a higher limit stays ruled out."""
        self.limit = min(limit, self.limit, *(search.limit for search in self._writing))
        for search in self._writing:
            search.set_limit(self.limit)

    def share_with(self, idle: Search) -> None:
        share, work = idle.closed_share if idle in self._writing else 0.0, idle.work
        for giver in sorted(self._writing, key=lambda search: -search.open_share):
            if giver.give_work(idle):
                self._closed_share += share
                self._work_at.setdefault(idle, work)
                self._writing[idle] = _Part()
                self._parts.insert(self._parts.index(self._writing[giver]) + 1, self._writing[idle])
                return

    def certificate(self) -> dict[str, Any]:
        records, loose = [], b""
        for part in self._parts:
            if part.pieces:
                records += [_packed(loose), *part.pieces] if loose else part.pieces
                loose = b""
            loose += part.tail
        limit = None if self.limit == float("inf") else self.limit
        return self._header | {"limit": limit, "records": [*records, _packed(loose)]}


def subset_certificate(limit: float) -> dict[str, Any]:
    """Return the proof whose one record says that the dynamic programme over sets closes the root."""
    return {"kind": _KIND, "pooled": False, "limit": limit, "records": [_packed(_SUBSETS)]}


def _packed(records: bytes) -> str:
    # Huffman coding alone is quick, and keeps within the compression that the checker allows.
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    return base64.b64encode(packer.compress(records) + packer.flush()).decode("ascii")
