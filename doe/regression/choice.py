"""Choosing the richest model that the runs support and that predicts well."""

import math
from contextlib import suppress
from dataclasses import dataclass

from numpy.typing import ArrayLike

from robustline.doe.regression.fitting import ValuedRuns
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.models import MODELS, UnsupportedModelError, model_terms
from robustline.doe.regression.result import CHANCE, LEAST_ERROR_DF, Regression
from robustline.doe.regression.terms import EquationTerm

# A richer model is passed over if its squared errors, for runs left out, are this many times
# those of the best. A smaller lead is within the chance of a few runs.
_CLEARLY_WORSE = 1.5


@dataclass(frozen=True)
class ModelChoice:
    """The outcome of the choice.

    Attributes:
        regression: The chosen one, which is reliable. None if no model is.
        sentence: Says which model was chosen, or why none was.
        candidates: Every model that could be fitted, the simplest first.
    """

    regression: Regression | None
    sentence: str
    candidates: tuple[Regression, ...]


def choose_equation(
    layout: RunLayout, values: ArrayLike, *, name: str = "y", alpha: float = 0.05
) -> ModelChoice:
    """Take the reliable model with the most terms, unless a simpler one predicts clearly better.

    Where centre points show a significant curvature, each model has the term for it.

    Args:
        layout: The runs, as `lay_out` gives them.
        values: One per run, such as `layout.per_run(readings)`. A run with NaN is left out.
        name: What the values are, for the equation and for messages.
        alpha: The significance level of the tests.

    Returns:
        The chosen regression if any model is reliable, and a sentence that says why.

    Raises:
        DesignError: The values or a covariate are bad. Too few runs are not an error here.
    """
    runs = ValuedRuns(layout, values, name, alpha)
    try:
        candidates = _candidates(runs)
    except UnsupportedModelError as error:
        return ModelChoice(None, f"No equation is offered. {error.problem} Add runs.", ())
    # Each model that is tried is one more chance for noise to pass.
    chance = CHANCE / len(candidates)
    reliable = [own for own in candidates if own.reliable and own.overall_test.p < chance]
    if not reliable:
        checked = [own for own in candidates if not math.isnan(own.factors_predicted_r2)]
        nearest = max(checked, key=lambda own: own.factors_predicted_r2, default=candidates[0])
        sentence = f"No equation is offered. The {nearest.model} model came nearest."
        doubt = nearest.doubt or (
            f"With {len(candidates)} models tried, its fit to {name} may be chance "
            f"(p = {nearest.overall_test.p:.2f})."
        )
        return ModelChoice(None, f"{sentence} {doubt}", candidates)
    chosen = _richest(reliable)
    sentence = (
        f"The {chosen.model} model for {name} is the largest that the runs support and that "
        "predicts well when a run is left out."
    )
    return ModelChoice(chosen, sentence, candidates)


def _candidates(runs: ValuedRuns) -> tuple[Regression, ...]:
    seen: list[list[EquationTerm]] = []
    fitted: list[Regression] = []
    for model in MODELS:
        terms = [term for term in model_terms(runs.layout, model) if not term.shared]
        if terms in seen:
            continue
        seen.append(terms)
        try:
            fitted.append(_with_real_curvature(runs, runs.fit(model, terms)))
        except UnsupportedModelError:
            if not fitted:
                raise  # The others contain the simplest.
    return tuple(fitted)


def _with_real_curvature(runs: ValuedRuns, plain: Regression) -> Regression:
    bend = plain.curvature
    if bend is not None and bend.p < plain.alpha:
        with suppress(UnsupportedModelError):
            shared = EquationTerm(bend.factors, shared=True)
            return runs.fit(plain.model, [*plain.equation.terms, shared])
    return plain


def _richest(reliable: list[Regression]) -> Regression:
    for own in reliable:
        if own.left_out_variance == 0:
            return own  # It is exact, so any further term is 0.
    # Squares alone serve arrays that are too small for the whole quadratic. They do not displace
    # it, as a surface without its interactions has its peak in the wrong place.
    if reliable[-1].model == "quadratic" and reliable[-1].layout.shape.is_surface:
        reliable = [own for own in reliable if own.model != "squares"]
    best = min(reliable, key=lambda own: own.left_out_variance)
    limit = _CLEARLY_WORSE * best.left_out_variance
    # A model that can only just be checked gets no benefit of the doubt.
    checked = [own for own in reliable if own is best or own.equation.error_df > LEAST_ERROR_DF]
    return [own for own in checked if own.left_out_variance <= limit][-1]
