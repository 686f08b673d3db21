"""What the rounds of a surrogate search share, with or without noise."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from scipy.spatial.distance import cdist
from threadpoolctl import ThreadpoolController

from robustline.optimize.engine.state import SearchState
from robustline.optimize.spaces.space import Candidate
from robustline.optimize.surrogate.beliefs import Observation
from robustline.optimize.surrogate.cube import Cube

# The first batch has some points per axis and two more, or a share of the trials if that is more.
_FIRST_PER_AXIS = 1.5
_FIRST_SHARE = 0.2
# Small batches learn more per trial, and large ones keep more workers busy. The size follows the
# budget and not the workers, so that the result does not depend on them.
_ROUNDS = 25
_LARGEST_BATCH = 8
# Points drawn for each one wanted, since the constraints on inputs may rule out most.
_DRAWS_PER_POINT = 20
# A process cannot be fitted to fewer values.
_FEWEST_VALUES = 2

# The limit on threads belongs to the whole process, so only one search at a time may hold it.
_LIMITING = threading.Lock()


def batch_size(trials: int, least: int) -> int:
    """How many candidates a round evaluates."""
    return min(max(trials // _ROUNDS, least), _LARGEST_BATCH)


def first_batch(state: SearchState, cube: Cube, trials: int) -> list[Candidate]:
    """The plain candidates, and points from all over the space."""
    count = min(trials, round(max(_FIRST_PER_AXIS * cube.size + 2, _FIRST_SHARE * trials)))
    starts = [one for one in state.starts if not state.problem.input_violation(one)]
    starts = list(dict.fromkeys(starts))[:count]
    return [*starts, *spread_out(state, cube, count - len(starts), starts)]


def spread_out(
    state: SearchState, cube: Cube, count: int, tried: Sequence[Candidate]
) -> list[Candidate]:
    """New candidates that meet the constraints on inputs alone, or else the nearest misses."""
    violations: dict[Candidate, float] = {}
    for _ in range(_DRAWS_PER_POINT):
        if sum(not violation for violation in violations.values()) >= count:
            break
        for candidate in map(cube.candidate, cube.spread(count, state.rng)):
            if candidate not in tried:
                violations[candidate] = state.problem.input_violation(candidate)
    return sorted(violations, key=violations.__getitem__)[:count]


def far_from(
    state: SearchState, cube: Cube, count: int, tried: Sequence[Candidate]
) -> list[Candidate]:
    """New candidates in the widest gaps, for when nearly all that were tried have failed."""
    drawn = spread_out(state, cube, _DRAWS_PER_POINT * count, tried)
    options = [one for one in drawn if not state.problem.input_violation(one)] or drawn[:count]
    chosen: list[Candidate] = []
    while options and len(chosen) < count:
        gaps = cdist(cube.points(options), cube.points([*tried, *chosen])).min(axis=1)
        chosen.append(options.pop(gaps.argmax()))
    return chosen


def can_learn(observations: Sequence[Observation]) -> bool:
    """Whether enough evaluations have given values."""
    return sum(not one.score.failed for one in observations) >= _FEWEST_VALUES


@contextmanager
def one_thread() -> Iterator[None]:
    """Small matrices are much faster on one thread, and then round alike on any number of cores."""
    with _LIMITING, _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries() -> Any:
    return ThreadpoolController()
