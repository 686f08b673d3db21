import numpy as np
import pytest

from robustline import doe

CURRENT = {"a": 2, "b": 2, "c": 2}


def test_a_clear_gain_is_to_be_confirmed_and_then_adopted(clear):
    advice = clear.advise()
    assert (advice.verdict, advice.baseline, advice.confirmed) == ("confirm", "average", False)
    assert (advice.setting["a"], advice.setting["b"], advice.free) == (3, 3, ("c",))
    assert advice.gain_interval[0] < 5 < advice.gain_interval[1]
    after = clear.advise(confirmation=clear.run(advice.setting))
    assert (after.verdict, after.setting, after.confirmed) == ("adopt", advice.setting, True)
    assert after.intervals["mean"][0] < 65 < after.intervals["mean"][1]


def test_a_free_factor_may_be_set_by_cost_for_the_confirmation(clear):
    advised = clear.advise().setting
    cheaper = {**advised, "c": advised["c"] % 3 + 1}
    after = clear.advise(confirmation=clear.run(cheaper))
    assert (after.verdict, after.setting) == ("adopt", cheaper)


@pytest.mark.parametrize("elsewhere", [{"a": 1, "b": 1, "c": 1}, {"a": 3, "b": 2, "c": 1}])
def test_a_confirmation_elsewhere_adopts_nothing(clear, elsewhere):
    after = clear.advise(confirmation=clear.run(elsewhere))
    assert (after.verdict, after.setting["a"], after.setting["b"]) == ("confirm", 3, 3)


@pytest.mark.parametrize("shift", [-5, -20])
def test_a_confirmation_no_better_than_today_is_rejected(bench, shift):
    process = bench(lambda a, b, c, d: 50 + 3 * a + 2 * b + 2 * d, 0.3, factors=4)
    current = {"a": 3, "b": 3, "c": 2, "d": 1}
    advised = process.advise(current=current).setting
    after = process.advise(current=current, confirmation=process.run(advised, shift=shift))
    assert (after.verdict, after.rejected) == ("reject", advised)
    assert after.setting in (current, after.best_run)


def test_without_a_current_setting_a_rejection_falls_back_on_a_run(bench):
    process = bench(lambda a, b, c, d: 50 + 3 * a + 2 * b + 2 * d, 0.3, factors=4)
    after = process.advise(confirmation=process.run(process.advise().setting, shift=-9))
    assert (after.verdict, after.setting) == ("reject", after.best_run)


def test_a_setting_that_a_run_clearly_beats_is_not_adopted(bench):
    process = bench(lambda a, b, c, d: 50 + 3 * a + 2 * b + 2 * d, 0.2, factors=4)
    after = process.advise(confirmation=process.run(process.advise().setting, shift=-4.5))
    assert (after.verdict, after.setting) == ("confirm", after.best_run)


def test_the_current_setting_is_kept_if_nothing_is_better(clear):
    best = clear.advise().setting
    advice = clear.advise(current=best)
    assert (advice.verdict, advice.setting, advice.gain) == ("inconclusive", best, 0)


def test_a_gain_is_positive_when_less_is_wanted(clear):
    advice = clear.advise("minimize", current=CURRENT)
    assert advice.gain == pytest.approx(5, abs=1)
    assert advice.expected["mean"] == pytest.approx(55, abs=0.7)


def test_pure_noise_is_seldom_adopted_and_its_interval_holds(bench):
    adopted = held = 0
    for seed in range(30):
        process = bench(lambda **_: 50, array="L8", factors=7, seed=seed)
        advice = process.advise()
        held += advice.intervals["mean"][0] < 50 < advice.intervals["mean"][1]
        adopted += process.advise(confirmation=process.run(advice.setting)).verdict == "adopt"
    assert (adopted <= 1, held >= 27) == (True, True)


@pytest.mark.parametrize("goal", ["target", "nominal", "nominal-variance"])
def test_a_target_between_levels_is_reached(bench, goal):
    process = bench(lambda a, b, c: 20 + 4 * a + 9 * b, 0.1, levels=[1.0, 2.0, 3.0])
    advice = process.advise(goal, target=44.2)
    assert (advice.on_target, advice.verdict) == (True, "confirm")
    assert process.mean(**advice.setting) == pytest.approx(44.2, abs=0.3)


@pytest.mark.parametrize("goal", ["target", "nominal"])
def test_a_target_out_of_reach_is_called_that_even_after_a_confirmation(clear, goal):
    advice = clear.advise(goal, target=70)
    after = clear.advise(goal, target=70, confirmation=clear.run(advice.setting))
    for own in (advice, after):
        assert (own.verdict, own.on_target, own.setting["a"]) == ("inconclusive", False, 3)
        assert "misses the target of 70" in " ".join(own.reasons)


def test_the_steadiest_setting_is_brought_to_the_target(bench):
    process = bench(
        lambda a, b, c: 10 * a + b, lambda a, b, c: 0.1 * 3.0**b / 3, n=8, levels=[1.0, 2.0, 3.0]
    )
    advice = process.advise("nominal-variance", target=25)
    assert (advice.setting["b"], advice.judged_by) == (1, "deviation")
    assert advice.setting["a"] == pytest.approx(2.4, abs=0.05)


def test_a_dynamic_goal_forecasts_its_slope(bench):
    process = bench(lambda **_: 0, lambda a, b, c: 0.05 * 2.0**b, n=8, levels=[1.0, 2.0, 3.0])
    signal = np.tile([1.0, 2.0, 3.0, 4.0], 18)
    readings = process.readings.assign(M=signal, y=lambda t: t["y"] + t["a"] * signal)
    roles = doe.Roles(control=process.names, signal="M")
    analysis = doe.analyze(readings, roles, doe.Response("y", "dynamic", target=2.5))
    advice = doe.advise(analysis, readings)
    assert (advice.setting["b"], advice.on_target) == (1, True)
    assert advice.setting["a"] == pytest.approx(2.5, abs=0.05)
    assert advice.intervals["slope"][0] < advice.setting["a"] < advice.intervals["slope"][1]


def test_a_confirmation_at_the_baseline_is_rejected_if_much_was_promised(bench):
    process = bench(lambda a, b, c, d: 45 + 3.5 * a + 2.5 * b, 0.7, factors=4)
    advised = process.advise().setting
    after = process.advise(confirmation=process.run(advised, shift=-6))
    assert (after.verdict, after.rejected) == ("reject", advised)


def test_a_gain_that_only_the_confirmation_shows_is_reported_but_not_adopted(bench):
    process = bench(lambda **_: 50)
    after = process.advise(confirmation=process.run(process.advise().setting, shift=20))
    assert after.verdict == "inconclusive"
    assert after.intervals["mean"][0] < 70 < after.intervals["mean"][1]
    assert "does not agree with the experiment" in " ".join(after.reasons)


def test_a_confirmation_that_misses_the_target_is_not_adopted(bench):
    process = bench(lambda a, b, c: 20 + 4 * a + 9 * b, 0.3, levels=[1.0, 2.0, 3.0], n=5)
    advised = process.advise("target", target=44.2).setting
    after = process.advise("target", target=44.2, confirmation=process.run(advised, shift=0.9))
    assert after.verdict != "adopt"


def test_factors_whose_effects_are_unknown_are_not_free(bench):
    process = bench(lambda a, b, c, d: 50 + 3 * (a + b + c + d), n=1, factors=4)
    assert process.advise().free == ()


def test_one_strong_factor_does_not_make_the_others_free(bench):
    process = bench(lambda a, b, c, d: 50 + 10 * (a == 1) - 10 * (a == 3) + b + c + d, 2, factors=4)
    advice = process.advise()
    # Each of b, c and d is worth 2, so all three would lose almost half of the gain of 13.
    assert len(advice.free) <= 1
