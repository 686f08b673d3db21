from itertools import combinations

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.rework_line import ReworkLine, best_plan


def enumerated(model, counts, sizes):
    """The least cost over every plan that the model accepts, at every one of the sizes."""
    stages = model.line().stations
    plans = [plan for n in counts for plan in combinations(range(1, stages), n - 1)]
    costs = []
    for outcome in model.evaluate([{"inspect_after": p, "batch_size": 1} for p in plans], seed=1):
        if hasattr(outcome, "measures"):
            _, setup, production, inspection, holding = outcome.measures.values()
            costs.append(min(setup / sizes + production + inspection + holding * sizes))
    return min(costs)


def test_the_unequal_line(unequal):
    for limits, stages, cost in [
        ({}, (3, 5, 7, 8), 4.665047),
        ({"min_inspections": 5}, (1, 3, 5, 7, 8), 4.695273),
        ({"min_inspections": 2, "max_inspections": 2}, (5, 8), 4.835467),
        ({"max_inspections": 1}, (8,), 5.217088),
        ({"min_inspections": 8}, tuple(range(1, 9)), 5.287939),
    ]:
        plan = best_plan(unequal, **limits)
        assert (plan.inspect_after, plan.unit_cost) == (stages, pytest.approx(cost, abs=1e-6))
    assert best_plan(unequal).batch_size == 16


@pytest.mark.parametrize("accounting", ["physical", "published"])
@pytest.mark.parametrize("seed", range(32))
def test_the_shortest_path_equals_enumeration(seed, accounting, random_line):
    stages = 1 + seed % 8
    model = ReworkLine(**random_line(seed, stages), accounting=accounting)
    for most in {stages, 1 + seed % 3}:
        expected = enumerated(model, range(1, most + 1), np.arange(1, 5000))
        assert best_plan(model, max_inspections=most).unit_cost == pytest.approx(
            expected, rel=1e-12
        )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("fixed", "free"),
    [
        ({}, {"batch_size": range(5, 400, 7), "inspect_after": range(2, 7, 3)}),
        ({}, {"batch_size": range(9, -5, -2), "inspect_after": range(99)}),
        ({"batch_size": 200}, {"inspect_after": range(1, 4)}),
    ],
)
def test_a_shortcut_is_the_best_within_its_ranges(seed, fixed, free, random_line):
    model = ReworkLine(**random_line(seed, 6))
    (shortcut,) = model.shortcuts(fixed, "unit_cost", maximize=False, free=free)
    result = model.solve(**fixed, **shortcut.setting)
    sizes = np.array([size for size in free.get("batch_size", [200]) if size > 0])
    counts = [count for count in free["inspect_after"] if count > 0]
    assert shortcut.proven
    assert result.details["batch_size"] in sizes
    assert len(shortcut.setting["inspect_after"]) in counts
    assert result.value("unit_cost") == pytest.approx(enumerated(model, counts, sizes), rel=1e-12)


@pytest.mark.parametrize(
    ("sizes", "best"), [(range(1, 99), 14), (range(1, 9), 8), (range(20, 30), 20)]
)
def test_a_shortcut_for_the_batch_size_keeps_the_plan(example, sizes, best):
    model = ReworkLine(**example, inspect_after=[5], batch_size=3)
    (shortcut,) = model.shortcuts({}, "unit_cost", maximize=False, free={"batch_size": sizes})
    assert shortcut.setting == {"batch_size": best}


@pytest.mark.parametrize(
    ("setting", "measure", "maximize", "free"),
    [
        ({}, "unit_cost", True, {"batch_size": range(1, 9)}),
        ({}, "unit_holding_cost", False, {"batch_size": range(1, 9)}),
        ({}, "unit_cost", False, {"batch_size": range(1, 9), "stations": range(1, 9)}),
        ({}, "unit_cost", False, {"batch_size": range(-3, 1)}),
        ({"accounting": "published"}, "unit_cost", False, {"inspect_after": range(3, 6)}),
    ],
)
def test_no_shortcut_is_offered_without_a_proof(example, setting, measure, maximize, free):
    assert not ReworkLine(**example).shortcuts(setting, measure, maximize=maximize, free=free)


def test_a_long_line_of_equal_stages_is_cut_evenly(example):
    model = ReworkLine(**example | {"stations": 200, "inspection_cost": 20})
    assert best_plan(model).inspect_after == tuple(range(2, 201, 2))
    assert best_plan(model, max_inspections=50).inspect_after == tuple(range(4, 201, 4))


def test_policy_3_needs_two_stages(example):
    with pytest.raises(ModelError, match="No plan has from 2 to 2 inspections"):
        best_plan(ReworkLine(**example | {"stations": 1}), min_inspections=2, max_inspections=2)
