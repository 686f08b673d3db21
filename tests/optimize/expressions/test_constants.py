import pytest

from robustline.models.function import FunctionEvaluator
from robustline.optimize import SearchError, search

MODEL = FunctionEvaluator(lambda x: {"output": sum(x)})
VARY = {"x": {"from": 0, "to": 2, "size": 2}}


def test_named_prices_give_the_terms_of_the_breakdown():
    result = search(
        MODEL,
        vary=VARY,
        maximize="price*output - sum(costs*x) - costs[2]",
        subject_to=["output <= most"],
        constants={"price": 5, "costs": [1, 4.5], "most": 3},
    )
    assert result.best == {"x": (2, 1)}
    terms = dict(zip(result.breakdown["term"], result.breakdown["value"], strict=True))
    assert terms == {"price*output": 15, "sum(costs*x)": -6.5, "costs[2]": -4.5}


@pytest.mark.parametrize(
    ("objective", "constants", "message", "key"),
    [
        ("output", {"x": 1}, "x is also an input", "constants.x"),
        ("output + sum(x)", {"output": 1}, "also an input or a measure", "constants.output"),
        ("output", {"price": "5 EUR"}, "not a finite number", "constants.price"),
        ("output", {"price": [1, float("nan")]}, "not a finite number", "constants.price"),
        ("output", {"price": []}, "not a finite number", "constants.price"),
        ("price[1]", {"price": 5}, "is one number", "maximize"),
        ("costs[3]", {"costs": [1, 2]}, "count from 1 to 2", "maximize"),
        ("sum(costs*x)", {"costs": [1, 2, 3]}, "different lengths: 2 and 3", "maximize"),
        ("sum([1, x]*x)", {}, "Expected a number", "maximize"),
    ],
)
def test_a_bad_constant_is_named(objective, constants, message, key):
    with pytest.raises(SearchError, match=message) as raised:
        search(MODEL, vary=VARY, maximize=objective, constants=constants)
    assert raised.value.key == key
