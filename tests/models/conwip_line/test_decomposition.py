import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.conwip_line import ConwipLine, decomposition

LOOSE = {(3, 21): 7e-4, (3, 23): 1.6e-3, (5, 3): 3e-3, (5, 4): 8e-4}


def assert_invariants(model, result):
    line = model.line()
    shares = [result.details["net_stock_distribution"], *result.details["station_wip_distribution"]]
    assert result.converged
    assert min(map(min, shares)) >= 0
    assert [*map(sum, shares)] == pytest.approx([1] * len(shares))
    assert result.value("stock") + sum(result.measures["station_wip"]) == pytest.approx(line.cards)
    assert result.measures["utilization"] == pytest.approx(
        result.value("throughput") * np.array(line.means), rel=1e-7
    )


def test_gives_all_266_published_and_recomputed_values(published):
    assert sum(len(row["measures"]) for row in published) == 266
    for row in published:
        result = row["line"].solve(method="decomposition")
        tolerance = LOOSE.get((row["table"], row["varied"]), 4e-4)
        for name, values in row["measures"].items():
            assert result.value(name) == pytest.approx(values["published_algorithm"], abs=tolerance)
            assert result.value(name) == pytest.approx(values["recomputed_algorithm"], abs=1e-6)
        extra = row["recomputed_extra"]
        assert result.measures["station_wip"] == pytest.approx(extra["WIP"], abs=1e-6)
        assert result.measures["utilization"] == pytest.approx(extra["U"], abs=1e-6)
        assert result.value("order_service_level") == pytest.approx(extra["SLS"], abs=1e-6)


@pytest.mark.parametrize("order_rate", [1e-6, 1.0, 1e6])
def test_stays_sound_with_100_cards(line, order_rate):
    large = {"cards": 100, "backorder_limit": 50, "order_rate": order_rate}
    model = ConwipLine(**line.fixed | large)
    assert_invariants(model, model.solve(method="decomposition"))


@pytest.mark.parametrize("seed", range(25))
def test_keeps_the_invariants_on_unequal_lines(random_inputs, seed):
    model = ConwipLine(**random_inputs(seed))
    assert_invariants(model, model.solve(method="decomposition"))


def test_keeps_the_invariants_on_a_long_line():
    model = ConwipLine(
        process_time=np.linspace(0.5, 1, 200), cv=2, cards=40, backorder_limit=5, order_rate=0.2
    )
    assert_invariants(model, model.solve(method="decomposition"))


@pytest.mark.parametrize(
    "times",
    [
        {"process_time": [0.8235, 1e-6, 0.1195], "cv": [3, 0.707, 100], "order_rate": 0.00125},
        {"phase1_rate": [0.5, 42], "phase2_rate": [0.1, 0.005], "phase2_probability": [0.5, 1e-9]},
    ],
)
def test_converges_on_extreme_times(times):
    model = ConwipLine(**{"cards": 3, "backorder_limit": 40, "order_rate": 30} | times)
    assert_invariants(model, model.solve(method="decomposition"))


def test_is_exact_for_single_units_lost_sales_and_exponential_times():
    model = ConwipLine(process_time=[1, 0.4, 1.3, 0.8], cards=7, backorder_limit=0, order_rate=0.7)
    ours, exact = model.solve(method="decomposition"), model.solve(method="exact")
    for name in ("net_stock_distribution", "station_wip_distribution"):
        assert np.array(ours.details[name]) == pytest.approx(np.array(exact.details[name]))


def test_one_station_is_solved_exactly(line):
    result = line.solve(stations=1, method="decomposition")
    assert result.measures == line.solve(stations=1, method="exact").measures
    assert not result.warnings


def test_warns_that_backorders_may_be_understated(line):
    result = line.solve(method="decomposition")
    assert not result.exact
    assert "understate backorders" in result.warnings[0]
    assert "36%" in result.warnings[0]


def test_says_when_it_has_not_converged(line, monkeypatch):
    monkeypatch.setattr(decomposition, "_MAX_ROUNDS", 2)
    assert not line.solve(method="decomposition").converged


def test_refuses_levels_that_would_fill_the_memory(line):
    with pytest.raises(ModelError, match=r"cards = 5,000.*use method 'simulation'"):
        line.solve(cards=5000, method="decomposition")
