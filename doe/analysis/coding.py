"""Columns of levels as whole-number codes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats

Codes = NDArray[np.intp]
Setting = Mapping[str, Level]
"""A setting: one level for each of some factors."""


@dataclass(frozen=True)
class Coded:
    """One factor's column: its levels in order, and each row's place among them."""

    name: str
    levels: tuple[Level, ...]
    codes: Codes

    @classmethod
    def of(cls, table: pd.DataFrame, name: str) -> "Coded":
        """Categories keep their order, numbers ascend, and text goes by first appearance."""
        column = table[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, levels = column.cat.codes.to_numpy(np.intp), column.cat.categories.tolist()
        else:
            values = column.to_numpy(object)
            codes, unique = pd.factorize(values, sort=are_numbers(pd.unique(values)))
            levels = unique.tolist()
        if (codes < 0).any():
            raise DesignError(f"Row {np.argmin(codes) + 1} has no level for {name!r}. Fill it in.")
        return cls(name, tuple(levels), codes.astype(np.intp))

    def take(self, rows: Codes | NDArray[np.bool_]) -> "Coded":
        """The same column for some rows, without the levels that they lack."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Coded(self.name, tuple(self.levels[code] for code in used), codes)

    @cached_property
    def shares(self) -> Floats:
        """The share of the rows at each level."""
        return np.bincount(self.codes, minlength=len(self.levels)) / len(self.codes)

    def categorical(self) -> "pd.Categorical":
        """The column for a table, with each level object kept as it is."""
        return pd.Categorical.from_codes(self.codes, pd.Index(self.levels, dtype=object))

    def find(self, level: Level) -> Level:
        """The level that is meant, in any letter case, or a number between two levels."""
        if level in self.levels:
            return self.levels[self.levels.index(level)]
        text, number = str(level).strip().casefold(), _number(level)
        for known in self.levels:
            if str(known).casefold() == text or known == number:
                return known
        if are_numbers(self.levels) and number is not None:
            points = np.array(self.levels, dtype=float)
            if points.min() <= number <= points.max():
                return number if isinstance(level, str) else level
        raise DesignError(
            f"{self.name} = {level} lies outside the experiment. "
            f"Its levels are: {', '.join(map(str, self.levels))}."
        )

    def weights(self, level: Level) -> Floats:
        """A level as weights on the levels. A number between two levels shares its weight."""
        level = self.find(level)
        if level in self.levels:
            return np.eye(1, len(self.levels), self.levels.index(level)).ravel()
        points = np.array(self.levels, dtype=float)
        order = np.argsort(points)
        units = np.eye(len(points))[:, order]
        return np.array([np.interp(float(level), points[order], unit) for unit in units])


def are_numbers(levels: Iterable[object]) -> bool:
    """Whether every level is a number."""
    return all(isinstance(level, Real) and not isinstance(level, bool) for level in levels)


def without_unused_levels(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The table, in which these factors list only the levels that its rows have."""
    listed = [name for name in names if isinstance(table[name].dtype, pd.CategoricalDtype)]
    return table.assign(**{name: table[name].cat.remove_unused_categories() for name in listed})


def top_level(by_level: "pd.Series[float]") -> Level:
    """The level with the highest value."""
    return cast(Level, by_level.idxmax())


def _number(level: Level) -> float | None:
    try:
        return float(level)
    except ValueError:
        return None
