"""Least squares on categorical factors, aware of what the rows cannot estimate.

The normal equations are built from cross-tabulations, so time is linear in the rows and memory
does not depend on them. Centred contrasts keep those equations well conditioned.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, pairwise

import numpy as np

from robustline.doe.analysis.coding import Coded, Codes, Setting
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

Term = tuple[str, ...]
"""A main effect, `("A",)`, or an interaction, `("A", "B")`."""

MAX_PARAMETERS = 2_500
"""The eigenvalues of the normal equations take cubic time in this number."""

# The scaled normal equations have 1 on their diagonal, so a smaller eigenvalue is a rounded 0.
_SINGULAR = 1e-9
# A larger weight in a direction that the rows cannot estimate is real, and not rounding.
_INVOLVED = 1e-6
# Residuals are differences of fitted values, and keep rounding of about 1e-11 of their size.
_ROUNDING_OF_SQUARES = 1e-22


def parameters(factors: Mapping[str, Coded], terms: Iterable[Term]) -> int:
    """The degrees of freedom that the terms take."""
    return sum(math.prod(len(factors[name].levels) - 1 for name in term) for term in terms)


def _kron(parts: Sequence[Floats]) -> Floats:
    return reduce(lambda left, right: np.asarray(np.kron(left, right)), parts)


class ModelMatrix:
    """Which rows were run, and which terms are to be fitted to them.

    Attributes:
        orthogonal: Whether frequencies are proportional, so that plain averages are unbiased.
        inseparable: Terms whose effects the rows cannot separate.
    """

    def __init__(self, factors: Mapping[str, Coded], terms: Sequence[Term], rows: int) -> None:
        if (size := parameters(factors, terms)) > MAX_PARAMETERS:
            raise DesignError(
                f"The factors have {size:,} degrees of freedom, and the limit is "
                f"{MAX_PARAMETERS:,}. Check that no column of measurements is taken for a factor."
            )
        self.factors, self.terms, self.rows = factors, tuple(terms), rows
        self.cells = {term: self._cells(term) for term in terms}
        self.contrasts = {term: self._contrasts(term) for term in terms}
        ends = np.cumsum([0, *(self.contrasts[term].shape[1] for term in terms)])
        self.slices = {term: slice(*span) for term, span in zip(terms, pairwise(ends), strict=True)}
        self.centre = self.contrast_sums({t: np.full(rows, 1 / rows) for t in terms})
        gram, self.orthogonal = self._gram(size)
        scale = np.sqrt(np.where(gram.diagonal() > _SINGULAR, gram.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
        kept = values > _SINGULAR
        basis = vectors[:, kept] / scale[:, None]
        self.inverse: Floats = (basis / values[kept]) @ basis.T
        self.error_df = rows - 1 - int(kept.sum())
        lost = np.abs(vectors[:, ~kept]).sum(axis=1)
        self.inseparable = tuple(t for t in terms if lost[self.slices[t]].max() > _INVOLVED)

    def without(self, dropped: Collection[Term]) -> "ModelMatrix":
        """The same rows with fewer terms."""
        kept = [term for term in self.terms if term not in dropped]
        return ModelMatrix(self.factors, kept, self.rows) if len(kept) < len(self.terms) else self

    def contrast_sums(self, values: Mapping[Term, Floats]) -> Floats:
        """X′v: for each term, the sums of a vector over its cells, as contrasts."""
        sums = [
            np.bincount(self.cells[term], values[term], len(contrasts)) @ contrasts
            for term, contrasts in self.contrasts.items()
        ]
        return np.concatenate([np.empty(0), *sums])

    def estimable(self, term: Term) -> bool:
        """Whether the term and the main effects within it all have effects of their own."""
        return not any(set(other) <= set(term) for other in self.inseparable)

    def averaging(self, name: str) -> Floats:
        """The weights by which a factor that is not set is averaged over."""
        shares = self.factors[name].shares
        return shares if self.orthogonal else np.full(len(shares), 1 / len(shares))

    def row(self, setting: Setting) -> Floats:
        """The centred model row of a setting; inseparable terms stay at their average."""
        row = np.zeros(len(self.centre))
        for term in self.terms:
            if term not in self.inseparable:
                weights = [
                    self.factors[name].weights(setting[name])
                    if name in setting
                    else self.averaging(name)
                    for name in term
                ]
                place = self.slices[term]
                row[place] = _kron(weights) @ self.contrasts[term] - self.centre[place]
        return row

    def _cells(self, term: Term) -> Codes:
        shape = [len(self.factors[name].levels) for name in term]
        return np.asarray(np.ravel_multi_index([self.factors[n].codes for n in term], shape))

    def _contrasts(self, term: Term) -> Floats:
        shares = [self.factors[name].shares for name in term]
        return _kron([(np.eye(len(s)) - s)[:, 1:] for s in shares])

    def _gram(self, size: int) -> tuple[Floats, bool]:
        gram, orthogonal = np.zeros((size, size)), True
        for term, contrasts in self.contrasts.items():
            sizes = np.bincount(self.cells[term], minlength=len(contrasts))
            gram[self.slices[term], self.slices[term]] = (contrasts.T * sizes) @ contrasts
        for one, other in combinations(self.terms, 2):
            left, right = self.contrasts[one], self.contrasts[other]
            pairs = self.cells[one] * len(right) + self.cells[other]
            counts = np.bincount(pairs, minlength=len(left) * len(right)).reshape(len(left), -1)
            block = left.T @ counts @ right
            gram[self.slices[one], self.slices[other]] = block
            gram[self.slices[other], self.slices[one]] = block.T
            if orthogonal and not set(one) & set(other):
                expected = np.outer(counts.sum(axis=1), counts.sum(axis=0))
                orthogonal = np.array_equal(counts * self.rows, expected)
        return gram - self.rows * np.outer(self.centre, self.centre), orthogonal


@dataclass(frozen=True, eq=False)
class Fit:
    """A model matrix fitted to one value per row.

    Attributes:
        resolution: Differences this small are rounding.
    """

    matrix: ModelMatrix
    values: Floats
    resolution: float

    @cached_property
    def mean(self) -> float:
        return float(self.values.mean())

    @cached_property
    def centred(self) -> Floats:
        # Twice, because the first mean of large, close values is itself rounded.
        centred = self.values - self.mean
        centred -= centred.mean()
        return centred if np.ptp(centred) > self.resolution else np.zeros(len(centred))

    @cached_property
    def coefficients(self) -> Floats:
        matrix = self.matrix
        return matrix.inverse @ matrix.contrast_sums(dict.fromkeys(matrix.terms, self.centred))

    @cached_property
    def residuals(self) -> Floats:
        fitted = sum(self.effects(t).ravel()[cells] for t, cells in self.matrix.cells.items())
        return self.centred - fitted + float(self.matrix.centre @ self.coefficients)

    @cached_property
    def total_ss(self) -> float:
        return float(self.centred @ self.centred)

    @cached_property
    def error_ss(self) -> float:
        return self._without_rounding(float(self.residuals @ self.residuals))

    @property
    def error_variance(self) -> float:
        return self.error_ss / self.matrix.error_df if self.matrix.error_df else math.nan

    def effects(self, term: Term) -> Floats:
        """The term's effect in each of its cells, with one axis a factor."""
        matrix = self.matrix
        flat = matrix.contrasts[term] @ self.coefficients[matrix.slices[term]]
        return flat.reshape([len(matrix.factors[name].levels) for name in term])

    def without(self, dropped: Collection[Term]) -> "Fit":
        """The same values fitted with fewer terms."""
        matrix = self.matrix.without(dropped)
        return self if matrix is self.matrix else Fit(matrix, self.values, self.resolution)

    def sum_of_squares(self, term: Term) -> float:
        """Type II: what the term adds to all the terms that do not contain it."""
        fit = self.without([other for other in self.matrix.terms if set(term) < set(other)])
        if term in self.matrix.inseparable:
            return math.nan
        place = fit.matrix.slices[term]
        own = fit.coefficients[place]
        explained = own @ np.linalg.solve(fit.matrix.inverse[place, place], own)
        return self._without_rounding(float(explained))

    def predict(self, setting: Setting) -> float:
        """The fitted value at a setting, averaged over the factors that it leaves out."""
        return self.mean + float(self.matrix.row(setting) @ self.coefficients)

    def surface(self, names: Collection[str]) -> dict[Term, Floats]:
        """Tables that add up to the fitted value over the named factors, less a constant."""
        tables: dict[Term, Floats] = {}
        for term in filter(self.matrix.estimable, self.matrix.terms):
            table = self.effects(term)
            for axis, name in reversed(list(enumerate(term))):
                if name not in names:
                    table = np.tensordot(table, self.matrix.averaging(name), (axis, 0))
            if kept := tuple(name for name in term if name in names):
                tables[kept] = tables.get(kept, 0.0) + table
        return tables

    def _without_rounding(self, ss: float) -> float:
        floor = self.matrix.rows * self.resolution**2 + _ROUNDING_OF_SQUARES * self.total_ss
        return ss if ss > floor else 0.0
