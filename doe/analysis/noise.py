"""The response-model view: which factor damps which noise, and how spread follows the mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from robustline.doe.analysis.coding import Coded, are_numbers, top_level
from robustline.doe.analysis.effects import cell_means
from robustline.doe.analysis.linear import MAX_PARAMETERS, Fit, parameters
from robustline.doe.analysis.prediction import Interval
from robustline.doe.analysis.runs import Runs
from robustline.doe.analysis.terms import model_matrix
from robustline.doe.factors import Level
from robustline.doe.goals import GOALS

# Numeric noise with more levels than this was sampled, and has too few readings at each.
_MAX_NOISE_LEVELS = 6
# A power this near to the one that a goal assumes does no harm, however precise its estimate.
_HARMLESS_POWER = 0.25
# Means that differ by less than this share are equal but for rounding.
_EQUAL_MEANS = 1e-9


@dataclass(frozen=True)
class Damping:
    """How one control factor changes the effect of one noise factor.

    Attributes:
        deviations: The mean distance of a reading from its run's mean or line, with the control
            levels as rows and the noise levels as columns.
        swing: The range of each row: how far the noise moves the response at that level.
        calmest: The control level with the smallest swing.
        percent: The interaction's share of the variation within runs.
    """

    control: str
    noise: str
    deviations: pd.DataFrame
    swing: "pd.Series[float]"
    calmest: Level
    percent: float


@dataclass(frozen=True)
class Spread:
    """The power to which the standard deviation grows with the mean, from run to run."""

    power: float
    interval: Interval

    def agrees_with(self, assumed: float) -> bool:
        """Whether a goal that assumes this power suits the runs."""
        low, high = self.interval
        return low <= assumed <= high or abs(self.power - assumed) <= _HARMLESS_POWER

    @property
    def suits(self) -> tuple[str, ...]:
        """For each power that agrees with it, the first goal that assumes that power."""
        first: dict[int, str] = {}
        for name, goal in GOALS.items():
            if goal.spread_power is not None and self.agrees_with(goal.spread_power):
                first.setdefault(goal.spread_power, name)
        return tuple(first.values())


def dampings(runs: Runs, control: Sequence[Coded], noise: Sequence[Coded]) -> tuple[Damping, ...]:
    """Every control × noise effect that the readings can estimate, the largest first."""
    rows = np.flatnonzero(~np.isnan(runs.deviations))
    pairs = [(one.name, other.name) for one in control for other in noise]
    columns = {column.name: column for column in (*control, *map(_coarse, noise))}
    main_effects = [(name,) for name in columns]
    if not pairs or parameters(columns, [*pairs, *main_effects]) > MAX_PARAMETERS:
        return ()
    matrix = model_matrix([*columns.values()], pairs, rows)[0]
    fit = Fit(matrix, runs.deviations[rows], 0.0)
    found = []
    for pair in matrix.terms:
        if len(pair) == 2 and matrix.estimable(pair) and fit.total_ss:
            table = cell_means(fit, pair)
            swing = table.max(axis=1) - table.min(axis=1)
            percent = 100 * fit.sum_of_squares(pair) / fit.total_ss
            found.append(Damping(pair[0], pair[1], table, swing, top_level(-swing), percent))
    return tuple(sorted(found, key=lambda damping: -damping.percent))


def spread(runs: Runs) -> Spread | None:
    """Regress ln s on ln mean. Needs four runs with spread and different, positive means."""
    if "ln_sd" not in runs.statistics or "slope" in runs.statistics:
        return None
    mean, y = runs.statistics[["mean", "ln_sd"]].dropna().to_numpy().T
    if len(y) < 4 or mean.min() <= 0 or np.ptp(mean) <= _EQUAL_MEANS * mean.max():
        return None
    x = np.log(mean) - np.log(mean).mean()
    power = float(x @ y / (x @ x))
    residuals = y - y.mean() - power * x
    error = np.sqrt(residuals @ residuals / (len(y) - 2) / (x @ x))
    margin = float(stdtrit(len(y) - 2, 0.975) * error)
    return Spread(power, (power - margin, power + margin))


def _coarse(column: Coded) -> Coded:
    """Continuous noise, as from a Latin hypercube, in a low and a high half."""
    if len(column.levels) <= _MAX_NOISE_LEVELS or not are_numbers(column.levels):
        return column
    points = np.array(column.levels, dtype=float)
    high = (points > np.median(points)).astype(np.intp)
    return Coded(column.name, ("low half", "high half"), high[column.codes])
