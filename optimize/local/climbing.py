"""Local search in any space."""

from collections.abc import Callable, Iterable
from itertools import chain, islice

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.local.descent import descend
from robustline.optimize.local.refinement import refine
from robustline.optimize.spaces.space import Candidate

# The neighbours of a split grow with the square of its length.
MOST_NEIGHBOURS = 500

_FIRST_STEP_SHARE = 0.1
# Each refinement is a whole call of a solver, so only the best few neighbours get one.
_REFINED_NEIGHBOURS = 3
# Candidates whose neighbours are tried, on each side of a constraint's bound.
_PER_SIDE_OF_BOUND = 6
# Random restarts change this many parts, and end after this many in a row have not helped.
_PERTURBED_PARTS = 3
_MOST_FAILED_RESTARTS = 12
# Restarts take many evaluations, so they are made only at or below this cost per candidate.
_CHEAP_SECONDS = 0.05
# A smaller relative gain is not worth another round.
_NEGLIGIBLE = 1e-9


def improve(
    scorer: Scorer, start: Candidate, rng: np.random.Generator, scale: float = _FIRST_STEP_SHARE
) -> None:
    """Search near a candidate until nothing better is found. The scorer keeps the best found.

    Args:
        scale: The first steps, as a share of each range. With 0 they are as short as makes sense.
    """
    best = scorer.one(start)
    while not best.failed:
        best = refine(scorer, descend(scorer, best, rng, scale), min(scale, _FIRST_STEP_SHARE))
        found = _best_nearby(scorer, best)
        if not _clearly_better(found, best):
            scorer.local_optima.append(best.candidate)
            return
        best, scale = found, 0.0


def escape(scorer: Scorer, rng: np.random.Generator) -> None:
    """Try to get out of a local optimum, if evaluations are cheap and free of noise."""
    effort = scorer.effort
    if not effort.random and effort.seconds is not None and effort.seconds <= _CHEAP_SECONDS:
        if scorer.problem.constraints:
            _expand(scorer, lambda: _near_the_bound(scorer))
        _perturb(scorer, rng)


def _perturb(scorer: Scorer, rng: np.random.Generator) -> None:
    """Change a few parts of the best at random and climb again, until that keeps failing."""
    space, failures = scorer.problem.space, 0
    while failures < _MOST_FAILED_RESTARTS and (best := scorer.best):
        parts = space.divide(best.candidate)
        for index in rng.permutation(len(parts))[:_PERTURBED_PARTS]:
            parts[index] = space.parts[index].at(rng.random())
        improve(scorer, space.join(parts), rng)
        if _clearly_better(scorer.best or best, best):
            failures = 0
        else:
            failures += 1


def _near_the_bound(scorer: Scorer) -> list[Score]:
    """The best trade-offs of the loss against the largest excess, on both sides of the bound."""
    scores = [score for score in scorer.known.values() if not score.failed]
    scores.sort(key=lambda score: (score.rank.loss, score.rank.largest_excess))
    trade_offs: list[Score] = []
    for score in scores:
        if not trade_offs or score.rank.largest_excess < trade_offs[-1].rank.largest_excess:
            trade_offs.append(score)
    # The excess falls along the list, so the infeasible ones come first.
    bound = sum(not score.feasible for score in trade_offs)
    return trade_offs[max(0, bound - _PER_SIDE_OF_BOUND) : bound + _PER_SIDE_OF_BOUND]


def _best_nearby(scorer: Scorer, centre: Score) -> Score:
    """The best of the neighbours, or else of the points along each input."""
    space = scorer.problem.space
    around = chain(space.swaps(centre.candidate), space.neighbours(centre.candidate))
    nearby = list(islice(around, MOST_NEIGHBOURS))
    # With continuous inputs, a neighbour beyond a bound may be brought back within it.
    if not space.intervals:
        nearby = _promising(scorer, centre, nearby)
    near = sorted(scorer(nearby), key=rank)
    if near and near[0].rank < centre.rank:
        return near[0]
    # A neighbour may win only once the continuous inputs have followed it.
    refined = [refine(scorer, neighbour) for neighbour in near[:_REFINED_NEIGHBOURS]]
    along = (point for _, _, point in space.scan(centre.candidate))
    return min([centre, *refined, *scorer(_promising(scorer, centre, along))], key=rank)


def _promising(scorer: Scorer, centre: Score, candidates: Iterable[Candidate]) -> list[Candidate]:
    """Leave out those whose inputs alone break the constraints by more than the centre does."""
    return [
        one for one in candidates if scorer.problem.input_violation(one) <= centre.rank.violation
    ]


def _clearly_better(one: Score, other: Score) -> bool:
    if one.feasible != other.feasible:
        return one.feasible
    if one.feasible:
        mine, theirs = one.rank.loss, other.rank.loss
    else:
        mine, theirs = one.rank.violation, other.rank.violation
    return mine < theirs - _NEGLIGIBLE * abs(theirs)


def widen_front(scorer: Scorer) -> None:
    """Score the neighbours of each point on the Pareto front, until the front stops changing."""
    _expand(scorer, lambda: scorer.standings.front)


def _expand(scorer: Scorer, frontier: Callable[[], list[Score]]) -> None:
    space = scorer.problem.space
    explored: set[Candidate] = set()
    while unexplored := [
        score.candidate for score in frontier() if score.candidate not in explored
    ]:
        explored.update(unexplored)
        for candidate in unexplored:
            scorer(islice(space.neighbours(candidate), MOST_NEIGHBOURS))
