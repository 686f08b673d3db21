"""How good a candidate is, and the best candidates so far."""

import math
from bisect import insort
from dataclasses import dataclass
from typing import Self

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.problem.outcomes import CandidateOutcomes, Estimate
from robustline.optimize.problem.problem import Problem
from robustline.optimize.spaces.space import Candidate, Space

MAX_LEADERS = 24
MAX_FRONT = 2_000

Rank = tuple[float, float, float]


@dataclass(frozen=True, slots=True)
class Score:
    """One candidate's result.

    Attributes:
        estimate: The objectives' losses, then the constraints' excesses; infinite after a failure.
        rank: Less is better: the summed violation, the first loss, and the largest excess. That
            last one prefers, among splits of one total, the one that beats its target by most.
        readings: Those of each seed, where they are worth keeping.
    """

    candidate: Candidate
    estimate: Estimate
    objective_count: int
    rank: Rank
    exact: bool = False
    outcomes: tuple[CandidateOutcomes, ...] = ()

    @classmethod
    def of(
        cls,
        candidate: Candidate,
        estimate: Estimate,
        objective_count: int,
        exact: bool = False,
        outcomes: tuple[CandidateOutcomes, ...] = (),
    ) -> Self:
        """A score with the rank that its values give it."""
        values = estimate.values.tolist()
        violation = sum(excess for excess in values[objective_count:] if excess > 0)
        violation = math.inf if values[0] == math.inf else violation
        rank = (violation, values[0], max(values[objective_count:], default=0.0))
        return cls(candidate, estimate, objective_count, rank, exact, outcomes)

    @classmethod
    def failure(cls, candidate: Candidate, problem: Problem) -> Self:
        """The score of a candidate that has no values."""
        return cls.of(
            candidate, Estimate(np.full(len(problem.nodes), np.inf)), len(problem.objectives)
        )

    @property
    def values(self) -> Floats:
        """The losses, then the excesses."""
        return self.estimate.values

    @property
    def losses(self) -> Floats:
        """The objectives, negated where they are to be maximized."""
        return self.values[: self.objective_count]

    @property
    def excesses(self) -> Floats:
        """How far each constraint is broken; negative where it holds."""
        return self.values[self.objective_count :]

    @property
    def failed(self) -> bool:
        """Whether the candidate was refused, or its evaluation broke down."""
        return self.rank[1] == math.inf

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.rank[0] == 0

    def tightened(self, margins: Floats) -> Self:
        """The score if each constraint's excess were larger by its margin."""
        values = self.values + np.concatenate([np.zeros(self.objective_count), margins])
        estimate = Estimate(values, self.estimate.samples)
        return self.of(self.candidate, estimate, self.objective_count, self.exact, self.outcomes)


def rank(score: Score) -> Rank:
    """The key that sorts the best score first."""
    return score.rank


class Standings:
    """The best candidates so far, in bounded memory.

    Attributes:
        leaders: The best first, no two alike.
        front: With several objectives, the feasible candidates that no other beats in all.
        thinned: Whether the front grew so large that points were dropped.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self.leaders: list[Score] = []
        self.front: list[Score] = []
        self.thinned = False
        self._losses = np.empty((0, 0))

    def add(self, score: Score) -> None:
        """Take note of a score."""
        if score.failed:
            return
        if len(self.leaders) < MAX_LEADERS or score.rank < self.leaders[-1].rank:
            self._add_leader(score)
        if score.objective_count > 1 and score.feasible:
            self._add_to_front(score)

    def _add_leader(self, score: Score) -> None:
        alike = [self._space.alike(score.candidate, other.candidate) for other in self.leaders]
        pairs = list(zip(alike, self.leaders, strict=True))
        if not any(near and other.rank <= score.rank for near, other in pairs):
            self.leaders = [other for near, other in pairs if not near]
            insort(self.leaders, score, key=rank)
            del self.leaders[MAX_LEADERS:]

    def _add_to_front(self, score: Score) -> None:
        losses = self._losses.reshape(-1, score.objective_count)
        if (losses <= score.losses).all(axis=1).any():
            return
        kept = ~(losses >= score.losses).all(axis=1)
        self.front = [*(self.front[index] for index in np.flatnonzero(kept)), score]
        self._losses = np.vstack([losses[kept], score.losses])
        if len(self.front) > MAX_FRONT:
            self.front, self.thinned = thin(self.front, MAX_FRONT // 2), True
            self._losses = np.array([point.losses for point in self.front])


def _scaled(front: list[Score]) -> Floats:
    """The losses, each from 0 at its best on the front to 1 at its worst."""
    losses = np.array([score.losses for score in front])
    spans = np.ptp(losses, axis=0)
    scaled: Floats = (losses - losses.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    return scaled


def compromise(front: list[Score]) -> Score:
    """The point nearest to having every objective at its best."""
    return front[int(np.linalg.norm(_scaled(front), axis=1).argmin())]


def thin(front: list[Score], count: int) -> list[Score]:
    """About `count` well-spread points of a front, with the best in each objective among them."""
    if len(front) <= count:
        return front
    points = _scaled(front)
    chosen = {*points.argmin(axis=0).tolist(), int(np.linalg.norm(points, axis=1).argmin())}
    gaps = np.min([np.linalg.norm(points - points[index], axis=1) for index in chosen], axis=0)
    for _ in range(count - len(chosen)):
        chosen.add(farthest := int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[farthest], axis=1))
    return [front[index] for index in sorted(chosen)]
