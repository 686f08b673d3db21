"""A forecast as plain arrays, for a program that has none of this code, such as a web page.

Each factor takes one of a few values, its stops. A setting is then the number of a stop for each
factor, and whatever depends on one factor alone is a short table.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robustline.doe.advice.links import BoundedScale
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats

Stops = Mapping[str, Sequence[Level]]


class Curve(NamedTuple):
    """A function of one factor, with a value at each of its stops."""

    factor: str
    values: Floats


@dataclass(frozen=True)
class TabulatedColumns:
    """The products, then the cosine of each wave, and then the sine of each.

    Attributes:
        products: Each is a product of curves, and 1 if it has none.
        axes: The angles of the waves are these times `frequencies`.
    """

    products: Sequence[tuple[Curve, ...]]
    axes: Sequence[Curve] = ()
    frequencies: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def at(self, stops: Mapping[str, np.ndarray]) -> Floats:
        """One row per setting. `stops` has the numbers of each factor's stops."""
        count = len(next(iter(stops.values())))
        products = np.ones((count, len(self.products)))
        for column, curves in enumerate(self.products):
            for curve in curves:
                products[:, column] *= curve.values[stops[curve.factor]]
        angles = np.zeros((count, self.frequencies.shape[1]))
        for curve, frequencies in zip(self.axes, self.frequencies, strict=True):
            angles += np.outer(curve.values[stops[curve.factor]], frequencies)
        return np.hstack([products, np.cos(angles), np.sin(angles)])

    @property
    def peaks(self) -> Floats:
        """A bound on the size of each column, at any setting."""
        products = [np.prod([np.abs(curve.values).max() for curve in own]) for own in self.products]
        return np.append(products, np.ones(2 * self.frequencies.shape[1]))


@dataclass(frozen=True)
class Peculiarity:
    """What is peculiar to a setting that was not run: `sd` times `normals` in an order of its own.

    Attributes:
        codes: Their sum at a setting gives that order, as `shuffled` says.
    """

    sd: Floats
    normals: Floats
    codes: Sequence[Curve]


def shuffled(normals: Floats, code: int, count: int) -> Floats:
    """So many of a prime number of values. Two orders then agree in one place at most."""
    stride, start = divmod(code, len(normals))
    stride = 1 + stride % (len(normals) - 1)
    return normals[(start + stride * np.arange(count)) % len(normals)]


@dataclass(frozen=True, kw_only=True)
class TabulatedSurface:
    """One statistic as a weighted sum of columns.

    Attributes:
        draws: The weights, with one row per draw.
        means: Their means, with one row per scale.
        scale: For each draw, the number of its scale.
    """

    columns: TabulatedColumns
    draws: Floats
    means: Floats
    scale: np.ndarray
    peculiarity: Peculiarity | None = None


@dataclass(frozen=True, kw_only=True)
class TabulatedLevel:
    """The mean, slope or grade.

    Attributes:
        bounded: For each scale of the surface, what takes its values times `unit` back, if any.
        limits: Values are cut to these.
    """

    surface: TabulatedSurface
    bounded: Sequence[BoundedScale | None] = (None,)
    unit: float = 1.0
    limits: tuple[float, float] = (-np.inf, np.inf)


@dataclass(frozen=True, kw_only=True)
class ModelledSpread:
    """ln s is the surface, plus a power for each scale times ln max(level, `least_level`)."""

    surface: TabulatedSurface
    powers: Sequence[float] = (0.0,)
    least_level: float = 1.0


@dataclass(frozen=True, kw_only=True)
class TransmittedSpread:
    """The variance is that of a reading, plus the level's over each noise factor's conditions.

    Attributes:
        sd, draws: Of a reading.
        conditions: How many each noise factor has. They are its stops from 1, and 0 is its centre.
    """

    sd: float
    draws: Floats
    conditions: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class TabulatedForecast:
    """`least` is as for `Criterion.statistics`."""

    level: TabulatedLevel
    spread: ModelledSpread | TransmittedSpread
    least: float
