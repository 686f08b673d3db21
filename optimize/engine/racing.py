"""Choosing among candidates of a random model, with more seeds for those that stay in the race.

This is sequential halving (Karnin, Koren and Somekh, 2013) on common random numbers: each round
gets an equal part of the evaluations, and drops the worse half. A candidate that is clearly worse
than the leader drops out sooner.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

from robustline.optimize.engine.budget import BudgetSpentError
from robustline.optimize.engine.scorer import Stage
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.engine.state import CONFIRMATION_SEEDS, SearchState
from robustline.optimize.problem.estimates import mean_over_seeds
from robustline.optimize.spaces.space import Candidate

# The race is looked at many times, so a lead counts as clear only at this many half-widths.
_CLEAR_HALF_WIDTHS = 2


def race(
    state: SearchState, name: str, candidates: Sequence[Candidate], evaluations: int
) -> list[Score]:
    """Each candidate's score over all its seeds: the winner first, and the first to drop out last.

    Args:
        name: Of the stage.
        evaluations: The most to make, with one for each candidate and seed.
    """
    running, scores = list(candidates), dict[Candidate, Score]()
    dropped: list[Candidate] = []
    with suppress(BudgetSpentError):  # A time limit leaves the standing of the last full round.
        while evaluations >= len(running) and (len(running) > 1 or not scores):
            rounds_left = max(1, math.ceil(math.log2(len(running))))
            seeds = max(1, evaluations // rounds_left // len(running))
            while seeds:
                count = min(seeds, CONFIRMATION_SEEDS)
                scores |= _with_more_seeds(state, name, running, count, scores)
                seeds, evaluations = seeds - count, evaluations - count * len(running)
                running.sort(key=lambda candidate: rank(scores[candidate]))
                while len(running) > 1 and _is_clearly_worse(
                    *(scores[running[k]] for k in (-1, 0))
                ):
                    dropped.append(running.pop())
                if len(running) == 1:
                    break
            half = math.ceil(len(running) / 2)
            running, dropped = running[:half], [*dropped, *reversed(running[half:])]
    return [scores[one] for one in (*running, *reversed(dropped)) if one in scores]


def _with_more_seeds(
    state: SearchState,
    name: str,
    running: Sequence[Candidate],
    count: int,
    scores: dict[Candidate, Score],
) -> dict[Candidate, Score]:
    scorer = state.scorer(Stage(name, state.fresh_seeds(count)))
    return {one.candidate: _pooled(scores.get(one.candidate), one) for one in scorer(running)}


def _pooled(earlier: Score | None, later: Score) -> Score:
    if earlier is None or later.failed:
        return later
    if earlier.failed:
        return earlier
    estimate = mean_over_seeds([earlier.estimate, later.estimate])
    return Score.of(later.candidate, estimate, later.objective_count)


def _is_clearly_worse(score: Score, leader: Score) -> bool:
    if score.failed or leader.failed:
        return score.failed
    samples = score.estimate.samples
    if samples is None or samples.shape[1] < CONFIRMATION_SEEDS:
        return False
    if (score.excesses > _CLEAR_HALF_WIDTHS * score.excess_half_widths).any():
        return leader.feasible
    behind, widths = score.estimate.minus(leader.estimate)
    is_safe = (leader.excesses + _CLEAR_HALF_WIDTHS * leader.excess_half_widths <= 0).all()
    return bool(is_safe and behind[0] > _CLEAR_HALF_WIDTHS * widths[0])
