"""Running a study's experiment on its model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from robustline.doe import DesignError, Level, confirm
from robustline.doe.advice.simulation_noise import close_calls
from robustline.doe.analysis.coding import Setting
from robustline.doe.planning import Design, cross
from robustline.doe.wording import setting_text
from robustline.models.outcomes import half_width
from robustline.studies.definition.evaluators import OwnModel, Workers, study_model
from robustline.studies.definition.run_sheet import sheet_plan
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.results.design import DesignResult
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.finding import Finding
from robustline.studies.results.result import Source
from robustline.studies.running.cancelling import Cancel
from robustline.studies.sheets.formats.grid import MAX_CELL_LENGTH
from robustline.studies.sheets.run_sheets import embedded_plan_of
from robustline.studies.tasks.design import design
from robustline.studies.tasks.findings import find
from robustline.studies.tasks.readings import PlannedReadings, Readings

_EXPERIMENT, _CONFIRMATION = 0, 1


def run_experiment(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    cancel: Cancel | None = None,
) -> ExperimentResult:
    """Plan, evaluate, analyse and confirm. The arguments are those of `run`."""
    study = load_study(study)
    with naming_file(study.path):
        built = study_model(study, model)
        planned = design(study)
        if not study.responses:
            raise StudyError(
                'There is no [responses] table. Add one: throughput = "larger".', key="responses"
            )
        planned_readings = PlannedReadings(study, built.evaluator, planned.table)
        with built.running(store, workers, cancel) as running:
            readings = planned_readings.take(running, _EXPERIMENT)
            findings, skipped = _analyse(study, readings)
            settings = _to_confirm(study, findings)
            checks = {
                setting: PlannedReadings(
                    study, built.evaluator, _confirmation_table(planned, dict(setting)), check=False
                ).take(running, _CONFIRMATION)
                for setting in dict.fromkeys(settings.values())
            }
    findings |= {name: _confirmed(findings[name], checks[own]) for name, own in settings.items()}
    failures = [
        readings.failures,
        *(c.failures.assign(run="confirmation") for c in checks.values()),
    ]
    return ExperimentResult(
        source=Source.of(study, *planned.source.inputs, *built.inputs),
        warnings=(*planned.warnings, *built.warnings, *readings.warnings, *skipped),
        readings=readings.table,
        responses=findings,
        notes=_notes(planned, readings),
        modelled=True,
        failures=pd.concat(failures, ignore_index=True),
        embedded_plan=_embedded_plan(study, readings.table),
    )


def _embedded_plan(study: Study, table: pd.DataFrame) -> str:
    responses, plan = tuple(study.file.responses), sheet_plan(study, modelled=True)
    text = embedded_plan_of(table, study.roles, responses, tuple(table.columns), plan).text()
    return text if len(text) <= MAX_CELL_LENGTH else ""


def _to_confirm(
    study: Study, findings: dict[str, Finding]
) -> dict[str, tuple[tuple[str, Level], ...]]:
    """The recommended setting of each response that has one for every factor."""
    return {
        name: tuple(finding.analysis.recommended.setting.items())
        for name, finding in findings.items()
        if study.file.analysis.confirm and len(finding.analysis.best) == len(study.roles.control)
    }


def _analyse(study: Study, readings: Readings) -> tuple[dict[str, Finding], list[str]]:
    options, pairs = study.file.analysis, study.file.design.pairs
    findings, skipped = {}, []
    for response in study.responses:
        try:
            finding = find(readings.table, study.roles, response, options, pairs)
        except DesignError as error:
            present = readings.table[response.name].notna()
            if present.all():
                raise
            why = f" {error}" if present.any() else ""
            skipped.append(f"{response.name} cannot be analysed without the failed runs.{why}")
        else:
            findings[response.name] = _with_simulation_noise(finding, readings)
    return findings, skipped


def _with_simulation_noise(finding: Finding, readings: Readings) -> Finding:
    """Add each run's half-width, and warn of best levels that the noise could have picked."""
    analysis = finding.analysis
    samples = readings.samples(analysis.response.name)
    if samples is None:
        return finding
    means = pd.DataFrame(samples).groupby(analysis.runs.members).mean()
    half_widths = tuple(np.atleast_1d(half_width(means.to_numpy().T)).tolist())
    warnings = close_calls(analysis, readings.table, samples)
    return replace(finding, half_widths=half_widths).warn(*warnings)


def _confirmation_table(planned: DesignResult, setting: Setting) -> pd.DataFrame:
    """The recommended setting in every block, crossed like the experiment itself."""
    study, options = planned.study, planned.study.file.design
    blocks = planned.inner.runs[list(study.roles.blocks)]
    runs = blocks.drop_duplicates().reset_index(drop=True) if study.roles.blocks else blocks[:1]
    levels = {name: pd.Series([level] * len(runs), dtype=object) for name, level in setting.items()}
    return cross(
        Design(name="confirmation", runs=runs.assign(**levels)),
        planned.outer,
        signal=study.signal.factor if study.signal else None,
        replicates=options.replicates,
        repeats=options.repeats,
    )


def _confirmed(finding: Finding, check: Readings) -> Finding:
    analysis = finding.analysis
    setting = setting_text(analysis.recommended.setting)
    about = f"The confirmation of {analysis.response.name} at {setting}"
    if check.table[analysis.response.name].isna().any():
        return finding.warn(f"{about} failed: {check.failures['cause'].iloc[0]}")
    try:
        return replace(finding, confirmation=confirm(analysis, check.table))
    except DesignError as error:
        return finding.warn(f"{about} cannot be judged. {error}")


def _notes(planned: DesignResult, readings: Readings) -> tuple[str, ...]:
    inner, outer = planned.inner, planned.outer
    noise = f", each under the {len(outer.runs)} noise conditions of {outer.name}" if outer else ""
    return (
        f"The {len(inner.runs)} runs of {inner.name}{noise}: {len(planned.table):,} evaluations.",
        f"Method: {', '.join(readings.methods) or 'none'}.",
    )
