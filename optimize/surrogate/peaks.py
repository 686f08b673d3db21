"""Finding where a cheap function of many points at once is highest in the unit cube."""

from collections.abc import Callable

import numpy as np

from robustline.doe.ratios import Floats

Worth = Callable[[Floats], Floats]

_RANDOM_POINTS = 400
# Points around the best observations, at distances from a third of a range to a ten-thousandth.
_NEARBY_POINTS = 400
_NEARBY_EXPONENTS = (-4.0, -0.5)
# An axis of a nearby point is drawn anew about once in three points, to try other choices.
_REDRAWN_AXES = 0.3
_POPULATION = 48
_GENERATIONS = 40
# Each member is drawn towards one of this many of the best.
_ELITE = 8
_STEP_RANGE = (0.3, 0.9)
_CROSSOVER = 0.9


def highest_first(worth: Worth, centres: Floats, rng: np.random.Generator) -> Floats:
    """Many points, from the highest down, by differential evolution.

    It follows the narrow ridges between constraints, and needs no gradient, which whole numbers and
    choices lack. SciPy's version changes one member at a time, and would take most of the time.
    """
    points = _first_points(centres, rng)
    heights = worth(points)
    order = np.argsort(-heights, kind="stable")
    # Half are the best, which may all be neighbours. The others keep far regions in play.
    near, far = order[order >= _RANDOM_POINTS], order[order < _RANDOM_POINTS]
    chosen = np.concatenate([near[: _POPULATION // 2], far[: _POPULATION // 2]])
    members, own = points[chosen], heights[chosen]
    for _ in range(_GENERATIONS):
        children = _children(members, own, rng)
        theirs = worth(children)
        better = theirs > own
        members[better], own[better] = children[better], theirs[better]
    return np.vstack([members[np.argsort(-own, kind="stable")], points[order]])


def _first_points(centres: Floats, rng: np.random.Generator) -> Floats:
    axes = centres.shape[1]
    shape = (_NEARBY_POINTS, axes)
    distances = 10 ** rng.uniform(*_NEARBY_EXPONENTS, (_NEARBY_POINTS, 1))
    nearby = centres[rng.integers(len(centres), size=_NEARBY_POINTS)]
    nearby = np.clip(nearby + distances * rng.normal(size=shape), 0, 1)
    nearby = np.where(rng.random(shape) < _REDRAWN_AXES / axes, rng.random(shape), nearby)
    return np.vstack([rng.random((_RANDOM_POINTS, axes)), nearby])


def _children(members: Floats, heights: Floats, rng: np.random.Generator) -> Floats:
    count = len(members)
    leaders = members[np.argsort(-heights, kind="stable")[rng.integers(_ELITE, size=count)]]
    differences = members[rng.permutation(count)] - members[rng.permutation(count)]
    moved = members + rng.uniform(*_STEP_RANGE, (count, 1)) * (leaders - members + differences)
    return np.clip(np.where(rng.random(members.shape) < _CROSSOVER, moved, members), 0, 1)
