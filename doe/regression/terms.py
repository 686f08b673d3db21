"""The terms of an equation, and their columns in coded units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.factors import label
from robustline.doe.ratios import Floats
from robustline.doe.regression.variables import Points, Variable, count_points

CURVATURE = "curvature"


@dataclass(frozen=True)
class EquationTerm:
    """A product of variables: none for the constant, and the same one twice for a square.

    Attributes:
        shared: It is instead the curvature that these factors share: 1 minus the mean of their
            coded squares, which is 1 at the centre and 0 at every corner.
    """

    names: tuple[str, ...]
    shared: bool = False

    @property
    def is_square(self) -> bool:
        return len(self.names) == 2 and self.names[0] == self.names[1]

    @property
    def label(self) -> str:
        """`1`, `A`, `A^2`, `A:B` or `curvature`."""
        if self.shared:
            return CURVATURE
        return f"{self.names[0]}^2" if self.is_square else label(self.names) or "1"

    def width(self, variables: Mapping[str, Variable]) -> int:
        """Its degrees of freedom."""
        return math.prod(variables[name].width for name in self.names)


CONSTANT = EquationTerm(())


def coded_rows(
    terms: Sequence[EquationTerm], variables: Mapping[str, Variable], points: Points
) -> Floats:
    """The model matrix. A variable that is not given is at its centre, or averaged over."""
    count = count_points(points)
    coded = {
        name: variable.coded(points[name]) if name in points else np.zeros((count, variable.width))
        for name, variable in variables.items()
    }
    blocks = []
    for term in terms:
        block = np.ones((count, 1))
        if term.shared:
            block -= np.mean([coded[name] ** 2 for name in term.names], axis=0)
        else:
            for name in term.names:
                block = (block[:, :, None] * coded[name][:, None, :]).reshape(count, -1)
        blocks.append(block)
    return np.hstack(blocks)


def column_terms(
    terms: Sequence[EquationTerm], variables: Mapping[str, Variable]
) -> list[EquationTerm]:
    """The term that each column of the model matrix belongs to."""
    return [term for term in terms for _ in range(term.width(variables))]
