"""The runs to make next, for all the responses together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.by_equations import SurfaceScoring
from robustline.doe.advice.balance.choosing import balance_of
from robustline.doe.advice.balance.common import guide, shared_region
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.desirable import DesirableScoring
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.axial import axial_runs, bend_matters, between_the_corners
from robustline.doe.advice.equations.surfaces import points_of
from robustline.doe.advice.follow_up import FollowUp, follow_up
from robustline.doe.advice.together import corrections_together
from robustline.doe.analysis.coding import Setting
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats
from robustline.doe.regression.variables import Points

# Settings from which follow-up runs are chosen: those sampled, and of them those that are scored.
_SAMPLED, _PROMISING, _OTHERS = 4_000, 400, 200


def next_round(advisers: Sequence[Adviser], count: int) -> tuple[Setting, FollowUp]:
    """The setting that is advised for all the responses, and the runs most likely to beat it."""
    try:
        balance = balance_of(advisers)
    except DesignError:  # More runs are how to find out whether the limits can be met after all.
        balance = None
    limited = DesirableScoring(advisers) if any(a.response.limits for a in advisers) else None
    advised = limited.runs[0] if limited else advisers[0].decision.setting
    if balance:
        advised = balance.advice(advisers).setting
        advisers = [a for a in advisers if a.response.name not in balance.compromise.ignored]
    settings = _to_try(advisers, advised, limited)
    scores = limited.draws if limited else None
    usual = follow_up(advisers, count, advised, settings=settings, scores=scores)
    bending = _bending(advisers, advised, count)
    if bending is None:
        return advised, usual
    # What axial points can gain lies between the runs.
    between = between_the_corners(bending).sample(_OTHERS, bending.seed)
    wider = follow_up(advisers, count, advised, settings=[*settings, *between], scores=scores)
    runs = (*axial_runs(bending, advised), *usual.runs)
    return advised, replace(wider, runs=runs[:count])


def corrections(balance: Balance, advisers: Sequence[Adviser]) -> list[Setting]:
    """A setting to evaluate next, if the best one so far misses a target or a limit."""
    if not balance.kind.was_searched:
        return corrections_together(advisers)
    if balance.advice(advisers).on_target is not False:
        return []
    counted = [own for own in advisers if own.response.name not in balance.compromise.ignored]
    if not balance.wishes:
        return [shared_region(counted).best(SurfaceScoring(counted).at_points, counted[0].seed)]
    return [run.setting for run in next_round(advisers, 1)[1].runs]


def _bending(advisers: Sequence[Adviser], advised: Setting, count: int) -> EquationAdviser | None:
    """An adviser whose response calls for axial points, if the round can fit each square."""
    for own in advisers:
        if not isinstance(own, EquationAdviser) or own.evidence.noise is not None:
            continue
        if bend_matters(own, advised) and count > len(own.fits.level_layout.shape.bent):
            return own
    return None


def _to_try(
    advisers: Sequence[Adviser], advised: Setting, limited: DesirableScoring | None
) -> list[Setting]:
    """The best runs, and settings in the region that was tried. None for an array's levels."""
    first = advisers[0]
    if not isinstance(first, EquationAdviser):
        return []
    evidence = first.evidence
    found = [advised, *evidence.ranked_runs[:_OTHERS]]
    shared = shared_region(advisers)
    proposals = [own.proposal for own in advisers]
    found += compress(proposals, shared.region.contains(points_of(proposals)))
    if sample := shared.sample(_SAMPLED, first.seed):
        points = first.fitted.points(sample)
        order = np.argsort(-_merit(advisers, limited, points), kind="stable")
        others = np.random.default_rng(first.seed).permutation(order[_PROMISING:])[:_OTHERS]
        found += [sample[at] for at in (*order[:_PROMISING], *others)]
    allowed = [setting for setting in found if setting not in evidence.forbidden]
    return list({evidence.key(setting): setting for setting in allowed}.values())


def _merit(advisers: Sequence[Adviser], limited: DesirableScoring | None, points: Points) -> Floats:
    """Enough to pick out the promising settings."""
    if limited:
        return guide(limited.wishes, points)
    merits = [own.fitted.merit(points) for own in advisers if isinstance(own, EquationAdviser)]
    return np.asarray(np.argsort(merits, kind="stable").argsort().mean(axis=0))
