"""Choosing the next batch of candidates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from robustline.optimize.problem.problem import Problem
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.surrogate.beliefs import Beliefs
from robustline.optimize.surrogate.peaks import Worth, highest_first

# The search for a proposal starts around this many of the best observations.
_CENTRES = 5

Violation = Callable[[Candidate], float]
"""0 for a candidate that may be evaluated; infinite for one that must not be."""


@dataclass(frozen=True)
class Proposal:
    """Candidates to evaluate, and the largest gain that is expected of one, in the loss's units."""

    candidates: list[Candidate]
    expected_gain: float


def input_violation(problem: Problem, beliefs: Beliefs) -> Violation:
    """A candidate may break a constraint on inputs only while none is known that meets them all."""
    if all(problem.input_violation(beliefs.cube.candidate(one)) for one in beliefs.standing[0]):
        return problem.input_violation
    return lambda candidate: np.inf if problem.input_violation(candidate) else 0.0


def propose(
    beliefs: Beliefs,
    boldness: Sequence[float],
    violation: Violation,
    rng: np.random.Generator,
    *,
    seeds: int = 0,
    given: Sequence[Candidate] = (),
) -> Proposal:
    """The given candidates, and one more per boldness, each as if the earlier were evaluated.

    Args:
        seeds: The number of the set of seeds that they will share.
    """
    chosen, gain = list(given), 0.0
    unit = beliefs.loss.unit(beliefs.standing[1][0, 0])
    for bold in boldness:
        planned = beliefs.expecting(beliefs.cube.points(chosen), seeds) if chosen else beliefs
        worth = partial(planned.log_improvement, boldness=bold)
        found = highest(
            planned, worth, lambda one: np.inf if one in chosen else violation(one), rng
        )
        if found is None:
            break
        chosen.append(found)
        gain = max(
            gain, unit * float(np.exp(beliefs.log_improvement(beliefs.cube.points([found]))[0]))
        )
    return Proposal(chosen, gain)


def highest(
    beliefs: Beliefs, worth: Worth, violation: Violation, rng: np.random.Generator
) -> Candidate | None:
    """The allowed candidate of the greatest worth, or else the nearest miss that is new."""
    observed = beliefs.standing[0]
    found = highest_first(worth, observed[:_CENTRES], rng)
    misses: dict[Candidate, float] = {}
    for candidate in map(beliefs.cube.candidate, np.vstack([found, observed])):
        if candidate not in misses:
            misses[candidate] = violation(candidate)
            if misses[candidate] == 0:
                return candidate
    nearest = min(misses, key=misses.__getitem__)
    return nearest if misses[nearest] < np.inf else None
