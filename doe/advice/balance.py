"""The compromise between responses, whichever kind of fit and of score they have."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from robustline.doe.advice.adviser import Adviser, statistics_shown
from robustline.doe.advice.desirable import DesirableScoring, ForecastPredictor, desirability_of
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.axial import axial_runs, bend_matters, between_the_corners
from robustline.doe.advice.equations.settable import SettableRegion
from robustline.doe.advice.equations.surfaces import points_of
from robustline.doe.advice.follow_up import FollowUp, follow_up
from robustline.doe.advice.reasons import moved_reason, percent
from robustline.doe.advice.result import JointAdvice
from robustline.doe.advice.together import (
    JointScoring,
    compromise_of,
    corrections_together,
    joint_advice,
    unaffected,
    worth_evaluating_together,
)
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import Compromise
from robustline.doe.analysis.prediction import Prediction
from robustline.doe.errors import DesignError
from robustline.doe.multiresponse.desirability import (
    Desirability,
    DesirableSetting,
    desirability_at,
    guided_desirability,
    most_desirable,
)
from robustline.doe.multiresponse.predictors import Predictor, level_predictor
from robustline.doe.ratios import Floats
from robustline.doe.regression.region import Region, common_region
from robustline.doe.regression.variables import Points
from robustline.doe.wording import listing, setting_text

# Settings from which follow-up runs are chosen: those sampled, and of them those that are scored.
_SAMPLED, _PROMISING, _OTHERS = 4_000, 400, 200


@dataclass(frozen=True, kw_only=True)
class Balance:
    """What the fits give as the compromise, and the setting that is put up for a verdict.

    Attributes:
        proposal: It differs where the compromise has too many digits, or no reliable ground.
        kind: How settings are scored.
        wishes: With limits, each response's desirability by its fit.
        desirable: Their values at the compromise.
        doubts: Sentences on what the proposal rests on, which a confirmation settles.
        notes: Sentences that hold in any case.
    """

    compromise: Compromise
    proposal: Setting
    kind: type[JointScoring] = JointScoring
    wishes: tuple[Desirability, ...] = ()
    desirable: DesirableSetting | None = None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def worth_evaluating(self, advisers: Sequence[Adviser]) -> list[Setting]:
        return worth_evaluating_together(advisers, self._proposed, self.kind)

    def corrections(self, advisers: Sequence[Adviser]) -> list[Setting]:
        """A setting to evaluate next, if the best one so far misses a target or a limit."""
        if not self.kind.was_searched:
            return corrections_together(advisers)
        if self.advice(advisers).on_target is not False:
            return []
        counted = [own for own in advisers if own.response.name not in self.compromise.ignored]
        if not self.wishes:
            return [
                _shared_region(counted).best(_SurfaceScoring(counted).at_points, counted[0].seed)
            ]
        return [run.setting for run in next_round(advisers, 1)[1].runs]

    def advice(self, advisers: Sequence[Adviser]) -> JointAdvice:
        found = joint_advice(advisers, self._proposed, self.kind)
        notes = self.notes if found.confirmed else (*self.doubts, *self.notes)
        if not self.wishes:
            return replace(found, reasons=(*found.reasons, *notes))
        # The limits say how near to a target is near enough, so no other sentence on that stays.
        reasons = _limit_reasons(DesirableScoring(advisers), found)
        return replace(found, reasons=(*reasons, *notes))

    @property
    def _proposed(self) -> Compromise:
        return replace(self.compromise, setting=self.proposal)


def balance_of(advisers: Sequence[Adviser]) -> Balance | None:
    """None for one response without limits, or where the textbook has no answer to weigh.

    Raises:
        DesignError: No setting meets all the limits.
    """
    before = [adviser.before for adviser in advisers]
    if any(adviser.response.limits for adviser in advisers):
        return _within_limits(before)
    if len(advisers) < 2:
        return None
    if isinstance(advisers[0], EquationAdviser):
        return _by_equations(before)
    if not all(adviser.evidence.analysis.best for adviser in advisers):
        return None
    found = compromise_of(advisers)
    return Balance(compromise=found, proposal=found.setting)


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
    shared = _shared_region(advisers)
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
        return _guide(limited.wishes, points)
    merits = [own.fitted.merit(points) for own in advisers if isinstance(own, EquationAdviser)]
    return np.asarray(np.mean([own.argsort().argsort() for own in merits], axis=0))


def _guide(wishes: Sequence[Desirability], points: Points) -> Floats:
    return guided_desirability(wishes, {own.name: own.predictor.values(points) for own in wishes})


def _shared_region(advisers: Sequence[Adviser]) -> SettableRegion:
    each = [own.settable for own in advisers if isinstance(own, EquationAdviser)]
    return replace(each[0], region=common_region([own.region for own in each]))


def _without_ground(advisers: Sequence[Adviser]) -> list[str]:
    """The responses that keep a compromise to the runs. One that nothing affects does not."""
    lacking = [own for own in advisers if isinstance(own, EquationAdviser) and not own.ground]
    if len(lacking) < len(advisers):
        lacking = [own for own in lacking if own.has_effects]
    return [own.response.title for own in lacking]


def _runs_alone(names: Sequence[str]) -> str:
    return f"No reliable equation was found for {listing(names)}, so this rests on the runs alone."


def _by_equations(advisers: Sequence[Adviser]) -> Balance:
    ignored = unaffected(advisers)
    counted = [own for own in advisers if own.response.name not in ignored]
    scoring, lacking = _SurfaceScoring(counted), _without_ground(counted)
    setting = scoring.runs[0]
    if not lacking:
        setting = _shared_region(counted).best(scoring.at_points, counted[0].seed)
    scores = {own.response.name: _share_of_best(own, setting) for own in advisers}
    found = Compromise(
        setting, _conflicts(counted), scores, _forecasts(advisers, setting), tuple(ignored)
    )
    doubts = (_runs_alone(lacking),) if lacking else ()
    return Balance(compromise=found, proposal=setting, kind=_SurfaceScoring, doubts=doubts)


class _SurfaceScoring(JointScoring):
    """The joint score at many points at once, for a search."""

    was_searched = True

    def __init__(self, advisers: Sequence[Adviser]) -> None:
        super().__init__(advisers)
        self._forecasts = [own.fitted for own in advisers if isinstance(own, EquationAdviser)]

    def at_points(self, points: Points) -> Floats:
        return self._joined([forecast.merit(points) for forecast in self._forecasts])


def _share_of_best(adviser: Adviser, setting: Setting) -> float:
    settings = [setting, adviser.proposal, *adviser.evidence.ranked_runs]
    scores = adviser.fitted.expected_scores(settings)
    return float((scores[0] - scores.min()) / np.ptp(scores)) if np.ptp(scores) else 1.0


def _within_limits(advisers: Sequence[Adviser]) -> Balance:
    scoring, lacking = DesirableScoring(advisers), _without_ground(advisers)
    stand_ins = _textbook_quadratics(advisers, lacking)
    fitted = [
        desirability_of(own, stand_ins.get(own.response.name) or _predictor(own))
        for own in advisers
    ]
    wishes = tuple(wish for wish in fitted if wish)
    best_run, doubts = scoring.runs[0], [_runs_alone(lacking)] if lacking else []
    # Without a fit for each response, the runs are all that can be compared.
    unfitted = [own for own in wishes if isinstance(own.predictor, ForecastPredictor)]
    by_runs = bool(unfitted) and (bool(lacking) or not isinstance(advisers[0], EquationAdviser))
    try:
        found = None if by_runs else most_desirable(wishes)
    except DesignError:
        found = None
        if not stand_ins:  # An equation that was neither asked for nor reliable refuses nothing.
            if scoring.broken(best_run):
                raise
            doubts.append("By the fits no setting meets the limits, but this run is expected to.")
    if found is None:
        _check_some_run_meets(advisers, scoring)
        wishes, proposal = tuple(scoring.wishes), best_run
        found = desirability_at(wishes, best_run)
    elif lacking:
        proposal = best_run
        doubts.append(
            f"The equations give a desirability of {found.overall:.3f} at "
            f"{setting_text(found.setting, _short)}, but that needs a run before it is believed."
        )
    else:
        proposal = _settable(advisers, scoring, wishes, found.setting)
    setting = advisers[0].evidence.control(found.setting)
    counted = [own for own in advisers if own.response.name in found.values]
    assumed = listing(own.response.title for own in counted if own.response.limits is None)
    note = f"No limits were given for {assumed}, so the range of the runs serves."
    predictions = _forecasts(advisers, {**proposal, **setting})
    for own in counted:
        name, level = own.response.name, own.evidence.criterion.level
        predictions[name] = Prediction(setting, {level: found.values[name]}, {}, None)
    ignored = tuple(own.response.name for own in advisers if own not in counted)
    conflicts = _conflicts(counted)
    return Balance(
        compromise=Compromise(setting, conflicts, found.desirabilities, predictions, ignored),
        proposal=proposal,
        kind=DesirableScoring,
        wishes=wishes,
        desirable=replace(found, setting=setting),
        doubts=tuple(doubts),
        notes=(note,) if assumed else (),
    )


def _textbook_quadratics(
    advisers: Sequence[Adviser], lacking: Sequence[str]
) -> dict[str, Predictor]:
    """By response, the quadratic that its design was made for, where no equation is offered.

    One such response would otherwise hide what the others' equations say. The advice does not
    rest on it.
    """
    found: dict[str, Predictor] = {}
    each = [own for own in advisers if isinstance(own, EquationAdviser)]
    if not any(own.ground for own in each):
        return found
    for own in each:
        choice = own.fits.choices.get(own.fits.level)
        if own.response.title not in lacking or choice is None or choice.regression:
            continue
        for candidate in choice.candidates:
            if candidate.model == "quadratic" and candidate.layout.shape.is_surface:
                found[own.response.name] = candidate.equation
    return found


def _predictor(adviser: Adviser) -> Predictor:
    """The fit that the report shows, or else the forecast."""
    evidence = adviser.evidence
    level = evidence.criterion.level
    if isinstance(adviser, EquationAdviser):
        if regression := adviser.fits.regression(level):
            return regression.equation
        return ForecastPredictor(adviser, adviser.settable.region)
    if evidence.analysis.best and level in evidence.analysis.tables:
        return level_predictor(evidence.analysis, level, evidence.forbidden)
    return ForecastPredictor(adviser, Region())


def _settable(
    advisers: Sequence[Adviser],
    scoring: DesirableScoring,
    wishes: Sequence[Desirability],
    setting: Setting,
) -> Setting:
    first = advisers[0]
    if not isinstance(first, EquationAdviser):
        return first.evidence.control({**scoring.runs[0], **setting})
    region = _shared_region(advisers)
    reliable = all(
        own.fits.reliable(own.fits.level) for own in advisers if isinstance(own, EquationAdviser)
    )
    if reliable and not region.whole:
        return region.rounded(setting, lambda points: _guide(wishes, points), first.seed)
    judges = wishes if reliable else scoring.wishes
    return region.best(lambda points: _guide(judges, points), first.seed)


def _check_some_run_meets(advisers: Sequence[Adviser], scoring: DesirableScoring) -> None:
    """Refuse a limit that no run has met, where nothing can be said of other settings."""
    wishes = {wish.name: wish for wish in scoring.wishes}
    for adviser in advisers:
        if adviser.response.limits:
            wish, evidence = wishes[adviser.response.name], adviser.evidence
            levels = evidence.experiment.runs.statistics[evidence.criterion.level].dropna()
            met = wish.ramp(levels.to_numpy())
            if met.max() < 0:
                raise DesignError(
                    f"No run has {wish.name} {wish.demand}, and there is no reliable equation to "
                    f"find a setting that has. The nearest is {levels.iloc[met.argmax()]:.4g}. "
                    "Widen its limits, or try other levels."
                )


def _limit_reasons(scoring: DesirableScoring, advice: JointAdvice) -> Iterator[str]:
    if broken := scoring.broken(advice.setting):
        demands = listing(f"{own.name} {own.demand}" for own in broken)
        if advice.rejected:
            yield advice.reasons[0]
        yield f"The best setting that was found does not have {demands}."
        return
    yield advice.reasons[0]
    if (moved := moved_reason(followed=False)) in advice.reasons:
        yield moved
    if not (scoring.exact and advice.confirmed):
        chance = percent(scoring.chance_within(advice.setting))
        yield f"The chance that it meets the limits on average is {chance}."


def _conflicts(advisers: Sequence[Adviser]) -> dict[str, Mapping[str, int | float | str]]:
    wishes = {
        factor: {own.response.name: own.proposal[factor] for own in advisers}
        for factor in advisers[0].proposal
        if all(factor in own.proposal for own in advisers)
    }
    return {factor: wish for factor, wish in wishes.items() if len(set(wish.values())) > 1}


def _forecasts(advisers: Sequence[Adviser], setting: Setting) -> dict[str, Prediction]:
    found = {}
    for adviser in advisers:
        outlook = adviser.forecast.at(setting)
        shown = statistics_shown(adviser.evidence, outlook)
        values = {name: outlook.expected[name] for name in shown}
        intervals = {name: outlook.interval(name) for name in shown}
        found[adviser.response.name] = Prediction(setting, values, intervals, None)
    return found


def _short(level: object) -> str:
    return f"{level:.4g}" if isinstance(level, float) else str(level)
