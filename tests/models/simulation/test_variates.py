import math

import numba
import numpy as np
import pytest
from scipy import stats

from robustline.models.simulation import streams
from robustline.models.simulation.lanes import LANES, everywhere, lane_array, load, store, where
from robustline.models.simulation.variates import draw, exp, lane_states, law, log


@numba.njit
def logs_and_powers(values):
    logs, powers = np.empty_like(values), np.empty_like(values)
    for row in range(len(values)):
        store(logs, row, log(load(values, row)))
        store(powers, row, exp(load(logs, row)))
    return logs, powers


@numba.njit
def fill(times, states, parameters):
    """Lanes that hold a negative number sit that row out."""
    for row in range(len(times)):
        wanted = ~(load(times, row) < 0.0)
        store(times, row, where(wanted, draw(states, 0, wanted, parameters), everywhere(-1.0)))


def test_logarithm_and_exponential_match_numpy_over_the_range_of_floats():
    values = np.concatenate([np.geomspace(1e-300, 1e300, 1600), np.linspace(0.5, 2, 1600)])
    logs, powers = logs_and_powers(values.reshape(-1, LANES))
    assert logs.ravel() == pytest.approx(np.log(values), rel=1e-10, abs=1e-15)
    assert powers.ravel() == pytest.approx(values, rel=1e-10, abs=0)


def test_each_lane_is_its_replications_own_stream_whatever_the_others_do():
    times = lane_array(40)
    times[np.random.default_rng(1).random(times.shape) < 0.5] = -1
    fill(times, lane_states(5, 1, first=16), law("exponential", 1.0, 1.0))
    for lane, states in enumerate(streams.stream_states(5, LANES, 1, first=16)):
        drawn = times[times[:, lane] >= 0, lane]
        assert drawn == pytest.approx(
            [-np.log(streams.uniform(states, 0)) for _ in drawn], rel=1e-9
        )


@pytest.mark.parametrize("cv", [0.01, 0.5, 1.0, 3.0])
@pytest.mark.parametrize("distribution", ["lognormal", "gamma", "weibull"])
def test_times_follow_scipys_distribution_with_that_mean_and_variation(distribution, cv):
    parameters = _, scale, shape = law(distribution, 2.5, cv)
    theirs = {
        "lognormal": stats.lognorm(shape, scale=scale),
        "gamma": stats.gamma(shape, scale=scale),
        "weibull": stats.weibull_min(1 / shape, scale=scale),
    }[distribution]
    assert (theirs.mean(), math.sqrt(theirs.var())) == pytest.approx((2.5, 2.5 * cv))
    times = lane_array(5_000)
    fill(times, lane_states(3, 1), parameters)
    assert stats.kstest(times.ravel(), theirs.cdf).pvalue > 0.001


@numba.njit
def fill_singly(times, states, parameters):
    for row in range(len(times)):
        times[row] = draw(states, 0, True, parameters)


@pytest.mark.parametrize("distribution", ["exponential", "lognormal", "gamma", "weibull"])
def test_one_replication_alone_draws_the_bits_of_its_lane(distribution):
    parameters, together, alone = law(distribution, 2.0, 1.5), lane_array(200), np.zeros(200)
    fill(together, lane_states(3, 1), parameters)
    fill_singly(alone, lane_states(3, 1)[:, -1:].copy(), parameters)
    assert (alone == together[:, -1]).all()
