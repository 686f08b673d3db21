"""Windows paths and endless nesting in a study."""

import pytest

from robustline.studies import StudyError, evaluate, load_study


@pytest.mark.parametrize(
    ("line", "place"),
    [
        (r'python = "C:\Users\kim\oven.py:f"', "line 2"),
        (r'command = ["\\server\share\solver.exe"]', "line 2"),
        (r'depends = ["data\"]', "line 2"),
        (r'python = "models\new.py:f"', "model.python"),
        (r'derive = "lib\rules.py:f"', "model.derive"),
        (r'depends = ["data\tables"]', "model.depends"),
        (r'stations = "my data\feed line.csv"', "model.stations"),
        (r'command = ["tools\bin\run"]', "model.command"),
        (r'command = ["solver", "--out=D:\temp"]', "model.command"),
        (r'command = ["solver", "out\result.txt"]', "model.command"),
        (r'command = ["solver", "--out=old meshes\new"]', "model.command"),
        (r'command = ["solver", "cases\run{x}.inp"]', "model.command"),
        (r'downtime_log = "my logs\feeder stops.csv"', "model.downtime_log"),
        (r'mesh = "old meshes\fine"', "model.mesh"),
        ('[control]\nmesh = ["meshes\\fine.dat", "b"]', "control.mesh"),
        ('[design]\ninner = "my arrays\\twelve.csv"', "design.inner"),
    ],
)
def test_backslashes_in_a_path_get_advice_about_backslashes(write, tmp_path, line, place):
    (tmp_path / "old meshes" / "fine").mkdir(parents=True)
    with pytest.raises(StudyError, match=rf"{place}.*backslash.*single quotes") as caught:
        load_study(write("study.toml", f"[model]\n{line}\n"))
    assert "decimal" not in str(caught.value)


def test_backslashes_that_are_meant_stay(write):
    text = r"""
        title = "Line A\nversion 1.2"
        [model]
        command = ["python", "-c", "import os\nprint(1)", "--separator=\t", 'D:\temp', "D:\\temp"]
        """
    command = load_study(write("study.toml", text)).file.model.command
    assert list(command[2:]) == ["import os\nprint(1)", "--separator=\t", r"D:\temp", r"D:\temp"]


def test_the_remedy_works_on_every_system(write, tmp_path):
    (tmp_path / "tools").mkdir()
    write("tools/rate.py", "def f(): return 7")
    text = r"""
        [model]
        python = 'tools\rate.py:f'
        depends = ['tools\rate.py']
        """
    assert evaluate(write("study.toml", text)).evaluation.value("y") == 7


DEEP = ".".join("a" * 5_000)


@pytest.mark.parametrize(
    "text",
    [
        f"[model]\n{DEEP} = 1",
        f"[model.{DEEP}]",
        f"[control]\nx = [{{ {DEEP} = 1 }}, 2]",
        "[model]\n" + " . ".join(['"a b"'] * 100_000) + " = 1",
        "[model]\nx = " + "[" * 5_000 + "]" * 5_000,
        "[model]\nx = " + f"{{ {DEEP[:99]} = " * 50 + "1" + " }" * 50,
    ],
    ids=["key", "table", "level", "quoted", "lists", "mixed"],
)
def test_a_study_that_is_nested_without_end_is_refused(cli, write, text):
    done = cli("evaluate", write("study.toml", text))
    assert done.status == 2
    assert "levels deep" in done.err
    assert len(done.err) < 300


def test_so_is_a_mapping_or_a_change(cli):
    loop = {}
    loop["model"] = loop
    with pytest.raises(StudyError, match="levels deep"):
        load_study(loop)
    done = cli("evaluate", "pallet-example", "--set", f"pallets={{ {DEEP} = 1 }}")
    assert (done.status, "levels deep" in done.err) == (2, True)


def test_reading_a_study_looks_at_nothing_outside_its_folder(write, monkeypatch):
    study, looked_at = write("study.toml", r'title = "//server/share/a\tb c"'), []
    monkeypatch.setattr("os.path.exists", looked_at.append)
    load_study(study)
    assert not [path for path in looked_at if "server" in str(path)]
