"""Telling measured values, such as 161 for 160, from planned levels."""

import numpy as np

from robustline.doe.ratios import Floats

# Standard arrays and central composite designs have at most this many levels.
MOST_PLANNED = 5
# Values that stray by more than this share of the step between levels have no clear level.
_MOST_SCATTER = 0.3
# Keeps a tie, with that limit or between two groupings, the same in every unit.
_DIGITS = 9


def planned_levels(values: Floats, settings: Floats) -> Floats:
    """Each value's planned level: the value itself, or the median of a tight group of values.

    Args:
        values: A factor's value in each row.
        settings: Its value in each distinct setting, so that repeats are no evidence.
    """
    distinct, counts = np.unique(settings, return_counts=True)
    reused = counts.min() >= 2
    if reused and (len(distinct) <= MOST_PLANNED or counts.min() == counts.max()):
        return values
    starts = _group_starts(distinct, counts)
    if starts is None:
        return values
    group_of_setting = np.searchsorted(starts, settings, side="right") - 1
    medians = [np.median(settings[group_of_setting == group]) for group in range(len(starts))]
    return np.array(medians)[np.searchsorted(starts, values, side="right") - 1]


def _group_starts(distinct: Floats, counts: np.ndarray) -> Floats | None:
    """The lowest value of each group, in the tightest grouping, if any is tight enough."""
    gaps = np.diff(distinct)
    widest_first = np.argsort(-gaps, kind="stable")
    best, least_scatter = None, np.inf
    for groups in range(2, min(len(distinct) - 1, MOST_PLANNED) + 1):
        cuts = np.sort(widest_first[: groups - 1])
        first, last = np.append(0, cuts + 1), np.append(cuts, len(distinct) - 1)
        sizes = np.add.reduceat(counts, first)
        # A planned level is used again. Levels such as 0.1, 1, 10 and 100 are no two groups.
        if (sizes >= 2).sum() < 2 or sizes.mean() < 2:
            continue
        scatter = round((distinct[last] - distinct[first]).max() / gaps[cuts].min(), _DIGITS)
        if scatter <= _MOST_SCATTER and scatter < least_scatter:
            best, least_scatter = distinct[first], scatter
    return best
