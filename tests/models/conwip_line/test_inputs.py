import pytest

from robustline.models import ModelError
from robustline.models.conwip_line import ConwipLine

DEMAND = {"cards": 4, "backorder_limit": 2, "order_rate": 0.5}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order_sizes": [0.5, 0.4]}, "order_sizes adds up to 0.9"),
        ({"order_sizes": [1.5, -0.5]}, "order_sizes"),
        ({"order_sizes": []}, "order_sizes adds up to 0"),
        ({"order_sizes": 2}, "order_sizes"),
        ({"order_sizes": [1e-5] * 100_000}, "order_sizes has 100,000 values"),
        ({"cards": 0}, "cards"),
        ({"cards": 2.5}, "cards"),
        ({"backorder_limit": -1}, "backorder_limit"),
        ({"stations": 100, "backorder_limit": 10**5}, "cards and backorder_limit"),
        ({"order_rate": 0}, "order_rate"),
        ({"phase2_probability[2]": 1.1}, "phase2_probability of station 2"),
        ({"phase2_rate[3]": 0}, "station 3.*phase2_rate"),
        ({"phase2_rate": None}, "station 1.*phase2_rate"),
        ({"phase2_probability": None}, "without phase2_probability"),
        ({"phase1_rate": None}, "phase1_rate is not given"),
        ({"cv": 2}, "process_time is not given"),
        ({"process_time": 1, "phase1_rate": 2}, "phase1_rate and process_time are both given"),
    ],
)
def test_impossible_input_is_refused_by_name(line, changes, message):
    with pytest.raises(ModelError, match=message):
        line.solve(**changes)


@pytest.mark.parametrize("cv", [0.5**0.5, 0.8, 1, 1.01, 5])
def test_fitted_phases_have_the_mean_and_cv_asked_for(cv):
    (phases,) = ConwipLine(**DEMAND, process_time=[3], cv=cv).line().phases
    first, second, probability = phases
    mean = 1 / first + probability / second
    square = 2 / first**2 + 2 * probability / (first * second) + 2 * probability / second**2
    assert (mean, (square - mean**2) ** 0.5 / mean) == pytest.approx((3, cv))
    assert (phases.mean, phases.cv) == pytest.approx((3, cv))


def test_a_mean_alone_or_one_phase_alone_is_exponential(line):
    by_mean = line.solve(process_time=0.5)
    by_rate = line.solve(phase2_rate=0, phase2_probability=0)
    assert by_mean.measures == by_rate.measures
    assert line.describe({"process_time": 0.5}).inputs["cv"] == (1, 1, 1)


def test_sizes_that_never_occur_change_nothing(line):
    assert line.solve(order_sizes=[0.5, 0.5, 0, 0]).measures == line.solve().measures


@pytest.mark.parametrize("cv", [0, 0.7])
def test_a_low_cv_is_simulated_and_refused_by_the_other_methods(cv):
    model = ConwipLine(**DEMAND, process_time=1, cv=[1, cv], parts=100)
    result = model.solve()
    assert result.method == "simulation"
    assert "station 2, so the line is simulated" in result.warnings[0]
    for method in ("exact", "decomposition"):
        with pytest.raises(ModelError, match=r"cv of station 2.*Use method 'simulation'"):
            model.solve(method=method)


def test_the_bottleneck_has_the_longest_mean_time(line):
    assert line.solve(**{"phase2_rate[2]": 1}).details["bottleneck"] == 2


def test_order_sizes_as_one_number_is_single_units_or_explained():
    line = ConwipLine(process_time=[1, 1], cards=2, order_rate=0.5, backorder_limit=1)
    assert line.solve(order_sizes=1) == line.solve()
    with pytest.raises(ModelError, match=r"order_sizes is 2.*\[0, 1\]"):
        line.solve(order_sizes=2)
