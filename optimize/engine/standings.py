"""The best candidates so far: the leaders, and the Pareto front."""

from bisect import insort

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.spaces.space import Space

# Enough for the finalists and the runners-up. Every new leader is compared with all the others.
MAX_LEADERS = 24
# Every new score is compared with the whole front.
MAX_FRONT = 2_000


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
        farthest = int(gaps.argmax())
        chosen.add(farthest)
        gaps = np.minimum(gaps, np.linalg.norm(points - points[farthest], axis=1))
    return [front[index] for index in sorted(chosen)]
