"""Equations in real units: their algebra, their text and their spreadsheet formula."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from robustline.doe.errors import DesignError
from robustline.doe.factors import Level, label
from robustline.doe.regression.terms import CURVATURE, EquationTerm
from robustline.doe.regression.variables import Variable
from robustline.doe.wording import listing

_LEAST_DIGITS = 6
_MOST_DIGITS = 15
# Digits that are left of a result after large terms have cancelled.
_SURE_DIGITS = 5


class Multiplier(NamedTuple):
    """A numeric variable, or with a level the indicator that a categorical one is at it."""

    place: int
    name: str
    level: Level | None = None

    @property
    def label(self) -> str:
        return self.name if self.level is None else f"{self.name}[{self.level}]"


Monomial = tuple[Multiplier, ...]
SHARED_BEND: Monomial = (Multiplier(-1, CURVATURE),)


def monomial_label(monomial: Monomial) -> str:
    """`1`, `A`, `A^2`, `A:B` or `gate[fan]`."""
    return label(_factors(monomial)) or "1"


def _factors(monomial: Monomial) -> list[str]:
    powers = Counter(monomial)
    return [part.label + (f"^{power}" if power > 1 else "") for part, power in powers.items()]


@dataclass(frozen=True)
class Polynomial:
    """A sum of products of variables in real units, each with its coefficient."""

    parts: Mapping[Monomial, float]

    @property
    def coefficients(self) -> dict[str, float]:
        """The coefficients, by the spelling of their terms."""
        return {monomial_label(monomial): value for monomial, value in self.parts.items()}

    @property
    def names(self) -> list[str]:
        """The variables in it, in the order of the factors."""
        places = {(part.place, part.name) for monomial in self.parts for part in monomial}
        return [name for _, name in sorted(places)]

    def times(self, other: "Polynomial") -> "Polynomial":
        parts: dict[Monomial, float] = {}
        for (left, one), (right, two) in product(self.parts.items(), other.parts.items()):
            numbers = [part for part in left + right if part.level is None]
            indicators = {part for part in left + right if part.level is not None}
            # A variable is never at two levels at once.
            if len({part.name for part in indicators}) == len(indicators):
                monomial = tuple(sorted([*numbers, *indicators], key=lambda part: part.place))
                parts[monomial] = parts.get(monomial, 0.0) + one * two
        return Polynomial(parts)

    def at(self, name: str, level: Level) -> "Polynomial":
        """What is left when one variable is held at a level."""
        parts: dict[Monomial, float] = {}
        for monomial, value in self.parts.items():
            for part in monomial:
                if part.name == name:
                    value *= float(level) if part.level is None else float(part.level == level)
            rest = tuple(part for part in monomial if part.name != name)
            parts[rest] = parts.get(rest, 0.0) + value
        return Polynomial(parts)

    def text(self, variables: Mapping[str, Variable]) -> str:
        """`12.5 + 0.3*A - 0.01*A^2`, with more digits where large terms cancel."""
        digits = self._digits(variables)
        return _joined(
            (value, f"{abs(value):.{digits}g}", _factors(monomial))
            for monomial, value in self.parts.items()
        )

    def formula(self, cells: Mapping[str, str]) -> str:
        """`=12.5+0.3*A2-0.01*A2*A2`, given each variable's cell."""
        if missing := [name for name in self.names if name not in cells]:
            raise DesignError(f"The formula needs a cell for {listing(missing)}.")
        products = (
            (value, f"{abs(value):.{_MOST_DIGITS}G}", [_in_cell(p, cells[p.name]) for p in own])
            for own, value in self.parts.items()
        )
        return "=" + _joined(products, gap="")

    def _digits(self, variables: Mapping[str, Variable]) -> int:
        """A variable far from 0, for its range, makes terms that are large and nearly cancel."""
        loss = 1.0
        for monomial in self.parts:
            known = [variables[part.name] for part in monomial if part.name in variables]
            loss = max(loss, math.prod(1 + abs(v.centre) / v.half_range for v in known))
        return min(max(_SURE_DIGITS + round(math.log10(loss)), _LEAST_DIGITS), _MOST_DIGITS)


def weighted_sum(weights: Iterable[float], polynomials: Iterable[Polynomial]) -> Polynomial:
    """The sum of each polynomial times its weight."""
    parts: dict[Monomial, float] = {}
    for weight, polynomial in zip(weights, polynomials, strict=True):
        for monomial, value in polynomial.parts.items():
            parts[monomial] = parts.get(monomial, 0.0) + float(weight) * value
    return Polynomial(parts)


def in_real_units(
    terms: Sequence[EquationTerm], variables: Mapping[str, Variable]
) -> dict[Monomial, Polynomial]:
    """Each coded column, multiplied out, under the product that it stands for.

    In real units, the first level of a categorical variable is the reference for the others.
    """
    coded = {name: _coded(place, variables[name]) for place, name in enumerate(variables)}
    one = Polynomial({(): 1.0})
    columns = {}
    for term in terms:
        if term.shared:
            squares = [own.times(own) for name in term.names for own in coded[name].values()]
            shares = [-1 / len(squares)] * len(squares)
            columns[SHARED_BEND] = weighted_sum([1.0, *shares], [one, *squares])
            continue
        for monomial in product(*(coded[name] for name in term.names)):
            column = one
            for part in monomial:
                column = column.times(coded[part.name][part])
            columns[monomial] = column
    return columns


def _coded(place: int, variable: Variable) -> dict[Multiplier, Polynomial]:
    if variable.numeric:
        part, unit = Multiplier(place, variable.name), variable.half_range
        return {part: Polynomial({(): -variable.centre / unit, (part,): 1 / unit})}
    parts = [Multiplier(place, variable.name, level) for level in variable.levels[1:]]
    # The first level's indicator is 1 minus all the others.
    minus_first: dict[Monomial, float] = {(): -1.0} | {(part,): 1.0 for part in parts}
    return {part: Polynomial(minus_first | {(part,): 2.0}) for part in parts}


def _in_cell(part: Multiplier, cell: str) -> str:
    if part.level is None:
        return cell
    if isinstance(part.level, str):
        quoted = part.level.replace('"', '""')
        return f'({cell}="{quoted}")'
    return f"({cell}={part.level})"


def _joined(products: Iterable[tuple[float, str, list[str]]], gap: str = " ") -> str:
    text = ""
    for value, size, names in products:
        if value == 0:
            continue
        if text:
            text += f"{gap}{'-' if value < 0 else '+'}{gap}"
        elif value < 0:
            text = "-"
        text += "*".join([size, *names])
    return text or "0"
