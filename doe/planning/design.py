"""The results of planning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.arrays.coding import Ints
from robustline.doe.factors import Factor, Level
from robustline.doe.planning.aliases import (
    TOO_LARGE_FOR_ALIASES,
    affordable,
    alias_table,
    fitted_affordable,
    fitted_alias_table,
    no_aliases,
)
from robustline.doe.planning.request import Pair, PlanRequest
from robustline.doe.planning.terms import PlanTerms


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Settings to try.

    Attributes:
        name: What reports call it.
        runs: One row per setting, and one column per factor.
    """

    name: str
    runs: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Design):
    """A design of factors with levels, and what it can and cannot estimate.

    Attributes:
        name: The array's name, or for a full factorial its sizes, as in "full(5x3)".
        runs: One ordered categorical column for each factor.
        factors: The factors, in the order given.
        interactions: The interactions that can be estimated beside the main effects.
        array: The array whose columns were used; None for any other kind of plan.
        columns: Each factor's columns, from 1. A merged factor has several.
        interaction_columns: The columns that each interaction fills, which may be none.
        dummy: For each factor whose levels are unequally frequent, the more frequent ones.
        error_df: The degrees of freedom that one pass through the runs leaves for error.
        warnings: Sentences that the user should read before running the experiment.
        notes: Sentences on how the runs were chosen, where that is not simply by an array.
        terms: What the runs were chosen for, where that is not simply by an array.
    """

    factors: tuple[Factor, ...]
    interactions: tuple[Pair, ...] = ()
    array: OrthogonalArray | None = None
    columns: Mapping[str, tuple[int, ...]]
    interaction_columns: Mapping[Pair, tuple[int, ...]] = field(default_factory=dict)
    dummy: Mapping[str, tuple[Level, ...]] = field(default_factory=dict)
    error_df: int
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    terms: PlanTerms | None = field(default=None, repr=False)

    @cached_property
    def aliases(self) -> pd.DataFrame:
        """The two-factor interactions that were not asked for, and the terms they disturb.

        `share` is the part of `term`'s degrees of freedom that `aliased_with` also spans: 1
        where they are fully confounded, and the squared correlation for two-level factors.
        Pairs that do not overlap are left out.
        """
        if self.terms:
            return fitted_alias_table(self.terms, self.runs)
        request = PlanRequest.checked(self.factors, self.interactions)
        if self.array is None or not affordable(request, len(self.runs)):
            return no_aliases()
        return alias_table(self.runs, self.interactions)


def level_column(factor: Factor, codes: Ints) -> "pd.Categorical[Any]":
    """The factor's own level objects, picked by codes that count from 0."""
    levels = pd.Index(factor.levels, dtype=object, tupleize_cols=False)
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(levels, ordered=True))


def plan_of(
    name: str, terms: PlanTerms, codes: Ints, notes: Iterable[str], warnings: Iterable[str] = ()
) -> Plan:
    """The plan that has these runs, given in the level codes of `terms`."""
    factors, columns = [], {}
    for place, (factor, levels) in enumerate(terms.levels.items()):
        shown = sorted(levels, key=float) if factor in terms.centers else levels
        factors.append(Factor(factor, shown))
        recoded = np.array([shown.index(level) for level in levels])
        columns[factor] = level_column(factors[-1], recoded[codes[:, place]])
    if not fitted_affordable(terms, len(codes)):
        warnings = (*warnings, TOO_LARGE_FOR_ALIASES)
    return Plan(
        name=name,
        runs=pd.DataFrame(columns),
        factors=tuple(factors),
        interactions=terms.pairs,
        columns={},
        error_df=len(codes) - terms.size,
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(notes),
        terms=terms,
    )
