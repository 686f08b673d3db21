"""Limits in seconds, on a clock that only the model's evaluations advance."""

from types import SimpleNamespace

import numpy as np
import pytest

from robustline.models import Description, find_model
from robustline.models.function import FunctionEvaluator
from robustline.optimize import search
from robustline.optimize.engine import budget, timing


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    for module in (budget, timing):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def slow_and_random(clock, seconds):
    def model(n, seed):
        clock.now += seconds
        return -abs(n - 3) + np.random.default_rng([seed, n]).normal(0, 0.1)

    return FunctionEvaluator(model)


@pytest.mark.parametrize(("limit", "best"), [(4, 2), (12, 3), (30, 3)])
def test_a_race_that_the_clock_cuts_short_keeps_what_it_has_seen(clock, limit, best):
    model = slow_and_random(clock, 1)
    result = search(model, vary={"n": [1, 2, 3, 4, 5, 6]}, maximize="y", seconds=limit)
    assert result.best == {"n": best} and not result.converged


@pytest.mark.parametrize("strategy", ["auto", "optuna_refined"])
def test_the_limit_includes_the_confirmation_of_a_random_model(clock, strategy):
    model, vary = slow_and_random(clock, 1), {"n": {"from": 1, "to": 400}}
    search(model, vary=vary, maximize="y", seconds=200, strategy=strategy)
    assert 140 < clock.now <= 1.05 * 200


def test_a_confirmation_that_does_not_fit_in_the_limit_is_announced(clock, caplog):
    search(slow_and_random(clock, 60), vary={"n": [2, 3]}, maximize="y", seconds=300)
    assert "The confirmation will take up to about" in caplog.text


def test_the_limit_includes_the_profiles_of_an_exact_model(clock):
    class Timed(FunctionEvaluator):
        def describe(self, setting):
            return Description(inputs=super().describe(setting).inputs, exact=True, seconds=0.01)

    def model(x):
        clock.now += 0.01
        return float(np.sin(40 * np.cumsum(x)).sum())

    vary = {"x": {"from": 0, "to": 99, "size": 20}}
    search(Timed(model), vary=vary, minimize="y", seconds=3)
    assert 2 < clock.now <= 3.1


def test_balancing_that_the_clock_cuts_short_is_not_thrown_away(clock, monkeypatch):
    times = [0.5] * 6 + [1.0] * 3 + [0.5] * 6
    line = find_model("transfer_line")(process_time=times, mtbf=50, mttr=5, method="simulation")
    evaluate = type(line).evaluate

    def on_a_slow_machine(self, settings, **options):
        clock.now += 3 * sum(self.describe(one).seconds for one in settings)
        return evaluate(self, settings, **options)

    monkeypatch.setattr(type(line), "evaluate", on_a_slow_machine)
    monkeypatch.setattr(type(line), "surrogate", lambda self, setting: {})
    result = search(line, vary={"buffers": {"total": 70}}, maximize="throughput", seconds=1)
    assert "time limit" in " ".join(result.warnings)
    assert sum(result.best["buffers"][5:9]) > 28 and result.gains["percent"].iloc[-1] > 2


@pytest.mark.parametrize(("slowness", "first_call"), [(8, 0), (1, 0), (1, 40)])
def test_a_slow_computer_is_noticed_and_a_compilation_is_not(clock, caplog, slowness, first_call):
    class Timed(FunctionEvaluator):
        def describe(self, setting):
            return Description(inputs=setting, exact=True, seconds=0.2)

    said_at = []

    def model(n, m):
        clock.now += 0.2 * slowness + (0 if clock.now else first_call)
        if caplog.messages:
            said_at.append(clock.now)
        return np.sin(n) + np.cos(m)

    side = {"from": 1, "to": 100}
    search(Timed(model), vary={"n": side, "m": side}, minimize="y", strategy="optuna")
    if slowness == 1:
        assert not caplog.messages
    else:
        assert caplog.messages == ["At the pace so far, the rest will take up to about 4 minutes."]
        assert clock.now - said_at[0] == pytest.approx(4 * 60, rel=0.25)
