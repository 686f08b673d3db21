"""Choosing the smallest array that holds a request."""

from collections.abc import Iterator
from itertools import groupby
from math import prod

from robustline.doe.arrays import OrthogonalArray
from robustline.doe.arrays.catalog import LARGER, PLACKETT_BURMAN, STANDARD, Entry, built
from robustline.doe.arrays.regular import RegularArray
from robustline.doe.planning import general_search, regular_search
from robustline.doe.planning.request import Layout, Request

Placement = tuple[OrthogonalArray, Layout]


def assign(array: OrthogonalArray, request: Request) -> Layout | None:
    """Columns of this array that keep all the terms orthogonal, or None if none are found."""
    if array.runs < _fewest_runs(request) or len(array.levels) < len(request.levels):
        return None
    if isinstance(array, RegularArray):
        return regular_search.assign(array, request)
    return general_search.assign(array, request)


def smallest(request: Request, *, below: int) -> Placement | None:
    """The smallest array that holds the request in fewer than `below` runs."""
    for _, entries in groupby(_candidates(request, below), key=lambda entry: entry.runs):
        if placements := list(_placements(entries, request)):
            return min(placements, key=lambda placement: _alterations(placement, request))
    return None


def _candidates(request: Request, below: int) -> list[Entry]:
    screening = not request.interactions and max(request.levels.values()) == 2
    entries = STANDARD + LARGER + (PLACKETT_BURMAN if screening else ())
    fewest = _fewest_runs(request)
    fitting = [
        entry
        for entry in entries
        if fewest <= entry.runs < below and len(entry.levels) >= len(request.levels)
    ]
    return sorted(fitting, key=lambda entry: entry.runs)


def _placements(entries: Iterator[Entry], request: Request) -> Iterator[Placement]:
    for array in map(built, entries):
        if (layout := assign(array, request)) is not None:
            yield array, layout


def _fewest_runs(request: Request) -> int:
    """Each term needs its degrees of freedom, and any two factors all their combinations."""
    return max(request.df + 1, prod(sorted(request.levels.values())[-2:]))


def _alterations(placement: Placement, request: Request) -> tuple[int, int]:
    """The dummy levels and the merged factors, of which the plainest plan has fewest."""
    array, layout = placement
    widths = sum(int(array.merged(columns).max()) for columns in layout.values())
    return widths - sum(request.levels.values()), sum(len(c) > 1 for c in layout.values())
