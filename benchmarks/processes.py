"""Simulated processes whose truth is known, on which advice can be judged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe import Roles
from robustline.doe.analysis.coding import Setting
from robustline.doe.arrays import standard_array

Floats = NDArray[np.float64]

ARRAYS = ("L8", "L9", "L18")
READINGS = 3
_LEVEL = 50.0  # Far enough from 0 for readings to be positive, as measured ones usually are.


@dataclass(frozen=True)
class Process:
    """The true mean and spread of every setting, with one axis per factor. Levels count from 1.

    Attributes:
        set_up: The standard deviation of an error that all the readings of a run share.
        counts: Whether the readings are Poisson counts, and not normal.
    """

    means: Floats
    sds: Floats
    set_up: float = 0.0
    counts: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple("abcdefghijklm"[: self.means.ndim])

    @property
    def roles(self) -> Roles:
        return Roles(control=self.names)

    @property
    def achievable(self) -> float:
        """The true best setting's lead over the average setting."""
        return float(self.means.max() - self.means.mean())

    def place(self, setting: Setting) -> tuple[int, ...]:
        return tuple(int(setting[name]) - 1 for name in self.names)

    def mean(self, setting: Setting) -> float:
        return float(self.means[self.place(setting)])

    def share_of_gain(self, setting: Setting) -> float:
        """Of the achievable gain. NaN if there is none."""
        return (self.mean(setting) - float(self.means.mean())) / (self.achievable or np.nan)

    def run(self, settings: list[Setting], rng: np.random.Generator) -> pd.DataFrame:
        """Three readings `y` of each setting."""
        rows = []
        for setting in settings:
            place = self.place(setting)
            level = self.means[place] + self.set_up * rng.normal()
            if self.counts:
                readings = rng.poisson(level, READINGS).astype(float)
            else:
                readings = rng.normal(level, self.sds[place], READINGS)
            rows += [{**setting, "y": y} for y in readings]
        return pd.DataFrame(rows)


def experiment(array: str, kind: str, rng: np.random.Generator) -> tuple[Process, pd.DataFrame]:
    """A new process of this kind with a factor in every column, and its readings in the array."""
    rows = standard_array(array).rows
    process = KINDS[kind](tuple(rows.max(axis=0).tolist()), rng)
    settings: list[Setting] = [dict(zip(process.names, row, strict=True)) for row in rows.tolist()]
    return process, process.run(settings, rng)


def _effect(
    shape: tuple[int, ...], factors: tuple[int, ...], sd: float, rng: np.random.Generator
) -> Floats:
    """Normal effects of a factor or a pair, centred along each of its axes."""
    values = rng.normal(0, sd, [size if at in factors else 1 for at, size in enumerate(shape)])
    for axis in factors:
        values -= values.mean(axis=axis, keepdims=True)
    return np.broadcast_to(values, shape)


def _active(shape: tuple[int, ...], rng: np.random.Generator) -> NDArray[np.bool_]:
    while (active := rng.random(len(shape)) < 0.5).sum() < 2:
        pass
    return active


def _even(
    shape: tuple[int, ...], rng: np.random.Generator, sd: float, set_up: float = 0
) -> Process:
    means = _LEVEL + sum(_effect(shape, (at,), sd, rng) for at in range(len(shape)))
    return Process(np.asarray(means), np.ones(shape), set_up)


def _sparse(
    shape: tuple[int, ...],
    rng: np.random.Generator,
    chances: tuple[float, ...] = (0, 0, 0),
    size: float = 0,
) -> Process:
    """`chances` are those of an interaction between 0, 1 and 2 active factors."""
    active, means = _active(shape, rng), np.full(shape, _LEVEL)
    for at, is_active in enumerate(active):
        means += _effect(shape, (at,), 3 if is_active else 0.5, rng)
    for pair in combinations(range(len(shape)), 2):
        if rng.random() < chances[active[list(pair)].sum()]:
            means += _effect(shape, pair, 3 * size, rng)
    return Process(means, np.ones(shape))


def _smooth(shape: tuple[int, ...], rng: np.random.Generator) -> Process:
    """A tilted hill whose top lies inside or near the region."""
    axes = np.meshgrid(*(np.linspace(-1, 1, size) for size in shape), indexing="ij")
    offsets = np.stack(axes, axis=-1) - rng.uniform(-1.5, 1.5, len(shape))
    steepness = np.where(_active(shape, rng), 1.3, 0.4)
    tilt = np.eye(len(shape)) + rng.normal(0, 0.15, (len(shape), len(shape)))
    depth = (((offsets * steepness) @ tilt) ** 2).sum(axis=-1)
    return Process(_LEVEL - depth + depth.mean(), np.ones(shape))


def _multiplicative(shape: tuple[int, ...], rng: np.random.Generator) -> Process:
    """Effects multiply, and the spread is 5% of the mean."""
    means = 20 * np.exp((_sparse(shape, rng).means - _LEVEL) / 10)
    return Process(means, 0.05 * means)


def _threshold(shape: tuple[int, ...], rng: np.random.Generator) -> Process:
    """Effects add up to a ceiling that a fifth of the settings reach."""
    means = _sparse(shape, rng).means
    return Process(np.minimum(means, np.quantile(means, 0.8)), np.ones(shape))


def _spread(shape: tuple[int, ...], rng: np.random.Generator) -> Process:
    """An active factor changes the spread by about a half, and others may move the mean."""
    return Process(_sparse(shape, rng).means, np.exp((_sparse(shape, rng).means - _LEVEL) / 6))


def _counts(shape: tuple[int, ...], rng: np.random.Generator) -> Process:
    """About three defects a part. An active factor doubles or halves them."""
    means = 3 * np.exp((_sparse(shape, rng).means - _LEVEL) / 4)
    return Process(means, np.sqrt(means), counts=True)


KINDS: dict[str, Callable[[tuple[int, ...], np.random.Generator], Process]] = {
    "noise": partial(_even, sd=0),
    "weak": partial(_even, sd=0.17),
    "additive": _sparse,
    "mild": partial(_sparse, chances=(0.005, 0.05, 0.33), size=1 / 3),
    "strong": partial(_sparse, chances=(0.02, 0.15, 0.6), size=2 / 3),
    "smooth": _smooth,
    "multiplicative": _multiplicative,
    "threshold": _threshold,
    "set-up noise": partial(_even, sd=0, set_up=2),
    "spread": _spread,
    "counts": _counts,
}
