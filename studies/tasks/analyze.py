"""Analysing results that were measured elsewhere."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robustline.doe.advice.balance.choosing import balance_of
from robustline.studies.definition.study import naming_file
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.sheets import Columns, SheetOptions
from robustline.studies.tasks.confirmation_readings import (
    GivenConfirmation,
)
from robustline.studies.tasks.findings import (
    compromise_fields,
    failed_run_hints,
    finding_of,
)
from robustline.studies.tasks.ranking import ranking_of
from robustline.studies.tasks.sheet_study import Goals, read_sheet_study


def analyze(
    sheet: str | Path,
    goal: Goals = (),
    *,
    columns: Columns | None = None,
    options: SheetOptions | None = None,
    counts: Sequence[str] = (),
    interactions: Sequence[str | tuple[str, str]] = (),
    confirmation: GivenConfirmation | None = None,
    confirm_at: Mapping[str, Any] | None = None,
    limits: Mapping[str, Sequence[float]] | None = None,
    weights: Mapping[str, float] | None = None,
    **analysis: Any,
) -> ExperimentResult:
    """Analyse a sheet. A run sheet needs nothing else; what is given replaces what it carries.

    Args:
        sheet: A file, or a bundled example's name.
        goal: A goal, or a mapping with the keys of `[responses]`; a list gives one per response.
        columns: The columns' roles, as far as they should not be inferred.
        options: Settles what is ambiguous in the file, such as its decimal mark.
        counts: For goal "ordinal", columns that count the parts in each category, best first.
        interactions: Pairs of factors, or text such as "A:B".
        confirmation: Readings or counts that were taken afterwards, or a sheet of them.
        confirm_at: The setting at which they were taken. By default it is the textbook's.
        limits: By response, the low and the high limit of its desirability.
        weights: By response, its importance beside the others.
        analysis: The keys of `[analysis]`, such as `current`, `fit`, `covariates` and `rank`.

    Returns:
        The advice and the textbook's analysis for each response. No file is written.

    Example:
        >>> advice = analyze("moulding-results").responses["warpage"].advice
        >>> advice.setting["gate"], advice.verdict.value
        ('fan', 'confirm')
    """
    study = read_sheet_study(
        sheet,
        goal,
        columns=columns,
        options=options,
        counts=counts,
        interactions=interactions,
        confirmation=confirmation,
        confirm_at=confirm_at,
        limits=limits,
        weights=weights,
        **analysis,
    )
    results, confirmations, findings = study.results, study.confirmations, {}
    with naming_file(study.source.inputs[0]):
        for name, adviser in study.advisers.items():
            finding = finding_of(
                study.grounds[name],
                adviser,
                study.plan.analysis,
                confirmations.get(name),
                results.origin,
            )
            findings[name] = finding.warn(*failed_run_hints(adviser.evidence))
        together = compromise_fields(study.advisers, balance_of(list(study.advisers.values())))
        ranking = ranking_of(study.grounds, study.plan.analysis)
    if together:
        setting = together["compromise_advice"].setting
        together["compromise_confirmation"] = {
            name: own for name, own in confirmations.items() if own.setting == setting
        }
    return ExperimentResult(
        source=study.source,
        warnings=study.warnings,
        readings=results.readings,
        responses=findings,
        notes=tuple(results.inferred),
        ranking=ranking,
        **together,
    )
