"""Analysing results that were measured elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from robustline import doe
from robustline.studies.bundled import locate
from robustline.studies.definition.schema import AnalysisTable, ResponseTable, SheetPlan, checked
from robustline.studies.definition.study import blaming
from robustline.studies.errors import StudyError
from robustline.studies.reports.result import Source
from robustline.studies.sheets import (
    Columns,
    Results,
    SheetOptions,
    read_confirmation,
    read_results,
)
from robustline.studies.tasks.counts import from_counts
from robustline.studies.tasks.findings import ExperimentResult, Finding, analysis_options

T = TypeVar("T")


def analyze(
    sheet: str | Path,
    goal: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = (),
    *,
    columns: Columns | None = None,
    options: SheetOptions | None = None,
    counts: Sequence[str] = (),
    interactions: Sequence[tuple[str, str]] = (),
    confirmation: str | Path | Sequence[float] | None = None,
    **analysis: Any,
) -> ExperimentResult:
    """Analyse a sheet. A run sheet needs nothing else; what is given replaces what it carries.

    Args:
        sheet: A file, or a bundled example's name.
        goal: A goal, or a mapping with the keys of `[responses]`; a list gives one a response.
        columns: The columns' roles, as far as they should not be inferred.
        counts: For goal "ordinal", columns that count the parts in each category, best first.
        confirmation: Readings taken at the recommended setting, or a sheet of them.
        analysis: The keys of `[analysis]`: `pool`, `alpha`, `independent`, `current`, `predict`.
    """
    path = locate(sheet, ".csv")
    goals = [goal] if isinstance(goal, str | Mapping) else goal
    specs = [{"goal": one} if isinstance(one, str) else dict(one) for one in goals]
    columns, options = columns or Columns(), options or SheetOptions()
    with blaming(path):
        if counts:
            results = from_counts(path, counts, columns, options)
            specs = [
                {"goal": "ordinal", "categories": results.readings["y"].cat.categories.tolist()}
            ]
        else:
            ordinal = any(spec.get("goal") == "ordinal" for spec in specs)
            results = read_results(path, columns=columns, options=options, ordinal=ordinal)
        plan = checked(SheetPlan, results.plan, "the run sheet's plan")
        asked = checked(AnalysisTable, plan.analysis.model_dump() | _respelled(analysis, results))
        pairs = [(_column(a, results), _column(b, results)) for a, b in interactions]
        shared = analysis_options(asked, pairs or plan.design.pairs)
        findings = {
            response.name: Finding.of(
                doe.analyze(results.readings, results.roles, response, **shared), asked
            )
            for response in _responses(results, plan, specs)
        }
    inputs = [path]
    if confirmation is not None:
        checks = _confirmation_readings(confirmation, results, options)
        inputs += [Path(confirmation)] if isinstance(confirmation, str | Path) else []
        with blaming(inputs[-1]):
            findings = {
                name: replace(finding, confirmation=doe.confirm(finding.analysis, checks))
                for name, finding in findings.items()
            }
    return ExperimentResult(
        source=Source(name=path.stem, title=plan.title or path.name, inputs=tuple(inputs)),
        warnings=tuple(results.warnings),
        readings=results.readings,
        responses=findings,
        notes=tuple(results.inferred),
    )


def _responses(
    results: Results, plan: SheetPlan, specs: Sequence[Mapping[str, Any]]
) -> list[doe.Response]:
    names = results.responses
    if len(specs) not in (0, 1, len(names)):
        raise StudyError(
            f"There are {len(specs)} goals for {len(names)} response(s): {', '.join(names)}. "
            "Give one goal for all, or one for each in the same order."
        )
    responses = []
    for place, name in enumerate(names):
        given = specs[place % len(specs)] if specs else {}
        stored = plan.responses[name].model_dump() if name in plan.responses else {}
        # Another goal would not fit the stored target or loss.
        spec = stored | dict(given) if given.get("goal") in (None, stored.get("goal")) else given
        if "goal" not in spec:
            raise StudyError(
                f"What is wanted of {name}? Give --goal larger, smaller or nominal; "
                "`robustline analyze --help` lists the other goals."
            )
        unit = {"unit": results.units.get(name, "")} if not spec.get("unit") else {}
        responses.append(checked(ResponseTable, {**spec, **unit}).response(name))
    return responses


def _column(name: str, results: Results) -> str:
    """A factor's name as the sheet spells it."""
    factors = (*results.roles.control, *results.roles.blocks)
    spellings = {factor.casefold(): factor for factor in factors}
    spellings |= {f"{f} ({results.units[f]})".casefold(): f for f in factors if f in results.units}
    return name if name in factors else spellings.get(name.strip().casefold(), name)


def _respelled(analysis: Mapping[str, Any], results: Results) -> dict[str, Any]:
    def setting(levels: Mapping[str, T]) -> dict[str, T]:
        return {_column(name, results): level for name, level in levels.items()}

    def term(name: str) -> str:
        return ":".join(_column(part, results) for part in name.split(":"))

    given = checked(AnalysisTable, analysis)
    respelled = {
        "pool": [term(name) for name in given.pool],
        "current": setting(given.current),
        "predict": [setting(one) for one in given.predict],
    }
    return {key: respelled.get(key, value) for key, value in analysis.items()}


def _confirmation_readings(
    confirmation: str | Path | Sequence[float], results: Results, options: SheetOptions
) -> pd.DataFrame:
    if isinstance(confirmation, str | Path):
        return read_confirmation(Path(confirmation), like=results, options=options)
    if len(results.responses) > 1 or results.roles.signal:
        raise StudyError(
            "With several responses or a signal, give the confirmation readings as a sheet "
            "that has a column for each."
        )
    return pd.DataFrame({results.responses[0]: list(confirmation)})
