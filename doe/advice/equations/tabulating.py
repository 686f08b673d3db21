"""The terms of an equation as products of curves, each of which depends on one factor."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from robustline.doe.advice.tabulated import Curve, Stops
from robustline.doe.regression.terms import EquationTerm
from robustline.doe.regression.variables import Variable


class Summand(NamedTuple):
    """A column is the sum of its summands, each a number times some curves."""

    times: float
    curves: tuple[Curve, ...]


def coded_curves(
    variables: Mapping[str, Variable], stops: Stops, noise: Collection[str]
) -> dict[str, list[Curve]]:
    """The coded units of the variables that have stops. Those of `noise` get their centre first."""
    found = {}
    for name, variable in variables.items():
        if name in stops:
            coded = variable.coded(np.array(stops[name], dtype=object))
            if name in noise:
                coded = np.vstack([np.zeros(variable.width), coded])
            found[name] = [Curve(name, values) for values in coded.T]
    return found


def term_columns(
    terms: Sequence[EquationTerm],
    variables: Mapping[str, Variable],
    coded: Mapping[str, Sequence[Curve]],
    times: float = 1.0,
) -> Iterator[list[Summand]]:
    """The columns of `coded_rows`, each multiplied by `times`."""
    for term in terms:
        if term.shared:
            share = -times / len(term.names)
            squares = [Summand(share, (*coded[n], *coded[n])) for n in term.names if n in coded]
            yield [Summand(times, ()), *squares]
        elif all(name in coded for name in term.names):
            for curves in product(*(coded[name] for name in term.names)):
                yield [Summand(times, curves)]
        else:  # A variable that is not given is 0 in coded units.
            yield from ([] for _ in range(term.width(variables)))
