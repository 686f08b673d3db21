"""Moving every input at once, towards the point at which their marginal gains are equal.

A round measures one slope per input on common random numbers, and then moves them all, so the
number of rounds hardly grows with the inputs. Without noise, an input's reach grows while it keeps
its direction and shrinks when it turns, as in Svanberg's method of moving asymptotes (1987). Under
noise all reaches shrink steadily, so that the errors of the rounds average out.
"""

import numpy as np

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.local.linear_step import best_step
from robustline.optimize.local.marginal_gains import MarginalGains
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.local.slopes import Slopes, measure, probes_around
from robustline.optimize.spaces.space import Candidate

_GROWTH = 1.2
_SHRINKAGE = 0.6
# Under noise, the reach has halved after this many rounds, and is a third after as many again.
_HALVING_ROUNDS = 6
# A reach is a share of an input's size. That of a continuous input is a share of its range. That of
# a whole number follows its value, since one place means less in a large buffer.
_CONTINUOUS_SIZE = 0.3
_LEAST_WHOLE_SIZE = 3
# The method has settled when no move is longer than these.
_SETTLED_WHOLE = 0.1
_SETTLED_SHARE = 1e-4
# A probe is this share of the reach, and at least 1 for a whole number.
_PROBE_SHARE = 0.2
_SHORTEST_PROBE = 1e-6
# A change of speed shifts all later events, so common random numbers help little, and a simulated
# probe of a continuous input must be long. This is a share of its range.
_NOISY_PROBE = 0.05


class Balancing:
    """The method's state. Each round may have another scorer, and so other random numbers."""

    def __init__(self, relaxation: Relaxation, start: Candidate, scale: float) -> None:
        """Begin at a candidate, with a reach of `scale` times each input's size."""
        self._base, self._relaxation = start, relaxation
        self._point = relaxation.point(start)
        self._scales = np.full(len(self._point), scale)
        self._last_move = np.zeros(len(self._point))
        self._path: list[tuple[Floats, Floats, Floats]] = []

    @property
    def rounds(self) -> int:
        """How many it has made."""
        return len(self._path)

    @property
    def settled(self) -> bool:
        """Whether the moves have become too small to matter."""
        limits = np.where(self._relaxation.whole, _SETTLED_WHOLE, _SETTLED_SHARE)
        return self.rounds > 1 and bool((np.abs(self._last_move) <= limits).all())

    @property
    def _sizes(self) -> Floats:
        relaxation = self._relaxation
        sizes = self._point - relaxation.low + _LEAST_WHOLE_SIZE
        if relaxation.whole.any():
            # A move grows with the square of its reach, and should grow in step with the value.
            sizes = np.sqrt(sizes * sizes[relaxation.whole].mean())
        sizes = np.minimum(sizes, relaxation.high - relaxation.low)
        return np.where(relaxation.whole, sizes, _CONTINUOUS_SIZE)

    def advance(self, scorer: Scorer, error: Slopes | None = None) -> None:
        """Make one round.

        Args:
            error: What to add to the scorer's values, if they are approximate.
        """
        noisy = scorer.effort.random
        slopes = self.slopes(scorer, noisy=noisy)
        if slopes is None:
            # Go half of the way back from a point that the model refuses.
            self._last_move, self._scales = self._last_move / 2, self._scales / 2
            self._point = self._point - self._last_move
            return
        values, per_unit = slopes.at(self._point), slopes.per_unit
        if error:
            values, per_unit = values + error.at(self._point), per_unit + error.per_unit
        reach = np.where(slopes.measured, self._scales * self._sizes, 0)
        step = best_step(self._relaxation, self._point, reach, values, per_unit)
        self._path.append((self._point, per_unit, step.prices))
        if noisy:
            self._scales *= 1 - 1 / (_HALVING_ROUNDS + self.rounds)
        else:
            turn = step.move * self._last_move
            factors = np.where(turn > 0, _GROWTH, np.where(turn < 0, _SHRINKAGE, 1.0))
            self._scales = np.minimum(self._scales * factors, 1)
        self._point, self._last_move = self._point + step.move, step.move

    def slopes(self, scorer: Scorer, *, noisy: bool) -> Slopes | None:
        """The slopes at the present point, by probes that suit a simulation or an exact value."""
        relaxation = self._relaxation
        centre = relaxation.rounded(self._point)
        lengths = _PROBE_SHARE * (self._sizes / 2 if noisy else self._scales * self._sizes)
        continuous = _NOISY_PROBE if noisy else np.maximum(lengths, _SHORTEST_PROBE)
        lengths = np.where(relaxation.whole, np.maximum(lengths.round(), 1), continuous)
        # A whole number is probed towards the unrounded point, and others back along their way.
        upwards = np.where(relaxation.whole, self._point >= centre, self._last_move <= 0)
        steps = np.where(upwards, lengths, -lengths)
        probes = probes_around(relaxation, centre, steps, both_sides=noisy)
        return measure(scorer, relaxation, self._base, centre, probes)

    def point(self, rounds: int = 1) -> Floats:
        """The mean of the points after the last few rounds, in which their noise cancels."""
        earlier = [point for point, _, _ in self._path[max(self.rounds - rounds + 1, 1) :]]
        mean: Floats = np.mean([*earlier, self._point], axis=0)
        return mean

    def candidate(self, rounds: int = 1) -> Candidate:
        """The candidate that is nearest to that point."""
        return self._relaxation.candidate(self._base, self._relaxation.rounded(self.point(rounds)))

    def gains(self, rounds: int = 1) -> MarginalGains | None:
        """The mean slopes and prices of the last few rounds; None before the first."""
        if not self._path:
            return None
        centre, slopes, prices = (
            np.mean(one, axis=0) for one in zip(*self._path[-rounds:], strict=True)
        )
        return MarginalGains(self._relaxation, centre, slopes, self._sizes, prices)


def round_size(relaxation: Relaxation, *, noisy: bool) -> int:
    """About how many candidates a round evaluates."""
    continuous = int((~relaxation.whole).sum())
    return len(relaxation.whole) + 1 + (continuous if noisy else 0)
