import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.inspection_loop import InspectionLoop

PRICES = {"good_profit": 6, "defective_profit": -1, "inspection_cost": 0.5, "operating_cost": 1}


def assert_agrees(model, seed):
    """Within 2.5 half-widths, over five standard errors, in every measure."""
    right, run = model.solve(method="exact"), model.solve(method="simulation", seed=seed)
    for name, value in right.measures.items():
        error = np.abs(np.subtract(run.measures[name], value))
        assert np.all(error <= 2.5 * np.array(run.half_widths[name]) + 1e-4 * np.abs(value)), name
    assert run.half_widths["throughput"] < 0.02 * right.value("throughput")


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_it_agrees_with_the_exact_methods(seed, finite, random_line):
    most = 5 if finite else 30
    line = random_line(seed, 1 + seed % 5, finite=finite, most_pallets=most, extremes=seed > 9)
    assert_agrees(InspectionLoop(**line, **PRICES, parts=5000), seed)


@pytest.mark.parametrize(
    "changes",
    [
        {"service_rate": [1e6, 1, 30]},
        {"service_rate": [1e6, 1, 30], "capacity": 2},
        {"machines": [1000, 2, 1], "service_rate": [200, 1, 50]},
    ],
)
def test_machines_that_mostly_stand_idle_bias_nothing(example_3, changes):
    changes = changes | {"pallets": 5, "inspection_rate": 0.5, "parts": 3000}
    assert_agrees(InspectionLoop(**example_3 | changes), seed=1)


def test_it_tells_rework_on_the_spot_from_rework_at_the_tail(example_1):
    model = InspectionLoop(**example_1 | {"defect_rate": 0.6, "inspection_rate": 0.8})
    for changes, expected in [({}, 0.333859), ({"capacity": None, "stations": 2}, 0.335876)]:
        result = model.solve(method="simulation", parts=200_000, **changes)
        assert result.value("throughput") == pytest.approx(expected, abs=0.0007)


@pytest.mark.parametrize("rates", [(1, 1.02, 1.02), (1, 2, 1.5)])
def test_intervals_cover_a_line_that_settles_slowly(rates):
    model = InspectionLoop(pallets=100, service_rate=rates, parts=500, replications=8)
    right = model.solve()
    runs = [model.solve(method="simulation", seed=seed) for seed in range(100)]
    errors = np.array([run.value("station_wip[1]") for run in runs]) - right.value("station_wip[1]")
    assert np.sum(np.abs(errors) <= [run.half_widths["station_wip"][0] for run in runs]) >= 88


def test_one_seed_sharpens_the_comparison_of_two_settings(example_3):
    model = InspectionLoop(**example_3, method="simulation", parts=5000)
    one, other = (model.solve(pallets=pallets).samples("throughput") for pallets in (20, 21))
    assert np.std(one - other) < 0.5 * np.std(one)


def test_a_run_of_one_part_still_gives_numbers():
    model = InspectionLoop(stations=5, pallets=30, service_rate=1, method="simulation")
    assert all(0 <= share <= 1 for share in model.solve(parts=1).measures["utilization"])


def test_a_precision_lengthens_the_run(example_1):
    result = InspectionLoop(**example_1).solve(method="simulation", parts=100, precision=0.005)
    assert result.half_widths["throughput"] <= 0.005 * result.value("throughput")
    assert result.details["parts"] > 100


def test_a_warm_up_that_is_cut_short_is_reported():
    model = InspectionLoop(stations=2, pallets=200, service_rate=1, method="simulation")
    assert "settles slowly" in model.solve(parts=500).warnings[0]
    assert not model.solve(parts=20_000).warnings


def test_defects_too_rare_to_be_seen_are_reported():
    model = InspectionLoop(stations=2, pallets=2, service_rate=1, defect_rate=1e-12)
    assert "aoq is 2e-12" in model.solve(method="simulation", parts=100).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stations": 3, "defect_rate": 1, "inspection_rate": 0.9999}, "hours"),
        ({"stations": 1000, "pallets": 10**6}, "places"),
        ({"stations": 1000, "replications": 10**5}, "replications"),
    ],
)
def test_a_run_beyond_the_limits_is_refused(changes, message):
    with pytest.raises(ModelError, match=message):
        InspectionLoop(pallets=2, service_rate=1, method="simulation").solve(**changes)
