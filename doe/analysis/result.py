"""Everything that an analysis of one response finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from robustline.doe.analysis.coding import Coded, Setting
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.noise import Damping, Spread
from robustline.doe.analysis.ordinal import Accumulation
from robustline.doe.analysis.prediction import Gain, Prediction, gain, predict
from robustline.doe.analysis.runs import Runs
from robustline.doe.analysis.two_step import TwoStep
from robustline.doe.errors import DesignError
from robustline.doe.goals import Response, Scale
from robustline.doe.roles import Roles


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The analysis of one response.

    Attributes:
        response: What was analysed, with its goal.
        roles: The role of each column of the readings.
        runs: The levels and the statistics of each run.
        tables: The effects on each statistic that the goal and the readings allow: `sn`, `mean`,
            `sd`, `ln_sd`, `slope`, `sensitivity`, `grade`, and `readings` for single readings.
        best: The levels with the best S/N ratio, or mean where the goal has no ratio. A factor
            whose effect the runs cannot estimate is left out.
        prediction: At `best`.
        two_step: For nominal and dynamic goals, the adjustment onto the target.
        dampings: How each control factor changes the effect of each noise factor.
        spread: How the standard deviation grows with the mean, if the runs show that.
        accumulation: For an ordinal response, the accumulation analysis.
        alpha: The significance level of the tests.
        warnings: What limits the recommendation. Each table has its own besides.
        interactions: Those that were asked for, whether or not the runs could fit them.
        failed_runs: How runs that made nothing were treated: left out, or scored as the worst.
    """

    response: Response
    roles: Roles
    runs: Runs
    tables: Mapping[str, Effects]
    best: Setting
    prediction: Prediction
    two_step: TwoStep | None
    dampings: tuple[Damping, ...]
    spread: Spread | None
    accumulation: Accumulation | None
    alpha: float
    warnings: tuple[str, ...]
    interactions: tuple[tuple[str, str], ...] = ()
    failed_runs: Literal["omit", "worst"] = "omit"

    @property
    def main(self) -> Effects:
        """The table that decides the best levels."""
        return self.tables[self.response.rule.statistic]

    @property
    def recommended(self) -> Prediction:
        """The setting to use: the best levels, adjusted onto the target where that applies."""
        return self.two_step.prediction if self.two_step else self.prediction

    @property
    def impossible_mean(self) -> bool:
        """Whether the additive model predicts a negative mean for readings that cannot be so."""
        positive = self.response.rule.scale is Scale.NON_NEGATIVE
        return positive and self.recommended.values["mean"] < 0

    def predict(self, setting: Setting) -> Prediction:
        """Predict at any setting within the experiment.

        Factors that are left out are averaged over. So are those whose effect the runs cannot
        tell, and the prediction's own setting lacks them.
        """
        found = self.levels_of(setting)
        known = {n: v for n, v in found.items() if not math.isnan(self.main.delta.get(n, 0.0))}
        return predict(self.tables, self.response, known)

    def levels_of(self, setting: Setting) -> Setting:
        """The levels that a setting means. It is refused if it lies outside the experiment."""
        factors = self.main.full_fit.matrix.factors
        names = (*self.roles.control, *self.roles.blocks)
        found = {}
        for name, level in setting.items():
            if name not in names:
                raise DesignError(f"{name!r} is not a factor. Choose from: {', '.join(names)}.")
            found[name] = (factors.get(name) or Coded.of(self.runs.levels, name)).find(level)
        return found

    def check_complete(self, current: Setting) -> None:
        """Refuse a current setting that lacks a factor whose effect the runs can tell."""
        if missing := [name for name in self.best if name not in current]:
            raise DesignError(f"The current setting lacks {', '.join(missing)}. Give every factor.")

    def gain(self, current: Setting) -> Gain:
        """What moving from the current setting to the recommended one is expected to bring."""
        self.check_complete(current)
        blocks = {name: level for name, level in current.items() if name in self.roles.blocks}
        after = self.predict({**self.recommended.setting, **blocks})
        return gain(self.tables, self.response, self.predict(current), after)
