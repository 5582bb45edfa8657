"""A column that looks as if it changes the plan is used or refused, never just noted."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from lrshop.readers.tables.grid import Cell, shown_text
from lrshop.readers.tables.headings import heading, key_of, spaced
from lrshop.readers.tables.order_vocabulary import ORDERS
from lrshop.readers.tables.statuses import ends_work, is_open
from lrshop.readers.tables.table import Column, Table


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
_UNLESS_NO = r"(?!(no?|false|0)$).*"
_CREW = (
    r"operators?|workers?|crew|setters?|tool(s|ing)?|fixtures?|mou?lds?|dies?|jigs?|skills?|manpower|headcount"
    r"|^(people|persons|employees)$|(people|persons|staff|employees) (required|needed)|werkzeug"
)
_NEEDS = "list them in a resources table, or read it with --column needs=HEADER"
_ORDERS = (
    Suspect(
        r"set ?-?up|change ?over|tear ?down|clean(ing|up)|rüst\w*",
        "read it with --column setup=HEADER or family=HEADER",
    ),
    Suspect(r"(no|zero).?wait|immediately after", "give a max_lag of 0"),
    Suspect(
        r"lag|wait(ing)?|que(ue)?(?! (\w+ )?date)|buffer|transit|transport|travel|inter ?op\w*|dwell|cooling"
        r"|(shelf|pot) life|(start|begin|follow) within|(soak|rest|settl\w+) time"
        r"|^(drying|cure|curing)\W?$|(warte|liege|transport)zeit",
        "read it with --column lag=HEADER (the least wait before), max_lag=HEADER or wait_after=HEADER",
        _WORDS,
    ),
    Suspect(r"overlap\w*|send ?ahead|transfer (batch|lot|size)", "read it with --column transfer_quantity=HEADER"),
    Suspect(
        r"splits?|(no\W?|num|number) of machines|^machines$|machines? (required|needed|count)|parallel|concurrent"
        r"|(machine|resource) (qty|quantity)",
        "an operation runs on one machine",
        _ONE,
    ),
    Suspect(
        r"same machine|not allowed on|(excluded|forbidden) (machine|resource|work ?cent\w+)s?",
        "name the machines that may run it under its work centre",
    ),
    Suspect(r"pre.?empt\w+", "read it with --column resumable=HEADER"),
    Suspect(
        r"^(repeats|repetitions|passes|multiplier)\W?$|(no\W?|num|number) of (runs|passes|cycles)",
        "work it into the times",
        _ONE,
    ),
    Suspect(
        r"(alt|alternat\w+)(?! (item|part|material|bom))|eligible|preferred|runs? on"
        r"|(machine|resource|work ?cent\w+) ?([2-9]|options|choices)",
        "read it with --column alternatives=HEADER",
    ),
    Suspect(
        r"pred|predecessors?|successors?|depend\w*|prerequisites?|preced\w+|follows"
        r"|(next|prev\w*) (op\w*|step|job|order)|parent (job|order|work order|wo)|assembly seq|asm"
        r"|(comes|starts?) after|waits for|^feeds$|goes into|assembly of|vorgänger|nachfolger",
        "read it with --column after=HEADER or after_job=HEADER, or give a links table",
    ),
    Suspect(r"(routing|route|step|process) (pos|position|index|rank)", "read it with --column sequence=HEADER"),
    Suspect(r"efficiency|utili[sz]ation|oee|(speed|time) factor", "work it into the times", _FULL),
    Suspect(r"shifts?|calendar|working hours", "give working hours in a shifts table"),
    Suspect(
        r"hold|held|frozen|freeze|locked|pinned|fixed|stopped|blocked|suspended|gesperrt|^(skip|excluded?|ignore)\W?$",
        "remove those rows, or give them a release",
    ),
    Suspect(r"(parts?|kit) (available|ready)", "remove those rows, or give them a release", _UNLESS_NO),
    Suspect(
        r"sub ?contract\w*|outsourc\w+|(outside|external) (op|proc|serv|work)\w*",
        "write - as the work centre of work that needs no machine",
    ),
    Suspect(_CREW, _NEEDS, _ONE),
    Suspect(
        r"not (before|after)|no (earlier|later)|earliest(?! (finish|end))|must|min start|frühester start"
        r"|constraint (type|date)|(start|finish) constraint|drop dead"
        r"|(material|component)s? (avail\w+|readiness|status)",
        "read it with --column release=HEADER, material=HEADER or deadline=HEADER",
        r"available|ready|yes|y|true|ok|in stock",
    ),
    Suspect(
        r"rush|urgent|expedite|hot( job| order| list|$)|priority|priorität",
        "read it with --column priority=HEADER",
        when="unweighted",
    ),
    Suspect(r"late fee|penalty", "read it with --column weight=HEADER", when="unweighted"),
    Suspect(
        r"^(is )?(active|open|enabled|included?|schedule|plan)\W?$",
        "remove the rows that are not to be planned",
        _IN_USE,
    ),
    Suspect(r"^(is )?(shipped|delivered|invoiced|scrapped)\W?$", "read it with --column done=HEADER", r".*\d.*"),
    Suspect(r"(revised|new|updated|rescheduled) (due|promise)\w*", "read it with --column due=HEADER"),
    Suspect(r"sched\w* relation", "give a transfer quantity, or a links table", "fs|finish.to.start"),
    Suspect(r"^(per|(time )?basis|time type)$", "give times a piece and times a lot in columns of their own", _ONE),
    Suspect(r"remaining|left", "read it with --column remaining=HEADER or quantity_left=HEADER", _WORDS),
    Suspect(r"capacity", "give the number of machines in a machines table", _ONE),
    Suspect(r"status|cancell?ed|obsolete", "read it with --column status=HEADER"),
    Suspect(
        r"(standard|std) value ?\d?|vgw\d+|takt|(run|production|feed) rate|speed|throughput|(load|unload)\w* time"
        r"|(inspection|handling|programming|extra|additional) time|(warm|heat).?up( time)?$",
        "read it with --column duration=HEADER, setup=HEADER, piece_time=HEADER or rate=HEADER",
        _WORDS,
    ),
    Suspect(r"qty|quantity|pcs|pieces", "read it with --column quantity=HEADER", _ONE, "uncounted"),
    Suspect(r"scrap|yield", "work it into the quantity", _FULL, "computed"),
    Suspect(
        r"(batch|lot) size|cavit\w+|^cycles|(ops|qty|parts|pieces) per",
        "read it with --column base_quantity=HEADER",
        _ONE,
        "computed",
    ),
    Suspect(
        r"(machine|resource|work ?cent\w+|station)s?( ?\d)?$",
        "read it with --column workcenter=HEADER",
        when="unrouted",
    ),
    Suspect(r"^(cell|dept|department)\W?$", "read it with --column workcenter=HEADER", when="unrouted"),
    Suspect(r"^line$", "read it with --column workcenter=HEADER", r"\d+", "unrouted"),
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
    Suspect(
        r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|weekends?)\W?$",
        "give the days with their hours, as in Mon-Fri 08:00 - 16:00",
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
        Suspect(
            r"units|qty|quantity|count|slots|copies|machines|kapazität|(no|number)\.? of \w+",
            "read it with --column machines.machines=HEADER",
            _ONE,
        ),
        Suspect(r"alternat\w+", "list alternatives in the orders"),
        Suspect(r"batch|parallel|(pieces|pcs|parts|units) ?(per|/)", "work it into the operations' times", _ONE),
        Suspect(_CREW, "list them in a resources table, and read it with --column machines.needs=HEADER", _ONE),
    ),
    "resources": _OWNERS,
    "setups": (Suspect(rf"{_CREW}|needs", "give setup_needs in the machines table"),),
    "shifts": (
        *_CALENDAR,
        Suspect(r"day period", "leave breaks out of the hours", "morning|afternoon"),
        Suspect(r"valid|effective|dates?|week|rotation", "shifts repeat every week; give exceptions as downtime"),
        Suspect(r"capacity|units|machines|headcount|people", "give each crew or machine a name and hours of its own"),
    ),
    "downtime": (
        Suspect(
            r"repeat\w*|recurr\w+|every|frequency|interval|weekly", "give each stop a row of its own", "once|never"
        ),
        Suspect(r"capacity|percent|cancell?ed", "a row closes what it names altogether"),
        Suspect(
            r"^(employee|person|staff|worker|who|asset|line|cell|area|department)( name| id| no\W?)?$",
            "a row that names nothing closes the whole shop; read it with --column downtime.resource=HEADER",
            when="unowned",
        ),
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
_REPORTED_TIMES = re.compile(r"lead|labou?r|total|late|tard|slack|delay|flow|elapsed|spent|booked|start|end|finish|qty")
_HOURS = re.compile(r"\D*\d\d?:\d\d(:00| ?[-\u2013] ?\d.*)?")
_NOTHING = r"[0:.,]*( ?%)?|[-\u2013\u2014]|no?|false|none|n/?a"


def refuse_suspects(table: Table, kind: str, ignored: Collection[str], facts: Collection[str] = ()) -> set[str]:
    """Record an error for each unread column whose header or values suggest a rule of the shop. Return the headers."""
    waived, refused = set(map(key_of, ignored)), set()
    facts = [*facts, *["unowned"] * (not table.has_any("workcenter", "machine", "resource"))]
    for column in table.unread:
        words = spaced(column.header)
        if key_of(words) in waived or _HARMLESS.search(words):
            continue
        texts = {cell: shown_text(cell) for cell in set(column.cells)}
        suspect = _by_header(words, kind, facts) or (_by_content(table, column, texts) if kind == "orders" else None)
        if suspect is None and kind in ("machines", "resources") and any(map(_HOURS.fullmatch, texts.values())):
            suspect = Suspect("", f"read it with --column {kind}.hours=HEADER, or {kind}.start and {kind}.end")
        if suspect is None:
            continue
        neutral = re.compile(
            f"{'' if suspect.neutral in (_IN_USE, _UNLESS_NO) else _NOTHING}|{suspect.neutral}", re.IGNORECASE
        )
        telling = {cell for cell, text in texts.items() if not neutral.fullmatch(text)}
        if "status=" in suspect.advice:
            telling = {cell for cell in telling if not is_open(texts[cell])}
        if telling:
            refused.add(column.header)
            column.error(
                next(row for row, cell in enumerate(column.cells) if cell in telling),
                "this column looks as if it changes the plan, but is not understood; "
                f"{suspect.advice.replace('HEADER', repr(column.header), 1)}; "
                f"if it does not matter, add --ignore {column.header!r}",
            )
    return refused


def _by_header(words: str, kind: str, facts: Collection[str]) -> Suspect | None:
    possible = (suspect for suspect in _SUSPECTS[kind] if suspect.when in ("", *facts))
    return next((suspect for suspect in possible if re.search(rf"(?<!\w)(?:{suspect.words})(?!\w)", words)), None)


def _by_content(table: Table, column: Column, texts: dict[Cell, str]) -> Suspect | None:
    """Under a header that is not known may still stand statuses, times of work, or the numbers of steps."""
    values, words, found = set(texts.values()) - {""}, spaced(column.header), heading(column.header)
    if any(not ranks.keys().isdisjoint(found[:2]) for field, ranks in ORDERS.items() if field in table):
        return None  # a second name for what has been read
    is_stage = words in ("stage", "phase", "current stage")
    if (
        "status" not in table
        and any(map(ends_work, values))
        and (is_stage or all(is_open(v) or ends_work(v) for v in values))
    ):
        return Suspect("", "read it with --column status=HEADER")
    if re.fullmatch(r"completion date|date (closed|finished)|closed (date|on)", words) and "" in texts:
        return Suspect("", "if it says when work really ended, read it with --column actual_end=HEADER")
    if re.search(r"\b(mins?|minutes|hrs?|hours)\b|\(h\)", words) and not _REPORTED_TIMES.search(words):
        return Suspect("", "read it with --column setup=HEADER, lag=HEADER or the like", _WORDS)
    if not table.has_any("sequence", "after") and "job" in table and _numbers_the_steps(table, column, texts):
        return Suspect("", "read it with --column sequence=HEADER")
    return None


def _numbers_the_steps(table: Table, column: Column, texts: dict[Cell, str]) -> bool:
    """Tell whether each job counts 1, 2, 3 or 10, 20, 30 here, and some job in another order than its rows."""
    if not all(text.isascii() and text.isdigit() and len(text) < 6 for text in texts.values()):
        return False
    jobs: dict[Cell, list[int]] = {}
    for job, cell in zip(table["job"].cells, column.cells, strict=True):
        jobs.setdefault(job, []).append(int(texts[cell]))
    routes = [numbers for numbers in jobs.values() if len(numbers) > 1]
    return any(numbers != sorted(numbers) for numbers in routes) and any(
        all(sorted(numbers) == list(range(step, step * len(numbers) + 1, step)) for numbers in routes)
        for step in (1, 10)
    )
