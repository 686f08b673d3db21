"""From one response's equations to its advice, by the same verdicts as any other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from robustline.doe.advice import reasons
from robustline.doe.advice.adviser import Adviser, ResponseScoring
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.advice.equations.forecast import EquationForecast, EvaluatedWithEquation
from robustline.doe.advice.equations.settable import SettableRegion
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.result import Advice, Suspect
from robustline.doe.advice.verdict import LIKELY, is_as_good
from robustline.doe.analysis.coding import Setting
from robustline.doe.regression.diagnostics import influence
from robustline.doe.regression.models import model_terms
from robustline.doe.regression.region import tried_region
from robustline.doe.regression.result import Regression
from robustline.doe.regression.terms import EquationTerm, coded_rows
from robustline.doe.regression.variables import one_point
from robustline.doe.wording import listing, setting_text

# Nobody sets every digit. A confirmation with this share of the expected gain was near enough.
_NEAR_ENOUGH = 0.9
_SUSPECT_ALPHA = 0.01  # That of the categorical check's two tests of a run, together.
_LEAST_ALIAS_SHARE = 0.05
_MOST_PAIRED = 30  # Pairs of more factors would take long, and nobody would read them.


class EquationAdviser(Adviser):
    """Advises anywhere in the region if an equation is reliable, and otherwise one of the runs."""

    before: "EquationAdviser"

    def __init__(
        self,
        evidence: Evidence,
        current: Setting | None,
        seed: int,
        fits: ResponseFits,
        before: "EquationAdviser | None" = None,
    ) -> None:
        super().__init__(evidence, current, seed, before)
        self.fits = fits

    def with_evidence(self, evidence: Evidence) -> "EquationAdviser":
        return EquationAdviser(evidence, self.current, self.seed, self.fits, self.before)

    def on_readings(self, readings: pd.DataFrame) -> "EquationAdviser":
        evidence = super().on_readings(readings).evidence
        request = replace(self.fits.request, lenient=True)
        fits = ResponseFits(evidence.analysis, evidence.experiment.readings, request)
        return EquationAdviser(evidence, self.current, self.seed, fits)

    @cached_property
    def ground(self) -> Regression | None:
        """The reliable equation that the advice rests on, if there is one."""
        return ground_of(self.fits)

    @cached_property
    def forecast(self) -> EquationForecast | EvaluatedWithEquation:  # type: ignore[override]
        if self.evidence.noise is NoiseKind.NONE:
            return EvaluatedWithEquation(self.evidence, self.fits, self.seed)
        return EquationForecast(self.evidence, self.fits, self.seed)

    @property
    def fitted(self) -> EquationForecast:  # type: ignore[override]  # It has the same methods.
        forecast = self.forecast
        return forecast.fitted if isinstance(forecast, EvaluatedWithEquation) else forecast

    @cached_property
    def settable(self) -> SettableRegion:
        """The region that was tried. Without an equation, only follow-up runs may use it."""
        fits, evidence = self.fits, self.evidence
        if self.ground:
            region = self.ground.equation.region
        else:
            layout = fits.level_layout.only(~np.isnan(fits.levels))
            region = tried_region(layout, model_terms(layout, "squares"))
            # Nothing speaks for a value between two levels, which may only be codes.
            ends = {n: own for n, own in region.ranges.items() if layout.variables[n].levels == own}
            ranges = {name: own for name, own in region.ranges.items() if name not in ends}
            region = replace(region, ranges=ranges, choices={**region.choices, **ends})
            region = region.without(evidence.forbidden, fits.first_round.variables)
        table = evidence.analysis.runs.levels
        levels = {name: table[name].unique().tolist() for name in evidence.analysis.roles.control}
        whole = [name for name in region.ranges if self._is_whole(levels[name])]
        return SettableRegion(region, levels, whole, evidence.ranked_runs)

    def _is_whole(self, levels: list[int | float | str]) -> bool:
        """Whole numbers may be counts or codes, unless a sheet's design shows that they are not."""
        if not all(isinstance(level, int) for level in levels):
            return False
        coded_units = min(map(float, levels)) == -max(map(float, levels))
        is_continuous = coded_units or self.fits.first_round.shape.is_surface
        return self.fits.request.declared_levels or not is_continuous

    @property
    def textbook(self) -> Setting:
        """The setting to which the others are compared: here, the first that was proposed."""
        return self.before.proposal

    @cached_property
    def proposal(self) -> Setting:
        chosen, fits = self._best, self.fits
        # The equation's own optimum is what the report shows, so it stands unless it is beaten.
        only_level = not self.response.rule.takes_target and not self.evidence.last_round
        if only_level and self.ground and fits.noise is None and fits.level in fits.optima:
            optimum = fits.optima[fits.level].setting
            chosen = self._chosen(self.settable.rounded(optimum, self.fitted.merit, self.seed))
        if self.current is None or self.current in self.evidence.forbidden:
            return chosen
        if self.ground and not self.settable.region.contains(one_point(self.current))[0]:
            return chosen  # The equation cannot vouch for it.
        settings = [self.current, chosen]  # A change for the worse is no advice.
        return settings[int(self.fitted.expected_scores(settings).argmax())]

    @cached_property
    def has_effects(self) -> bool:
        if self.ground or isinstance(self.forecast, EvaluatedWithEquation):
            scores = self.evidence.scores(self.evidence.experiment)
            return bool(np.nanmax(scores) - np.nanmin(scores) > self.forecast.negligible)
        return ResponseScoring(self.forecast, None).chance_better(self._best) >= LIKELY

    @cached_property
    def standing_out(self) -> list[str]:
        """None by the categorical analysis, which cannot tell."""
        return []

    def worth_evaluating(self) -> list[Setting]:
        settings = [self.evidence.ranked_runs[0], self.proposal]
        return [*settings, self.current] if self.current else settings

    def advice(self, order: ArrayLike | None = None) -> Advice:
        found = super().advice(None if self._has_other_causes else order)
        shares = self._alias_shares()
        sentences = () if found.confirmed else tuple(reasons.alias_reasons(shares))
        # Where only the corners and the centre are known, no factor can move alone.
        may_move = self.ground is not None and not self.settable.region.bent
        return replace(
            found,
            reasons=(*found.reasons, *sentences),
            aliases={name: tuple(own) for name, own in shares.items() if own},
            free=found.free if may_move else (),
        )

    @property
    def _has_other_causes(self) -> bool:
        """The checks of readings know neither covariates nor noise factors in the same array."""
        return bool(self.fits.request.covariates) or self.fits.combined

    @cached_property
    def _best(self) -> Setting:
        if self.ground:
            return self.settable.best(self.fitted.merit, self.seed)
        return self.settable.best_run(self.fitted.merit)

    def _chosen(self, default: Setting) -> Setting:
        scoring = ResponseScoring(self.fitted, default)
        reaches_target = scoring.on_target(default) is False and scoring.on_target(self._best)
        if reaches_target or scoring.chance_better(self._best) >= LIKELY:
            return self._best
        return default

    def _bears_on_proposal(self, setting: Setting) -> bool:
        before = self.before
        if self.ground and before.settable.region.contains(one_point(setting))[0]:
            promised = before.scoring.expected_gain(before.proposal)
            if before.scoring.expected_gain(setting) >= _NEAR_ENOUGH * promised > 0:
                return True
        return self._was_given(setting) or is_as_good(self.scoring, setting, before.proposal, ())

    def _suspects(self) -> tuple[Suspect, ...]:
        """A whole run is judged by the equation."""
        found = () if self._has_other_causes else super()._suspects()
        readings = [suspect for suspect in found if suspect.kind == "reading"]
        return tuple(readings or self._suspect_runs())

    def _suspect_runs(self) -> Iterator[Suspect]:
        choice = self.fits.choices.get(self.fits.level)
        if choice is None or not choice.candidates:
            return
        regression = choice.regression or choice.candidates[-1]
        fit, members = regression.equation.fit, self.fits.level_layout.members
        for own in influence(regression.layout, fit, _SUSPECT_ALPHA):
            if own.outlier and np.isfinite(own.studentised):
                rows = np.flatnonzero(members == own.run - 1).tolist()
                value = own.fitted + own.residual
                yield Suspect(
                    kind="run",
                    rows=tuple(rows),
                    run=int(self.evidence.experiment.runs.members[rows[0]]) + 1,
                    value=value,
                    usual=value - own.residual / (1 - own.leverage),
                )

    def _reasons(self) -> Iterator[str]:
        yield from super()._reasons()
        region = self.settable.region
        if self.ground is None:
            yield "No reliable equation was found, so the advice is based on the runs alone."
            return
        bend = " with curvature" if region.bent else ""
        yield f"The advice is based on the {self.ground.model} equation{bend}. {region.sentence}"
        if self.current and not region.contains(one_point(self.current))[0]:
            yield "The current setting is outside that region, so the gain is less sure."
        setting = self.decision.setting
        clear = self._influence.clear
        at_edge = [name for name in clear if setting[name] in region.ranges.get(name, ())]
        if at_edge and not self.evidence.criterion.has_target:
            yield f"It is at the edge for {listing(at_edge)}: wider levels may do better."
        if between := self._between_two_levels(setting):
            yield (
                f"It lies between the only two levels of {listing(between)}. If the response bends "
                "there, it will miss: centre points would show that."
            )

    def _between_two_levels(self, setting: Setting) -> list[str]:
        """The factors whose advised value rests on a straight line that no run has checked."""
        if self.forecast.fresh_scores(setting) is not None:
            return []
        variables = self.fits.level_layout.variables
        pairs = [name for name in self.settable.region.ranges if len(variables[name].levels) == 2]
        return [name for name in pairs if setting[name] not in variables[name].levels]

    def _textbook_reason(self) -> str:
        first = setting_text(self.textbook)
        if isinstance(self.forecast, EvaluatedWithEquation):
            if not self.forecast.knows(self.textbook):
                return (
                    f"The forecast's best setting ({first}) was not evaluated, and may be better."
                )
            return f"The forecast's best setting ({first}) was evaluated too, and did no better."
        return f"Before the confirmation, the advice was {first}."

    def _alias_shares(self) -> dict[str, dict[str, float]]:
        """For each factor that matters, the interactions that are left out and look like it."""
        if self.ground is None:
            return {}
        equation, layout = self.ground.equation, self.ground.layout
        control = [name for name in layout.named("control") if name in equation.variables]
        fitted = {frozenset(term.names) for term in equation.terms}
        pairs = [p for p in combinations(control[:_MOST_PAIRED], 2) if frozenset(p) not in fitted]
        points = layout.points(planned=True)

        def centred(*names: str) -> np.ndarray:
            columns = coded_rows([EquationTerm(names)], equation.variables, points)
            return np.asarray(columns - columns.mean(axis=0))

        products = {pair: centred(*pair) for pair in pairs}
        found: dict[str, dict[str, float]] = {}
        for name, test in self.ground.variable_tests.items():
            if name in control and test.p < self.ground.alpha:
                own, shares = centred(name), {}
                for pair, columns in products.items():
                    alike = columns @ np.linalg.lstsq(columns, own)[0]
                    share = float((alike**2).sum() / (own**2).sum())
                    if name not in pair and share >= _LEAST_ALIAS_SHARE:
                        shares[EquationTerm(pair).label] = share
                found[name] = dict(sorted(shares.items(), key=lambda item: -item[1]))
        return found


def ground_of(fits: ResponseFits) -> Regression | None:
    """The equation of the level, or for a goal that is about spread that of ln s, if reliable."""
    found = fits.reliable(fits.level)
    if found is None and fits.analysis.response.rule.takes_target:
        return fits.reliable("ln_sd")
    return found
