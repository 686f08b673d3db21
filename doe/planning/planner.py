"""From factors and wanted interactions to a plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from robustline.doe.arrays import OrthogonalArray, standard_array
from robustline.doe.errors import DesignError
from robustline.doe.factors import MAX_RUNS, Factor, Level
from robustline.doe.planning.aliases import TOO_LARGE_FOR_ALIASES, affordable
from robustline.doe.planning.design import Plan, level_column
from robustline.doe.planning.fixed import correlated_terms, fixed_assignment
from robustline.doe.planning.request import ColumnAssignment, Pair, PlanRequest, check_known
from robustline.doe.planning.selection import assign, smallest
from robustline.doe.wording import listing

_REDUCE = "Drop some factors, levels or interactions."


def plan(
    factors: Sequence[Factor],
    *,
    interactions: Sequence[Pair] = (),
    array: str | OrthogonalArray = "auto",
    columns: Mapping[str, int | Sequence[int]] | None = None,
    dummy: Mapping[str, Level] | None = None,
) -> Plan:
    """Plan runs that estimate every main effect and the wanted interactions.

    The same request always gives the same plan.

    Args:
        factors: The factors to vary.
        interactions: Pairs of factor names.
        array: "auto" for the fewest runs, "full" for every combination, or an array or its name.
        columns: For some or all factors, a column of that array, or several to be merged.
        dummy: For a factor on a wider column, the level to repeat instead of the first.

    Returns:
        The runs, with the column of each factor and what the plan confounds.

    Raises:
        DesignError: If the array cannot hold the request. The message names one that can.

    Example:
        >>> from robustline.doe import Factor
        >>> plan([Factor(name, [1, 2, 3]) for name in "ABCD"]).name
        'L9(3^4)'
    """
    factors = tuple(factors)
    request = PlanRequest.checked(factors, interactions)
    repeated = _repeated(factors, request, dummy or {})
    choice = array.strip().lower() if isinstance(array, str) else None
    if choice not in ("auto", "full", _full_name(request)):
        chosen = array if isinstance(array, OrthogonalArray) else standard_array(array)
        return _in_chosen_array(factors, request, chosen, columns or {}, repeated)
    if columns:
        raise DesignError(
            f"Column numbers belong to one array, so name it, such as 'L8', in place of {array!r}."
        )
    full = prod(request.levels.values())
    if choice == "auto" and (placement := smallest(request, below=full)):
        return _in_array(factors, request, *placement, repeated)
    if full > MAX_RUNS:
        remedy = f"No array was found either. {_REDUCE}" if choice == "auto" else _remedy(request)
        raise DesignError(f"The full factorial has more than {MAX_RUNS:,} runs. {remedy}")
    return _full_factorial(factors, request)


def _repeated(
    factors: Sequence[Factor], request: PlanRequest, dummy: Mapping[str, Level]
) -> dict[str, int]:
    """For each factor, the index of the level that is the first to be repeated."""
    for name in dummy:
        check_known(name, request.levels, "The choice of dummy levels")
    indices = {}
    for factor in factors:
        level = dummy.get(factor.name, factor.levels[0])
        if level not in factor.levels:
            raise DesignError(
                f"Factor {factor.name!r} has no level {level!r} to repeat; "
                f"its levels are {listing([repr(known) for known in factor.levels])}."
            )
        indices[factor.name] = factor.levels.index(level)
    return indices


def _in_chosen_array(
    factors: tuple[Factor, ...],
    request: PlanRequest,
    array: OrthogonalArray,
    columns: Mapping[str, int | Sequence[int]],
    repeated: Mapping[str, int],
) -> Plan:
    if request.df >= array.runs:
        raise DesignError(
            f"{array.name} is too small: it has {array.runs - 1} degrees of freedom, and the "
            f"factors and interactions need {request.df}. {_remedy(request)}"
        )
    fixed = fixed_assignment(array, request, columns)
    correlated = []
    if fixed:
        runs = _runs([f for f in factors if f.name in fixed], array, fixed, repeated)
        settled = [(a, b) for a, b in request.interactions if a in fixed and b in fixed]
        try:
            correlated = correlated_terms(runs, settled)
        except DesignError as error:
            raise DesignError(f"{error} {_remedy(request)}") from None
    assignment = (
        fixed if len(fixed) == len(factors) else assign(array, replace(request, fixed=fixed))
    )
    if assignment is None:
        raise DesignError(
            f"No columns of {array.name} were found that hold these factors and interactions "
            f"and keep them orthogonal{' beside the chosen columns' if fixed else ''}. "
            + _remedy(request)
        )
    return _in_array(factors, request, array, assignment, repeated, correlated)


def _remedy(request: PlanRequest) -> str:
    runs = prod(request.levels.values())
    if placement := smallest(request, below=runs + 1):
        return f"The smallest suitable array is {placement[0].name}."
    if runs > MAX_RUNS:
        return f"No suitable array was found. {_REDUCE}"
    return f"The smallest suitable plan is the full factorial ('full'), of {runs:,} runs."


def _in_array(
    factors: tuple[Factor, ...],
    request: PlanRequest,
    array: OrthogonalArray,
    assignment: ColumnAssignment,
    repeated: Mapping[str, int],
    correlated: Sequence[str] = (),
) -> Plan:
    runs = _runs(factors, array, assignment, repeated)
    frequent = {factor.name: _more_frequent(factor, runs[factor.name]) for factor in factors}
    return Plan(
        name=array.name,
        runs=runs,
        factors=factors,
        interactions=request.interactions,
        array=array,
        columns={name: assignment[name] for name in request.levels},
        interaction_columns={
            (a, b): _filled(array, assignment[a] + assignment[b]) for a, b in request.interactions
        },
        dummy={name: levels for name, levels in frequent.items() if levels},
        error_df=array.runs - 1 - request.df,
        warnings=tuple(_warnings(request, runs, correlated)),
    )


def _runs(
    factors: Sequence[Factor],
    array: OrthogonalArray,
    assignment: ColumnAssignment,
    repeated: Mapping[str, int],
) -> pd.DataFrame:
    """The levels in each run. A column's spare levels repeat the factor's levels in turn."""
    columns = {}
    for factor in factors:
        codes, count = array.merged(assignment[factor.name]) - 1, len(factor.levels)
        codes = np.where(codes < count, codes, (codes + repeated[factor.name]) % count)
        columns[factor.name] = level_column(factor, codes)
    return pd.DataFrame(columns)


def _more_frequent(factor: Factor, column: pd.Series) -> tuple[Level, ...]:
    counts = np.bincount(column.cat.codes)
    return tuple(factor.levels[index] for index in np.flatnonzero(counts > counts.min()))


def _filled(array: OrthogonalArray, columns: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(column for column in array.determined_by(columns) if column not in columns)


def _warnings(request: PlanRequest, runs: pd.DataFrame, correlated: Sequence[str]) -> Iterator[str]:
    if correlated:
        yield (
            f"On the chosen columns, {listing(correlated)} can be estimated but are not "
            "orthogonal, so their estimates are correlated and less precise."
        )
    distinct = len(runs.drop_duplicates())
    if distinct < len(runs):
        yield (
            f"The {len(runs)} runs hold only {distinct} different settings. "
            "Run them all, because the balance of the plan depends on it."
        )
    if not affordable(request, len(runs)):
        yield TOO_LARGE_FOR_ALIASES


def _full_name(request: PlanRequest) -> str:
    return f"full({'x'.join(map(str, request.levels.values()))})"


def _full_factorial(factors: tuple[Factor, ...], request: PlanRequest) -> Plan:
    sizes = list(request.levels.values())
    run = np.arange(prod(sizes))
    columns = {
        factor.name: level_column(factor, run // prod(sizes[index + 1 :]) % sizes[index])
        for index, factor in enumerate(factors)
    }
    return Plan(
        name=_full_name(request),
        runs=pd.DataFrame(columns),
        factors=factors,
        interactions=request.interactions,
        columns={name: (column,) for column, name in enumerate(request.levels, 1)},
        interaction_columns=dict.fromkeys(request.interactions, ()),
        error_df=len(run) - 1 - request.df,
    )
