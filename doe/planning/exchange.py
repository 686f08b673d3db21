"""Coordinate exchange: the search for the runs that maximise the determinant of X'X.

The method is Meyer and Nachtsheim's (1995): change one level of one run at a time, whenever that
raises the determinant. Where no change helps, a few runs are drawn afresh and the search goes on
from there. Many such chains advance side by side, so that each step is one array operation.
"""

import numpy as np
from numpy.typing import NDArray

from robustline.doe.arrays.coding import Ints
from robustline.doe.forbidden import Forbidden
from robustline.doe.planning.terms import PlanTerms, multiplied
from robustline.doe.ratios import Floats

# Added to the diagonal of X'X, so that a singular start can be inverted and improved. One run
# adds about 1 there, so it hardly changes which plan is best.
_RIDGE = 1e-4
# Determinants this close count as equal, so that rounding does not choose between equal plans.
_TIE = 1e-6
# The effort is counted in multiplications and not timed, so that a busy machine plans alike.
_EFFORT = 1.5e10
_COST_PER_STEP = 2e5  # What a step's array operations cost before they multiply anything.
_COST_PER_COLUMN = 30  # Building a candidate's column, against one multiplication.
_MOST_CHAINS = 64
_PASSES_WANTED = 60  # Fewer chains that restart several times beat many that only settle once.
_FEWEST_PASSES = 10
_MOST_REDRAWN = 3


def exchange(
    terms: PlanTerms, draws: Ints, made: Ints, forbidden: Forbidden, random: np.random.Generator
) -> Ints:
    """The level codes of the best runs found. Each run stays in the block of its draws.

    Args:
        draws: For each run, allowed settings to start from, as (runs, draws, factors).
        made: Runs that the plan has in any case.
    """
    runs = len(draws)
    chains, passes = _effort(terms, runs)
    search = _Exchange(terms, made, forbidden)

    def drawn() -> Ints:
        return draws[np.arange(runs), random.integers(draws.shape[1], size=(chains, runs))]

    codes = drawn()
    best, best_scores = codes.copy(), np.full(chains, -np.inf)
    for _ in range(passes):
        settled = ~search.improve(codes)
        scores = search.scores(codes)
        # An equal plan is kept too, so that a chain can cross a plateau.
        kept = scores > best_scores - _TIE
        best[kept], best_scores[kept] = codes[kept], scores[kept]
        counts = random.integers(1, _MOST_REDRAWN + 1, size=(chains, 1))
        redrawn = random.random((chains, runs)).argsort(axis=1) < counts
        codes[settled] = np.where(redrawn[..., None], drawn(), best)[settled]
    return np.asarray(best[np.argmax(best_scores > best_scores.max() - _TIE)])


def _effort(terms: PlanTerms, runs: int) -> tuple[int, int]:
    """The numbers of chains and of passes through every level of every run."""
    steps = runs * len(terms.factors)
    levels = np.mean([len(factor.levels) for factor in terms.factors])
    per_chain = (levels + 2) * terms.size * (terms.size + _COST_PER_COLUMN)
    affordable = (_EFFORT / (_PASSES_WANTED * steps) - _COST_PER_STEP) / per_chain
    chains = int(np.clip(max(affordable, _COST_PER_STEP / per_chain), 1, _MOST_CHAINS))
    passes = _EFFORT / (steps * (_COST_PER_STEP + chains * per_chain))
    return chains, int(np.clip(passes, _FEWEST_PASSES, _PASSES_WANTED))


class _Exchange:
    """Scores and improves plans, given as level codes of shape (chains, runs, factors)."""

    def __init__(self, terms: PlanTerms, made: Ints, forbidden: Forbidden) -> None:
        self._terms = terms
        self._tables = [_standardized(table) for table in terms.tables]
        self._free = [p for p in range(len(terms.factors)) if p not in terms.block_columns]
        self._rules = forbidden.coded(terms.levels)
        known = multiplied(self._values(made), terms.products)
        self._known = known.T @ known + _RIDGE * np.eye(terms.size)

    def scores(self, codes: Ints) -> Floats:
        """Each plan's log determinant."""
        return np.asarray(np.linalg.slogdet(self._information(self._values(codes)))[1])

    def improve(self, codes: Ints) -> NDArray[np.bool_]:
        """Give each level of each run its best value, in place. Returns which plans changed."""
        values = self._values(codes)
        inverse = np.asarray(np.linalg.inv(self._information(values)), dtype=float)
        before = codes.copy()
        for run in range(codes.shape[1]):
            for place in self._free:
                self._step(codes[:, run], values[:, run], inverse, place)
        return np.asarray((codes != before).any(axis=(1, 2)))

    def _values(self, codes: Ints) -> Floats:
        return self._terms.values(codes, self._tables)

    def _information(self, values: Floats) -> Floats:
        matrix = multiplied(values, self._terms.products)
        return np.asarray(matrix.mT @ matrix + self._known)

    def _step(self, codes: Ints, values: Floats, inverse: Floats, place: int) -> None:
        """Set one factor of one run in every chain, and keep `values` and `inverse` in step.

        With V the inverse of X'X, replacing the row x by y multiplies the determinant by
        (1 + y'Vy)(1 - x'Vx) + (x'Vy)^2.
        """
        terms, chain, current = self._terms, np.arange(len(codes)), codes[:, place]
        table = self._tables[place][: len(terms.factors[place].levels)]
        own = slice(terms.starts[place], terms.starts[place + 1])
        candidates = np.repeat(values[:, None], len(table), axis=1)
        candidates[:, :, own] = table
        rows = multiplied(candidates, terms.products)
        solved = rows @ inverse
        yvy = np.einsum("clp,clp->cl", solved, rows)
        xvy = np.einsum("clp,cp->cl", rows, solved[chain, current])
        xvx = yvy[chain, current]
        ratios = (1 + yvy) * (1 - xvx[:, None]) + xvy**2
        self._rule_out(ratios, codes, place)
        highest = ratios.max(axis=1)
        moved = np.flatnonzero(highest > 1 + _TIE)
        if not len(moved):
            return
        new = np.argmax(ratios[moved] > highest[moved, None] * (1 - _TIE / 2), axis=1)
        # Sherman and Morrison's formula, once to add the new row and once to remove the old.
        gained = 1 + yvy[moved, new, None]
        added = solved[moved, new]
        removed = solved[moved, current[moved]] - added * xvy[moved, new, None] / gained
        weighted = np.stack([-added / gained, removed * gained / ratios[moved, new, None]], axis=2)
        inverse[moved] += weighted @ np.stack([added, removed], axis=1)
        codes[moved, place] = new
        values[moved, own] = table[new]

    def _rule_out(self, ratios: Floats, codes: Ints, place: int) -> None:
        """Give the ratio 0 to each level that would complete a forbidden combination."""
        for columns, wanted in self._rules:
            if place in columns:
                own = columns.index(place)
                matching = codes[:, columns] == wanted
                matching[:, own] = True
                ratios[matching.all(axis=1), wanted[own]] = 0


def _standardized(table: Floats) -> Floats:
    """Coded values that are orthogonal and of equal size, however unevenly the levels lie.

    This changes every plan's determinant by the same factor.
    """
    basis, _ = np.linalg.qr(np.column_stack([np.ones(len(table)), table]))
    return np.asarray(basis[:, 1:] * len(table) ** 0.5)
