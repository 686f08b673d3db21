import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.rework_line import ReworkLine, compare_policies


def test_the_table_has_each_policy_at_each_value(example):
    table = compare_policies(ReworkLine(**example), input="inspection_cost", values=[20, 1]).table
    assert list(table) == ["value", "policy", "batch_size", "inspect_after", "unit_cost"]
    assert table.value.tolist() == [20] * 4 + [1] * 4
    assert table.policy.tolist() == ["Policy 1", "Policy 2", "Policy 3", "Best plan"] * 2
    assert table.iloc[2, 2:].tolist() == [14, (5, 10), pytest.approx(5.320890)]
    assert table.iloc[3, 2:].tolist() == [15, (2, 4, 6, 8, 10), pytest.approx(5.139374)]


@pytest.mark.parametrize(
    ("changes", "name", "expected"),
    [
        ({}, "inspection_cost", [(16.371027, 1, 3), (25.715813, 1, 2), (100.474107, 3, 2)]),
        (
            {"accounting": "published"},
            "inspection_cost",
            [(8.212525, 1, 3), (22.717374, 1, 2), (138.756166, 3, 2)],
        ),
        ({"inspection_cost": 20}, "production_cost", [(6.112196, 2, 1), (13.908300, 3, 1)]),
    ],
)
def test_break_even_points_are_found_between_the_values(example, changes, name, expected):
    found = compare_policies(ReworkLine(**example | changes), input=name, values=[1, 200])
    assert found.break_even.to_numpy().tolist() == [
        [pytest.approx(value), f"Policy {below}", f"Policy {above}"]
        for value, below, above in expected
    ]


@pytest.mark.parametrize("name", ["defect_rate", "defect_rate[3]"])
def test_policies_cost_the_same_at_their_break_even(example, name):
    model = ReworkLine(**example | {"inspection_cost": 20})
    points = compare_policies(model, input=name, values=np.linspace(0, 1, 3)).break_even
    assert len(points)
    for value, below, above in points.itertuples(index=False):
        table = compare_policies(model, input=name, values=[value]).table.set_index("policy")
        assert table.unit_cost[below] == pytest.approx(table.unit_cost[above], rel=1e-9)


def test_the_batch_size_can_be_swept(example):
    model = ReworkLine(**example | {"inspection_cost": 20})
    found = compare_policies(model, input="batch_size", values=[1, 50])
    assert found.table.batch_size.tolist() == [1] * 4 + [50] * 4
    costs = [model.solve(batch_size=1, inspect_after=plan).measures for plan in ("every", [5])]
    gap = {name: costs[0][name] - costs[1][name] for name in costs[0]}
    crossing = 1 - gap["unit_cost"] / gap["unit_holding_cost"]
    assert found.break_even.iloc[-1].tolist() == [pytest.approx(crossing), "Policy 3", "Policy 1"]


def test_policies_that_always_tie_never_break_even(example):
    model = ReworkLine(**example | {"defect_rate": 0, "inspection_cost": 0})
    assert compare_policies(model, input="setup_cost", values=[1, 9]).break_even.empty


def test_one_stage_has_no_policy_3(example):
    found = compare_policies(
        ReworkLine(**example | {"stations": 1}), input="setup_cost", values=[1]
    )
    assert found.table.policy.tolist() == ["Policy 1", "Policy 2", "Best plan"]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("inspection_costs", [1], "Did you mean 'inspection_cost'"),
        ("accounting", [1], "not an input that can be swept"),
        ("defect_rate", [], "has 0 values"),
        ("defect_rate", ["low"], "holds 'low'"),
        ("defect_rate", [0.5, 2], "defect_rate of station 1 is 2"),
    ],
)
def test_a_bad_sweep_is_refused(example, name, values, message):
    with pytest.raises(ModelError, match=message):
        compare_policies(ReworkLine(**example), input=name, values=values)


def test_progress_rises_to_its_total_and_changes_nothing(example):
    model, calls = ReworkLine(**example), []
    sweep = {"input": "inspection_cost", "values": [1, 200]}
    found = compare_policies(model, **sweep, progress=lambda *call: calls.append(call))
    done, totals = zip(*calls, strict=True)
    assert list(done) == sorted(done)
    assert (done[0], set(totals)) == (0, {done[-1]})
    assert found.break_even.equals(compare_policies(model, **sweep).break_even)


def test_progress_can_cancel_the_search_for_break_even_points(example):
    searching = []

    def cancel(done, total):
        if done == total - 1:
            searching.append(done)
        if len(searching) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        compare_policies(
            ReworkLine(**example), input="inspection_cost", values=[1, 200], progress=cancel
        )
