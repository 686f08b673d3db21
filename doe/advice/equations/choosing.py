"""Whether a study's advice comes from its equations, and what the textbook can still say."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.equations.adviser import EquationAdviser, ground_of
from robustline.doe.advice.equations.fits import FitRequest, ResponseFits
from robustline.doe.advice.evidence import Evidence
from robustline.doe.analysis.coding import Setting, without_unused_levels
from robustline.doe.analysis.result import Analysis
from robustline.doe.errors import DesignError
from robustline.doe.goals import Response
from robustline.doe.regression.levels import MOST_PLANNED
from robustline.doe.wording import listing

Analyse = Callable[[pd.DataFrame, Response], Analysis]

# With no more levels than this, the categorical forecast does better than an equation even where
# the runs cannot separate them all.
_FEW_LEVELS = 3


@dataclass(frozen=True, kw_only=True)
class Grounds:
    """What one response's advice and report rest on.

    Attributes:
        textbook: The categorical analysis to show.
        obstacle: Why that cannot serve as it stands. None if it can.
        textbook_note: Which runs or levels it was given instead, if any.
    """

    adviser: Adviser
    fits: ResponseFits
    textbook: Analysis
    obstacle: str | None = None
    textbook_note: str | None = None


def grounds_of(
    evidence: Mapping[str, Evidence],
    request: FitRequest,
    analyse: Analyse,
    current: Setting | None,
    seed: int,
) -> dict[str, Grounds]:
    """By response. They all get one kind of adviser, so that they can be weighed together."""
    fits = {
        name: ResponseFits(own.analysis, own.experiment.readings, request)
        for name, own in evidence.items()
    }
    if not fits:
        return {}
    if request.names_a_model or request.covariates:
        for asked in fits.values():
            asked.regression(asked.level)  # What was asked for is refused now, or not at all.
    first = next(iter(fits))
    obstacle = _obstacle(fits[first], evidence[first])
    by_equation = obstacle is not None and (
        not _levels_can_serve(fits[first]) or any(map(ground_of, fits.values()))
    )
    found = {}
    for name, own in evidence.items():
        textbook, note = own.analysis, None
        if obstacle and (tidied := _tidied(own, fits[name], analyse, current)):
            on_levels, note = tidied
            textbook = replace(on_levels.analysis, runs=own.analysis.runs)
            own = own if by_equation else on_levels
        adviser = Adviser(own, current, seed)
        if by_equation:
            # The textbook takes a current setting without the factors that it cannot judge.
            varying = set(fits[name].layout.variables) & set(own.analysis.roles.control)
            usable = current if current and varying <= set(current) else None
            adviser = EquationAdviser(own, usable, seed, fits[name])
        found[name] = Grounds(
            adviser=adviser,
            fits=fits[name],
            textbook=textbook,
            obstacle=obstacle if by_equation else None,
            textbook_note=note,
        )
    return found


def _obstacle(fits: ResponseFits, evidence: Evidence) -> str | None:
    if not fits.has_numbers or _is_plain_array(fits):
        return None
    try:
        layout = fits.first_round
    except DesignError:
        if fits.request.covariates:
            raise
        return None
    if layout.measured and evidence.noise is not None:  # A model's levels are as they were set.
        return None
    if fits.request.planned == "quadratic" and not layout.shape.is_surface:
        return "The runs were planned for a quadratic equation."
    only_inseparable = _levels_can_serve(fits) and not layout.measured
    if only_inseparable and _most_levels(fits) <= _FEW_LEVELS:
        return None
    return layout.categorical_obstacle


def _is_plain_array(fits: ResponseFits) -> bool:
    """A quick answer for the usual case: orthogonal factors, and every setting read as often."""
    analysis, request = fits.analysis, fits.request
    if request.covariates or request.planned or fits.combined or len(analysis.roles.control) < 2:
        return False
    readings = fits.readings.groupby(list(analysis.roles.control), observed=True).size()
    return analysis.main.orthogonal and readings.min() == readings.max()


def _levels_can_serve(fits: ResponseFits) -> bool:
    """Whether the categorical forecast would do, on the planned levels, if no equation does."""
    special = fits.first_round.shape.kind != "array" or fits.request.covariates or fits.combined
    return not special and _most_levels(fits) <= MOST_PLANNED


def _most_levels(fits: ResponseFits) -> int:
    variables = fits.first_round.variables.values()
    return max((len(own.levels) for own in variables if own.numeric), default=0)


def _tidied(
    evidence: Evidence, fits: ResponseFits, analyse: Analyse, current: Setting | None
) -> tuple[Evidence, str] | None:
    """The runs on their planned levels and without centre points, if that gives more answers."""
    layout, readings, analysis = fits.layout, evidence.experiment.readings, evidence.analysis
    if len(analysis.best) == len(analysis.roles.control):
        return None
    changes = []
    if measured := [name for name in layout.measured if name in analysis.roles.control]:
        planned = {name: _as_levels(layout.planned[name])[layout.members] for name in measured}
        readings = readings.assign(**planned)
        changes.append(f"take {listing(measured)} at the median of each group of measured values")
    if layout.shape.bent:
        readings = readings[~layout.shape.centre[layout.members]].reset_index(drop=True)
        readings = without_unused_levels(readings, layout.shape.bent)
        changes.append("leave out the centre points")
    with suppress(DesignError):
        again = analyse(readings, analysis.response) if changes else analysis
        again.levels_of(current or {})
        if len(again.best) > len(analysis.best):
            tidied = Evidence.of(
                again,
                readings,
                evidence.noise,
                forbidden=evidence.forbidden,
                rounds=evidence.rounds,
            )
            return tidied, f"The textbook's tables {listing(changes)}."
    return None


def _as_levels(values: "pd.Series[float]") -> np.ndarray:
    """Whole numbers are written without a decimal point."""
    return np.array([int(own) if own.is_integer() else own for own in values], dtype=object)
