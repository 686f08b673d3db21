"""What an experiment found for one response, and its JSON keys."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from robustline.doe import Advice, Analysis, Confirmation, Effects, Gain, JointAdvice, Prediction
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.advice.rounds import RoundOutcome
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.noise import Damping
from robustline.doe.analysis.ordinal import Accumulation
from robustline.doe.analysis.runs import STATISTICS
from robustline.doe.analysis.two_step import TwoStep
from robustline.doe.factors import label
from robustline.doe.regression import Regression
from robustline.studies.records import records
from robustline.studies.results.equations import equation_fields
from robustline.studies.results.json_values import Spell, keys_of


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The analysis of one response, and what was asked of it afterwards.

    Attributes:
        analysis: The response tables, the ANOVA and the textbook's best levels.
        advice: What to set, and the verdict on it. The rest is the textbook's.
        suspect_cells: For each of the advice's suspects, its cells in the sheet.
        rounds: The advice after each round, if the experiment has several.
        gain: Over the stated current setting.
        predictions: At the settings that were asked for.
        confirmation: The confirmation's readings beside the prediction, if there are any.
        half_widths: The 95% half-width of each run's mean, where a model gave replications.
        warnings: The analysis' own, and those about the model's results.
        fits: Its equations, each fitted when it is first read.
        asked: The settings at which predictions were asked for.
        obstacle: Why the advice does not come from the categorical analysis, if it does not.
        textbook_note: Which runs or levels that analysis was given instead of the sheet's.
        adviser: What the advice came from, for forecasts at other settings.
    """

    analysis: Analysis
    advice: Advice
    gain: Gain | None
    predictions: tuple[Prediction, ...]
    confirmation: Confirmation | None = None
    half_widths: tuple[float, ...] = ()
    rounds: tuple[RoundOutcome, ...] = ()
    suspect_cells: tuple[tuple[str, ...], ...] = ()
    warnings: tuple[str, ...]
    fits: ResponseFits | None = field(default=None, repr=False)
    asked: tuple[Setting, ...] = ()
    obstacle: str | None = None
    textbook_note: str | None = None
    adviser: Adviser | None = field(default=None, repr=False, compare=False)

    @property
    def regression(self) -> Regression | None:
        """The equation of the mean, slope or grade, if one is offered or was asked for."""
        return self.fits.regression(self.fits.level) if self.fits else None

    def warn(self, *warnings: str) -> "Finding":
        """A copy that has these warnings too."""
        return replace(self, warnings=(*self.warnings, *warnings))


def finding_fields(finding: Finding, spell: Spell) -> dict[str, Any]:
    analysis, gain, confirmation = finding.analysis, finding.gain, finding.confirmation
    step, spread, accumulation = analysis.two_step, analysis.spread, analysis.accumulation
    tables = {name: table_fields(table) for name, table in analysis.tables.items()}
    return {
        "goal": analysis.response.goal,
        "target": analysis.response.target,
        "label": analysis.response.title,
        "unit": analysis.response.unit,
        "advice": _advice(finding, spell),
        "rounds": [
            {"setting": spell(one.setting)}
            | keys_of(one, "round", "runs", "statistic", "expected", "interval")
            for one in finding.rounds
        ],
        "runs": _runs(analysis, finding.half_widths, spell),
        "best": spell(analysis.best),
        "prediction": _prediction(analysis.prediction, spell),
        **{name: tables.get(name) for name in (*STATISTICS, "readings")},
        "two_step": _two_step(step, spell) if step else None,
        "gain": _gain(gain, spell) if gain else None,
        "predictions": [_prediction(prediction, spell) for prediction in finding.predictions],
        "confirmation": confirmation_fields(confirmation, spell) if confirmation else None,
        "dampings": [_damping(damping) for damping in analysis.dampings],
        "spread": keys_of(spread, "power", "interval", "suits") if spread else None,
        "accumulation": _accumulation(accumulation) if accumulation else None,
        **(equation_fields(finding.fits, finding.asked, spell) if finding.fits else {}),
    }


def decision_fields(advice: Advice | JointAdvice, spell: Spell) -> dict[str, Any]:
    """The keys that the advice for one response and for all of them share."""
    return {
        "setting": spell(advice.setting),
        "verdict": advice.verdict.value,
        **keys_of(advice, "reasons", "expected", "intervals", "baseline", "gain", "gain_interval"),
        **keys_of(advice, "chance_better", "on_target", "confirmed"),
        "best_run": spell(advice.best_run),
        "rejected": spell(advice.rejected) if advice.rejected else None,
    }


def _advice(finding: Finding, spell: Spell) -> dict[str, Any]:
    advice, lacking = finding.advice, {"mean": None, "sn": None}
    suspects = zip(advice.suspects, finding.suspect_cells, strict=True)
    return {
        **decision_fields(advice, spell),
        "expected": {**lacking, **advice.expected},
        "intervals": {**lacking, **advice.intervals},
        "baseline_expected": {**lacking, **advice.baseline_expected},
        **keys_of(advice, "judged_by", "aliases", "free", "loss", "baseline_loss"),
        "suspects": [
            {**keys_of(suspect, "kind", "run", "value", "usual"), "cells": cells}
            for suspect, cells in suspects
        ],
        "without_suspects": spell(advice.without_suspects) if advice.without_suspects else None,
    }


def _prediction(prediction: Prediction, spell: Spell) -> dict[str, Any]:
    return {
        "setting": spell(prediction.setting),
        "sn": None,
        "mean": None,
        **prediction.values,
        **keys_of(prediction, "intervals", "loss"),
    }


def _two_step(step: TwoStep, spell: Spell) -> dict[str, Any]:
    return {
        **keys_of(step, "factor", "reaches_target"),
        "prediction": _prediction(step.prediction, spell),
    }


def _gain(gain: Gain, spell: Spell) -> dict[str, Any]:
    return {
        "before": _prediction(gain.before, spell),
        "after": _prediction(gain.after, spell),
        **keys_of(gain, "change", "interval", "saving"),
    }


def confirmation_fields(confirmation: Confirmation, spell: Spell) -> dict[str, Any]:
    return {
        "setting": spell(confirmation.setting),
        **keys_of(confirmation, "runs", "held", "suspects"),
        "checks": {
            name: keys_of(check, "predicted", "observed", "interval", "held", "optimistic")
            for name, check in confirmation.checks.items()
        },
    }


def _damping(damping: Damping) -> dict[str, Any]:
    return {
        **keys_of(damping, "control", "noise", "swing", "calmest", "percent"),
        "deviations": _nested(damping.deviations),
    }


def _accumulation(accumulation: Accumulation) -> dict[str, Any]:
    shares = {name: _nested(table) for name, table in accumulation.shares.items()}
    return {"anova": accumulation.anova, "shares": shares}


def _runs(analysis: Analysis, half_widths: tuple[float, ...], spell: Spell) -> list[dict[str, Any]]:
    roles, runs = analysis.roles, analysis.runs
    levels = records(runs.levels[[*roles.control, *roles.blocks]])
    statistics = runs.statistics.reindex(columns=["n", *STATISTICS])
    statistics["replicate"] = runs.levels[roles.replicate] if roles.replicate else None
    statistics["half_width"] = half_widths or None
    rows = records(statistics)
    return [{"levels": spell(own)} | row for own, row in zip(levels, rows, strict=True)]


def table_fields(table: Effects) -> dict[str, Any]:
    screening = table.screening
    return {
        "level_means": table.level_means,
        "delta": table.delta,
        "rank": table.rank,
        "anova": table.anova,
        "grand_mean": table.grand_mean,
        "orthogonal": table.orthogonal,
        "cell_means": {label(pair): _nested(cells) for pair, cells in table.cell_means.items()},
        "pooled": table.pooled,
        "anova_pooled": table.anova_pooled,
        "screening": keys_of(screening, "method", "scale", "table") if screening else None,
    }


def _nested(table: pd.DataFrame) -> dict[Any, Any]:
    return dict(table.iterrows())
