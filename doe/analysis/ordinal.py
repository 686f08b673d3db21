"""Ordered categories: Taguchi's accumulation analysis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from robustline.doe.analysis.anova import anova_table, sources
from robustline.doe.analysis.coding import Coded, are_numbers
from robustline.doe.analysis.linear import Fit, ModelMatrix
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.goals import Response
from robustline.doe.ratios import Floats

MAX_CATEGORIES = 50
_ROUNDING = 1e-12  # Of values that have been scaled to a standard deviation of 1.
CAUTION = (
    "Accumulation analysis counts every reading as independent and can invent effects. "
    "Trust a factor only if the table of mean grades agrees."
)


@dataclass(frozen=True)
class Accumulation:
    """The accumulation ANOVA, and for each factor the share of each category at each level."""

    anova: pd.DataFrame
    shares: Mapping[str, pd.DataFrame]


def with_categories(readings: pd.DataFrame, response: Response) -> tuple[Response, list[str]]:
    """The response with its categories in order, which numbers can supply by themselves."""
    if response.categories:
        return response, []
    found = readings[response.name].dropna().unique().tolist()
    if not are_numbers(found) or len(found) > MAX_CATEGORIES:
        raise DesignError(
            f"The categories of {response.name!r} have no known order. List them, best first. "
            f"Found: {', '.join(map(str, found[:MAX_CATEGORIES]))}."
        )
    warning = (
        f"The lowest category of {response.title} is taken to be the best. "
        "If it is not, list the categories, best first."
    )
    return replace(response, categories=tuple(sorted(found))), [warning]


def grades(readings: pd.DataFrame, response: Response) -> Floats:
    """Each reading's category number, 1 being the best, with NaN for what is missing."""
    numbers = {_key(category): place for place, category in enumerate(response.categories, 1)}
    if not 2 <= len(numbers) == len(response.categories) <= MAX_CATEGORIES:
        raise DesignError(f"{response.name!r} needs 2 to {MAX_CATEGORIES} different categories.")
    codes, found = pd.factorize(readings[response.name].to_numpy(object))
    if unknown := [category for category in found if _key(category) not in numbers]:
        raise DesignError(
            f"{response.name!r} holds {unknown[0]!r}, which is none of its categories: "
            f"{', '.join(map(str, response.categories))}."
        )
    return np.array([*(numbers[_key(category)] for category in found), math.nan])[codes]


def accumulate(
    matrix: ModelMatrix, grade: Floats, categories: Sequence[Level], alpha: float
) -> Accumulation:
    """Add up the ANOVAs of the cumulative indicators, each weighted by 1/(p(1 − p))."""
    indicators = [(grade <= limit).astype(float) for limit in np.unique(grade)[:-1]]
    # Dividing an indicator by its standard deviation applies that weight.
    fits = [Fit(matrix, indicator / indicator.std(), _ROUNDING) for indicator in indicators]
    parts = [sources(fit) for fit in fits]
    terms = {
        term: (sum(part[term][0] for part in parts), sum(part[term][1] for part in parts))
        for term in matrix.terms
    }
    error = (matrix.error_df * len(fits), sum(fit.error_ss for fit in fits))
    total = ((matrix.rows - 1) * len(fits), sum(fit.total_ss for fit in fits))
    shares = {name: _shares(column, grade, categories) for name, column in matrix.factors.items()}
    return Accumulation(anova_table(terms, error, total, alpha), shares)


def _shares(column: Coded, grade: Floats, categories: Sequence[Level]) -> pd.DataFrame:
    counts = np.zeros((len(column.levels), len(categories)))
    np.add.at(counts, (column.codes, grade.astype(int) - 1), 1)
    return pd.DataFrame(
        counts / counts.sum(axis=1, keepdims=True),
        index=pd.Index(column.levels, dtype=object, name=column.name),
        columns=pd.Index(list(categories), dtype=object),
    )


def _key(category: Level) -> float | str:
    try:
        number = float(category)
    except ValueError:
        number = math.nan
    return number if math.isfinite(number) else str(category).strip().casefold()
