"""From a table of readings to an analysis."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from robustline.doe.analysis import noise, ordinal
from robustline.doe.analysis.best import best_levels
from robustline.doe.analysis.coding import Coded
from robustline.doe.analysis.effects import Effects, effects
from robustline.doe.analysis.linear import Fit, ModelMatrix, Term
from robustline.doe.analysis.prediction import predict
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import STATISTICS, Runs, numbers, summarize
from robustline.doe.analysis.terms import imbalance, model_matrix
from robustline.doe.analysis.two_step import two_step
from robustline.doe.errors import DesignError
from robustline.doe.factors import MAX_FACTORS, label
from robustline.doe.goals import GOALS, Response
from robustline.doe.ratios import Floats
from robustline.doe.roles import Roles

_ROUNDING_OF_MEAN = 4e-15
_ROUNDING_OF_SPREAD = 1e-12


def analyze(
    readings: pd.DataFrame,
    roles: Roles,
    response: Response,
    *,
    interactions: Sequence[tuple[str, str]] = (),
    pool: str | Sequence[str] = "none",
    independent: bool = False,
    alpha: float = 0.05,
    failed_runs: Literal["omit", "worst"] = "omit",
) -> Analysis:
    """Analyse one response of an experiment.

    Args:
        readings: One reading per row. NaN is a missing reading.
        roles: Which columns are control factors, noise factors and so on.
        response: The column to analyse, with its goal.
        interactions: Pairs of control factors or blocks to fit besides the main effects.
        pool: "none"; "auto" for the weakest half of the terms; or terms such as `["B", "A:C"]`.
        independent: Every reading had its own set-up, so add the ANOVA of single readings.
        alpha: The significance level of the tests. Intervals are always 95%.
        failed_runs: "worst" scores a run that made nothing like the worst of the others.

    Returns:
        The textbook's response tables, ANOVA, best levels and prediction.

    Example:
        >>> import pandas as pd
        >>> from robustline import doe
        >>> readings = pd.DataFrame({"heat": [1, 1, 2, 2], "gate": ["edge", "fan"] * 2})
        >>> readings["y"] = [5.0, 7.0, 8.0, 10.0]
        >>> roles = doe.Roles(control=("heat", "gate"))
        >>> analysis = doe.analyze(readings, roles, doe.Response("y", "maximize"))
        >>> dict(analysis.best), round(analysis.main.delta["heat"], 6)
        ({'heat': 2, 'gate': 'fan'}, 3.0)
    """
    _check_columns(readings, roles, response)
    pairs, pooled = check_options(roles, interactions, pool, alpha)
    warnings: list[str] = []
    if response.rule.is_ordinal:
        response, warnings = ordinal.with_categories(readings, response)
    y = readings_of(readings, response)
    if failed_runs not in ("omit", "worst"):
        raise DesignError(f"failed_runs is {failed_runs!r}. Give 'omit' or 'worst'.")
    runs = summarize(readings, y, roles, response, failed_as_worst=failed_runs == "worst")

    def tabulate(matrix: ModelMatrix, values: Floats, statistic: str) -> Effects:
        poolable = [term for term in matrix.terms if set(term) & set(roles.control)]
        fit = Fit(matrix, values, _resolution(values, statistic))
        return effects(fit, poolable=poolable, pool=pooled, alpha=alpha)

    matrices, lost = _run_matrices(runs, roles, pairs, response)
    tables = {
        name: tabulate(matrix, runs.statistics[name].dropna().to_numpy(), name)
        for name, matrix in matrices.items()
    }
    present, accumulation = np.flatnonzero(~np.isnan(y)), None
    if response.rule.is_ordinal:
        matrix = model_matrix(_coded(readings, *roles.control, *roles.blocks), pairs, present)[0]
        accumulation = ordinal.accumulate(matrix, y[present], response.categories, alpha)
    if independent:
        columns = _coded(readings, *roles.control, *roles.blocks, *roles.noise, roles.signal)
        tables["readings"] = tabulate(model_matrix(columns, pairs, present)[0], y[present], "mean")

    main = tables[response.rule.statistic]
    best = best_levels(main, roles.control, response.rule.sign)
    analysis = Analysis(
        response=response,
        roles=roles,
        runs=runs,
        tables=tables,
        best=best,
        prediction=predict(tables, response, best),
        two_step=two_step(tables, response, best),
        dampings=noise.dampings(
            runs, _coded(readings, *roles.control), _coded(readings, *roles.noise)
        ),
        spread=noise.spread(runs),
        accumulation=accumulation,
        alpha=alpha,
        interactions=tuple((one, other) for one, other in pairs),
        failed_runs=failed_runs,
        warnings=(*warnings, *runs.warnings, *lost, *imbalance(main.fit.matrix)),
    )
    return replace(analysis, warnings=(*analysis.warnings, *_doubts(analysis)))


def readings_of(readings: pd.DataFrame, response: Response) -> Floats:
    """A response's column as numbers, with NaN for what is missing."""
    if readings[response.name].isna().all():
        raise DesignError(f"There are no results yet for {response.name!r}. Fill in the readings.")
    if response.rule.is_ordinal:
        return ordinal.grades(readings, response)
    return numbers(readings, response.name)


def check_options(
    roles: Roles, interactions: Sequence[tuple[str, str]], pool: str | Sequence[str], alpha: float
) -> tuple[list[Term], Collection[Term] | None]:
    """The interactions without repeats, and the terms to pool, None standing for automatic."""
    if not 0 < alpha <= 0.5:
        raise DesignError(f"alpha is {alpha:g}, but it should be above 0 and at most 0.5.")
    factors = (*roles.control, *roles.blocks)
    pairs: list[Term] = []
    for pair in map(tuple, interactions):
        if len(set(pair)) != 2 or not set(pair) <= set(factors):
            raise DesignError(
                f"The interaction {label(pair)} should join two of: {', '.join(factors)}."
            )
        if pair not in pairs and pair[::-1] not in pairs:
            pairs.append(pair)
    if pool in ("none", "auto"):
        return pairs, None if pool == "auto" else ()
    terms = {label(term): term for term in (*((name,) for name in factors), *pairs)}
    spellings = {label(pair[::-1]): pair for pair in pairs} | terms
    names = [pool] if isinstance(pool, str) else pool
    if unknown := [name for name in names if name not in spellings]:
        raise DesignError(
            f"Cannot pool {unknown[0]!r}. Give 'none', 'auto', or some of: {', '.join(terms)}."
        )
    return pairs, [spellings[name] for name in names]


def _check_columns(readings: pd.DataFrame, roles: Roles, response: Response) -> None:
    single = [name for name in (roles.signal, roles.replicate, roles.run) if name]
    names = [*roles.control, *roles.noise, *roles.blocks, *single, response.name]
    if not 1 <= len(roles.control) <= MAX_FACTORS:
        raise DesignError(f"An analysis needs 1 to {MAX_FACTORS} control factors.")
    for name in names:
        if list(readings.columns).count(name) != 1:
            found = ", ".join(map(str, readings.columns))
            raise DesignError(f"The readings need one column {name!r}. They have: {found}.")
        if names.count(name) > 1:
            raise DesignError(f"Column {name!r} has two roles. Give it one.")


def _coded(table: pd.DataFrame, *names: str | None) -> list[Coded]:
    return [Coded.of(table, name) for name in names if name]


def _run_matrices(
    runs: Runs, roles: Roles, pairs: Sequence[Term], response: Response
) -> tuple[dict[str, ModelMatrix], list[str]]:
    """A model matrix for each statistic that every analysed run has, and what is lost."""
    used = runs.statistics[response.rule.statistic].notna()
    columns = _coded(runs.levels, *roles.control, *roles.blocks)
    matrix, warnings = model_matrix(columns, pairs, np.flatnonzero(used))
    if not any(name in matrix.factors for name in roles.control):
        if response.rule.adjusts == "mean" and (runs.statistics["n"] == 1).any():
            instead = tuple(name for name, goal in GOALS.items() if goal.needs_target)
            raise DesignError(
                f"Goal {response.goal!r} needs two readings of {response.name!r} per run. With "
                f"one, use goal {instead[0]!r}.",
                goals=instead,
            )
        raise DesignError(
            f"No control factor has results for {response.name!r} at two levels, "
            "so there is nothing to compare. Add runs."
        )
    defined = {s: runs.statistics[s].notna() for s in STATISTICS if s in runs.statistics}
    matrices = {name: matrix for name, rows in defined.items() if rows.equals(used)}
    if "ln_sd" not in matrices and "ln_sd" in defined and defined["ln_sd"].any():
        # Leaving out the runs without spread would hide the very best ones.
        run = (used & ~defined["ln_sd"]).idxmax()
        warnings.append(
            f"There is no table of ln s for {response.title}: run {run} has no spread to measure."
        )
    return matrices, warnings


def _resolution(values: Floats, statistic: str) -> float:
    """The rounding error of a statistic: a mean loses a few bits, one built on spread far more."""
    size = float(np.abs(values).max())
    if statistic in ("sn", "ln_sd", "sensitivity"):
        return _ROUNDING_OF_SPREAD * max(size, 1.0)  # A logarithm's error does not shrink with it.
    return size * (_ROUNDING_OF_MEAN if statistic == "mean" else _ROUNDING_OF_SPREAD)


def _doubts(analysis: Analysis) -> list[str]:
    response, main, spread = analysis.response, analysis.main, analysis.spread
    doubts = []
    linked = {name for pair in main.cell_means for name in pair}
    idle = [n for n in analysis.best if main.delta[n] <= main.fit.resolution and n not in linked]
    if idle:
        doubts.append(
            f"{', '.join(idle)}: no effect on {response.title}, so you may use any level."
        )
    if analysis.impossible_mean:
        doubts.append(
            f"The textbook's predicted mean of {response.title} is negative, which it cannot be. "
            "The effects do not simply add up."
        )
    assumed = response.rule.spread_power
    if spread and assumed is not None and not spread.agrees_with(assumed):
        advice = (
            f"Goal {spread.suits[0]!r} suits it."
            if spread.suits
            else "Look at the table of ln s too."
        )
        doubts.append(
            f"The spread of {response.title} grows with the mean to the power {spread.power:.2f}, "
            f"which goal {response.goal!r} does not assume. {advice}"
        )
    return doubts
