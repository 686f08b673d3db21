"""The options about equations, and the advisers that follow from them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import pandas as pd

from robustline.doe import Analysis, Forbidden, Response, Roles
from robustline.doe.advice.equations.choosing import Grounds, grounds_of
from robustline.doe.advice.equations.fits import AUTO, FitRequest
from robustline.doe.advice.evidence import Evidence
from robustline.doe.regression import lay_out
from robustline.doe.regression.models import (
    UnsupportedModelError,
    check_support,
    listed_terms,
    model_terms,
)
from robustline.studies.definition.schema import AnalysisTable, DesignTable
from robustline.studies.errors import StudyError
from robustline.studies.messages import Option
from robustline.studies.tasks.findings import analysis_of, current_setting


def fit_request(
    options: AnalysisTable, planned: str | None, forbidden: Forbidden, rounds: str | None
) -> FitRequest:
    return FitRequest(
        model=options.fit if isinstance(options.fit, str) else tuple(options.fit),
        planned=planned,
        covariates=tuple(options.covariates),
        independent=options.independent,
        rounds=rounds,
        forbidden=forbidden,
        declared_levels=planned is not None,
    )


def study_grounds(
    evidence: Mapping[str, Evidence],
    request: FitRequest,
    roles: Roles,
    options: AnalysisTable,
    design: DesignTable,
    seed: int,
) -> dict[str, Grounds]:
    """Each response's adviser, equations and textbook analysis."""
    analyse = partial(_analyse, roles, options, design.pairs)
    with _offering_auto():
        return grounds_of(evidence, request, analyse, current_setting(options), seed)


def check_plan_supports(table: pd.DataFrame, roles: Roles, request: FitRequest) -> None:
    """Refuse a model that the planned runs cannot estimate, before any of them is made."""
    if not request.names_a_model:
        return
    layout, model = lay_out(table, roles, independent=request.independent), request.model
    with _offering_auto():
        if isinstance(model, str):
            check_support(layout, model_terms(layout, model), f"The {model} model")
        else:
            check_support(layout, listed_terms(layout, model), "The listed model")


def _analyse(
    roles: Roles,
    options: AnalysisTable,
    pairs: Sequence[tuple[str, str]],
    readings: pd.DataFrame,
    response: Response,
) -> Analysis:
    return analysis_of(readings, roles, response, options, pairs)


@contextmanager
def _offering_auto() -> Iterator[None]:
    try:
        yield
    except UnsupportedModelError as error:
        raise StudyError(
            f"{error} ",
            Option("fit", AUTO),
            " takes the largest model that the runs support.",
            key="analysis.fit",
        ) from None
