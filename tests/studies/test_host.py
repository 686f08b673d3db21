"""The library inside another program: it leaves that program alone, and can be cancelled."""

import os
import sqlite3
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import matplotlib
import psutil
import pytest

from robustline import studies
from robustline.studies import CancelledError, Workers

GRID = {"control": {"a": [1, 2, 3], "b": [1, 2, 3]}, "responses": {"y": "maximize"}}
FACTORS = '[control]\na = [1, 2, 3]\nb = [1, 2, 3]\n[responses]\ny = "maximize"\n'
PATIENCE = 60


def process_state():
    output = os.fstat(1)
    return (
        sys.stdout,
        (output.st_dev, output.st_ino),
        Path.cwd(),
        tuple(sys.path),
        tuple(sys.meta_path),
    )


def test_overlapping_runs_never_touch_standard_output(capfd):
    """The first run starts first and ends first, which is what used to leave it redirected."""
    first_inside, second_inside, first_done = (threading.Event() for _ in range(3))
    before, seen = process_state(), []

    def first(a, b):
        first_inside.set()
        assert second_inside.wait(PATIENCE)
        seen.append(process_state())
        return a + b

    def second(a, b):
        second_inside.set()
        assert first_done.wait(PATIENCE)
        print("from the model")
        return a - b

    with ThreadPoolExecutor(2) as threads:
        one = threads.submit(studies.run, GRID, first)
        assert first_inside.wait(PATIENCE)
        two = threads.submit(studies.run, GRID, second)
        assert one.result().responses["y"].analysis.best == {"a": 3, "b": 3}
        first_done.set()
        assert two.result().responses["y"].analysis.best == {"a": 3, "b": 1}
    assert {*seen, process_state()} == {before}
    assert "from the model" in capfd.readouterr().out


def test_two_threads_run_study_files_with_helpers_of_one_name(tmp_path, monkeypatch):
    for sign in ("1", "-1"):
        files = {
            "sign.txt": sign,
            "helper.py": "SIGN = int(open('sign.txt').read())",
            "model.py": "import helper\ndef f(x, b): return x + helper.SIGN * b\n"
            "def derive(a): return {'x': helper.SIGN * a}",
            "study.toml": f'[model]\npython = "model.py:f"\nderive = "model.py:derive"\n{FACTORS}',
        }
        (tmp_path / sign).mkdir()
        for name, text in files.items():
            (tmp_path / sign / name).write_text(text)
    monkeypatch.setattr(os, "chdir", lambda _: pytest.fail("the working folder was changed"))
    monkeypatch.setattr(sys, "path", tuple(sys.path))
    monkeypatch.setattr(sys, "meta_path", tuple(sys.meta_path))
    with ThreadPoolExecutor(2) as threads:
        results = threads.map(studies.run, [tmp_path / s / "study.toml" for s in ("1", "-1")])
        best = [result.responses["y"].analysis.best for result in results]
    assert best == [{"a": 3, "b": 3}, {"a": 1, "b": 1}]
    assert not {"helper", "model"} & sys.modules.keys()


def test_two_threads_save_the_same_report_and_leave_matplotlib_alone(tmp_path):
    result = studies.run(GRID, lambda a, b: a * b)
    alone = result.save(tmp_path / "alone").read_bytes()
    before = dict(matplotlib.rcParams), list(warnings.filters)
    with ThreadPoolExecutor(2) as threads:
        pages = list(threads.map(result.save, [tmp_path / "one", tmp_path / "two"]))
    assert [page.read_bytes() for page in pages] == [alone, alone]
    assert (dict(matplotlib.rcParams), warnings.filters) == before


def test_a_function_is_not_called_again_after_cancelling():
    cancel, calls = threading.Event(), []

    def model(a, b):
        calls.append((a, b))
        if len(calls) == 4:
            cancel.set()
        return a + b

    with pytest.raises(CancelledError):
        studies.run(GRID, model, cancel=cancel)
    assert len(calls) == 4


def test_cancelling_ends_a_stuck_worker_and_keeps_what_was_saved(tmp_path, write):
    write(
        "model.py",
        """
        import os, pathlib, time
        def f(a, b):
            with open("calls", "a") as log:
                print(a, b, file=log)
            if a == 2 and pathlib.Path("hold").exists():
                pathlib.Path("held").write_text(str(os.getpid()))
                time.sleep(600)
            return a + b
        """,
    )
    study = write("study.toml", f'[model]\npython = "model.py:f"\n{FACTORS}')
    hold, held, store = write("hold", ""), write("held", ""), tmp_path / "out"
    cancel = threading.Event()
    cancel.is_set = lambda: bool(held.read_text())
    with pytest.raises(CancelledError):
        studies.run(study, store=store, cancel=cancel)
    assert not psutil.pid_exists(int(held.read_text()))
    with closing(sqlite3.connect(store / "results.sqlite")) as db:
        assert db.execute("SELECT count(*), count(failure) FROM results").fetchone() == (3, 0)

    hold.unlink()
    calls = write("calls", "")
    assert studies.run(study, store=store).complete
    assert not [call for call in calls.read_text().splitlines() if call.startswith("1")]


@pytest.mark.parametrize(
    ("task", "example"),
    [
        ("optimize", "search-rework-plan"),
        ("run", "rework-sweep"),
        ("run", "buffer-procedure"),
        ("evaluate", "rework-example"),
    ],
)
def test_every_long_task_can_be_cancelled_once_it_is_under_way(task, example):
    cancel = threading.Event()
    workers = Workers(progress=lambda done, total: cancel.set())
    with pytest.raises(CancelledError):
        getattr(studies, task)(example, workers=workers, cancel=cancel)


def test_dir_lists_the_public_names_and_each_loads():
    public = [name for name in dir(studies) if not name.startswith("_")]
    assert public == sorted(studies.__all__)
    assert [getattr(studies, name).__name__ for name in public] == public
    assert isinstance(studies.design(GRID), studies.DesignResult)


@pytest.mark.parametrize("where", ["wait()\ndef derive(a): ...", "def derive(a): wait()"])
def test_cancelling_ends_a_stuck_import_or_derive(write, where):
    wait = "def wait():\n    open('held', 'w').write(str(os.getpid()))\n    time.sleep(600)\n"
    write("model.py", f"import os, time\n{wait}{where}")
    study = write("study.toml", f'[model]\nderive = "model.py:derive"\n{FACTORS}')
    held, cancel = write("held", ""), threading.Event()
    cancel.is_set = lambda: bool(held.read_text())
    with pytest.raises(CancelledError):
        studies.run(study, lambda b: b, cancel=cancel)
    assert not psutil.pid_exists(int(held.read_text()))


def test_an_error_that_is_kept_keeps_no_process(write):
    source = (
        "import os\nprint(os.getpid(), file=open('pids', 'a'), flush=True)\ndef f(a): return {}"
    )
    pids = write("model.py", source).with_name("pids")
    study = write("study.toml", f'[model]\npython = "model.py:f"\nderive = "model.py:f"\n{FACTORS}')
    with pytest.raises(studies.StudyError, match="no parameter 'b'") as kept:
        studies.run(study)
    assert kept.traceback
    assert [psutil.pid_exists(int(pid)) for pid in pids.read_text().split()] == [False, False]
