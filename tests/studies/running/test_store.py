import math
import shutil
import sqlite3
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from robustline.models import Evaluation
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.running import managed

SIMULATED = Evaluation(
    measures={"a": 0.1 + 0.2, "busy": (0.25, 5e-324)},
    method="simulation",
    converged=False,
    replications={"a": (0.1, 0.5), "busy": ((0.0, 0.0), (0.5, 1e-323))},
    details={"bottleneck": 2, "shares": {"강철": (1, 2)}},
    warnings=("Short of its precision.",),
)


def counts(bench, evaluator, levels=(1, 2), seed=1, measures=None):
    with managed(evaluator, folder=bench.out) as running:
        running.evaluate([{"x": x} for x in levels], seed=seed, measures=measures)
    return running.evaluated, running.reused


def test_only_what_is_new_is_evaluated(bench, recorder):
    assert counts(bench, recorder()) == (2, 0)
    assert counts(bench, recorder(), levels=(3, np.int64(2), 1)) == (1, 2)
    assert counts(bench, recorder(), levels=(1.0, True, 1 + 1e-15)) == (3, 0)
    assert counts(bench, recorder(), seed=2**63 - 1) == (2, 0)
    assert counts(bench, recorder("changed")) == (2, 0)
    assert counts(bench, recorder()) == (0, 2)
    assert [path.name for path in bench.out.iterdir()] == ["results.sqlite"]


def test_a_result_is_reused_only_if_it_has_the_measures_wanted(bench, recorder):
    asked = [["a"], ["b"], ["a"], ["a", "b"], None, None]
    assert [counts(bench, recorder(), measures=m)[1] for m in asked] == [0, 0, 2, 0, 0, 2]


def test_a_further_measure_that_a_users_model_had_returned_is_reused(bench):
    model = bench.model("def f(x): return {'a': x, 'b': 2 * x, 'c': float('nan')}")
    assert [counts(bench, model, measures=[name])[1] for name in "abc"] == [0, 2, 0]


def test_nothing_is_saved_that_is_cheap_or_has_no_fingerprint(bench, recorder):
    counts(bench, recorder(None))
    assert not bench.out.exists()
    counts(bench, recorder(seconds=1e-5, compiled=True))
    assert bench.saved() == []


def test_an_evaluation_comes_back_to_the_last_bit(bench, recorder):
    model = recorder()
    undefined = Evaluation(measures={"a": math.nan}, method="exact")
    model.evaluate = lambda settings, **_: [[SIMULATED, undefined][s["x"]] for s in settings]
    counts(bench, model, levels=(0, 1))
    with managed(recorder(), folder=bench.out) as running:
        first, second = running.evaluate([{"x": 0}, {"x": 1}], seed=1)
    assert first == SIMULATED
    assert math.isnan(second.measures["a"])


def test_failures_are_recorded_and_tried_again_by_the_next_command(bench):
    model = bench.model("def f(x): return 1 if x == 1 else len(open('licence').read())")
    assert counts(bench, model) == (2, 0)
    ((cause,),) = bench.query("SELECT failure FROM results WHERE failure IS NOT NULL")
    assert cause.startswith("FileNotFoundError")
    bench.write("licence", "granted")
    assert counts(bench, model) == (1, 1)
    assert bench.query("SELECT failure FROM results") == [(None,), (None,)]


def test_a_spoiled_row_is_evaluated_again(bench, recorder):
    counts(bench, recorder())
    bench.query("UPDATE results SET evaluation = '{' WHERE rowid = 1")
    assert (counts(bench, recorder()), counts(bench, recorder())) == ((1, 1), (0, 2))


def test_a_store_of_format_1_stays_readable(bench, recorder):
    bench.out.mkdir()
    with closing(sqlite3.connect(bench.out / "results.sqlite")) as db:
        db.executescript(Path(__file__).with_name("format-1.sql").read_text(encoding="utf-8"))
    with managed(recorder(), folder=bench.out) as running:
        outcomes = running.evaluate([{"x": 0.5, "rule": "peak"}, {"x": 2}], seed=1)
    assert outcomes[0] == SIMULATED
    assert (running.evaluated, running.reused) == (1, 1)


@pytest.mark.parametrize("kind", ["newer", "other database", "text"])
def test_a_file_that_we_cannot_read_is_refused_untouched(bench, recorder, kind):
    bench.write("out/results.sqlite", "run,y\n1,2.5\n" * 50 if kind == "text" else "")
    if kind == "newer":
        counts(bench, recorder())
        bench.query("PRAGMA user_version = 2")
    elif kind == "other database":
        bench.query("CREATE TABLE results (y)")
    before = {path: path.read_bytes() for path in bench.out.iterdir()}
    with pytest.raises(StudyError, match="newer robustline" if kind == "newer" else "not a robust"):
        counts(bench, recorder())
    assert {path: path.read_bytes() for path in bench.out.iterdir()} == before


def test_a_folder_that_cannot_be_made_is_explained(bench, recorder):
    bench.write("out", "a file")
    with pytest.raises(StorageError, match="cannot be saved"):
        counts(bench, recorder())


SCRIPT = """
    import sys
    from pathlib import Path
    from robustline.studies.errors import StorageError
    from robustline.studies.running import PythonFile, managed
    if sys.argv[1:]:
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
    done = [0]
    model = PythonFile("model.py:f", folder=Path())
    try:
        with managed(model, folder=Path("out"), progress=lambda n, _: done.append(n)) as running:
            outcomes = running.evaluate([{"x": x} for x in range(3_000)], seed=1)
        print(sum(outcome.value("y") for outcome in outcomes))
    except StorageError as error:
        print(done[-1], error)
    """


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_explained_and_saved_results_are_intact(bench):
    model = bench.model("def f(x): return x")
    bench.write("script.py", SCRIPT)
    done, message = bench.python("script.py", "full").communicate()[0].split(maxsplit=1)
    assert "disk is full" in message
    assert bench.query("PRAGMA integrity_check") == [("ok",)]
    assert 0 < int(done) < 3_000
    assert counts(bench, model, levels=range(3_000)) == (3_000 - int(done), int(done))


def test_two_processes_can_share_a_new_folder(bench):
    bench.model("def f(x): return x")
    bench.write("script.py", SCRIPT)
    both = [bench.python("script.py") for _ in range(2)]
    assert [process.communicate() for process in both] == [(f"{sum(range(3_000))}.0\n", "")] * 2
    assert bench.query("PRAGMA integrity_check") == [("ok",)]
    assert sorted(setting["x"] for setting in bench.saved()) == list(range(3_000))


class WithoutSharedMemory:
    """Ways in which a network drive denies SQLite the shared memory of its write-ahead log."""

    @staticmethod
    def that_cannot_be_mapped(bench, monkeypatch):
        """The log can be switched on, and the next statement fails."""
        bench.out.mkdir(exist_ok=True)
        (bench.out / "results.sqlite-shm").symlink_to(bench.folder / "no" / "such" / "place")

    @staticmethod
    def that_is_not_offered(bench, monkeypatch):
        """SQLite's own file layer for network drives cannot open a store that has a log."""
        connect = sqlite3.connect

        def on_network(path, **options):
            return connect(f"file:{path}?vfs=unix-dotfile", uri=True, **options)

        monkeypatch.setattr(sqlite3, "connect", on_network)


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and SQLite's layers for Unix")
@pytest.mark.parametrize("saved_before", [0, 1])
@pytest.mark.parametrize(
    "deny", [WithoutSharedMemory.that_cannot_be_mapped, WithoutSharedMemory.that_is_not_offered]
)
def test_a_network_drive_gets_the_rollback_journal(
    bench, recorder, monkeypatch, deny, saved_before
):
    if saved_before:
        counts(bench, recorder(), levels=[1])
        assert bench.query("PRAGMA journal_mode") == [("wal",)]
    deny(bench, monkeypatch)
    with managed(recorder(), folder=bench.out) as first:
        # A second study in the same folder is not locked out.
        assert counts(bench, recorder()) == (2 - saved_before, saved_before)
        first.evaluate([{"x": x} for x in (1, 2, 3)], seed=1)
    assert (first.evaluated, first.reused) == (1, 2)
    assert bench.query("PRAGMA journal_mode") == [("delete",)]
    assert bench.query("PRAGMA integrity_check") == [("ok",)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_results_that_a_kill_left_in_the_log_survive_the_fallback(bench, recorder, monkeypatch):
    elsewhere = bench.folder / "elsewhere"
    with managed(recorder(), folder=elsewhere) as running:
        running.evaluate([{"x": 1}], seed=1)
        shutil.copytree(elsewhere, bench.out, ignore=shutil.ignore_patterns("*-shm"))
    assert (bench.out / "results.sqlite-wal").stat().st_size
    WithoutSharedMemory.that_cannot_be_mapped(bench, monkeypatch)
    assert counts(bench, recorder()) == (1, 1)


def test_a_store_that_cannot_be_opened_is_not_blamed_on_a_full_disk(bench, recorder):
    (bench.out / "results.sqlite").mkdir(parents=True)
    with pytest.raises(StorageError, match="network drive") as caught:
        counts(bench, recorder())
    assert "disk is full" not in str(caught.value)


def test_a_log_that_can_be_read_but_not_locked_for_writing_is_given_up(
    bench, recorder, monkeypatch
):
    class OnNetwork(sqlite3.Connection):
        def executemany(self, *arguments):
            if self.execute("PRAGMA journal_mode").fetchall() == [("wal",)]:
                error = sqlite3.OperationalError("locking protocol")
                error.sqlite_errorcode = sqlite3.SQLITE_PROTOCOL
                raise error
            return super().executemany(*arguments)

    counts(bench, recorder(), levels=[1])
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=OnNetwork))
    assert [counts(bench, recorder()), counts(bench, recorder())] == [(1, 1), (0, 2)]
