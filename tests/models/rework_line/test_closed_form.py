import json

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.rework_line import ReworkLine

POLICIES = {"policy1": "every", "policy2": "last", "policy3": [5]}


@pytest.mark.parametrize(
    ("accounting", "plan", "size", "cost"),
    [
        ("physical", "every", 16, 4.426622),
        ("physical", "last", 13, 5.662413),
        ("physical", [5], 14, 5.109779),
        ("published", "every", 13, 4.954884),
        ("published", "last", 11, 6.040752),
        ("published", [10, 5], 13, 5.275440),
    ],
)
def test_table_1_at_the_best_batch_size(example, accounting, plan, size, cost):
    model = ReworkLine(**example, accounting=accounting, inspect_after=plan)
    result = model.solve()
    assert result.value("unit_cost") == pytest.approx(cost, abs=1e-6)
    assert result.details["batch_size"] == model.describe({}).inputs["batch_size"] == size
    assert result.exact
    assert model.solve(**model.describe({}).inputs) == result


def test_every_row_of_tables_2_to_4_under_both_accountings(example, reference):
    tables = json.loads((reference / "models/rework_line.json").read_text(encoding="utf-8"))
    names = {"IC": "inspection_cost", "PC": "production_cost", "beta": "defect_rate"}
    rows = [*tables["table2"], *tables["table3"], *tables["table4"]]
    assert len(rows) == 24
    for row in rows:
        model = ReworkLine(**example | {names[k]: v for k, v in row["changed_inputs"].items()})
        for policy, plan in POLICIES.items():
            size, physical = row[policy]["Q"]["printed"], row[policy]["physical"]
            published = model.solve(inspect_after=plan, batch_size=size, accounting="published")
            assert published.value("unit_cost") == pytest.approx(row[policy]["TCP"]["recomputed"])
            ours = model.solve(inspect_after=plan)
            assert ours.details["batch_size"] == physical["Q"]
            assert ours.value("unit_cost") == pytest.approx(physical["TCP"])


def test_the_parts_of_a_small_line_worked_by_hand():
    result = ReworkLine(
        batch_size=10,
        setup_cost=[3, 5],
        production_rate=[1, 2],
        rework_rate=[2, 4],
        production_cost=[4, 8],
        inspection_speed=[5, 10],
        inspection_cost=[100, 20],
        holding_input=[1, 2],
        holding_rework=[3, 4],
        holding_output=[5, 6],
        defect_rate=[0.5, 0],
    ).solve()
    # Unit-hours times their price, for ten units of which five are reworked.
    first_pass = 50 * (1 + 5) + 25 * 2 + 12.5 * (4 + 6)
    rework = 6.25 * (3 + 5) + 3.125 * (4 + 6) + 5 * 3.75 * 6
    parts = {
        "unit_setup_cost": 0.8,
        "unit_production_cost": (12.5 * 4 + 6.25 * 8) / 10,
        "unit_inspection_cost": 2,
        "unit_holding_cost": (first_pass + rework) / 10,
    }
    assert dict(result.measures) == pytest.approx(parts | {"unit_cost": sum(parts.values())})
    assert list(result.details["breakdown"]["unit_cost"].values()) == pytest.approx(
        [*parts.values()]
    )


@pytest.mark.parametrize("seed", range(20))
def test_no_neighbour_beats_the_best_batch_size(seed, random_line):
    model = ReworkLine(**random_line(seed, 4), inspect_after=[2])
    best = model.solve()
    for size in np.maximum(1, best.details["batch_size"] + np.array([-1, 1])):
        assert model.solve(batch_size=size).value("unit_cost") >= best.value("unit_cost")


def test_the_best_batch_size_is_not_always_the_nearest(example):
    # Holding is 0.075 a unit, so the continuous optimum is 1.45; but 2 costs less than 1.
    model = ReworkLine(**example | {"defect_rate": 0, "setup_cost": 0.0075 * 1.45**2})
    assert model.solve().details["batch_size"] == 2


def test_without_defects_all_plans_hold_the_same_stock(example):
    model = ReworkLine(**example | {"defect_rate": 0}, batch_size=1)
    for plan in POLICIES.values():
        assert model.solve(inspect_after=plan).value("unit_holding_cost") == pytest.approx(0.075)


def test_sure_defects_make_everything_twice(example):
    result = ReworkLine(**example).solve(defect_rate=1)
    assert result.value("unit_production_cost") == pytest.approx(100 / 60 + 100 / 75)


def test_free_setups_give_batches_of_one(example):
    assert ReworkLine(**example).solve(setup_cost=0).details["batch_size"] == 1


def test_free_stock_has_no_best_batch_size_but_has_a_cost(example):
    model = ReworkLine(**example | {f"holding_{kind}": 0 for kind in ("input", "rework", "output")})
    with pytest.raises(ModelError, match="batch_size has no best value"):
        model.solve()
    assert model.solve(batch_size=5).value("unit_holding_cost") == 0


@pytest.mark.parametrize("plan", [[5], 5, (10, 5, 5), {5}, np.array([5.0])])
def test_a_plan_may_be_written_in_many_ways(example, plan):
    assert ReworkLine(**example).solve(inspect_after=plan).details["inspect_after"] == (5, 10)


def test_an_inspection_that_cannot_keep_up_is_reported(example):
    model = ReworkLine(**example, **{"inspection_speed[3]": 30})
    assert "station 3" in model.solve(inspect_after=[3]).warnings[0]
    assert not model.solve(inspect_after=[4]).warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"defect_rate[4]": 1.1}, "defect_rate of station 4 is 1.1"),
        ({"rework_rate[2]": 0}, "rework_rate of station 2 is 0"),
        ({"holding_input[1]": -1}, "holding_input of station 1 is -1"),
        ({"setup_cost": [1, 2]}, "setup_cost has 2 value"),
        ({"batch_size": 0}, "batch_size is 0"),
        ({"batch_size": 2.5}, "batch_size is 2.5"),
        ({"batch_size": True}, "batch_size is True"),
        ({"inspect_after": [11]}, "inspect_after names stage 11"),
        ({"inspect_after": [0, 3]}, "inspect_after names stage 0"),
        ({"inspect_after": "all"}, "inspect_after is 'all'"),
        ({"inspect_after": [2, 4], "accounting": "published"}, "defined only for"),
        ({"accounting": "paper"}, "accounting is 'paper'"),
    ],
)
def test_impossible_input_is_refused(example, changes, message):
    with pytest.raises(ModelError, match=message):
        ReworkLine(**example).solve(**changes)
