"""What a study's run sheet holds."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe.planning import Tolerance, randomize
from robustline.studies.definition.arrays import Settings, planned_fit
from robustline.studies.definition.factors import Continuous
from robustline.studies.definition.schema import DesignTable, SheetPlan
from robustline.studies.definition.study import Study
from robustline.studies.records import records
from robustline.studies.sheets.run_sheets import write_run_sheet


def write_study_sheet(
    path: Path, study: Study, table: pd.DataFrame, inputs: Collection[Path]
) -> None:
    """Write the readings to take in seeded random order, with values that a person can set."""
    settable = table.assign(**_actual_values(study, table), **_rounded_noise(study, table))
    settable = settable.assign(**dict.fromkeys(study.file.analysis.covariates, math.nan))
    write_run_sheet(
        path,
        randomize(settable, seed=study.seed, blocks=study.roles.blocks),
        roles=study.roles,
        responses=list(study.file.responses) or ["y"],
        plan=sheet_plan(study, modelled=False),
        inputs=inputs,
    )


def sheet_plan(study: Study, *, modelled: bool, exact: bool = False) -> dict[str, Any]:
    """What a sheet of the study's readings carries along for their analysis."""
    return SheetPlan(
        title=study.title,
        responses=study.file.responses,
        design=DesignTable(
            interactions=study.file.design.interactions,
            fit=planned_fit(study),
            forbid=[dict(combination) for combination in study.forbidden.combinations],
        ),
        analysis=study.file.analysis,
        ordinal=[response.name for response in study.responses if response.rule.is_ordinal],
        modelled=modelled,
        exact=exact,
    ).model_dump(exclude_defaults=True)


def _rounded_noise(study: Study, table: pd.DataFrame) -> dict[str, Any]:
    """Sampled noise to four digits of its range, which is as fine as anyone can set it."""
    rounded = {}
    for name, noise in study.noise.items():
        if isinstance(noise, Continuous):
            values = table[name].astype(float)
            rounded[name] = values.round(3 - math.floor(math.log10(np.ptp(values) or 1)))
    return rounded


def _actual_values(study: Study, table: pd.DataFrame) -> dict[str, Any]:
    """For each control factor with a tolerance, the value to set in each row."""
    tolerances = {
        name: noise
        for name, noise in study.noise.items()
        if isinstance(noise, Tolerance) and name in study.control
    }
    if not tolerances:
        return {}
    columns = [*study.control, *(tolerance.factor.name for tolerance in tolerances.values())]
    settings = [*map(Settings(study, None).of, records(table[columns]))]
    return {f"{name} actual": [_trimmed(s[name]) for s in settings] for name in tolerances}


def _trimmed(value: Any) -> Any:
    """Without the rounding error of applying the tolerance."""
    return float(f"{value:.10g}") if isinstance(value, float) else str(value)
