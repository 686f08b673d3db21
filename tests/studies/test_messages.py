import pickle

import pytest

from robustline import studies
from robustline.studies import Option, StudyError
from robustline.studies.cli.wording import as_flag
from robustline.studies.messages import Message, Task, joined, worded

RUNS = "a,b,y\n1,1,2.5\n1,2,3.5\n2,1,-4.25\n2,2,7.125\n"


def as_field(mention):
    return f"[{mention.name}: {mention.value}]"


def test_one_error_is_worded_as_arguments_flags_and_fields(write, cli):
    sheet = write("runs.csv", RUNS)
    with pytest.raises(StudyError) as refusal:
        studies.analyze(sheet)
    error = refusal.value
    assert error.file == str(sheet)
    assert error.remedies == tuple(Option("goal", g) for g in ("larger", "smaller", "nominal"))
    assert "Give `goal='larger'` or" in str(error)
    assert "Give [goal: larger] or" in error.worded(as_field)
    assert "Give --goal larger or" in cli("analyze", sheet).err


def test_a_goal_that_the_statistics_offer_is_a_remedy_that_works(write):
    sheet = write("runs.csv", RUNS)
    with pytest.raises(StudyError) as refusal:
        studies.analyze(sheet, "larger")
    (remedy,) = refusal.value.remedies
    result = studies.analyze(sheet, **{remedy.name: remedy.value})
    assert result.responses["y"].analysis.response.goal == "maximize"


def test_the_cell_survives_to_the_caller(write):
    sheet = write("runs.csv", RUNS.replace("3.5", "3.5x"))
    with pytest.raises(StudyError) as refusal:
        studies.analyze(sheet, "maximize", columns=studies.Columns(responses=("y",)))
    assert (refusal.value.file, refusal.value.cell) == (str(sheet), "C3")


@pytest.mark.parametrize(
    ("task", "text", "key"),
    [
        ("design", "[control]\na = [1, 2]\n[design]\nrepeats = 0", "design.repeats"),
        ("design", '[control]\na = [1, 2]\n[design]\ninner = "L7"', "design.inner"),
        ("design", '[responses]\ny = "large"', "responses.y"),
        ("evaluate", '[model]\npython = "none.py:f"', "model.python"),
        ("evaluate", '[model]\nkind = "oven"', "model.kind"),
        ("design", "[control]\na = 3", "control.a"),
        ("design", '[control]\na = [1, 2]\n[design]\nblocks = ["b"]', "design.blocks"),
        ("evaluate", '[model]\nkind = "transfer_line"\nstations = 0', "model.stations"),
        (
            "optimize",
            '[model]\nkind = "transfer_line"\nstations = 2\nprocess_time = 1\n'
            '[search]\nmaximize = "throughput"\nvary = { buffers = { from = 3, to = 1 } }',
            "search.vary.buffers",
        ),
    ],
)
def test_an_error_in_a_study_has_its_file_and_key(write, task, text, key):
    study = write("study.toml", text)
    with pytest.raises(StudyError) as refusal:
        getattr(studies, task)(study)
    assert (refusal.value.file, refusal.value.key) == (str(study), key)


def test_notes_and_reports_are_worded_for_their_reader(write, cli):
    sheet = write("runs.csv", RUNS)
    result = studies.analyze(sheet, "maximize")
    assert "Columns(control=" in " ".join(result.notes)
    done = cli("analyze", sheet, "--goal", "maximize")
    page = (sheet.parent / "runs-results" / "report.html").read_text("utf-8")
    for text in (done.out, page, " ".join(result.to_json(as_flag)["notes"])):
        assert "--control" in text
        assert "Columns(control=" not in text


def test_an_error_comes_back_whole_from_a_worker():
    error = StudyError("Give ", Option("decimal", "comma"), file="a.csv", cell="B2")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.file, copy.cell) == (str(error), "a.csv", "B2")
    assert (copy.remedies, copy.worded(as_flag)) == (error.remedies, "Give --decimal comma")


def test_users_text_is_never_taken_for_an_option():
    text = "{0} `goal='x'` --goal"
    message = joined(" ", [text, Message(Task("run")), Option("worksheet", "May 2")])
    assert worded(message, as_flag) == f'{text} `robustline run` --worksheet "May 2"'
