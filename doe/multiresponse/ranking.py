"""One score per run from several responses: grey relational analysis and TOPSIS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

_ZETA = 0.5
# Scores lie between 0 and 1, so a smaller difference is rounding.
_TIE = 1e-12
# A weight is moved in steps of this share, and the last step is then halved down to 1e-9.
_STEP = 0.001
_HALVINGS = 20


@dataclass(frozen=True)
class WeightRange:
    """How far one response's share of the weights can move before another run wins.

    The other weights keep their proportions.

    Attributes:
        share: Its share now, from 0 to 1.
        low, high: The winner stays the same between these shares.
        below, above: The position of the run that wins beyond them. None at 0 and at 1.
    """

    share: float
    low: float
    high: float
    below: int | None
    above: int | None


@dataclass(frozen=True)
class RunRanking:
    """The runs, scored from 0 to 1. Higher is better.

    Attributes:
        method: "grey" or "topsis".
        scores: One per run, in the table's order. NaN for a run that lacks a response.
        ranks: 1 for the best. Equal scores share a rank, and a run without a score has None.
        best: The position of the winner, from 0. Of equal runs it is the first.
        scaled: For each response, its grey relational coefficients or its normalised values.
        weight_ranges: By response, how far its share of the weights can move before another run
            wins.
    """

    method: str
    scores: tuple[float, ...]
    ranks: tuple[int | None, ...]
    best: int
    scaled: Mapping[str, tuple[float, ...]]
    weight_ranges: Mapping[str, WeightRange]


def _grey_coefficients(merits: Floats) -> Floats:
    spans = np.ptp(merits, axis=0)
    shortfalls = (merits.max(axis=0) - merits) / np.where(spans > 0, spans, 1.0)
    return np.asarray(_ZETA / (shortfalls + _ZETA))


def _grey_grades(coefficients: Floats, weights: Floats) -> Floats:
    return coefficients @ weights


def _unit_vectors(merits: Floats) -> Floats:
    lengths = np.linalg.norm(merits, axis=0)
    return np.asarray(merits / np.where(lengths > 0, lengths, 1.0))


def _closeness(normalised: Floats, weights: Floats) -> Floats:
    weighted = normalised * weights
    to_best = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    to_worst = np.linalg.norm(weighted - weighted.min(axis=0), axis=1)
    both = to_best + to_worst
    return np.asarray(np.divide(to_worst, both, out=np.ones(len(both)), where=both > 0))


_METHODS = {"grey": (_grey_coefficients, _grey_grades), "topsis": (_unit_vectors, _closeness)}
RANKING_METHODS = tuple(_METHODS)


def rank_runs(
    table: pd.DataFrame,
    ideals: Mapping[str, float],
    method: str,
    weights: Mapping[str, float] | None = None,
) -> RunRanking:
    """Score and rank the runs.

    Args:
        table: One row per run, with a column for each response.
        ideals: For each response, `math.inf` if higher is better, `-math.inf` if lower is, or a
            target. With a target, the distance from it is what is scaled.
        method: "grey", with min-max scaling and ζ = 0.5, or "topsis", with vector normalisation.
        weights: 1 for a response that is not named.

    Returns:
        The score and the rank of each run, and how much the weights matter.

    Example:
        >>> import math
        >>> import pandas as pd
        >>> runs = pd.DataFrame({"strength": [10, 19, 20], "cost": [1.0, 1.1, 3.0]})
        >>> rank_runs(runs, {"strength": math.inf, "cost": -math.inf}, "topsis").ranks
        (2, 1, 3)
    """
    if method not in _METHODS:
        raise DesignError(f"There is no ranking {method!r}. Choose from: {', '.join(_METHODS)}.")
    scale, score = _METHODS[method]
    merits, shares = _merits(table, ideals), _shares(ideals, weights or {})
    complete = np.flatnonzero(np.isfinite(merits).all(axis=1))
    if len(complete) < 2:
        raise DesignError("A ranking needs two runs that have every response. Fill them in.")
    scaled = np.full(merits.shape, math.nan)
    scaled[complete] = scale(merits[complete])

    def winner(own_shares: Floats) -> int:
        scores = score(scaled[complete], own_shares)
        return int(complete[np.argmax(scores >= scores.max() - _TIE)])

    scores = np.full(len(table), math.nan)
    scores[complete] = score(scaled[complete], shares)
    return RunRanking(
        method=method,
        scores=tuple(scores.tolist()),
        ranks=tuple(None if np.isnan(s) else 1 + int(np.sum(scores > s + _TIE)) for s in scores),
        best=winner(shares),
        scaled={name: tuple(np.abs(scaled[:, i]).tolist()) for i, name in enumerate(ideals)},
        weight_ranges={name: _weight_range(winner, shares, i) for i, name in enumerate(ideals)},
    )


def _merits(table: pd.DataFrame, ideals: Mapping[str, float]) -> Floats:
    """The responses, turned so that higher is better."""
    if len(ideals) < 2:
        raise DesignError("A ranking needs at least two responses.")
    columns = []
    for name, ideal in ideals.items():
        if name not in table.columns or not pd.api.types.is_numeric_dtype(table[name]):
            raise DesignError(f"A ranking needs a column of numbers for {name!r}.")
        values = table[name].to_numpy(float, na_value=math.nan)
        if math.isinf(ideal):
            columns.append(math.copysign(1, ideal) * values)
        else:
            columns.append(-np.abs(values - ideal))
    return np.column_stack(columns)


def _shares(ideals: Mapping[str, float], weights: Mapping[str, float]) -> Floats:
    for name, weight in weights.items():
        if name not in ideals:
            raise DesignError(f"{name!r} has a weight, but is not one of: {', '.join(ideals)}.")
        if not 0 < weight < math.inf:
            raise DesignError(f"The weight of {name} is {weight:g}. It should be above 0.")
    given = np.array([weights.get(name, 1.0) for name in ideals], dtype=float)
    return np.asarray(given / given.sum())


def _weight_range(winner: Callable[[Floats], int], shares: Floats, place: int) -> WeightRange:
    others = shares.copy()
    others[place] = 0.0
    others /= others.sum()
    now, best = float(shares[place]), winner(shares)

    def winner_at(share: float) -> int:
        moved = others * (1 - share)
        moved[place] = share
        return winner(moved)

    def limit(end: float) -> tuple[float, int | None]:
        # In steps, as a run can lose under TOPSIS and win again further on.
        kept = now
        for lost in np.linspace(now, end, math.ceil(abs(end - now) / _STEP) + 1).tolist():
            if winner_at(lost) != best:
                for _ in range(_HALVINGS):
                    middle = (kept + lost) / 2
                    kept, lost = (middle, lost) if winner_at(middle) == best else (kept, middle)
                return kept, winner_at(lost)
            kept = lost
        return end, None

    (low, below), (high, above) = limit(0.0), limit(1.0)
    return WeightRange(now, low, high, below, above)
