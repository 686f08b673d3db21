"""Orthonormal bases of effects, by which plans are judged. A basis has a row for each run."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustline.doe.ratios import Floats

# Products of orthonormal bases are of order 1, so anything smaller than this is rounding.
ROUNDING = 1e-9


def main_effect(column: ArrayLike) -> Floats:
    """The contrasts between a column's levels, however often each of them comes."""
    _, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
    weights = np.sqrt(counts)[:, None]
    basis, _ = np.linalg.qr(np.hstack([weights, np.eye(len(counts))[:, :-1]]))
    return np.asarray((basis[:, 1:] / weights)[codes])


def interaction(first: Floats, second: Floats) -> Floats:
    """The products of two bases, which are orthonormal where the factors are independent."""
    runs = len(first)
    return np.asarray(second[:, :, None] * (runs**0.5 * first[:, None, :])).reshape(runs, -1)


def overlaps(first: Sequence[Floats], second: Sequence[Floats]) -> Floats:
    """The degrees of freedom that each effect of `first` shares with each of `second`."""
    squares = (np.hstack(first).T @ np.hstack(second)) ** 2
    by_first = np.add.reduceat(squares, starts(first), axis=0)
    return np.add.reduceat(by_first, starts(second), axis=1)


def starts(bases: Sequence[Floats]) -> NDArray[np.int64]:
    """Where each basis begins when they stand side by side."""
    return np.cumsum([0, *(basis.shape[1] for basis in bases[:-1])])


def orthogonal(basis: Floats, others: Floats) -> bool:
    """Whether the basis is orthonormal, and orthogonal to the others."""
    if np.abs(others.T @ basis).max(initial=0) > ROUNDING:
        return False
    return bool(np.abs(basis.T @ basis - np.eye(basis.shape[1])).max() < ROUNDING)
