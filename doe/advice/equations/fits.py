"""The equations of one response: of its level, and of its S/N ratio and ln s where those exist."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from robustline.doe.advice.criterion import level_statistic
from robustline.doe.analysis.analyze import readings_of
from robustline.doe.analysis.coding import Coded, are_numbers
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import Runs, summarize
from robustline.doe.errors import DesignError
from robustline.doe.forbidden import NOTHING, Forbidden
from robustline.doe.regression.choice import ModelChoice, choose_equation
from robustline.doe.regression.combined import NoiseModel, RobustSetting, noise_model
from robustline.doe.regression.equation import FittedValue
from robustline.doe.regression.fitting import fit_equation
from robustline.doe.regression.grouping import is_combined, lay_out
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.result import Regression
from robustline.doe.regression.surface import optimum
from robustline.doe.roles import Roles
from robustline.doe.wording import STATISTIC_WORDS

AUTO, NONE = "auto", "none"


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """What the user and the plan say about equations.

    Attributes:
        model: `AUTO`, `NONE`, one of `MODELS`, or terms.
        planned: The model for which the runs were chosen. `AUTO` takes it if it is reliable.
        rounds: The column that numbers the rounds, if there are several.
        declared_levels: A study wrote the levels, so whole numbers are meant as such.
        lenient: A model that cannot be fitted gives a sentence, and not an error.
    """

    model: str | tuple[str, ...] = AUTO
    planned: str | None = None
    covariates: tuple[str, ...] = ()
    independent: bool = False
    rounds: str | None = None
    forbidden: Forbidden = NOTHING
    declared_levels: bool = False
    lenient: bool = False

    @property
    def names_a_model(self) -> bool:
        return self.model not in (AUTO, NONE)


@dataclass(frozen=True, eq=False)
class ResponseFits:
    """Each part is worked out when it is first needed, so an unread equation costs nothing."""

    analysis: Analysis
    readings: pd.DataFrame
    request: FitRequest

    @property
    def level(self) -> str:
        """The statistic of the main equation: the mean, the slope or the grade."""
        return level_statistic(self.analysis.response)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether an equation could say more than the level means do."""
        levels = self.analysis.runs.levels
        numeric = (are_numbers(levels[name].unique()) for name in self.analysis.roles.control)
        return any(numeric) or bool(self.request.covariates) or self.combined

    @cached_property
    def combined(self) -> bool:
        return is_combined(self.readings[self._rounds == 0], self.analysis.roles)

    @cached_property
    def _rounds(self) -> np.ndarray:
        """For each reading, its round, from 0."""
        rows, rounds = np.arange(len(self.readings)), self.request.rounds
        return Coded.of(self.readings, rounds).take(rows).codes if rounds else 0 * rows

    @cached_property
    def layout(self) -> RunLayout:
        """The runs with their repeats."""
        return self._lay_out(independent=False)

    @cached_property
    def level_layout(self) -> RunLayout:
        """The runs of the main equation. A slope needs a run's rows together in any case."""
        if self.request.independent and self.analysis.response.rule.line_ratio is None:
            return self._lay_out(independent=True)
        return self.layout

    @cached_property
    def first_round(self) -> RunLayout:
        """The runs that were planned at the start, which say what kind of design this is."""
        return self.layout.only(~self.layout.follow_up)

    @cached_property
    def runs(self) -> Runs | None:
        """The statistics of `layout`. None if its runs have too few readings for the goal."""
        analysis, members = self.analysis, self.layout.members
        if np.array_equal(members, analysis.runs.members):
            return analysis.runs
        signal, response = analysis.roles.signal, analysis.response
        # The levels are there to name a run in warnings. Its number alone tells it apart.
        control = analysis.roles.control
        first_rows = np.unique(members, return_index=True)[1]
        table = self.readings[list(control)].iloc[first_rows[members]].reset_index(drop=True)
        run = "_" + "".join(control) if "run" in (*control, signal) else "run"
        table[run] = members + 1
        if signal:
            table[signal] = self.readings[signal].to_numpy()
        with suppress(DesignError):
            return summarize(
                table,
                readings_of(self.readings, response),
                Roles(control=control, run=run, signal=signal),
                response,
                failed_as_worst=analysis.failed_runs == "worst",
                least=analysis.runs.least,
            )
        return None

    @cached_property
    def levels(self) -> np.ndarray:
        """The level of each run of `level_layout`."""
        if self.level_layout is self.layout and self.runs is not None:
            return self.runs.statistics[self.level].to_numpy(float)
        return self.level_layout.per_run(readings_of(self.readings, self.analysis.response))

    @cached_property
    def choices(self) -> Mapping[str, ModelChoice]:
        """By statistic, with the level first. Empty where no equation is looked for."""
        request = self.request
        if request.model == NONE or not (self.has_numbers or request.names_a_model):
            return {}
        found = {self.level: self._choice(self.level)}
        if self.runs is not None:
            table = self.runs.statistics[self.runs.statistics["n"] > 0]
            # The S/N ratio of a single reading is only that reading on another scale.
            repeated = table["n"].median() > 1
            for name in ("sn", "ln_sd"):
                if repeated and name not in found and name in table and table[name].notna().all():
                    found[name] = self._choice(name)
        return found

    def regression(self, statistic: str) -> Regression | None:
        """The equation that is shown. It may be unreliable if it was asked for by name."""
        return self.choices[statistic].regression if statistic in self.choices else None

    def reliable(self, statistic: str) -> Regression | None:
        """The equation, if it may be the ground for advice."""
        found = self.regression(statistic)
        return found if found and found.reliable else None

    @cached_property
    def optima(self) -> Mapping[str, FittedValue]:
        """Each equation's own best setting, where the goal says what is best.

        With noise factors in the equation, it is best for the mean and the variance together.
        """
        ideals = {"sn": math.inf, "ln_sd": -math.inf, self.level: self.analysis.response.ideal}
        found = {}
        for name in self.choices:
            regression, ideal = self.regression(name), ideals[name]
            if regression and name == self.level and self.robust:
                found[name] = regression.equation.predict(self.robust.setting)
            elif regression and ideal is not None:
                with suppress(DesignError):  # Everything in its region is forbidden.
                    found[name] = optimum(regression.equation, ideal)
        return found

    @cached_property
    def noise(self) -> NoiseModel | None:
        """The models of the mean and the variance, if noise factors are in the main equation."""
        regression = self.regression(self.level)
        with suppress(DesignError):
            return noise_model(regression.equation) if regression else None
        return None

    @cached_property
    def robust(self) -> RobustSetting | None:
        """The setting that is best for both of those."""
        if self.noise is None:
            return None
        ideal = self.analysis.response.ideal
        return self.noise.steadiest() if ideal is None else self.noise.best(ideal)

    def _lay_out(self, *, independent: bool) -> RunLayout:
        readings, roles, rounds = self.readings, self.analysis.roles, self.request.rounds
        if rounds:
            runs = pd.Series(self.analysis.runs.members).groupby(self._rounds).nunique()
            if runs.min() < 2:  # As a block, a round of one run would only fit itself.
                roles = replace(roles, blocks=tuple(b for b in roles.blocks if b != rounds))
        return lay_out(
            readings,
            replace(roles, signal=None) if independent else roles,
            covariates=self.request.covariates,
            independent=independent,
            combined=self.combined,
            follow_up=self._rounds > 0,
        )

    def _choice(self, statistic: str) -> ModelChoice:
        try:
            found = self._fitted(statistic)
        except DesignError as error:
            request = self.request
            asked = request.names_a_model or request.covariates
            if asked and statistic == self.level and not request.lenient:
                raise
            return ModelChoice(None, f"No equation is offered. {error}", ())
        if found.regression is None:
            return found
        equation = found.regression.equation
        region = equation.region.without(self.request.forbidden, self.first_round.variables)
        allowed = replace(found.regression, equation=replace(equation, region=region))
        return replace(found, regression=allowed)

    def _fitted(self, statistic: str) -> ModelChoice:
        request, alpha, name = self.request, self.analysis.alpha, self.analysis.response.title
        if statistic == self.level or self.runs is None:
            layout, values = self.level_layout, self.levels
        else:
            layout, values = self.layout, self.runs.statistics[statistic].to_numpy(float)
        if statistic != "mean":
            name = f"{STATISTIC_WORDS[statistic]} of {name}"
        if request.names_a_model:
            asked = fit_equation(layout, values, request.model, name=name, alpha=alpha)
            return ModelChoice(asked, f"The {asked.model} model was asked for.", (asked,))
        if request.planned:
            with suppress(DesignError):  # Runs were lost.
                planned = fit_equation(layout, values, request.planned, name=name, alpha=alpha)
                if planned.reliable:
                    sentence = f"The runs were planned for the {planned.model} model."
                    return ModelChoice(planned, sentence, (planned,))
        return choose_equation(layout, values, name=name, alpha=alpha)
