"""How good a candidate is."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.problem.estimates import Estimate
from robustline.optimize.problem.outcomes import CandidateOutcomes
from robustline.optimize.problem.problem import Problem
from robustline.optimize.spaces.space import Candidate


class Rank(NamedTuple):
    """What scores are sorted by. Less is better.

    Attributes:
        violation: The sum of the excesses of the broken constraints.
        loss: That of the first objective.
        largest_excess: Among splits of one total, this prefers the one that beats its target by
            most.
    """

    violation: float
    loss: float
    largest_excess: float


@dataclass(frozen=True, slots=True)
class Score:
    """One candidate's result.

    Attributes:
        estimate: The objectives' losses, then the constraints' excesses; infinite after a failure.
        outcomes: Those of each seed, where they are worth keeping.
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
        loss, excesses = values[0], values[objective_count:]
        violation = math.inf if loss == math.inf else sum(one for one in excesses if one > 0)
        rank = Rank(violation, loss, max(excesses, default=0.0))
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
    def excess_half_widths(self) -> Floats:
        """The 95% half-width of each excess."""
        return self.estimate.half_widths[self.objective_count :]

    @property
    def failed(self) -> bool:
        """Whether the candidate was refused, or its evaluation failed."""
        return self.rank.loss == math.inf

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.rank.violation == 0

    def tightened(self, margins: Floats) -> Self:
        """The score if each constraint's excess were larger by its margin."""
        values = self.values + np.concatenate([np.zeros(self.objective_count), margins])
        estimate = Estimate(values, self.estimate.samples)
        return self.of(self.candidate, estimate, self.objective_count, self.exact, self.outcomes)


def rank(score: Score) -> Rank:
    """The key that sorts the best score first."""
    return score.rank


def mostly_fails(failed_seeds: int, seeds: int) -> bool:
    """Whether a candidate of a random model fails so often that its other seeds do not count."""
    return 2 * failed_seeds > seeds
