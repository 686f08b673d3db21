"""What an experiment found, whether a model or a person took the readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from robustline.doe import (
    Analysis,
    Compromise,
    Confirmation,
    Gain,
    Level,
    Prediction,
    compromise,
)
from robustline.studies.definition.factors import as_level
from robustline.studies.definition.schema import AnalysisTable
from robustline.studies.reports.document import Report
from robustline.studies.reports.pages.experiment import experiment_page
from robustline.studies.results.result import Result
from robustline.studies.tasks.findings_json import finding_fields


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The analysis of one response, and what was asked of it afterwards.

    Attributes:
        gain: Over the stated current setting.
        predictions: At the settings that were asked for.
        half_widths: The 95% half-width of each run's mean, where a model gave replications.
        warnings: The analysis' own, and those about the model's results.
    """

    analysis: Analysis
    gain: Gain | None
    predictions: tuple[Prediction, ...]
    confirmation: Confirmation | None = None
    half_widths: tuple[float, ...] = ()
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, analysis: Analysis, options: AnalysisTable) -> "Finding":
        return cls(
            analysis=analysis,
            gain=analysis.gain(as_levels(options.current)) if options.current else None,
            predictions=tuple(analysis.predict(as_levels(one)) for one in options.predict),
            warnings=analysis.warnings,
        )

    def warn(self, *warnings: str) -> "Finding":
        return replace(self, warnings=(*self.warnings, *warnings))


@dataclass(frozen=True, kw_only=True)
class ExperimentResult(Result):
    """The result of `run` or `analyze`.

    Attributes:
        readings: One reading a row.
        responses: The finding for each response that has enough results.
        notes: How the readings came about or were read, in sentences.
        modelled: Whether a model gave the readings, so that ANOVA's error is lack of fit.
        failures: The evaluations that gave no reading: `run`, `setting` and `cause`.
        stamp: The plan that goes into `readings.csv`.
    """

    readings: pd.DataFrame = field(repr=False)
    responses: Mapping[str, Finding] = field(repr=False)
    notes: tuple[str, ...]
    modelled: bool = False
    failures: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    stamp: str = field(default="", repr=False)

    @property
    def complete(self) -> bool:
        return self.failures.empty

    @cached_property
    def compromise(self) -> Compromise | None:
        """The best setting for all responses together, if there are several."""
        analyses = [finding.analysis for finding in self.responses.values()]
        return compromise(analyses) if len(analyses) > 1 and all(a.best for a in analyses) else None

    def all_warnings(self) -> list[str]:
        found = [*self.warnings]
        for finding in self.responses.values():
            found += [*finding.warnings, *finding.analysis.main.warnings]
        return list(dict.fromkeys(found))

    def report(self) -> Report:
        return experiment_page(self)

    def fields(self) -> dict[str, Any]:
        spell, balance = self.source.spell, self.compromise
        return {
            "responses": {name: finding_fields(f, spell) for name, f in self.responses.items()},
            "compromise": balance
            and {
                "setting": spell(balance.setting),
                "conflicts": balance.conflicts,
                "scores": balance.scores,
                "predictions": {name: p.values for name, p in balance.predictions.items()},
            },
            "failures": self.failures,
            "notes": self.notes,
        }


def as_levels(setting: Mapping[str, Any]) -> dict[str, Level]:
    """A setting from a study file or a flag, in the levels of the table of readings."""
    return {name: as_level(value, name) for name, value in setting.items()}


def analysis_options(options: AnalysisTable, pairs: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The keyword arguments of `robustline.doe.analyze`."""
    return {
        "interactions": pairs,
        "pool": options.pooling,
        "independent": options.independent,
        "alpha": options.alpha,
    }
