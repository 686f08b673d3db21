"""The runs that follow a two-level array whose centre points show a bend."""

from collections.abc import Sequence
from dataclasses import replace

from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.settable import SettableRegion
from robustline.doe.advice.follow_up import NextRun
from robustline.doe.analysis.coding import Setting


def bend_matters(adviser: EquationAdviser, advised: Setting) -> bool:
    """Whether a clear bend may hide a better setting between the centre and the corners."""
    choice = adviser.fits.choices.get(adviser.fits.level)
    if choice is None or not choice.candidates:
        return False
    regression = choice.regression or choice.candidates[0]
    bend = regression.curvature
    if bend is None or not bend.p < regression.alpha:
        return False
    # Where it bends the wrong way, a corner is best.
    at_centre = all(advised[name] == _levels(adviser, name)[1] for name in bend.factors)
    return at_centre or adviser.evidence.criterion.has_target or bool(adviser.response.limits)


def axial_runs(adviser: EquationAdviser, advised: Setting) -> list[NextRun]:
    """Each factor's more promising end, then the centre, then the other ends.

    They make the array a face-centred central composite design.
    """
    bent = adviser.fits.level_layout.shape.bent
    centre = {**advised, **{name: _levels(adviser, name)[1] for name in bent}}
    first, second = [], []
    for name in bent:
        ends = [{**centre, name: level} for level in _levels(adviser, name)[::2]]
        better = int(adviser.fitted.expected_scores(ends).argmax())
        why = f"It is an axial point, which shows how much {name} bends the response."
        first.append(NextRun(ends[better], why))
        second.append(NextRun(ends[1 - better], why))
    anchor = NextRun(centre, "It repeats the centre, to measure any shift since the earlier runs.")
    runs = [*first, anchor, *second]
    return [run for run in runs if run.setting not in adviser.evidence.forbidden]


def between_the_corners(adviser: EquationAdviser) -> SettableRegion:
    """The region that axial points would open."""
    settable, layout = adviser.settable, adviser.fits.level_layout
    ranges, choices = dict(settable.region.ranges), dict(settable.region.choices)
    for name in layout.shape.bent:
        low, _, high = _levels(adviser, name)
        ranges[name] = (float(low), float(high))
        choices.pop(name, None)
    return replace(
        settable, region=replace(settable.region, ranges=ranges, choices=choices, bent=())
    )


def _levels(adviser: EquationAdviser, name: str) -> Sequence[int | float | str]:
    """The three planned levels, as the user wrote them."""
    written = {level: level for level in adviser.settable.levels[name]}
    return [written.get(own, own) for own in adviser.fits.level_layout.variables[name].levels]
