"""What an experiment found, whether a model or a person took the readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from robustline.doe import (
    Compromise,
    compromise,
)
from robustline.studies.results.finding import Finding, finding_fields
from robustline.studies.results.result import Result


@dataclass(frozen=True, kw_only=True)
class ExperimentResult(Result):
    """The result of `run` or `analyze`.

    Attributes:
        readings: One reading per row.
        responses: The finding for each response that has enough results.
        notes: How the readings came about or were read, in sentences.
        modelled: Whether a model gave the readings, so that ANOVA's error is lack of fit.
        failures: The evaluations that gave no reading: `run`, `setting` and `cause`.
        embedded_plan: The plan that goes into `readings.csv`.
    """

    readings: pd.DataFrame = field(repr=False)
    responses: Mapping[str, Finding] = field(repr=False)
    notes: tuple[str, ...]
    modelled: bool = False
    failures: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    embedded_plan: str = field(default="", repr=False)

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

    def fields(self) -> dict[str, Any]:
        spell = self.source.spell
        return {
            "responses": {name: finding_fields(f, spell) for name, f in self.responses.items()},
            "compromise": self._compromise_fields(),
            "failures": self.failures,
            "notes": self.notes,
        }

    def _compromise_fields(self) -> dict[str, Any] | None:
        if (found := self.compromise) is None:
            return None
        return {
            "setting": self.source.spell(found.setting),
            "conflicts": found.conflicts,
            "scores": found.scores,
            "predictions": {name: one.values for name, one in found.predictions.items()},
        }
