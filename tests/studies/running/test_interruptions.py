"""The command line, stopped from outside."""

import json
import signal
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")

# Once the log has as many lines as the file `hold` says, evaluations hang until they are ended.
MODEL = """
    import atexit, json, os, random, subprocess, sys
    from pathlib import Path

    HERE = Path(__file__).parent

    def f(a, b, wear, seed):
        print("evaluating")
        with open(HERE / "calls", "a") as log:
            log.write(json.dumps({"a": a, "b": b, "wear": wear, "seed": seed}) + "\\n")
        calls = len((HERE / "calls").read_text().splitlines())
        if (HERE / "hold").exists() and calls >= int((HERE / "hold").read_text()):
            child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
            with open(HERE / "held", "a") as held:
                held.write(f"{os.getpid()}\\n{child.pid}\\n")
            child.wait()
        return 10 + a * b + wear * random.Random(f"{seed} {a} {b}").random()

    if __name__ == "__main__":
        print(f(*map(int, sys.argv[1:])))
    else:
        atexit.register(print, "leaving")
    """
FUNCTION = '[model]\npython = "model.py:f"\n'
ARGUMENTS = [sys.executable, "-S", "model.py", "{a}", "{b}", "{wear}", "{seed}"]
COMMAND = f"[model]\ncommand = {json.dumps(ARGUMENTS)}\n"


def stop_at(bench, call, how, *arguments):
    """Run until the given call hangs, send a signal, and return the calls that were made."""
    bench.write("hold", str(call))
    for name in ("calls", "held"):
        bench.write(name, "")
    process = bench.start(*arguments, "--out", "out")
    bench.wait_until(lambda: bench.lines("held") or process.poll() is not None)
    bench.wait_until(lambda: call == 1 or process.poll() is not None or bench.saved())
    process.send_signal(how)
    _, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors
    assert process.returncode != 0
    bench.wait_for_end_of(bench.lines("held"))
    (bench.folder / "hold").unlink()
    return calls(bench)


def calls(bench):
    return [json.loads(line) for line in bench.lines("calls")]


def test_a_study_killed_again_and_again_ends_as_if_it_never_was(bench):
    bench.write("model.py", MODEL)
    bench.experiment(FUNCTION)
    expected = bench.run("run", "study.toml", "--out", "whole")["responses"]
    whole, saved = len(calls(bench)), []
    for call, jobs in [(1, "1"), (9, "2"), (14, "1")]:
        made = stop_at(bench, call, signal.SIGKILL, "run", "study.toml", "--jobs", jobs)
        assert not [setting for setting in made if setting in saved]
        saved = bench.saved()
    assert 0 < len(saved) < whole
    bench.write("calls", "")
    assert bench.run("run", "study.toml", "--out", "out")["responses"] == expected
    assert len(calls(bench)) == whole - len(saved)
    assert not [setting for setting in calls(bench) if setting in saved]


def test_a_killed_study_leaves_no_command_running(bench):
    bench.write("model.py", MODEL)
    bench.experiment(COMMAND)
    stop_at(bench, 5, signal.SIGKILL, "run", "study.toml", "--jobs", "2")
    assert bench.query("PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("model", [FUNCTION, COMMAND], ids=["function", "command"])
def test_ctrl_c_ends_the_work_in_hand_and_keeps_all_that_arrived(bench, model):
    bench.write("model.py", MODEL)
    bench.experiment(model)
    made = stop_at(bench, 5, signal.SIGINT, "run", "study.toml")
    assert bench.saved() == made[:4]
    assert bench.query("SELECT count(failure) FROM results") == [(0,)]


SEARCH = """
    wear = 1
    [search]
    maximize = "y"
    [search.vary]
    a = { from = 1, to = 4 }
    b = { from = 1, to = 4 }
    """


def test_a_killed_search_resumes(bench):
    bench.write("model.py", MODEL)
    bench.write("study.toml", FUNCTION + SEARCH)
    expected = bench.run("optimize", "study.toml", "--out", "whole")
    whole = len(calls(bench))
    stop_at(bench, 10, signal.SIGKILL, "optimize", "study.toml")
    saved = len(bench.saved())
    bench.write("calls", "")
    resumed = bench.run("optimize", "study.toml", "--out", "out")
    assert (resumed["best"], resumed["objective"]) == (expected["best"], expected["objective"])
    assert saved > 0
    assert len(calls(bench)) == whole - saved
