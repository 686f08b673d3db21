"""For buffers: descent on a quick approximation, then transfers on ever longer simulations."""

import math

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import rank
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.local.climbing import escape, improve
from robustline.optimize.local.descent import descend, round_cost
from robustline.optimize.local.lattice import Lattice
from robustline.optimize.spaces.dimensions import DiscreteValues
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.spaces.splits import Split
from robustline.optimize.strategies.strategy import Strategy

_APPROXIMATION_SHARE = 0.15
_BATCH_SPEEDUP = 2.5
_USUAL_ROUND = 100
_WIDE_STEP, _NARROW_STEP = 0.25, 0.05
_SIMULATIONS = (
    ("short runs", 0.15, 6, 0.08),
    ("longer runs", 0.25, 4, 0.04),
    ("long runs", 0.45, 3, 0.02),
)
"""Each stage's name, its share of the budget, its number of rounds, and its first step."""


def _suits(state: SearchState) -> bool:
    vectors = (item for item in state.space.inputs.values() if isinstance(item, Split | tuple))
    whole = any(
        isinstance(item, Split)
        or all(isinstance(one, DiscreteValues) and one.ordered for one in item)
        for item in vectors
    )
    return whole and not state.space.intervals and len(state.problem.objectives) == 1


def _summary(state: SearchState) -> str:
    if not _suits(state):
        raise SearchError(
            "Transfers take one objective, a split or a whole number at each station, and nothing "
            'continuous. Use "auto".'
        )
    effort = state.plain.effort
    approximate = state.starts and state.approximation(state.starts[0])
    return (
        "There are too many allocations to try them all, so the search "
        + ("follows the gradient of the model's approximation, and then " if approximate else "")
        + "transfers units between pairs"
        + (", on common random numbers." if effort.random else ".")
    )


def _search(state: SearchState) -> bool:
    starts, share, scale = [*state.starts, *state.space.even_allocations()], 1.0, _WIDE_STEP
    if approximate := state.approximation(starts[0]):
        count = state.budget.affords(approximate.effort.seconds, _APPROXIMATION_SHARE)
        _climb(state, approximate, starts, count, scale)
        if approximate.best:
            starts = [approximate.best.candidate, *state.starts]
            share, scale = share - _APPROXIMATION_SHARE, _NARROW_STEP
    if not _descend_by_simulation(state, starts, scale):
        cost = state.plain.effort_near(starts[:1]).seconds
        _climb(state, state.plain, starts, state.budget.affords(cost, share), scale)
    return False


def _climb(
    state: SearchState, scorer: Scorer, starts: list[Candidate], count: int, scale: float
) -> None:
    with state.budget.at_most(count):
        improve(scorer, min(state.begin(scorer)(starts), key=rank).candidate, state.rng, scale)
        # Without constraints there is seldom more than one optimum, but a bound can trap a climb.
        if state.problem.constraints or len(state.space.inputs) > 1:
            escape(scorer, state.rng)


def _descend_by_simulation(state: SearchState, starts: list[Candidate], first_scale: float) -> bool:
    """Descend on each stage's own random numbers. False if the run length is not ours to set."""
    per_round = round_cost(Lattice(state.space))
    speedup = _BATCH_SPEEDUP if state.plain.effort_near(starts[:1]).shared else 1.0
    # A short line needs no longer runs than a long one, so it is simply done sooner.
    seconds = speedup * state.budget.planned_seconds / max(per_round, _USUAL_ROUND)
    for name, share, rounds, scale in _SIMULATIONS:
        scorer = state.simulation(name, starts[0], share * seconds / rounds)
        if scorer is None:
            return name != _SIMULATIONS[0][0]
        count = rounds * max(per_round, _USUAL_ROUND // 2) + len(starts)
        with state.budget.at_most(min(count, share * (state.budget.trials or math.inf) + 1)):
            start = min(state.begin(scorer)(starts), key=rank)
            if len(state.space.dimensions) == 1:
                descend(scorer, start, state.rng, max(scale, first_scale))
            else:
                improve(scorer, start.candidate, state.rng, max(scale, first_scale))
        # Short runs can mislead, so earlier winners get another hearing.
        winners = [stage.best.candidate for stage in reversed(state.stages) if stage.best]
        starts, first_scale = [*winners, *state.starts] or starts, 0.0
    return True


STRATEGY = Strategy(name="transfers", search=_search, summary=_summary, suits=_suits)
