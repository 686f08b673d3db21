"""From what is typed to a study, and back."""

import math
import shlex
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustline.models.registry import BUILT_IN
from robustline.studies import StudyError, bundled, load_study
from robustline.studies.app import opening
from robustline.studies.app.filling import filled_form
from robustline.studies.app.forms import typed
from robustline.studies.app.launcher import launcher_for
from robustline.studies.app.page import Commands, Services
from robustline.studies.app.storage.inputs import built_in
from robustline.studies.app.storage.toml_text import toml_text
from robustline.studies.app.storage.work import Workspace
from robustline.studies.app.working.jobs import Jobs


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("7.9,8.1", [7.9, 8.1]),
        ("7,9; 8,1", [7.9, 8.1]),
        ("7,9\t8,1", [7.9, 8.1]),
        ("1,2,3", [1, 2, 3]),
        ("12, 13,", [12, 13]),
        ("−5 1e3 5% inf", [-5, 1000.0, 0.05, math.inf]),
    ],
)
def test_typed_numbers(text, numbers):
    assert repr(typed.numbers(text)) == repr(numbers)


@pytest.mark.parametrize("text", ["12,13", "1,234 5", "1,234.5 1,240.1", "3 mm", "nan"])
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(StudyError):
        typed.numbers(text)


def test_typed_levels_keep_their_spelling():
    assert repr(typed.levels("0.10, .5, -3, 007, 1e3, 고")) == "[0.10, 0.5, -3, '007', '1e3', '고']"
    assert repr(typed.levels("0,5; 1,500; a, b")) == "[0.5, '1,500', 'a, b']"


@pytest.mark.parametrize("text", ["1,200, 2,500", "1,5, 2,0", "1,2, 3"])
def test_levels_whose_commas_could_be_misread_are_refused(text):
    with pytest.raises(StudyError, match="semicolons"):
        typed.levels(text)


def test_one_value_or_one_per_station():
    texts = ("0,5", "5 %", "1 2", "0,5; 1,5", "1,2,3")
    assert list(map(typed.number_or_list, texts)) == [0.5, 0.05, [1, 2], [0.5, 1.5], [1, 2, 3]]


TEXTS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.sampled_from('\n\t"\\'))
SCALARS = TEXTS | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False)
VALUES = st.recursive(
    SCALARS, lambda own: st.lists(own) | st.dictionaries(TEXTS, own), max_leaves=5
)


@given(st.dictionaries(TEXTS, VALUES, max_size=3))
def test_a_study_file_reads_back_as_it_was_written(study):
    assert tomllib.loads(toml_text(study)) == study


@pytest.mark.parametrize(
    ("example", "fits"),
    [
        *((name, True) for name in ("moulding", "transfer-line", "pump-plant", "pump-plant-costs")),
        *((f"{name}-example", True) for name in ("rework", "pallet", "conwip")),
        *((f"search-{name}", True) for name in ("pareto", "rework-plan", "inspection-quality")),
        *((name, False) for name in ("search-robust", "rework-sweep", "circuit")),
    ],
)
def test_a_study_opens_in_a_form_only_if_nothing_is_lost(example, fits):
    assert (filled_form(load_study(example)) is not None) == fits


def test_a_range_of_whole_numbers_does_not_become_one_of_real_numbers():
    model = {"kind": "inspection_loop", "stations": 2, "pallets": 2, "service_rate": 1}
    search = {"maximize": "profit", "vary": {"inspection_rate": {"from": 0, "to": 1}}}
    assert filled_form(load_study({"model": model, "search": search})) is None


@pytest.mark.parametrize("kind", BUILT_IN)
def test_every_model_has_a_control_for_each_input(visitor, kind):
    assert f'value="{kind}"' in visitor.http.get(f"{visitor.home}lines").text
    page = visitor.begin({"model": kind}).text
    for name in built_in(kind)().inputs.model_fields:
        assert any(f'name="{own}"' in page for own in (f"model.{name}", f"model.{name}[1]", name))
    assert visitor.problem.startswith("Fill in")
    assert "Choose an input" in visitor.http.get(f"{visitor.page.url}search").text


def test_mistakes_are_worded_for_the_form_and_marked(visitor):
    visitor.begin({"action": "plan"})
    factor = {"factor.0.name": "a", "factor.0.levels": "1, 2", "response.0.name": "y"}
    visitor.send(factor | {"response.0.goal": "nominal"})
    assert "“Repeats”" in visitor.problem and "design." not in visitor.problem
    assert 'name="design.repeats" aria-invalid' in visitor.page.text
    visitor.begin({"model": "pallet_loop"})
    line = {"model.pallets": "2", "model.buffers": "3", "model.down_probability": "10%"}
    visitor.send(line | {"model.down_probability[2]": "7", "action": "start"})
    assert "of station 2 is 7" in visitor.problem and "data-progress" not in visitor.page.text
    assert 'station 2" aria-invalid' in visitor.page.text


def test_a_plan_drops_neither_an_interaction_nor_a_goal(visitor):
    visitor.begin({"action": "plan"})
    factors = {f"factor.{at}.name": name for at, name in enumerate("abc")}
    factors |= {f"factor.{at}.levels": "1, 2" for at in range(3)}
    visitor.send(factors | {"pair.0.one": "factor.0", "pair.0.other": "factor.2"})
    visitor.send({"factor.2.name": "온도", "response.0.goal": "smaller"})
    assert visitor.problem == "Give each response a name."
    visitor.send({"response.0.name": "wear", "response.1.name": "gloss"})
    assert visitor.problem.startswith("What is wanted of gloss?")
    visitor.send({"response.1.name": ""})
    study = tomllib.loads(visitor.download("study.toml").text)
    assert study["design"]["interactions"] == [["a", "온도"]]
    assert study["responses"] == {"wear": {"goal": "smaller"}}


def test_every_example_opens(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(Jobs, "start", lambda _, request, keep: started.append(request.task))
    services = Services(Workspace(tmp_path), Jobs(), Commands(lambda *_: "", []), "")
    studies = [own for own in bundled.examples().values() if own.command != "analyze"]
    for example in studies:
        page = opening.page_of(services, *opening.open_example(services, example.name))
        assert page.context()["problem"] is None, example.name
    assert started == [own.command for own in studies if own.command != "design"]


@pytest.mark.skipif(sys.platform != "linux", reason="the desktop entry is Linux's")
def test_the_launcher_lands_on_the_desktop_and_names_a_command_that_works(launch, visitor):
    visitor.begin({"action": "launcher"})
    text = (launch.home / "Desktop" / "robustline.desktop").read_text()
    command = shlex.split(text.partition("Exec=")[2].splitlines()[0])
    assert command[-1] == str(launch.folder)
    assert b"Open the app" in subprocess.run([*command, "--help"], capture_output=True).stdout


def test_launchers_keep_odd_folders_whole():
    command = ["py", "50% $HOME & 작업"]
    assert '"py" "50%% $HOME & 작업" || pause\r\n' in launcher_for("win32", command)[1]
    assert shlex.split(launcher_for("darwin", command)[1].partition("exec")[2]) == command
    assert 'Exec="py" "50%% \\\\$HOME & 작업"\n' in launcher_for("linux", command)[1]
