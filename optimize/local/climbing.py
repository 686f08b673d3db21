"""Local search in any space."""

from collections.abc import Callable, Iterable
from itertools import chain, islice

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.local.descent import descend
from robustline.optimize.local.refinement import refine
from robustline.optimize.spaces.space import Candidate

MOST_NEIGHBOURS = 500

_REFINED_NEIGHBOURS = 3
_EACH_SIDE = 6
_SHAKES = 12
_SHAKEN_PARTS = 3
_CHEAP_SECONDS = 0.05
_NEGLIGIBLE = 1e-9


def improve(scorer: Scorer, start: Candidate, rng: np.random.Generator, scale: float = 0.1) -> None:
    """Search near a candidate until nothing better turns up. The scorer keeps the best found.

    Args:
        scale: The first steps in whole-number inputs, as a share of their ranges.
    """
    best = scorer.one(start)
    while not best.failed:
        best = refine(scorer, descend(scorer, best, rng, scale))
        found = _look_around(scorer, best)
        if not _clearly_better(found, best):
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
    while failures < _SHAKES and (best := scorer.best):
        parts = space.divide(best.candidate)
        for index in rng.permutation(len(parts))[:_SHAKEN_PARTS]:
            parts[index] = space.parts[index].at(rng.random())
        improve(scorer, space.join(parts), rng)
        failures = 0 if _clearly_better(scorer.best or best, best) else failures + 1


def _near_the_bound(scorer: Scorer) -> list[Score]:
    """The best trades of the loss against the largest excess, on either side of feasibility."""
    trades: list[Score] = []
    for score in sorted(scorer.known.values(), key=lambda score: score.rank[1:]):
        if not score.failed and (not trades or score.rank[2] < trades[-1].rank[2]):
            trades.append(score)
    outside = sum(not score.feasible for score in trades)
    return trades[max(0, outside - _EACH_SIDE) : outside + _EACH_SIDE]


def _look_around(scorer: Scorer, centre: Score) -> Score:
    """The best of the neighbours, or else of the points along each input."""
    space = scorer.problem.space
    around = chain(space.swaps(centre.candidate), space.neighbours(centre.candidate))
    nearby = list(islice(around, MOST_NEIGHBOURS))
    # With continuous inputs, a neighbour beyond a bound may be brought back within it.
    near = sorted(
        scorer(nearby if space.intervals else _promising(scorer, centre, nearby)), key=rank
    )
    if near and near[0].rank < centre.rank:
        return near[0]
    # A neighbour may win only once the continuous inputs have followed it.
    refined = [refine(scorer, neighbour) for neighbour in near[:_REFINED_NEIGHBOURS]]
    along = (point for _, _, point in space.scan(centre.candidate))
    return min([centre, *refined, *scorer(_promising(scorer, centre, along))], key=rank)


def _promising(scorer: Scorer, centre: Score, candidates: Iterable[Candidate]) -> list[Candidate]:
    """Leave out those whose inputs alone break the constraints by more than the centre does."""
    return [one for one in candidates if scorer.problem.input_violation(one) <= centre.rank[0]]


def _clearly_better(one: Score, other: Score) -> bool:
    if one.feasible != other.feasible:
        return one.feasible
    mine, theirs = (score.rank[1 if one.feasible else 0] for score in (one, other))
    return mine < theirs - _NEGLIGIBLE * abs(theirs)


def widen_front(scorer: Scorer) -> None:
    """Score the neighbours of each point on the Pareto front, until the front stops changing."""
    _expand(scorer, lambda: scorer.standings.front)


def _expand(scorer: Scorer, frontier: Callable[[], list[Score]]) -> None:
    space = scorer.problem.space
    explored: set[Candidate] = set()
    while fresh := [score.candidate for score in frontier() if score.candidate not in explored]:
        explored.update(fresh)
        for candidate in fresh:
            scorer(islice(space.neighbours(candidate), MOST_NEIGHBOURS))
