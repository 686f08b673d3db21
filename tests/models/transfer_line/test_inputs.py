import math

import pytest

from robustline.models import ModelError
from robustline.models.transfer_line import TransferLine, apportion


def places(stations, total, rule, shape="ramp"):
    model = TransferLine(stations=stations, process_time=1, rule_shape=shape)
    return model.line({"total_buffer": total, "buffer_rule": rule}).places


@pytest.mark.parametrize(
    ("total", "rule", "shape", "expected"),
    [
        (24, "increasing", "ramp", (1, 2, 3, 5, 6, 7)),
        (24, "decreasing", "ramp", (7, 6, 5, 3, 2, 1)),
        (48, "peak", "ramp", (1, 8, 15, 15, 8, 1)),
        (6, "valley", "ramp", (3, 1, 2)),
        (174, "peak", "quadratic", (13, 26, 48, 48, 26, 13)),
        (45, "peak", "quadratic", (1, 3, 5, 8, 12, 8, 5, 2, 1)),
        (6, "increasing", "quadratic", (1, 1, 1, 1, 1, 1)),
        (9, "uniform", "ramp", (1, 2, 2, 2, 1, 1)),
        (5, "valley", "ramp", (3, 2)),
        (0, "peak", "ramp", (0, 0, 0)),
    ],
)
def test_shapes(total, rule, shape, expected):
    assert places(len(expected) + 1, total, rule, shape) == expected


def test_two_rules_favour_the_buffers_beside_slow_repairs_and_low_availability():
    model = TransferLine(process_time=1, failure_rate=0.1, repair_rate=[0.1, 0.1, 0.3])
    assert model.line({"total_buffer": 30, "buffer_rule": "repair"}).places == (20, 10)
    assert model.line({"total_buffer": 45, "buffer_rule": "availability"}).places == (25, 20)


def test_float_error_does_not_break_a_tie():
    assert apportion(3, [0.1 + 0.2, 0.3][::-1]) == (2, 1)
    with pytest.raises(ModelError, match="weight above 0"):
        apportion(3, [0, 0])


def test_mean_times_say_the_same_as_rates_and_replace_them(validation):
    by_times = validation.solve(mtbf=[1 / 0.03, 25, 1 / 0.03], mttr=[20, 1 / 0.06, 20])
    assert by_times.value("throughput") == pytest.approx(validation.solve().value("throughput"))


@pytest.mark.parametrize(
    "never", [{}, {"mtbf": math.inf}, {"mtbf": 5, "mttr": 0}, {"failure_rate": 0, "repair_rate": 0}]
)
def test_ways_to_say_that_no_time_is_lost(never):
    result = TransferLine(stations=2, process_time=1, buffers=0, **never).solve()
    assert result.value("throughput") == pytest.approx(2 / 3)


def test_a_rule_replaces_fixed_buffers_and_both_are_reported(validation):
    inputs = validation.describe({"total_buffer": 7, "buffer_rule": "increasing"}).inputs
    assert (inputs["buffers"], inputs["total_buffer"]) == ((1, 6), 7)


@pytest.mark.parametrize("method", ["exact", "decomposition", "simulation"])
def test_every_method_names_the_bottleneck(validation, method):
    details = validation.solve(method=method, names=["saw", "mill", "pack"]).details
    assert (details["bottleneck"], details["bottleneck_name"]) == (2, "mill")
    assert details["bottleneck_rate"] == pytest.approx(0.6)
    assert validation.solve(method=method, failure_rate=0).details["equally_slow"] == (2, 3)


def test_a_variation_that_has_no_effect_is_pointed_out(validation):
    assert "process_cv has no effect" in validation.solve(process_cv=0.3).warnings[0]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"buffers": None}, "no buffer sizes"),
        ({"buffers": 3, "total_buffer": 6}, "buffers and total_buffer are both"),
        ({"mtbf": 3, "failure_rate": 1}, "failure_rate and mtbf are both"),
        ({"total_buffer": 1}, "each of the 2 buffers"),
        ({"buffers": 600_000}, "1,200,000 places"),
        ({"buffers": [1, -1]}, "buffers of buffer 2"),
        ({"mtbf": math.nan}, "mtbf of station 1"),
        ({"repair_rate[2]": 0}, "failures at station 2, but no repairs"),
        ({"process_time": 1e-300}, "another unit of time"),
        ({"processing": "gamma"}, "needs process_cv"),
        ({"method": "exact", "processing": "constant"}, "'decomposition' or 'simulation'"),
        ({"method": "decomposition", "repair": "constant"}, "exponential repair times"),
        ({"method": "exact", "buffers": 1_000}, r"states.*'decomposition' or 'simulation'"),
        ({"method": "simulation", "failure_rate": 1e6}, "too often to simulate"),
    ],
)
def test_refusals(validation, setting, message):
    with pytest.raises(ModelError, match=message):
        validation.solve(**setting)


def test_repairs_without_failures_are_pointed_out():
    line = TransferLine(process_time=[1, 1], buffers=1, mttr=10)
    assert "no failure_rate or mtbf" in line.solve().warnings[0]
    assert not line.solve(failure_rate=0).warnings


def test_a_failure_rate_too_small_to_divide_by_counts_as_none():
    line = TransferLine(stations=3, process_time=1, buffers=3, repair_rate=0.1)
    tiny, none = (line.solve(failure_rate=rate).value("throughput") for rate in (1e-320, 0))
    assert tiny == pytest.approx(none)


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ({"mttr": [1, 1e13, 1]}, "mttr[2]"),
        ({"repair_rate": [1, 1, 0]}, "repair_rate[3]"),
        ({"processing": "gamma"}, "process_cv"),
        ({"total_buffer": 1}, "total_buffer"),
    ],
)
def test_checks_across_inputs_name_the_one_to_change(validation, setting, key):
    with pytest.raises(ModelError) as caught:
        validation.solve(**setting)
    assert caught.value.key == key
