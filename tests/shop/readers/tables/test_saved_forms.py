"""Text files as people and programs save them give the result of a clean one."""

import codecs
import random
import unicodedata

import pytest

import lrshop
from lrshop.readers.tables import write_template

CLEAN = "job,workcenter,duration,due\n007,Fräse,1.5,1200\n007,Säge,2,1200\nB 2,Fräse,4,9\n"
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("B 2", "B\xa02"),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "exponents": CLEAN.replace("1200", "1.2E+03"),
    "separator hint": "sep=;\n" + GERMAN,
    "bars and spaces": CLEAN.replace(",", " | "),
    "title rows": "Orders, week 9; draft\n\n# by job\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "offset": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "side table": f"{HEADER},,workcenter\n" + BODY.replace("\n", ",,legend\n") + ",,,,,more\n",
    "totals": CLEAN + "Total,,7.5,\n",
    "units row": f"{HEADER}\n,,h,h\n{BODY}",
    "header again": CLEAN.replace("B 2", f"{HEADER}\nB 2"),
    "capitals": f"{HEADER.upper()}\n{BODY}",
    "usual headers": f"Job ID,Machine,Processing Time,Due Date\n{BODY}",
    "more usual headers": f"Order No.,Work Centre,RunTime,due_date\n{BODY}",
    "guarded names": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_as_clean(read, form):
    assert read(FORMS[form]) == read(CLEAN)


@pytest.mark.parametrize("name", ["orders.txt", "ORDERS.CSV", "orders.tsv", "orders"])
def test_any_ending(read, write, name):
    assert lrshop.read(write(FORMS["utf-16 with tabs"], name)) == read(CLEAN)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Токарный станок"), ("cp932", "旋盤のラインです"), ("cp1252", "Pièce n°1 à 2")]
)
def test_code_pages_are_detected_with_a_notice(read, caplog, encoding, name):
    assert read(f"job,duration,due\n{name},1,1\n".encode(encoding)).jobs[0].name == name
    assert "--encoding" in caplog.text


def test_an_encoding_can_be_named(read):
    assert read("job,duration,due\nŘez,1,1\n".encode("cp1250"), encoding="cp1250").jobs[0].name == "Řez"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "empty"),
        (CLEAN.encode().replace("Sä".encode(), b"S\xe4"), "line 3: the byte 0xE4"),
        ('job,duration,due,note\nA,1,1,"big\nB,1,1,\n', "row 2: a quotation mark"),
        ("job,duration,due\nA,1,5,10\n", "row 2, column D: '10' has no header"),
        ("job,operation,duration,due,after\nA,x,1,5,\nA,y,1,5,\nA,z,1,5,x,y\n", "row 4, column F: 'y' has no header"),
        ("job,workcenter,duration,due\nA,#N/A,1,5\n", "column B (workcenter): the cell holds the error #N/A"),
        (b"\xd0\xcf\x11\xe0 old", "save it as plain .xlsx"),
    ],
)
def test_damage_is_named(error, content, expected):
    assert expected in error(content)


@pytest.mark.parametrize("number", ["1,250", "1.250"])
def test_a_lone_group_of_three_digits_is_ambiguous(read, error, number):
    table = f"job;duration;due\nA;1;{number}\n"
    assert "--decimal comma" in error(table)
    grouped = read(table, decimal="point" if "," in number else "comma")
    assert (grouped.jobs[0].due, grouped.timeline) == (1250, None)


def test_random_damage_gives_a_problem_or_an_input_error(tmp_path):
    rng = random.Random(0)
    files = {path: path.read_text().splitlines() for path in write_template(tmp_path / "orders.csv")}
    junk = [
        "",
        "-",
        "0",
        "-1",
        "1e400",
        "9" * 30,
        "nan",
        "1,5",
        "²",
        "24:00",
        "99:99",
        "1/2/3",
        "31/02/2027",
        "x" * 2000,
    ]
    junk += [
        "9999-12-31",
        "0001-01-01",
        "2027-03-01T08:00+25:00",
        "1e15 d",
        '"',
        "#REF!",
        "Saw",
        "mon",
        "\0",
        "1.5",
        ".",
    ]
    outcomes = set()
    for _ in range(60):
        for path, lines in files.items():
            rows = [line.split(",") for line in lines[:9]]
            while rng.random() < 0.25:
                row = rng.choice(rows)
                row[rng.randrange(len(row))] = rng.choice(junk)
            path.write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        try:
            outcomes.add(type(lrshop.read(tmp_path / "orders.csv")))
        except lrshop.InputError as error:
            outcomes.add(type(error))
    assert outcomes == {lrshop.Problem, lrshop.InputError}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Ozubené kolo|Svařenec|Víčko"),
        ("cp1250", "Vrtačka"),
        ("cp1250", "Wałek|Gięcie"),
        ("cp1250", "Hegesztő|Marógép"),
        ("cp1254", "Gövde|Dişli|Yatağı"),  # noqa: RUF001
        ("cp1257", "Vārpsta|Zāģis"),
        ("cp1251", "Вал|Ось"),
        ("cp1253", "Τόρνος"),
        ("cp1252", "Søren|García|Welle Ø20"),
        ("cp1252", "Smíði|Þór"),
        ("cp1252", "Fundição|Peça"),
    ],
)
def test_a_few_names_tell_the_code_page(read, encoding, names):
    table = "job;duration;due\n" + "".join(f"{name};1;1\n" for name in names.split("|"))
    assert [job.name for job in read(table.encode(encoding)).jobs] == names.split("|")


def test_names_that_fit_two_code_pages_are_refused(error):
    assert "in cp1254; say which with --encoding" in error("job;duration;due\nNový;1;1\n".encode("cp1250"))
