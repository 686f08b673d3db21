"""The settings that `forbid` leaves for a plan."""

from math import prod

import numpy as np

from robustline.doe.arrays.coding import Ints
from robustline.doe.errors import DesignError
from robustline.doe.forbidden import Forbidden
from robustline.doe.planning.request import check_known
from robustline.doe.planning.terms import PlanTerms
from robustline.doe.wording import listing

# Enough to hold every pair of levels of the largest plan many times over.
_MOST_SETTINGS = 10_000
_REDRAWS = 200


def check_forbidden(forbidden: Forbidden, terms: PlanTerms) -> None:
    """Refuse a combination that could never apply, since it is a mistake that protects nothing."""
    sizes = {factor.name: len(factor.levels) for factor in terms.factors}
    for combination in forbidden.combinations:
        if not combination:
            raise DesignError("`forbid` has an empty entry. Give it levels, or remove it.")
        for name, level in combination.items():
            check_known(name, sizes, "`forbid`")
            if level not in terms.levels[name]:
                raise DesignError(
                    f"`forbid` has {name} = {level!r}, but the levels of {name} are "
                    f"{listing(map(repr, terms.levels[name]))}. Give one level in each entry."
                )


def allowed_settings(terms: PlanTerms, forbidden: Forbidden, random: np.random.Generator) -> Ints:
    """The codes of all allowed settings of the listed levels, or a sample if they are many."""
    sizes = [len(factor.levels) for factor in terms.factors]
    if prod(sizes) <= _MOST_SETTINGS:
        codes = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        codes = _sample(terms, forbidden, random)
    allowed = codes[~forbidden.mask(terms.levels, codes)]
    if not len(allowed):
        raise DesignError("No setting was found that `forbid` allows. Remove some of its entries.")
    return np.asarray(allowed)


def check_estimable(terms: PlanTerms, allowed: Ints) -> None:
    """Refuse terms that not even all the allowed settings together can estimate."""
    lost = terms.first_inestimable(allowed)
    if lost is None:
        return
    for place, factor in enumerate(terms.factors):
        unused = [lv for code, lv in enumerate(factor.levels) if code not in allowed[:, place]]
        if unused and lost in (factor.name, f"{factor.name}^2"):
            raise DesignError(
                f"`forbid` leaves no setting with {factor.name} = {unused[0]}, so {lost} cannot "
                "be estimated. Remove that level from the factor and from `forbid`."
            )
    raise DesignError(
        f"The settings that `forbid` allows cannot estimate {lost}, however many are run. Forbid "
        "less, or ask for fewer terms. With `fit`, an interaction of numeric factors does not need "
        "every pair of their levels."
    )


def _sample(terms: PlanTerms, forbidden: Forbidden, random: np.random.Generator) -> Ints:
    """Only the factors at fault are drawn again, so that rare allowed settings are found too."""
    sizes = np.array([len(factor.levels) for factor in terms.factors])
    codes = random.integers(sizes, size=(_MOST_SETTINGS, len(sizes)))
    rules = forbidden.coded(terms.levels)
    for _ in range(_REDRAWS):
        at_fault = np.zeros(codes.shape, dtype=bool)
        for columns, wanted in rules:
            at_fault[:, columns] |= (codes[:, columns] == wanted).all(axis=1, keepdims=True)
        if not at_fault.any():
            break
        codes[at_fault] = random.integers(sizes[np.nonzero(at_fault)[1]])
    return codes
