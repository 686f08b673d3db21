"""Grouping readings into runs, and each run's statistics."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustline.doe import ratios
from robustline.doe.analysis.coding import Coded, Codes, are_numbers
from robustline.doe.errors import DesignError
from robustline.doe.goals import Response
from robustline.doe.ratios import Floats, TooFewReadingsError
from robustline.doe.roles import Roles
from robustline.doe.wording import setting_text

STATISTICS = ("sn", "mean", "sd", "ln_sd", "slope", "sensitivity", "grade")
_NAMED_RUNS = 5
# The square of a larger reading would overflow in a sum of squares.
_MAX_READING = 1e150


@dataclass(frozen=True)
class Runs:
    """The runs of an experiment. Both tables are indexed by run number, from 1.

    Attributes:
        levels: Each run's control and block levels, and its replicate and run label if any.
        statistics: `n`, and those of `STATISTICS` that the goal has. NaN where undefined.
        members: For each reading, the position of its run.
        deviations: Each reading's distance from its run's mean or line.
    """

    levels: pd.DataFrame
    statistics: pd.DataFrame
    members: Codes
    deviations: Floats
    warnings: tuple[str, ...]


def summarize(readings: pd.DataFrame, y: Floats, roles: Roles, response: Response) -> Runs:
    """Compute every run's statistics from `y`, the readings as numbers with NaN for missing."""
    levels, members = _group(readings, roles)
    signal = _signal(readings, roles, response)
    present = np.flatnonzero(~np.isnan(y))
    ordered = present[np.argsort(members[present], kind="stable")]
    counts = np.bincount(members[present], minlength=len(levels))
    deviations = np.full(len(y), math.nan)
    rows: list[dict[str, float]] = []
    short: dict[int, str] = {}
    for run, own in enumerate(np.split(ordered, np.cumsum(counts)[:-1])):
        try:
            row, deviations[own] = _statistics(y[own], signal[own], response)
        except TooFewReadingsError as error:
            row, short[run] = {}, str(error)
        except DesignError as error:
            problem = _in_run(levels, run, response, str(error))
            raise DesignError(problem, goals=error.goals) from None
        rows.append({"n": len(own), **row})
    if len(short) == len(levels):
        raise DesignError(_in_run(levels, 0, response, short[0]))
    statistics = pd.DataFrame(rows, index=levels.index)
    warnings = _gaps(levels, response, short, counts, len(y) - len(present))
    return Runs(levels, statistics, members, deviations, warnings)


def numbers(readings: pd.DataFrame, name: str) -> Floats:
    """A column as floats, with NaN for what is missing."""
    try:
        values = readings[name].to_numpy(dtype=float, na_value=math.nan)
    except (TypeError, ValueError) as error:
        raise DesignError(f"Column {name!r} must hold numbers only: {error}.") from None
    if (huge := np.abs(values) > _MAX_READING).any():
        raise DesignError(
            f"Reading {np.argmax(huge) + 1} of {name!r} is {values[huge][0]:g}, which is too "
            "large to analyse. Correct it, or use a larger unit."
        )
    return values


def _group(readings: pd.DataFrame, roles: Roles) -> tuple[pd.DataFrame, Codes]:
    labels = [name for name in (roles.replicate, roles.run) if name]
    columns = [Coded.of(readings, name) for name in (*labels, *roles.control, *roles.blocks)]
    # Numbered runs go by number, so that a shuffled run sheet reads like its plan.
    numbered = roles.run is not None and are_numbers(columns[len(labels) - 1].levels)
    members = np.zeros(len(readings), dtype=np.intp)
    for column in columns:
        members = pd.factorize(members * len(column.levels) + column.codes, sort=numbered)[0]
    first = np.unique(members, return_index=True)[1]
    table = {c.name: Coded(c.name, c.levels, c.codes[first]).categorical() for c in columns}
    return pd.DataFrame(table, index=pd.RangeIndex(1, len(first) + 1)), members


def _signal(readings: pd.DataFrame, roles: Roles, response: Response) -> Floats:
    if response.rule.line_ratio is None:
        return np.zeros(len(readings))
    if roles.signal is None:
        raise DesignError(f"Goal {response.goal!r} needs a signal factor. Name its column.")
    signal = numbers(readings, roles.signal)
    if np.isnan(signal).any():
        raise DesignError(f"Row {np.isnan(signal).argmax() + 1} has no signal. Fill it in.")
    return signal


def _statistics(y: Floats, signal: Floats, response: Response) -> tuple[dict[str, float], Floats]:
    if not len(y):
        raise TooFewReadingsError("it has no readings")
    goal, mean = response.rule, float(y.mean())
    if goal.statistic != "mean" and not (goal.ratio or goal.line_ratio):
        return {goal.statistic: mean}, y - mean
    row, deviations = {"mean": mean, "sd": ratios.standard_deviation(y)}, y - mean
    if goal.line_ratio:
        points = {"zero": (0.0, 0.0), "free": None}
        through = points[response.line] if isinstance(response.line, str) else response.line
        line = ratios.fit_line(signal, y, through)
        row |= {"sn": goal.line_ratio(line), "sd": line.sd, "slope": line.slope}
        row["sensitivity"], deviations = 20 * math.log10(abs(line.slope)), line.residuals
    elif goal.ratio:
        row["sn"] = response.sn(y)
    row["ln_sd"] = math.log(row["sd"]) if row["sd"] > 0 else math.nan
    return row, deviations


def _name(levels: pd.DataFrame, run: int) -> str:
    own = {name: levels[name].iloc[run] for name in levels.columns}
    if own.get("run") == run + 1:
        del own["run"]  # The name already says it.
    setting = setting_text(own)
    return f"run {run + 1} ({setting})" if setting else "the confirmation run"


def _in_run(levels: pd.DataFrame, run: int, response: Response, problem: str) -> str:
    return (
        f"Goal {response.goal!r} cannot judge {response.name!r} in {_name(levels, run)}: {problem}."
    )


def _gaps(
    levels: pd.DataFrame, response: Response, short: dict[int, str], counts: Codes, missing: int
) -> tuple[str, ...]:
    warnings = [
        f"For {response.name}, {_name(levels, run)} is left out: {why}."
        for run, why in list(short.items())[:_NAMED_RUNS]
    ]
    if len(short) > _NAMED_RUNS:
        warnings.append(f"For {response.name}, {len(short)} runs are left out in all.")
    used = np.delete(counts, list(short))
    if used.min() != used.max():
        cause = f"{missing} reading(s) are missing, so runs" if missing else "Runs"
        warnings.append(
            f"{cause} have {used.min()} to {used.max()} readings of {response.name}. All runs "
            "weigh the same; one that lacks a harsh noise condition looks better than it is."
        )
    return tuple(warnings)
