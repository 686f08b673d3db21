"""The columns of a forecast: the equation's own terms, and the ways in which it may be wrong."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from robustline.doe.advice.equations.tabulating import Summand, coded_curves, term_columns
from robustline.doe.advice.tabulated import Curve, Stops, TabulatedColumns
from robustline.doe.ratios import Floats
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.models import model_terms
from robustline.doe.regression.terms import CONSTANT, EquationTerm, coded_rows
from robustline.doe.regression.variables import Points, Variable, count_points

EQUATION, OMITTED = "equation", "omitted"
# Random waves make a Gaussian process (Rahimi and Recht 2007). Each kind has a length over which
# it changes, as a share of the distance from the centre to a corner.
_WAVE_LENGTHS = {"smooth": 1.0, "rough": 0.5, "sharp": 0.2}
_WAVES = 160
# So many interactions together act like the rough waves, and would only take time.
_MOST_OMITTED = 300
# How far the response may bend, halfway between a factor's only two levels: the standard deviation
# of that, over a typical main effect in coded units. The runs say nothing about it.
_UNSEEN_BEND = 0.6


def unseen_bends(variables: Iterable[Variable], points: Points) -> Floats:
    """One column per numeric control factor with two levels: 0 at both, and 1 halfway."""
    columns = [np.zeros((count_points(points), 0))]
    for own in variables:
        if own.role == "control" and own.numeric and len(own.levels) == 2:
            values = points.get(own.name, np.full(count_points(points), own.centre))
            columns.append(1 - own.coded(values) ** 2)
    return np.hstack(columns)


def _at_stops(name: str, stops: Stops) -> Points:
    return {name: np.array(stops[name], dtype=object)}


class ForecastColumns:
    """In groups, each scaled to a variance of about 1 over the runs.

    Args:
        terms: Those of a reliable equation, or none.
        ignored: A block whose shift is no part of the process.
    """

    def __init__(
        self, layout: RunLayout, terms: Sequence[EquationTerm], ignored: str | None, seed: int
    ) -> None:
        self._variables = variables = layout.variables
        own = [t for t in terms if any(variables[name].is_factor for name in t.names)]
        allowed_for = [
            EquationTerm((name,))
            for name, variable in variables.items()
            if variable.role != "control" and name != ignored
        ]
        self._fixed = [CONSTANT, *(term for term in allowed_for if term not in own)]
        self._terms = {EQUATION: own} if own else {}
        omitted = [
            term
            for term in (model_terms(layout, "quadratic") if own else ())
            if term not in terms and any(variables[name].is_factor for name in term.names)
        ]
        if 0 < sum(term.width(variables) for term in omitted) <= _MOST_OMITTED:
            self._terms[OMITTED] = omitted
        runs = layout.points()
        self._sizes = {
            group: math.sqrt(coded_rows(terms, variables, runs).var(axis=0).sum()) or 1.0
            for group, terms in self._terms.items()
        }
        self._control = [own for own in variables.values() if own.role == "control"]
        rng, corner = np.random.default_rng(seed), math.sqrt(len(self._control))
        axes = self._places(runs).shape[1]
        self._frequencies = {
            group: rng.standard_normal((axes, _WAVES // 2)) / (length * corner)
            for group, length in _WAVE_LENGTHS.items()
        }

    def fixed(self, points: Points) -> Floats:
        """The constant, and what is only allowed for, such as blocks and covariates."""
        return coded_rows(self._fixed, self._variables, points)

    def groups(self, points: Points) -> dict[str, Floats]:
        found = {
            group: coded_rows(terms, self._variables, points) / self._sizes[group]
            for group, terms in self._terms.items()
        }
        if EQUATION in found:
            # A good fit at the levels does not speak against a bend, so it is no kind of misfit.
            bends = self._typical_bend * unseen_bends(self._control, points)
            found[EQUATION] = np.hstack([found[EQUATION], bends])
        places = self._places(points)
        for group, frequencies in self._frequencies.items():
            angles = places @ frequencies
            found[group] = np.hstack([np.cos(angles), np.sin(angles)]) / math.sqrt(_WAVES / 2)
        return found

    def tabulated(
        self, stops: Stops, noise: Collection[str], weights: Floats
    ) -> tuple[TabulatedColumns, Floats]:
        """Other columns, and their weights, with the sums that `weights` give these columns."""
        columns = self._polynomial_columns(stops, noise)
        summands = [(at, summand) for at, own in enumerate(columns) for summand in own]
        of_products = weights[:, [at for at, _ in summands]] * [own.times for _, own in summands]
        by_wave = weights[:, len(columns) :].reshape(len(weights), len(self._frequencies), 2, -1)
        of_waves = by_wave.swapaxes(1, 2).reshape(len(weights), -1) / math.sqrt(_WAVES / 2)
        axes = [
            Curve(own.name, values)
            for own in self._control
            for values in self._places(_at_stops(own.name, stops), [own]).T
        ]
        products = [own.curves for _, own in summands]
        frequencies = np.hstack(list(self._frequencies.values()))
        return TabulatedColumns(products, axes, frequencies), np.hstack([of_products, of_waves])

    def _polynomial_columns(self, stops: Stops, noise: Collection[str]) -> list[list[Summand]]:
        """Those of `fixed` and `groups` that come before the waves."""
        coded = coded_curves(self._variables, stops, noise)
        columns = list(term_columns(self._fixed, self._variables, coded))
        for group, terms in self._terms.items():
            columns += term_columns(terms, self._variables, coded, 1 / self._sizes[group])
            if group == EQUATION:
                columns += [
                    [Summand(self._typical_bend, (Curve(own.name, bend),))]
                    for own in self._control
                    for bend in unseen_bends([own], _at_stops(own.name, stops)).T
                ]
        return columns

    @property
    def _typical_bend(self) -> float:
        return _UNSEEN_BEND / math.sqrt(len(self._control))

    def _places(self, points: Points, only: Sequence[Variable] = ()) -> Floats:
        """In coded units. Two categories are as far apart as the ends of a range."""
        parts = []
        for variable in only or self._control:
            values = points.get(variable.name)
            if values is None:
                width = 1 if variable.numeric else len(variable.levels)
                parts.append(np.zeros((count_points(points), width)))
            elif variable.numeric:
                parts.append(variable.coded(values))
            else:
                levels = np.array(variable.levels, dtype=object)
                parts.append(math.sqrt(2) * (values.astype(object)[:, None] == levels))
        return np.hstack(parts)
