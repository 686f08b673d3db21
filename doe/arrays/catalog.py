"""Every array that can be built, and the names that they go by."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from robustline.doe.arrays.array import OrthogonalArray, array_name
from robustline.doe.arrays.coding import Ints
from robustline.doe.arrays.irregular import (
    doubled,
    l12,
    l36,
    l36_prime,
    l54,
    plackett_burman,
    with_merged_columns,
)
from robustline.doe.arrays.regular import rao_hamming
from robustline.doe.errors import DesignError

# The columns to merge. In L16 no two of these pairs, with their interactions, share a column.
_MERGED_PAIRS = ((1, 2), (4, 8), (5, 10), (7, 9))


@dataclass(frozen=True)
class CatalogEntry:
    """An array's size, which is known without building it."""

    runs: int
    levels: tuple[int, ...]
    build: Callable[[], OrthogonalArray]

    @property
    def name(self) -> str:
        """The name spelled out."""
        return array_name(self.runs, self.levels)


def _regular(order: int, dimension: int) -> CatalogEntry:
    runs = order**dimension
    levels = (order,) * ((runs - 1) // (order - 1))
    return CatalogEntry(runs, levels, lambda: rao_hamming(order, dimension))


def _irregular(runs: int, kinds: dict[int, int], rows: Callable[[], Ints]) -> CatalogEntry:
    levels = tuple(Counter(kinds).elements())
    return CatalogEntry(runs, levels, lambda: OrthogonalArray(array_name(runs, levels), rows() + 1))


def _merged(runs: int, kinds: dict[int, int]) -> CatalogEntry:
    wide_columns = kinds[max(kinds)]
    pairs = _MERGED_PAIRS[:wide_columns]
    return _irregular(runs, kinds, lambda: with_merged_columns(standard_array(f"L{runs}"), pairs))


def _plackett_burman(runs: int) -> CatalogEntry:
    return _irregular(runs, {2: runs - 1}, lambda: plackett_burman(runs))


STANDARD = (
    _regular(2, 2),
    _regular(2, 3),
    _regular(3, 2),
    _irregular(12, {2: 11}, l12),
    _regular(2, 4),
    _regular(4, 2),
    _irregular(18, {2: 1, 3: 7}, lambda: doubled(3)),
    _regular(5, 2),
    _regular(3, 3),
    _regular(2, 5),
    _irregular(32, {2: 1, 4: 9}, lambda: doubled(4)),
    _irregular(36, {2: 11, 3: 12}, l36),
    _irregular(36, {2: 3, 3: 13}, l36_prime),
    _irregular(50, {2: 1, 5: 11}, lambda: doubled(5)),
    _irregular(54, {2: 1, 3: 25}, l54),
    _regular(2, 6),
    _regular(4, 3),
    _regular(3, 4),
)
MERGED = (
    _merged(8, {4: 1, 2: 4}),
    *(_merged(16, {4: count, 2: 15 - 3 * count}) for count in range(1, 5)),
    _merged(18, {6: 1, 3: 6}),
)
_DIMENSIONS = {2: (7, 8, 9, 10), 3: (5, 6, 7), 4: (4, 5), 5: (3, 4, 5), 7: (2, 3, 4)}
LARGER = (
    *(_regular(order, k) for order, dimensions in _DIMENSIONS.items() for k in dimensions),
    *(_regular(order, k) for order in (11, 13) for k in (2, 3)),
    *(_regular(order, 2) for order in (17, 19, 23, 29, 31)),
)
# Powers of two are regular arrays, and pydoe has no construction for the other sizes left out.
PLACKETT_BURMAN = tuple(
    _plackett_burman(runs)
    for runs in range(20, 205, 4)
    if runs not in (32, 64, 128, 116, 156, 172, 188)
)

_NAME = re.compile(r"l(?P<before>'?)(?P<runs>\d{1,4})(?P<after>'?)\s*(?:\((?P<kinds>.*)\))?")
_KIND = re.compile(r"(\d{1,4})(?:\^(\d{1,4}))?")


def standard_arrays() -> tuple[OrthogonalArray, ...]:
    """Taguchi's standard arrays.

    Returns:
        All 18, from the smallest.
    """
    return tuple(built(entry) for entry in STANDARD)


def standard_array(name: str) -> OrthogonalArray:
    """The array of this name, such as "L18", "L16'" or "L16(4^5)".

    Beside the 18 there are the usual merged forms, such as L8(4^1 2^4), the Plackett-Burman
    designs from L20, and larger regular arrays such as L49, L128 and L243.

    Args:
        name: A short name stands for the first standard array of that size.

    Returns:
        The array. The 18 standard ones have Taguchi's order of rows and columns.

    Example:
        >>> standard_array("L4").rows.tolist()
        [[1, 1, 1], [1, 2, 2], [2, 1, 2], [2, 2, 1]]
    """
    entry = _find(str(name))
    if entry is None:
        raise DesignError(
            f"There is no array {name!r}. Choose from {', '.join(e.name for e in STANDARD)}; "
            f"the merged forms {', '.join(e.name for e in MERGED)}; "
            "or a Plackett-Burman design such as L20 or L24."
        )
    return built(entry)


@lru_cache(maxsize=32)
def built(entry: CatalogEntry) -> OrthogonalArray:
    """The entry's array. Arrays are immutable, so callers can share them."""
    return entry.build()


def _find(name: str) -> CatalogEntry | None:
    match = _NAME.fullmatch(re.sub("[′’]", "'", name.strip().lower()))
    if match is None:
        return None
    runs = int(match["runs"])
    if match["before"] or match["after"]:
        # A prime, as in L16', means the second standard array of that size.
        found = [entry for entry in STANDARD if entry.runs == runs][1:]
    else:
        entries = STANDARD + MERGED + LARGER + PLACKETT_BURMAN
        found = [entry for entry in entries if entry.runs == runs]
    if match["kinds"] is not None:
        kinds: Counter[int] = Counter()
        for width, count in _KIND.findall(match["kinds"].replace("**", "^")):
            kinds[int(width)] += int(count or 1)
        found = [entry for entry in found if Counter(entry.levels) == kinds]
    return found[0] if found else None
