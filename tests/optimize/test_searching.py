import math
import pickle

import pytest

from robustline.models import ModelError, find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import SearchError, search

TEN = {"n": {"from": 1, "to": 10}}


def shop(n=2, price=3.0, rule="fifo"):
    return {"stock": n, "late": 36 / n, "busy": [n / 10, 0.5]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimize": ()}, "something to maximize or minimize"),
        ({"minimize": 3}, "minimize: Give an expression"),
        ({"minimize": "stock +"}, r'minimize = "stock \+": Expected'),
        ({"maximize": "stock"}, "listed twice"),
        ({"minimize": "stock * rule"}, "'fifo', which is not a number"),
        ({"minimize": "mean(stock)"}, r"no \[noise\]"),
        ({"subject_to": ["late"]}, 'subject_to = "late": Expected a comparison'),
        ({"vary": {"prise": [1, 2]}}, "vary.prise: .* Did you mean 'price'"),
        ({"strategy": "optuma"}, "Did you mean 'optuna'"),
        ({"strategy": "transfers"}, "Transfers take"),
        ({"strategy": "exhaustive", "trials": 5}, "10 candidates, and at most 5"),
        ({"trials": 0}, "trials is 0"),
        ({"trials": 2.5}, "trials is 2.5"),
        ({"seconds": math.nan}, "seconds is nan"),
        ({"precision": 2}, "precision is 2"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(recorded, options, message):
    model = recorded(shop)
    with pytest.raises(SearchError, match=message):
        search(model, **{"vary": TEN, "minimize": "stock"} | options)
    assert not model.requests


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"vary": {}}, "vary"),
        ({"vary": {"n": {"from": 3, "to": 1}}}, "vary.n"),
        ({"minimize": 3}, "minimize"),
        ({"maximize": "stock +"}, "maximize"),
        ({"maximize": "stock"}, "minimize"),
        ({"minimize": "stok"}, "minimize"),
        ({"subject_to": ["late"]}, "subject_to"),
        ({"subject_to": ["mean(late) < 3"]}, "subject_to"),
        ({"subject_to": ["busy < 3"]}, "subject_to"),
        ({"strategy": "optuma"}, "strategy"),
        ({"strategy": "transfers"}, "strategy"),
        ({"strategy": "exhaustive", "trials": 5}, "strategy"),
        ({"strategy": "grid", "maximize": "late"}, "strategy"),
        ({"trials": 0}, "trials"),
        ({"seconds": True}, "seconds"),
        ({"precision": 2}, "precision"),
        ({"seed": None}, "seed"),
        ({"minimize": ()}, None),
    ],
)
def test_an_error_carries_the_key_at_fault(options, key):
    with pytest.raises(SearchError) as raised:
        search(FunctionEvaluator(shop), **{"vary": TEN, "minimize": "stock"} | options)
    assert raised.value.key == key
    assert pickle.loads(pickle.dumps(raised.value)).key == key


@pytest.mark.parametrize(
    ("objective", "message"), [("stok", "Did you mean 'stock'"), ("busy", "list of 2 values")]
)
def test_a_fault_that_only_a_run_can_show_costs_one_run(recorded, objective, message):
    model = recorded(shop)
    with pytest.raises(SearchError, match=message):
        search(model, vary=TEN, minimize=objective)
    assert len(model.settings) == 1


def test_a_name_that_is_both_input_and_measure_is_not_guessed_at():
    with pytest.raises(SearchError, match="both an input and a measure"):
        search(FunctionEvaluator(lambda x, y: x - y), vary={"x": [1], "y": [2]}, minimize="y")


def test_a_built_in_model_offers_its_nearest_name_and_names_what_it_lacks():
    loop = find_model("pallet_loop")
    vary = {"pallets": {"from": 2, "to": 5}}
    with pytest.raises(SearchError, match="Did you mean 'throughput'"):
        search(loop(buffers=[3, 3], down_probability=0.1), vary=vary, maximize="thruput")
    with pytest.raises(SearchError, match=r"refuses every candidate: down_probability"):
        search(loop(buffers=[3, 3], down_probability=7), vary=vary, maximize="throughput")


def test_the_tables_describe_the_winner():
    said = []
    options = {"minimize": "price*stock + 3*late - 1", "subject_to": ["0.65 <= busy[1]"]}
    result = search(FunctionEvaluator(shop), vary=TEN, progress=said.append, **options)
    assert (result.best, result.half_width, result.half_widths) == ({"n": 7}, 0, {})
    assert result.measures == {"stock": 7, "late": 36 / 7, "busy": (0.7, 0.5)}
    assert result.breakdown["term"].tolist() == ["price*stock", "3*late", "1"]
    assert result.breakdown["value"].tolist() == pytest.approx([21, 108 / 7, -1])
    assert result.constraints.values.tolist() == [["busy[1] >= 0.65", 0.7, 0.65, 0, True, True]]
    assert result.gains[["setting", "value", "feasible"]].values.tolist() == [["n = 2", 59, False]]
    assert result.gains["gain"][0] == pytest.approx(59 - result.objective)
    assert result.runners_up["n"].tolist()[:4] == [8, 9, 10, 6]
    assert result.history["objective"].iloc[-1] == result.objective
    assert result.profiles["objective"].tolist() == pytest.approx(
        [3 * n + 108 / n - 1 for n in range(1, 11)]
    )
    assert not result.flat
    assert said == ["Search"]


def test_a_flat_optimum_is_said_to_be_flat():
    result = search(FunctionEvaluator(lambda n: 1000 + (n - 5) ** 2), vary=TEN, minimize="y")
    assert result.flat
    assert "n from 3 to 7" in result.flatness


@pytest.mark.parametrize(("relation", "best"), [("<=", 3), ("<", 2), ("==", 3)])
def test_rounding_does_not_decide_a_constraint(relation, best):
    model = FunctionEvaluator(lambda n: 0.1 * n)
    result = search(model, vary=TEN, maximize="n", subject_to=[f"y {relation} 0.3"])
    assert result.best == {"n": best}


def test_where_nothing_is_feasible_the_nearest_miss_is_shown():
    result = search(FunctionEvaluator(shop), vary=TEN, minimize="stock", subject_to=["late <= 1"])
    assert (result.feasible, result.best) == (False, {"n": 10})
    assert "breaks late <= 1" in result.warnings[0]


def test_refusals_and_breakdowns_are_infeasible_and_only_breakdowns_spoil_the_proof():
    def model(n, fragile):
        if n > 8:
            raise ModelError("too many")
        return n / (not (fragile and n == 8))

    def run(fragile):
        evaluator = FunctionEvaluator(model, fixed={"fragile": fragile})
        return search(evaluator, vary=TEN, maximize="log(y - 1)")

    sound, broken = run(False), run(True)
    assert (sound.best, sound.proven, sound.failed) == ({"n": 8}, True, 0)
    assert sound.failures["count"].tolist() == [1, 2]
    assert (broken.best, broken.proven, broken.failed) == ({"n": 7}, False, 1)
    assert broken.failures["cause"][0].startswith("ZeroDivisionError")


@pytest.mark.parametrize("form", [[1, 2], {"from": 0.0, "to": 1.0}, {"total": 90, "size": 5}])
def test_a_model_that_always_fails_gives_an_empty_result(form):
    result = search(FunctionEvaluator(lambda x: 1 / 0), vary={"x": form}, minimize="y", trials=12)
    assert (result.feasible, result.best, result.failed > 0) == (False, {}, True)
    assert math.isnan(result.objective)
