"""Local search in any space."""

from itertools import islice

import numpy as np

from robustline.optimize.descent import descend
from robustline.optimize.refinement import refine
from robustline.optimize.scorer import Scorer
from robustline.optimize.scores import Score, rank
from robustline.optimize.space import Candidate

MOST_NEIGHBOURS = 500

_REFINED_NEIGHBOURS = 3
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


def _look_around(scorer: Scorer, centre: Score) -> Score:
    """The best of the neighbours, or else of the points along each input."""
    space = scorer.problem.space
    near = sorted(scorer(islice(space.neighbours(centre.candidate), MOST_NEIGHBOURS)), key=rank)
    if near and near[0].rank < centre.rank:
        return near[0]
    # A neighbour may win only once the continuous inputs have followed it.
    refined = [refine(scorer, neighbour) for neighbour in near[:_REFINED_NEIGHBOURS]]
    along = scorer(point for _, _, point in space.scan(centre.candidate))
    return min([centre, *refined, *along], key=rank)


def _clearly_better(one: Score, other: Score) -> bool:
    if one.feasible != other.feasible:
        return one.feasible
    mine, theirs = (score.rank[1 if one.feasible else 0] for score in (one, other))
    return mine < theirs - _NEGLIGIBLE * abs(theirs)


def widen_front(scorer: Scorer) -> None:
    """Score the neighbours of each point on the Pareto front, until the front stops changing."""
    space = scorer.problem.space
    explored: set[Candidate] = set()
    while fresh := [s.candidate for s in scorer.standings.front if s.candidate not in explored]:
        explored.update(fresh)
        scorer(near for one in fresh for near in islice(space.neighbours(one), MOST_NEIGHBOURS))
