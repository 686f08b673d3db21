"""The most desirable setting, for responses that have limits."""

from collections.abc import Sequence
from dataclasses import replace

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.common import (
    conflicts_of,
    forecasts_at,
    guide,
    runs_alone_note,
    shared_region,
    without_ground,
)
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.desirable import DesirableScoring, ForecastPredictor, desirability_of
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import Compromise
from robustline.doe.analysis.prediction import Prediction
from robustline.doe.errors import DesignError
from robustline.doe.multiresponse.desirability import Desirability, desirability_at, most_desirable
from robustline.doe.multiresponse.predictors import Predictor, level_predictor
from robustline.doe.regression.region import Region
from robustline.doe.wording import listing, setting_text


def balance_within_limits(advisers: Sequence[Adviser]) -> Balance:
    scoring, lacking = DesirableScoring(advisers), without_ground(advisers)
    stand_ins = _textbook_quadratics(advisers, lacking)
    fitted = [
        desirability_of(own, stand_ins.get(own.response.name) or _predictor(own))
        for own in advisers
    ]
    wishes = tuple(wish for wish in fitted if wish)
    best_run, doubts = scoring.runs[0], [runs_alone_note(lacking)] if lacking else []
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
            doubts.append("The fits find no setting within the limits, but this run should be.")
    if found is None:
        _check_some_run_meets(advisers, scoring)
        wishes, proposal = tuple(scoring.wishes), best_run
        found = desirability_at(wishes, best_run)
    elif lacking:
        proposal = best_run
        doubts.append(
            f"The equations give a desirability of {found.overall:.3f} at "
            f"{setting_text(found.setting, _short)}, but only a run there can show that."
        )
    else:
        proposal = _settable(advisers, scoring, wishes, found.setting)
    setting = advisers[0].evidence.control(found.setting)
    counted = [own for own in advisers if own.response.name in found.values]
    assumed = listing(own.response.title for own in counted if own.response.limits is None)
    note = f"No limits were given for {assumed}, so the range of the runs is used."
    predictions = forecasts_at(advisers, {**proposal, **setting})
    for own in counted:
        name, level = own.response.name, own.evidence.criterion.level
        predictions[name] = Prediction(setting, {level: found.values[name]}, {}, None)
    ignored = tuple(own.response.name for own in advisers if own not in counted)
    conflicts = conflicts_of(counted)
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
    region = shared_region(advisers)
    reliable = all(
        own.fits.reliable(own.fits.level) for own in advisers if isinstance(own, EquationAdviser)
    )
    if reliable and not region.whole:
        return region.rounded(setting, lambda points: guide(wishes, points), first.seed)
    judges = wishes if reliable else scoring.wishes
    return region.best(lambda points: guide(judges, points), first.seed)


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


def _short(level: object) -> str:
    return f"{level:.4g}" if isinstance(level, float) else str(level)
