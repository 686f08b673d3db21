import json
import os
import pickle
import shutil
import sys

import pytest

from robustline.studies.errors import StudyError
from robustline.studies.running import PythonFile, load_function, managed


def test_siblings_and_packages_are_imported_without_leaving_a_trace(bench):
    bench.write("helper.py", "A = 1")
    bench.write("parts/__init__.py", "from .inner import B")
    bench.write("parts/inner.py", "from . import deep\nB = deep.B")
    bench.write("parts/deep.py", "B = 20")
    bench.write("loose/late.py", "C = 300")
    bench.write(
        "model.py",
        """
        import helper, parts
        def f():
            from loose.late import C
            return helper.A + parts.B + C
        """,
    )
    before = (list(sys.path), list(sys.meta_path), os.listdir())  # noqa: PTH208
    assert load_function("model.py:f", bench.folder)() == 321
    assert not {"model", "helper", "parts", "loose"} & sys.modules.keys()
    assert before == (sys.path, sys.meta_path, os.listdir())  # noqa: PTH208
    assert not list(bench.folder.rglob("__pycache__"))


@pytest.mark.parametrize("name", ["json", "models", "numpy", "random", "my model.v2"])
def test_the_name_of_the_file_does_no_harm(bench, name):
    bench.write(
        f"{name}.py",
        """
        from __future__ import annotations
        import dataclasses, json, numpy
        @dataclasses.dataclass
        class Part:
            size: int
        def f(part=Part(3)):
            return numpy.sum(json.loads("[1, 2]")) * part.size
        """,
    )
    with managed(PythonFile(f"{name}.py:f", folder=bench.folder)) as evaluator:
        assert evaluator.evaluate([{}], seed=1)[0].value("y") == 9
    assert sys.modules["json"] is json


def test_two_studies_keep_their_own_helpers(bench):
    for number in (1, 2):
        bench.write(f"{number}/helper.py", f"A = {number}")
        bench.write(f"{number}/model.py", "def f():\n    import helper\n    return helper.A")
    functions = [load_function("model.py:f", bench.folder / name) for name in "12"]
    assert [function() for function in functions * 2] == [1, 2, 1, 2]


def test_a_quick_edit_is_seen_and_a_loaded_function_is_not_changed_by_it(bench):
    bench.write("helper.py", "A = 1")
    bench.write("model.py", "def f():\n    import helper\n    return helper.A")
    old = load_function("model.py:f", bench.folder)
    bench.write("helper.py", "A = 2")
    assert (old(), load_function("model.py:f", bench.folder)()) == (1, 2)


def test_a_function_travels_with_its_sources(bench):
    bench.write("study/helper.py", "A = 5")
    bench.write("study/model.py", "from helper import A\ndef f(): return A")
    packed = pickle.dumps(load_function("model.py:f", bench.folder / "study"))
    shutil.rmtree(bench.folder / "study")
    assert pickle.loads(packed)() == 5


def test_data_files_are_found_from_the_studys_folder(bench):
    bench.write("rate.txt", "4")
    model = bench.model("from pathlib import Path\nf = lambda: int(Path('rate.txt').read_text())")
    assert model.evaluate([{}], seed=1)[0].value("y") == 4


@pytest.mark.parametrize(
    ("reference", "source", "message"),
    [
        ("model.py", "", "file.py:function"),
        ("modle.py:f", "", "Did you mean 'model.py'"),
        ("model.py:cots", "def cost(): ...", "no function 'cots'. Did you mean 'cost'"),
        ("model.py:f", "f = 3", "no function 'f'"),
        ("model.py:f", "\ndef f(:", "model.py, line 2 is not valid Python"),
        ("model.py:f", "\nimport not_there", r"No module named 'not_there' \(model.py, line 2\)"),
        ("model.py:f", "raise SystemExit(0)", "SystemExit"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_explained(bench, reference, source, message):
    bench.write("model.py", source)
    with pytest.raises(StudyError, match=message):
        load_function(reference, bench.folder)


@pytest.mark.parametrize(
    ("edited", "matters"),
    [
        ("study/model.py", True),
        ("study/helper.py", True),
        ("study/deeper.py", True),
        ("study/by_name.py", True),
        ("study/data/rates.csv", True),
        ("elsewhere/shared_code.py", True),
        ("study/plots.py", False),
    ],
)
def test_the_fingerprint_covers_what_the_results_depend_on(bench, monkeypatch, edited, matters):
    files = {
        "study/model.py": "def f():\n    import helper, shared_code",
        "study/helper.py": "import importlib, deeper\nimportlib.import_module('by_name')",
    }
    others = ["deeper.py", "by_name.py", "data/rates.csv", "plots.py"]
    for name in [*files, *(f"study/{name}" for name in others), "elsewhere/shared_code.py"]:
        bench.write(name, files.get(name, ""))
    monkeypatch.syspath_prepend(bench.folder / "elsewhere")

    def fingerprint(**options):
        folder = bench.folder / "study"
        return PythonFile("model.py:f", folder=folder, depends=["data"], **options).fingerprint()

    before = fingerprint()
    assert len({before, fingerprint(fixed={"a": 1}), fingerprint(measure="z")}) == 3
    bench.write(edited, files.get(edited, "") + "\nA = 1")
    assert (fingerprint() != before) == matters


def test_moving_the_study_keeps_its_fingerprint(bench):
    for name in "ab":
        bench.write(f"{name}/model.py", "def f(): return 1")
        bench.write(f"{name}/data.csv", "1")
    models = [PythonFile("model.py:f", folder=bench.folder / n, depends=["data.csv"]) for n in "ab"]
    assert models[0].fingerprint() == models[1].fingerprint()


def test_a_missing_dependency_is_refused(bench):
    with pytest.raises(StudyError, match=r"depends names 'rates\.csv'"):
        bench.model("def f(): return 1", depends=["rates.csv"])


def test_nothing_printed_reaches_standard_output(bench, capfd):
    model = bench.model(
        """
        import os, sys
        print("importing")
        def f():
            print("printed")
            print("around", file=sys.__stdout__)
            os.write(1, b"raw")
            os.system("echo child")
            return 1
        """
    )
    with managed(model) as evaluator:
        assert evaluator.evaluate([{}], seed=1) == model.evaluate([{}], seed=1)
    output, errors = capfd.readouterr()
    assert output == ""
    assert [errors.count(word) for word in ("importing", "printed", "raw", "child")] == [2] * 4


def test_an_exception_keeps_its_type_and_its_line(bench):
    model = bench.model(
        """
        from robustline.models import ModelError
        class Odd(Exception):
            def __init__(self, a, b):
                super().__init__(f"{a} and {b}")
        def f(x):
            if x == 1:
                raise ModelError("too small")
            if x == 2:
                raise Odd("this", "that")
            return 1 / x
        """
    )
    refused, odd, broken, good = model.evaluate([{"x": x} for x in (1, 2, 0, 4)], seed=1)
    assert (refused.cause, refused.refused) == ("too small", True)
    assert odd.cause.endswith("Odd: this and that (model.py, line 10)")
    assert broken.cause == "ZeroDivisionError: division by zero (model.py, line 11)"
    assert good.value("y") == 0.25


def test_a_crash_costs_one_call_and_never_the_caller(bench):
    model = bench.model("import os\ndef f(x): return x or os._exit(3)")
    crashed, good = model.evaluate([{"x": 0}, {"x": 2}], seed=1)
    assert "exit status 3" in crashed.cause
    assert good.value("y") == 2
    with pytest.raises(StudyError, match=r"model\.py cannot be imported.*exit status 4"):
        bench.model("import os\nos._exit(4)")


def test_defaults_and_results_of_the_users_own_classes_arrive(bench):
    bench.write(
        "model.py",
        """
        import dataclasses
        @dataclasses.dataclass
        class Part:
            size: int
        def f(times=(1, 2), part=Part(3)):
            return Part(part.size * sum(times))
        """,
    )
    assert load_function("model.py:f", bench.folder)().size == 9
    model = PythonFile("model.py:f", folder=bench.folder)
    assert model.describe({"times[2]": 5}).inputs["times"] == [1, 5]
    assert "model" not in sys.modules


def test_the_process_of_a_function_ends_with_it(bench):
    bench.write("model.py", "import os\ndef f(): return os.getpid()")
    process_id = load_function("model.py:f", bench.folder)()
    bench.wait_for_end_of([process_id])


def test_a_refusal_of_the_users_own_class_and_an_unwanted_measure_do_no_harm(bench):
    model = bench.model(
        """
        import collections, pathlib
        from robustline.models import ModelError
        Times = collections.namedtuple("Times", "first second")
        class TooSmall(ModelError):
            def __init__(self, a, b):
                super().__init__(f"{a} < {b}")
        def f(x, times=Times(1, 2), place=pathlib.Path("x")):
            if x < 2:
                raise TooSmall(x, 2)
            return {"y": sum(times), "log": (line for line in ())}
        """
    )
    refused, good = model.evaluate([{"x": 1}, {"x": 2, "times[2]": 5}], seed=1, measures=["y"])
    assert (refused.cause, refused.refused, good.value("y")) == ("1 < 2", True, 6)
    assert pickle.loads(pickle.dumps(model)).describe({"x": 2}).inputs["place"].name == "x"
    with pytest.raises(ValueError, match="1 < 2"):
        load_function("model.py:f", bench.folder)(1)


def test_a_function_sees_the_callers_environment_as_it_is_now(bench, monkeypatch):
    bench.write("model.py", "import os\ndef f(): return os.environ.get('OVEN')")
    function = load_function("model.py:f", bench.folder)
    with monkeypatch.context() as patch:
        patch.setenv("OVEN", "hot")
        assert function() == "hot"
    assert function() is None


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_forks_of_the_caller_get_their_own_answers_and_hold_nothing_up(bench):
    bench.write("model.py", "def f(x): return x * x")
    bench.write(
        "host.py",
        """
        import multiprocessing, pathlib
        from robustline.studies.running import load_function
        f = load_function("model.py:f", pathlib.Path())
        def square(x):
            return f(x)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map(square, range(40), chunksize=1) == [x * x for x in range(40)]
            assert f(3) == 9
            assert f.close() == 0
            del f
        """,
    )
    host = bench.python("host.py")
    _, errors = host.communicate(timeout=60)
    assert host.returncode == 0, errors
