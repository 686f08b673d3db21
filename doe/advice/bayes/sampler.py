"""Sequential Monte Carlo with tempering (Del Moral, Doucet and Jasra 2006).

The prior is uniform on a unit cube. The likelihood is brought in by steps, and after each step the
particles are resampled and moved, so that they need not hit a narrow posterior by luck.
"""

from collections.abc import Callable

import numpy as np

from robustline.doe.ratios import Floats

# Each step may leave the particles this share of their effective number.
_KEPT = 0.5
_MOVES_PER_STEP = 3
_LAST_MOVES = 8
# The last of these steps takes all that is left, which bounds the time.
_MOST_STEPS = 25
# Half the moves of a coordinate are this short, and the others draw it anew.
_SHORT_MOVE = 0.08
_BISECTIONS = 30


def sample(
    log_likelihood: Callable[[Floats], Floats], rates: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Equally weighted points from the posterior, one per row.

    Args:
        log_likelihood: Takes points as rows.
        rates: For each coordinate, the chance that one move changes it.
    """
    points = rng.random((count, len(rates)))
    values = log_likelihood(points)
    power = 0.0
    for steps_left in range(_MOST_STEPS, 0, -1):
        rest = 1 - power
        step = _step(values, rest) if steps_left > 1 else rest
        power += step
        kept = _resample(_weights(values, step), rng)
        points, values = points[kept], values[kept]
        for _ in range(_LAST_MOVES if step == rest else _MOVES_PER_STEP):
            proposed = _moved(points, rates, rng)
            new_values = log_likelihood(proposed)
            accepted = power * (new_values - values) > -rng.exponential(size=count)
            points[accepted], values[accepted] = proposed[accepted], new_values[accepted]
        if step == rest:
            break
    return points


def _weights(values: Floats, step: float) -> Floats:
    weights: Floats = np.exp(step * (values - values.max()))
    return weights / float(weights.sum())


def _step(values: Floats, most: float) -> float:
    """The longest step, up to `most`, that keeps enough effective particles."""

    def keeps_enough(step: float) -> bool:
        return bool(1 / (_weights(values, step) ** 2).sum() >= _KEPT * len(values))

    if keeps_enough(most):
        return most
    low, high = 0.0, most
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if keeps_enough(middle) else (low, middle)
    return low


def _resample(weights: Floats, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling, which adds the least noise."""
    marks = (np.arange(len(weights)) + rng.random()) / len(weights)
    return np.minimum(np.searchsorted(weights.cumsum(), marks), len(weights) - 1)


def _moved(points: Floats, rates: Floats, rng: np.random.Generator) -> Floats:
    """A symmetric move: the cube's opposite faces are joined."""
    changed = rng.random(points.shape) < rates
    count = int(changed.sum())
    lengths = np.where(rng.random(count) < 0.5, _SHORT_MOVE, 1.0)
    moved = points.copy()
    moved[changed] = (moved[changed] + lengths * (rng.random(count) - 0.5)) % 1
    return moved
