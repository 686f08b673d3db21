"""The scores of responses that have limits: their overall desirability."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.settable import settings_of
from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.forecast import unpaired
from robustline.doe.advice.together import JointScoring
from robustline.doe.analysis.coding import Setting
from robustline.doe.multiresponse.desirability import Desirability, guided_desirability, overall
from robustline.doe.multiresponse.predictors import Predictor
from robustline.doe.ratios import Floats
from robustline.doe.regression.region import Region
from robustline.doe.regression.variables import Points


@dataclass(frozen=True)
class ForecastPredictor:
    """A response's expected level, in the form that a desirability takes."""

    adviser: Adviser
    region: Region

    def values(self, points: Points) -> Floats:
        if isinstance(self.adviser, EquationAdviser):
            return self.adviser.fitted.expected(points)[self.adviser.evidence.criterion.level]
        return expected_levels(self.adviser, settings_of(points))


def expected_levels(adviser: Adviser, settings: Sequence[Setting]) -> Floats:
    level, forecast = adviser.evidence.criterion.level, adviser.forecast
    # One setting may have a confirmation that overrules the model.
    if isinstance(forecast, EvaluatedForecast) or len(settings) == 1:
        return np.array([forecast.at(setting).expected[level] for setting in settings])
    return forecast.expected(forecast.points(settings))[level]


def desirability_of(adviser: Adviser, predictor: Predictor) -> Desirability | None:
    """None for a response without limits whose goal names no best level, or that never varies.

    Limits that are not given are the lowest and the highest run, with room around a target.
    """
    response, evidence = adviser.response, adviser.evidence
    limits, ideal = response.limits, response.ideal
    if limits is None:
        levels = evidence.experiment.runs.statistics[evidence.criterion.level]
        if ideal is None or levels.min() == levels.max():
            return None
        limits = (float(levels.min()), float(levels.max()))
        if response.target is not None:
            furthest = float((levels - response.target).abs().max())
            limits = (response.target - furthest, response.target + furthest)
    if ideal is None:
        ideal = sum(limits) / 2
    return Desirability(response.name, predictor, limits, ideal, weight=response.weight)


class DesirableScoring(JointScoring):
    """A setting is on target if every response is expected within the limits that were given."""

    was_searched = True

    def __init__(self, advisers: Sequence[Adviser]) -> None:
        self.advisers = advisers
        wishes = [desirability_of(own, ForecastPredictor(own, Region())) for own in advisers]
        self.wishes = [wish for wish in wishes if wish]
        super().__init__(advisers)
        # Of runs that all break a limit, the one that comes nearest is the best.
        order = np.argsort(-self.guide(self.runs), kind="stable")
        self.runs = [self.runs[at] for at in order]

    def expected_scores(self, settings: Sequence[Setting]) -> Floats:
        return overall(self.wishes, self.levels(settings))

    def guide(self, settings: Sequence[Setting]) -> Floats:
        """The expected score, and where that is 0 the worst miss of a limit."""
        return guided_desirability(self.wishes, self.levels(settings))

    def levels(self, settings: Sequence[Setting]) -> dict[str, Floats]:
        return {own.response.name: expected_levels(own, settings) for own in self.advisers}

    def scores(self, setting: Setting | None) -> Floats:
        if setting is None:
            return np.full(len(self.scores(self.runs[0])), self._average)
        return overall(self.wishes, self._level_draws(setting))

    def fresh_scores(self, setting: Setting) -> Floats | None:
        each = [_fresh_levels(own, setting) for own in self.advisers]
        known = [own for own in each if own is not None]
        return overall(self.wishes, self._by_name(known)) if len(known) == len(each) else None

    def on_target(self, setting: Setting) -> bool | None:
        return not self.broken(setting)

    def broken(self, setting: Setting) -> list[Desirability]:
        """The limits that the setting is expected to break, or that its fresh runs broke."""
        levels, found = self.levels([setting]), []
        for adviser, wish in self._given():
            fresh = _fresh_levels(adviser, setting)
            values = np.append(levels[wish.name], [] if fresh is None else np.median(fresh))
            if wish.ramp(values).min() < 0:
                found.append(wish)
        return found

    def chance_within(self, setting: Setting) -> float:
        """That the true levels keep to all the limits that were given."""
        draws = self._level_draws(setting)
        holds = [wish.ramp(draws[wish.name]) >= 0 for _, wish in self._given()]
        return float(np.all(holds, axis=0).mean())

    def draws(self, settings: Sequence[Setting]) -> tuple[Floats, float]:
        """For follow-up runs: draws of each setting's score, and the noise of a run in it."""
        each = [
            own.fitted.draws(own.fitted.points(settings))[own.evidence.criterion.level]
            for own in self.advisers
        ]
        # Below 0 it still leads towards the limits, where no run has met them yet.
        scores = guided_desirability(self.wishes, self._by_name(each))
        return scores, 0.0 if self.exact else float(self.scores(self.runs[0]).std())

    def _given(self) -> list[tuple[Adviser, Desirability]]:
        wishes = {wish.name: wish for wish in self.wishes}
        return [(own, wishes[own.response.name]) for own in self.advisers if own.response.limits]

    def _level_draws(self, setting: Setting) -> dict[str, Floats]:
        return self._by_name(
            [own.forecast.at(setting).draws[own.evidence.criterion.level] for own in self.advisers]
        )

    def _by_name(self, draws: Sequence[Floats]) -> dict[str, Floats]:
        names = [adviser.response.name for adviser in self.advisers]
        return dict(zip(names, unpaired(draws), strict=True))


def _fresh_levels(adviser: Adviser, setting: Setting) -> Floats | None:
    forecast = adviser.forecast
    if not isinstance(forecast, EvaluatedForecast):
        return forecast.fresh_levels(setting)
    if forecast.fresh_scores(setting) is None:
        return None
    return forecast.at(setting).draws[adviser.evidence.criterion.level]
