from string import ascii_uppercase

import numpy as np
import pytest

from robustline.doe import Factor


@pytest.fixture(scope="session")
def factors():
    """Factors A, B, ... with the given numbers of levels."""

    def make(*sizes):
        names = [*ascii_uppercase, *(f"F{number}" for number in range(27, 300))]
        return [Factor(name, range(size)) for name, size in zip(names, sizes, strict=False)]

    return make


@pytest.fixture(scope="session")
def coding():
    """A term's model columns: centred indicators, multiplied for an interaction."""

    def code(runs, *names):
        columns = np.ones((len(runs), 1))
        for name in names:
            indicators = np.eye(len(runs[name].cat.categories))[runs[name].cat.codes, 1:]
            centred = indicators - indicators.mean(axis=0)
            columns = np.einsum("ri,rj->rij", columns, centred).reshape(len(runs), -1)
        return columns

    return code
