import itertools

import pandas as pd
import pytest


@pytest.fixture
def grid():
    """A full factorial: `grid(A=2, B=3)`, with levels counted from 1."""

    def make(**levels):
        rows = itertools.product(*(range(1, count + 1) for count in levels.values()))
        return pd.DataFrame(rows, columns=list(levels))

    return make


@pytest.fixture
def l9(grid):
    table = grid(A=3, B=3)
    return table.assign(C=(table.A + table.B) % 3 + 1, D=(2 * table.A + table.B) % 3 + 1)


@pytest.fixture
def l8(grid):
    t = grid(A=2, B=2, D=2) - 1
    return t.assign(C=t.A ^ t.B, E=t.A ^ t.D, F=t.B ^ t.D, G=t.A ^ t.B ^ t.D)[[*"ABCDEFG"]] + 1
