"""Deciding which terms a set of rows can be fitted with, and saying what was lost."""

from collections.abc import Sequence

import numpy as np

from robustline.doe.analysis.coding import Coded, Codes
from robustline.doe.analysis.linear import ModelMatrix, Term
from robustline.doe.factors import label


def model_matrix(
    columns: Sequence[Coded], interactions: Sequence[Term], rows: Codes
) -> tuple[ModelMatrix, list[str]]:
    """The model matrix of the rows that have a value, and warnings about what they cannot tell."""
    factors, warnings = {}, []
    for column in columns:
        present = column.take(rows)
        if len(present.levels) < 2:
            warnings.append(
                f"{column.name} has results at one level only ({present.levels[0]}), "
                "so its effect is unknown."
            )
            continue
        factors[column.name] = present
        if lost := [str(level) for level in column.levels if level not in present.levels]:
            warnings.append(f"{column.name} has no results at level {', '.join(lost)}.")
    terms: list[Term] = [(name,) for name in factors]
    for pair in interactions:
        if all(name in factors for name in pair) and _all_cells(*(factors[n] for n in pair)):
            terms.append(pair)
        else:
            warnings.append(
                f"The interaction {label(pair)} is left out: some pairs of its levels have no "
                "result. Run them to estimate it."
            )
    matrix = ModelMatrix(factors, terms, len(rows))
    return matrix, warnings


def imbalance(matrix: ModelMatrix) -> list[str]:
    """Warnings about terms that are confounded, wholly or in part."""
    if matrix.inseparable:
        return [
            f"The runs cannot separate the effects of {', '.join(map(label, matrix.inseparable))}, "
            "so none is given for them. Add or repeat runs, or pool one that you know to be "
            "unimportant."
        ]
    if not matrix.orthogonal:
        return [
            "The runs are not orthogonal, so level means are least-squares means and the sums of "
            "squares need not add up to the total."
        ]
    return []


def _all_cells(one: Coded, other: Coded) -> bool:
    cells = np.unique(one.codes * len(other.levels) + other.codes)
    return len(cells) == len(one.levels) * len(other.levels)
