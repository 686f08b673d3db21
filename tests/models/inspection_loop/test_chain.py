import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.inspection_loop import InspectionLoop, aggregation, chain, exact

NAMES = ("station_wip[1]", "utilization[1]", "utilization[2]", "throughput", "aoq", "lead_time")


@pytest.mark.parametrize(
    ("method", "defects", "rates", "expected"),
    [
        ("exact", 0.2, 0.6, (1.505520, 0.753999, 0.745773, 0.627327, 0.125874, 4.782196)),
        ("aggregation", 0.2, 0.6, (1.505484, 0.754098, 0.745872, 0.627410, 0.125874, 4.781564)),
        ("exact", 0.6, 0.8, (1.558903, 0.787404, 0.700184, 0.333859, 0.274311, 8.985824)),
        ("aggregation", 0.6, 0.8, (1.558431, 0.792161, 0.704414, 0.335876, 0.274311, 8.931866)),
        ("exact", 0.2, (0.974, 0.315), (1.57542, 0.803811, 0.690464, 0.645912, 0.149996, 4.644597)),
    ],
)
def test_examples_1_2_and_4(example_1, method, defects, rates, expected):
    model = InspectionLoop(**example_1)
    result = model.solve(method=method, defect_rate=defects, inspection_rate=rates)
    assert [result.value(name) for name in NAMES] == pytest.approx(expected, abs=1e-6)
    assert (result.method, result.exact) == (method, method == "exact")


@pytest.mark.parametrize("extremes", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_it_matches_a_literal_chain(seed, extremes, random_line, literal_chain):
    line = random_line(seed, 1 + seed % 4, finite=True, most_pallets=3, extremes=extremes)
    measures, details = literal_chain(line)
    result = InspectionLoop(**line).solve(method="exact")
    for name, value in measures.items():
        assert result.measures[name] == pytest.approx(value, abs=1e-9)
    lengths = "queue_length_distribution"
    for ours, theirs in zip(result.details[lengths], details[lengths], strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("places", [1, 2, 5, 9])
def test_the_number_of_states_doubles_with_each_place(example_1, places):
    result = InspectionLoop(**example_1).solve(capacity=[places] * 2, pallets=places + 1)
    assert result.details["states"] == 2 ** (places + 2) - 1


def test_the_chain_is_the_same_if_it_outgrows_its_estimate(example_1, monkeypatch):
    expected = InspectionLoop(**example_1).solve()
    monkeypatch.setattr(chain, "estimate_states", lambda line, routes: 1)
    assert InspectionLoop(**example_1).solve() == expected


@pytest.mark.parametrize("seed", range(8))
def test_the_estimate_of_the_states_is_near(seed, random_line):
    model = InspectionLoop(**random_line(seed, 2 + seed % 4, finite=True))
    estimate = chain.estimate_states(model.line(), exact.routes(model.line()))
    assert 1 / 3 < estimate / model.solve(method="exact").details["states"] < 3


def test_rework_on_the_spot_breaks_the_product_form(example_1):
    model = InspectionLoop(**example_1 | {"defect_rate": 0.6, "inspection_rate": 0.8})
    roomy = model.solve(capacity=[3, 3])
    assert roomy.value("throughput") == pytest.approx(0.333859, abs=1e-6)
    unlimited = model.solve(capacity=None, stations=2)
    assert unlimited.value("throughput") == pytest.approx(0.335876, abs=1e-6)


@pytest.mark.parametrize("pallets", range(1, 8))
@pytest.mark.parametrize("capacity", [(2, 5), (4, 3)])
def test_the_closed_forms_of_aggregation_match_its_chain(example_1, pallets, capacity):
    changes = {"pallets": pallets, "capacity": capacity, "service_rate": [1.3, 0.9]}
    model = InspectionLoop(**example_1 | changes, method="aggregation")
    general = chain.solve(model.line(), aggregation.routes(model.line()), "aggregation")
    for name, value in model.solve().measures.items():
        assert value == pytest.approx(general.measures[name], rel=1e-10)


@pytest.mark.parametrize("seed", range(9))
def test_aggregation_is_near_the_exact_chain(seed, random_line):
    model = InspectionLoop(**random_line(seed, 3 + seed % 3, finite=True))
    rough, right = (model.solve(method=method) for method in ("aggregation", "exact"))
    assert rough.value("throughput") == pytest.approx(right.value("throughput"), rel=0.01)
    assert rough.value("aoq") == right.value("aoq")


@pytest.mark.parametrize("rates", [(1, 5), (5, 1)])
def test_aggregation_takes_two_stations_of_any_size(rates):
    model = InspectionLoop(pallets=150_000, capacity=100_000, service_rate=rates)
    result = model.solve(method="aggregation")
    assert result.value("throughput") == pytest.approx(1)
    assert result.measures["station_wip"][np.argmin(rates)] == pytest.approx(100_000, abs=1)


@pytest.mark.parametrize(
    ("stations", "capacity", "pallets"), [(2, 30, 31), (6, 5, 20), (3, 10**5, 10**5), (900, 2, 999)]
)
def test_a_chain_beyond_the_limit_is_refused_and_auto_simulates(
    example_1, stations, capacity, pallets
):
    size = {"stations": stations, "capacity": capacity, "pallets": pallets}
    model = InspectionLoop(**example_1 | size)
    with pytest.raises(ModelError, match=r"limit.*simulation"):
        model.solve(method="exact")
    assert model.describe({}).random
