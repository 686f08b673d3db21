import os
import random
import threading
from collections import Counter

import pytest

from robustline.models import Description, Failure, ModelError, find_model
from robustline.models.function import FunctionEvaluator
from robustline.studies.errors import StudyError
from robustline.studies.running import managed


def levels(count, **others):
    return [{"x": x, **others} for x in range(count)]


def test_equal_settings_are_evaluated_once_and_all_count_as_progress(recorder):
    model, seen = recorder(), []
    with managed(model, progress=lambda *counts: seen.append(counts)) as running:
        outcomes = running.evaluate([{"x": 1, "z": 0}, {"x": 2}, {"z": 0, "x": 1}], seed=10)
        assert running.evaluate([], seed=1) == []
    assert [outcome.value("a") for outcome in outcomes] == [11, 12, 11]
    assert len(model.calls) == running.evaluated == 2
    assert seen == [(0, 3), (2, 3), (3, 3), (0, 0)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_settings_that_share_work_reach_the_model_together(recorder, jobs):
    model = recorder(seconds=0.05, compiled=True)
    settings = [{"x": x, "group": group} for x in range(64) for group in "abc"]
    with managed(model, jobs=jobs) as running:
        outcomes = running.evaluate(settings, seed=0)
    assert [outcome.value("a") for outcome in outcomes] == [s["x"] for s in settings]
    assert [len(call) for call in model.calls] == [32] * 6
    assert all(len({setting["group"] for setting in call}) == 1 for call in model.calls)


def test_a_small_batch_of_compiled_work_is_split_among_threads(recorder):
    model, meeting = recorder(seconds=0.05, compiled=True), threading.Barrier(2, timeout=60)
    evaluate = model.evaluate
    model.evaluate = lambda *given, **options: (meeting.wait(), evaluate(*given, **options))[1]
    with managed(model, jobs=2) as running:
        running.evaluate(levels(18, group="a"), seed=0)
    assert [len(call) for call in model.calls] == [9, 9]


def test_cheap_settings_are_evaluated_in_one_call(recorder):
    model = recorder(seconds=1e-5, compiled=True)
    with managed(model) as running:
        running.evaluate(levels(50), seed=0)
    assert model.calls == [levels(50)]


def test_costly_settings_are_noticed_after_a_long_run_of_cheap_ones(bench, recorder):
    model = recorder()
    model.describe = lambda s: Description(inputs=s, seconds=1e-5 if s["x"] < 1_000 else 1.0)
    with managed(model, folder=bench.out) as running:
        outcomes = running.evaluate(levels(1_100), seed=0)
    assert [outcome.value("a") for outcome in outcomes] == list(range(1_100))
    assert set(range(1_000, 1_100)) == {setting["x"] for setting in bench.saved()}
    with managed(model, folder=bench.out) as running:
        running.evaluate(levels(1_000), seed=0)
        running.evaluate([{"x": 2_000}], seed=0)
    assert bench.saved()[-1]["x"] == 2_000


def test_an_evaluator_that_raises_loses_only_the_setting_at_fault(recorder):
    with managed(recorder(seconds=1e-5, compiled=True)) as running:
        good, bad = running.evaluate([{"x": 1}, {"x": "text"}], seed=1)
    assert good.value("a") == 2
    assert bad.cause.startswith("TypeError")


def test_failures_are_retried_but_refusals_are_not():
    calls = Counter()

    def flaky(x):
        calls[x] += 1
        if x < 0:
            raise ModelError("x is negative.")
        return 1 if calls[x] > x else None

    with managed(FunctionEvaluator(flaky), retries=2) as running:
        outcomes = running.evaluate([{"x": x} for x in (-1, 0, 2, 3)], seed=1)
    assert [isinstance(outcome, Failure) for outcome in outcomes] == [True, False, False, True]
    assert calls == {-1: 1, 0: 1, 2: 3, 3: 3}
    assert running.evaluated == 4


def test_a_closure_gives_the_same_numbers_in_processes():
    scale = 3
    model = FunctionEvaluator(lambda x, seed: scale * x + random.Random(seed).random())
    with managed(model, jobs=2) as running:
        for seed in (1, 2):
            assert running.evaluate(levels(500), seed=seed) == model.evaluate(
                levels(500), seed=seed
            )


def test_processes_serve_many_batches_and_end_with_the_block(bench):
    with managed(FunctionEvaluator(lambda x: os.getpid()), jobs=2) as running:
        ids = {o.value("y") for seed in range(20) for o in running.evaluate(levels(4), seed=seed)}
    assert len(ids) <= 2
    assert os.getpid() not in ids
    bench.wait_for_end_of(ids)


def test_a_model_that_cannot_be_sent_is_explained():
    lock = threading.Lock()
    model = FunctionEvaluator(lambda x: int(lock.locked()))
    with managed(model, jobs=2) as running, pytest.raises(StudyError, match="cannot be sent"):
        running.evaluate(levels(2), seed=1)


@pytest.mark.parametrize(
    ("crash", "cause"),
    [
        ("os._exit(7)", "exit status 7"),
        ("os._exit(0)", "exit status 0"),
        pytest.param(
            "os.kill(os.getpid(), 9)",
            "SIGKILL",
            marks=pytest.mark.skipif(os.name == "nt", reason="needs signals"),
        ),
        ("time.sleep(600)", "time limit of 1 s"),
    ],
)
def test_a_crash_or_a_hang_costs_only_its_own_evaluation(bench, crash, cause):
    model = bench.model(f"import os, time\ndef f(x): return {crash} if x == 150 else x")
    with managed(model, timeout=1 if "sleep" in crash else None) as running:
        outcomes = running.evaluate(levels(300), seed=1)
    assert cause in outcomes.pop(150).cause
    assert [outcome.value("y") for outcome in outcomes] == [x for x in range(300) if x != 150]


def test_a_slow_evaluation_does_not_hold_back_those_before_it(bench):
    model = bench.model(
        """
        import os, time
        def f(x):
            while x == 150 and not os.path.exists("go"):
                time.sleep(0.01)
            return x
        """
    )

    def progress(done, total):
        if done == 150:
            assert len(bench.saved()) == 150
            bench.write("go", "")

    with managed(model, folder=bench.out, progress=progress, timeout=60) as running:
        assert running.evaluate(levels(300), seed=1)[150].value("y") == 150


def test_the_wrapper_still_works_after_an_interrupted_batch(bench):
    interruptions = [KeyboardInterrupt]

    def progress(done, total):
        if done and interruptions:
            raise interruptions.pop()

    model = bench.model("def f(x): return x")
    with managed(model, folder=bench.out, jobs=2, progress=progress) as running:
        with pytest.raises(KeyboardInterrupt):
            running.evaluate(levels(200), seed=1)
        assert running.evaluate(levels(200), seed=1) == model.evaluate(levels(200), seed=1)
    assert running.reused > 0
    assert running.evaluated == 200


@pytest.mark.parametrize(
    "options",
    [
        {"jobs": 0},
        {"jobs": 10**6},
        {"jobs": 1.5},
        {"retries": -1},
        {"timeout": 0},
        {"timeout": "1"},
    ],
)
def test_impossible_options_are_refused(recorder, options):
    with pytest.raises(StudyError, match=next(iter(options))), managed(recorder(), **options):
        pass


PLUG_IN = """
    from robustline.models import Evaluation, Evaluator

    class Oven(Evaluator):
        def __init__(self, offset):
            self.offset = offset

        def fingerprint(self):
            return f"oven {self.offset}"

        def evaluate(self, settings, *, seed, measures=None):
            print("heating")
            return [Evaluation(measures={"y": s["x"] + self.offset}, method="") for s in settings]
    """


def test_a_model_from_an_entry_point_is_run_and_stored(bench, monkeypatch, capfd):
    bench.write("oven_plug_in.py", PLUG_IN)
    bench.write("oven-1.dist-info/METADATA", "Name: oven\nVersion: 1\n")
    bench.write(
        "oven-1.dist-info/entry_points.txt", "[robustline.models]\noven = oven_plug_in:Oven"
    )
    monkeypatch.syspath_prepend(bench.folder)
    for jobs, count in [(1, 2), (2, 4)]:
        with managed(find_model("oven")(offset=10), folder=bench.out, jobs=jobs) as running:
            outcomes = running.evaluate(levels(count), seed=1)
    assert [outcome.value("y") for outcome in outcomes] == [10, 11, 12, 13]
    assert (running.evaluated, running.reused) == (2, 2)
    assert capfd.readouterr().out == "heating\n" * 2  # Those in workers go to standard error.


def test_the_command_line_keeps_what_a_plug_in_prints_out_of_its_json(bench):
    bench.write("oven_plug_in.py", PLUG_IN + "\n    import atexit; atexit.register(print, 'bye')")
    bench.write("oven-1.dist-info/METADATA", "Name: oven\nVersion: 1\n")
    bench.write(
        "oven-1.dist-info/entry_points.txt", "[robustline.models]\noven = oven_plug_in:Oven"
    )
    bench.write("study.toml", '[model]\nkind = "oven"\noffset = 10')
    assert bench.run("evaluate", "study.toml", "--set", "x=2")["measures"] == {"y": 12}
