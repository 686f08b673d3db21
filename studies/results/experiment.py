"""What an experiment found, whether a model or a person took the readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from robustline.doe import (
    Compromise,
    Confirmation,
    JointAdvice,
)
from robustline.doe.multiresponse import Desirability, DesirableSetting
from robustline.studies.results.finding import (
    Finding,
    confirmation_fields,
    decision_fields,
    finding_fields,
)
from robustline.studies.results.ranking import Ranking, ranking_fields
from robustline.studies.results.result import Result


@dataclass(frozen=True, kw_only=True)
class ExperimentResult(Result):
    """The result of `run` or `analyze`.

    Attributes:
        readings: One reading per row. For a sheet of summaries, these are only stand-ins.
        responses: The finding for each response that has enough results.
        notes: How the readings came about or were read, in sentences.
        modelled: Whether a model gave the readings, so that ANOVA's error is lack of fit.
        failures: The evaluations that gave no reading: `run`, `setting` and `cause`.
        compromise: With several responses, the textbook's best setting for all of them together.
        compromise_advice: The advice for all of them together.
        compromise_confirmation: By response, the check of its prediction at that advice's setting.
        embedded_plan: The plan that goes into `readings.csv`.
        desirability: With limits, the compromise's overall desirability and that of each response.
        limits: What it was worked out from: each response's limits, weight and fit.
        ranking: The runs' scores by grey relational analysis or TOPSIS, if that was asked for.
    """

    readings: pd.DataFrame = field(repr=False)
    responses: Mapping[str, Finding] = field(repr=False)
    notes: tuple[str, ...]
    modelled: bool = False
    failures: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    compromise: Compromise | None = field(default=None, repr=False)
    compromise_advice: JointAdvice | None = field(default=None, repr=False)
    compromise_confirmation: Mapping[str, Confirmation] = field(default_factory=dict, repr=False)
    embedded_plan: str = field(default="", repr=False)
    desirability: DesirableSetting | None = field(default=None, repr=False)
    limits: tuple[Desirability, ...] = field(default=(), repr=False)
    ranking: Ranking | None = field(default=None, repr=False)

    @property
    def complete(self) -> bool:
        return self.failures.empty

    def all_warnings(self) -> list[str]:
        found = [*self.warnings]
        for finding in self.responses.values():
            found += finding.warnings
            if finding.obstacle is None:
                found += finding.analysis.main.warnings
        return list(dict.fromkeys(found))

    def fields(self) -> dict[str, Any]:
        spell = self.source.spell
        return {
            "responses": {name: finding_fields(f, spell) for name, f in self.responses.items()},
            "compromise": self._compromise_fields(),
            "ranking": ranking_fields(self.ranking, spell) if self.ranking else None,
            "failures": self.failures,
            "notes": self.notes,
        }

    def _compromise_fields(self) -> dict[str, Any] | None:
        found, advice, spell = self.compromise, self.compromise_advice, self.source.spell
        if found is None or advice is None:
            return None
        checks = self.compromise_confirmation
        return {
            "setting": spell(found.setting),
            "advice": decision_fields(advice, spell),
            "confirmation": {n: confirmation_fields(own, spell) for n, own in checks.items()}
            or None,
            "desirability": self.desirability.overall if self.desirability else None,
            "ignored": found.ignored,
            "conflicts": found.conflicts,
            "scores": found.scores,
            "predictions": {name: one.values for name, one in found.predictions.items()},
        }
