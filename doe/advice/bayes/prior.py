"""What we believe of a process before its runs: few factors matter, and those tend to interact.

After Box and Meyer (1993) and Chipman, Hamada and Wu (1997). A candidate model is a point in a
unit cube, and each coordinate picks one belief below. Sizes are standard deviations, as multiples
of the noise of one run. The benchmark of the advice checks the outcome of these choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from robustline.doe.advice.bayes.terms import EffectColumns
from robustline.doe.ratios import Floats


class NoiseKind(Enum):
    """What makes the readings of one run differ, which says how noisy the run's own value is."""

    REPEATS = auto()
    CONDITIONS = auto()
    """Noise conditions that are the same in every run."""
    COMMON_RANDOM_NUMBERS = auto()
    NONE = auto()
    """A model gave the values, and would give them again."""


# Each table holds values with their chances.
_ACTIVE_SHARE = {0.0: 0.12, 0.25: 0.25, 0.5: 0.35, 0.8: 0.28}  # With 0, no factor has any effect.
_INACTIVE_SIZE = {0.02: 0.3, 0.15: 0.7}  # Of an active effect.
_BEND_VARIANCE = {1.0: 0.5, 0.25: 0.3, 0.05: 0.2}  # Each bend of a curve has this of the last.
_HIGHER_ORDER_SIZE = {0.0: 0.88, 0.1: 0.1, 0.3: 0.02}  # Of an active effect.
_HIGHER_ORDER_WITHOUT_NOISE = {0.0: 0.3, 0.02: 0.3, 0.1: 0.2, 0.5: 0.2}
# The size against an active effect, and the chance for a pair with 0, 1 and 2 active factors.
_INTERACTIONS = {
    (0.0, 0.0, 0.0, 0.0): 0.42,
    (0.25, 0.005, 0.06, 0.35): 0.43,
    (0.55, 0.02, 0.15, 0.6): 0.135,
    (1.4, 0.2, 0.2, 0.2): 0.015,
}
_BULGE_SIZE = 0.15  # Of a factor's effect: how far its curve leaves the line between two levels.
_WANTED_CHANCE = 0.6  # Of an interaction that the user asked for. It is as large as a main effect.

# Each table holds quantiles, between which the logarithm is spread evenly.
_ACTIVE_SIZE = {0.0: 0.2, 0.85: 30.0}  # The rest reaches to what the runs could show.
# An effect on the logarithm of a spread has no unit, so its size is known without the noise.
_EFFECT_ON_SPREAD = {0.0: 0.05, 0.1: 0.25, 0.9: 1.0, 1.0: 5.0}
_LARGEST_SIZE = 1e5  # Beyond this, the covariance matrix would lose the noise to rounding.
# The variance of a run's value over what the readings within it imply. Setting up adds to it.
_SET_UP = {0.0: 1.0, 0.62: 2.0, 0.86: 8.0, 0.98: 80.0, 1.0: 1000.0}
# In a saturated array, set-up noise looks just like effects. With as high a chance of it, no
# such array could ever show anything, so more trust is put in the readings within runs.
_SET_UP_IF_SATURATED = {0.0: 1.0, 0.77: 2.0, 0.96: 6.0, 0.995: 40.0, 1.0: 1000.0}
# Setting up moves the level more than the spread. Heavy tails make a spread about twice as noisy.
_SET_UP_OF_SPREADS = {0.0: 1.0, 0.85: 1.6, 0.98: 3.0, 1.0: 30.0}
# Fixed conditions also hold real control × noise effects, so a run may be far less noisy.
_SET_UP_OF_CONDITIONS = {0.0: 0.003, 0.4: 0.3, 0.72: 1.0, 0.94: 6.0, 0.993: 40.0, 1.0: 1000.0}
# The common shift of runs that were made together: on another day, or on other random numbers.
_SHIFT = {0.0: 1e-3, 0.7: 0.1, 0.75: 0.5, 1.0: 5.0}
# A round of several settings can show a larger one. One confirmation must not be explained away.
_SHIFT_OF_ROUNDS = {0.0: 1e-3, 0.7: 0.1, 0.75: 0.5, 0.94: 4.0, 1.0: 40.0}
# Common random numbers may leave the runs no noise at all, so this is against an active effect.
_SHIFT_OF_RANDOM_NUMBERS = {0.0: 0.003, 1.0: 5.0}

_SHARED_COORDINATES = 9
# A move changes about one shared coordinate, one factor and two pairs.
_CHANGES = (1.2, 0.8, 2.0)


@dataclass(frozen=True)
class CandidateModels:
    """Variances against the noise of one run, with one row per model.

    Attributes:
        columns: Of each effect column's coefficient.
        higher_order: Of what is peculiar to one setting.
        scale: Which of the scales of the response it uses.
    """

    columns: Floats
    higher_order: Floats
    shift: Floats
    set_up: Floats
    scale: np.ndarray


class EffectPrior:
    """Turns points of the unit cube into candidate models.

    Args:
        wanted: The interactions that the user asked for.
        scale_chances: For each scale on which the effects may add up.
        clearest: The spread of the runs over their noise, if that is known.
        saturated: Whether the main effects leave the experiment no degree of freedom.
        has_rounds: Whether a later batch has several settings.
        spread_noise: If the values are logarithms of the spread of repeats, their noise.
    """

    def __init__(
        self,
        columns: EffectColumns,
        wanted: Sequence[tuple[int, int]],
        noise: NoiseKind,
        scale_chances: Sequence[float],
        clearest: float,
        *,
        saturated: bool,
        has_rounds: bool,
        spread_noise: float | None,
    ) -> None:
        self._columns, self._noise = columns, noise
        self._set_up = _SET_UP_IF_SATURATED if saturated else _SET_UP
        if noise is not NoiseKind.REPEATS:
            self._set_up = _SET_UP_OF_CONDITIONS
        self._shifts = _SHIFT_OF_ROUNDS if has_rounds else _SHIFT
        self._scale_chances = dict(enumerate(scale_chances))
        self._factors = len(columns.grid.names)
        pairs = columns.terms[self._factors :]
        self._pairs = np.array(pairs, int).reshape(-1, 2)
        self._wanted = np.array([pair in wanted for pair in pairs], bool)
        self._is_block = ~np.isin(np.arange(self._factors), columns.grid.control)
        self._sizes = _ACTIVE_SIZE | {1.0: float(np.clip(30 * clearest, 300, _LARGEST_SIZE))}
        if spread_noise:
            self._set_up = _SET_UP_OF_SPREADS
            self._sizes = {at: size / spread_noise for at, size in _EFFECT_ON_SPREAD.items()}
        self._bend_shares = np.array([self._bend_share(value) for value in _BEND_VARIANCE])
        counts = (_SHARED_COORDINATES, self._factors, len(pairs))
        rates = [min(n / max(count, 1), 0.5) for n, count in zip(_CHANGES, counts, strict=True)]
        self.move_rates: Floats = np.repeat(rates, counts)

    def models(self, points: Floats) -> CandidateModels:
        shared, factors, pairs = np.hsplit(
            points, [_SHARED_COORDINATES, _SHARED_COORDINATES + self._factors]
        )
        size, share, inactive, bend, regime, higher, shift, set_up, scale = shared.T
        noiseless = self._noise is NoiseKind.NONE
        size = np.full(len(size), _LARGEST_SIZE) if noiseless else _quantile(self._sizes, size)
        share = _pick(_ACTIVE_SHARE, share)
        any_effect = (share > 0)[:, None]

        active = factors < share[:, None]
        mains = np.where(active, 1.0, _pick(_INACTIVE_SIZE, inactive)[:, None]) * any_effect
        mains[:, self._is_block] = np.where(factors[:, self._is_block] < 0.5, 1.0, 0.15)
        interactions = self._interactions(active, pairs, regime) * any_effect
        terms = (size[:, None] * np.hstack([mains, interactions])) ** 2

        higher_sizes = _HIGHER_ORDER_WITHOUT_NOISE if noiseless else _HIGHER_ORDER_SIZE
        if self._noise is NoiseKind.COMMON_RANDOM_NUMBERS:
            shift = _quantile(_SHIFT_OF_RANDOM_NUMBERS, shift) * np.maximum(size, 1)
        else:
            shift = _quantile(self._shifts, shift)
        return CandidateModels(
            columns=terms[:, self._columns.term_of]
            * self._bend_shares[_index(_BEND_VARIANCE, bend)],
            higher_order=(size * _pick(higher_sizes, higher) * (share > 0)) ** 2,
            shift=shift**2,
            set_up=_quantile(self._set_up, set_up),
            scale=_index(self._scale_chances, scale),
        )

    def _interactions(self, active: np.ndarray, pairs: Floats, regime: Floats) -> Floats:
        regimes = _pick(_INTERACTIONS, regime)
        parents = active[:, self._pairs].sum(axis=2)
        chances = np.take_along_axis(regimes[:, 1:], parents, axis=1)
        usual = (pairs < chances) * regimes[:, :1]
        return np.where(self._wanted & (pairs < _WANTED_CHANCE), 1.0, usual)

    def _bend_share(self, variance: float) -> Floats:
        """Each column's variance, for a term that is as large as one with 1 in every column."""
        term_of, is_bulge = self._columns.term_of, self._columns.is_bulge
        weights = np.where(is_bulge, 0.0, variance**self._columns.bends)
        scales = np.bincount(term_of, ~is_bulge) / np.bincount(term_of, weights)
        return np.where(is_bulge, _BULGE_SIZE**2, weights * scales[term_of])


def _index(chances: dict[Any, float], coordinate: Floats) -> np.ndarray:
    ends = np.cumsum(list(chances.values()))
    return np.searchsorted(ends[:-1] / ends[-1], coordinate)


def _pick(chances: dict[Any, float], coordinate: Floats) -> Floats:
    return np.asarray(np.array(list(chances), float)[_index(chances, coordinate)])


def _quantile(quantiles: dict[float, float], coordinate: Floats) -> Floats:
    logs = np.log(list(quantiles.values()))
    return np.asarray(np.exp(np.interp(coordinate, list(quantiles), logs)))
