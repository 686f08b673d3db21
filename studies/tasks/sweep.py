"""Comparing rework policies while one input is swept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustline.models.rework_line import PolicyComparison, ReworkLine, compare_policies
from robustline.studies.definition.evaluators import study_model
from robustline.studies.definition.schema import SweepTable
from robustline.studies.definition.study import StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.reports.document import Report
from robustline.studies.reports.pages.sweep import sweep_page
from robustline.studies.results.result import Result, Source


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """A study's comparison of policies, with its report."""

    comparison: PolicyComparison

    def report(self) -> Report:
        return sweep_page(self)

    def fields(self) -> dict[str, Any]:
        found = self.comparison
        return {"input": found.input, "costs": found.table, "break_even": found.break_even}


def sweep(study: StudyLike) -> SweepResult:
    """Cost the rework policies at each value that `[sweep]` gives an input."""
    study = load_study(study)
    with naming_file(study.path):
        built, table = study_model(study), study.file.sweep
        if table is None or not isinstance(built.evaluator, ReworkLine):
            raise StudyError('A sweep needs [sweep], and kind = "rework_line" without derive.')
        comparison = compare_policies(built.evaluator, input=table.input, values=_values(table))
    return SweepResult(
        source=Source.of(study, *built.inputs),
        warnings=(*study.warnings, *built.warnings),
        comparison=comparison,
    )


def _values(table: SweepTable) -> list[float]:
    if table.values and table.start is None and table.to is None:
        return [float(value) for value in table.values]
    if table.values or table.start is None or table.to is None:
        raise StudyError("[sweep] needs either values, or from and to.")
    return [float(f"{value:.12g}") for value in np.linspace(table.start, table.to, table.points)]
