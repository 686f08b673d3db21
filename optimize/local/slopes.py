"""Measuring how the loss and the excesses change with each coordinate, in one batch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustline.doe.ratios import Floats
from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.local.relaxation import Relaxation
from robustline.optimize.spaces.space import Candidate


class Probe(NamedTuple):
    """Two points whose difference gives the slope along one coordinate."""

    axis: int
    start: Floats
    end: Floats


@dataclass(frozen=True)
class Slopes:
    """The loss and the excesses, as linear functions around a point.

    Attributes:
        per_unit: By coordinate and criterion; 0 where it could not be measured.
        half_widths: Theirs; infinite where they could not be measured.
    """

    point: Floats
    values: Floats
    per_unit: Floats
    half_widths: Floats

    @property
    def measured(self) -> NDArray[np.bool_]:
        """Which coordinates have a slope."""
        return np.isfinite(self.half_widths[:, 0])

    def at(self, point: Floats) -> Floats:
        """The values that are predicted at a point."""
        return self.values + (point - self.point) @ self.per_unit


def measure(
    scorer: Scorer, relaxation: Relaxation, base: Candidate, centre: Floats, probes: list[Probe]
) -> Slopes | None:
    """The slopes at a rounded point; None if that point has no values."""
    points = [centre, *(point for probe in probes for point in (probe.start, probe.end))]
    middle, *ends = scorer(relaxation.candidate(base, point) for point in points)
    if middle.failed:
        return None
    per_unit = np.zeros((len(centre), len(middle.values)))
    half_widths = np.full(per_unit.shape, np.inf)
    for (axis, start, end), first, second in zip(probes, ends[::2], ends[1::2], strict=True):
        if not (first.failed or second.failed):
            # The entry that gives within a fixed total is compared with itself.
            distance = end[axis] - start[axis] or 1.0
            change, widths = second.estimate.minus(first.estimate)
            per_unit[axis], half_widths[axis] = (
                change / distance,
                np.nan_to_num(widths / abs(distance)),
            )
    return Slopes(centre, middle.values, per_unit, half_widths)


def probes_around(
    relaxation: Relaxation, centre: Floats, steps: Floats, *, both_sides: bool
) -> list[Probe]:
    """A probe within the space for each coordinate that can move.

    Args:
        steps: Each one's length, and the side to prefer. Those of whole numbers are whole.
        both_sides: Whether a continuous coordinate is probed across the centre.
    """
    low, high = relaxation.low, relaxation.high
    fits = (low <= centre + steps) & (centre + steps <= high)
    ends = np.where(fits, centre + steps, centre - steps).clip(low, high)
    starts = centre
    if both_sides:
        starts = np.where(relaxation.whole, centre, (2 * centre - ends).clip(low, high))
    probes = [
        Probe(axis, _with(centre, axis, start), _with(centre, axis, end))
        for axis, (start, end) in enumerate(zip(starts, ends, strict=True))
        if start != end
    ]
    for span, totals in relaxation.splits:
        longest = np.abs(steps[span]).max()
        if not totals[0] + longest <= centre[span].sum() <= totals[-1] - longest:
            probes = [probe for probe in probes if not span.start <= probe.axis < span.stop]
            length = float(np.floor(np.median(np.abs(steps[span]))))
            probes += _probes_within_total(relaxation, centre, span, totals, length)
    return probes


def _probes_within_total(
    relaxation: Relaxation, centre: Floats, span: slice, totals: range, length: float
) -> list[Probe]:
    """Where the total cannot grow, one entry gives the units that each of the others gets.

    If it cannot shrink either, the slopes are relative to that entry's, which is all that a move
    within the total needs.
    """
    low, high, total = relaxation.low, relaxation.high, centre[span].sum()
    room = np.minimum(centre - low, high - centre + 0.5)  # An entry that can also take is best.
    giver = span.start + int(room[span].argmax())
    units = max(1.0, min(length, np.floor(room[giver])))
    can_grow, can_shrink = total + units <= totals[-1], total - units >= totals[0]
    if not can_grow and centre[giver] == low[giver]:
        return []
    lowered = centre if can_grow else _with(centre, giver, centre[giver] - units)
    probes = []
    for axis in range(span.start, span.stop):
        if lowered[axis] + units <= high[axis]:
            raised = _with(lowered, axis, lowered[axis] + units)
            probes.append(Probe(axis, lowered if can_shrink else centre, raised))
        elif centre[axis] - units >= low[axis]:  # It is full, and can only give.
            given = _with(centre, axis, centre[axis] - units)
            if can_shrink:
                probes.append(Probe(axis, given, centre))
            elif not can_grow and centre[giver] + units <= high[giver]:
                probes.append(Probe(axis, _with(given, giver, centre[giver] + units), centre))
    return probes


def _with(point: Floats, axis: int, value: float) -> Floats:
    changed = point.copy()
    changed[axis] = value
    return changed
