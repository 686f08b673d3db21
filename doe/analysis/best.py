"""The best levels, with interactions taken into account."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from robustline.doe.analysis.coding import Setting, top_level
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.linear import Fit, Term
from robustline.doe.errors import DesignError
from robustline.doe.factors import Level
from robustline.doe.ratios import Floats

_MAX_CELLS = 2**24  # 128 MB of floats.


def best_levels(table: Effects, control: Sequence[str], sign: int) -> dict[str, Level]:
    """The levels with the best fitted value. Factors with no effect of their own are left out."""
    known = [name for name in control if not math.isnan(table.delta.get(name, math.nan))]
    chosen = optimum(table.fit, known, sign)
    # A pooled factor is in no term, but its own level means still say which level did best.
    return {
        name: chosen[name] if name in chosen else top_level(sign * table.level_means[name])
        for name in known
    }


def optimum(fit: Fit, names: Sequence[str], sign: int) -> Setting:
    """Maximise `sign` times the fitted value exactly, by eliminating one factor at a time."""
    tables = [(term, sign * table) for term, table in fit.surface(names).items()]
    choices = []
    while free := [name for name in names if any(name in term for term, _ in tables)]:
        name = min(free, key=lambda name: len(_neighbours(tables, name)))
        others = _neighbours(tables, name)
        total = add_up(fit, [item for item in tables if name in item[0]], (*others, name))
        # Among levels that tie but for rounding, the first wins.
        good = total >= total.max(axis=-1, keepdims=True) - fit.resolution
        choices.append((name, others, good.argmax(axis=-1)))
        tables = [item for item in tables if name not in item[0]] + [(others, total.max(axis=-1))]
    codes: dict[str, int] = {}
    for name, others, choice in reversed(choices):
        codes[name] = int(choice[tuple(codes[other] for other in others)])
    return {name: fit.matrix.factors[name].levels[code] for name, code in codes.items()}


def add_up(
    fit: Fit, tables: Sequence[tuple[Term, Floats]], axes: Term, held: Mapping[str, int] = {}
) -> Floats:
    """Add tables on a grid with the given axes. Other factors are `held` at a level's code."""
    shape = [len(fit.matrix.factors[name].levels) for name in axes]
    if math.prod(shape) > _MAX_CELLS:
        raise DesignError("The interactions link too many factors to search. Ask for fewer.")
    grid = dict(zip(axes, np.indices(shape, sparse=True), strict=True))
    total = np.zeros(shape)
    for term, table in tables:
        total += table[tuple(grid[name] if name in grid else held[name] for name in term)]
    return total


def _neighbours(tables: Sequence[tuple[Term, Floats]], name: str) -> Term:
    linked = (other for term, _ in tables if name in term for other in term)
    return tuple(dict.fromkeys(other for other in linked if other != name))
