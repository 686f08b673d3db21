"""Optuna to find the right region, then local search, which is better at the last steps."""

from robustline.optimize.engine.budget import DEFAULT_TRIALS
from robustline.optimize.engine.standings import thin
from robustline.optimize.engine.state import SearchState
from robustline.optimize.local.climbing import escape, improve, widen_front
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies import tpe
from robustline.optimize.strategies.strategy import Strategy

# Optuna's share of the budget. Local search gets the rest.
_SAMPLED_SHARE = 0.5
# The share for a first Pareto front from the approximation, and how many of its points are kept.
_APPROXIMATION_SHARE = 0.2
_APPROXIMATE_POINTS = 100
_MOST_STARTS = 6
# Further starts cost a user's model more than they are likely to gain.
_STARTS_AT_UNKNOWN_COST = 2


def _trials(state: SearchState) -> tuple[int, int]:
    """The trials in all, and Optuna's part of them."""
    total = state.budget.affords(state.plain.effort.seconds)
    if len(state.problem.objectives) > 1 and state.space.intervals:
        # Local search cannot widen a front along continuous inputs, so Optuna gets every trial.
        sampled = tpe.trials(state)
        return sampled, sampled
    return total, max(1, min(int(total * _SAMPLED_SHARE), state.budget.trials or DEFAULT_TRIALS))


def _summary(state: SearchState) -> str:
    total, sampled = _trials(state)
    rest = ", and a local search then refines the best" if total > sampled else ""
    return f"No special method fits, so Optuna samples up to {sampled:,} candidates{rest}."


def _search(state: SearchState) -> bool:
    total, sampled = _trials(state)
    first_front = (
        _approximate_front(state) if len(state.problem.objectives) > 1 and state.space.size else []
    )
    scorer = state.begin(state.plain)
    with state.budget.at_most(total):
        scorer(first_front[: total - sampled])
        tpe.sample(state, sampled, time_share=_SAMPLED_SHARE if total > sampled else 1.0)
        if len(state.problem.objectives) > 1:
            widen_front(scorer)
        else:
            count = _MOST_STARTS if scorer.effort.seconds else _STARTS_AT_UNKNOWN_COST
            for leader in scorer.standings.leaders[:count]:
                improve(scorer, leader.candidate, state.rng)
            escape(scorer, state.rng)
    return state.covered


def _approximate_front(state: SearchState) -> list[Candidate]:
    """Candidates along the whole front: even allocations, improved on the model's approximation."""
    evens = state.space.even_allocations()
    approximate = state.approximation(evens[-1])
    if not approximate:
        return evens
    with state.budget.at_most(
        state.budget.affords(approximate.effort.seconds, _APPROXIMATION_SHARE)
    ):
        state.begin(approximate)(evens)
        widen_front(approximate)
    return [score.candidate for score in thin(approximate.standings.front, _APPROXIMATE_POINTS)]


STRATEGY = Strategy(
    name="optuna_refined", search=_search, summary=_summary, suits=lambda state: True
)
