import math

import numpy as np
import pytest

from robustline.models import ModelError
from robustline.models.conwip_line import ConwipLine


def assert_close(simulated, name, expected):
    """Within three half-widths, which is over six standard errors."""
    error = np.abs(np.subtract(simulated.measures[name], expected))
    assert np.all(error <= 3 * np.array(simulated.half_widths[name]) + 1e-9), name


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_exact_chain(random_inputs, seed):
    model = ConwipLine(**random_inputs(seed))
    exact = model.solve(method="exact")
    simulated = model.solve(method="simulation", parts=20_000, seed=seed)
    for name, value in exact.measures.items():
        if np.isnan(value).any():
            assert math.isnan(simulated.value(name))
        else:
            assert_close(simulated, name, value)
    for name in ("net_stock_distribution", "station_wip_distribution"):
        expected = np.array(exact.details[name])
        assert np.array(simulated.details[name]) == pytest.approx(expected, abs=0.01)


def test_intervals_cover_the_exact_values(line):
    exact = line.solve(method="exact")
    runs = [line.solve(method="simulation", parts=2000, seed=seed) for seed in range(200)]
    for name in ("stock", "backorders", "fill_rate", "wait", "backorder_wait"):
        covered = [abs(r.value(name) - exact.value(name)) <= r.half_widths[name] for r in runs]
        assert 0.9 <= np.mean(covered) <= 0.99, name


@pytest.mark.parametrize("cv", [0, 0.2, 0.6, 0.707, 1, 2])
def test_one_station_with_ample_cards_obeys_pollaczek_and_khinchine(cv):
    model = ConwipLine(stations=1, process_time=2, cv=cv, cards=500, backorder_limit=0)
    result = model.solve(order_rate=0.35, method="simulation")
    assert_close(result, "station_wip", 0.7 + 0.7**2 * (1 + cv**2) / (2 * 0.3))
    assert_close(result, "utilization", 0.7)


@pytest.mark.parametrize(("cards", "throughput"), [(1, 1 / 6), (5, 1 / 3)])
def test_a_swamped_line_of_constant_times_runs_at_its_capacity(cards, throughput):
    model = ConwipLine(process_time=[1, 3, 2], cv=0, cards=cards, backorder_limit=4)
    result = model.solve(order_rate=1000, parts=5000)
    assert result.value("throughput") == pytest.approx(throughput, rel=0.02)
    assert result.value("utilization[2]") == pytest.approx(3 * throughput, rel=1e-3)


def test_every_card_is_somewhere_in_every_replication(line):
    result = line.solve(method="simulation", parts=700, replications=19)
    held = np.sum(result.replications["station_wip"], axis=1) + result.replications["stock"]
    assert held == pytest.approx([10] * 19)


def test_a_replication_does_not_depend_on_how_many_there_are(line):
    few, many = (line.solve(method="simulation", parts=500, replications=n) for n in (3, 20))
    assert few.replications["stock"] == many.replications["stock"][:3]


def test_rare_backorders_still_give_a_wait(line):
    result = line.solve(method="simulation", order_rate=0.25, parts=300)
    assert min(result.replications["backorders"]) == 0
    assert "no backorders" in result.warnings[0]
    assert_close(result, "backorder_wait", line.solve(order_rate=0.25).value("backorder_wait"))


def test_precision_applies_to_stock(line):
    result = line.solve(method="simulation", parts=1000, precision=0.01)
    assert result.details["parts"] > 1000
    assert result.half_widths["stock"] <= 0.01 * result.value("stock")
    levels = np.maximum(np.arange(-10, 11), 0)
    assert levels @ result.details["net_stock_distribution"] == pytest.approx(result.value("stock"))


def test_warms_up_until_a_long_backlog_has_built_up():
    model = ConwipLine(stations=1, process_time=1, cards=2, backorder_limit=3000, order_rate=1.25)
    result = model.solve(method="simulation", parts=5000)
    assert_close(result, "backorders", 3000 - 1 / (1.25 - 1))
    assert not any("settles slowly" in warning for warning in result.warnings)


def test_warns_where_the_run_is_too_short_to_settle(line):
    result = line.solve(method="simulation", order_rate=1.0, backorder_limit=5000, parts=1000)
    assert "settles slowly" in result.warnings[-1]


def test_refuses_orders_too_close_together_for_its_clock(line):
    with pytest.raises(ModelError, match="order_rate is 1e"):
        line.solve(method="simulation", order_rate=1e12)
