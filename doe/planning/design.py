"""The results of planning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.arrays.coding import Ints
from robustline.doe.factors import Factor, Level
from robustline.doe.planning.aliases import affordable, alias_table, no_aliases
from robustline.doe.planning.request import Pair, PlanRequest


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Settings to try: `runs` has a row for each, and a column for each factor."""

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
        array: The array whose columns were used; None for a full factorial or compound noise.
        columns: Each factor's columns, from 1. A merged factor has several.
        interaction_columns: The columns that each interaction fills, which may be none.
        dummy: For each factor whose levels are unequally frequent, the more frequent ones.
        error_df: The degrees of freedom that one pass through the runs leaves for error.
        warnings: Sentences that the user should read before running the experiment.
    """

    factors: tuple[Factor, ...]
    interactions: tuple[Pair, ...] = ()
    array: OrthogonalArray | None = None
    columns: Mapping[str, tuple[int, ...]]
    interaction_columns: Mapping[Pair, tuple[int, ...]] = field(default_factory=dict)
    dummy: Mapping[str, tuple[Level, ...]] = field(default_factory=dict)
    error_df: int
    warnings: tuple[str, ...] = ()

    @cached_property
    def aliases(self) -> pd.DataFrame:
        """The two-factor interactions that were not asked for, and the terms they disturb.

        `share` is the part of `term`'s degrees of freedom that `aliased_with` also spans: 1
        where they are fully confounded, and the squared correlation for two-level factors.
        Pairs that do not overlap are left out.
        """
        request = PlanRequest.checked(self.factors, self.interactions)
        if self.array is None or not affordable(request, len(self.runs)):
            return no_aliases()
        return alias_table(self.runs, self.interactions)


def level_column(factor: Factor, codes: Ints) -> "pd.Categorical[Any]":
    """The factor's own level objects, picked by codes that count from 0."""
    levels = pd.Index(factor.levels, dtype=object, tupleize_cols=False)
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(levels, ordered=True))
