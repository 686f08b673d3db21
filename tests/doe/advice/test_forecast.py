import json
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from robustline import doe
from robustline.doe import process_ratios
from robustline.doe.advice.bayes import prior
from robustline.doe.advice.bayes.sampler import sample
from robustline.doe.goals import GOALS


def test_the_sampler_finds_a_narrow_posterior_with_two_peaks():
    def log_likelihood(points):
        peaks = [stats.norm.logpdf(points[:, 0], centre, 0.01) for centre in (0.2, 0.7)]
        rest = stats.norm.logpdf(points[:, 1:], 0.5, 0.05).sum(axis=1)
        return np.logaddexp(peaks[0], peaks[1] + np.log(3)) + rest

    points = sample(log_likelihood, np.full(4, 0.4), 2_000, np.random.default_rng(1))
    assert (points[:, 0] > 0.45).mean() == pytest.approx(0.75, abs=0.07)
    assert points[:, 1:].std(axis=0) == pytest.approx(0.05, rel=0.15)


def test_with_large_effects_and_no_interactions_it_is_least_squares(bench, monkeypatch):
    """The one prior under which the answer is known: the t interval of the ordinary ANOVA."""
    monkeypatch.setattr(prior, "_INTERACTIONS", {(0.0, 0.0, 0.0, 0.0): 1.0})
    monkeypatch.setattr(prior, "_HIGHER_ORDER_SIZE", {0.0: 1.0})
    monkeypatch.setattr(prior, "_SET_UP", {0.0: 1.0, 1.0: 1.0})
    process = bench(lambda a, b, c: -(30 * a + 20 * b**2 - 25 * c), 1.0)
    advice, readings = process.advise(), process.readings
    single = readings.assign(run=range(27))
    roles = doe.Roles(control=process.names, run="run")
    ordinary = doe.analyze(single, roles, doe.Response("y", "maximize")).predict(advice.setting)
    assert advice.expected["mean"] == pytest.approx(ordinary.values["mean"], abs=0.02)
    assert advice.intervals["mean"] == pytest.approx(ordinary.intervals["mean"], abs=0.12)


@pytest.mark.parametrize("goal", ["larger", "smaller", "nominal", "nominal-variance", "target"])
def test_a_process_ratio_is_that_of_many_readings(goal):
    readings = np.random.default_rng(0).lognormal(1, 0.25, 400_000)
    target = 3.0 if goal == "target" else None
    formula = GOALS[goal].process_ratio(readings.mean(), readings.std(), target or 0)
    assert formula == pytest.approx(doe.sn_ratio(readings, goal, target=target), abs=0.01)


@pytest.mark.parametrize("goal", ["larger", "smaller", "nominal"])
def test_the_mean_and_the_ratio_agree_and_hold_the_truth(bench, goal):
    def mean(a, b, c):
        return 0.6 * 1.7**a / 1.3**b

    process = bench(mean, lambda **s: 0.05 * mean(**s), n=5)
    advice = process.advise(goal)
    truth = mean(**advice.setting)
    sn = GOALS[goal].process_ratio(truth, 0.05 * truth, 0)
    assert advice.intervals["mean"][0] < truth < advice.intervals["mean"][1]
    assert advice.intervals["sn"][0] < sn < advice.intervals["sn"][1]
    if goal != "nominal":
        implied = 10 ** (advice.expected["sn"] / (20 if goal == "larger" else -20))
        assert implied == pytest.approx(advice.expected["mean"], rel=0.01)


@pytest.mark.parametrize(("top", "unit"), [(100, "%"), (1, "share")])
@pytest.mark.parametrize("goal", ["larger", "maximize"])
def test_a_share_stays_below_the_whole(bench, goal, top, unit):
    def mean(a, b, c, d):
        return top * (1 - 0.4 / (a * b * d) ** 1.5)

    process = bench(mean, top * 0.002, factors=4)
    assert process.analysis(goal).prediction.values["mean"] > top
    advice = process.advise(goal, unit=unit)
    assert advice.intervals["mean"][0] < mean(**advice.setting) < advice.intervals["mean"][1] <= top


def test_a_fraction_and_a_grade_stay_within_their_ranges(bench):
    process = bench(lambda a, b, c: 0.3 / (a * b * c) ** 2, 0.00001)
    advice = process.advise("fraction")
    assert 0 <= advice.intervals["mean"][0] < advice.intervals["mean"][1] < 0.02
    assert advice.expected["sn"] == pytest.approx(
        process_ratios.fraction(advice.expected["mean"], 0, 0)
    )
    process = bench(lambda a, b, c: a + b - 2, 0.4, n=10)
    process.readings["y"] = process.readings["y"].round().clip(1, 3)
    low, high = process.advise("ordinal").intervals["grade"]
    assert 1 <= low < high < 2


def test_the_order_of_rows_and_columns_and_the_unit_change_nothing(bench):
    process = bench(lambda a, b, c, d: 30 + a + 2 * b + a * d / 3, factors=4, levels=[1, 2, 3])
    first = process.advise("larger")
    process.readings = process.readings.sample(frac=1, random_state=0).reset_index(drop=True)
    process.readings["y"] *= 1000
    process.names = process.names[::-1]
    second = process.advise("larger")
    assert second.setting == first.setting
    assert np.array(second.intervals["mean"]) == pytest.approx(
        1000 * np.array(first.intervals["mean"])
    )


def test_an_older_processor_gives_the_same_forecast(clear):
    """OpenBLAS and numpy choose their code by the processor, which changes their rounding."""
    code = (
        "import sys, pandas; from robustline import doe; y = pandas.read_csv(sys.stdin);"
        "found = doe.analyze(y, doe.Roles(control=tuple('abc')), doe.Response('y', 'larger'));"
        "print(list(doe.advise(found, y).intervals['sn']))"
    )
    features = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    older = os.environ | {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": features}
    readings = clear.readings.to_csv(index=False)
    printed = subprocess.check_output(
        [sys.executable, "-c", code], input=readings, env=older, text=True
    )
    assert json.loads(printed) == pytest.approx(clear.advise("larger").intervals["sn"], rel=1e-8)


def test_another_seed_moves_the_forecast_little_against_its_interval(clear):
    first, *others = (clear.advise(seed=seed) for seed in range(5))
    width = np.ptp(first.intervals["mean"])
    assert first == clear.advise(seed=0)
    for other in others:
        assert other.verdict == first.verdict
        assert abs(other.expected["mean"] - first.expected["mean"]) < 0.05 * width
        assert other.intervals["mean"] == pytest.approx(first.intervals["mean"], abs=0.15 * width)


@pytest.mark.parametrize("goal", ["maximize", "larger", "smaller"])
@pytest.mark.parametrize("n", [1, 3])
def test_equal_readings_are_inconclusive(bench, goal, n):
    advice = bench(lambda **_: 5, 0, n=n).advise(goal)
    assert (advice.verdict, advice.expected["mean"]) == ("inconclusive", pytest.approx(5))


def test_a_large_experiment_is_sampled_and_says_so(clear):
    readings = clear.run(*(clear.readings.drop(columns="y").to_dict("records") * 8))
    readings["run"] = np.arange(len(readings)) // 3
    roles = doe.Roles(control=clear.names, run="run")
    advice = doe.advise(doe.analyze(readings, roles, doe.Response("y", "maximize")), readings)
    assert advice.expected["mean"] == pytest.approx(65, abs=0.3)
    assert "a random 200 of the runs" in " ".join(advice.reasons)


@pytest.mark.parametrize(("name", "size"), [("y", 0.01), ("yield strength", 1)])
def test_what_is_no_share_may_pass_the_whole(bench, name, size):
    process = bench(lambda a, b, c: size * (10 + 12 * a + 12 * b + 9.5 * c), size * 0.2)
    readings = process.readings.rename(columns={"y": name})
    assert readings[name].max() < 104 * size
    readings[name] *= 0.95
    analysis = doe.analyze(readings, doe.Roles(control=process.names), doe.Response(name, "larger"))
    low, high = doe.advise(analysis, readings).intervals["mean"]
    assert low < 0.95 * 110.5 * size < high


def test_a_limit_that_is_guessed_from_the_name_is_stated(bench):
    process = bench(lambda a, b, c: 100 - 40 / (a * b * c), 0.2)
    readings = process.readings.rename(columns={"y": "yield"})
    roles = doe.Roles(control=process.names)
    advice = doe.advise(doe.analyze(readings, roles, doe.Response("yield", "larger")), readings)
    assert "yield suggests that it cannot be above 100" in " ".join(advice.reasons)


def test_counts_with_zeros_are_forecast_and_raise_no_false_alarm(bench):
    held = suspected = 0
    for seed in range(12):
        process = bench(lambda a, b, c: 40 * 0.3**a * 0.6**b, 0, seed=seed)
        process.readings["y"] = process.rng.poisson(process.readings["y"])
        advice = process.advise("smaller")
        mean, (low, high) = process.mean(**advice.setting), advice.intervals["sn"]
        held += low < -10 * np.log10(mean**2 + mean) < high
        suspected += bool(advice.suspects)
    assert (held >= 11, suspected <= 1) == (True, True)
