"""Analysing results that were measured elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from robustline import doe
from robustline.doe.goals import GOALS, goals_that_take
from robustline.studies.bundled import locate
from robustline.studies.definition.schema import AnalysisTable, ResponseTable, SheetPlan, checked
from robustline.studies.definition.study import naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option, joined
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.finding import Finding
from robustline.studies.results.result import Source
from robustline.studies.sheets import Columns, Results, SheetOptions, read_results
from robustline.studies.sheets.roles.confirmations import read_confirmation
from robustline.studies.sheets.table.headers import unused
from robustline.studies.tasks.counts import from_counts
from robustline.studies.tasks.findings import find
from robustline.studies.tasks.spelling import Spelling

_ORDINAL_GOALS = goals_that_take("categories")
_ORDINAL = _ORDINAL_GOALS[0]
_MODELLED = "A model gave these readings, so the ANOVA's error may be lack of fit and not noise."


def analyze(
    sheet: str | Path,
    goal: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = (),
    *,
    columns: Columns | None = None,
    options: SheetOptions | None = None,
    counts: Sequence[str] = (),
    interactions: Sequence[str | tuple[str, str]] = (),
    confirmation: str | Path | Sequence[doe.Level] | None = None,
    **analysis: Any,
) -> ExperimentResult:
    """Analyse a sheet. A run sheet needs nothing else; what is given replaces what it carries.

    Args:
        sheet: A file, or a bundled example's name.
        goal: A goal, or a mapping with the keys of `[responses]`; a list gives one per response.
        columns: The columns' roles, as far as they should not be inferred.
        counts: For goal "ordinal", columns that count the parts in each category, best first.
        interactions: Pairs of factors, or text such as "A:B".
        confirmation: Readings or counts taken at the recommended setting, or a sheet of them.
        analysis: The keys of `[analysis]`: `pool`, `alpha`, `independent`, `current`, `predict`.
    """
    path = locate(sheet, ".csv")
    goals = [goal] if isinstance(goal, str | Mapping) else goal
    specs = [{"goal": one} if isinstance(one, str) else dict(one) for one in goals]
    specs = [{"goal": _ORDINAL} | spec if "categories" in spec else spec for spec in specs]
    columns, options = columns or Columns(), options or SheetOptions()
    with naming_file(path):
        if counts:
            columns = replace(columns, responses=tuple(counts))
        ordinal = not counts and any(spec.get("goal") in _ORDINAL_GOALS for spec in specs)
        results = as_read = read_results(path, columns=columns, options=options, ordinal=ordinal)
        if counts:
            results, specs = _counted(as_read, specs)
        plan = checked(SheetPlan, results.plan, "the run sheet's plan")
        spelling = Spelling(results)
        asked = checked(AnalysisTable, plan.analysis.model_dump() | spelling.analysis(analysis))
        pairs = spelling.pairs(interactions) or plan.design.pairs
        findings = {
            response.name: find(results.readings, results.roles, response, asked, pairs)
            for response in _responses(results, plan, specs)
        }
    inputs = [path]
    if isinstance(confirmation, str | Path):
        inputs.append(Path(confirmation))
    if confirmation is not None:
        with naming_file(inputs[-1]):
            checks = _confirmation_readings(confirmation, as_read, options, counted=bool(counts))
            if counts:
                checks = from_counts(checks, as_read.responses, results.responses[0])
            findings = _confirmed(findings, checks)
    return ExperimentResult(
        source=Source(name=path.stem, title=plan.title or path.name, inputs=tuple(inputs)),
        warnings=(*results.warnings, _MODELLED) if plan.modelled else results.warnings,
        readings=results.readings,
        responses=findings,
        notes=tuple(results.inferred),
    )


def _counted(
    results: Results, specs: Sequence[Mapping[str, Any]]
) -> tuple[Results, list[dict[str, Any]]]:
    """The counts as one ordinal response, and its goal."""
    if any(s.get("goal", _ORDINAL) not in _ORDINAL_GOALS or "categories" in s for s in specs):
        raise StudyError(
            Option("counts"),
            " lists the categories of ",
            Option("goal", _ORDINAL),
            ". Give no other.",
        )
    categories = list(results.responses)
    name = unused("y", set(results.readings.columns) - set(categories))
    readings = from_counts(results.readings, categories, name)
    spec = {"goal": _ORDINAL, "categories": categories}
    return replace(results, readings=readings, responses=(name,)), [spec]


def _responses(
    results: Results, plan: SheetPlan, specs: Sequence[Mapping[str, Any]]
) -> list[doe.Response]:
    names = results.responses
    if len(specs) not in (0, 1, len(names)):
        raise StudyError(
            f"There are {len(specs)} goals for {len(names)} response(s): {', '.join(names)}. "
            "Give one goal for all, or one for each in the same order."
        )
    wanted = {}
    for place, name in enumerate(names):
        given = dict(specs[place % len(specs)]) if specs else {}
        stored = plan.responses.get(name)
        # Another goal would not fit the stored target or loss.
        if stored and given.get("goal") in (None, stored.goal):
            given = stored.model_dump(exclude_defaults=True) | given
        if "goal" not in given:
            usual = [Option("goal", goal) for goal in ("larger", "smaller", "nominal")]
            others = [goal for goal in GOALS if Option("goal", goal) not in usual]
            raise StudyError(
                f"What is wanted of {name}? Give ",
                joined(" or ", usual),
                f". The other goals are: {', '.join(others)}.",
            )
        wanted[name] = {"unit": (stored and stored.unit) or results.units.get(name, "")} | given
    return [
        checked(ResponseTable, _fitting(spec, [*wanted.values()])).response(name)
        for name, spec in wanted.items()
    ]


def _fitting(spec: Mapping[str, Any], every: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """An option such as `line` reaches every response, but is meant for those that can use it."""

    def takes(one: Mapping[str, Any], key: str) -> bool:
        goal = GOALS.get(str(one["goal"]))
        return goal is None or goal.takes("line" if key == "reference" else key)

    return {
        key: value
        for key, value in spec.items()
        if takes(spec, key) or not any(takes(one, key) and one.get(key) == value for one in every)
    }


def _confirmation_readings(
    given: str | Path | Sequence[doe.Level], like: Results, options: SheetOptions, *, counted: bool
) -> pd.DataFrame:
    if isinstance(given, str | Path):
        return read_confirmation(Path(given), like=like, options=options)
    names = list(like.responses)
    if counted:
        if len(given) != len(names):
            raise StudyError(
                "Give ", Option("confirmation"), f" one count for each of: {', '.join(names)}."
            )
        return pd.DataFrame([_numbers(given)], columns=names)
    if len(names) > 1 or like.roles.signal:
        raise StudyError(
            "With several responses or a signal, give the confirmation readings as a sheet "
            "that has a column for each."
        )
    labelled = like.readings[names[0]].dtype != float
    return pd.DataFrame({names[0]: list(given) if labelled else _numbers(given)})


def _numbers(given: Sequence[doe.Level]) -> list[float]:
    try:
        return [float(reading) for reading in given]
    except ValueError:
        raise StudyError(
            Option("confirmation"),
            f" is {','.join(map(str, given))!r}. Give numbers with decimal points, as in "
            "7.9,8.1, or a sheet.",
        ) from None


def _confirmed(findings: Mapping[str, Finding], checks: pd.DataFrame) -> dict[str, Finding]:
    """A confirmation sheet may hold only some of the responses."""
    return {
        name: replace(finding, confirmation=doe.confirm(finding.analysis, checks))
        if name in checks
        else finding.warn(f"The confirmation has no readings of {name}.")
        for name, finding in findings.items()
    }
