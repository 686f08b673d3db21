"""A grid that holds every corner, then local search from each of its peaks."""

import math
from itertools import product
from typing import Any

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.local.climbing import improve
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies.strategy import Strategy

# Shares of the budget: the grid, the local searches from its peaks, and a last one from the best.
_GRID_SHARE = 0.4
_PEAKS_SHARE = 0.4
_LAST_SHARE = 0.2
# The grid only has to find the peaks, so it need not be fine. Only its corners may be more.
_ENOUGH_POINTS = 2_000
_MOST_CORNERS = 20_000
# Steps of 5% of a range.
_MOST_LEVELS = 21
_MOST_PEAKS = 8
# Of the peaks of an approximation, the best few are searched again with the model's own method.
_PEAKS_SEARCHED_AGAIN = 2
# With fewer points than this, the grid is scored with the approximation if there is one.
_FEW_POINTS = 500


def _grid_scorer(state: SearchState) -> Scorer:
    """Where the model's method affords only a coarse grid, its approximation finds the peaks."""
    few = state.budget.affords(state.plain.effort.seconds, _GRID_SHARE) < _FEW_POINTS
    approximate = state.approximation(state.starts[0]) if few and state.starts else None
    return approximate or state.plain


def _levels(state: SearchState, scorer: Scorer) -> list[list[Any]] | None:
    """Each part's levels on the finest affordable grid; None if even the corners are too many."""
    most = min(state.budget.affords(scorer.effort.seconds, _GRID_SHARE), _MOST_CORNERS)
    for count in range(_MOST_LEVELS, 1, -1):
        levels = [part.levels(count) for part in state.space.parts]
        only_corners = count == 2
        limit = most if only_corners else min(most, _ENOUGH_POINTS)
        if math.prod(map(len, levels)) <= limit:
            return levels
    return None


def _suits(state: SearchState) -> bool:
    known_cost = state.plain.effort.seconds is not None
    single = len(state.problem.objectives) == 1
    return bool(
        known_cost and single and state.space.intervals and _levels(state, _grid_scorer(state))
    )


def _summary(state: SearchState) -> str:
    if len(state.problem.objectives) > 1:
        raise SearchError('The grid takes one objective. Use "auto" for several.', key="strategy")
    levels = _levels(state, _grid_scorer(state))
    if levels is None:
        raise SearchError(
            'The space has too many corners for the budget. Use "auto".', key="strategy"
        )
    return (
        f"There may be several local optima, so a grid of {math.prod(map(len, levels)):,} points "
        "that holds every corner comes first, and then a local search from each of its peaks."
    )


def _search(state: SearchState) -> bool:
    scorer = state.begin(_grid_scorer(state))
    levels = _levels(state, scorer) or []
    scores = scorer(state.space.join(point) for point in product(*levels))
    _climb(state, scorer, _peaks(scores, [len(values) for values in levels]))
    if scorer is not state.plain:
        found = [score.candidate for score in scorer.standings.leaders[:_MOST_PEAKS]]
        checked = sorted(state.begin(state.plain)([*found, *state.starts]), key=rank)
        _climb(state, state.plain, [score.candidate for score in checked[:_PEAKS_SEARCHED_AGAIN]])
    with state.budget.at_most(state.budget.affords(state.plain.effort.seconds, _LAST_SHARE)):
        state.plain(state.starts)
        if state.plain.best:
            improve(state.plain, state.plain.best.candidate, state.rng)
    return False


def _climb(state: SearchState, scorer: Scorer, starts: list[Candidate]) -> None:
    """Search from each start. None may take more than half, so that a second gets its turn."""
    count = state.budget.affords(scorer.effort.seconds, _PEAKS_SHARE)
    with state.budget.at_most(count):
        for start in starts:
            with state.budget.at_most(count // min(2, len(starts))):
                improve(scorer, start, state.rng)


def _peaks(scores: list[Score], shape: list[int]) -> list[Candidate]:
    """The best grid points among those that beat their neighbours along every axis."""
    order = sorted(range(len(scores)), key=lambda index: scores[index].rank)
    standing = np.argsort(order).reshape([count for count in shape if count > 1])
    peak = np.ones(standing.shape, dtype=bool)
    for axis in range(standing.ndim):
        rising = np.moveaxis(np.diff(standing, axis=axis), axis, 0)
        along = np.moveaxis(peak, axis, 0)  # A view: changing it changes `peak`.
        along[:-1] &= rising > 0
        along[1:] &= rising < 0
    peaks = (scores[index] for index in order if peak.flat[index])
    return list(dict.fromkeys(score.candidate for score in peaks if not score.failed))[:_MOST_PEAKS]


STRATEGY = Strategy(name="grid", search=_search, summary=_summary, suits=_suits)
