import json
import signal
import sqlite3
import subprocess
import sys
import textwrap
import time
from contextlib import closing, suppress

import psutil
import pytest

from robustline.models import Description, Evaluation, Evaluator
from robustline.models.function import short_seed
from robustline.studies.running import PythonFile

MAIN = "import sys; from robustline.studies.cli import main; sys.exit(main())"
FACTORS = """
    [control]
    a = [1, 2, 3]
    b = [1, 2, 3]
    [noise]
    wear = [1, 2, 3, 4]
    [responses]
    y = "larger"
    """


class Bench:
    """A user's folder, with ways to write into it and to watch what runs there."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.started = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")

    def model(self, source, **options):
        self.write("model.py", source)
        return PythonFile("model.py:f", folder=self.folder, **options)

    def experiment(self, model):
        self.write("study.toml", model + FACTORS)

    def lines(self, name):
        path = self.folder / name
        return path.read_text(encoding="utf-8").splitlines() if path.exists() else []

    def query(self, statement):
        with closing(sqlite3.connect(self.out / "results.sqlite")) as db, db:
            return db.execute(statement).fetchall()

    def saved(self):
        rows = self.query("SELECT setting, seed FROM results WHERE evaluation IS NOT NULL")
        return [json.loads(setting) | {"seed": short_seed(seed)} for setting, seed in rows]

    def python(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        self.started.append(process)
        return process

    def start(self, *arguments):
        return self.python("-c", MAIN, *arguments)

    def run(self, *arguments, status=0):
        process = self.start(*arguments, "--json")
        output, errors = process.communicate(timeout=120)
        assert process.returncode == status, errors
        return json.loads(output)

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.005)

    def wait_for_end_of(self, process_ids):
        def ended(process_id):
            with suppress(psutil.NoSuchProcess):
                return psutil.Process(int(process_id)).status() == psutil.STATUS_ZOMBIE
            return True

        assert process_ids
        self.wait_until(lambda: all(map(ended, process_ids)))


@pytest.fixture
def bench(tmp_path):
    # A test run in the background of a shell would otherwise pass on its deafness to Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    bench = Bench(tmp_path)
    yield bench
    signal.signal(signal.SIGINT, handler)
    for process in bench.started:
        with process:
            process.kill()


class Recorder(Evaluator):
    """Gives the measures asked for, and remembers its calls."""

    def __init__(self, name="recorder", **description):
        self.name, self.description, self.calls = name, description, []

    def describe(self, setting):
        return Description(inputs=setting, batch_key=setting.get("group", ""), **self.description)

    def fingerprint(self):
        return self.name

    def evaluate(self, settings, *, seed, measures=None):
        self.calls.append(list(settings))
        names = ["a", "b"] if measures is None else measures
        return [
            Evaluation(measures=dict.fromkeys(names, setting["x"] + seed), method="recorder")
            for setting in settings
        ]


@pytest.fixture
def recorder():
    return Recorder
