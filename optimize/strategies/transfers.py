"""For inputs at each station: balance their marginal gains, by approximation and by simulation."""

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.local.balancing import Balancing
from robustline.optimize.local.climbing import escape, improve
from robustline.optimize.local.plain import try_plain_candidates
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.spaces.dimensions import DiscreteValues, Interval
from robustline.optimize.spaces.space import Candidate, Space
from robustline.optimize.spaces.splits import Split
from robustline.optimize.strategies import grid, simulated_transfers
from robustline.optimize.strategies.strategy import Strategy

# The approximation's share of the time. It is quick, so it gets more of a limit in trials.
_APPROXIMATION_SHARE = 0.12
_APPROXIMATION_TRIALS_SHARE = 0.35
# Of what one method gets, the most for the plain candidates and for balancing. A local search has
# the rest.
_PLAIN_SHARE = 0.25
_BALANCING_SHARE = 0.7
_MOST_ROUNDS = 60
# A straight line misses a curved bound by a little, so a move onto it aims this far inside.
_INSIDE = 1e-4
# The first reach, as a share of each input's size: from a plain candidate, and from an optimum.
_WIDE_REACH = 0.25
_NARROW_REACH = 0.05


def _vectors(space: Space) -> list[Split | tuple[object, ...]]:
    """The inputs that have a number at each station."""

    def is_number(one: object) -> bool:
        return isinstance(one, Interval) or (isinstance(one, DiscreteValues) and one.ordered)

    return [
        item
        for item in space.inputs.values()
        if isinstance(item, Split) or (isinstance(item, tuple) and all(map(is_number, item)))
    ]


def _suits(state: SearchState) -> bool:
    vectors = _vectors(state.space)
    if not vectors or len(state.problem.objectives) > 1:
        return False
    if any(isinstance(item, Split) or not isinstance(item[0], Interval) for item in vectors):
        return True
    # Continuous inputs often have their optima in corners, which the grid covers if it can.
    return bool(state.advisor) and not grid.STRATEGY.suits(state)


def _summary(state: SearchState) -> str:
    if not _vectors(state.space) or len(state.problem.objectives) > 1:
        raise SearchError(
            'Transfers take one objective, and a split or a number at each station. Use "auto".',
            key="strategy",
        )
    text = "From the best even setting, the search moves all inputs towards equal marginal gains"
    approximate = bool(state.starts and state.approximation(state.starts[0]))
    if approximate:
        text += ": first on the model's approximation, and then"
    if state.plain.effort.random:
        return f"{text} by simulation, on common random numbers."
    return f"{text} with its own method." if approximate else f"{text}."


def _starts(state: SearchState) -> list[Candidate]:
    return state.starts or state.space.even_allocations()


def _planned_seconds(state: SearchState) -> float | None:
    return simulated_transfers.planned_seconds(state, _starts(state)[0])


def _search(state: SearchState) -> bool:
    starts = _starts(state)
    approximate = state.approximation(starts[0])
    by_trials = state.budget.trials and not state.budget.seconds
    share = _APPROXIMATION_TRIALS_SHARE if by_trials else _APPROXIMATION_SHARE
    if approximate:
        _climb(state, approximate, starts, share)
    if approximate and not approximate.best:
        approximate = None
    if simulated_transfers.can_simulate(state, starts[0]):
        simulated_transfers.search(state, starts, approximate)
    elif approximate and approximate.best:
        starts = [approximate.best.candidate, *starts]
        _climb(state, state.plain, starts, 1 - share, is_first=False)
    else:
        _climb(state, state.plain, starts, 1.0)
    return False


def _climb(
    state: SearchState,
    scorer: Scorer,
    starts: list[Candidate],
    share: float,
    *,
    is_first: bool = True,
) -> None:
    """Search with one scorer, within a share of the budget."""
    budget, relaxation = state.budget, Relaxation(state.space)
    count = budget.affords(scorer.effort_near(starts[:1]).seconds, share)
    with budget.at_most(count):
        state.begin(scorer)(starts)
        if is_first:
            with budget.at_most(_PLAIN_SHARE * count):
                try_plain_candidates(scorer, state.rng)
            state.plain_winner = scorer.best.candidate if scorer.best else None
        if not scorer.best:
            scorer(state.problem.examples)
        if not scorer.best:
            return
        reach = _WIDE_REACH if is_first else _NARROW_REACH
        balancing = Balancing(relaxation, scorer.best.candidate, reach)
        with budget.at_most(_BALANCING_SHARE * count):
            for _ in range(_MOST_ROUNDS):
                if not balancing.settled:
                    balancing.advance(scorer)
        # The rounds end near a bound, but on either side of it.
        last, gains = scorer.one(balancing.candidate()), balancing.gains()
        if gains and last.excesses.size and not last.failed:
            scorer([gains.onto_bounds(last, np.full(last.excesses.size, _INSIDE))])
        improve(scorer, scorer.best.candidate, state.rng, scale=0.0)
        # Without constraints there is seldom more than one optimum, but a bound can trap a climb.
        if state.problem.constraints or len(state.space.inputs) > 1:
            escape(scorer, state.rng)


STRATEGY = Strategy(
    name="transfers",
    search=_search,
    summary=_summary,
    suits=_suits,
    planned_seconds=_planned_seconds,
)
