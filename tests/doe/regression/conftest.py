from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from robustline.doe import Roles
from robustline.doe.regression import choose_equation, fit_equation, lay_out


def corners(factors):
    return np.array(list(product([-1.0, 1.0], repeat=factors)))


def composite(factors, alpha, centres):
    axial = alpha * np.vstack([np.eye(factors), -np.eye(factors)])
    return np.vstack([corners(factors), axial, np.zeros((centres, factors))])


def box_behnken():
    edges = np.zeros((3, 4, 3))
    for edge, pair in zip(edges, combinations(range(3), 2), strict=True):
        edge[:, pair] = corners(2)
    return np.vstack([*edges, np.zeros((3, 3))])


L9 = np.array([(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)]) - 1.0
DESIGNS = {
    "L9": L9[:, :3],
    "full L9": L9,
    "2^3": corners(3),
    "2^4": corners(4),
    "3^3": np.array(list(product([-1.0, 0.0, 1.0], repeat=3))),
    "centre": np.vstack([corners(3), np.zeros((4, 3))]),
    "composite": composite(2, 2**0.5, 5),
    "composite 3": composite(3, 1.682, 6),
    "near axial": composite(3, 1.1, 2),
    "face-centred": composite(2, 1.0, 3),
    "Box-Behnken": box_behnken(),
}


def design_table(name):
    runs = DESIGNS[name]
    return pd.DataFrame(runs, columns=list("ABCD")[: runs.shape[1]], copy=True)


@pytest.fixture
def design():
    """A standard design in coded units, with the factors A, B and so on."""
    return design_table


@pytest.fixture
def fit():
    """Fits readings to a table whose columns are control factors, unless they are named."""

    def fitted(table, y, model="auto", *, blocks=(), noise=(), covariates=(), **options):
        control = tuple(name for name in table if name not in (*blocks, *noise, *covariates))
        roles = Roles(control=control, blocks=blocks, noise=noise)
        layout = lay_out(table, roles, covariates=covariates, **options)
        if model == "auto":
            return choose_equation(layout, layout.per_run(y))
        return fit_equation(layout, layout.per_run(y), model)

    return fitted
