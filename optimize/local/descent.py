"""Local search over whole numbers: measure the slopes, then try the moves that they suggest.

A round costs about two evaluations per coordinate. Trying every pair would cost the square of their
number. All of a round's candidates go to the evaluator in a few large batches.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.scores import Score, rank
from robustline.optimize.local.lattice import Ints, Lattice, Moves, moved

# These two limit the cost of a round on a long line. Each round draws its coordinates anew.
_MOST_COORDINATES = 60
_MOST_PAIRS = 48
# The best few combined moves get a second correction, from their measured values.
_CORRECTED = 3
# A correction moves by a quarter of the round's step, so that it can stop close to a bound.
_FINE_MOVES_PER_STEP = 4
# A probe that would leave the space is halved until it fits. This many lengths are tried.
_PROBE_LENGTHS = 8


def descend(scorer: Scorer, start: Score, rng: np.random.Generator, scale: float) -> Score:
    """Improve a score by steps that start at `scale` of each range and shrink to one unit."""
    lattice = Lattice(scorer.problem.space)
    best = start
    while lattice.spare and not best.failed:
        this_round = _DescentRound(scorer, lattice, best, rng, scale)
        finest = this_round.steps.max() == 1
        found = this_round.best_combined_move()
        if finest and not found.rank < best.rank:
            found = this_round.best_pair()
        if found.rank < best.rank:
            best = found
        elif finest:
            break
        else:
            scale /= 2
    return best


def round_cost(lattice: Lattice) -> int:
    """About how many candidates one round evaluates."""
    probes = 2 * min(lattice.spare, _MOST_COORDINATES)
    # Points after 1, 2, 4... moves for each of three merits, and a few corrections.
    combined_moves = 4 * lattice.spare.bit_length()
    return probes + combined_moves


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
        self.fine_moves = Moves(
            lattice, self.coordinates, np.maximum(1, self.steps // _FINE_MOVES_PER_STEP)
        )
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
        changes = np.zeros((len(self.point), len(self.centre.values)))
        distances = np.zeros(len(self.point))
        for (coordinate, point), score in zip(probes, scores, strict=True):
            if not score.failed:
                step = point[coordinate] - self.point[coordinate]
                changes[coordinate] += np.sign(step) * (score.values - self.centre.values)
                distances[coordinate] += abs(step)
        slopes: Floats = changes / np.maximum(distances, 1)[:, None]
        return slopes

    def _probes(self, coordinate: int) -> Iterator[tuple[int, Ints]]:
        partner = self._partner(coordinate)
        if partner == coordinate:
            return
        halved = self.steps[coordinate] // 2 ** np.arange(_PROBE_LENGTHS)
        amounts = np.unique(np.maximum(1, halved))
        for up, down in ((coordinate, partner), (partner, coordinate)):
            fitting = amounts[
                self.lattice.allowed(self.point, np.array(up), np.array(down), amounts)
            ]
            if fitting.size:
                yield coordinate, moved(self.point, up, down, fitting[-1])

    def _partner(self, coordinate: int) -> int:
        """The other side of a probe. In a fixed total, it is the entry farthest from its bounds."""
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

    def best_combined_move(self) -> Score:
        """The best of the probes and of a few candidates that each make many moves at once."""
        effects = self.moves.effects(self.slopes)
        combined = [
            p for merit in self.merits for p in self.moves.greedy(self.point, effects @ merit)
        ]
        scores = self._try(
            self._correct(p, self.centre.values + (p - self.point) @ self.slopes) for p in combined
        )
        # The slopes miss the curvature, so correct once more from the values that were measured.
        measured = {score.candidate: score for score in scores if not score.failed}.values()
        promising = sorted(measured, key=lambda score: score.values @ self.merits[0])[:_CORRECTED]
        self._try(self._correct(self.lattice.point(s.candidate), s.values) for s in promising)
        return min(self.seen, key=rank)

    def _correct(self, point: Ints, values: Floats) -> Ints:
        """Move to where the slopes say that the constraints just hold."""
        first_excess, moves = self.centre.objective_count, self.fine_moves
        if len(values) == first_excess:
            return point
        effects = moves.effects(self.slopes)
        tightest = first_excess + int(values[first_excess:].argmax())
        trading = effects[:, 0] * effects[:, tightest] < 0
        prices = effects @ self.merits[0] / np.where(trading, np.abs(effects[:, tightest]), 1.0)
        for _ in range(_FINE_MOVES_PER_STEP * len(self.coordinates)):
            violation = np.maximum(values[first_excess:], 0).sum()
            after = np.maximum(values[first_excess:] + effects[:, first_excess:], 0).sum(axis=1)
            improves_within_bounds = (after == 0) & (effects[:, 0] < 0)
            useful = after < violation if violation else improves_within_bounds
            # The slopes hold only within one step of the centre. The spare coordinate stays at 0.
            reach = np.append(self.steps[:-1], 1)
            shift = point - self.point
            near = (shift[moves.up] < reach[moves.up]) & (-shift[moves.down] < reach[moves.down])
            options = np.flatnonzero(trading & useful & near & moves.allowed(point))
            if not options.size:
                break
            move = int(options[prices[options].argmin()])
            point, values = moves.apply(point, move), values + effects[move]
        return point

    def best_pair(self) -> Score:
        """The best single transfer, among those that look most promising."""
        allowed = np.flatnonzero(self.moves.allowed(self.point))
        merits = self.moves.effects(self.slopes)[allowed] @ self.merits[0]
        promising = allowed[merits.argsort(kind="stable")[:_MOST_PAIRS]]
        self._try(self.moves.apply(self.point, move) for move in promising)
        return min(self.seen, key=rank)
