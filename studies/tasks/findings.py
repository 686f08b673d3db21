"""From readings to findings, whether a model or a person took them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from robustline.doe import Advice, Analysis, Confirmation, Response, Roles, analyze
from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.evidence import Evidence
from robustline.doe.advice.follow_up import FollowUp, follow_up
from robustline.doe.advice.result import Suspect
from robustline.doe.advice.rounds import round_outcomes
from robustline.doe.advice.together import compromise_of, joint_advice
from robustline.doe.analysis.coding import Setting
from robustline.doe.wording import listing, setting_text
from robustline.studies.definition.factors import as_levels
from robustline.studies.definition.schema import AnalysisTable
from robustline.studies.messages import Message, Option
from robustline.studies.results.finding import Finding
from robustline.studies.sheets.roles.origin import Origin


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
    adviser: Adviser,
    options: AnalysisTable,
    confirmation: Confirmation | None,
    origin: Origin | None = None,
) -> Finding:
    """The advice, with the textbook's gain and the predictions that were asked for."""
    analysis, current = adviser.evidence.analysis, current_setting(options)
    name = analysis.response.name
    gain = analysis.gain(current) if current else None
    advice = adviser.advice(origin.order(name) if origin else None)
    cells = [origin.cells(name, suspect.rows) if origin else () for suspect in advice.suspects]
    return Finding(
        analysis=analysis,
        advice=advice,
        gain=gain,
        predictions=tuple(analysis.predict(as_levels(one)) for one in options.predict),
        confirmation=confirmation,
        rounds=tuple(round_outcomes(adviser)),
        suspect_cells=tuple(cells),
        warnings=(
            *_suspect_warnings(analysis, advice, cells),
            *advice.warnings,
            *analysis.warnings,
        ),
    )


def failed_run_hints(evidence: Evidence) -> Iterator[str]:
    if evidence.analysis.failed_runs == "omit" and evidence.failed.any():
        yield Message(
            "If a run gave no result because of its setting, score it as the worst with ",
            Option("failed_runs", "worst"),
            ".",
        )


def compromise_fields(advisers: Mapping[str, Adviser]) -> dict[str, Any]:
    """The compromise and its advice, as arguments of an `ExperimentResult`."""
    if not has_compromise(advisers):
        return {}
    found = compromise_of(list(advisers.values()))
    return {"compromise": found, "compromise_advice": joint_advice(list(advisers.values()), found)}


def next_round(advisers: Mapping[str, Adviser], count: int) -> tuple[Setting, FollowUp]:
    """The setting that is advised for all the responses, and the runs most likely to beat it."""
    every = list(advisers.values())
    advised = every[0].decision.setting
    if has_compromise(advisers):
        found = compromise_of(every)
        advised = joint_advice(every, found).setting
        every = [own for own in every if own.response.name not in found.ignored]
    return advised, follow_up(every, count, advised)


def has_compromise(advisers: Mapping[str, Adviser]) -> bool:
    return len(advisers) > 1 and all(own.evidence.analysis.best for own in advisers.values())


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
    where = f" (cell{'s' if len(cells) > 1 else ''} {listing(cells)})" if cells else ""
    return (
        f"Suspect run: run {suspect.run}{where} gave {value} for {title}, where the other runs "
        f"suggest about {usual}."
    )
