"""From one response's evidence to its advice."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from robustline.doe.advice import data_checks, reasons
from robustline.doe.advice.aliases import alias_shares
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.choice import best_setting, choose
from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.fitted import FittedForecast
from robustline.doe.advice.forecast import SCORE, Forecast, Outlook, interval_of
from robustline.doe.advice.influence import Influence, influence
from robustline.doe.advice.result import Advice, Suspect
from robustline.doe.advice.run_table import MOST_RUNS
from robustline.doe.advice.verdict import (
    LIKELY,
    Decision,
    Ground,
    Scoring,
    clearly_better_run,
    decide,
    is_as_good,
    rejection,
)
from robustline.doe.analysis.analyze import analyze
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.result import Analysis
from robustline.doe.errors import DesignError
from robustline.doe.goals import Response
from robustline.doe.ratios import Floats
from robustline.doe.wording import setting_text


def advise(
    analysis: Analysis,
    readings: pd.DataFrame,
    *,
    current: Setting | None = None,
    confirmation: pd.DataFrame | None = None,
    order: ArrayLike | None = None,
    seed: int = 1,
) -> Advice:
    """Decide what to set, from an analysis of measured readings.

    Args:
        analysis: What `analyze` found.
        readings: The table that it was given.
        current: Today's setting, as the baseline. Without it, the average run is.
        confirmation: Readings taken afterwards at one setting, laid out as for `confirm`.
        order: For each reading, when it was taken. With it, the runs are checked for drift.
        seed: Of the forecast's random draws. Another one changes only the last digits.

    Returns:
        One setting, with its verdict, its forecast and its gain over the baseline.

    Example:
        >>> import pandas as pd
        >>> from robustline import doe
        >>> readings = pd.DataFrame({"heat": [1, 1, 2, 2] * 3, "gate": ["edge", "fan"] * 6})
        >>> readings["y"] = [5.1, 7.0, 8.1, 9.9, 4.9, 7.1, 8.0, 10.1, 5.0, 6.9, 7.9, 10.0]
        >>> roles, strength = doe.Roles(control=("heat", "gate")), doe.Response("y", "larger")
        >>> advice = doe.advise(doe.analyze(readings, roles, strength), readings)
        >>> dict(advice.setting), advice.verdict.value
        ({'heat': 2, 'gate': 'fan'}, 'confirm')
    """
    adviser = Adviser(Evidence.of(analysis, readings), current, seed)
    if confirmation is not None:
        adviser = adviser.with_evidence(adviser.evidence.with_fresh(confirmation))
    return adviser.advice(order)


class ResponseScoring(Scoring):
    """The scores of one response."""

    def __init__(self, forecast: Forecast, current: Setting | None) -> None:
        self.forecast, self.current = forecast, current
        self.runs, self.negligible = forecast.evidence.ranked_runs, forecast.negligible

    def outlook(self, setting: Setting | None) -> Outlook:
        return self.forecast.average() if setting is None else self.forecast.at(setting)

    def scores(self, setting: Setting | None) -> Floats:
        return self.outlook(setting).draws[SCORE]

    def fresh_scores(self, setting: Setting) -> Floats | None:
        return self.forecast.fresh_scores(setting)

    def on_target(self, setting: Setting) -> bool | None:
        return self.forecast.on_target(setting)

    def expected_gain(self, setting: Setting) -> float:
        return self.outlook(setting).expected[SCORE] - self.outlook(self.current).expected[SCORE]


class Adviser:
    """Works out each part of the advice once, when it is first needed.

    Args:
        before: The adviser of the experiment alone, if the evidence has fresh runs.
    """

    def __init__(
        self,
        evidence: Evidence,
        current: Setting | None,
        seed: int,
        before: "Adviser | None" = None,
    ) -> None:
        self.evidence, self.seed, self.before = evidence, seed, before or self
        self.current: Setting | None = None
        if current:
            self.current = evidence.control(evidence.analysis.levels_of(current))
            evidence.analysis.check_complete(self.current)

    def with_evidence(self, evidence: Evidence) -> "Adviser":
        return Adviser(evidence, self.current, self.seed, self.before)

    def on_readings(self, readings: pd.DataFrame) -> "Adviser":
        """The adviser of the same study with other readings, and no fresh runs."""
        evidence, analysis = self.evidence, self.evidence.analysis
        readings = readings.reset_index(drop=True)
        again = analyze(
            readings,
            analysis.roles,
            analysis.response,
            interactions=analysis.interactions,
            pool=analysis.main.pooled or "none",
            failed_runs=analysis.failed_runs,
        )
        other = Evidence.of(
            again, readings, evidence.noise, forbidden=evidence.forbidden, rounds=evidence.rounds
        )
        return Adviser(other, self.current, self.seed)

    @cached_property
    def forecast(self) -> FittedForecast | EvaluatedForecast:
        if self.evidence.noise is NoiseKind.NONE:
            return EvaluatedForecast(self.evidence, self.seed)
        return FittedForecast(self.evidence, self.seed)

    @property
    def fitted(self) -> FittedForecast:
        forecast = self.forecast
        return forecast.fitted if isinstance(forecast, EvaluatedForecast) else forecast

    @cached_property
    def scoring(self) -> ResponseScoring:
        return ResponseScoring(self.forecast, self.current)

    @property
    def response(self) -> Response:
        return self.evidence.analysis.response

    @property
    def textbook(self) -> Setting:
        return self.evidence.analysis.recommended.setting

    @cached_property
    def proposal(self) -> Setting:
        """The setting that is most worth running next."""
        # Runs that were picked for being promising are no ground for the textbook's rule.
        if self.evidence.last_round:
            chosen = best_setting(self.fitted, self.seed)
        else:
            chosen = choose(self.fitted, self.textbook, self.seed)
        if self.current is None:
            return chosen
        # A change for the worse is no advice. The first of equal scores wins.
        settings = [self.current, chosen]
        if self.fitted.expected_scores(settings).argmax() == 0:
            settings[1] = best_setting(self.fitted, self.seed)
        return settings[int(self.fitted.expected_scores(settings).argmax())]

    @cached_property
    def has_effects(self) -> bool:
        """Whether any factor is likely to affect the response."""
        if isinstance(self.forecast, EvaluatedForecast) and self.forecast.settings:
            best = self.forecast.settings[0]
        else:
            best = best_setting(self.fitted, self.seed)
        return ResponseScoring(self.forecast, None).chance_better(best) >= LIKELY

    def knows_exactly(self, setting: Setting) -> bool:
        """Whether a model has evaluated the setting, and would give the same again."""
        if self.evidence.noise is not NoiseKind.NONE:  # Spares fitting a forecast.
            return False
        forecast = self.forecast
        return (
            isinstance(forecast, EvaluatedForecast)
            and forecast.knows(setting)
            and not forecast.is_simulated
        )

    def worth_evaluating(self) -> list[Setting]:
        """The settings that a model should evaluate again before the verdict."""
        settings = [self.evidence.ranked_runs[0]]
        matrix = self.evidence.analysis.main.full_fit.matrix
        control = self.evidence.analysis.roles.control
        possible = math.prod(len(f.levels) for name, f in matrix.factors.items() if name in control)
        all_known = (
            isinstance(self.forecast, EvaluatedForecast) and len(self.forecast.settings) >= possible
        )
        if self.evidence.criterion.has_target or not all_known:
            settings.append(self.proposal)
        return [*settings, self.current] if self.current else settings

    @cached_property
    def decision(self) -> Decision:
        if isinstance(self.forecast, EvaluatedForecast) and self.forecast.settings:
            return decide_among_evaluated(self.scoring, self.forecast.settings, self.textbook)
        if not self.evidence.fresh:
            return decide(self.scoring, self.proposal)
        return self._after_confirmation()

    @property
    def confirmed(self) -> list[Setting]:
        """The allowed settings that have had a fresh run."""
        evidence = self.evidence
        given = [evidence.control(batch.settings[0]) for batch in evidence.fresh]
        whole: list[Setting] = [{**self.before.proposal, **setting} for setting in given]
        return [setting for setting in whole if setting not in evidence.forbidden]

    def _was_given(self, setting: Setting) -> bool:
        return setting in (self.before.proposal, self.textbook)

    def _after_confirmation(self) -> Decision:
        scoring, proposal = self.scoring, self.before.proposal
        confirmed = sorted(self.confirmed, key=lambda own: -scoring.outlook(own).expected[SCORE])
        for setting in filter(self._bears_on_proposal, confirmed):
            promised = self.before.scoring.expected_gain(setting)
            if failed := rejection(scoring, setting, promised):
                return failed
            if self._is_unexplained_gain(setting):
                return Decision(setting, Ground.CONTRADICTION)
            better = clearly_better_run(scoring, setting)
            decision = decide(scoring, better or setting)
            if decision.ground in (Ground.OFF_TARGET, Ground.WEAK_CONFIRMATION):
                return decide(scoring, self._chosen(setting))
            if self._was_given(setting) or decision.ground is Ground.CLEAR_GAIN:
                return decision
        return decide(scoring, self._chosen(proposal))

    def _chosen(self, default: Setting) -> Setting:
        return choose(self.fitted, default, self.seed)

    def _suspects(self) -> tuple[Suspect, ...]:
        return data_checks.suspects(self.evidence)

    def _is_unexplained_gain(self, setting: Setting) -> bool:
        """Whether a confirmation shows a gain of which the experiment gave no sign."""
        before, after = (own.scoring.chance_better(setting) for own in (self.before, self))
        return before < LIKELY <= after and self.fitted.is_contradicted(setting)

    def _bears_on_proposal(self, setting: Setting) -> bool:
        """Whether a confirmation was at a setting that we gave, or at one that is as good."""
        proposal = self.before.proposal
        if self._was_given(setting):
            return True
        free = influence(self.before.forecast, proposal).free if self.before.has_effects else ()
        return is_as_good(self.scoring, setting, proposal, free)

    def advice(self, order: ArrayLike | None = None) -> Advice:
        """The whole advice. Measured readings are checked too, for drift if there is an `order`."""
        evidence, scoring, decision = self.evidence, self.scoring, self.decision
        setting, response = decision.setting, evidence.analysis.response
        outlook, baseline = scoring.outlook(setting), scoring.outlook(self.current)
        names = statistics_shown(evidence, outlook)
        shares = alias_shares(evidence.analysis, self.standing_out)
        gain = scoring.expected_gain(setting)
        confirmed = scoring.fresh_scores(setting) is not None
        warnings = [*data_checks.failed_run_warnings(evidence, setting)] if not confirmed else []
        suspects: tuple[Suspect, ...] = ()
        if evidence.noise is None:
            suspects = self._suspects()
            if order is not None and not suspects:
                warnings += data_checks.drift_warnings(evidence, np.asarray(order, float))
        sentences = [*self._reasons()]
        if not confirmed:  # A confirmation shows what the setting gives, whatever causes it.
            sentences += reasons.alias_reasons(shares)
        return Advice(
            setting=setting,
            verdict=decision.verdict,
            reasons=tuple(sentences),
            expected={name: outlook.expected[name] for name in names},
            intervals={name: outlook.interval(name) for name in names},
            baseline="average" if self.current is None else "current",
            baseline_expected={name: baseline.expected[name] for name in names},
            judged_by=evidence.criterion.judged_by,
            gain=gain,
            gain_interval=interval_of(scoring.gains(setting), gain),
            chance_better=scoring.chance_better(setting),
            best_run=scoring.runs[0],
            on_target=scoring.on_target(setting),
            aliases={name: tuple(own) for name, own in shares.items() if own},
            free=() if decision.rejected else self._influence.free,
            rejected=decision.rejected,
            confirmed=confirmed,
            loss=response.loss_at(outlook.expected),
            baseline_loss=response.loss_at(baseline.expected),
            suspects=suspects,
            without_suspects=self._without(suspects),
            warnings=tuple(warnings),
        )

    @cached_property
    def _influence(self) -> Influence:
        return influence(self.forecast, self.decision.setting)

    @cached_property
    def standing_out(self) -> list[str]:
        """The factors that the advice rests on, or that the ANOVA finds or cannot separate."""
        analysis = self.evidence.analysis
        table = analysis.main
        found = {*self._influence.clear, *table.anova["source"][table.anova["p"] < analysis.alpha]}
        if table.screening:
            found.update(table.screening.table["source"][table.screening.table["active"]])
        found.update(term[0] for term in table.full_fit.matrix.inseparable if len(term) == 1)
        names = [name for name in analysis.roles.control if name in found]
        # The largest effect first. One that could not be separated may be the largest.
        return sorted(names, key=lambda name: -np.nan_to_num(table.delta[name], nan=np.inf))

    def _reasons(self) -> Iterator[str]:
        evidence, scoring, decision = self.evidence, self.scoring, self.decision
        setting = decision.setting
        yield reasons.verdict_reason(decision, scoring, exact=self.knows_exactly(setting))
        if scoring.on_target(setting) is False:
            yield reasons.miss_reason(evidence, scoring.outlook(setting))
        if evidence.noise is None and evidence.fresh:
            yield from reasons.comparison_reason(evidence, scoring.runs[0])
            if scoring.fresh_scores(setting) is None and decision.rejected is None:
                yield reasons.moved_reason(followed=any(map(self._was_given, self.confirmed)))
            elif self.fitted.is_contradicted(setting):
                yield reasons.CONTRADICTED
        yield from reasons.limit_reason(evidence, scoring.outlook(setting))
        differs = any(setting.get(name) != level for name, level in self.textbook.items())
        if differs and decision.rejected is None and not evidence.last_round:
            yield self._textbook_reason()
        if evidence.noise is not NoiseKind.NONE and len(evidence.experiment.settings) > MOST_RUNS:
            yield f"The forecast uses a random {MOST_RUNS} of the runs, so its interval is wider."

    def _textbook_reason(self) -> str:
        forecast, textbook = self.forecast, setting_text(self.textbook)
        if self.textbook in self.evidence.forbidden:
            return f"The textbook's setting ({textbook}) is forbidden."
        if isinstance(forecast, EvaluatedForecast):
            if not forecast.knows(self.textbook):
                return f"The textbook's setting ({textbook}) was not evaluated, and may be better."
            return f"The textbook's setting ({textbook}) was evaluated too, and did no better."
        if self.forecast.criterion.has_target and not self.forecast.on_target(self.textbook):
            return f"The textbook's setting ({textbook}) is expected to miss the target."
        return f"The textbook's setting ({textbook}) has less support from the runs."

    def _without(self, suspects: tuple[Suspect, ...]) -> Setting | None:
        if not suspects:
            return None
        readings, name = self.evidence.experiment.readings, self.response.name
        values = readings[name].to_numpy(float, copy=True)
        values[[row for suspect in suspects for row in suspect.rows]] = np.nan
        try:
            return self.on_readings(readings.assign(**{name: values})).proposal
        except DesignError:  # Too little is left.
            return None


def decide_among_evaluated(
    scoring: Scoring, ranked: Sequence[Setting], textbook: Setting
) -> Decision:
    """The best evaluated setting wins. Of simulated ones, those with a fresh run come first."""
    best = next((s for s in ranked if scoring.fresh_scores(s) is not None), ranked[0])
    current = scoring.current
    if (
        current is not None
        and current in ranked
        and not (scoring.gains(best) > scoring.negligible).any()
    ):
        if textbook != current and textbook in ranked:
            return Decision(current, Ground.FAILED_CONFIRMATION, rejected=textbook)
        best = current
    elif (
        textbook in ranked
        and not (scoring.scores(best) - scoring.scores(textbook) > scoring.negligible).any()
    ):
        best = textbook  # They tie.
    return decide(scoring, best)


def statistics_shown(evidence: Evidence, outlook: Outlook) -> list[str]:
    """The level and the S/N ratio, and the spread where the goal is about it."""
    rule = evidence.analysis.response.rule
    names = [evidence.criterion.level, "sn"]
    if rule.takes_target and outlook.expected.get("sd"):
        names.insert(1, "sd")
    return [name for name in dict.fromkeys(names) if name in outlook.expected]
