"""A column that looks as if it changes the plan is used or refused, never just noted."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from lrshop.readers.tables.grid import shown_text
from lrshop.readers.tables.headings import key_of, spaced
from lrshop.readers.tables.statuses import is_open
from lrshop.readers.tables.table import Table


class Suspect(NamedTuple):
    words: str
    """A pattern for the header."""
    advice: str
    neutral: str = ""
    """A pattern for the values that change nothing, besides nothing, 0 and no."""
    when: str = ""
    """What must be true of the table for the column to matter."""


_ONE, _FULL = r"1(\.0*)?", r"1(\.0*)?|100([.,]0*)? ?%?"
_WORDS = r"\D*"
_IN_USE = r"1|y|yes|true|x|ok|up|active|available|enabled|normal|running|production|idle|in service|operational"
_CREW = r"operators?|workers?|crew|setters?|tool(s|ing)?|fixtures?|mou?lds?|dies?|jigs?|skills?|manpower|headcount"
_NEEDS = "list them in a resources table, or read it with --column needs=HEADER"
_ORDERS = (
    Suspect(
        r"set ?-?up|change ?over|tear ?down|clean(ing|up)|rüst\w*",
        "read it with --column setup=HEADER or family=HEADER",
    ),
    Suspect(
        r"lag|wait(ing)?|queue|que|buffer|transit|transport|travel|inter ?op\w*|dwell|cooling|(shelf|pot) life",
        "read it with --column lag=HEADER (the least wait before), max_lag=HEADER or wait_after=HEADER",
        _WORDS,
    ),
    Suspect(r"overlap\w*|send ?ahead|transfer (batch|lot|size)", "read it with --column transfer_quantity=HEADER"),
    Suspect(
        r"splits?|(no|number) of machines|^machines$|parallel|concurrent", "an operation runs on one machine", _ONE
    ),
    Suspect(
        r"alt|alternat\w+|eligible|preferred|(machine|resource|work ?cent\w+) ?[2-9]",
        "read it with --column alternatives=HEADER",
    ),
    Suspect(
        r"pred|predecessors?|successors?|depend\w*|prerequisites?|preced\w+|follows"
        r"|(next|prev\w*) (op\w*|step|job|order)|parent (job|order|work order|wo)|assembly seq|asm",
        "read it with --column after=HEADER or after_job=HEADER, or give a links table",
    ),
    Suspect(r"(routing|route|step|process) (pos|position|index|rank)", "read it with --column sequence=HEADER"),
    Suspect(r"efficiency|utili[sz]ation|oee|(speed|time) factor", "work it into the times", _FULL),
    Suspect(r"shifts?|calendar|working hours", "give working hours in a shifts table"),
    Suspect(
        r"hold|held|frozen|freeze|locked|pinned|fixed|stopped|blocked", "remove those rows, or give them a release"
    ),
    Suspect(
        r"sub ?contract\w*|outsourc\w+|(outside|external) (op|proc|serv|work)\w*",
        "write - as the work centre of work that needs no machine",
    ),
    Suspect(_CREW, _NEEDS, _ONE),
    Suspect(
        r"not (before|after)|no (earlier|later)|earliest|must|(material|component)s? (avail\w+|readiness|status)",
        "read it with --column release=HEADER, material=HEADER or deadline=HEADER",
        r"available|ready|yes|y|true|ok|in stock",
    ),
    Suspect(
        r"rush|urgent|expedite|hot( job| order| list|$)|priority",
        "read it with --column priority=HEADER",
        when="unweighted",
    ),
    Suspect(
        r"^(is )?(active|enabled|included?|schedule|plan)\W?$", "remove the rows that are not to be planned", _IN_USE
    ),
    Suspect(r"remaining|left", "read it with --column remaining=HEADER or quantity_left=HEADER", _WORDS),
    Suspect(r"capacity", "give the number of machines in a machines table", _ONE),
    Suspect(r"status|cancell?ed|obsolete", "read it with --column status=HEADER"),
    Suspect(
        r"(standard|std) value ?\d?|vgw\d+|takt|(run|production|feed) rate|speed|throughput|(load|unload)\w* time",
        "read it with --column duration=HEADER, setup=HEADER, piece_time=HEADER or rate=HEADER",
        _WORDS,
    ),
    Suspect(r"scrap|yield", "work it into the quantity", _FULL, "computed"),
    Suspect(
        r"(batch|lot) size|cavit\w+|(ops|qty|parts|pieces) per",
        "read it with --column base_quantity=HEADER",
        _ONE,
        "computed",
    ),
    Suspect(
        r"(machine|resource|work ?cent\w+|station)s?( ?\d)?$",
        "read it with --column workcenter=HEADER",
        when="unrouted",
    ),
    Suspect(r"^(cost|price)$", "read it with --column cost=HEADER", when="choices"),
)
_CALENDAR = (
    Suspect(r"breaks?|lunch|pause", "leave breaks out of the hours, as in 08:00 - 12:00; 12:30 - 16:00"),
    Suspect(r"efficiency|utili[sz]ation|oee|speed|factor|performance", "work it into the operations' times", _FULL),
)
_OWNERS = (
    *_CALENDAR,
    Suspect(
        r"hours|hrs|days|shifts?|calendar|capacity|availab\w+|until|holidays?|down(time)?|maintenance|overtime",
        "give working hours such as 08:00 - 16:00, the number of machines, or a downtime table",
        r"24|24 ?[/x] ?7",
    ),
    Suspect(r"status|state|active|enabled|in service", "remove what cannot work, or give its downtime", _IN_USE),
    Suspect(r"disabled|inactive|blocked|out of \w+", "remove what cannot work, or give its downtime"),
)
_SUSPECTS = {
    "orders": _ORDERS,
    "machines": (
        *_OWNERS,
        Suspect(
            r"set ?-?up|change ?over|clean(ing|up)|time (before|after|start|stop)",
            "give it in the orders or a setups table",
        ),
        Suspect(r"alternat\w+", "list alternatives in the orders"),
        Suspect(r"batch|parallel|(pieces|pcs|parts|units) ?(per|/)", "work it into the operations' times", _ONE),
        Suspect(_CREW, "list them in a resources table, and read it with --column machines.needs=HEADER", _ONE),
    ),
    "resources": _OWNERS,
    "setups": (Suspect(rf"{_CREW}|needs", "give setup_needs in the machines table"),),
    "shifts": (
        *_CALENDAR,
        Suspect(r"valid|effective|dates?|week|rotation", "shifts repeat every week; give exceptions as downtime"),
        Suspect(r"capacity|units|machines|headcount|people", "give each crew or machine a name and hours of its own"),
    ),
    "downtime": (
        Suspect(
            r"repeat\w*|recurr\w+|every|frequency|interval|weekly", "give each stop a row of its own", "once|never"
        ),
        Suspect(r"capacity|percent|cancell?ed", "a row closes what it names altogether"),
    ),
    "links": (
        Suspect(r"lag|wait|delay|offset|overlap|gap", "read it with --column links.min=HEADER or links.max=HEADER"),
    ),
}
_HARMLESS = re.compile(
    r"(?<!^)\b(cost|price)\b|\b(cost|price) \w|\b(amount|descr?|description|text|notes?|comments?|remarks?"
    r"|instructions?|sheet|actual|act|real|last|created|modified|billing|payment|invoice|delivery|user|doc|document"
    r"|input|asset|warehouse|location|phone|e-?mail)\b|hour(ly)? rate|(item|part|customer|quality) status|oee target"
)
_NOTHING = r"[0:.,]*( ?%)?|[-\u2013\u2014]|no?|false|none|n/?a"


def refuse_suspects(table: Table, kind: str, ignored: Collection[str], facts: Collection[str] = ()) -> None:
    """Record an error for each unread column whose header and values suggest a rule of the shop."""
    waived = set(map(key_of, ignored))
    for column in table.unread:
        words = spaced(column.header)
        if key_of(words) in waived or _HARMLESS.search(words):
            continue
        for suspect in _SUSPECTS[kind]:
            if suspect.when in ("", *facts) and re.search(rf"(?<!\w)(?:{suspect.words})(?!\w)", words):
                nothing = "" if suspect.neutral is _IN_USE else _NOTHING
                neutral = re.compile(f"{nothing}|{suspect.neutral}", re.IGNORECASE)
                texts = {cell: shown_text(cell) for cell in set(column.cells)}
                telling = {cell for cell, text in texts.items() if not neutral.fullmatch(text)}
                if "status" in words and kind == "orders":
                    telling = {cell for cell in telling if not is_open(texts[cell])}
                if telling:
                    column.error(
                        next(row for row, cell in enumerate(column.cells) if cell in telling),
                        f"this column looks as if it changes the plan, but is not understood; "
                        f"{suspect.advice.replace('HEADER', repr(column.header), 1)}; "
                        f"if it does not matter, add --ignore {column.header!r}",
                    )
                break
