"""Choosing the smallest array that holds a request."""

from collections.abc import Iterator
from itertools import groupby
from math import prod

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.arrays.catalog import LARGER, PLACKETT_BURMAN, STANDARD, CatalogEntry, built
from robustline.doe.arrays.regular import RegularArray
from robustline.doe.planning.general_search import assign_in_any_array
from robustline.doe.planning.regular_search import assign_in_regular_array
from robustline.doe.planning.request import ColumnAssignment, PlanRequest

Placement = tuple[OrthogonalArray, ColumnAssignment]


def assign(array: OrthogonalArray, request: PlanRequest) -> ColumnAssignment | None:
    """Columns of this array that keep all the terms orthogonal, or None if none are found."""
    if array.runs < _fewest_runs(request) or len(array.levels) < len(request.levels):
        return None
    if isinstance(array, RegularArray):
        return assign_in_regular_array(array, request)
    return assign_in_any_array(array, request)


def smallest(request: PlanRequest, *, below: int, least: int = 0) -> Placement | None:
    """The smallest array that holds the request in `least` or more runs, and fewer than `below`."""
    candidates = [entry for entry in _candidates(request, below) if entry.runs >= least]
    for _, entries in groupby(candidates, key=lambda entry: entry.runs):
        if placements := list(_placements(entries, request)):
            return min(placements, key=lambda placement: _alterations(placement, request))
    return None


def _candidates(request: PlanRequest, below: int) -> list[CatalogEntry]:
    screening = not request.interactions and max(request.levels.values()) == 2
    entries = STANDARD + LARGER + (PLACKETT_BURMAN if screening else ())
    fewest = _fewest_runs(request)
    fitting = [
        entry
        for entry in entries
        if fewest <= entry.runs < below and len(entry.levels) >= len(request.levels)
    ]
    return sorted(fitting, key=lambda entry: entry.runs)


def _placements(entries: Iterator[CatalogEntry], request: PlanRequest) -> Iterator[Placement]:
    for array in map(built, entries):
        if (assignment := assign(array, request)) is not None:
            yield array, assignment


def _fewest_runs(request: PlanRequest) -> int:
    """Each term needs its degrees of freedom, and any two factors all their combinations."""
    return max(request.df + 1, prod(sorted(request.levels.values())[-2:]))


def _alterations(placement: Placement, request: PlanRequest) -> tuple[int, int]:
    """The dummy levels and the merged factors, of which the plainest plan has fewest."""
    array, assignment = placement
    widths = sum(int(array.merged(columns).max()) for columns in assignment.values())
    return widths - sum(request.levels.values()), sum(len(c) > 1 for c in assignment.values())
