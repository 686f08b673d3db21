"""The terms that a plan must estimate, and their columns for any runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, combinations, pairwise, product

import numpy as np
import pandas as pd

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor, Level, label
from robustline.doe.planning.checks import is_number
from robustline.doe.planning.contrasts import ROUNDING, main_effect
from robustline.doe.planning.request import Pair, PlanRequest, check_known
from robustline.doe.ratios import Floats

FITS = ("linear", "interactions", "quadratic")
CURVATURE = "curvature"


@dataclass(frozen=True)
class PlanTerm:
    """A main effect, a square or an interaction.

    Attributes:
        factors: The places of its one or two factors.
        products: For each of its columns, the two coded values of which it is the product.
    """

    name: str
    factors: tuple[int, ...]
    products: tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class PlanTerms:
    """Turns level codes into the columns of the terms.

    With a `fit`, a numeric factor is coded from -1 to 1. Every other factor has contrasts with a
    mean square of 1. A run's coded values are a 1, then those of each factor in turn.

    Attributes:
        centers: Levels that only centre points have. Their code follows the listed levels' codes.
    """

    factors: tuple[Factor, ...]
    interactions: tuple[Pair, ...] = ()
    fit: str | None = None
    blocks: tuple[str, ...] = ()
    centers: Mapping[str, Level] = field(default_factory=dict)

    @staticmethod
    def checked(
        factors: Sequence[Factor],
        interactions: Sequence[Pair],
        fit: str | None,
        blocks: Sequence[str],
    ) -> "PlanTerms":
        """The terms of a request, which is refused if it names what does not exist."""
        request = PlanRequest.checked(factors, interactions)
        if fit is not None and fit not in FITS:
            raise DesignError(f"`fit` is {fit!r}. Give one of: {', '.join(FITS)}.")
        for name in blocks:
            check_known(name, request.levels, "The list of blocks")
        if set(blocks) == set(request.levels):
            raise DesignError("Every factor is a block. Leave at least one out.")
        in_order = tuple(name for name in request.levels if name in blocks)
        return PlanTerms(tuple(factors), request.interactions, fit, in_order)

    @cached_property
    def levels(self) -> dict[str, tuple[Level, ...]]:
        """Each factor's levels, in the order of their codes."""
        levels = {factor.name: factor.levels for factor in self.factors}
        for name, center in self.centers.items():
            levels[name] += (center,)
        return levels

    @cached_property
    def numeric(self) -> list[Factor]:
        """The factors, other than blocks, whose levels are all numbers."""
        varied = [factor for factor in self.factors if factor.name not in self.blocks]
        return [factor for factor in varied if all(map(is_number, factor.levels))]

    @cached_property
    def block_columns(self) -> list[int]:
        """The places of the blocks among the factors."""
        return [self._places[name] for name in self.blocks]

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """The interactions that were listed, then those that `fit` adds."""
        if self.fit in ("interactions", "quadratic"):
            return (*self.interactions, *self._other_pairs(self.interactions))
        return self.interactions

    @cached_property
    def tables(self) -> list[Floats]:
        """For each factor, the coded values of each level."""
        return [self._table(factor) for factor in self.factors]

    @cached_property
    def starts(self) -> list[int]:
        """Where each factor's coded values begin among those of a run."""
        return list(accumulate((table.shape[1] for table in self.tables), initial=1))

    @cached_property
    def terms(self) -> list[PlanTerm]:
        """Every term but the constant."""
        mains, curves = [], []
        for place, factor in enumerate(self.factors):
            products = tuple((0, value) for value in self._main_values(place))
            mains.append(PlanTerm(factor.name, (place,), products))
            if name := self._curve(factor):
                curves.append(PlanTerm(name, (place,), ((0, self.starts[place + 1] - 1),)))
        return [*mains, *curves, *map(self._interaction, self.pairs)]

    @cached_property
    def slices(self) -> list[slice]:
        """Each term's columns in the model matrix."""
        edges = accumulate((len(term.products) for term in self.terms), initial=1)
        return [slice(start, end) for start, end in pairwise(edges)]

    @cached_property
    def omitted(self) -> list[PlanTerm]:
        """The two-factor interactions that are taken to be absent, apart from those of blocks."""
        return [self._interaction(pair) for pair in self._other_pairs(self.pairs)]

    @cached_property
    def size(self) -> int:
        """The number of coefficients, with the constant."""
        widths = {factor.name: self._width(factor) for factor in self.factors}
        curves = sum(self._curve(factor) is not None for factor in self.factors)
        return 1 + sum(widths.values()) + curves + sum(widths[a] * widths[b] for a, b in self.pairs)

    @cached_property
    def products(self) -> Ints:
        """For each column of the model matrix, the two coded values that it multiplies."""
        return np.array([(0, 0), *(pair for term in self.terms for pair in term.products)])

    def values(self, codes: Ints, tables: Sequence[Floats] = ()) -> Floats:
        """The coded values of runs, by our own tables or by others of their shape.

        The last axis of `codes` has the factors.
        """
        parts = [table[codes[..., place]] for place, table in enumerate(tables or self.tables)]
        return np.concatenate([np.ones((*codes.shape[:-1], 1)), *parts], axis=-1)

    def matrix(self, codes: Ints) -> Floats:
        """The model matrix: the constant, then the columns of each term."""
        return multiplied(self.values(codes), self.products)

    def codes(self, runs: pd.DataFrame) -> Ints:
        """The level codes of a plan's runs."""
        columns = []
        for name, levels in self.levels.items():
            code_of = {level: code for code, level in enumerate(levels)}
            recoded = np.array([code_of[level] for level in runs[name].cat.categories])
            columns.append(recoded[runs[name].cat.codes])
        return np.column_stack(columns)

    def first_inestimable(self, codes: Ints) -> str | None:
        """The first term that these runs cannot separate from the terms before it, if any."""
        # The diagonal of R is the part of each column that the earlier columns do not span.
        own = np.zeros(self.size)
        diagonal = np.diagonal(np.linalg.qr(self.matrix(codes), mode="r"))
        own[: len(diagonal)] = np.abs(diagonal)
        names = [term.name for term in self.terms for _ in term.products]
        lost = np.flatnonzero(own[1:] < ROUNDING)
        return names[lost[0]] if len(lost) else None

    def setting(self, codes: Ints) -> dict[str, Level]:
        """The levels of one run."""
        pairs = zip(self.levels.items(), codes, strict=True)
        return {name: levels[code] for (name, levels), code in pairs}

    def is_scaled(self, factor: Factor) -> bool:
        """Whether the factor's levels count as numbers, and not as categories."""
        return self.fit is not None and factor in self.numeric

    def has_square(self, factor: Factor) -> bool:
        """Whether the terms include the factor's square."""
        return self.fit == "quadratic" and self.is_scaled(factor) and len(factor.levels) > 2

    @cached_property
    def _places(self) -> dict[str, int]:
        return {factor.name: place for place, factor in enumerate(self.factors)}

    def _other_pairs(self, pairs: Sequence[Pair]) -> list[Pair]:
        known = set(map(frozenset, pairs))
        names = [name for name in self.levels if name not in self.blocks]
        return [pair for pair in combinations(names, 2) if frozenset(pair) not in known]

    def _curve(self, factor: Factor) -> str | None:
        """The name of the term that the factor carries beside its main effect, if any."""
        if self.has_square(factor):
            return f"{factor.name}^2"
        # The added levels occur only together, so they share one term.
        if self.fit is None and factor.name == next(iter(self.centers), None):
            return CURVATURE
        return None

    def _width(self, factor: Factor) -> int:
        return 1 if self.is_scaled(factor) else len(factor.levels) - 1

    def _main_values(self, place: int) -> range:
        return range(self.starts[place], self.starts[place] + self._width(self.factors[place]))

    def _interaction(self, pair: Pair) -> PlanTerm:
        first, second = self._places[pair[0]], self._places[pair[1]]
        products = product(self._main_values(first), self._main_values(second))
        return PlanTerm(label(pair), (first, second), tuple(products))

    def _table(self, factor: Factor) -> Floats:
        levels, listed = self.levels[factor.name], len(factor.levels)
        if self.is_scaled(factor):
            numbers = np.array(levels, dtype=float)
            scaled = 2 * (numbers - numbers.min()) / np.ptp(numbers) - 1
            return np.column_stack([scaled, scaled**2] if self.has_square(factor) else [scaled])
        table = np.zeros((len(levels), listed - 1))
        table[:listed] = main_effect(np.arange(listed)) * listed**0.5
        if self._curve(factor):
            return np.column_stack([table, np.arange(len(levels)) == listed])
        return table


def multiplied(values: Floats, products: Ints | Sequence[tuple[int, int]]) -> Floats:
    """The columns that are these products of coded values."""
    first, second = np.transpose(products)
    return np.asarray(values.take(first, axis=-1) * values.take(second, axis=-1))
