"""From readings to findings, whether a model or a person took them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from robustline.doe import (
    Advice,
    Analysis,
    Confirmation,
    DesignError,
    Prediction,
    Response,
    Roles,
    analyze,
)
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.equations.choosing import Grounds
from robustline.doe.advice.equations.fits import AUTO, NONE
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.result import Suspect
from robustline.doe.advice.rounds import round_outcomes
from robustline.doe.analysis.coding import Setting
from robustline.doe.wording import named, setting_text
from robustline.studies.definition.factors import as_levels
from robustline.studies.definition.schema import AnalysisTable
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option
from robustline.studies.results.finding import Finding
from robustline.studies.sheets.roles.origin import Origin

_INCOMPLETE_CURRENT = (
    "The current setting lacks a factor, so the gain is measured from the average run. "
    "Give every factor."
)


def analysis_of(
    readings: pd.DataFrame,
    roles: Roles,
    response: Response,
    options: AnalysisTable,
    interactions: Sequence[tuple[str, str]],
) -> Analysis:
    return analyze(
        readings,
        roles,
        response,
        interactions=interactions,
        pool=options.pooling,
        independent=options.independent,
        alpha=options.alpha,
        failed_runs=options.failed_runs,
    )


def current_setting(options: AnalysisTable) -> Setting | None:
    return as_levels(options.current) if options.current else None


def finding_of(
    grounds: Grounds,
    adviser: Adviser,
    options: AnalysisTable,
    confirmation: Confirmation | None,
    origin: Origin | None = None,
) -> Finding:
    """The advice, with the textbook's gain and the predictions that were asked for.

    Args:
        adviser: That of `grounds`, with any fresh runs.
    """
    analysis, current = grounds.textbook, current_setting(options)
    name = analysis.response.name
    asked = [grounds.fits.analysis.levels_of(as_levels(one)) for one in options.predict]
    gain = analysis.gain(current) if current else None
    advice = adviser.advice(origin.order(name) if origin else None)
    cells = [origin.cells(name, suspect.rows) if origin else () for suspect in advice.suspects]
    return Finding(
        analysis=analysis,
        advice=advice,
        gain=gain,
        predictions=tuple(_predictions(grounds, asked)),
        confirmation=confirmation,
        rounds=tuple(round_outcomes(adviser)),
        suspect_cells=tuple(cells),
        warnings=(
            *_suspect_warnings(analysis, advice, cells),
            *advice.warnings,
            *_analysis_warnings(grounds),
            *([_INCOMPLETE_CURRENT] if current and adviser.current is None else []),
        ),
        fits=grounds.fits,
        asked=tuple(asked),
        obstacle=grounds.obstacle,
        textbook_note=grounds.textbook_note,
        adviser=adviser,
    )


def _predictions(grounds: Grounds, asked: Sequence[Setting]) -> Iterator[Prediction]:
    for setting in asked:
        try:
            yield grounds.textbook.predict(setting)
        except DesignError:  # A measured value may lie just beyond the planned levels.
            yield grounds.fits.analysis.predict(setting)


def _analysis_warnings(grounds: Grounds) -> Iterator[str]:
    """Those of the categorical analysis would mislead where it is not the ground."""
    fits = grounds.fits
    if grounds.obstacle is None:
        yield from grounds.textbook.warnings
    elif fits.runs is not None:
        yield from fits.runs.warnings
    is_shown_in_full = grounds.obstacle is not None or fits.request.names_a_model
    if is_shown_in_full and (choice := fits.choices.get(fits.level)):
        title, found = fits.analysis.response.title, choice.regression
        for sentence in found.limitations if found else [choice.sentence]:
            yield sentence if f"for {title}" in sentence else f"For {title}: {sentence}"


def failed_run_hints(evidence: Evidence) -> Iterator[str]:
    if evidence.analysis.failed_runs == "omit" and evidence.failed.any():
        yield Message(
            "If a run gave no result because of its setting, score it as the worst with ",
            Option("failed_runs", "worst"),
            ".",
        )


def compromise_fields(advisers: Mapping[str, Adviser], balance: Balance | None) -> dict[str, Any]:
    """The compromise and its advice, as arguments of an `ExperimentResult`."""
    if balance is None:
        return {}
    return {
        "compromise": balance.compromise,
        "compromise_advice": balance.advice(list(advisers.values())),
        "desirability": balance.desirable,
        "limits": balance.wishes,
    }


def check_covariates_are_fitted(options: AnalysisTable) -> None:
    if options.covariates and options.fit == NONE:
        raise StudyError(
            "Only an equation can allow for a covariate. Give ",
            Option("fit", AUTO),
            ", or leave out ",
            Option("covariates"),
            ".",
            key="analysis.fit",
        )


def _suspect_warnings(
    analysis: Analysis, advice: Advice, cells: Sequence[tuple[str, ...]]
) -> Iterator[str]:
    if not advice.suspects:
        return
    found = [_suspect_text(analysis, *pair) for pair in zip(advice.suspects, cells, strict=True)]
    it = "it" if len(found) == 1 else "them"
    if advice.without_suspects is None:
        without = f"Too few runs are left to give advice without {it}."
    elif advice.without_suspects == advice.setting:
        without = f"Without {it}, the advised setting is the same."
    else:
        without = f"Without {it}, the advised setting is {setting_text(advice.without_suspects)}."
    remedy = f"Nothing was dropped: check {it}, and correct or clear what is wrong."
    yield " ".join([*found, without, remedy])


def _suspect_text(analysis: Analysis, suspect: Suspect, cells: tuple[str, ...]) -> str:
    title, value, usual = analysis.response.title, f"{suspect.value:.6g}", f"{suspect.usual:.3g}"
    if suspect.kind == "reading":
        where = f"in cell {cells[0]}" if cells else f"in row {suspect.rows[0] + 1} of the readings"
        return (
            f"Suspect reading: {title} is {value} {where}, far from the other readings of run "
            f"{suspect.run} (about {usual})."
        )
    where = f" ({named('cell', cells)})" if cells else ""
    return (
        f"Suspect run: run {suspect.run}{where} gave {value} for {title}, where the other runs "
        f"suggest about {usual}."
    )
