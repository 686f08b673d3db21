"""The runs that an equation is fitted to, and whether the categorical analysis can serve."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats
from robustline.doe.regression.shape import DesignShape, recognise
from robustline.doe.regression.variables import Flags, Points, Variable, VariableRole
from robustline.doe.wording import listing


@dataclass(frozen=True, kw_only=True)
class RunLayout:
    """The separate runs in a table of readings. `lay_out` makes it.

    Attributes:
        table: Each run's factors, blocks and covariates as recorded, by run number from 1.
        planned: The same with each measured level replaced by its planned one.
        roles: The role of each of those columns.
        categories: The levels, in order, of each column that is not numeric.
        measured: The factors whose values scatter around their planned levels.
        members: For each reading, the position of its run.
        sentence: Says which rows were counted as separate runs.
        follow_up: For each run, whether it was added after the first round.
    """

    table: pd.DataFrame
    planned: pd.DataFrame
    roles: Mapping[str, VariableRole]
    categories: Mapping[str, tuple[Level, ...]]
    measured: tuple[str, ...]
    members: NDArray[np.intp]
    sentence: str
    follow_up: Flags

    @cached_property
    def shape(self) -> DesignShape:
        """The kind of design, with its centre points and axial points."""
        factors = self.named("control") + self.named("noise")
        levels = self.planned[[name for name in factors if name not in self.categories]]
        whole = recognise(levels)
        if whole.kind != "array" or not self.follow_up.any() or self.follow_up.all():
            return whole
        # Follow-up runs lie anywhere in the region, and do not change what the design is.
        first = recognise(levels[~self.follow_up])
        if not first.is_surface:
            return whole
        flags = np.zeros((3, len(levels)), dtype=bool)
        flags[:, ~self.follow_up] = [first.centre, first.axial, first.corner]
        return DesignShape(first.kind, flags[0], flags[1], flags[2])

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        """Every column that varies among the runs."""
        varying = [name for name in self.roles if self.planned[name].nunique() > 1]
        return {name: self._variable(name) for name in varying}

    @property
    def has_numbers(self) -> bool:
        """Whether any factor or covariate is numeric, so that an equation can add something."""
        return any(variable.numeric for variable in self.variables.values())

    @property
    def categorical_serves(self) -> bool:
        """Whether advice can come from treating every level as a category."""
        return self.categorical_obstacle is None

    @cached_property
    def categorical_obstacle(self) -> str | None:
        """A sentence on why the categorical analysis cannot serve. None if it can."""
        if self.measured:
            return f"The levels of {listing(self.measured)} are measured values, not categories."
        if self.shape.is_surface:
            return f"The runs are a {self.shape.kind} design, which is made for an equation."
        if self.shape.bent:
            return (
                f"The middle levels of {listing(self.shape.bent)} occur only together, at the "
                "centre points."
            )
        if covariates := self.named("covariate"):
            return f"Only an equation can allow for {listing(covariates)}."
        if noise := self.named("noise"):
            return f"The runs differ in {listing(noise)} as well as in the control factors."
        if not self._levels_are_separable():
            return "The runs cannot give each level of each factor an effect of its own."
        return None

    def named(self, role: VariableRole) -> list[str]:
        """The names of the columns with a role."""
        return [name for name, own in self.roles.items() if own == role]

    def points(self, *, planned: bool = False) -> Points:
        """The runs as points, with their recorded or their planned levels."""
        table = self.planned if planned else self.table
        return {name: table[name].to_numpy() for name in self.variables}

    def per_run(
        self, readings: ArrayLike, statistic: Callable[[Floats], float] = np.mean
    ) -> Floats:
        """One value per run from one reading per row. NaN for a run without readings.

        Args:
            statistic: Takes a run's readings without the missing ones, as `Response.sn` does.
        """
        y = np.asarray(readings, dtype=float)
        if y.shape != self.members.shape:
            raise DesignError(f"There are {len(self.members)} rows. Give one reading per row.")
        values = np.full(len(self.table), math.nan)
        present = ~np.isnan(y)
        members = self.members[present]
        for _, own in pd.Series(y[present], index=members).groupby(level=0):
            values[own.index[0]] = statistic(own.to_numpy())
        return values

    def only(self, runs: Flags) -> "RunLayout":
        """Some of the runs, with their numbers, and with the readings that belong to them."""
        if runs.all():
            return self
        members = (np.cumsum(runs) - 1)[self.members[runs[self.members]]]
        return replace(
            self,
            table=self.table[runs],
            planned=self.planned[runs],
            members=members,
            follow_up=self.follow_up[runs],
        )

    def _variable(self, name: str) -> Variable:
        role, column = self.roles[name], self.planned[name]
        if name in self.categories:
            present = set(column)
            levels = tuple(level for level in self.categories[name] if level in present)
            return Variable(name, role, levels, numeric=False)
        values = column.to_numpy(float)
        levels = tuple(np.unique(values).tolist())
        if self.shape.kind == "central composite" and np.ptp(values[self.shape.corner]) > 0:
            values = values[self.shape.corner]
        centre = values.mean() if role == "covariate" else (values.min() + values.max()) / 2
        return Variable(name, role, levels, True, float(centre), float(np.ptp(values)) / 2)

    def _levels_are_separable(self) -> bool:
        settings = self.planned[list(self.variables)].drop_duplicates()
        effects = sum(len(variable.levels) - 1 for variable in self.variables.values())
        if not 0 < effects < len(settings):
            return False
        columns = [np.ones((len(settings), 1))]
        for name in settings.columns:
            codes, levels = pd.factorize(settings[name])
            columns.append(np.eye(len(levels))[codes, 1:])
        return bool(np.linalg.matrix_rank(np.hstack(columns)) == effects + 1)
