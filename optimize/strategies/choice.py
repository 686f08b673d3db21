"""The list of strategies, and the choice among them."""

from robustline.models.errors import suggestion
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.strategies import (
    exhaustive,
    grid,
    refined,
    shortcuts,
    surrogate,
    tpe,
    transfers,
)
from robustline.optimize.strategies.strategy import Strategy

STRATEGIES = (
    exhaustive.STRATEGY,
    surrogate.STRATEGY,
    transfers.STRATEGY,
    grid.STRATEGY,
    refined.STRATEGY,
    tpe.STRATEGY,
)
"""In the order in which `auto` considers them, after the model's own shortcuts."""


def choose(name: str, state: SearchState) -> Strategy:
    """The strategy of this name, or for "auto" the first that suits."""
    named = {strategy.name: strategy for strategy in STRATEGIES}
    if name in named:
        return named[name]
    if name == "auto":
        # A split of a total has no closed form, and a model's heuristics for one are slow.
        own = [] if state.space.splits else shortcuts.offered(state)
        return next(strategy for strategy in (*own, *STRATEGIES) if strategy.suits(state))
    named |= {strategy.name: strategy for strategy in shortcuts.offered(state)}
    if name not in named:
        hint = suggestion(str(name), ["auto", *named])
        raise SearchError(
            f"There is no strategy {name!r} for this model and objective. {hint}", key="strategy"
        )
    return named[name]
