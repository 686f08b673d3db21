"""Local search over whole numbers: measure the slopes, then try the moves that they suggest.

A round costs about two evaluations a coordinate, where trying every pair would cost their number
squared. All of a round's candidates go to the evaluator in a few large batches.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.local.lattice import Ints, Lattice, Moves, moved

_MOST_COORDINATES = 60
_MOST_PAIRS = 48
_CORRECTED = 3


def descend(scorer: Scorer, start: Score, rng: np.random.Generator, scale: float) -> Score:
    """Improve a score by steps that start at `scale` of each range and shrink to one unit."""
    lattice = Lattice(scorer.problem.space)
    best = start
    while lattice.spare and not best.failed:
        around = _DescentRound(scorer, lattice, best, rng, scale)
        finest = around.steps.max() == 1
        found = around.best_leap()
        if finest and not found.rank < best.rank:
            found = around.best_pair()
        if found.rank < best.rank:
            best = found
        elif finest:
            break
        else:
            scale /= 2
    return best


def round_cost(lattice: Lattice) -> int:
    """About how many candidates one round evaluates."""
    return 2 * min(lattice.spare, _MOST_COORDINATES) + 4 * lattice.spare.bit_length()


class _DescentRound:
    """The slopes of the loss and the excesses at one point, and the candidates that follow."""

    def __init__(
        self,
        scorer: Scorer,
        lattice: Lattice,
        centre: Score,
        rng: np.random.Generator,
        scale: float,
    ) -> None:
        self.scorer, self.lattice, self.centre = scorer, lattice, centre
        self.point = lattice.point(centre.candidate)
        self.steps = lattice.steps(self.point, scale)
        self.coordinates = rng.permutation(lattice.spare)[:_MOST_COORDINATES].tolist()
        self.moves = Moves(lattice, self.coordinates, self.steps)
        self.fine_moves = Moves(lattice, self.coordinates, np.maximum(1, self.steps // 4))
        self.seen = [centre]
        self.slopes = self._measure_slopes()
        self.merits = self._merits()

    def _try(self, points: Iterable[Ints]) -> list[Score]:
        scores = self.scorer(self.lattice.candidate(self.centre.candidate, p) for p in points)
        self.seen += scores
        return scores

    def _measure_slopes(self) -> Floats:
        """Central differences where both sides are open. Within a fixed total, against a pivot."""
        probes = [probe for coordinate in self.coordinates for probe in self._probes(coordinate)]
        scores = self._try(point for _, point in probes)
        rises = np.zeros((len(self.point), len(self.centre.values)))
        runs = np.zeros(len(self.point))
        for (coordinate, point), score in zip(probes, scores, strict=True):
            if not score.failed:
                step = point[coordinate] - self.point[coordinate]
                rises[coordinate] += np.sign(step) * (score.values - self.centre.values)
                runs[coordinate] += abs(step)
        slopes: Floats = rises / np.maximum(runs, 1)[:, None]
        return slopes

    def _probes(self, coordinate: int) -> Iterator[tuple[int, Ints]]:
        partner = self._partner(coordinate)
        if partner == coordinate:
            return
        amounts = np.unique(np.maximum(1, self.steps[coordinate] >> np.arange(8)))
        for up, down in ((coordinate, partner), (partner, coordinate)):
            fitting = amounts[
                self.lattice.allowed(self.point, np.array(up), np.array(down), amounts)
            ]
            if fitting.size:
                yield coordinate, moved(self.point, up, down, fitting[-1])

    def _partner(self, coordinate: int) -> int:
        """The coordinate that takes the other side of a probe: the roomiest, in a fixed total."""
        room = np.minimum(self.point - self.lattice.low, self.lattice.high - self.point)
        for span, totals in self.lattice.splits:
            if span.start <= coordinate < span.stop and len(totals) == 1:
                return int(span.start + room[span].argmax())
        return self.lattice.spare

    def _merits(self) -> list[Floats]:
        """Weights for the loss and the excesses: the Lagrangian's first, then each part alone."""
        alone = np.eye(len(self.centre.values))
        if not self.centre.excesses.size:
            return [alone[0]]
        tightest = self.centre.objective_count + int(self.centre.excesses.argmax())
        effects = self.moves.effects(self.slopes)[self.moves.allowed(self.point)]
        loss, excess = effects[:, 0], effects[:, tightest]
        price = max(0.0, -(loss @ excess) / (excess @ excess)) if excess @ excess else 0.0
        return [alone[0] + price * alone[tightest], alone[0], alone[tightest]]

    def best_leap(self) -> Score:
        """The best of the probes and of a few candidates that each make many moves at once."""
        effects = self.moves.effects(self.slopes)
        leaps = [p for merit in self.merits for p in self.moves.greedy(self.point, effects @ merit)]
        scores = self._try(
            self._settle(p, self.centre.values + (p - self.point) @ self.slopes) for p in leaps
        )
        # The slopes miss the curvature, so settle once more from the values that were measured.
        measured = {score.candidate: score for score in scores if not score.failed}.values()
        promising = sorted(measured, key=lambda score: score.values @ self.merits[0])[:_CORRECTED]
        self._try(self._settle(self.lattice.point(s.candidate), s.values) for s in promising)
        return min(self.seen, key=rank)

    def _settle(self, point: Ints, values: Floats) -> Ints:
        """Move to where the slopes say that the constraints just hold."""
        objectives, moves = self.centre.objective_count, self.fine_moves
        if len(values) == objectives:
            return point
        effects = moves.effects(self.slopes)
        tightest = objectives + int(values[objectives:].argmax())
        trading = effects[:, 0] * effects[:, tightest] < 0
        prices = effects @ self.merits[0] / np.where(trading, np.abs(effects[:, tightest]), 1.0)
        for _ in range(4 * len(self.coordinates)):
            violation = np.maximum(values[objectives:], 0).sum()
            after = np.maximum(values[objectives:] + effects[:, objectives:], 0).sum(axis=1)
            useful = after < violation if violation else (after == 0) & (effects[:, 0] < 0)
            reach = np.append(self.steps[:-1], 1) - 0.5
            strayed = point - self.point
            near = (strayed[moves.up] < reach[moves.up]) & (
                -strayed[moves.down] < reach[moves.down]
            )
            options = np.flatnonzero(trading & useful & near & moves.allowed(point))
            if not options.size:
                break
            move = int(options[prices[options].argmin()])
            point, values = moves.apply(point, move), values + effects[move]
        return point

    def best_pair(self) -> Score:
        """The best single transfer, among those that look most hopeful."""
        allowed = np.flatnonzero(self.moves.allowed(self.point))
        merits = self.moves.effects(self.slopes)[allowed] @ self.merits[0]
        promising = allowed[merits.argsort(kind="stable")[:_MOST_PAIRS]]
        self._try(self.moves.apply(self.point, move) for move in promising)
        return min(self.seen, key=rank)
