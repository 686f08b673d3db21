import math
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest

from robustline.models import Failure, ModelError
from robustline.models.function import FunctionEvaluator


def outcome_of(result, measures=None):
    return FunctionEvaluator(lambda: result).evaluate([{}], seed=1, measures=measures)[0]


def area(width, height=2.0):
    return width * height


def test_settings_override_fixed_inputs_and_defaults():
    evaluator = FunctionEvaluator(area, fixed={"width": 3}, measure="area")
    outcomes = evaluator.evaluate([{}, {"width": 5}, {"height": 7}], seed=1)
    assert [outcome.measures for outcome in outcomes] == [{"area": 6}, {"area": 10}, {"area": 21}]
    assert evaluator.describe({}).inputs == {"width": 3, "height": 2.0}
    assert list(evaluator.input_names) == ["width", "height"]


def test_only_a_function_with_a_seed_is_random():
    plain, seeded = FunctionEvaluator(lambda **inputs: 1), FunctionEvaluator(lambda seed: seed)
    assert (plain.describe({}).exact, plain.describe({}).random) == (True, False)
    assert (seeded.describe({}).exact, seeded.describe({}).random) == (False, True)
    assert plain.evaluate([{}], seed=1)[0].exact
    assert not seeded.evaluate([{}], seed=1)[0].exact
    assert plain.input_names is None


def test_seeds_fit_32_bits_and_stay_apart():
    evaluator = FunctionEvaluator(lambda seed: seed)
    seeds = [7, 2**32 - 1, 2**32, 2**32 + 7, 2**33 + 7, 2**63 - 1]
    given = [evaluator.evaluate([{}], seed=seed)[0].value("y") for seed in seeds]
    assert given[:2] == seeds[:2]
    assert max(given) < 2**32
    assert len(set(given)) == len(seeds)


@pytest.mark.parametrize(
    ("setting", "message"),
    [({"widht": 1}, "no parameter 'widht'. Did you mean 'width'"), ({}, "needs 'width'")],
)
def test_a_setting_that_the_signature_cannot_take_is_refused(setting, message):
    evaluator = FunctionEvaluator(area)
    with pytest.raises(ModelError, match=message):
        evaluator.describe(setting)
    assert evaluator.evaluate([setting], seed=1)[0].refused


def test_callables_need_named_parameters():
    assert FunctionEvaluator(partial(area, 4)).evaluate([{}], seed=1)[0].value("y") == 8
    with pytest.raises(ModelError, match="by name"):
        FunctionEvaluator(math.sqrt)


def test_a_numbered_key_changes_one_item_and_lists_are_never_shared():
    def last_first(times):
        times.reverse()
        return times[0]

    evaluator = FunctionEvaluator(last_first, fixed={"times": [1, 2, 3]})
    *good, bad = evaluator.evaluate([{}, {}, {"times[3]": 9}, {"times[4]": 9}], seed=1)
    assert [outcome.value("y") for outcome in good] == [3, 3, 9]
    assert bad == Failure("times[4]: the values of times count from 1 to 3.", refused=True)


@pytest.mark.parametrize("result", [2, np.float32(2), np.int64(2), np.array(2.0), Fraction(2)])
def test_any_real_number_is_a_measure(result):
    assert outcome_of(result).measures == {"y": 2.0}


def test_mappings_may_hold_one_value_a_station():
    assert outcome_of({"busy": np.array([0.5, 1])}).measures == {"busy": (0.5, 1.0)}
    assert outcome_of({"busy[2]": 0.5}, ["busy"]).value("busy[2]") == 0.5
    assert outcome_of(pd.Series({"a": 1, "b": 2})).measures == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    "value",
    [math.nan, -math.inf, True, np.True_, "1.5", None, 1j, 10**400, [1, math.nan], [], [[1]]],
    ids=lambda value: repr(value)[:12],
)
def test_what_is_not_a_finite_number_never_becomes_a_reading(value):
    assert isinstance(outcome_of(value), Failure)
    assert "'a' is" in outcome_of({"a": value, "b": 1}).cause
    assert "'a' is" in outcome_of({"a": value, "b": 1}, ["a"]).cause
    assert outcome_of({"a": value, "b": 1}, ["b"]).measures == {"b": 1}


def test_a_missing_measure_is_named():
    assert "no measure 'cots'. Did you mean 'cost'?" in outcome_of({"cost": 1}, ["cots"]).cause
    assert outcome_of({}) == Failure("The model gave no measures.")


def test_an_exception_fails_alone_and_names_the_users_line():
    def model(x):
        return Fraction(1, x)

    bad, good = FunctionEvaluator(model).evaluate([{"x": 0}, {"x": 2}], seed=1)
    line = model.__code__.co_firstlineno + 1
    assert bad == Failure(f"ZeroDivisionError: Fraction(1, 0) (test_function.py, line {line})")
    assert good.value("y") == 0.5


def test_exiting_is_a_failure_and_a_model_error_is_a_refusal():
    def model(leave):
        if leave:
            sys.exit(0)
        raise ModelError("The gap is too small.")

    left, refused = FunctionEvaluator(model).evaluate([{"leave": 1}, {"leave": 0}], seed=1)
    assert left.cause.startswith("SystemExit: 0")
    assert refused == Failure("The gap is too small.", refused=True)
