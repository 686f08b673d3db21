"""Long work: it says how long it will take, stops when it is cancelled, and is timed fairly."""

import logging
import re
import threading
import time

import pytest

from robustline import studies
from robustline.models import find_model
from robustline.studies import CancelledError, Workers
from robustline.studies.running import managed
from robustline.studies.running.estimates import TimeLeft

HOURS_OF_WORK = {
    "transfer_line": {"process_time": [1] * 50, "buffers": 3, "parts": 10**9},
    "conwip_line": {
        "process_time": [1] * 9,
        "cards": 20,
        "order_rate": 0.5,
        "backorder_limit": 3,
        "parts": 10**9,
    },
    "pallet_loop": {"down_probability": [0.1] * 90, "buffers": 3, "pallets": 99, "slots": 10**9},
    "inspection_loop": {"service_rate": [1] * 9, "pallets": 9, "parts": 10**9},
}
GRID = {"control": {"a": [1, 2, 3], "b": [1, 2, 3]}, "responses": {"y": "larger"}}


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.WARNING, "robustline")
    return lambda: [text for text in caplog.messages if "will take" in text]


@pytest.fixture
def clock(monkeypatch):
    """Lets a model pretend that time has passed."""
    passed, real = [], time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: real() + sum(passed))
    return passed.append


@pytest.mark.parametrize("kind", HOURS_OF_WORK)
def test_evaluate_gives_an_estimate_and_cancelling_leaves_no_simulation_running(kind, said, bench):
    model = {"kind": kind, "method": "simulation", **HOURS_OF_WORK[kind]}
    before, cancel = set(threading.enumerate()), threading.Event()
    cancel.is_set = lambda: bool(set(threading.enumerate()) - before)
    with pytest.raises(CancelledError):
        studies.evaluate({"model": model}, cancel=cancel)
    bench.wait_until(lambda: not cancel.is_set())
    (estimate,) = said()
    assert estimate.startswith("The next evaluation will take roughly")


def test_the_estimate_shares_the_work_among_the_jobs_and_leaves_out_what_is_saved(
    bench, recorder, said, monkeypatch
):
    monkeypatch.setattr("robustline.studies.running.workers.dispatch.usable_cores", lambda: 4)
    model = recorder(seconds=3_600, compiled=True)
    for count in (1, 13, 13):
        with managed(model, folder=bench.out, jobs=2) as running:
            running.evaluate([{"x": x} for x in range(count)], seed=1)
    assert said() == [
        "The next evaluation will take roughly 60 minutes.",
        "The next 12 evaluations will take roughly 6 hours.",
    ]


def test_the_estimate_of_a_run_covers_all_its_repeats(recorder, said):
    model = recorder(seconds=60)
    study = {"control": {"x": [1, 2]}, "design": {"repeats": 90}, "responses": {"y": "larger"}}
    studies.run(study | {"analysis": {"confirm": False}}, model)
    assert said() == ["The next 180 evaluations will take roughly 3 hours."]


def test_a_users_model_is_timed_and_the_estimate_is_corrected_when_it_slows_down(said, clock):
    def model(a, b):
        calls.append(a)
        clock(4 if len(calls) <= 90 else 400)
        return a + b

    calls = []
    studies.run(GRID | {"design": {"repeats": 20}, "analysis": {"confirm": False}}, model)
    assert said()[0] == "The next 177 evaluations will take roughly 12 minutes."
    assert said()[2:] == ["The next 86 evaluations will take roughly 10 hours."]


def test_jobs_that_finish_together_give_one_estimate(said, clock):
    estimate = TimeLeft()
    estimate.begin([None] * 40, jobs=8)
    for _ in range(5):
        clock(3_600)
        for _ in range(8):
            clock(15)
            estimate.advance([None])
    assert said()[0] == "The next 39 evaluations will take roughly 4 hours."
    assert len(said()) == 1


def test_a_slow_sweep_gives_an_estimate(said, clock):
    studies.sweep("rework-sweep", workers=Workers(progress=lambda done, total: clock(30)))
    steps, minutes = re.fullmatch(r"The next (\d+) steps .* (\d+) minutes.", said()[0]).groups()
    assert int(steps) / 2 <= int(minutes) <= 1.1 * int(steps)


def test_quick_work_says_nothing(said):
    studies.run(GRID, lambda a, b: a + b)
    studies.evaluate("pallet-example")
    assert said() == []


def test_the_command_line_shows_the_estimate_before_it_starts(cli, write, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(find_model("inspection_loop"), "evaluate", interrupted)
    study = """
        [model]
        kind = "inspection_loop"
        method = "simulation"
        service_rate = [1, 1, 1, 1, 1, 1, 1, 1, 1]
        parts = 1_000_000_000
        [control]
        pallets = [8, 9]
        [responses]
        throughput = "larger"
        """
    done = cli("run", write("long.toml", study), "--json")
    assert (done.status, done.out) == (1, "")
    assert done.err.count("evaluations will take roughly") == 1


def test_a_worker_notices_compiling_if_the_model_imports_numba_only_when_it_is_called(bench):
    script = """
import sys
from robustline.studies.running.workers.processes import _reporting_compilation
from types import SimpleNamespace

with _reporting_compilation(SimpleNamespace(send=print)):
    print({"numba", "pandas"} & set(sys.modules))
    import numba
    numba.njit(lambda: 1)()
"""
    said = bench.python("-c", script).communicate()[0].split()
    assert (said[:2], said[-1]) == (["set()", "compiling"], "compiled")


def test_the_time_limit_leaves_out_compiling_but_nothing_else(bench):
    model = bench.model(
        """
        import time
        import numba
        from numba.extending import overload

        def helper(x): ...

        @overload(helper)
        def slow_to_compile(x):
            time.sleep(1.5)
            return lambda x: x

        @numba.njit
        def kernel(x):
            return helper(x)

        def f(x):
            value = kernel(x)
            time.sleep(600 * (x == 2))
            return value
        """
    )
    with managed(model, timeout=1) as running:
        quick, stuck = running.evaluate([{"x": 1}, {"x": 2}], seed=1)
    assert quick.value("y") == 1
    assert "time limit of 1 s" in stuck.cause
