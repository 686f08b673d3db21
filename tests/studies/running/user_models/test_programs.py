"""Finding and fingerprinting a command's program. Shell scripts stand in for Windows programs."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from robustline.models import ModelError
from robustline.studies.errors import StudyError
from robustline.studies.running import Command, managed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="imitates Windows with scripts")


@pytest.fixture
def build(bench):
    def build(name, output):
        bench.write(name, f"#!/bin/sh\necho {output}")
        (bench.folder / name).chmod(0o755)
        return bench.folder / name

    return build


@pytest.fixture
def on_path(bench, monkeypatch):
    def on_path(*folders):
        monkeypatch.setenv("PATH", os.pathsep.join(str(bench.folder / name) for name in folders))

    return on_path


@pytest.fixture
def windows(monkeypatch, on_path):
    """Only the search for programs believes it, since the processes that run them are real."""
    on_path("bin")
    system = SimpleNamespace(platform="win32", executable=sys.executable)
    monkeypatch.setattr("robustline.studies.running.user_models.programs.sys", system)


def result(bench, *arguments, **setting):
    """The value, and whether it came from the store."""
    with managed(Command(arguments, folder=bench.folder), folder=bench.out) as running:
        return running.evaluate([setting], seed=1)[0].value("y"), running.reused == 1


@pytest.mark.parametrize(
    ("written", "file"),
    [
        ("solver", "solver.exe"),
        ("./solver", "solver.exe"),
        ("tools/solver", "tools/solver.bat"),
        ("solver.v2", "solver.v2.exe"),
        ("solver", "bin/solver.exe"),
        ("solver.exe", "bin/solver.exe"),
    ],
)
def test_a_rebuilt_windows_program_is_run_again(bench, windows, build, written, file):
    build(file, 1)
    assert [result(bench, written), result(bench, written)] == [(1, False), (1, True)]
    build(file, 2)
    assert result(bench, written) == (2, False)


def test_the_program_on_the_path_is_fingerprinted_and_not_its_namesake(bench, build, on_path):
    on_path("bin")
    build("solver", 0)
    build("bin/solver", 1)
    assert result(bench, "solver") == (1, False)
    build("solver", 5)
    assert result(bench, "solver") == (1, True)
    build("bin/solver", 2)
    assert result(bench, "solver") == (2, False)


def test_a_program_that_a_level_names_is_fingerprinted(bench, windows, build):
    build("fast.exe", 1)
    build("bin/exact.exe", 2)
    assert [result(bench, "{x}", x=x) for x in ("fast", "exact")] == [(1, False), (2, False)]
    build("bin/exact.exe", 3)
    assert [result(bench, "{x}", x=x) for x in ("fast", "exact")] == [(1, True), (3, False)]


def test_windows_takes_the_studys_own_program_and_no_script_without_an_ending(
    bench, windows, build
):
    for name, output in {"solver": 1, "solver.js": 2, "bin/solver.exe": 3}.items():
        build(name, output)
    assert result(bench, "solver")[0] == 3
    build("solver.cmd", 4)
    assert result(bench, "solver")[0] == 4
    build("solver.exe", 5)
    assert result(bench, "solver")[0] == 5


def test_a_program_that_may_be_run_but_not_read_still_works(bench, build, monkeypatch):
    def refuse_programs(path, *arguments, **options):
        if path.name == "solver":
            raise PermissionError(13, "Permission denied")
        return opened(path, *arguments, **options)

    opened = Path.open
    for output in (1, 22):
        build("solver", output)
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", refuse_programs)
            assert result(bench, "./solver") == (output, False)
            assert result(bench, "./solver") == (output, True)


def test_fingerprints_that_were_right_are_those_of_the_first_release(bench, build):
    build("solver", 1)
    bench.write("solver.py", "print(1)")
    bench.write("data/mesh.dat", "1 2 3")
    commands = [["./solver", "data/mesh.dat", "{x}"], ["python", "solver.py", "{x}"]]
    found = [Command(one, folder=bench.folder, depends=["data"]).fingerprint() for one in commands]
    assert found == [
        "command c63bc2a13d19e19b200cb2119640956e",
        "command 7a60c2493a475009668ef055faf15730",
    ]


@pytest.mark.parametrize("name", ["python", "python3"])
def test_the_stub_of_the_microsoft_store_is_passed_over(bench, windows, build, on_path, name):
    apps = "AppData/Local/Microsoft/WindowsApps"
    build(f"{apps}/{name}.exe", "1")
    on_path(apps, "bin")
    assert result(bench, name, "-c", "print(2)")[0] == 2
    build(f"bin/{name}.exe", 3)
    assert result(bench, name, "-c", "print(0)")[0] == 3
    # A Python that was really installed from the Store has a folder of its own there.
    build(f"{apps}/PythonSoftwareFoundation.Python.3.12_qbz5n2kfra8p0/{name}.exe", 1)
    assert result(bench, name, "-c", "print(-1)")[0] == 1


@pytest.mark.parametrize(
    "level",
    [
        "a&calc",
        "a & calc",
        "x>y",
        "a|b",
        "2^3",
        "%PATH%",
        "!x!",
        '3"',
        "a\nb",
        "1,5",
        "k=2",
        [1, 2],
    ],
)
def test_a_level_that_the_windows_shell_would_change_is_refused(bench, windows, build, level):
    for file in ("solver.bat", "solver.CMD", "cmd.exe"):
        build(file, 1)
        solver = Command([f"./{file}", "{x}"], folder=bench.folder)
        with pytest.raises(ModelError, match=r"'x' has the level .* Windows shell"):
            solver.describe({"x": level})
        assert solver.evaluate([{"x": level}], seed=1)[0].refused


def test_plain_levels_reach_a_batch_file_and_any_level_reaches_a_program(bench, windows, build):
    build("solver.bat", 1)
    build("solver.exe", 2)
    for level in (-1.5e-9, "steel (hard), rolled", "강철", "1/2", ""):
        assert result(bench, "solver.bat", "--x={x}", x=level)[0] == 1
    assert result(bench, "solver", "{x}", x="a&b")[0] == 2


def test_a_batch_file_in_a_folder_that_the_shell_would_misread_is_refused(bench, windows, build):
    build("R&D/solver.bat", 1)
    with pytest.raises(ModelError, match="misread the path"):
        Command(["solver"], folder=bench.folder / "R&D").describe({})
    build("R&D 2026/solver.bat", 1)
    Command(["solver"], folder=bench.folder / "R&D 2026").describe({})


def test_a_batch_file_gets_no_working_folder_on_a_network_share(bench, windows, build):
    for file, expected in {"solver.exe": 1, "solver.bat": 0}.items():
        build(file, '1; case "$PWD" in */evaluations/*) ;; *) echo 0;; esac')
        solver = Command([file], folder=bench.folder)
        with solver.saving_in(Path(f"/{bench.out}")):  # Two slashes, as in //server/share.
            assert solver.evaluate([{}], seed=1)[0].value("y") == expected


def test_a_missing_program_is_refused_on_windows_too(bench, windows, build):
    build("solver.js", 1)
    with pytest.raises(StudyError, match="no executable program"):
        Command(["solver"], folder=bench.folder)


@pytest.mark.parametrize(
    "litter",
    [".DS_Store", "._costs.xlsx", "~$costs.xlsx", ".~lock.costs.xlsx#", "old/Thumbs.db"],
)
def test_what_the_system_leaves_in_a_folder_changes_no_fingerprint(bench, litter):
    bench.write("data/costs.xlsx", "1")
    models = [
        Command([sys.executable], folder=bench.folder, depends=["data"]),
        bench.model("def f(): return 1", depends=["data"]),
    ]
    before = [model.fingerprint() for model in models]
    bench.write(f"data/{litter}", "by the system")
    assert [model.fingerprint() for model in models] == before
    bench.write("data/.settings", "by the user")
    assert not {model.fingerprint() for model in models} & set(before)
