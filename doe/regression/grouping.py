"""From a table of readings to its separate runs."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.levels import MOST_PLANNED, planned_levels
from robustline.doe.regression.shape import at_middle, recognise
from robustline.doe.regression.variables import Flags, VariableRole
from robustline.doe.roles import Roles
from robustline.doe.wording import listing


def lay_out(
    readings: pd.DataFrame,
    roles: Roles,
    *,
    covariates: Sequence[str] = (),
    categorical: Collection[str] = (),
    independent: bool = False,
    combined: bool = False,
    follow_up: Flags | None = None,
) -> RunLayout:
    """Find the separate runs and the kind of design. This fits nothing, and is quick.

    Rows with the same planned levels, blocks, replicate and run label are repeats of one run.
    Centre points are the exception: they are separate runs, unless a run label joins them.

    Args:
        readings: One reading per row. The response's column is not needed.
        roles: Which columns are control factors, noise factors and so on.
        covariates: Measured columns that were not controlled. A run has their mean.
        categorical: Factors whose numbers are only labels. Blocks and text always are.
        independent: Every row had its own set-up, and so is a run. Noise factors then enter the
            equation, and so does the signal, as a covariate.
        combined: The noise factors are in the same array as the control factors, so they tell
            runs apart and enter the equation.
        follow_up: For each row, whether it was added after the first round. Such a row is taken
            as recorded, since its setting may have been chosen between the levels.

    Returns:
        The runs, to which `fit_equation` and `choose_equation` fit an equation.
    """
    if independent and roles.signal:
        covariates = [*covariates, roles.signal]
    role_of = _roles(readings, roles, covariates, with_noise=combined or independent)
    rows, categories = _columns(readings, role_of, categorical)
    keys = [name for name in role_of if name not in covariates]
    numeric = [name for name in keys if name not in categories]
    later = np.zeros(len(rows), dtype=bool) if follow_up is None else follow_up
    planned = pd.concat([_planned(rows.loc[~later, keys], numeric), rows.loc[later, keys]])
    planned = planned.sort_index()

    centre = np.zeros(len(rows), dtype=bool)
    if independent:
        members = np.arange(len(rows))
    else:
        labels = [name for name in (roles.replicate, roles.run) if name]
        members = _number(pd.concat([planned, readings[labels].set_axis(rows.index)], axis=1))
        if roles.run:
            members = _in_order_of_labels(members, readings[labels])
        middle = at_middle(planned[numeric])
        if len(middle.columns) and roles.run is None:
            centre = middle.all(axis=1).to_numpy()
            conditions = [
                name for name in (*roles.noise, roles.signal) if name and name not in keys
            ]
            members = _split_centre(members, centre, _number(readings[conditions]))

    table, planned_runs = _per_run(rows, planned, members, categories)
    return RunLayout(
        table=table,
        planned=planned_runs,
        roles=role_of,
        categories=categories,
        measured=tuple(name for name in numeric if not planned[name].equals(rows[name])),
        members=members,
        sentence=_sentence(members, planned_runs[numeric], independent),
        follow_up=np.bincount(members, ~later) == 0,
    )


def is_combined(readings: pd.DataFrame, roles: Roles) -> bool:
    """Whether the noise factors are in the same array: no run has all the noise conditions."""
    if not roles.noise or roles.signal:
        return False
    noise = readings[list(roles.noise)]
    if noise.nunique().max() > MOST_PLANNED:  # It was sampled or measured, and not planned.
        return False
    labels = [name for name in (roles.replicate, roles.run) if name]
    runs = _number(readings[[*roles.control, *labels]])
    conditions = pd.Series(_number(noise))
    return bool(conditions.groupby(runs).nunique().max() < conditions.nunique())


def _roles(
    readings: pd.DataFrame, roles: Roles, covariates: Sequence[str], *, with_noise: bool
) -> dict[str, VariableRole]:
    labels = [name for name in (roles.replicate, roles.run) if name]
    names = [*roles.control, *roles.noise, *roles.blocks, *covariates, *labels]
    for name in names:
        if names.count(name) > 1:
            raise DesignError(f"Column {name!r} is named twice. Give it one role.")
        if list(readings.columns).count(name) != 1:
            raise DesignError(
                f"An equation needs one column {name!r}. There are: {listing(readings.columns)}."
            )
    if not roles.control or readings.empty:
        raise DesignError("An equation needs at least one control factor, and some readings.")
    role_of: dict[str, VariableRole] = dict.fromkeys(roles.control, "control")
    if with_noise:
        role_of |= dict.fromkeys(roles.noise, "noise")
    role_of |= dict.fromkeys(roles.blocks, "block")
    role_of |= dict.fromkeys(covariates, "covariate")
    return role_of


def _columns(
    readings: pd.DataFrame, role_of: Mapping[str, VariableRole], categorical: Collection[str]
) -> tuple[pd.DataFrame, dict[str, tuple[Level, ...]]]:
    """The columns as floats or as levels, and the order of those levels."""
    columns, categories = {}, {}
    for name, role in role_of.items():
        column = readings[name].reset_index(drop=True)
        if role != "covariate" and column.isna().any():
            raise DesignError(f"Row {column.isna().argmax() + 1} lacks {name!r}. Fill it in.")
        levels = column.dropna().astype(object).unique().tolist()
        text = [v for v in levels if isinstance(v, bool) or not isinstance(v, Real)]
        if text and role == "covariate":
            raise DesignError(
                f"The covariate {name!r} holds {text[0]!r}, which is not a number. "
                "Correct it, or make the column a block."
            )
        if text or role == "block" or name in categorical:
            if isinstance(column.dtype, pd.CategoricalDtype):
                levels = column.cat.categories.tolist()
            elif not text:
                levels.sort()
            columns[name], categories[name] = column.astype(object), tuple(levels)
        else:
            columns[name] = pd.Series(column.astype(object).to_numpy(float, na_value=math.nan))
            if np.isinf(columns[name]).any():
                raise DesignError(f"Column {name!r} holds an infinite value. Correct it.")
    return pd.DataFrame(columns), categories


def _planned(rows: pd.DataFrame, numeric: list[str]) -> pd.DataFrame:
    planned = rows.copy()
    # With one column, a level can be used again only by another row.
    settings = rows.drop_duplicates() if len(rows.columns) > 1 else rows
    # Axial points can lie as near to the corners as a measured value to its level.
    if not recognise(settings[numeric]).is_surface:
        for name in numeric:
            planned[name] = planned_levels(rows[name].to_numpy(), settings[name].to_numpy())
    return planned


def _number(table: pd.DataFrame) -> NDArray[np.intp]:
    """The same number for equal rows, in order of first appearance."""
    if not len(table.columns):
        return np.zeros(len(table), dtype=np.intp)
    groups = table.groupby(list(table.columns), sort=False, dropna=False, observed=True)
    return pd.factorize(groups.ngroup().to_numpy())[0]


def _in_order_of_labels(members: NDArray[np.intp], labels: pd.DataFrame) -> NDArray[np.intp]:
    """Numbered runs go by number, so that a shuffled run sheet reads like its plan."""
    first = labels.iloc[np.unique(members, return_index=True)[1]].astype(object)
    numbers = first.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if np.isnan(numbers[:, -1]).any():
        return members
    return np.argsort(np.lexsort(numbers.T[::-1]))[members]


def _split_centre(
    members: NDArray[np.intp], centre: Flags, conditions: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Cut the centre's rows into runs that are as large as the others under each condition."""
    if centre.all() or not centre.any():
        return members
    cells = pd.Series(members).groupby([members, conditions])
    usual = math.ceil(cells.size().loc[np.unique(members[~centre])].median())
    whole_runs = cells.transform("size").groupby(members).transform("min") // usual
    part = np.minimum(cells.cumcount() // usual, np.maximum(whole_runs, 1) - 1)
    return _number(pd.DataFrame({"setting": members, "part": np.where(centre, part, 0)}))


def _per_run(
    rows: pd.DataFrame,
    planned: pd.DataFrame,
    members: NDArray[np.intp],
    categories: Collection[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's recorded values, averaged where its rows differ, and its planned ones."""
    first = np.unique(members, return_index=True)[1]
    index = pd.RangeIndex(1, len(first) + 1)
    table = rows.iloc[first].set_axis(index)
    for name in rows.columns:
        if name not in categories:
            runs = rows[name].groupby(members)
            # The mean of equal numbers can differ from them in its last digit.
            table[name] = np.where(runs.min() == runs.max(), runs.min(), runs.mean())
    planned_runs = table.copy()
    planned_runs[planned.columns] = planned.iloc[first].set_axis(index)
    return table, planned_runs


def _sentence(members: NDArray[np.intp], levels: pd.DataFrame, independent: bool) -> str:
    rows, runs = len(members), len(levels)
    if independent:
        return f"Each of the {rows} rows counts as a separate run, as they are independent."
    sentence = f"Each of the {rows} rows is a separate run."
    if runs < rows:
        sentence = (
            f"The {rows} readings form {runs} runs. The repeats within a run give one value, "
            "and add no degrees of freedom."
        )
    middle = at_middle(levels)
    centre = middle.all(axis=1).to_numpy()
    if len(middle.columns) and centre.sum() > levels[~centre].value_counts().max():
        sentence += f" The {centre.sum()} centre points count as separate runs."
    return sentence
