"""Choosing among candidates of a random model, with more seeds for those that stay in the race.

This is sequential halving (Karnin, Koren and Somekh, 2013) on common random numbers: each round
gets an equal part of the evaluations, and drops the worse half. A candidate that is clearly worse
than the leader drops out sooner.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from robustline.optimize.engine.budget import BudgetSpentError
from robustline.optimize.engine.scorer import Stage
from robustline.optimize.engine.scores import Score, mostly_fails, rank
from robustline.optimize.engine.state import CONFIRMATION_SEEDS, SearchState
from robustline.optimize.problem.estimates import Estimate, mean_over_seeds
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
    field = _Field(state, name, candidates)
    with suppress(BudgetSpentError):
        while evaluations >= len(field.running) and (len(field.running) > 1 or not field.scores):
            rounds_left = max(1, math.ceil(math.log2(len(field.running))))
            seeds = max(1, evaluations // rounds_left // len(field.running))
            while seeds:
                count = min(seeds, CONFIRMATION_SEEDS)
                seeds, evaluations = seeds - count, evaluations - count * len(field.running)
                field.run(count)
                field.drop_clearly_worse()
                if len(field.running) == 1:
                    break
            field.keep(math.ceil(len(field.running) / 2))
    return field.ranking()


class _Field:
    """The candidates of a race, with those that are still running in the order of their scores."""

    def __init__(self, state: SearchState, name: str, candidates: Sequence[Candidate]) -> None:
        self._state, self._name = state, name
        self.running = list(candidates)
        self.scores: dict[Candidate, Score] = {}
        self._dropped: list[Candidate] = []
        self._values: dict[Candidate, Estimate] = {}
        self._failures: Counter[Candidate] = Counter()
        self._seeds = 0

    def run(self, seeds: int) -> None:
        """Give the running candidates more seeds, one by one, so a time limit loses little."""
        for seed in self._state.fresh_seeds(seeds):
            scorer = self._state.scorer(Stage(self._name, (seed,)))
            try:
                scorer(self.running)
            except BudgetSpentError:
                # A seed that only some have had would spoil the comparison, unless it is the first.
                if not self.scores:
                    self.running = list(scorer.known)
                    self._add(scorer.known.values())
                raise
            self._add(scorer.known.values())

    def _add(self, scores: Iterable[Score]) -> None:
        self._seeds += 1
        for score in scores:
            self.scores[score.candidate] = self._pooled(score)
        self.running.sort(key=lambda candidate: rank(self.scores[candidate]))

    def _pooled(self, score: Score) -> Score:
        candidate, state = score.candidate, self._state
        if not score.failed:
            earlier = [self._values[candidate]] if candidate in self._values else []
            self._values[candidate] = mean_over_seeds([*earlier, score.estimate])
        elif candidate in state.journal.failed_on_a_seed:
            self._failures[candidate] += 1
        else:
            self._failures[candidate] = sys.maxsize  # It was refused.
        if mostly_fails(self._failures[candidate], self._seeds):
            return Score.failure(candidate, state.problem)
        return Score.of(candidate, self._values[candidate], score.objective_count)

    def drop_clearly_worse(self) -> None:
        leader = self.scores[self.running[0]]
        while len(self.running) > 1 and _is_clearly_worse(self.scores[self.running[-1]], leader):
            self._dropped.append(self.running.pop())

    def keep(self, count: int) -> None:
        """Drop all but the best few."""
        self._dropped += reversed(self.running[count:])
        del self.running[count:]

    def ranking(self) -> list[Score]:
        return [self.scores[one] for one in (*self.running, *reversed(self._dropped))]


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
