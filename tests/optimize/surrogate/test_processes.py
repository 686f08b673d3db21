"""The numerics of the surrogate, against scikit-learn's own kernels, quadrature and differences."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

from robustline.optimize.surrogate.beliefs import _log_expected_excess
from robustline.optimize.surrogate.covariance import Covariance
from robustline.optimize.surrogate.peaks import highest_first
from robustline.optimize.surrogate.process import fit_afresh
from robustline.optimize.surrogate.warps import possible_warps, warps_under_noise


def observations(count, axes, seeds=1):
    rng = np.random.default_rng(count)
    return np.column_stack([rng.random((count, axes)), rng.integers(seeds, size=count)])


def fitted(rows, values, random=False):
    start = Covariance.prior(np.zeros(rows.shape[1] - 1, dtype=bool), random)
    warps = possible_warps(values)[: 1 if random else None]
    return fit_afresh(rows, values, warps, [start])


def test_the_gradient_of_the_covariance_equals_its_differences():
    rows = observations(12, 3, seeds=3)
    rows[:, 2] = rows[:, 2].round()
    unordered, theta = np.array([False, False, True]), np.random.default_rng(1).normal(size=8)
    _, gradient = Covariance(unordered, True, theta)(rows, eval_gradient=True)
    for index, step in enumerate(1e-6 * np.eye(8)):
        above, below = (Covariance(unordered, True, theta + s)(rows) for s in (step, -step))
        assert gradient[..., index] == pytest.approx((above - below) / 2e-6, abs=1e-6)


def test_predictions_equal_those_of_the_same_kernel_built_from_scikit_learns():
    rows, new = observations(25, 2), observations(7, 2)[:, :-1]
    values = np.abs(rows[:, 0] - 0.4) + np.sin(9 * rows[:, 1])
    process = fitted(rows, values)
    *lengths, amplitude, odds, noise, _, _ = np.exp(process.covariance.theta)
    mixed = odds / (odds + 1) * RBF(lengths) + 1 / (odds + 1) * Matern(lengths, nu=2.5)
    kernel = amplitude * (mixed + ConstantKernel(1.0) + WhiteKernel(noise))
    theirs = GaussianProcessRegressor(kernel, optimizer=None)
    mean, sd = theirs.fit(rows[:, :-1], process.regressor.y_train_).predict(new, return_std=True)
    ours = process.predict(new)
    assert ours[0] == pytest.approx(mean, abs=1e-5)
    assert ours[1] ** 2 == pytest.approx(sd**2 - amplitude * noise, abs=1e-6)


def test_noise_that_a_seed_shares_is_told_from_the_differences():
    rows = observations(60, 1, seeds=12)
    luck = np.random.default_rng(0).normal(0, 5, 12)[rows[:, -1].astype(int)]
    process = fitted(rows, rows[:, 0] ** 2 + luck, random=True)
    difference, sd = process.predict(np.array([[0.9]]), beside=np.array([0.1]))
    assert difference[0] * process.unit(0.0) == pytest.approx(0.8, abs=0.02)
    assert sd[0] * process.unit(0.0) < 0.02


def test_a_heavy_tail_is_warped_and_a_plane_is_not():
    rows, new = observations(30, 2), observations(50, 2)[:, :-1]
    assert fitted(rows, rows[:, 0] - 2 * rows[:, 1]).warp_number == 0
    process = fitted(rows, np.exp(12 * rows[:, 0] + 3 * rows[:, 1]) * 1e6)
    truth = np.exp(12 * new[:, 0] + 3 * new[:, 1]) * 1e6
    assert np.median(np.abs(process.unscaled(process.predict(new)[0]) / truth - 1)) < 0.02


def test_every_warp_can_be_undone_and_knows_its_slope():
    values = np.random.default_rng(0).standard_cauchy(40)
    noisy = warps_under_noise(values, np.linspace(0, 1, 40), 1 - np.eye(40))
    for warp in [*possible_warps(values), *noisy]:
        assert warp.undone(warp(values)) == pytest.approx(values)
        slopes = (warp(values + 1e-7) - warp(values - 1e-7)) / 2e-7
        assert np.exp(warp.log_slope(values)) == pytest.approx(slopes, rel=1e-3)


@pytest.mark.parametrize("z", [-30.0, -5.0, -0.5, 0.0, 0.5, 6.0])
def test_the_expected_improvement_equals_its_integral(z):
    integral, _ = quad(lambda t: t * np.exp(norm.logpdf(t - z) - norm.logpdf(min(z, 0))), 0, 20)
    expected = np.log(integral) + norm.logpdf(min(z, 0))
    assert _log_expected_excess(np.array([z]))[0] == pytest.approx(expected, abs=1e-6)


def test_the_peak_of_a_narrow_ridge_is_found():
    def ridge(points):
        return -1e4 * (points[:, 0] - 0.5 * points[:, 1]) ** 2 - (points[:, 1] - 0.8) ** 2

    best = highest_first(ridge, np.array([[0.1, 0.1]]), np.random.default_rng(0))[0]
    assert best == pytest.approx([0.4, 0.8], abs=1e-3)
