import math
from decimal import Decimal

import numpy as np
import pytest

from robustline.models import Failure, ModelError
from robustline.models.evaluator import Wrapper
from robustline.models.transfer_line import TransferLine, design_buffers
from robustline.models.transfer_line.buffer_design.first_total import (
    equation_11,
    equation_12,
    per_cycle,
)
from robustline.studies.running import managed


@pytest.fixture
def three():
    return TransferLine(process_time=[1, 1.1, 0.9], mtbf=100, mttr=10, names=["a", "mill", "c"])


def test_equation_11_on_the_worked_example(seven):
    stations = seven.line().machines
    chances, repair = per_cycle(stations)
    expected = [0.0072, 0.0084, 0.00945, 0.0116, 0.010275, 0.0069, 0.007875]
    assert (chances, repair) == (pytest.approx(expected), pytest.approx(0.0229, abs=5e-5))
    assert equation_11(stations, 0.5) == pytest.approx(260.7, abs=0.05)
    assert (equation_11(stations, 0.2), equation_11(stations, 0.81)) == (0, None)


def test_equation_12_recovers_the_buffers_of_an_exact_reliable_line():
    model = TransferLine(stations=3, process_time=2, buffers=3)
    found = equation_12(model.line().machines, model.solve().value("throughput"))
    assert found == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("first_total", [None, 0, 60])
def test_the_design_has_the_fewest_places_that_reach_the_target(three, first_total):
    design = design_buffers(
        three, target=0.65, cost_factor=50, cost_exponent=0.8, first_total=first_total
    )
    least = next(b for b in range(2, 99) if three.solve(total_buffer=b).value("throughput") >= 0.65)
    assert (design.reached, design.total, sum(design.buffers)) == (True, least, least)
    assert design.cost == pytest.approx(50 * least**0.8)
    assert design.evaluation.exact
    guess = max(design.equation_11, design.equation_12) if first_total is None else first_total
    assert design.steps[0].total == design.first_total == guess


def test_a_simulated_design_is_confirmed_afresh_with_its_whole_interval(seven):
    model = TransferLine(**seven.fixed, processing="constant", precision=0.004)
    design = design_buffers(model, target=0.5, first_total=174)
    assert design.steps[0].buffers == (13, 26, 48, 48, 26, 13)
    assert design.equation_12 is None
    assert 114 <= design.total <= 128
    last = design.steps[-1]
    assert last.confirming
    assert last.throughput - last.half_width >= 0.5
    assert design.evaluation != model.solve(buffers=design.buffers)


def test_steps_by_decomposition_are_confirmed_exactly(three):
    model = TransferLine(**three.fixed, method="decomposition")
    design = design_buffers(model, target=0.7, buffer_rule="increasing")
    assert design.evaluation.exact
    assert design.evaluation.value("throughput") >= 0.7
    assert design.buffers[0] < design.buffers[1]


def test_a_budget_that_is_too_small_gives_the_nearest_miss(three):
    design = design_buffers(three, target=0.75, cost_factor=10, max_cost=105)
    assert (design.reached, design.total) == (False, 10)
    assert "Raise max_cost" in design.warnings[0]


def test_an_easy_target_needs_no_buffers(three):
    assert design_buffers(three, target=0.1).buffers == (0, 0)
    assert design_buffers(TransferLine(stations=1, process_time=2), target=0.5).total == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 0.83}, r"station 2 \(mill\) makes only 0.826446"),
        ({"target": math.nan}, "target is nan"),
        ({"target": "0.5"}, "target is '0.5'"),
        ({"target": Decimal("0.5")}, "an int or a float"),
        ({"max_cost": -1}, "max_cost is -1, but it should be greater than or equal to 0"),
        ({"cost_exponent": 1.5}, "at most 1"),
        ({"first_total": 2.5}, "whole number"),
        ({"buffer_rule": "pyramid"}, "buffer_rule is 'pyramid'"),
    ],
)
def test_refusals(three, options, message):
    with pytest.raises(ModelError, match=message):
        design_buffers(three, **{"target": 0.5} | options)


def test_the_seed_may_be_a_numpy_integer():
    line = TransferLine(stations=2, process_time=1)
    assert design_buffers(line, target=0.79, seed=np.int64(2)).total == 2


@pytest.mark.parametrize(
    "options",
    [
        {"cost_factor": 0},
        {"max_cost": math.inf},
        {"max_cost": 0},
        {"max_cost": 10**400},
        {"target": np.float32(0.5), "cost_factor": np.int64(2), "first_total": np.int32(4)},
    ],
)
def test_the_ends_of_the_ranges_and_numpy_numbers_are_accepted(three, options):
    assert design_buffers(three, **{"target": 0.5} | options).steps


def test_a_stand_in_makes_every_evaluation_and_changes_no_number(three, tmp_path):
    model = TransferLine(**three.fixed, processing="constant", precision=0.01)
    direct = design_buffers(model, target=0.7)
    for reused in (False, True):
        with managed(model, folder=tmp_path, jobs=2) as evaluator:
            assert design_buffers(model, target=0.7, evaluator=evaluator) == direct
        assert evaluator.evaluated + evaluator.reused == len(direct.steps)
        assert (evaluator.evaluated == 0) == reused


def test_a_failure_of_the_stand_in_ends_the_design(three):
    class TimingOut(Wrapper):
        def evaluate(self, settings, *, seed, measures=None):
            return [Failure("It timed out.")]

    with pytest.raises(ModelError, match="timed out"):
        design_buffers(three, target=0.5, evaluator=TimingOut(three))
