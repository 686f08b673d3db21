"""A search inside another program: cancelling it, and running two at once."""

import logging
import sqlite3
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import pytest

from robustline.models import find_model
from robustline.models.evaluator import Wrapper
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search
from robustline.optimize.strategies.choice import STRATEGIES

SQUARE = {"a": {"from": -2.0, "to": 2.0}, "b": {"from": -1.0, "to": 3.0}}
BOWL = {"vary": SQUARE, "minimize": "y", "subject_to": ["y >= 0.5"], "trials": 30}
SIMULATED = {"Pilot", "Selection", "Confirmation", "Profiles"}


class StopRequestedError(RuntimeError):
    pass


class Watched(Wrapper):
    """Calls `before` ahead of every batch."""

    def __init__(self, inner, before):
        super().__init__(inner)
        self.before = before

    def evaluate(self, settings, **options):
        self.before()
        return self.inner.evaluate(settings, **options)


def bowl(a, b):
    return (a - 1) ** 2 + (b - 2) ** 2


def noisy(n, seed):
    return n + np.random.default_rng(seed).normal()


def line(stations, method):
    inputs = {"failure_rate": 0.02, "repair_rate": 0.1, "method": method}
    return find_model("transfer_line")(process_time=[1.3, *[1.0] * (stations - 1)], **inputs)


@pytest.fixture
def cases(quick, bundled, short_runs):
    """By strategy: a model, the options of a short search, and the stages that it reaches."""
    split = {"vary": {"buffers": {"total": 6}}, "maximize": "throughput", "trials": 8}
    long_split = split | {"vary": {"buffers": {"total": 210}}, "precision": 0.02, "trials": 24}
    rework, _ = bundled("rework-plan")
    plans = {"batch_size": {"from": 12, "to": 18}, "inspect_after": "any"}
    return {
        "exhaustive": (
            FunctionEvaluator(noisy),
            {"vary": {"n": [1, 2, 3]}, "maximize": "y"},
            {"Search", "Confirmation"},
        ),
        "surrogate": (FunctionEvaluator(bowl), BOWL | {"trials": 10}, {"Search"}),
        "transfers": (
            line(7, "simulation"),
            long_split,
            {"Approximation", "Short runs", "Long runs", *SIMULATED},
        ),
        "grid": (quick(bowl), BOWL, {"Search"}),
        "optuna": (FunctionEvaluator(bowl), BOWL, {"Search"}),
        "optuna_refined": (FunctionEvaluator(bowl), BOWL, {"Search"}),
        "dynamic_programme": (line(3, "decomposition"), split, {"Search", "Exact confirmation"}),
        # `auto` evaluates the model's own answer while it is still choosing a strategy.
        "auto": (rework, {"vary": plans, "minimize": "unit_cost"}, {"Search"}),
    }


@pytest.fixture
def connections(monkeypatch):
    """Every SQLite connection that is opened during the test."""
    opened, connect = [], sqlite3.connect

    def recording_connect(*args, **options):
        opened.append(connect(*args, **options))
        return opened[-1]

    monkeypatch.setattr(sqlite3, "connect", recording_connect)
    return opened


def stage_of_each_batch(model, options):
    labels, stages = [], []
    watched = Watched(model, lambda: stages.append(labels[-1].partition(" (")[0]))
    search(watched, progress=labels.append, **options)
    return stages


def cancel_in_batch(number, model, options):
    batches = []

    def before():
        batches.append(None)
        if len(batches) > number:
            raise StopRequestedError

    with pytest.raises(StopRequestedError):
        search(Watched(model, before), **options)
    assert len(batches) == number + 1


def cancel_from_progress(stage, model, options):
    labels = []

    def progress(label):
        labels.append(label)
        if label == stage:
            raise StopRequestedError

    with pytest.raises(StopRequestedError):
        search(model, progress=progress, **options)
    assert labels.index(stage) == len(labels) - 1


@pytest.mark.parametrize(
    "strategy", [*(strategy.name for strategy in STRATEGIES), "dynamic_programme", "auto"]
)
def test_a_search_can_be_cancelled_at_every_stage(cases, connections, tmp_path, strategy):
    model, options, expected_stages = cases[strategy]
    options = options | {"strategy": strategy, "storage": tmp_path / "optuna.db"}
    threads = threading.enumerate()
    stages = stage_of_each_batch(model, options)
    assert set(stages) == expected_stages
    # With continuous inputs, the batch in the middle is asked for by one of SciPy's solvers.
    for number in {*map(stages.index, stages), len(stages) // 2, len(stages) - 1}:
        cancel_in_batch(number, model, options)
    for stage in expected_stages:
        cancel_from_progress(stage, model, options)
    assert threading.enumerate() == threads
    assert bool(connections) == strategy.startswith(("optuna", "surrogate"))
    for connection in connections:
        with pytest.raises(sqlite3.ProgrammingError, match="closed"):
            connection.execute("SELECT 1")


def test_a_cancelled_search_saves_the_trials_that_it_finished(recorded, tmp_path):
    model, file = recorded(bowl), tmp_path / "optuna.db"
    options = {"vary": SQUARE, "minimize": "y", "strategy": "optuna", "storage": file}
    cancel_in_batch(3, model, options)
    study = optuna.load_study(study_name="robustline", storage=f"sqlite:///{file}")
    assert len(study.trials) == len(model.settings) > 0


def host_state():
    return {
        "verbosity": optuna.logging.get_verbosity(),
        "warnings": list(warnings.filters),
        "numpy errors": np.geterr(),
        "numpy printing": np.get_printoptions(),
        "numpy generator": repr(np.random.get_state()),  # noqa: NPY002
        "streams": (sys.stdout, sys.stderr),
        "path": list(sys.path),
    }


@pytest.fixture
def optuna_log(caplog):
    """Optuna's logger does not pass its records on to the root logger, where pytest listens."""
    logger = logging.getLogger("optuna")
    logger.addHandler(caplog.handler)
    with caplog.at_level(logging.INFO, "optuna"), caplog.at_level(logging.CRITICAL, "alembic"):
        caplog.handler.setLevel(logging.INFO)
        yield caplog
    logger.removeHandler(caplog.handler)


def test_two_searches_at_once_disturb_neither_each_other_nor_the_host(optuna_log, capsys, tmp_path):
    def run(seed, before=lambda: None):
        model = Watched(FunctionEvaluator(bowl), before)
        result = search(model, seed=seed, storage=tmp_path / "optuna.db", **BOWL)
        return dict(result.best), result.evaluations, result.warnings

    def run_after_meeting(seed):
        first_batch = [True]

        def meet():
            if first_batch:
                first_batch.clear()
                started.wait()
                resumed.wait()

        return run(seed, meet)

    alone = [run(seed) for seed in (1, 2)]
    started, resumed = threading.Barrier(3, timeout=30), threading.Barrier(3, timeout=30)
    before = host_state()
    with ThreadPoolExecutor(2) as pool:
        together = pool.map(run_after_meeting, (1, 2))
        started.wait()
        during = host_state()
        optuna.create_study(study_name="of the host")
        resumed.wait()
        assert list(together) == alone
    assert before == during == host_state()
    assert logging.getLogger("alembic").level == logging.CRITICAL
    assert set(optuna_log.messages) == {"A new study created in memory with name: of the host"}
    assert capsys.readouterr().out == ""
