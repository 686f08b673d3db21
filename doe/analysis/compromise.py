"""Several responses: where their best levels conflict, and the best compromise."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.analysis.best import add_up, optimum
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.linear import Term
from robustline.doe.analysis.prediction import Prediction
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.two_step import aim
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats

# Settings that are scored at once: 8 MB of floats per response.
_GRID_CELLS = 2**20
# A smaller rise in the score is rounding, and would never end the climb.
_LEAST_RISE = 1e-12
# Keeps the geometric mean informative where every setting is the worst for some response.
_FLOOR = 0.01


@dataclass(frozen=True)
class Compromise:
    """The setting with the highest weighted geometric mean of the responses' scores.

    Each adjustment factor is then set for its response's target.

    Attributes:
        setting: The best setting for all responses together.
        conflicts: For each factor on which the responses disagree, each one's best level.
        scores: Where each response's prediction lies between its worst (0) and its best (1).
        predictions: By response, the textbook's prediction at that setting.
        ignored: The responses that did not count in choosing the setting.
    """

    setting: Setting
    conflicts: Mapping[str, Mapping[str, Level]]
    scores: Mapping[str, float]
    predictions: Mapping[str, Prediction]
    ignored: tuple[str, ...] = ()


class _ScaledResponse:
    """One response's fitted value, scaled to run from 0 at its worst to 1 at its best."""

    def __init__(self, analysis: Analysis, names: Sequence[str]) -> None:
        self.fit, sign = analysis.main.fit, analysis.response.rule.sign
        self.tables = list(self.fit.surface(names).items())
        self.worst, self.best = (
            float(add_up(self.fit, self.tables, (), self.codes(optimum(self.fit, names, way))))
            for way in (-sign, sign)
        )

    def codes(self, setting: Setting) -> dict[str, int]:
        return {n: self.fit.matrix.factors[n].levels.index(v) for n, v in setting.items()}

    def over(self, axes: Term, held: Setting) -> Floats:
        return self._scaled(add_up(self.fit, self.tables, axes, self.codes(held)))

    def at(self, setting: Setting) -> float:
        """The score of a setting, which may lie between levels."""
        corner = {name: self.fit.matrix.factors[name].levels[0] for name in setting}
        rise = self.fit.predict(setting) - self.fit.predict(corner)
        return float(self._scaled(add_up(self.fit, self.tables, (), self.codes(corner)) + rise))

    def _scaled(self, values: Floats) -> Floats:
        if abs(self.best - self.worst) <= self.fit.resolution:
            return np.ones_like(values)
        return (values - self.worst) / (self.best - self.worst)


def joint_score(scores: Sequence[Floats], weights: Sequence[float]) -> Floats:
    """The weighted geometric mean of scores that run from 0 to 1."""
    logs = [np.log(np.maximum(score, _FLOOR)) for score in scores]
    return np.asarray(np.exp(np.average(logs, axis=0, weights=weights)))


def compromise(analyses: Sequence[Analysis], *, ignore: Collection[str] = ()) -> Compromise:
    """Weigh the analyses of several responses of one experiment against each other.

    Args:
        analyses: One for each response, as `analyze` gives them.
        ignore: Responses that are predicted but do not count, such as those that are only noise.

    Returns:
        The best setting for all responses together, and the factors on which they disagree.
    """
    if len(analyses) < 2:
        raise DesignError("A compromise needs the analyses of at least two responses.")
    levels = _common_levels(analyses)
    scores = [_ScaledResponse(analysis, list(levels)) for analysis in analyses]
    counted = [analysis for analysis in analyses if analysis.response.name not in ignore]
    if not counted:
        raise DesignError("A compromise cannot ignore every response.")
    weights = [0.0 if a.response.name in ignore else a.response.weight for a in analyses]

    def merit(axes: Term, held: Setting) -> Floats:
        return joint_score([score.over(axes, held) for score in scores], weights)

    def climb(start: Analysis) -> Setting:
        # One block, and so an exact answer, unless there are over a million settings.
        setting, reached = {name: start.best[name] for name in levels}, -np.inf
        while (now := float(merit((), setting))) > reached + _LEAST_RISE:
            reached = now
            for axes in _blocks(levels):
                grid = merit(axes, setting)
                codes = np.unravel_index(grid.argmax(), grid.shape)
                setting |= {name: levels[name][c] for name, c in zip(axes, codes, strict=True)}
        return setting

    robust = max(map(climb, counted), key=lambda found: float(merit((), found)))
    setting = _adjusted(counted, robust)
    named = {analysis.response.name: analysis for analysis in analyses}
    wishes = {
        name: {own.response.name: own.recommended.setting[name] for own in counted}
        for name in levels
    }
    return Compromise(
        setting=setting,
        conflicts={name: wish for name, wish in wishes.items() if len(set(wish.values())) > 1},
        scores={r: s.at(setting) for r, s in zip(named, scores, strict=True)},
        predictions={name: analysis.predict(setting) for name, analysis in named.items()},
        ignored=tuple(name for name in named if name in ignore),
    )


def _adjusted(analyses: Sequence[Analysis], setting: Setting) -> Setting:
    """The second step. A factor that adjusts several responses serves the weightiest."""
    aimed: dict[str, Level] = {}
    for analysis in sorted(analyses, key=lambda analysis: -analysis.response.weight):
        response = analysis.response
        name = analysis.two_step.factor if analysis.two_step else None
        if name and name in setting.keys() - aimed.keys() and response.target is not None:
            location = analysis.tables[str(response.rule.adjusts)]
            aimed[name] = aim(location, {**setting, **aimed}, name, response.target)[0]
    return {**setting, **aimed}


def _common_levels(analyses: Sequence[Analysis]) -> dict[str, tuple[Level, ...]]:
    """The factors that every response has fitted, at the same levels."""
    factors = [analysis.main.fit.matrix.factors for analysis in analyses]
    return {
        name: factors[0][name].levels
        for name in analyses[0].best
        if all(name in analysis.best for analysis in analyses)
        and all(own[name].levels == factors[0][name].levels for own in factors)
    }


def _blocks(levels: Mapping[str, Sequence[Level]]) -> Iterator[Term]:
    block: Term = ()
    cells = 1
    for name, own in levels.items():
        if cells * len(own) > _GRID_CELLS:
            yield block
            block, cells = (), 1
        block, cells = (*block, name), cells * len(own)
    if block:
        yield block
