"""Degenerate lines, and those that are refused."""

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.inspection_loop import InspectionLoop

RATES = [1.0, 2.0, 0.5]


@pytest.fixture(params=[(None, "exact"), (2, "exact"), (2, "aggregation")], ids=str)
def model(request):
    capacity, method = request.param
    return InspectionLoop(
        pallets=4,
        service_rate=RATES,
        defect_rate=[0.1, 0.2, 0.3],
        inspection_rate=0.5,
        inspection_cost=1,
        capacity=capacity,
        method=method,
    )


def visits(result):
    return np.multiply(result.measures["utilization"], RATES) / result.value("throughput")


def test_without_inspection_every_defect_ships(model):
    result = model.solve(inspection_rate=0)
    assert visits(result) == pytest.approx([1, 1, 1])
    assert result.value("aoq") == pytest.approx(1 - 0.9 * 0.8 * 0.7)


def test_without_defects_inspection_only_costs(model):
    lax, strict = (model.solve(defect_rate=0, inspection_rate=rate) for rate in (0, 1))
    assert visits(strict) == pytest.approx([1, 1, 1])
    assert strict.value("aoq") == 0
    assert strict.value("throughput") == pytest.approx(lax.value("throughput"))
    assert lax.value("profit") == 0
    assert strict.value("profit") == pytest.approx(-3 * strict.value("throughput"))


def test_full_final_inspection_ships_no_defect(model):
    result = model.solve(**{"inspection_rate[3]": 1})
    assert result.value("aoq") == 0
    assert result.value("good_throughput") == result.value("throughput")


@pytest.mark.parametrize("inspector", [2, 3])
def test_endless_rework_is_refused(model, inspector):
    message = f"defect_rate of station 2 is 1, and inspection_rate of station {inspector} is 1"
    with pytest.raises(ModelError, match=message):
        model.solve(**{"defect_rate[2]": 1, f"inspection_rate[{inspector}]": 1})


def test_a_station_that_spoils_everything_is_valid_if_parts_can_escape(model):
    result = model.solve(defect_rate=[0, 1, 0.3], inspection_rate=[1, 0.5, 0.5])
    assert (result.value("aoq"), result.value("good_throughput")) == (1, 0)
    assert visits(result) == pytest.approx([1, 4, 2])


def test_one_pallet_never_waits(model):
    result = model.solve(pallets=1, defect_rate=0.5, inspection_rate=1)
    assert result.value("throughput") == pytest.approx(1 / sum(2 / rate for rate in RATES))


def test_a_full_line_moves_in_cycles_and_more_pallets_can_lower_throughput(example_1):
    found = [InspectionLoop(**example_1).solve(pallets=n).value("throughput") for n in (1, 2, 3, 4)]
    assert found == pytest.approx([0.418282, 0.557644, 0.627327, 0.557644], abs=1e-6)


def test_equal_stations_make_every_aggregated_state_as_likely():
    model = InspectionLoop(pallets=5, capacity=[4, 4], service_rate=1, method="aggregation")
    result = model.solve()
    assert result.details["queue_length_distribution"][0] == pytest.approx(
        np.array([0, 2, 1, 1, 2]) / 6
    )
    assert result.value("throughput") == pytest.approx(5 / 6)


def test_a_tiny_aoq_keeps_its_digits():
    result = InspectionLoop(stations=2, pallets=2, service_rate=1, defect_rate=1e-18).solve()
    assert result.value("aoq") == pytest.approx(2e-18, abs=0)


def test_only_finite_buffers_have_a_surrogate(example_1, example_3):
    assert InspectionLoop(**example_1).surrogate({}) == {"method": "aggregation"}
    assert InspectionLoop(**example_3).surrogate({}) is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pallets": 5}, "pallets is 5, but capacity gives only 4 places"),
        ({"pallets": 0}, "pallets is 0"),
        ({"pallets": 10**12}, "pallets is 1000000000000"),
        ({"inspection_rate": [0.5, 1.2]}, "inspection_rate of station 2 is 1.2"),
        ({"defect_rate": [-0.1, 0]}, "defect_rate of station 1 is -0.1"),
        ({"service_rate": [1, 0]}, "service_rate of station 2 is 0"),
        ({"service_rate": [1, 1, 1]}, r"capacity has 2 value.*service_rate gives 3"),
        ({"capacity": [4, 0]}, "capacity of station 2 is 0"),
        ({"machines": [1, 2]}, "machines of station 2 is 2"),
        ({"operating_cost": float("nan")}, "operating_cost of station 1 is nan"),
    ],
)
def test_impossible_input_is_refused(example_1, changes, message):
    with pytest.raises(ModelError, match=message):
        InspectionLoop(**example_1).solve(**changes)


def test_a_capacity_of_inf_is_unlimited(example_1):
    model = InspectionLoop(**example_1)
    assert model.solve(capacity=[2, np.inf]) == model.solve(capacity=[2, 3])
    assert model.solve(capacity=np.inf) == model.solve(capacity=None)


def test_auto_stays_exact_where_simulating_would_take_longer_or_is_refused():
    model = InspectionLoop(stations=1000, pallets=10**6, service_rate=1)
    assert model.describe({}).exact
    chain = {"stations": 2, "pallets": 16, "capacity": 15, "defect_rate": 0.1}
    assert [model.describe(chain | {"parts": n}).exact for n in (10**4, 10**8)] == [False, True]
