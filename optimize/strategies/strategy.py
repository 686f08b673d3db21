"""What a strategy is."""

from collections.abc import Callable
from dataclasses import dataclass

from robustline.optimize.engine.state import SearchState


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
    """

    name: str
    search: Callable[[SearchState], bool]
    summary: Callable[[SearchState], str]
    suits: Callable[[SearchState], bool] = lambda state: False
    polish: bool = True
    final: bool = False
