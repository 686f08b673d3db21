"""Every candidate, in batches and in constant memory."""

import math
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from operator import itemgetter

from robustline.models import ModelError
from robustline.models.simulation.replications import MAX_HOURS
from robustline.optimize.engine.budget import MAX_TRIALS, BudgetSpentError
from robustline.optimize.engine.racing import race
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score
from robustline.optimize.engine.state import SearchState
from robustline.optimize.errors import SearchError
from robustline.optimize.problem.descriptions import describe_all
from robustline.optimize.problem.problem import CURRENT
from robustline.optimize.spaces.dimensions import DiscreteValues
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.strategies.strategy import Strategy

_BATCH = 1_024
# In a larger space only the leaders are kept, so that memory does not grow with the search.
_MOST_REMEMBERED = 5_000
# A race needs a few seeds per candidate. With fewer, the surrogate's use of neighbours does better.
_TRIALS_PER_RACER = 8
# So few levels say little about each other.
_FEW_LEVELS = 3
# Those that stay longest in a race are confirmed.
_FINALISTS = 5
# A larger count is too long to read, so it is given as a power of ten.
_MOST_WRITTEN_OUT = 10**24
# The advisor needs a precision to name a method. Nothing is simulated here, so any will do.
_ANY_PRECISION = 0.01


def _suits(state: SearchState) -> bool:
    most = state.planned_trials
    parts = state.space.parts
    has_order = any(
        isinstance(p, DiscreteValues) and p.ordered and p.size > _FEW_LEVELS for p in parts
    )
    if state.needs_seeds and has_order and len(state.problem.objectives) == 1:
        most //= _TRIALS_PER_RACER
    return state.space.size is not None and state.space.size <= most


def _summary(state: SearchState) -> str:
    size, budget = state.space.size, state.budget
    if size is None:
        name = next(iter(state.space.intervals.values())).name
        raise SearchError(
            f'{name} is continuous, so it cannot be listed. Give it a step, or use "auto".',
            key="strategy",
        )
    count = f"{size:,}" if size < _MOST_WRITTEN_OUT else f"about {Decimal(size):.1e}"
    most = min(budget.trials or MAX_TRIALS, MAX_TRIALS)
    if cost := state.plain.effort.seconds:
        most = min(most, int(max(MAX_HOURS * 3600, budget.seconds or 0) / cost))
    if size > most:
        raise SearchError(
            f"The space has {count} candidates, and at most {most:,} can be tried here. "
            'Narrow the ranges, or use "auto".',
            key="strategy",
        )
    if size == 1:
        return "The space has only one candidate."
    return f"The space is small enough to try all {count} candidates."


def _search(state: SearchState) -> bool:
    size = state.space.size or 0
    if _seeds_each(state) > 1 and len(state.problem.objectives) == 1:
        return _race(state)
    scorer = state.begin(_scorer(state))
    covered, state.converged = True, False
    for batch in _batches(state):
        for score in scorer(batch, remember=size <= _MOST_REMEMBERED):
            covered = covered and _is_covered(state, score)
    state.converged = True
    scorer.known |= {score.candidate: score for score in scorer.standings.leaders}
    return covered


def _is_covered(state: SearchState, score: Score) -> bool:
    if score.failed:
        return _invalid(state, score.candidate)
    return score.exact


def _batches(state: SearchState) -> Iterator[list[Candidate]]:
    """The candidates that meet the constraints on inputs alone, or else the nearest miss."""
    candidates = iter(state.space)
    least_violation, nearest = math.inf, CURRENT
    while batch := list(islice(candidates, _BATCH)):
        if state.budget.past(1.0):
            raise BudgetSpentError
        checked = [(state.problem.input_violation(one), one) for one in batch]
        yield [one for violation, one in checked if not violation]
        least_violation, nearest = min(*checked, (least_violation, nearest), key=itemgetter(0))
    if least_violation:
        yield [nearest]


def _seeds_each(state: SearchState) -> int:
    """One evaluation of a user's random model says little, so the budget goes to more seeds."""
    size = state.space.size or 1
    return state.planned_trials // size if state.needs_seeds and size <= _MOST_REMEMBERED else 1


def _scorer(state: SearchState) -> Scorer:
    if (count := _seeds_each(state)) > 1:
        state.use_seeds(count)
    return state.plain


def _race(state: SearchState) -> bool:
    candidates = [one for batch in _batches(state) for one in batch]
    scores = race(state, "search", candidates, state.planned_trials)
    state.plain.adopt(scores)
    state.begin(state.plain)
    state.finalists = [score.candidate for score in scores[:_FINALISTS] if not score.failed]
    state.converged = not state.budget.timed_out
    return False


def _invalid(state: SearchState, candidate: Candidate) -> bool:
    """Whether a refused candidate is impossible, and not merely beyond the method asked for."""
    evaluator, settings = state.problem.evaluator, state.problem.settings(candidate)
    if state.advisor and describe_all(evaluator, settings) is None:
        with suppress(ModelError):
            changed = [{**one, **state.advisor.accurate(one, _ANY_PRECISION)} for one in settings]
            return describe_all(evaluator, changed) is None
    return True


STRATEGY = Strategy(
    name="exhaustive",
    search=_search,
    summary=_summary,
    suits=_suits,
    ranks_finalists=True,
    seeds=lambda trials: 1,
    most_trials=lambda state: (state.space.size or 0) * max(1, _seeds_each(state)),
)
