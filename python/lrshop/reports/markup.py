"""The pieces of an HTML page. All text is escaped here, unless a parameter is said to be markup."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

from lrshop.reports import colors

MOST_TABLE_ROWS = 1_000
_LONG_CELL = 30


def asset(name: str) -> str:
    return (files("lrshop.reports") / "assets" / name).read_text("utf-8")


def page_bytes(
    title: str,
    subtitle: str,
    sections: Iterable[str],
    footer: str,
    *,
    badge: str = "",
    links: str = "",
    scripts: str = "",
) -> bytes:
    """``sections``, ``badge``, ``links`` and ``scripts`` are markup."""
    palette = {"text": colors.TEXT, "muted": colors.MUTED, "grid": colors.GRID, "late": colors.LATE}
    palette |= {"good": colors.BOUND, "heat": ",".join(colors.HEAT)}
    page = Template(asset("report.html")).substitute(
        title=escape(title),
        badge=badge,
        subtitle=escape(subtitle),
        links=links,
        palette=";".join(f"--{name}:{value}" for name, value in palette.items()),
        style=asset("report.css"),
        sections="\n".join(filter(None, sections)),
        footer=escape(footer),
        scripts=scripts,
    )
    return page.encode("utf-8", "backslashreplace")


def section(name: str, heading: str, note: str, body: str = "", *, style: str = "") -> str:
    """``body`` is markup."""
    return f'<section id="{name}" class="{style}"><h2>{escape(heading)}</h2>{paragraph(note, "note")}{body}</section>'


def paragraph(text: str, style: str) -> str:
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def figures(tiles: Iterable[tuple[str, str, str]]) -> str:
    """Return large figures, each with its name above and a note below."""
    parts = (
        f'<div><dt>{escape(name)}</dt><dd class="value">{escape(value)}</dd><dd class="note">{escape(note)}</dd></div>'
        for name, value, note in tiles
    )
    return f'<dl class="figures">{"".join(parts)}</dl>'


def legend(keys: Iterable[tuple[str, str, str]]) -> str:
    """Return a key for each (style, colour, words)."""
    return "".join(f'<span class="key {style}" style="--key:{color}">{words}</span>' for style, color, words in keys)


def table(columns: Sequence[tuple[str, str]], rows: Sequence[Sequence[str]]) -> str:
    """Return a table of plain text under (heading, style) pairs. A name in the style ``job`` leads to the schedule."""

    def cell(style: str, text: str) -> str:
        content = escape(text)
        if style == "job":
            # As JSON, because HTML would change a carriage return in an attribute.
            content = f'<button class="job" data-job="{escape(json.dumps(text))}">{content}</button>'
        hint = f' title="{escape(text)}"' if len(text) > _LONG_CELL and style != "prose" else ""
        return f'<td class="{style}"{hint}>{content}</td>'

    styles = [style for _, style in columns]
    head = "".join(f'<th class="{style}">{escape(heading)}</th>' for heading, style in columns)
    body = "".join(f"<tr>{''.join(map(cell, styles, row))}</tr>" for row in rows[:MOST_TABLE_ROWS])
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def cut_note(count: int) -> str:
    if count <= MOST_TABLE_ROWS:
        return ""
    return paragraph(f"The first {MOST_TABLE_ROWS:,} of {count:,} are listed. The workbook has them all.", "note")


def notices_section(notices: Sequence[str]) -> str:
    note = "What was assumed, rounded or left out on the way to this plan."
    return section("notices", "Notices", note, bullets(notices)) if notices else ""
