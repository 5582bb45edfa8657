import copy
import json
import random
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

import lrshop
from lrshop import InputError, Problem, Timeline
from lrshop.model.files.problem_json import problem_from_json, problem_to_json
from support.json_damage import damaged_copies
from support.problems import ALL_FEATURES, random_problem, some_of

SAMPLE = {
    "format": "lrshop-problem/1",
    "objective": "tardiness",
    "workcenters": [
        {"name": "saw", "machines": 2, "downtime": [[40, 48]]},
        {"name": "Fräse", "machines": [{"name": "M1", "available_from": 9}], "setups": [{"to": "B", "time": 20}]},
    ],
    "jobs": [
        {
            "name": "17",
            "due": 41,
            "family": "B",
            "operations": [
                {"name": "cut", "workcenter": "saw", "duration": 4},
                {"name": "drill", "workcenter": "Fräse", "duration": 3, "after": []},
            ],
        }
    ],
}
TEXT = json.dumps(SAMPLE, ensure_ascii=False)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="shop.json"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return lrshop.read(tmp_path / name)

    return read


def test_saving_adds_no_keys(read, tmp_path):
    read(TEXT).save(tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_bytes()) == SAMPLE


def test_every_field_survives_saving(tmp_path):
    for seed in range(40):
        rng = random.Random(seed)
        problem = random_problem(rng, some_of(rng, ALL_FEATURES))
        problem.save(tmp_path / "shop.json")
        assert lrshop.read(tmp_path / "shop.json") == problem


@pytest.mark.parametrize(
    "timeline",
    [
        Timeline(datetime(2027, 10, 31, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(minutes=1)),
        Timeline(datetime(2027, 1, 1, tzinfo=timezone(timedelta(hours=5.5))), timedelta(milliseconds=100)),
        Timeline(datetime(2027, 1, 1), timedelta(days=1)),
        Timeline(None, timedelta(seconds=1)),
        Timeline(None, Fraction(1, 3)),
    ],
)
def test_origin_zone_and_unit_survive_saving(timeline, tmp_path):
    Problem((), (), timeline=timeline).save(tmp_path / "shop.json")
    loaded = lrshop.read(tmp_path / "shop.json").timeline
    assert (loaded, str(loaded.tick_to_instant(5))) == (timeline, str(timeline.tick_to_instant(5)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_other_encodings_give_the_same_problem(read, encoding):
    assert read(TEXT, encoding) == read(TEXT, encoding, "shop.txt") == problem_from_json(SAMPLE)


def test_a_null_family_on_an_operation_wins_over_the_jobs():
    data = copy.deepcopy(SAMPLE)
    data["jobs"][0]["operations"][0]["family"] = None
    [job] = problem_from_json(data).jobs
    assert [op.family or job.family for op in job.operations] == [None, "B"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"due"', '"dew"', "shop.json: job '17': unknown key 'dew'"),
        (
            '"duration": 4',
            '"duratoin": 4',
            "job '17': operation 'cut': unknown key 'duratoin' .did you mean 'duration'",
        ),
        (', "duration": 4', "", "operation 'cut': the key 'duration' is missing"),
        ('"duration": 4', '"duration": NaN', "operation 'cut': duration must be a whole number, not nan"),
        ('"duration": 4', '"duration": 1e999', "duration must be at most"),
        ('"duration": 4', '"duration": ' + "9" * 5000, "digits"),
        ('"duration": 4', '"duration": 4, "options": []', "not both"),
        ('"due": 41', '"due": 41, "due": 42', "'due' is repeated in the object named '17', with 41 and 42"),
        ('"name": "17", ', "", "job number 1: the key 'name' is missing"),
        ('"machines": 2', '"machines": 1e12', "work centre 'saw': machines must be at most 100,000"),
        ('"available_from"', '"available"', "machine 'M1': unknown key 'available'"),
        ('"time": 20', '"tme": 20', "setup number 1: unknown key 'tme'"),
        ("problem/1", "problem/2", "a newer lrshop"),
        ("problem/1", "result/1", "where 'lrshop-problem/1' is expected"),
        ("[[40, 48]]", "[" * 100_000, "nested deeper than the limit of 100"),
        ("]}]}", "", "line 1, column .*ends too soon"),
        ("[[40, 48]]", "[[40, 48],]", "no comma after the last item"),
        ("[[40, 48]]", "[] // none", "no comments"),
        ('"due": 41', '"due": None', "at 'None, "),
        (TEXT, " ", "empty"),
        (TEXT, "[]", "must be an object"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new))


def test_brackets_and_quotes_in_names_are_not_nesting(read):
    name = '\\"[' * 150 + "\\"
    assert read(TEXT.replace('"17"', json.dumps(name))).jobs[0].name == name


def test_a_missing_file_or_a_stray_option(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*none\.json"):
        lrshop.read(tmp_path / "none.json")
    with pytest.raises(InputError, match="'machines' does not apply"):
        lrshop.read(tmp_path / "none.json", machines=2)


def test_damage_anywhere_gives_an_input_error_or_a_problem():
    refused = 0
    for seed in range(4):
        for data in damaged_copies(problem_to_json(random_problem(seed, ALL_FEATURES)), seed, 120):
            try:
                problem = problem_from_json(data)
            except InputError:
                refused += 1
            else:
                assert problem_from_json(problem_to_json(problem)) == problem
    assert refused > 250
