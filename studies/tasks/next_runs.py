"""Choosing the runs to make after those of a sheet."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe import Roles
from robustline.doe.advice.balance.next_round import next_round
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.follow_up import MOST_RUNS
from robustline.doe.analysis.coding import Setting
from robustline.doe.goals import Basis
from robustline.studies.definition.study import naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.results.next_runs import NextRunsResult
from robustline.studies.sheets.table.headers import unused
from robustline.studies.tasks.sheet_study import SEED, Goals, SheetStudy, read_sheet_study
from robustline.studies.tasks.stacking import stacked


def next_runs(
    sheet: str | Path, goal: Goals = (), *, runs: int = 4, **options: Any
) -> NextRunsResult:
    """The runs that are most likely to improve on the advice for a sheet, each with its reason.

    Args:
        sheet: A file, or a bundled example's name.
        goal: As for `analyze`.
        runs: How many. Two rounds of two gain more than one round of four.
        options: The other arguments of `analyze`.

    Returns:
        The runs, whether they are worth making, and a table of the old readings with empty rows
        for the new ones.

    Example:
        >>> len(next_runs("moulding-results", runs=2).runs)
        2
    """
    if not isinstance(runs, int | np.integer) or not 1 <= runs <= MOST_RUNS:
        raise StudyError(
            Option("runs"), f" is {runs!r}. Give a whole number from 1 to {MOST_RUNS}."
        )
    study = read_sheet_study(sheet, goal, **options)
    with naming_file(study.source.inputs[0]):
        advised, found = next_round(list(study.advisers.values()), int(runs))
    first = next(iter(study.advisers.values()))
    members = first.evidence.experiment.runs.members
    fits = study.grounds[first.response.name].fits
    if isinstance(first, EquationAdviser) and not fits.combined:
        members = fits.layout.members  # It keeps the centre points apart.
    table, roles, rounds = _numbered(study, first.evidence, members)
    warnings = [*study.warnings]
    warnings += [
        f"{adviser.response.title} has suspect readings. Analyse the sheet, and check them first."
        for adviser in study.advisers.values()
        if adviser.advice().suspects
    ]
    if study.checks is not None:
        if (confirmation := _confirmation_rows(study, table, roles)) is None:
            warnings.append(
                "The confirmation helped to choose the runs, but is not in the new sheet: it lacks "
                "a column of the experiment, or lies between its levels."
            )
        else:
            table = _with_round(table, [confirmation], roles, rounds)
    blank = _conditions(study, table, members)
    if fits.combined:
        blank = _every_noise_condition(blank, table, roles)
    new = [blank.assign(**_columns(run.setting, blank)) for run in found.runs]
    labels = {
        name: own.response.label for name, own in study.advisers.items() if own.response.label
    }
    plan = study.plan.model_copy(update={"rounds": rounds, "modelled": False, "labels": labels})
    whole = _with_round(table, new, roles, rounds, shuffled=True)
    has_stand_ins = any(study.results.basis(name) is not Basis.READINGS for name in study.advisers)
    return NextRunsResult(
        source=study.source,
        warnings=tuple(warnings),
        runs=tuple(run.setting for run in found.runs),
        reasons=tuple(run.reason for run in found.runs),
        worthwhile=found.worthwhile,
        improvement=found.improvement,
        improvement_unit=_unit(study),
        advised=advised,
        table=whole.iloc[len(table) :] if has_stand_ins else whole,
        has_old_readings=not has_stand_ins,
        roles=roles,
        plan=plan.model_dump(exclude_defaults=True),
    )


def _unit(study: SheetStudy) -> str:
    if any(adviser.response.limits for adviser in study.advisers.values()):
        return "in desirability, which runs from 0 to 1"
    if len(study.advisers) > 1:
        return "in the compromise's score, which runs from 0 to 1"
    (adviser,) = study.advisers.values()
    in_decibels = adviser.evidence.criterion.judged_by in ("sn", "deviation")
    return "dB" if in_decibels else adviser.response.unit or f"in {adviser.response.title}"


def _numbered(
    study: SheetStudy, evidence: Evidence, members: np.ndarray
) -> tuple[pd.DataFrame, Roles, str]:
    """The readings in the order of their taking, with columns for the run and the round."""
    results = study.results
    table, roles = results.readings.copy(), results.roles
    if roles.run is None:
        roles = replace(roles, run=unused("run", set(table.columns)))
        table.insert(0, str(roles.run), members + 1)
    rounds = evidence.rounds or unused("round", set(table.columns))
    if evidence.rounds is None:
        roles = replace(roles, blocks=(*roles.blocks, rounds))
        table.insert(0, rounds, 1)
    if results.origin:
        order = results.origin.order(results.responses[0])
        table = table.iloc[np.argsort(order, kind="stable")]
    return table, roles, rounds


def _conditions(study: SheetStudy, table: pd.DataFrame, members: np.ndarray) -> pd.DataFrame:
    """The rows of the last complete run without its readings: its noise, signals and blocks."""
    sizes = np.bincount(members)
    usual = np.flatnonzero(sizes == np.sort(sizes)[len(sizes) // 2])[-1]
    measured = [*study.advisers, *study.results.covariates]
    return table.loc[np.flatnonzero(members == usual)].drop(columns=measured)


def _every_noise_condition(rows: pd.DataFrame, table: pd.DataFrame, roles: Roles) -> pd.DataFrame:
    """In a combined array, a run has one noise condition, which would not show its spread."""
    conditions = table[list(roles.noise)].drop_duplicates()
    return rows.head(1).drop(columns=list(roles.noise)).merge(conditions, how="cross")


def _confirmation_rows(study: SheetStudy, table: pd.DataFrame, roles: Roles) -> pd.DataFrame | None:
    """The confirmation as a run of the sheet, if it can be one."""
    checks, (setting, *others) = study.checks, (own.setting for own in study.confirmations.values())
    conditions = [*roles.noise, *filter(None, [roles.signal])]
    on_levels = all(name in setting and setting[name] in set(table[name]) for name in roles.control)
    if checks is None or any(other != setting for other in others):
        return None
    if not on_levels or not set(conditions) <= set(checks):
        return None
    if study.results.covariates:  # A confirmation does not record them.
        return None
    unstated = table.columns.difference([*study.advisers, *map(str, checks)])
    last = {name: table[name].iloc[-1] for name in unstated}
    return checks.assign(**_columns({**last, **setting}, checks))


def _columns(setting: Setting, rows: pd.DataFrame) -> dict[str, "pd.Series[Any]"]:
    return {name: pd.Series(level, rows.index, object) for name, level in setting.items()}


def _with_round(
    table: pd.DataFrame,
    runs: Sequence[pd.DataFrame],
    roles: Roles,
    rounds: str,
    *,
    shuffled: bool = False,
) -> pd.DataFrame:
    """The table with the rows of more runs, which get the next numbers, as a new round."""
    if not runs:
        return table
    run = str(roles.run)
    numbers = pd.to_numeric(table[run].astype(object), errors="coerce")
    first = int(np.nanmax([*numbers, table[run].nunique()])) + 1
    labels = {rounds: table[rounds].nunique() + 1}
    new = pd.concat([rows.assign(**labels, **{run: first + at}) for at, rows in enumerate(runs)])
    if shuffled:
        new = new.iloc[np.random.default_rng([SEED, len(table)]).permutation(len(new))]
    return stacked(table.astype({run: object, rounds: object}), new)
