"""Planning a study's experiment, and writing its run sheet."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Response
from robustline.doe.analysis.coding import Coded
from robustline.doe.factors import label
from robustline.doe.planning import Design, Plan, Tolerance, cross, randomize
from robustline.studies.definition.arrays import (
    Settings,
    array_files,
    inner_array,
    outer_array,
)
from robustline.studies.definition.factors import Continuous
from robustline.studies.definition.schema import DesignTable, SheetPlan
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.records import records
from robustline.studies.reports.document import Report
from robustline.studies.reports.pages.design import design_page
from robustline.studies.results.result import Result, Source
from robustline.studies.sheets.run_sheets import write_run_sheet
from robustline.studies.tasks.findings import as_levels


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """A planned experiment.

    Attributes:
        table: One row for each reading to take, in standard order.
        error_df: The degrees of freedom that the runs, with their replicates, leave for error.
    """

    study: Study
    inner: Plan
    outer: Design | None
    table: pd.DataFrame
    error_df: int

    def write_sheet(self, path: str | Path) -> None:
        """Write the run sheet (.xlsx or .csv) in seeded random order, with empty readings."""
        study = self.study
        write_run_sheet(
            Path(path),
            randomize(self._with_actual_values().assign(**self._rounded_noise()), seed=study.seed),
            roles=study.roles,
            responses=list(study.file.responses) or ["y"],
            plan=sheet_plan(study, modelled=False),
            inputs=self.source.inputs,
        )

    def _rounded_noise(self) -> dict[str, Any]:
        """Sampled noise to four digits of its range, which is as fine as anyone can set it."""
        names = [n for n, noise in self.study.noise.items() if isinstance(noise, Continuous)]
        sampled = {name: self.table[name].astype(float) for name in names}
        return {n: v.round(3 - math.floor(math.log10(np.ptp(v) or 1))) for n, v in sampled.items()}

    def _with_actual_values(self) -> pd.DataFrame:
        """The table with what each tolerance means for each row, for whoever sets it up."""
        study = self.study
        strays = {
            n: f for n, f in study.noise.items() if isinstance(f, Tolerance) and n in study.control
        }
        if not strays:
            return self.table
        columns = [*study.control, *(tolerance.factor.name for tolerance in strays.values())]
        settings = [*map(Settings(study, None).of, records(self.table[columns]))]
        actual = {f"{name} actual": [_trimmed(s[name]) for s in settings] for name in strays}
        return self.table.assign(**actual)

    def report(self) -> Report:
        return design_page(self)

    def fields(self) -> dict[str, Any]:
        inner, outer, spell = self.inner, self.outer, self.source.spell
        return {
            "inner": inner.name,
            "outer": outer and outer.name,
            "runs": [spell(row) for row in records(inner.runs)],
            "outer_runs": [spell(row) for row in records(outer.runs)] if outer else [],
            "readings": len(self.table),
            "columns": inner.columns,
            "interaction_columns": {label(k): v for k, v in inner.interaction_columns.items()},
            "dummy": inner.dummy,
            "error_df": self.error_df,
            "aliases": inner.aliases,
        }


def design(study: StudyLike) -> DesignResult:
    """Choose the arrays, assign the columns, and list the readings to take."""
    study = load_study(study)
    options = study.file.design
    with naming_file(study.path):
        inner, outer = inner_array(study), outer_array(study)
        signal = study.signal.factor if study.signal else None
        table = cross(
            inner, outer, signal=signal, replicates=options.replicates, repeats=options.repeats
        )
        for response in study.responses:
            if response.name in table:
                raise StudyError(
                    f"A response cannot be named {response.name!r}: the table of readings has such "
                    "a column of its own. Rename the response."
                )
            _check_goal(study, response, len(table) // len(inner.runs) // options.replicates)
        _check_settings(study)
    outer_warnings = outer.warnings if isinstance(outer, Plan) else ()
    return DesignResult(
        source=Source.of(study, *array_files(study)),
        warnings=(*study.warnings, *inner.warnings, *outer_warnings),
        study=study,
        inner=inner,
        outer=outer,
        table=table,
        error_df=inner.error_df + len(inner.runs) * (options.replicates - 1),
    )


def sheet_plan(study: Study, *, modelled: bool) -> dict[str, Any]:
    """What a sheet of the study's readings carries along for their analysis."""
    return SheetPlan(
        title=study.title,
        responses=study.file.responses,
        design=DesignTable(interactions=study.file.design.interactions),
        analysis=study.file.analysis,
        ordinal=[response.name for response in study.responses if response.goal == "ordinal"],
        modelled=modelled,
    ).model_dump(exclude_defaults=True)


def _check_goal(study: Study, response: Response, readings: int) -> None:
    rule, about = response.rule, f"responses.{response.name} has goal {response.goal!r}"
    if rule.line_ratio and not study.signal:
        raise StudyError(f"{about}, which needs a [signal] table.")
    needed = 3 if response.line == "free" else 2 if rule.adjusts else 1
    if readings < needed:
        raise StudyError(
            f"{about}, which needs {needed} readings in a run, and the plan has {readings}. "
            "Add noise factors, or set design.repeats."
        )


def _check_settings(study: Study) -> None:
    analysis = study.file.analysis
    for setting in (analysis.current, *analysis.predict):
        for name, level in as_levels(setting).items():
            Coded(name, study.control[name].factor.levels, np.empty(0, np.intp)).find(level)
    missing = [name for name in study.roles.control if name not in analysis.current]
    if analysis.current and missing:
        raise StudyError(f"analysis.current lacks {', '.join(missing)}. Give every factor.")


def _trimmed(value: Any) -> Any:
    return float(f"{value:.10g}") if isinstance(value, float) else str(value)
