"""Optuna's tree-structured Parzen estimator, started from the runs of an orthogonal array."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from robustline.optimize.engine.budget import DEFAULT_TRIALS
from robustline.optimize.engine.state import SearchState
from robustline.optimize.spaces.space import Candidate, Space
from robustline.optimize.strategies.strategy import Strategy

# A fixed size, so that the search does not depend on the number of workers.
_BATCH = 8
# The orthogonal array may take this share of the trials, which leaves the sampler the rest.
_ARRAY_SHARE = 0.5
# Beyond these limits an array is too large to be a start. L81 holds 40 three-level factors.
_MOST_ARRAY_FACTORS = 40
_MOST_ARRAY_LEVELS = 5
# Limits on the work of replacing one proposal: random draws, candidates checked against the
# constraints on inputs, and candidates listed in order.
_DRAWS = 50
_MOST_SCREENED = 200
_MOST_SCANNED = 100_000


def trials(state: SearchState) -> int:
    """How many candidates to sample."""
    budget = state.budget
    affordable = budget.affords(state.plain.effort.seconds)
    return affordable if budget.trials or budget.seconds else min(affordable, DEFAULT_TRIALS)


def sample(state: SearchState, count: int, time_share: float = 1.0) -> None:
    """Score up to `count` different candidates, in batches so that workers can share them."""
    from robustline.optimize.strategies.optuna_study import open_study

    scorer = state.plain
    count = min(count, state.space.size or count)
    starts = [*state.starts, *_array_runs(state.space, int(count * _ARRAY_SHARE))]
    queue = [one for one in dict.fromkeys(starts) if not state.problem.input_violation(one)][:count]
    tried: set[Candidate] = set()
    with open_study(state, scorer, startup=len(queue)) as study:
        while len(tried) < count and not state.budget.past(time_share):
            batch = queue or islice(_proposals(state, study.propose, tried), _BATCH)
            pending = []
            for candidate in islice(batch, count - len(tried)):
                tried.add(candidate)
                study.enter(candidate)
                pending.append(candidate)
            if not pending:
                return
            scorer(pending)
            study.report()
            queue = []


def _proposals(
    state: SearchState, propose: Callable[[], Candidate], tried: set[Candidate]
) -> Iterator[Candidate]:
    """Optuna's proposals, with a repeat or a forbidden one replaced, by a neighbour if possible."""
    space = state.space
    while True:
        proposed = propose()
        drawn = (space.sample(state.rng) for _ in range(_DRAWS))
        listed = islice(space, _MOST_SCANNED) if space.size else ()
        options = chain([proposed], space.neighbours(proposed), drawn, listed)
        untried = (one for one in options if one not in tried)
        chosen = _most_admissible(state, islice(untried, _MOST_SCREENED))
        if chosen is None:
            return
        yield chosen


def _most_admissible(state: SearchState, options: Iterable[Candidate]) -> Candidate | None:
    """The first option that meets the constraints on inputs alone, or else the nearest miss."""
    misses = {}
    for option in options:
        misses[option] = state.problem.input_violation(option)
        if not misses[option]:
            return option
    return min(misses, key=misses.__getitem__, default=None)


def _array_runs(space: Space, most: int) -> list[Candidate]:
    """The runs of the smallest array over three levels of each part, or two if that is too many."""
    from robustline.doe import DesignError, Factor
    from robustline.doe.planning import plan

    for count in (3, 2):
        levels = [part.levels(count)[:_MOST_ARRAY_LEVELS] for part in space.parts]
        factors = [Factor(str(k), range(len(own))) for k, own in enumerate(levels) if len(own) > 1]
        if not 0 < len(factors) <= _MOST_ARRAY_FACTORS:
            break
        try:
            rows = plan(factors).runs.to_dict("records")
        except DesignError:
            continue
        if len(rows) <= most:
            # A part with one level is not a factor, and keeps that level.
            return [
                space.join(own[row.get(str(k), 0)] for k, own in enumerate(levels)) for row in rows
            ]
    return []


def _search(state: SearchState) -> bool:
    state.begin(state.plain)
    sample(state, trials(state))
    return state.covered


def _summary(state: SearchState) -> str:
    seconds = state.budget.seconds
    limit = f"{seconds:g} s" if seconds and not state.budget.trials else f"{trials(state):,} trials"
    return f"Optuna runs for up to {limit}, from an orthogonal array if one fits the budget."


STRATEGY = Strategy(name="optuna", search=_search, summary=_summary, final=True)
