import numpy as np
import pytest
from scipy import linalg, sparse

from robustline.models import ModelError
from robustline.models.markov import multilevel
from robustline.models.markov.chains import check_size, stationary
from robustline.models.markov.elimination import gth


def solve(rates):
    moves = sparse.coo_array(rates)
    sources, targets = (ends.astype(np.int64) for ends in moves.coords)
    return stationary(sources, targets, moves.data.astype(float), moves.shape[0])


def walk(size, up, down):
    """A birth-and-death chain, and its geometric distribution."""
    logs = np.arange(size) * np.log(up / down)
    weights = np.exp(logs - logs.max())
    rates = sparse.diags_array([up, down], offsets=[1, -1], shape=(size, size), dtype=float)
    return rates, weights / weights.sum()


def independent(*walks):
    rates, expected = walks[0]
    for more, probabilities in walks[1:]:
        rates, expected = sparse.kronsum(more, rates), np.kron(expected, probabilities)
    return rates, expected


@pytest.mark.parametrize("size", [2, 30, 300])
def test_a_random_chain_matches_the_null_space_of_its_generator(size):
    rates = np.random.default_rng(size).random((size, size))
    (expected,) = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T).T
    assert solve(rates).probabilities == pytest.approx(expected / expected.sum())


@pytest.mark.parametrize("up", [1e-3, 0.999, 1.0, 1e3])
def test_a_long_thin_chain_keeps_even_its_tiny_probabilities(up):
    rates, expected = walk(20_000, up, 1.0)
    assert solve(rates).probabilities == pytest.approx(expected, rel=1e-8, abs=1e-290)


@pytest.mark.parametrize("slow", [1.0, 1e-9])
def test_a_wide_chain_is_right_however_slow_one_of_its_parts(slow):
    rates, expected = independent(walk(40, 1, 1.1), walk(30, 3, 1), walk(25, 1.2 * slow, slow))
    probabilities, converged = multilevel.iterate(sparse.csr_array(rates.T))
    assert converged
    assert np.abs(probabilities - expected).sum() < 1e-9


def test_an_iteration_that_is_cut_short_says_so_and_elimination_steps_in(monkeypatch):
    monkeypatch.setattr(multilevel, "_ROUNDS", (2,))
    rates, expected = independent(walk(17, 1, 2), walk(17, 3, 1), walk(17, 1, 1))
    assert not multilevel.iterate(sparse.csr_array(rates.T))[1]
    assert solve(rates).probabilities == pytest.approx(expected)


def test_iteration_does_not_circle_a_ring():
    rates = np.random.default_rng(1).uniform(1, 9, 500)
    ring = sparse.csr_array((rates, ((np.arange(500) - 1) % 500, np.arange(500))))
    probabilities, converged = multilevel.iterate(ring)
    assert converged
    assert probabilities == pytest.approx(1 / rates / (1 / rates).sum())


def test_transient_states_get_nothing():
    rates = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 3, 0, 0], [1, 0, 0, 0.0]])
    assert solve(rates).probabilities == pytest.approx([0, 0.75, 0.25, 0])
    assert gth(rates) == pytest.approx([0, 0.75, 0.25, 0])


def test_of_several_endings_the_one_reached_from_the_start_counts_unless_chance_decides():
    assert solve([[0, 0, 1], [0, 1, 0], [0, 0, 1]]).probabilities.tolist() == [0, 0, 1]
    with pytest.raises(ModelError, match="no single long-run behaviour"):
        solve([[0, 1, 1], [0, 1, 0], [0, 0, 1]])


def test_a_chain_over_the_limit_is_refused_with_its_size():
    check_size(100, 100, "'simulation'")
    with pytest.raises(ModelError, match=r"about 10\^5000 states.*'simulation'"):
        check_size(10**5000, 100, "'simulation'")
