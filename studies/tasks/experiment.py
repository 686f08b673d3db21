"""Running a study's experiment on its model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from robustline.doe import Analysis, DesignError, Forbidden
from robustline.doe.advice.balance.choosing import balance_of
from robustline.doe.advice.balance.next_round import next_round
from robustline.doe.advice.bayes.prior import NoiseKind
from robustline.doe.advice.equations.choosing import Grounds
from robustline.doe.advice.equations.fits import FitRequest
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.simulation_noise import close_calls, with_replications
from robustline.doe.analysis.coding import without_unused_levels
from robustline.doe.wording import counted
from robustline.models.outcomes import half_width
from robustline.studies.definition.arrays import planned_fit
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
from robustline.studies.tasks.confirming import Confirming, readings_at
from robustline.studies.tasks.design import design
from robustline.studies.tasks.equations import check_plan_supports, fit_request, study_grounds
from robustline.studies.tasks.findings import (
    analysis_of,
    check_covariates_are_fitted,
    compromise_fields,
    current_setting,
    finding_of,
)
from robustline.studies.tasks.ranking import check_rankable, ranking_of
from robustline.studies.tasks.readings import PlannedReadings, Readings

_EXPERIMENT, _CONFIRMATION = 0, 1
_RUNS_PER_ROUND = 2  # Each round learns from the last, and two runs keep two jobs busy.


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
    with naming_file(study.path), study_model(study, model, cancel=cancel) as built:
        planned = design(study)
        if not study.responses:
            raise StudyError(
                'There is no [responses] table. Add one: throughput = "larger".', key="responses"
            )
        check_covariates_are_fitted(study.file.analysis)
        check_rankable(study.file.analysis, len(study.responses))
        if not study.file.analysis.follow_up:
            check_plan_supports(planned.table, study.roles, _request(study, None))
        planned_readings = PlannedReadings(study, built.evaluator, planned.table)
        with built.running(store, workers, cancel) as running:

            def evaluate(table: pd.DataFrame, purpose: int = _CONFIRMATION) -> Readings:
                fresh = PlannedReadings(study, built.evaluator, table, check=False)
                return fresh.take(running, purpose)

            readings = planned_readings.take(running, _EXPERIMENT)
            readings = _followed_up(planned, readings, partial(evaluate, purpose=_EXPERIMENT))
            grounds, skipped = _grounds(study, readings)
            advisers = {name: own.adviser for name, own in grounds.items()}
            balance = balance_of(list(advisers.values()))
            confirming = Confirming(planned, evaluate, advisers)
            if study.file.analysis.confirm:
                confirming.run(balance)
        advisers = confirming.advisers
        findings = {n: _finding(study, own, confirming, readings) for n, own in grounds.items()}
        together = compromise_fields(advisers, balance)
        ranking = ranking_of(grounds, study.file.analysis)
    if together:
        setting = together["compromise_advice"].setting
        together["compromise_confirmation"] = confirming.confirmations_at(setting)
    return ExperimentResult(
        source=Source.of(study, *planned.source.inputs, *built.inputs),
        warnings=(
            *planned.warnings,
            *built.warnings,
            *readings.warnings,
            *skipped,
            *confirming.warnings,
        ),
        readings=readings.table,
        responses=findings,
        notes=_notes(planned, readings),
        modelled=True,
        failures=pd.concat([readings.failures, *confirming.failures], ignore_index=True),
        embedded_plan=_embedded_plan(study, readings),
        ranking=ranking,
        **together,
    )


def _followed_up(
    planned: DesignResult, readings: Readings, evaluate: Callable[[pd.DataFrame], Readings]
) -> Readings:
    """The readings with those of `follow_up` more runs, on the same random numbers."""
    study, left = planned.study, planned.study.file.analysis.follow_up
    while left and (grounds := _grounds(study, readings)[0]):
        advisers = [own.adviser for own in grounds.values()]
        _, found = next_round(advisers, min(left, _RUNS_PER_ROUND))
        if not found.runs:  # Every setting has been evaluated.
            break
        tables, last = [], readings.table["run"].max()
        for run in found.runs:
            table = readings_at(planned, run.setting)
            tables.append(table.assign(run=table["run"] + last))
            last = tables[-1]["run"].max()
        readings = readings.with_round(evaluate(pd.concat(tables, ignore_index=True)))
        left -= len(found.runs)
    return readings


def _embedded_plan(study: Study, readings: Readings) -> str:
    table, responses = readings.table, tuple(study.file.responses)
    plan = sheet_plan(study, modelled=True, exact=not readings.random)
    text = embedded_plan_of(table, study.roles, responses, tuple(table.columns), plan).text()
    return text if len(text) <= MAX_CELL_LENGTH else ""


def _request(study: Study, rounds: str | None) -> FitRequest:
    """Once the runs are made, an equation that failures have spoiled must not lose the report."""
    request = fit_request(study.file.analysis, planned_fit(study), study.forbidden, rounds)
    return replace(request, declared_levels=True, lenient=True)


def _grounds(study: Study, readings: Readings) -> tuple[dict[str, Grounds], list[str]]:
    """One for each response that has enough results, and warnings about the others."""
    options, pairs = study.file.analysis, study.file.design.pairs
    evidence, skipped, table = {}, [], readings.table
    if planned_fit(study):  # A plan for an equation need not use every level.
        table = without_unused_levels(table, study.roles.control)
    for response in study.responses:
        try:
            analysis = analysis_of(table, study.roles, response, options, pairs)
            if current := current_setting(options):  # Failed runs may have taken its levels.
                analysis.check_complete(analysis.levels_of(current))
            evidence[response.name] = _evidence(analysis, readings, study.forbidden)
        except DesignError as error:
            present = readings.table[response.name].notna()
            if present.all():
                raise
            why = f" {error}" if present.any() else ""
            skipped.append(f"{response.name} cannot be analysed without the failed runs.{why}")
    request, design = _request(study, readings.rounds), study.file.design
    return study_grounds(evidence, request, study.roles, options, design, study.seed), skipped


def _evidence(analysis: Analysis, readings: Readings, forbidden: Forbidden) -> Evidence:
    samples = readings.samples(analysis.response.name)
    # A random model without replications does not say how large its error is.
    unknown = readings.random and samples is None
    noise = NoiseKind.COMMON_RANDOM_NUMBERS if unknown else NoiseKind.NONE
    evidence = Evidence.of(
        analysis, readings.table, noise, forbidden=forbidden, rounds=readings.rounds
    )
    if samples is None:
        return evidence
    return replace(evidence, experiment=with_replications(analysis, evidence.experiment, samples))


def _finding(study: Study, grounds: Grounds, confirming: Confirming, readings: Readings) -> Finding:
    """With each simulated run's half-width, and the best levels that noise could have picked."""
    name = grounds.textbook.response.name
    adviser = confirming.advisers[name]
    finding = finding_of(grounds, adviser, study.file.analysis, confirming.confirmations.get(name))
    samples = readings.samples(name)
    if samples is None:
        return finding
    means = pd.DataFrame(samples).groupby(finding.analysis.runs.members).mean()
    half_widths = tuple(np.atleast_1d(half_width(means.to_numpy().T)).tolist())
    warnings = (
        () if grounds.obstacle else close_calls(finding.analysis, adviser.evidence.experiment)
    )
    return replace(finding, half_widths=half_widths).warn(*warnings)


def _notes(planned: DesignResult, readings: Readings) -> tuple[str, ...]:
    inner, outer = planned.inner, planned.outer
    noise = f", each under the {len(outer.runs)} noise conditions of {outer.name}" if outer else ""
    further = readings.table["run"].nunique() - len(inner.runs)
    notes = [
        f"The {len(inner.runs)} runs of {inner.name}{noise}: {len(planned.table):,} evaluations."
    ]
    if further:
        notes.append(f"Then {counted(further, 'follow-up run')}.")
    return (*notes, f"Method: {', '.join(readings.methods) or 'none'}.")
