"""One score per run from several responses, analysed like any response."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from robustline.doe import Response, Roles, analyze
from robustline.doe.advice.equations.choosing import Grounds
from robustline.doe.advice.equations.fits import NONE, ResponseFits
from robustline.doe.multiresponse import rank_runs
from robustline.studies.definition.schema import AnalysisTable
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.results.ranking import Ranking
from robustline.studies.sheets.table.headers import unused


def check_rankable(options: AnalysisTable, responses: int) -> None:
    if options.rank and responses < 2:
        raise StudyError(
            Option("rank"),
            " weighs several responses, and there is one. Name more with ",
            Option("responses", ...),
            ", or leave it out.",
            key="analysis.rank",
        )


def ranking_of(grounds: Mapping[str, Grounds], options: AnalysisTable) -> Ranking | None:
    """By each run's level. A goal that names no best level is ranked by its S/N ratio."""
    if options.rank is None or len(grounds) < 2:
        return None
    values, ideals, weights, statistics = {}, {}, {}, {}
    for name, own in grounds.items():
        analysis = own.fits.analysis
        ideal = analysis.response.ideal
        statistics[name] = "sn" if ideal is None else own.fits.level
        values[name] = analysis.runs.statistics[statistics[name]]
        ideals[name], weights[name] = math.inf if ideal is None else ideal, analysis.response.weight
    found = rank_runs(pd.DataFrame(values), ideals, options.rank, weights)

    fits = next(iter(grounds.values())).fits
    first, roles = fits.analysis, fits.analysis.roles
    score = unused("score", set(first.runs.levels.columns))
    table = first.runs.levels.reset_index(drop=True).assign(**{score: found.scores})
    scored = analyze(
        table,
        Roles(control=roles.control, blocks=roles.blocks, replicate=roles.replicate, run=roles.run),
        Response(score, "maximize"),
        interactions=first.interactions,
        pool=options.pooling,
        alpha=options.alpha,
    )
    request = replace(fits.request, covariates=(), independent=False, rounds=None, lenient=True)
    if not request.names_a_model:
        request = replace(request, model=NONE)  # A score gets an equation only if one is named.
    return Ranking(
        runs=found,
        statistics=statistics,
        analysis=scored,
        fits=ResponseFits(scored, table, request),
    )
