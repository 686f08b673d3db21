"""Which terms each model has, and whether the runs can estimate them."""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pandas as pd

from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats
from robustline.doe.regression.layout import RunLayout
from robustline.doe.regression.terms import CONSTANT, EquationTerm, coded_rows, column_terms
from robustline.doe.wording import listing

# For each model: whether it has the control factors' interactions, and their squares.
_PARTS = {
    "linear": (False, False),
    "interactions": (True, False),
    "squares": (False, True),
    "quadratic": (True, True),
}
MODELS = tuple(_PARTS)
"""From the simplest to the richest. `squares` is `quadratic` without the interactions."""

# Coded columns are near 1 in size, so a smaller remainder or weight is a rounded 0.
_SINGULAR = 1e-8
# Beyond this, a covariate widens the factors' intervals more than tenfold.
_FOLLOWS = 0.99
_REMEDY = "Fit fewer terms, or add runs at new settings."


class UnsupportedModelError(DesignError):
    """The runs cannot estimate every term of a model.

    Attributes:
        problem: The message without its remedy.
    """

    def __init__(self, problem: str, remedy: str = "") -> None:
        super().__init__(f"{problem} {remedy}".strip())
        self.problem = problem


def model_terms(layout: RunLayout, model: str) -> list[EquationTerm]:
    """The terms of a model.

    A factor with two levels has no square. Factors with only centre points between their two
    levels share one term for curvature. Every model has the interactions of control factors with
    noise factors, as they are why a noise factor is in the array.
    """
    if model not in _PARTS:
        raise DesignError(f"There is no model {model!r}. Choose from: {', '.join(MODELS)}.")
    has_interactions, has_squares = _PARTS[model]
    variables, bent = layout.variables, layout.shape.bent
    control = [name for name in layout.named("control") if name in variables]
    noise = [name for name in layout.named("noise") if name in variables]
    terms = [CONSTANT, *(EquationTerm((name,)) for name in variables)]
    if has_squares:
        curved = [n for n in control if variables[n].numeric and len(variables[n].levels) > 2]
        terms += [EquationTerm((name, name)) for name in curved if name not in bent]
    if has_interactions:
        terms += map(EquationTerm, combinations(control, 2))
    terms += map(EquationTerm, product(control, noise))
    if has_squares and bent:
        terms.append(EquationTerm(bent, shared=True))
    return terms


def listed_terms(layout: RunLayout, labels: Sequence[str]) -> list[EquationTerm]:
    """The terms with these spellings, the main effects within them, the blocks and covariates.

    Without its main effects, a square or a product would change its meaning with the units.
    """
    variables = layout.variables
    known = {name: EquationTerm((name,)) for name in variables} | {"1": CONSTANT}
    for pair in combinations_with_replacement(variables, 2):
        term = EquationTerm(pair)
        if not term.is_square or variables[pair[0]].numeric:
            known[term.label] = known[EquationTerm(pair[::-1]).label] = term
    if layout.shape.bent:
        term = EquationTerm(layout.shape.bent, shared=True)
        known.setdefault(term.label, term)
    if unknown := [text for text in labels if text not in known]:
        raise DesignError(
            f"There is no term {unknown[0]!r}. Write terms as A, A^2 or A:B, with these names: "
            f"{listing(variables)}."
        )
    asked = list(dict.fromkeys(known[text] for text in labels))
    used = {name for term in asked for name in term.names}
    main = [name for name, own in variables.items() if name in used or not own.is_factor]
    higher = [term for term in asked if len(term.names) > 1]
    return [CONSTANT, *(EquationTerm((name,)) for name in main), *higher]


def check_support(layout: RunLayout, terms: Sequence[EquationTerm], what: str) -> None:
    """Refuse terms that the runs cannot estimate.

    The planned levels decide, as the scatter of measured ones would separate any terms a little.
    """
    size = sum(term.width(layout.variables) for term in terms)
    runs, settings = len(layout.planned), len(layout.planned.drop_duplicates())
    if size > settings:
        have = f"{runs} runs" if runs == settings else f"{settings} different settings"
        raise UnsupportedModelError(f"{what} has {size} terms, but there are only {have}.", _REMEDY)
    matrix = coded_rows(terms, layout.variables, layout.points(planned=True))
    remainders = np.abs(np.linalg.qr(matrix).R.diagonal())
    if (lost := np.flatnonzero(remainders < _SINGULAR * np.sqrt(runs))).size:
        column, owners = lost[0], column_terms(terms, layout.variables)
        weights = np.linalg.lstsq(matrix[:, :column], matrix[:, column])[0]
        aliases = [owners[other] for other in np.flatnonzero(np.abs(weights) > _SINGULAR)]
        labels = [term.label for term in aliases if term not in (CONSTANT, owners[column])]
        raise UnsupportedModelError(
            f"{what} cannot be fitted: the runs cannot separate {owners[column].label} from "
            f"{listing(dict.fromkeys(labels)) or 'the constant'}.",
            _REMEDY,
        )


def check_covariates(layout: RunLayout) -> None:
    """Refuse a covariate that has gaps, is constant, or only repeats what the factors say."""
    variables = layout.variables
    others = [name for name, own in variables.items() if own.role != "covariate"]
    for name in layout.named("covariate"):
        column = layout.table[name]
        if column.isna().any():
            raise DesignError(f"Run {column.isna().idxmax()} lacks {name!r}. Fill it in.")
        if name not in variables:
            raise DesignError(f"The covariate {name!r} is the same in every run. Leave it out.")
        values = variables[name].coded(column.to_numpy())[:, 0]
        for followed in (*([other] for other in others), others):
            if _follows(values, layout, followed):
                raise DesignError(
                    f"The covariate {name!r} follows {listing(followed)}, so their effects cannot "
                    "be separated. Leave it out, or analyse it as a response."
                )


def _follows(values: Floats, layout: RunLayout, names: Sequence[str]) -> bool:
    terms = [CONSTANT, *(EquationTerm((name,)) for name in names)]
    matrix = coded_rows(terms, layout.variables, layout.points())
    if len(names) == 1:
        codes, levels = pd.factorize(layout.planned[names[0]])
        if 2 * len(levels) <= len(values):
            matrix = np.hstack([matrix, np.eye(len(levels))[codes]])
    weights, _, rank, _ = np.linalg.lstsq(matrix, values)
    if rank >= len(values):
        return False  # So many terms follow anything. `check_support` says that.
    left = np.sum((values - matrix @ weights) ** 2) / (len(values) - rank)
    return bool(left < (1 - _FOLLOWS) * values.var(ddof=1))
