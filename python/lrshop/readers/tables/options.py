"""The options for reading tables."""

from __future__ import annotations

import dataclasses
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from typing import Any

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.objective import Mix, Term, terms_of
from lrshop.model.result import Result
from lrshop.readers.tables.mapping import as_list, with_mapping
from lrshop.readers.tables.objectives import parse_objective
from lrshop.readers.tables.order_vocabulary import ORDERS
from lrshop.readers.tables.vocabulary import LAYOUTS

_CHOICES = {
    "priority": ("high-first", "low-first", "ignore"),
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The keywords of ``read`` and ``from_frames``, which docs/files.md explains."""

    machines: Any = None
    setups: Any = None
    shifts: Any = None
    downtime: Any = None
    operations: Any = None
    resources: Any = None
    links: Any = None
    objective: Term | Mix | None = None
    resumable: bool = False
    ignore: Sequence[str] = ()
    statuses: Mapping[str, str] = field(default_factory=dict)
    previous: Result | None = None
    latest_origin: datetime | None = None
    """The plan starts no later than this, if ``origin`` does not say when."""
    sheet: str | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    priority: str | None = None
    duration_unit: str | timedelta | None = None
    date_order: str | None = None
    due_time: str | time | None = None
    origin: str | date | None = None
    timezone: str | tzinfo | None = None
    unit: str | timedelta | float | Fraction | None = None
    timeline: Timeline | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> TableOptions:
        """Check the keywords. None stands for a default."""
        known = [each.name for each in dataclasses.fields(cls)]
        given = with_mapping(given)
        for name, value in given.items():
            if name not in known:
                raise InputError(f"the option {name!r} does not apply to a table{fields.suggestion(name, known)}")
            if name in _CHOICES and value not in _CHOICES[name]:
                raise InputError(f"{name} must be one of {', '.join(_CHOICES[name])}, not {fields.shown(value)}")
            if name in ("sheet", "delimiter", "encoding"):
                fields.instance(value, str, name)
            if name in ("timeline", "previous", "resumable", "statuses"):
                kinds: dict[str, Any] = {"timeline": Timeline, "previous": Result, "resumable": bool}
                fields.instance(value, kinds.get(name, Mapping), name)
            if name == "columns" and not isinstance(value, Mapping):
                raise InputError(f"columns must map fields to headers, such as {{'due': 'Ship by'}}, not {value!r}")
        given["ignore"] = [fields.instance(each, str, "each of ignore") for each in as_list(given.get("ignore", ()))]
        if "objective" in given:
            given["objective"] = parse_objective(given["objective"])
        if "previous" in given and given["previous"].timeline is not None:
            given.setdefault("timeline", given["previous"].timeline)
        options = cls(**given)
        for name in options.columns:
            kind, _, column = str(name).lower().rpartition(".")
            if column not in LAYOUTS.get(kind or "orders", ()):
                every = [
                    *ORDERS,
                    *(f"{kind}.{column}" for kind in LAYOUTS if kind != "orders" for column in LAYOUTS[kind]),
                ]
                raise InputError(
                    f"--column: {fields.unknown('field', name, every)}; the orders have {', '.join(ORDERS)}"
                )
        return options

    @property
    def terms(self) -> dict[str, float]:
        return terms_of(self.objective or "tardiness")

    @property
    def needs_due_dates(self) -> bool:
        return not self.terms.keys() <= {"flow_time", "makespan", "setup_time"}

    @property
    def counts_machines(self) -> bool:
        """Tell whether ``machines`` is a number and not a table."""
        if isinstance(self.machines, str):
            return re.fullmatch(r"[-+]?[\d.]+", self.machines) is not None
        return isinstance(self.machines, numbers.Number)

    def mapped(self, kind: str) -> dict[str, str]:
        """Return the header chosen for each field of one table. An empty header switches the field off."""
        names = {str(name).lower().rpartition("."): header for name, header in self.columns.items()}
        return {
            column: " ".join(str("" if header is None else header).split())
            for (table, _, column), header in names.items()
            if (table or "orders") == kind
        }
