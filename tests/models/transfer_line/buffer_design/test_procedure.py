import math

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.transfer_line import TransferLine, design_buffers
from robustline.models.transfer_line.buffer_design.first_total import (
    equation_11,
    equation_12,
    per_cycle,
)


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
