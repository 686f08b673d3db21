"""Checking the columns that a user has chosen."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.errors import DesignError
from robustline.doe.factors import label
from robustline.doe.planning.aliases import term_bases
from robustline.doe.planning.contrasts import ROUNDING, overlaps
from robustline.doe.planning.request import ColumnAssignment, Pair, PlanRequest, check_known
from robustline.doe.wording import listing, named


def fixed_assignment(
    array: OrthogonalArray, request: PlanRequest, columns: Mapping[str, int | Sequence[int]]
) -> ColumnAssignment:
    """The user's columns, each merged group completed by the columns that follow from it."""
    assignment: ColumnAssignment = {}
    owners: dict[int, str] = {}
    for name, given in columns.items():
        check_known(name, request.levels, "The choice of columns")
        group = tuple(given) if isinstance(given, Iterable) else (given,)
        width = array.merged(group).max()
        if width < request.levels[name]:
            raise DesignError(
                f"Factor {name!r} has {request.levels[name]} levels, but only {width} fit into "
                f"{named('column', group)} of {array.name}. "
                "Choose a wider column, or list several to merge them."
            )
        assignment[name] = array.determined_by(group)
        for column in assignment[name]:
            if owners.setdefault(column, name) != name:
                raise DesignError(
                    f"Factors {owners[column]!r} and {name!r} both take column {column} of "
                    f"{array.name}. Move one of them; merged columns also take the columns of "
                    "their interaction."
                )
    return assignment


def correlated_terms(runs: pd.DataFrame, interactions: Sequence[Pair]) -> list[str]:
    """The terms that are not orthogonal to all others.

    Raises:
        DesignError: If two factors are not orthogonal, or a term cannot be estimated.
    """
    bases = term_bases(runs, interactions)
    names = [term if isinstance(term, str) else label(term) for term in bases]
    terms = list(bases.values())
    overlapping = overlaps(terms, terms) > ROUNDING
    np.fill_diagonal(overlapping, False)
    factors = len(runs.columns)
    if overlapping[:factors, :factors].any():
        a, b = np.argwhere(overlapping[:factors, :factors])[0]
        raise DesignError(
            f"On the chosen columns, {names[a]} and {names[b]} are not orthogonal, because one "
            "is partially confounded with the other's merged columns. Merge other columns."
        )
    known = np.full((len(runs), 1), len(runs) ** -0.5)
    for index, basis in enumerate(terms):
        new, sizes, _ = np.linalg.svd(basis - known @ (known.T @ basis), full_matrices=False)
        if (sizes**2 > ROUNDING).sum() < basis.shape[1]:
            aliases = [names[other] for other in np.flatnonzero(overlapping[index, :index])]
            raise DesignError(
                f"On the chosen columns, {names[index]} is confounded with "
                f"{listing(aliases)}. Move one of these factors, or leave its column open."
            )
        known = np.hstack([known, new])
    return [names[index] for index in np.flatnonzero(overlapping.any(axis=1))]
