import numpy as np
import pandas as pd
import pytest

from robustline import doe
from robustline.doe.arrays import standard_array


class Bench:
    """A process with a known mean and spread, run in an array and advised on."""

    def __init__(self, mean, sd=1.0, *, array="L9", factors=3, n=3, seed=0, levels=None):
        self.mean, self.n, self.rng = mean, n, np.random.default_rng(seed)
        self.sd = sd if callable(sd) else lambda **_: sd
        self.names = tuple("abcdefgh"[:factors])
        rows = standard_array(array).rows[:, :factors].tolist()
        rows = [[levels[code - 1] if levels else code for code in row] for row in rows]
        self.readings = self.run(*(dict(zip(self.names, row, strict=True)) for row in rows))

    def run(self, *settings, shift=0.0):
        rows = [
            {**setting, "y": shift + self.rng.normal(self.mean(**setting), self.sd(**setting))}
            for setting in settings
            for _ in range(self.n)
        ]
        return pd.DataFrame(rows)

    def analysis(self, goal="maximize", **response):
        return doe.analyze(
            self.readings, doe.Roles(control=self.names), doe.Response("y", goal, **response)
        )

    def advise(self, goal="maximize", *, target=None, unit="", **options):
        return doe.advise(self.analysis(goal, target=target, unit=unit), self.readings, **options)


@pytest.fixture
def bench():
    return Bench


@pytest.fixture
def clear(bench):
    """a and b matter, and c does not. The best mean is 65, and the average 60."""
    return bench(lambda a, b, c: 50 + 3 * a + 2 * b, 0.5)
