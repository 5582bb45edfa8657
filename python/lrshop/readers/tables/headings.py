"""What a header says: its name, its unit of time, and whether it counts by the piece."""

from __future__ import annotations

import re
import unicodedata
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

UNITS = {
    word: unit
    for words, unit in (
        ("s sec secs second seconds", timedelta(seconds=1)),
        ("m min mins minute minutes", timedelta(minutes=1)),
        ("h hr hrs hour hours std", timedelta(hours=1)),
        ("d day days", timedelta(days=1)),
        ("w wk week weeks", timedelta(weeks=1)),
    )
    for word in words.split()
}

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_UNIT = "|".join(UNITS)
_PIECES = r"(?:pieces?|pcs?|parts?|units?|items?|each|ea|qty|stück|stk)"
_PER_PIECE = re.compile(rf"(?:\b(?:per|an?|je|pro) |/ ?)(?:(\d+) ?{_PIECES}?|{_PIECES})\b|\beach\b")
_PER_LOT = re.compile(r"(?<=\w) ?(?:\bper |/ ?)(?:lot|order|job)\b|(?<=setup)( time)? per batch")
_RATE = re.compile(
    rf"\b(?:{_PIECES}|quantity|output|throughput|speed|(?:run|production|prod) rate|^rate)\b"
    rf"[ (\[]*(?:kg|lbs?|t|l|m|ft)? ?(?:\b(?:per|an?|pro) |/ ?)({_UNIT})\b"
)
_TIME_WORD = re.compile(rf"\b(?:time|duration|run|runtime|cycle|processing|machining|zeit|{_UNIT})\b")
_NO_RUN_TIME = re.compile(r"cost|price|[$€£]|set ?-?up|\b(?:actual|real|act|labou?r|wait|move|queue)\b")
# Remarks that make a header mean something else, and those that change nothing.
_QUALIFIERS = ("max", "maximum", "longest", "setup", "actual", "real", "remaining", "input")
_FILLERS = ("in", "per", "lot", "batch", "order", "job", "total", "planned", "expected")
# How ERPNext, Odoo and Epicor mark the columns of an order's operations, and the table that a column comes from.
_OF_OPERATION = re.compile(r"\((?:work order )?operations?\)|^(?:work ?orders?(?: ids)?|operations) ?/|^job ?oper\b")
_OF_TABLE = re.compile(r"^(?:job ?(?:head|asmbl|op dtl)|calculated|afko|afvc|afvv)\b(?=.)")
_SPELT_OUT = {"dt": "date", "ctr": "center", "cntr": "center", "mach": "machine", "m/c": "machine", "s/u": "setup"}
_SPELT_OUT |= {"m/cs": "machines", "cust": "customer", "matl": "material", "mat'l": "material"}
_ABBREVIATION = re.compile(rf"(?<![\w/])(?:{'|'.join(_SPELT_OUT)})(?![\w/])")
_IN_MINUTES = ("operationtime", "expectedduration")


class Heading(NamedTuple):
    """A header without its case, spacing, punctuation and remarks."""

    key: str
    bare_key: str
    """Also without a closing unit: ``duration`` for ``duration_min``."""
    unit: timedelta | None
    pieces: int = 1
    """How many pieces a time a piece is for."""
    of_operation: bool = False
    """It is marked as a column of an order's operations."""


def key_of(text: str) -> str:
    """Reduce a header, so that ``Work Centre`` and ``work_center`` are equal."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()).replace("centre", "center")


def spaced(text: str) -> str:
    """Return the header in lower case, with ``SetupTime`` and ``setup_time`` as two words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(text.casefold().replace("_", " ").split())


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Split a header such as ``Run time (min)``."""
    text, of_operation = _OF_OPERATION.subn(" ", _OF_TABLE.sub("", spaced(text)))
    text = re.sub(r"\b(\w[\w ]*)/(?:\1|display name)$", r"\1", text)  # a related record's name, in Odoo
    text = _ABBREVIATION.sub(lambda match: _SPELT_OUT[match[0]], text)
    found = _by_the_piece(text) or _plain(text)
    if of_operation and found.key in ("id", "name", "status", "state", "workorder", "duedate"):
        key = "operation" + found.key.replace("workorder", "name")
        return Heading(key, key, None)
    if found.unit is None and (found.key == "durationexpected" or (of_operation and found.key in _IN_MINUTES)):
        return found._replace(unit=UNITS["min"])
    return found._replace(of_operation=bool(of_operation))


def _by_the_piece(text: str) -> Heading | None:
    if _NO_RUN_TIME.search(text):
        return None
    if rate := _RATE.search(text):
        return Heading("rate", "rate", UNITS[rate[1]])
    if key_of(text) in ("pph", "uph"):
        return Heading("rate", "rate", UNITS["h"])
    if (per := _PER_PIECE.search(text)) and _TIME_WORD.search(text):
        unit = next((UNITS[word] for word in re.findall(r"[^\W_]+", text) if word in UNITS and word != "std"), None)
        return Heading("piecetime", "piecetime", unit, int(per[1] or 1) or 1)
    return None


def _plain(text: str) -> Heading:
    remark = re.findall(r"[^\W_]+", " ".join(_BRACKETS.findall(text)))
    if "".join(remark) in ("kg", "g", "t", "lb", "lbs", "tons", "tonnes"):  # the weight of the goods, not of lateness
        return Heading(key_of(text), key_of(text), None)
    words = [word for word in remark if word in _QUALIFIERS] + re.findall(
        r"[^\W_]+", _PER_LOT.sub(" ", _BRACKETS.sub(" ", text))
    )
    key = key_of("".join(words))
    if words and words[-1] in UNITS and len(key) > 1 and key not in ("prodstd", "productionstd"):
        return Heading(key, key_of("".join(words[: -2 if words[-2:-1] == ["in"] else -1])), UNITS[words[-1]])
    return Heading(key, key, UNITS.get("".join(word for word in remark if word not in (*_QUALIFIERS, *_FILLERS))))
