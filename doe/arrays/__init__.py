"""Orthogonal arrays: Taguchi's 18, their larger relatives, and the user's own."""

from robustline.doe.arrays.array import OrthogonalArray
from robustline.doe.arrays.catalog import standard_array, standard_arrays

__all__ = ["OrthogonalArray", "standard_array", "standard_arrays"]
