from decimal import Decimal
from itertools import product

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.inspection_loop import (
    InspectionLoop,
    evaluate_inspection_rates,
    product_form,
)


def test_example_3(example_3):
    result = InspectionLoop(**example_3).solve()
    expected = {
        "profit": 1.339946,
        "throughput": 0.992552,
        "aoq": 0.2,
        "lead_time": 20.150069,
        "utilization": (0.827127, 0.992552, 0.661702),
        "station_wip": (4.359678, 13.711886, 1.928436),
        "revenue": 0.9925524 * (6 * 0.8 - 0.2),
        "inspection_spend": 0.5 * 1.5 * 0.9925524,
        "operating_spend": 0.827127 + 0.992552 + 0.661702,
    }
    for name, value in expected.items():
        assert result.measures[name] == pytest.approx(value, abs=1e-6)
    assert result.exact
    assert result.details["bottleneck"] == 2
    assert sum(result.details["breakdown"]["profit"].values()) == pytest.approx(1.339946)


def test_the_printed_rates_of_example_3_win_a_grid(example_3):
    grid = np.array([*product(np.linspace(0, 1, 21), repeat=3)])
    profit = evaluate_inspection_rates(InspectionLoop(**example_3), grid)["profit"]
    assert grid[profit.argmax()].tolist() == [0, 1, 0]
    assert profit[(grid == [1, 0, 1]).all(axis=1)] == pytest.approx([1.187954])


@pytest.mark.parametrize("extremes", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_matches_a_literal_chain(seed, extremes, random_line, literal_chain):
    line = random_line(seed, 1 + seed % 4, finite=False, extremes=extremes)
    measures, details = literal_chain(line)
    result = InspectionLoop(**line).solve()
    for name, value in measures.items():
        assert result.measures[name] == pytest.approx(value, abs=1e-10)
    for name, rows in details.items():
        for ours, theirs in zip(result.details[name], rows, strict=True):
            assert ours == pytest.approx(theirs, abs=1e-10)


def convolve_in_decimals(rates, machines, pallets):
    """Throughput, and the mean count at the last station, in 28 digits that never overflow."""
    total = np.array([Decimal(1)] + [Decimal(0)] * pallets)
    for rate, count in zip(rates, machines, strict=True):
        own = np.cumprod([1 / (Decimal(rate) * min(n, count)) for n in range(1, pallets + 1)])
        own = np.array([Decimal(1), *own])
        stock = (own * range(pallets + 1) * total[::-1]).sum()
        total = np.convolve(total, own)[: pallets + 1]
    return float(total[-2] / total[-1]), float(stock / total[-1])


@pytest.mark.parametrize(
    ("rates", "machines"),
    [([1.0, 0.25, 0.125], [1, 4, 8]), ([0.002, 1e3, 0.01], [500, 2, 90]), ([1e-3, 2], [9999, 1])],
)
def test_many_machines_lose_no_digits(rates, machines):
    result = InspectionLoop(pallets=700, service_rate=rates, machines=machines).solve()
    throughput, stock = convolve_in_decimals(rates, machines, 700)
    assert result.measures["throughput"] == pytest.approx(throughput, rel=1e-11)
    assert result.measures["station_wip"][-1] == pytest.approx(stock, rel=1e-11)


def test_distributions_of_thousands_of_pallets_have_the_right_means():
    result = InspectionLoop(
        pallets=5000,
        service_rate=[1, 0.334, 0.1, 50],
        machines=[1, 3, 10, 2],
        defect_rate=0.001,
        inspection_rate=0.5,
    ).solve()
    chances = np.array(result.details["queue_length_distribution"])
    assert chances @ np.arange(5001) == pytest.approx(result.measures["station_wip"], rel=1e-9)
    assert sum(result.measures["station_wip"]) == pytest.approx(5000, rel=1e-12)


@pytest.mark.parametrize(("stations", "pallets"), [(3, 1_000_000), (1000, 10_000)])
def test_a_huge_balanced_line_has_its_known_throughput(stations, pallets):
    result = InspectionLoop(stations=stations, pallets=pallets, service_rate=1e-9).solve()
    assert result.method == "exact"
    expected = 1e-9 * pallets / (pallets + stations - 1)
    assert result.measures["throughput"] == pytest.approx(expected, rel=1e-10, abs=0)
    assert "queue_length_distribution" not in result.details


def test_settings_that_differ_in_their_rates_share_one_call(example_3, monkeypatch):
    model, calls, solve = InspectionLoop(**example_3), [], product_form._solve
    rates = np.random.default_rng(1).random((20, 3))
    settings = [{"inspection_rate": row, "machines": 1 + k % 2} for k, row in enumerate(rates)]
    alone = [model.solve(**setting).value("profit") for setting in settings]
    monkeypatch.setattr(product_form, "_solve", lambda *a: calls.append(len(a[0])) or solve(*a))
    assert [
        o.value("profit") for o in model.evaluate(settings, seed=1, measures=["profit"])
    ] == alone
    assert calls == [10, 10]
    profits = evaluate_inspection_rates(model, rates[::2])["profit"]
    assert profits.tolist() == alone[::2]


@pytest.mark.parametrize(
    "odd", [[0, 0, 0], [0, 2, 0], [True, 0, 0], ["0", 0, 0], [0, 0], 0.5, {0: 1}]
)
@pytest.mark.parametrize(
    "fixed",
    [
        {},
        {"inspection_rate[2]": 0.3},
        {"defect_rate": 1},
        {"method": "aggregation"},
        {"capacity": 1},
    ],
)
def test_a_grid_of_rates_gives_what_its_settings_give_alone(example_3, fixed, odd):
    model = InspectionLoop(**example_3 | fixed)
    settings = [
        {"pallets": 2, "inspection_rate": rates} for rates in ([0.1, 0.2, 0.3], odd, (0, 1, 0))
    ]
    alone = [model.evaluate([setting], seed=1)[0] for setting in settings]
    assert model.evaluate(settings, seed=1) == alone


@pytest.mark.parametrize(
    ("changes", "rates", "message"),
    [
        ({}, [0, 1, 0], "one column per station: 3"),
        ({}, [[0, 1], [0]], "matrix of numbers"),
        ({}, [[0, 1, 0], [0, 0, 1.5]], "row 2, inspection_rate of station 3 is 1.5"),
        ({}, [[np.nan, 1, 0]], "station 1 is nan"),
        ({"defect_rate[2]": 1}, [[1, 0, 0], [0, 0, 1]], "Row 2: No part can ever leave"),
        ({"capacity": 10}, [[0, 0, 0]], "unlimited buffers"),
    ],
)
def test_a_bad_matrix_of_rates_is_refused(example_3, changes, rates, message):
    with pytest.raises(ModelError, match=message):
        evaluate_inspection_rates(InspectionLoop(**example_3 | changes), rates)
