import numpy as np
import pytest

from robustline.models.markov.convolution import log_complements, log_convolve


def logs(values):
    with np.errstate(divide="ignore"):
        return np.log(np.array(values, dtype=float))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 2, 3, 4], [5, 6, 7, 8]),
        ([1, 2, 0, 0, 0], [3, 4, 0, 0, 0]),
        ([0, 2, 0, 1, 9], [0, 4]),
        ([1, 2], [3, 4, 5, 6]),
        ([0, 0, 0], [1, 2, 3]),
    ],
)
def test_convolution_matches_numpy(first, second):
    expected = np.convolve(first, second)[: len(first)]
    assert np.exp(log_convolve(logs(first), logs(second))) == pytest.approx(expected, rel=1e-14)


def test_weights_far_beyond_the_range_of_floats_are_convolved():
    n = np.arange(2000)
    assert log_convolve(50.0 * n, 50.0 * n) == pytest.approx(50.0 * n + np.log(n + 1), rel=1e-14)


def test_each_complement_leaves_out_its_own_row():
    weights = np.random.default_rng(1).uniform(0.1, 2, (3, 6))
    expected = [np.convolve(*np.delete(weights, row, axis=0))[:6] for row in range(3)]
    assert np.exp(log_complements(np.log(weights))) == pytest.approx(np.array(expected))


def test_the_complement_of_a_single_row_holds_nothing():
    assert np.exp(log_complements(np.zeros((1, 3)))).tolist() == [[1, 0, 0]]
