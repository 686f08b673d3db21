import json
import sys
from types import SimpleNamespace

import pytest

from robustline.models import ModelError
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.levels import Spelled
from robustline.studies.running import Command, managed

PYTHON = [sys.executable, "-S"]


def command(bench, source, *arguments, **options):
    bench.write("solver.py", source)
    return Command([*PYTHON, "solver.py", *arguments], folder=bench.folder, **options)


def evaluate(bench, evaluator, *settings, seed=1, **options):
    with managed(evaluator, folder=bench.out, **options) as running:
        return running.evaluate(settings, seed=seed)


def received(bench, arguments, setting, seed=1):
    echo = command(bench, "import json, sys\nprint(json.dumps(sys.argv[1:]))\nprint(1)", *arguments)
    assert evaluate(bench, echo, setting, seed=seed)[0].value("y") == 1
    (output,) = bench.out.glob("evaluations/*/stdout.txt")
    return json.loads(output.read_text(encoding="utf-8").splitlines()[0])


@pytest.mark.parametrize(
    "level", ["two words", "a; echo $HOME `x` > y", '"it\'s"\n', "{seed}", "", "강철", "solver.py"]
)
def test_a_level_arrives_as_one_argument_unchanged(bench, level):
    assert received(bench, ["{x}", "--x={x}"], {"x": level}) == [level, f"--x={level}"]


def test_values_are_written_as_json_and_other_braces_stay(bench):
    arguments = ["{air gap}", "{on}", "{sizes}", '{"n": {n}}', "{}", "${HOME}", "{seed}"]
    setting = {"air gap": Spelled("1_000.50"), "on": True, "sizes": (1, 2), "n": 3}
    expected = ["1000.5", "true", "[1,2]", '{"n": 3}', "{}", "${HOME}", "42"]
    assert received(bench, arguments, setting, seed=42) == expected


def test_paths_resolve_from_the_studys_folder_while_it_runs_in_its_own(bench):
    for name, text in {"a.txt": "1", "data/b.txt": "20", "c.txt": "300"}.items():
        bench.write(name, text)
    source = """
        import os, sys
        assert not os.path.exists("scratch")
        open("scratch", "w").close()
        print(sum(int(open(a.split("=")[-1]).read()) for a in sys.argv[1:]))
        """
    solver = command(bench, source, "--table=a.txt", "data/{name}.txt", "{file}")
    setting = {"name": "b", "file": "c.txt"}
    assert evaluate(bench, solver, setting)[0].value("y") == 321
    assert solver.evaluate([setting], seed=1)[0].value("y") == 321
    assert len(list(bench.folder.rglob("scratch"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a script that is executable")
def test_a_program_in_the_studys_folder_is_found(bench):
    bench.write("solver", "#!/bin/sh\necho .5")
    with pytest.raises(StudyError, match="no executable program"):
        Command(["./solver"], folder=bench.folder)
    (bench.folder / "solver").chmod(0o755)
    assert Command(["./solver"], folder=bench.folder).evaluate([{}], seed=1)[0].value("y") == 0.5


def test_python_falls_back_on_our_interpreter(bench, monkeypatch):
    monkeypatch.setenv("PATH", str(bench.folder))
    solver = Command(["python", "-c", "print(3)"], folder=bench.folder, measure="gap")
    assert solver.evaluate([{}], seed=1)[0].measures == {"gap": 3}


@pytest.mark.parametrize("arguments", [[], "solver --gap 1", ["python", 3], ["no-such-solver"]])
def test_a_malformed_command_is_refused(bench, arguments):
    with pytest.raises(StudyError, match=r"list of texts|no executable program"):
        Command(arguments, folder=bench.folder)


def test_placeholders_and_inputs_must_match(bench):
    solver = command(bench, "", "{gap}")
    with pytest.raises(ModelError, match=r"\{gap\}.*Did you mean 'gaps'"):
        solver.describe({"gaps": 1})
    with pytest.raises(ModelError, match="'speed' would never reach"):
        solver.describe({"gap": 1, "speed": 2})
    assert not solver.describe({"gap": 1}).random
    assert command(bench, "", "{seed}").describe({}).random


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("print(1.5)\nraise SystemExit(3)", "exit status 3"),
        ("print(1.5)\n1 / 0", "ZeroDivisionError"),
        ("print(1.5)\nprint('done in 3')", "last line is 'done in 3'"),
        ("", "printed nothing"),
        ("print('nan')", "not a finite number"),
        ("print('{\"y\": true}')", "not a finite number"),
        ("print('[1, 2]')", "not one number"),
        ("print('1,5')", "last line is '1,5'"),
        ("print('x' + '0' * 2_000_000)", "last line is '...000"),
        ("import os\nos.write(1, b'\\xff\\xfe')", "last line is"),
    ],
)
def test_stray_output_never_becomes_a_reading(bench, source, cause):
    (failure,) = evaluate(bench, command(bench, source), {})
    assert cause in failure.cause
    assert str(bench.out / "evaluations") in failure.cause


def test_output_written_to_a_full_disk_is_not_trusted(bench, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(total=10**9, free=0))
    with pytest.raises(StorageError, match="Make room"):
        evaluate(bench, command(bench, "print(1)"), {})
    assert bench.saved() == []


def test_the_last_line_of_a_long_log_is_read(bench):
    solver = command(bench, "print('step\\n' * 500_000, '{\"a\": 1, \"b\": [2, 3]}\\r\\n\\n')")
    assert solver.evaluate([{}], seed=1)[0].measures == {"a": 1, "b": (2, 3)}


@pytest.mark.parametrize("set_on", ["command", "managed"])
def test_the_time_limit_ends_the_children_too(bench, set_on):
    source = f"""
        import os, subprocess, sys
        if sys.argv[1] == "slow":
            child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
            print(os.getpid(), child.pid, sep="\\n", file=open({str(bench.folder / "ids")!r}, "w"))
            child.wait()
        print(1)
        """
    limits = {"command": {}, "managed": {}, set_on: {"timeout": 1.5}}
    solver = command(bench, source, "{x}", **limits["command"])
    slow, quick = evaluate(bench, solver, {"x": "slow"}, {"x": "quick"}, **limits["managed"])
    assert "time limit of 1.5 s" in slow.cause
    assert quick.value("y") == 1
    bench.wait_for_end_of(bench.lines("ids"))


@pytest.mark.parametrize("edited", ["solver.py", "helper.py", "a.txt", "b.txt", "level.txt"])
def test_editing_a_file_that_it_uses_is_a_new_model(bench, edited):
    for name in ("helper.py", "a.txt", "b.txt", "level.txt"):
        bench.write(name, "")
    solver = command(bench, "import helper\nprint(1)", "--in=a.txt", "{x}", depends=["b.txt"])

    def reused():
        with managed(solver, folder=bench.out) as running:
            running.evaluate([{"x": "level.txt"}], seed=1)
        return running.reused

    assert (reused(), reused()) == (0, 1)
    bench.write(edited, "print(2)")
    assert reused() == 0
