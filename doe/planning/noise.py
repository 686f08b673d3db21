"""Outer designs that are not orthogonal arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor
from robustline.doe.planning.checks import check_names, check_whole, is_number
from robustline.doe.planning.design import Design, Plan, level_column
from robustline.doe.ratios import Floats

MAX_SAMPLES = 10_000
# A small random sample often has correlated factors by chance, so several are drawn.
_HYPERCUBES_TRIED = 20


@dataclass(frozen=True)
class Uniform:
    """Noise that is equally likely anywhere between two values.

    Attributes:
        low: The lowest value.
        high: The highest value.
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        if not (is_number(self.low) and is_number(self.high) and self.low < self.high):
            raise DesignError(
                f"A uniform range needs two numbers, low below high, not {self.low!r} and "
                f"{self.high!r}."
            )

    def quantile(self, shares: Floats) -> Floats:
        """The values below which these shares of the noise lie."""
        return self.low * (1 - shares) + self.high * shares


@dataclass(frozen=True)
class Normal:
    """Noise with a normal distribution.

    Attributes:
        mean: Its mean.
        sd: Its standard deviation.
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not (is_number(self.mean) and is_number(self.sd) and self.sd > 0):
            raise DesignError(
                f"Normal noise needs a mean and a positive standard deviation, not {self.mean!r} "
                f"and {self.sd!r}."
            )

    def quantile(self, shares: Floats) -> Floats:
        """The values below which these shares of the noise lie."""
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(shares)


def compound_noise(factors: Sequence[Factor]) -> Plan:
    """Two runs: every factor at its first level, then every factor at its last.

    List each factor's levels from the one that lowers the response to the one that raises it.
    The factors move together, so their separate effects cannot be estimated.

    Args:
        factors: The noise factors.

    Returns:
        An outer plan of two runs.
    """
    check_names([factor.name for factor in factors])
    columns = {f.name: level_column(f, np.array([0, len(f.levels) - 1])) for f in factors}
    return Plan(
        name="compound",
        runs=pd.DataFrame(columns),
        factors=tuple(factors),
        columns=dict.fromkeys(columns, (1,)),
        error_df=0,
    )


def latin_hypercube(ranges: Mapping[str, Uniform | Normal], *, runs: int, seed: int) -> Design:
    """A sample with one value of each factor in each of `runs` equally likely slices.

    Of several such samples, the one whose factors are least correlated is kept.

    Args:
        ranges: The distribution of each noise factor, by name.
        runs: How many noise conditions to draw.
        seed: The same seed gives the same sample.

    Returns:
        An outer design, with one column per noise factor.
    """
    check_names(list(ranges))
    check_whole("The number of runs of a Latin hypercube", runs, 2, MAX_SAMPLES)
    check_whole("The seed", seed, 0)
    for name, spread in ranges.items():
        if not isinstance(spread, Uniform | Normal):
            raise DesignError(f"Noise {name!r} must be Uniform or Normal, not {spread!r}.")
    from pydoe import lhs

    random = np.random.default_rng(seed)
    samples = (lhs(len(ranges), runs, seed=random) for _ in range(_HYPERCUBES_TRIED))
    shares = min(samples, key=lambda sample: np.square(np.corrcoef(sample.T)).sum())
    columns = {name: ranges[name].quantile(shares[:, index]) for index, name in enumerate(ranges)}
    return Design(name=f"latin hypercube({runs})", runs=pd.DataFrame(columns))
