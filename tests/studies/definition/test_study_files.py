import contextlib
import copy
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustline.studies import StudyError, Workers, load_study, run

STUDY = """\
title = "Größe"
seed = 1
[model]
kind = "transfer_line"
stations = 2
process_time = 1.0
[control]
buffers = [1, 2]
"process_time[1]" = [0.90, 1.0]
[noise]
"process_time[2]" = [0.9, 1.1]
[design]
inner = "auto"
[responses]
throughput = "larger"
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[control]", "[contrl]", "Unknown key contrl. Did you mean 'control'?"),
        ("inner =", "iner =", "Unknown key design.iner. Did you mean 'inner'?"),
        ("transfer_line", "transferline", "Did you mean 'transfer_line'?"),
        ("buffers =", "bufers =", "Did you mean 'buffers'?"),
        ("throughput =", "thruput =", "Did you mean 'throughput'?"),
        ('"larger"', '"large"', "Did you mean 'larger'?"),
        ('"larger"', '{ goal = "larger", wieght = 2 }', "Did you mean 'weight'?"),
        ("throughput =", "busy =", '"busy[1]"'),
        ("seed = 1", "seed = -1", "seed is -1, but it should be greater than or equal to 0"),
        ("seed = 1", 'seed = "one"', "seed is 'one', but it should be a valid integer"),
        ("[1, 2]", "3", "control.buffers is 3, but it should list"),
        ("[1, 2]", "[1, 1]", "twice"),
        ("[0.9, 1.1]", '{ tolerance = "five" }', 'Write a share as "5%"'),
        ("[0.9, 1.1]", "{ from = 1 }", "noise.process_time[2].to is missing"),
        ('"process_time[2]"', '"process_time[3]"', "no such station"),
        ('"process_time[2]"', "process_time[2]", "not valid TOML"),
        ('inner = "auto"', 'blocks = ["bufers"]', "Did you mean 'buffers'?"),
        ('inner = "auto"', "replicates = 10000000", "the limit is"),
        ("[responses]", "[noise.b]\nx = { buffers = 1 }\ny = { buffers = 2 }\n[responses]", "Both"),
        ("[responses]", "[analysis]\ncurrent = { buffers = 9 }\n[responses]", "lies outside"),
        ("stations = 2", 'stations = "none.csv"', "no file"),
        ("stations = 2", 'stations = 2\npython = "a.py:f"', "kind and python"),
    ],
)
def test_mistakes_name_the_file_the_key_and_the_remedy(cli, write, old, new, message):
    done = cli("run", write("line.toml", STUDY.replace(old, new)), "--json")
    assert (done.status, done.out) == (2, "")
    assert "line.toml" in done.err
    assert message in done.err


@pytest.mark.parametrize(
    ("encoding", "title"),
    [("utf-8-sig", "Größe"), ("utf-16", "Größe"), ("cp1252", "Größe"), ("cp949", "완충 용량 실험")],
)
def test_any_common_encoding_is_read(write, encoding, title):
    assert load_study(write("s.toml", STUDY.replace("Größe", title), encoding)).title == title


def test_levels_keep_their_spelling_and_a_seed_can_be_replaced(write):
    study = load_study(load_study(write("s.toml", STUDY)), seed=9)
    assert [str(level) for level in study.control["process_time[1]"].factor.levels] == [
        "0.90",
        "1.0",
    ]
    assert study.seed == 9


def test_a_misspelt_example_gets_the_nearest_name(cli):
    assert "Did you mean 'circuit'?" in cli("run", "circiut").err


WORDS = st.sampled_from(
    "from to mean sd tolerance levels goal target loss buffers blocks interactions outer inner "
    "dummy columns pool current predict auto full compound L4 5% run error line".split()
)
JUNK = st.recursive(
    WORDS | st.text(max_size=3) | st.integers(-2, 4) | st.floats() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)
TABLES = ("model", "control", "noise", "signal", "design", "responses", "analysis")


@settings(max_examples=400)
@given(st.sampled_from(TABLES), WORDS | st.sampled_from(["stations", "throughput", "mtbf"]), JUNK)
def test_any_value_anywhere_gives_a_result_or_a_clear_error(table, key, value):
    study = copy.deepcopy(tomllib.loads(STUDY))
    study.setdefault(table, {})[key] = value
    with contextlib.suppress(StudyError):
        assert "throughput" in run(study, workers=Workers(jobs=1)).to_json()["responses"]


def test_no_break_spaces_from_pasted_text_are_spaces(write):
    study = load_study(write("pasted.toml", "[control]\nheat\xa0=\xa0[1,\xa02]\n"))
    assert study.control["heat"].factor.levels == (1, 2)
