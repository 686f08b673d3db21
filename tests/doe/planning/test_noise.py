import numpy as np
import pytest
from scipy import stats

from robustline.doe import DesignError, Factor
from robustline.doe.planning import Normal, Tolerance, Uniform, compound_noise, latin_hypercube

RANGES = {"heat": Uniform(10, 40), "load": Normal(5, 0.2)}


def test_compound_noise_takes_all_first_levels_then_all_last():
    outer = compound_noise([Factor("heat", [40, 25, 10]), Factor("wear", ["old", "new"])])
    assert outer.runs.to_numpy().tolist() == [[40, "old"], [10, "new"]]


def test_a_latin_hypercube_has_one_value_in_each_equally_likely_slice():
    runs = latin_hypercube(RANGES, runs=25, seed=1).runs
    for name, law in {"heat": stats.uniform(10, 30), "load": stats.norm(5, 0.2)}.items():
        assert sorted(np.floor(25 * law.cdf(runs[name]))) == list(range(25))


def test_a_latin_hypercube_depends_on_its_seed_alone():
    first, again, other = (latin_hypercube(RANGES, runs=8, seed=seed).runs for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_chance_correlation_is_small():
    # One sample of 10 runs would exceed this bound about four times in ten.
    for seed in range(20):
        runs = latin_hypercube(RANGES, runs=10, seed=seed).runs
        assert abs(runs["heat"].corr(runs["load"])) < 0.3


def test_the_smallest_latin_hypercube():
    assert latin_hypercube({"heat": Uniform(0, 1)}, runs=2, seed=0).runs.shape == (2, 1)


@pytest.mark.parametrize(
    ("tolerance", "values"),
    [
        (Tolerance("R", relative=0.05), {"-5%": 190, "0": 200, "+5%": 210}),
        (Tolerance("R", relative=0.07, levels=2), {"-7%": 186, "+7%": 214}),
        (
            Tolerance("R", absolute=1, levels=5),
            {"-1": 199, "-0.5": 199.5, "0": 200, "+0.5": 200.5, "+1": 201},
        ),
    ],
)
def test_a_tolerance_moves_the_nominal_value(tolerance, values):
    assert tolerance.factor == Factor("R deviation", values)
    assert {level: tolerance.apply(200, level) for level in values} == pytest.approx(values)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Uniform(2, 1), "low below high"),
        (lambda: Uniform(0, float("inf")), "two numbers"),
        (lambda: Normal(0, 0), "positive standard deviation"),
        (lambda: compound_noise([]), "1 to 200 factors"),
        (lambda: latin_hypercube(RANGES, runs=1, seed=0), "from 2 to 10,000"),
        (lambda: latin_hypercube(RANGES, runs=10**9, seed=0), "from 2 to 10,000"),
        (lambda: latin_hypercube(RANGES, runs=5, seed=-1), "seed"),
        (lambda: latin_hypercube({"heat": (0, 1)}, runs=5, seed=0), "Uniform or Normal"),
        (lambda: Tolerance("R"), "either"),
        (lambda: Tolerance("R", relative=0.1, absolute=1), "not both"),
        (lambda: Tolerance("R", absolute=-1), "positive number"),
        (lambda: Tolerance("R", relative=5), "0.05 for ±5%"),
        (lambda: Tolerance("R", relative=0.1, levels=1), "from 2 to"),
        (lambda: Tolerance("R", relative=0.1).apply("big", "0"), "must be numbers"),
        (lambda: Tolerance("R", relative=0.1).apply(1, "+5%"), r"-10%, 0, \+10%"),
    ],
)
def test_bad_noise_is_refused(attempt, message):
    with pytest.raises(DesignError, match=message):
        attempt()
