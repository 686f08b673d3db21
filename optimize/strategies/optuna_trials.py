"""Saving the trials of a strategy that does not use Optuna, for Optuna's dashboard."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState


@contextmanager
def saving(state: SearchState, scores: Iterable[Score]) -> Iterator[None]:
    """Save the scores that there are when the block ends, however it ends."""
    try:
        yield
    finally:
        if state.storage:
            from robustline.optimize.strategies.optuna_study import open_study

            with open_study(state, state.plain, startup=0) as study:
                for score in scores:
                    study.record(score)
