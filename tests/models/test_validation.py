import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.validation import Count, NonNegativeOrInfinite, Positive, Rate, check_value
from robustline.studies.definition.schema import ProcedureTable, StudyFile, checked
from robustline.studies.errors import StudyError


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (np.int64(3), Count, 3),
        (np.float32(0.5), Positive, 0.5),
        (Fraction(1, 2), Positive, 0.5),
        (math.inf, NonNegativeOrInfinite, math.inf),
        (None, Positive | None, None),
    ],
)
def test_a_checked_value_comes_back_as_a_python_number(value, kind, expected):
    found = check_value("x", value, kind)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("value", "kind", "rule"),
    [
        (0, Count, "greater than or equal to 1"),
        (1.5, Count, "a whole number"),
        (2.0, Count, "a valid integer"),
        (True, Count, "a valid integer"),
        ("1", Positive | None, "a number"),
        (math.inf, Positive, "a finite number"),
        (math.nan, NonNegativeOrInfinite, "greater than or equal to 0"),
        (1e31, Rate, "less than or equal to 1e+30"),
    ],
)
def test_a_refusal_gives_the_name_the_value_and_the_rule(value, kind, rule):
    with pytest.raises(ModelError) as caught:
        check_value("jobs", value, kind)
    assert str(caught.value) == f"jobs is {value!r}, but it should be {rule}."
    assert caught.value.key == "jobs"


def test_the_key_of_an_error_survives_pickling():
    error = pickle.loads(pickle.dumps(ModelError("Too long.", key="mttr[2]")))
    assert (str(error), error.key) == ("Too long.", "mttr[2]")
    assert ModelError("No key.").key is None


@pytest.mark.parametrize(
    ("values", "key", "message"),
    [
        ({"design": {"iner": "L8"}}, "design.iner", "Did you mean 'inner'?"),
        ({"procedure": {}}, "procedure.target", "is missing"),
        ({"design": 3}, "design", "should be a table"),
        ({"design": {"columns": {"A": "x"}}}, "design.columns.A", "is 'x'"),
        ({"model": {"command": []}}, "model.command", "at least 1 item, not 0."),
    ],
)
def test_mistakes_in_a_study_carry_their_dotted_key(values, key, message):
    with pytest.raises(StudyError) as caught:
        checked(StudyFile, values)
    assert caught.value.key == key
    assert key in str(caught.value)
    assert message in str(caught.value)


def test_a_study_accepts_the_costs_that_design_buffers_does():
    for max_cost in (0, math.inf):
        table = checked(ProcedureTable, {"target": 1, "cost_factor": 0, "max_cost": max_cost})
        assert (table.cost_factor, table.max_cost) == (0, max_cost)


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("validation", {"numba"}), ("columns", {"numba", "pydantic"}), ("picture", {"numba"})],
)
def test_declarations_load_no_heavy_library(module, heavy):
    code = f"import sys, robustline.models.{module}; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
