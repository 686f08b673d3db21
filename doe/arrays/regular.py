"""Rao-Hamming arrays, whose columns are all the linear forms over a finite field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robustline.doe.arrays.array import OrthogonalArray, array_name
from robustline.doe.arrays.coding import Ints

_GF4_PRODUCTS = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))


@dataclass(frozen=True, eq=False)
class RegularArray(OrthogonalArray):
    """An array of `order` ** `dimension` runs, in which every interaction takes whole columns."""

    order: int
    dimension: int

    def _verify(self) -> None:
        """Forms that are not multiples of each other are independent, so this cannot fail."""

    @cached_property
    def has_interaction_table(self) -> bool:
        """Always true."""
        return True

    @cached_property
    def table(self) -> NDArray[np.int16]:
        """The whole interaction table: `table[i, j]` lists columns, all counted from 0."""
        plus, times = field_tables(self.order)
        forms = _forms(self.order, self.dimension)
        weights = self.order ** np.arange(self.dimension)
        multiples = times[1:, forms]
        column_of = np.zeros(self.runs, dtype=np.int16)
        column_of[multiples @ weights] = np.arange(len(forms))
        return np.array([column_of[plus[form, multiples] @ weights].T for form in forms])

    @cached_property
    def odd(self) -> NDArray[np.bool_]:
        """The columns off one hyperplane; at two levels, no two of them interact in a third."""
        return np.asarray(self.rows[(self.runs - 1) // (self.order - 1)] != 1)


def rao_hamming(order: int, dimension: int) -> RegularArray:
    """The array in Taguchi's order of rows and columns, for a prime order or 4."""
    plus, times = field_tables(order)
    forms = _forms(order, dimension)
    rows = np.zeros((1, len(forms)), dtype=np.int64)
    for coefficients in forms.T:
        rows = plus[rows[:, None], times[:, coefficients]].reshape(-1, len(forms))
    return RegularArray(array_name(len(rows), [order] * len(forms)), rows + 1, order, dimension)


def field_tables(order: int) -> tuple[Ints, Ints]:
    """The addition and multiplication tables of the field with a prime order or 4."""
    elements = np.arange(order)
    if order == 4:
        return elements[:, None] ^ elements, np.array(_GF4_PRODUCTS)
    return (elements[:, None] + elements) % order, (elements[:, None] * elements) % order


def _forms(order: int, dimension: int) -> Ints:
    """Each column's coefficients: the digits, lowest first, of numbers whose leading digit is 1."""
    weights = order ** np.arange(dimension)
    numbers = np.concatenate([np.arange(weight, 2 * weight) for weight in weights])
    return np.asarray(numbers[:, None] // weights % order)
