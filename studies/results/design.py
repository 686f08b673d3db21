"""The result of `design`."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from robustline.doe.factors import label
from robustline.doe.planning import Design, Plan
from robustline.doe.planning.precision import PlanPrecision, precision_of
from robustline.studies.definition.arrays import planned_fit
from robustline.studies.definition.run_sheet import write_study_sheet
from robustline.studies.definition.study import Study
from robustline.studies.records import records
from robustline.studies.results.result import Result


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """A planned experiment.

    Attributes:
        study: The study that was planned.
        inner: The plan of the control factors.
        outer: The noise conditions, if the study has noise factors.
        table: One row for each reading to take, in standard order.
        error_df: The degrees of freedom that the runs, with their replicates, leave for error.
    """

    study: Study
    inner: Plan
    outer: Design | None
    table: pd.DataFrame
    error_df: int

    @cached_property
    def precision(self) -> PlanPrecision | None:
        """The efficiency and the detectable effects; None if the plan is too large for them."""
        return precision_of(
            self.inner,
            blocks=self.study.roles.blocks,
            replicates=self.study.file.design.replicates,
            alpha=self.study.file.analysis.alpha,
        )

    def write_sheet(self, path: str | Path) -> None:
        """Write the run sheet (.xlsx or .csv) in seeded random order, with empty readings."""
        write_study_sheet(Path(path), self.study, self.table, self.source.inputs)

    def fields(self) -> dict[str, Any]:
        inner, outer, spell = self.inner, self.outer, self.source.spell
        precision = self.precision
        return {
            "inner": inner.name,
            "outer": outer.name if outer else None,
            "runs": [spell(row) for row in records(inner.runs)],
            "outer_runs": [spell(row) for row in records(outer.runs)] if outer else [],
            "readings": len(self.table),
            "columns": inner.columns,
            "interaction_columns": {label(k): v for k, v in inner.interaction_columns.items()},
            "dummy": inner.dummy,
            "error_df": self.error_df,
            "aliases": inner.aliases,
            "fit": planned_fit(self.study),
            "efficiency": precision.efficiency if precision else None,
            "detectable_effect": precision.detectable_effect if precision else None,
            "terms": precision.terms if precision else [],
            "notes": inner.notes,
        }
