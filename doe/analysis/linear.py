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

from robustline.doe.analysis.coding import Coded, Codes, Levels
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

Term = tuple[str, ...]
"""A main effect, `("A",)`, or an interaction, `("A", "B")`."""

MAX_PARAMETERS = 2_500


def parameters(factors: Mapping[str, Coded], terms: Iterable[Term]) -> int:
    """The degrees of freedom that the terms take."""
    return sum(math.prod(len(factors[name].levels) - 1 for name in term) for term in terms)


def _kron(parts: Sequence[Floats]) -> Floats:
    return reduce(lambda left, right: np.asarray(np.kron(left, right)), parts)


class ModelMatrix:
    """Which rows were run, and which terms are to be fitted to them.

    Attributes:
        orthogonal: Whether frequencies are proportional, so that plain averages are unbiased.
        inseparable: Terms whose effects the rows cannot tell from one another.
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
        self.centre = self.spread({t: np.full(rows, 1 / rows) for t in terms})
        gram, self.orthogonal = self._gram(size)
        scale = np.sqrt(np.where(gram.diagonal() > 1e-9, gram.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
        kept = values > 1e-9
        basis = vectors[:, kept] / scale[:, None]
        self.inverse: Floats = (basis / values[kept]) @ basis.T
        self.error_df = rows - 1 - int(kept.sum())
        lost = np.abs(vectors[:, ~kept]).sum(axis=1)
        self.inseparable = tuple(t for t in terms if lost[self.slices[t]].max() > 1e-6)

    def without(self, dropped: Collection[Term]) -> "ModelMatrix":
        """The same rows with fewer terms."""
        kept = [term for term in self.terms if term not in dropped]
        return ModelMatrix(self.factors, kept, self.rows) if len(kept) < len(self.terms) else self

    def spread(self, values: Mapping[Term, Floats]) -> Floats:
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

    def row(self, setting: Levels) -> Floats:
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
    """A layout fitted to one value a row.

    Attributes:
        resolution: Differences this small are rounding.
    """

    layout: ModelMatrix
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
        layout = self.layout
        return layout.inverse @ layout.spread(dict.fromkeys(layout.terms, self.centred))

    @cached_property
    def residuals(self) -> Floats:
        fitted = sum(self.effects(t).ravel()[cells] for t, cells in self.layout.cells.items())
        return self.centred - fitted + float(self.layout.centre @ self.coefficients)

    @cached_property
    def total_ss(self) -> float:
        return float(self.centred @ self.centred)

    @cached_property
    def error_ss(self) -> float:
        return self._without_rounding(float(self.residuals @ self.residuals))

    @property
    def error_variance(self) -> float:
        return self.error_ss / self.layout.error_df if self.layout.error_df else math.nan

    def effects(self, term: Term) -> Floats:
        """The term's effect in each of its cells, with one axis a factor."""
        layout = self.layout
        flat = layout.contrasts[term] @ self.coefficients[layout.slices[term]]
        return flat.reshape([len(layout.factors[name].levels) for name in term])

    def without(self, dropped: Collection[Term]) -> "Fit":
        """The same values fitted with fewer terms."""
        layout = self.layout.without(dropped)
        return self if layout is self.layout else Fit(layout, self.values, self.resolution)

    def sum_of_squares(self, term: Term) -> float:
        """Type II: what the term adds to all the terms that do not contain it."""
        fit = self.without([other for other in self.layout.terms if set(term) < set(other)])
        if term in self.layout.inseparable:
            return math.nan
        place = fit.layout.slices[term]
        own = fit.coefficients[place]
        explained = own @ np.linalg.solve(fit.layout.inverse[place, place], own)
        return self._without_rounding(float(explained))

    def predict(self, setting: Levels) -> float:
        """The fitted value at a setting, averaged over the factors that it leaves out."""
        return self.mean + float(self.layout.row(setting) @ self.coefficients)

    def surface(self, names: Collection[str]) -> dict[Term, Floats]:
        """Tables that add up to the fitted value over the named factors, less a constant."""
        tables: dict[Term, Floats] = {}
        for term in filter(self.layout.estimable, self.layout.terms):
            table = self.effects(term)
            for axis, name in reversed(list(enumerate(term))):
                if name not in names:
                    table = np.tensordot(table, self.layout.averaging(name), (axis, 0))
            if kept := tuple(name for name in term if name in names):
                tables[kept] = tables.get(kept, 0.0) + table
        return tables

    def _without_rounding(self, ss: float) -> float:
        floor = self.layout.rows * self.resolution**2 + 1e-22 * self.total_ss
        return ss if ss > floor else 0.0
