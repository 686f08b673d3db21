"""Grouping readings into runs, and each run's statistics."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from robustline.doe import ratios
from robustline.doe.analysis.coding import Coded, Codes, are_numbers
from robustline.doe.errors import DesignError
from robustline.doe.goals import Response, Scale
from robustline.doe.ratios import Floats, TooFewReadingsError
from robustline.doe.roles import Roles
from robustline.doe.wording import counted, listing, named, setting_text

STATISTICS = ("sn", "mean", "sd", "ln_sd", "slope", "sensitivity", "grade")
_NAMED_RUNS = 5
_SAME_SIGNAL = 1e-9  # Signals that differ by this share differ by rounding.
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
        failed: For each run, whether it made nothing: it has no readings, or more is wanted and
            they are all 0.
        least: The smallest distance from a perfect reading that the experiment could have shown.
    """

    levels: pd.DataFrame
    statistics: pd.DataFrame
    members: Codes
    deviations: Floats
    warnings: tuple[str, ...]
    failed: NDArray[np.bool_]
    least: float


def summarize(
    readings: pd.DataFrame,
    y: Floats,
    roles: Roles,
    response: Response,
    *,
    failed_as_worst: bool = False,
    least: float | None = None,
) -> Runs:
    """Compute every run's statistics from `y`, the readings as numbers with NaN for missing.

    Args:
        failed_as_worst: Give a run that made nothing the statistics of the worst other run.
        least: That of the experiment, where these readings only confirm it.
    """
    levels, members = _group(readings, roles)
    signal = _signal(readings, roles, response)
    present = np.flatnonzero(~np.isnan(y))
    ordered = present[np.argsort(members[present], kind="stable")]
    counts = np.bincount(members[present], minlength=len(levels))
    all_zero = _all_equal(y, members, counts, 0.0)
    failed = (counts == 0) | (all_zero & _zero_is_failure(response))
    perfect = _perfect_reading(response)
    least = least or _least_distance(y[present] - (perfect or 0.0))
    deviations = np.full(len(y), math.nan)
    rows: list[dict[str, float]] = []
    short: dict[int, str] = {}
    for run, own in enumerate(np.split(ordered, np.cumsum(counts)[:-1])):
        row: dict[str, float] = {}
        try:
            if not (failed[run] and failed_as_worst and not failed.all()):
                row, deviations[own] = _statistics(y[own], signal[own], response, least)
        except TooFewReadingsError as error:
            short[run] = str(error)
        except DesignError as error:
            raise DesignError(
                _in_run(levels, run, response, str(error)),
                goals=error.goals,
                needs=("failed_runs", "worst") if failed[run] else None,
                reading=None if error.reading is None else int(own[error.reading]),
            ) from None
        rows.append({"n": len(own), **row})
    statistics = pd.DataFrame(rows, index=levels.index)
    if response.rule.statistic not in statistics:
        run, why = next(iter(short.items()))
        raise DesignError(_in_run(levels, run, response, why))
    scored = failed & failed_as_worst
    used = statistics[response.rule.statistic].notna().to_numpy()
    warnings = _gaps(levels, response, short, counts[used], len(y) - len(present))
    if scored.any():
        warnings += (_score_as_worst(statistics, scored, all_zero, response),)
    if perfect is not None and (flawless := _all_equal(y, members, counts, perfect)).any():
        warnings += (_perfect_warning(flawless, response, perfect, least),)
    return Runs(levels, statistics, members, deviations, warnings, failed, least)


def _all_equal(y: Floats, members: Codes, counts: Codes, value: float) -> NDArray[np.bool_]:
    """For each run, whether it has readings and they all have this value."""
    return np.asarray((counts > 0) & (np.bincount(members, y == value, len(counts)) == counts))


def _perfect_reading(response: Response) -> float | None:
    """The reading with which a run's S/N ratio would be infinite, if the goal has one."""
    rule = response.rule
    if rule.needs_target:
        return response.target
    return 0.0 if rule.scale is Scale.NON_NEGATIVE and rule.ideal == -math.inf else None


def _zero_is_failure(response: Response) -> bool:
    return response.rule.scale is Scale.NON_NEGATIVE and _perfect_reading(response) is None


def _least_distance(distances: Floats) -> float:
    """1 for counts. 0 if every reading is perfect."""
    if not distances.any():
        return 0.0
    whole = (distances == np.round(distances)).all()
    return 1.0 if whole else float(np.abs(distances[distances != 0]).min())


def _perfect_warning(
    runs: NDArray[np.bool_], response: Response, perfect: float, least: float
) -> str:
    how = "The readings are taken to be counts. " if least == 1 and not perfect else ""
    return (
        f"Every reading of {response.title} is {perfect:g} in {_run_numbers(runs)}, so S/N would "
        f"be infinite. {how}Such a run is scored 3 dB above one with a single reading of "
        f"{perfect + least:g}."
    )


def _score_as_worst(
    statistics: pd.DataFrame,
    failed: NDArray[np.bool_],
    all_zero: NDArray[np.bool_],
    response: Response,
) -> str:
    """Fill in the failed runs, and return the warning that says so."""
    rule, names = response.rule, statistics.columns.drop("n")
    worst = (rule.sign * statistics[rule.statistic]).idxmin()
    statistics.loc[failed, names] = statistics.loc[[worst], names].to_numpy()
    if "mean" in statistics:
        statistics.loc[failed & all_zero, "mean"] = 0.0
    return (
        f"For {response.title}, {_run_numbers(failed)} made nothing, and got the score of the "
        f"worst other run ({worst})."
    )


def _run_numbers(marked: NDArray[np.bool_]) -> str:
    return named("run", (np.flatnonzero(marked) + 1).tolist())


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
        raise DesignError(
            f"Goal {response.goal!r} needs a signal factor. Name its column.", needs=("signal", ...)
        )
    signal = numbers(readings, roles.signal)
    if np.isnan(signal).any():
        raise DesignError(f"Row {np.isnan(signal).argmax() + 1} has no signal. Fill it in.")
    return signal


def _statistics(
    y: Floats, signal: Floats, response: Response, least: float
) -> tuple[dict[str, float], Floats]:
    if not len(y):
        raise TooFewReadingsError("it has no readings")
    goal, mean = response.rule, float(y.mean())
    if goal.statistic != "mean" and not (goal.ratio or goal.line_ratio):
        return {goal.statistic: mean}, y - mean
    row, deviations = {"mean": mean, "sd": ratios.standard_deviation(y)}, y - mean
    if goal.line_ratio:
        line = ratios.fit_line(signal, y, _fixed_point(response, signal, y))
        row |= {"sn": goal.line_ratio(line), "sd": line.sd, "slope": line.slope}
        row["sensitivity"], deviations = 20 * math.log10(abs(line.slope)), line.residuals
    elif (y == _perfect_reading(response)).all():
        # Half the mean square of the best run that is not perfect.
        row["sn"] = response.sn(np.append(y[1:], y[0] + least / math.sqrt(2)))
    elif goal.ratio:
        row["sn"] = response.sn(y)
    row["ln_sd"] = math.log(row["sd"]) if row["sd"] > 0 else math.nan
    return row, deviations


def _fixed_point(response: Response, signal: Floats, y: Floats) -> tuple[float, float] | None:
    """The point that a run's line must pass through, if there is one."""
    if isinstance(response.line, str):
        return None if response.line == "free" else (0.0, 0.0)
    if len(response.line) == 2:
        return response.line[0], response.line[1]
    at_reference = np.isclose(signal, response.line[0], rtol=_SAME_SIGNAL, atol=0)
    if not at_reference.any():
        signals = listing(f"{value:g}" for value in np.unique(signal))
        raise DesignError(
            f"it has no reading at the reference signal {response.line[0]:g}. "
            f"Choose one of its signals ({signals}), or give the reference response too"
        )
    return response.line[0], float(y[at_reference].mean())


def _name(levels: pd.DataFrame, run: int) -> str:
    own = {name: levels[name].iloc[run] for name in levels.columns}
    if own.get("run") == run + 1:
        del own["run"]  # The name already says it.
    setting = setting_text(own)
    return f"run {run + 1} ({setting})" if setting else "the confirmation run"


def _in_run(levels: pd.DataFrame, run: int, response: Response, problem: str) -> str:
    where = _name(levels, run)
    return f"Goal {response.goal!r} cannot judge {response.title!r} in {where}: {problem}."


def _gaps(
    levels: pd.DataFrame, response: Response, short: dict[int, str], used: Codes, missing: int
) -> tuple[str, ...]:
    warnings = [
        f"For {response.title}, {_name(levels, run)} is left out: {why}."
        for run, why in list(short.items())[:_NAMED_RUNS]
    ]
    if len(short) > _NAMED_RUNS:
        warnings.append(f"For {response.title}, {len(short)} runs are left out in all.")
    if used.min() != used.max():
        cause = f"With {counted(missing, 'reading')} missing, runs" if missing else "Runs"
        warnings.append(
            f"{cause} have {used.min()} to {used.max()} readings of {response.title}. All runs "
            "have the same weight. A run that lacks a harsh noise condition looks too good."
        )
    return tuple(warnings)
