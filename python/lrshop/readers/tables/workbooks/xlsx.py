"""Office Open XML workbooks, transitional and strict.

A sheet's XML is searched with regular expressions, since a parser would take several times as long as calamine does.
They rely on the form that nearly every program writes, so any other is first rewritten in that form.
"""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Collection, Iterator
from functools import reduce
from xml.etree.ElementTree import Element, fromstring, iterparse
from xml.sax.saxutils import escape, quoteattr

from lrshop.readers.tables.grid import MAX_CELLS, Findings, column_letters
from lrshop.readers.tables.workbooks.prepared import (
    TIMED_FORMATS,
    UNCALCULATED,
    Address,
    Prepared,
    SheetFacts,
    check_size,
    pack,
    padded_width,
    shows_hours,
)

_FORMULA = rb"(?:<f(?: [^<>]*)?/>|<f(?: [^<>]*)?>[^<]*</f>)"
_FORMULA_AND_VALUE = re.compile(_FORMULA + rb"(?:<v(?: [^<>]*)?>([^<]*)</v>|<v ?/>)?")
_ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,7})")
# A sheet is under MAX_CELLS if all its cells have an address in A1:BZ99999, or all have one in A1:Z699999.
_ODD_CELLS = [
    re.compile(rb'<c(?! r="%b")[\s>/]' % address) for address in (rb"[AB]?[A-Z]\d{1,5}", rb"[A-Z][1-6]?\d{1,5}")
]
_NEAR_COLUMNS = 256


def prepare(parts: dict[str, bytes], name: str, findings: Findings) -> Prepared:
    """Return the workbook with error values as text, and the cells whose format or formula matters."""
    paths = {path.lower(): path for path in parts}
    book, links = parts[paths["xl/workbook.xml"]], parts[paths["xl/_rels/workbook.xml.rels"]]
    targets = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"])[1:] for link in fromstring(links)}
    timed, padded = _styles(parts.get(paths.get("xl/styles.xml", ""), b"<none/>"))
    if strings := paths.get("xl/sharedstrings.xml"):  # calamine reserves memory by the stated count
        parts[strings] = re.sub(rb"""\suniqueCount\s*=\s*["'][^"']*["']""", b"", parts[strings], count=1)
    sheets: dict[int, SheetFacts] = {}
    formulas: dict[int, dict[Address, bytes | None]] = {}
    for position, sheet in enumerate(fromstring(book).iterfind("{*}sheets/{*}sheet")):
        [link] = (value for key, value in sheet.items() if key.endswith("}id"))
        path = paths[posixpath.normpath(targets[link]).lower()]
        xml = _regular(parts[path], f"{name}, sheet {sheet.get('name')!r}", findings)
        parts[path] = re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', xml)
        sheets[position] = SheetFacts(
            [address for address, _, _ in _whole_numbers(xml, timed)],
            {address: digits.zfill(padded[style]) for address, style, digits in _whole_numbers(xml, padded)},
        )
        formulas[position] = dict(_formulas(xml)) if re.search(rb"<f[ >/]", xml) else {}
    # Libraries that cannot calculate write a formula with no value, or with 0 and a request to calculate on opening.
    values = {value for each in formulas.values() for value in each.values()}
    placeholders = re.search(rb'fullCalcOnLoad="(1|true)"', book) and values <= {None, b"", b"0"}
    for position, each in formulas.items():
        sheets[position].replaced |= {at: UNCALCULATED for at, value in each.items() if value is None or placeholders}
    return Prepared(pack(parts), sheets)


def _styles(xml: bytes) -> tuple[set[int], dict[int, int]]:
    """Return the styles that show a time of day, and the width of those that pad with zeros."""
    root = fromstring(xml)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = [each.get("numFmtId", "0") for each in root.iterfind("{*}cellXfs/{*}xf")]
    timed = {
        style
        for style, number in enumerate(formats)
        if (shows_hours(codes[number]) if number in codes else int(number) in TIMED_FORMATS)
    }
    return timed, {style: width for style, n in enumerate(formats) if (width := padded_width(codes.get(n, "")))}


def _whole_numbers(xml: bytes, styles: Collection[int]) -> Iterator[tuple[Address, int, str]]:
    """Yield the address, style and digits of each cell in one of these styles that holds a whole number."""
    if styles:
        wanted = "|".join(map(str, styles)).encode()
        for match in re.finditer(rb' s="(%b)"[^<>]*>%b?<v>(\d+)(?:\.0*)?</v>' % (wanted, _FORMULA), xml):
            address, tag = _cell_at(xml, match.start())
            if b" t=" not in tag or b' t="n"' in tag:
                yield address, int(match[1]), match[2].decode()


def _formulas(xml: bytes) -> Iterator[tuple[Address, bytes | None]]:
    """Yield each formula's saved value, or None if it has none. Of those with a real value, one is enough."""
    seen_value = False
    for match in _FORMULA_AND_VALUE.finditer(xml, 0, xml.rfind(b"</sheetData>") + 1):
        is_value = match[1] not in (None, b"", b"0")
        if not (is_value and seen_value):
            address, tag = _cell_at(xml, match.start())
            yield address, match[1] or (b"" if b' t="str"' in tag else None)
            seen_value |= is_value


def _cell_at(xml: bytes, position: int) -> tuple[Address, bytes]:
    """Return the address and the opening tag of the cell around this position."""
    start = xml.rindex(b'<c r="', 0, position)
    tag = xml[start : xml.index(b">", start)]
    return _address(tag.split(b'"')[1].decode()), tag


def _address(text: str) -> Address:
    match = _ADDRESS.fullmatch(text)
    if match is None:
        raise ValueError(f"{text[:20]!r} is no cell address")
    return int(match[2]) - 1, reduce(lambda total, letter: 26 * total + ord(letter) - 64, match[1], 0) - 1


def _regular(xml: bytes, place: str, findings: Findings) -> bytes:
    if b":sheetData" in xml and (prefix := re.search(rb"<(\w+:)sheetData", xml)):
        declared = b"xmlns:" + prefix[1][:-1] + b"="
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        xml = xml if b"xmlns=" in xml[: prefix.start()] else xml.replace(declared, b"xmlns=", 1)
    is_indented = re.search(rb">\s+<[vf][ >]", xml[:100_000])
    if b"\0" in xml[:8] or is_indented or re.search(rb":c[\s>]", xml) or all(odd.search(xml) for odd in _ODD_CELLS):
        return _rewritten(xml, place, findings)
    return xml


def _rewritten(xml: bytes, place: str, findings: Findings) -> bytes:
    """Return the sheet's filled cells, each with its address. Stray ones far to the right are left out."""
    cells: dict[Address, str] = {}
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.iterfind("{*}c"):
                row, column = _address(cell.attrib["r"].upper()) if "r" in cell.attrib else (row, column + 1)
                if content := _content(cell):
                    kept = "".join(f" {key}={quoteattr(cell.attrib[key])}" for key in "st" if key in cell.attrib)
                    cells[row, column] = f'<c r="{column_letters(column)}{row + 1}"{kept}>{content}</c>'
            element.clear()
    rows, columns = _size(cells)
    if rows * columns > MAX_CELLS and columns > _NEAR_COLUMNS:
        cells = {address: cell for address, cell in cells.items() if address[1] < _NEAR_COLUMNS}
        findings.notice(f"{place}: ignored the cells to the right of column {column_letters(_NEAR_COLUMNS - 1)}")
    check_size(*_size(cells), place)
    body = "".join(cells[address] for address in sorted(cells))
    return f"<worksheet><sheetData><row>{body}</row></sheetData></worksheet>".encode()


def _content(cell: Element) -> str:
    formula, value, inline = (cell.find(f"{{*}}{tag}") for tag in ("f", "v", "is"))
    if inline is not None:
        runs = (*inline.iterfind("{*}t"), *inline.iterfind("{*}r/{*}t"))
        return f"<is><t>{escape(''.join(run.text or '' for run in runs))}</t></is>"
    return "<f/>" * (formula is not None) + ("" if value is None else f"<v>{escape(value.text or '')}</v>")


def _size(cells: Collection[Address]) -> tuple[int, int]:
    return max((row + 1 for row, _ in cells), default=0), max((column + 1 for _, column in cells), default=0)
