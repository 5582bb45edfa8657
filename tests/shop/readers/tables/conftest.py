import io
import zipfile
from textwrap import dedent

import pytest
from openpyxl import Workbook

import lrshop


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write_file(content, name="orders.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    """Read an order table from text. Further tables are given as text too."""

    def read_text(orders, **options):
        for kind in ("operations", "machines", "resources", "setups", "shifts", "downtime", "links"):
            if "\n" in str(options.get(kind)):
                options[kind] = write(options[kind], f"{kind}.csv")
        return lrshop.read(write(orders), **options)

    return read_text


@pytest.fixture
def error(read):
    """Return the message with which a table is refused."""

    def message(orders, **options):
        with pytest.raises(lrshop.InputError) as caught:
            read(orders, **options)
        return str(caught.value)

    return message


@pytest.fixture
def routes():
    """Return each job's operations as (name, work centre, duration, ...), with further pairs for alternatives."""

    def of(problem):
        return {
            job.name: [(op.name, *(part for option in op.options for part in option)) for op in job.operations]
            for job in problem.jobs
        }

    return of


@pytest.fixture
def sheets(workbook):
    """Read a workbook whose sheets are given as comma-separated text, with numbers as number cells."""

    def read_sheets(texts, **options):
        def rows(text):
            lines = dedent(text).strip().splitlines()
            return [[int(cell) if cell.isdecimal() else cell or None for cell in line.split(",")] for line in lines]

        return lrshop.read(workbook({title: rows(text) for title, text in texts.items()}), **options)

    return read_sheets


@pytest.fixture
def workbook(write):
    """Write sheets of rows. ``formats`` are by cell of the first sheet; ``edits`` replace bytes in the XML."""

    def write_workbook(sheets, formats=None, edits=None):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for address, number_format in (formats or {}).items():
            book.worksheets[0][address].number_format = number_format
        saved, edited = io.BytesIO(), io.BytesIO()
        book.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as target:
            for name in source.namelist():
                part = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                for old, new in (edits or {}).items():
                    part = part.replace(old, new)
                target.writestr(name, part)
        return write(edited.getvalue(), "orders.xlsx")

    return write_workbook
