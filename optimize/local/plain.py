"""The candidates that a user would try first: one value for all stations, and even splits."""

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.spaces.space import Candidate, Space
from robustline.optimize.spaces.splits import Split

# Each round draws points around the best so far, in half of the last round's range.
_ROUNDS = 7
_POINTS_PER_INPUT = 6


def try_plain_candidates(scorer: Scorer, rng: np.random.Generator) -> None:
    """Score plain candidates, closing in on the best of them."""
    space = scorer.problem.space
    count = len(space.inputs)
    centre, best = np.full(count, 0.5), None
    for number in range(_ROUNDS):
        steps = np.linspace(-0.5, 0.5, _POINTS_PER_INPUT * count) / 2**number
        drawn = centre + np.column_stack([rng.permutation(steps) for _ in range(count)])
        points = [centre, *drawn.clip(0, 1)]
        for point, score in zip(points, scorer(_plain(space, p) for p in points), strict=True):
            if best is None or score.rank < best.rank:
                centre, best = point, score


def _plain(space: Space, shares: Floats) -> Candidate:
    values = []
    for item, share in zip(space.inputs.values(), shares.tolist(), strict=True):
        for dimension in item if isinstance(item, tuple) else (item,):
            parts = [part.at(share) for part in dimension.parts]
            is_split = isinstance(dimension, Split)
            values.append(
                dimension.join([parts[0], *[1.0] * (len(parts) - 1)] if is_split else parts)
            )
    return tuple(values)
