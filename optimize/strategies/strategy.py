"""What a strategy is."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from robustline.optimize.engine.state import SearchState


def _balanced_seeds(trials: int) -> int:
    """More trials should buy both more candidates and better values: 2 seeds of 60, 5 of 400."""
    return max(1, round(math.sqrt(trials) / 4))


def _budgeted_trials(state: SearchState) -> int:
    trials, size = state.planned_trials, state.space.size
    return min(trials, size) if size and not state.needs_seeds else trials


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """One way to search.

    Attributes:
        search: Scores candidates at one or more stages, each begun with `SearchState.begin`, and
            returns whether it covered them all. The budget may end it at any evaluation.
        summary: Says what it will do. Raises `SearchError` for a problem that it cannot take.
        suits: Whether `auto` should pick it, if no earlier strategy suits.
        polish: Whether confirmation may go on to search near its winner.
        final: Whether its winner stands even if a profile meets a better point, so that the result
            agrees with the strategy's own records.
        ranks_finalists: Whether it ranks those of a random model itself, so that they need no race.
        seeds: Over how many seeds to average each candidate of a random model, given the trials.
        most_trials: About how many it takes at most.
        planned_seconds: How long it takes, if it sets the length of its runs. Otherwise None.
        needed_trials: It gets this many before any are kept for the profiles.
    """

    name: str
    search: Callable[[SearchState], bool]
    summary: Callable[[SearchState], str]
    suits: Callable[[SearchState], bool] = lambda state: False
    polish: bool = True
    final: bool = False
    ranks_finalists: bool = False
    seeds: Callable[[int], int] = _balanced_seeds
    most_trials: Callable[[SearchState], int] = _budgeted_trials
    planned_seconds: Callable[[SearchState], float | None] = lambda state: None
    needed_trials: int = 0
