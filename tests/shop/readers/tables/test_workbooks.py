import io
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
import xlsxwriter

import lrshop
from lrshop.readers.tables.workbooks import prepared

HEADER = ["job", "duration", "due"]
ORDERS = [HEADER, ["A", 2, 5]]


def test_typed_cells_equal_their_text(workbook, read):
    rows = [
        [],
        [None, "Orders"],
        [None, *HEADER, "release", "resumable"],
        [None, 7, time(1, 30), date(2027, 3, 2), datetime(2027, 3, 1, 8, 20), True],
        [None, " 007 ", timedelta(hours=30), datetime(2027, 3, 3), datetime(2027, 3, 2), False],
        [None, 1.5, 1.25, date(2027, 3, 4), datetime(2027, 3, 2, 6)],
    ]
    assert lrshop.read(workbook({"Sheet": rows}, {"C6": "h:mm"})) == read("""
        job,duration,due,release,resumable
        7,1:30,2027-03-02,2027-03-01 08:20,yes
        007,30 h,2027-03-03,2027-03-02 00:00,no
        1.5,30:00,2027-03-04,2027-03-02 06:00,
    """)


@pytest.mark.parametrize(("midnight", "due"), [(date(2027, 3, 2), 2880), (datetime(2027, 3, 2), 1440)])
def test_the_format_tells_a_day_from_a_midnight(workbook, midnight, due):
    path = workbook({"Sheet": [HEADER, ["A", "1 h", midnight], ["B", "1 h", datetime(2027, 3, 2, 12)]]})
    assert lrshop.read(path, origin="2027-03-01").jobs[0].due == due


def test_a_number_shown_with_zeros_keeps_them(workbook):
    path = workbook({"Sheet": [HEADER, [7, 1, 1], [7, 1, 1]]}, {"A2": "000"})
    assert [job.name for job in lrshop.read(path).jobs] == ["007", "7"]


def test_sheets_are_found_by_name_and_content(workbook, caplog):
    sheets = {
        "Read me": [["About"]],
        "Machine park": [["workcenter", "machines"], ["mill", 2]],
        "Week 9": [[*HEADER, "family"], ["A", 2, 5, 1], ["B", 2, 5, 2]],
        "Setups mill": [[None, 1, 2], [1, 0, 3], [2, 4, 0]],
    }
    [mill] = lrshop.read(workbook(sheets)).workcenters
    assert (len(mill.machines), mill.setups) == (2, (lrshop.Setup("2", 3, 0, "1"), lrshop.Setup("1", 4, 0, "2")))
    assert caplog.messages == ["ignored orders.xlsx, sheet 'Read me'"]


def test_two_order_sheets_need_a_choice(workbook):
    path = workbook({"March": ORDERS, "April": [HEADER, ["B", 1, 1]]})
    with pytest.raises(lrshop.InputError, match="'March', 'April' could each hold the orders; pick one with --sheet"):
        lrshop.read(path)
    assert lrshop.read(path, sheet="april").jobs[0].name == "B"


def test_formulas_give_their_saved_values(workbook):
    edits = {b"2+3</f><v>": b"2+3</f><v>5", b'<c r="D2">': b'<c r="D2" t="str">'}
    [job] = lrshop.read(workbook({"Sheet": [[*HEADER, "weight"], ["A", 2, "=2+3", '=""']]}, edits=edits)).jobs
    assert (job.due, job.weight) == (5, 1)


@pytest.mark.parametrize(
    ("cell", "edits", "expected"),
    [
        ("=2+3", {}, "this formula has no saved value"),
        ("=2+3", {b"</f><v>": b"</f><v>0"}, "this formula has no saved value"),
        ("#DIV/0!", {}, "the cell holds the error #DIV/0!"),
    ],
)
def test_a_cell_with_no_value_matters_only_where_it_is_read(workbook, cell, edits, expected):
    with pytest.raises(lrshop.InputError, match=rf"orders.xlsx, sheet 'Sheet', row 2, column C \(due\): {expected}"):
        lrshop.read(workbook({"Sheet": [HEADER, ["A", 2, cell]]}, edits=edits))
    assert lrshop.read(workbook({"Sheet": [[*HEADER, "note"], ["A", 2, 5, cell]]}, edits=edits)).jobs[0].due == 5


@pytest.mark.parametrize(
    "edits",
    [
        {b'ref="A1:C2"': b'ref="A1:A1"'},
        {b"</sheetData>": b'<row r="99999"><c r="XFD99999"><v>1</v></c></row></sheetData>'},
        {b"</sheetData>": b"<row r='99999'><c r='XFD99999'><v>1</v></c></row></sheetData>"},
        {b'uniqueCount="4"': b'uniqueCount="99999999999999"'},
        {b'<c r="B2"': b"<c"},
    ],
    ids=["wrong size", "far cell", "far cell in other quotes", "wrong count", "no address"],
)
def test_odd_but_valid_workbooks(workbook, read, edits):
    assert lrshop.read(workbook({"Sheet": ORDERS}, edits=edits)) == read("job,duration,due\nA,2,5\n")


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({b"</sheetData>": b"</row>"}, "damaged"),
        ({b"<worksheet": b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'}, "entities"),
    ],
)
def test_bad_xml_is_refused(workbook, edits, expected):
    with pytest.raises(lrshop.InputError, match=expected):
        lrshop.read(workbook({"Sheet": ORDERS}, edits=edits))


def test_files_that_are_no_workbooks(workbook, write):
    whole = workbook({"Sheet": ORDERS}).read_bytes()
    for content, expected in ((whole[:900], "damaged"), (b"", "empty"), (b"<html>", "no workbook")):
        with pytest.raises(lrshop.InputError, match=expected):
            lrshop.read(write(content, "orders.xlsx"))


def test_the_unpacked_size_is_limited(workbook, monkeypatch):
    monkeypatch.setattr(prepared, "MAX_UNPACKED_BYTES", 2_000_000)
    path = workbook({"Sheet": ORDERS}, edits={b"</sheetData>": b" " * 3_000_000 + b"</sheetData>"})
    with pytest.raises(lrshop.InputError, match="unpacks to 3 MB, above the limit of 2 MB"):
        lrshop.read(path)


def test_a_hidden_time_of_day_does_not_change_the_other_days(workbook):
    rows = [HEADER, ["A", "1 h", datetime(2027, 3, 1)], ["B", "1 h", datetime(2027, 3, 1, 12)]]
    path = workbook(
        {"Sheet": rows, "Filler": [["x" * 30_000 + str(n)] for n in range(40)]}, {"C2": "d.m.yy", "C3": "d.m.yy"}
    )
    assert [job.due for job in lrshop.read(path, origin="2027-03-01").jobs] == [1440, 720]


@pytest.mark.parametrize("from_1904", [False, True])
def test_either_epoch_and_escaped_text(tmp_path, from_1904):
    with xlsxwriter.Workbook(tmp_path / "orders.xlsx", {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for row, (name, days) in enumerate([("PANEL_x1200_A", 1.25), ("B", 2), ("C", 0.5)], 1):
            sheet.write(row, 0, name)
            sheet.write(row, 1, days, book.add_format({"num_format": "h:mm"}))
            sheet.write(row, 2, datetime(2027, 3, 2, 6), book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
    jobs = lrshop.read(tmp_path / "orders.xlsx", origin="2027-03-01").jobs
    assert [(job.name, job.operations[0].options[0].duration, job.due) for job in jobs] == [
        ("PANEL_x1200_A", 1800, 1800),
        ("B", 2880, 1800),
        ("C", 720, 1800),
    ]


STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006": b"purl.oclc.org/ooxml/spreadsheetml",
    b"schemas.openxmlformats.org/officeDocument/2006": b"purl.oclc.org/ooxml/officeDocument",
    b' t="n"><v>46448</v>': b' t="d"><v>2027-03-02</v>',
}
PREFIXED = {b"<worksheet xmlns=": b'<x:worksheet xmlns:x="urn:x" xmlns=', b"</worksheet": b"</x:worksheet"} | {
    opening + tag: opening + b"x:" + tag
    for opening in (b"<", b"</")
    for tag in (b"sheetData", b"row", b"c ", b"c>", b"v>")
}


@pytest.mark.parametrize("edits", [STRICT, PREFIXED, {b"><v>": b">\n  <v>"}], ids=["strict", "prefixed", "indented"])
def test_other_forms_of_the_xml(workbook, edits):
    path = workbook({"Sheet": [HEADER, [7, "1 h", date(2027, 3, 2)]]}, {"A2": "000"}, edits)
    [job] = lrshop.read(path, origin="2027-03-01").jobs
    assert (job.name, job.due) == ("007", 2880)


def test_an_old_workbook(write):
    path = Path(__file__).with_name("data") / "orders.xls"
    problem = lrshop.read(path, origin="2027-03-01")
    found = [(job.name, *job.operations[0].options[0], job.due) for job in problem.jobs]
    assert found == [("007", "Fräse", 1800, 2880), ("B", "Fräse", 90, 1440), ("C", "Fräse", 120, 2160)]
    assert len(problem.workcenters[0].machines) == 2
    with pytest.raises(lrshop.InputError, match=r"row 2, column E \(note\): the cell holds the error #DIV/0!"):
        lrshop.read(path, columns={"weight": "note"})
    with pytest.raises(lrshop.InputError, match="damaged"):
        lrshop.read(write(path.read_bytes()[:3000], "cut.xls"))


def test_text_that_calls_itself_xls(write):
    assert lrshop.read(write("job\tduration\tdue\nA\t2\t5\n".encode("utf-16"), "export.xls")).jobs[0].due == 5


def open_document(write, due, more=""):
    def text(value):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    duration = '<table:table-cell office:value-type="time" office:time-value="PT26H30M00S"/>'
    rows = ["".join(map(text, HEADER)), text("A") + duration + due]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows) + more
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<c><table:table table:name="Orders">{body}</table:table></c>')
    return write(packed.getvalue(), "orders.ods")


def test_an_open_document(write):
    due = '<table:table-cell office:value-type="date" office:date-value="2027-03-02"/>'
    far = '<table:table-row table:number-rows-repeated="1000000">{}</table:table-row>'
    wide = '<table:table-cell table:number-columns-repeated="1000"{}/>'
    [job] = lrshop.read(open_document(write, due, far.format(wide.format(""))), origin="2027-03-01").jobs
    assert (job.operations[0].options[0].duration, job.due) == (1590, 2880)
    with pytest.raises(lrshop.InputError, match="above the limit"):
        lrshop.read(open_document(write, due, far.format(wide.format(' office:value-type="float" office:value="1"'))))
    failed = '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    with pytest.raises(lrshop.InputError, match="holds the error"):
        lrshop.read(open_document(write, failed + 'calcext:value-type="error"/>'))
