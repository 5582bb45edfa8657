from datetime import date, datetime, time, timedelta

import pytest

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
