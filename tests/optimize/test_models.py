"""Searches on the production models, against published optima and brute force."""

from itertools import combinations, product

import numpy as np
import pytest

from robustline.models import Evaluation, find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search


def test_inspection_profit_avoids_the_local_maximum(bundled):
    _, result = bundled("inspection-profit", {"inspection_rate": [1, 0, 1]})
    assert result.best == {"inspection_rate": (0, 1, 0)}
    assert result.objective == pytest.approx(1.339946, abs=1e-6)
    assert result.gains["value"][0] == pytest.approx(1.187954, abs=1e-6)
    assert len(result.breakdown) > 1
    assert result.breakdown["value"].sum() == pytest.approx(result.objective)


@pytest.mark.parametrize("method", ["auto", "aggregation"])
def test_inspection_throughput_at_the_required_quality_is_reported_exactly(bundled, method):
    _, result = bundled("inspection-quality", {"method": method})
    assert result.objective == pytest.approx(0.645916, abs=6e-7)
    assert result.measures["aoq"] <= 0.15
    assert (result.method, result.proven) == ("exact", False)


@pytest.mark.parametrize(
    ("name", "size", "plan", "cost"),
    [("rework-plan", 16, (3, 5, 7, 8), 4.665047), ("rework-paper", 15, (2, 4, 6, 8, 10), 5.139374)],
)
def test_rework_optima_come_from_the_shortest_path(bundled, name, size, plan, cost):
    _, result = bundled(name)
    assert result.best == {"batch_size": size, "inspect_after": plan}
    assert result.objective == pytest.approx(cost, abs=1e-6)
    assert (result.strategy, result.proven) == ("shortest_path", True)


def test_a_shortcut_that_breaks_a_constraint_is_not_used(bundled):
    vary = {"batch_size": {"from": 12, "to": 18}, "inspect_after": "any"}
    _, result = bundled("rework-plan", vary=vary, subject_to=["count(inspect_after) <= 2"])
    assert result.best == {"batch_size": 16, "inspect_after": (5, 8)}
    assert result.objective == pytest.approx(4.835467, abs=1e-6)


@pytest.mark.parametrize("name", ["pallets-1", "pallets-2"])
@pytest.mark.parametrize("method", ["auto", "closed_form"])
def test_both_pallet_examples_give_six(bundled, name, method):
    _, result = bundled(name, {"method": method})
    assert (result.best, result.method) == ({"pallets": 6}, "exact")
    assert result.proven == (method == "auto")


def test_conwip_by_approximation_still_ends_at_the_exact_optimum(bundled):
    vary = {"cards": {"from": 8, "to": 12}, "backorder_limit": {"from": 0, "to": 3}}
    model, enumerated = bundled("conwip", vary=vary)
    _, approximated = bundled("conwip", {"method": "decomposition"}, vary=vary)
    costs = {}
    for cards, limit in product(range(8, 13), range(4)):
        m = model.solve(cards=cards, backorder_limit=limit).measures
        if m["fill_rate"] >= 0.9:
            costs[cards, limit] = (
                2 * m["stock"] + 9 * m["backorders"] + 40 - 40 * m["service_level"]
            )
    for result in (enumerated, approximated):
        assert tuple(result.best.values()) == min(costs, key=costs.get)
        assert result.objective == pytest.approx(min(costs.values()))


def test_the_least_buffer_space_really_reaches_the_target(bundled, short_runs):
    model, result = bundled("buffers-least-constant", trials=150, precision=0.003)
    assert sum(result.best["buffers"]) <= 119
    assert result.half_widths["throughput"] <= 0.0015
    setting = {**result.best, "method": "simulation", "precision": 0.001}
    (again,) = model.evaluate([setting], seed=2024, measures=["throughput"])
    assert again.value("throughput") + again.half_widths["throughput"] >= 0.5


def test_the_best_split_of_a_balanced_line_is_flat(bundled, short_runs):
    _, result = bundled("buffers-split", trials=80, precision=0.004)
    even = result.gains.set_index("against").loc["even split"]
    assert abs(even["gain"]) < 0.0006
    assert result.objective == pytest.approx(0.5365, abs=0.004)
    assert result.flat
    assert "The optimum is flat: the even split" in result.flatness


def test_an_unbalanced_line_clearly_beats_the_even_split(bundled):
    _, result = bundled("buffers-unbalanced", trials=80, precision=0.004)
    even = result.gains.set_index("against").loc["even split"]
    assert even["percent"] > 5
    assert even["gain"] > 10 * even["half_width"]
    assert not result.flat


def transfer_line(rng):
    times, failures = rng.uniform(0.7, 1.3, 3), rng.uniform(0.01, 0.05, 3)
    inputs = {"process_time": times, "failure_rate": failures, "repair_rate": 0.1}
    splits = [{"buffers": b} for b in product(range(7), repeat=2) if sum(b) <= 6]
    return inputs, {"buffers": {"max_total": 6}}, splits, {"throughput": 100, "stock": -1.5}


def inspection_loop(rng):
    inputs = {"service_rate": rng.uniform(1, 2, 2), "defect_rate": rng.uniform(0.05, 0.3, 2)}
    vary = {"pallets": {"from": 1, "to": 5}, "inspection_rate": {"from": 0, "to": 1, "step": 0.5}}
    grid = product(range(1, 6), product((0, 0.5, 1), repeat=2))
    settings = [{"pallets": count, "inspection_rate": rates} for count, rates in grid]
    return inputs, vary, settings, {"throughput": 5, "aoq": -2, "lead_time": -0.3}


def rework_line(rng):
    rates = ("production_rate", "rework_rate")
    costs = ("setup_cost", "production_cost", "inspection_cost")
    holding = ("holding_input", "holding_rework", "holding_output")
    inputs = {"inspection_speed": 200, "defect_rate": rng.uniform(0, 0.2, 5)}
    for names, low, high in ((rates, 40, 90), (costs, 1, 20), (holding, 0.3, 0.9)):
        inputs |= {name: rng.uniform(low, high, 5) for name in names}
    plans = [(*some, 5) for count in range(3) for some in combinations(range(1, 5), count)]
    settings = [{"batch_size": q, "inspect_after": plan} for q in range(20, 36) for plan in plans]
    vary = {"batch_size": {"from": 20, "to": 35}, "inspect_after": {"max_count": 3}}
    return inputs | {"method": "closed_form"}, vary, settings, {"unit_cost": -1}


def conwip_line(rng):
    inputs = {"order_rate": 0.8, "process_time": rng.uniform(0.4, 0.9, 2), "cv": 1.0}
    vary = {"cards": {"from": 1, "to": 6}, "backorder_limit": {"from": 0, "to": 3}}
    settings = [{"cards": k, "backorder_limit": b} for k in range(1, 7) for b in range(4)]
    return inputs, vary, settings, {"stock": -2, "backorders": -9, "service_level": 40}


def pallet_loop(rng):
    inputs = {"down_probability": rng.uniform(0.05, 0.3, 3), "defect_rate": rng.uniform(0, 0.1, 3)}
    vary = {"pallets": {"from": 2, "to": 7}, "buffers": {"total": 6, "min": 1}}
    splits = [b for b in product(range(1, 5), repeat=3) if sum(b) == 6]
    settings = [{"pallets": count, "buffers": b} for count in range(2, 8) for b in splits]
    return inputs, vary, settings, {"throughput": 1}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    "make", [transfer_line, inspection_loop, rework_line, conwip_line, pallet_loop]
)
def test_auto_and_local_search_equal_brute_force(make, seed):
    inputs, vary, settings, weights = make(np.random.default_rng(seed))
    kind = find_model(make.__name__)
    outcomes = kind(**{"method": "exact"} | inputs).evaluate(settings, seed=1)
    best = max(
        sum(weight * outcome.value(name) for name, weight in weights.items())
        for outcome in outcomes
        if isinstance(outcome, Evaluation)
    )
    objective = " + ".join(f"{weight}*{name}" for name, weight in weights.items())
    result = search(kind(**inputs), vary=vary, maximize=objective)
    assert (result.objective, result.proven) == (pytest.approx(best), True)
    options = {"strategy": "optuna_refined", "trials": len(settings) * 3 // 4}
    assert search(
        kind(**inputs), vary=vary, maximize=objective, **options
    ).objective == pytest.approx(best, rel=2e-3)


def test_a_constrained_split_equals_brute_force():
    line = find_model("transfer_line")(
        process_time=[1, 1.2, 0.8, 1.1], failure_rate=0.02, repair_rate=0.1, method="decomposition"
    )
    approximate = FunctionEvaluator(lambda buffers: line.solve(buffers=buffers).measures)
    approximate.describe = line.describe
    options = {"minimize": "stock", "subject_to": ["throughput >= 0.5"]}
    vary = {"buffers": {"max_total": 16, "size": 3}}
    listed = search(approximate, vary=vary, strategy="exhaustive", **options)
    climbed = search(approximate, vary=vary, strategy="transfers", **options)
    assert listed.feasible
    assert climbed.best == listed.best
    assert climbed.evaluations < listed.evaluations / 2


def test_the_dynamic_programme_is_reported_as_it_is_and_not_improved_on(bundled):
    options = {"strategy": "dynamic_programme", "precision": 0.01}
    model, result = bundled("buffers-unbalanced", **options)
    free = {"buffers": range(70, 71)}
    (own,) = model.shortcuts({}, "throughput", maximize=True, free=free)
    assert result.best == {"buffers": tuple(own.setting["buffers"])}
    assert not result.proven


def test_a_candidate_beyond_the_method_asked_for_spoils_the_proof():
    line = find_model("transfer_line")(stations=3, process_time=1.0, method="exact")
    result = search(line, vary={"buffers": [[1, 1], [5000, 5000]]}, maximize="throughput")
    assert (result.best, result.proven) == ({"buffers": (1, 1)}, False)
