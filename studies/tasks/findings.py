"""Analysing one response as `[analysis]` asks, whether a model or a person took the readings."""

from collections.abc import Sequence

import pandas as pd

from robustline.doe import Response, Roles, analyze
from robustline.studies.definition.factors import as_levels
from robustline.studies.definition.schema import AnalysisTable
from robustline.studies.results.finding import Finding


def find(
    readings: pd.DataFrame,
    roles: Roles,
    response: Response,
    options: AnalysisTable,
    interactions: Sequence[tuple[str, str]],
) -> Finding:
    """The analysis, with the gain and the predictions that were asked for."""
    analysis = analyze(
        readings,
        roles,
        response,
        interactions=interactions,
        pool=options.pooling,
        independent=options.independent,
        alpha=options.alpha,
    )
    return Finding(
        analysis=analysis,
        gain=analysis.gain(as_levels(options.current)) if options.current else None,
        predictions=tuple(analysis.predict(as_levels(one)) for one in options.predict),
        warnings=analysis.warnings,
    )
