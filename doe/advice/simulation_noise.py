"""How much of an experiment's result could be a simulator's own noise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robustline.doe import jackknife
from robustline.doe.advice.evidence import Batch
from robustline.doe.analysis.linear import Fit
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import summarize
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

# Each group costs one pass over the readings, and eight give a usable standard error.
_GROUPS = 8


def with_replications(analysis: Analysis, batch: Batch, samples: Floats) -> Batch:
    """The batch with its runs' statistics when each group of replications is left out.

    Args:
        samples: For each reading, its value in each replication.
    """
    groups = np.array_split(np.arange(samples.shape[1]), min(_GROUPS, samples.shape[1]))
    worst, least = analysis.failed_runs == "worst", analysis.runs.least
    left_out = []
    for group in groups:
        y = np.delete(samples, group, axis=1).mean(axis=1)
        try:
            runs = summarize(
                batch.readings,
                y,
                analysis.roles,
                analysis.response,
                failed_as_worst=worst,
                least=least,
            )
        except DesignError:  # A rare event, all of whose cases were in this group.
            runs = batch.runs
        left_out.append(runs.statistics)
    return replace(batch, left_out=tuple(left_out))


def close_calls(analysis: Analysis, batch: Batch) -> Iterator[str]:
    """Warnings about best levels that the simulation's noise could have picked.

    The lead of a best level is taken at the other factors' best levels, so interactions count.
    """
    statistic, fit, best = analysis.response.rule.statistic, analysis.main.full_fit, analysis.best
    used = batch.runs.statistics[statistic].notna()
    refits = [Fit(fit.matrix, own[statistic][used].to_numpy(), 0.0) for own in batch.left_out]
    coefficients = np.column_stack([refit.coefficients for refit in refits])
    at_best = fit.matrix.row(best)
    for name, winner in best.items():
        close = []
        for level in fit.matrix.factors[name].levels:
            change = at_best - fit.matrix.row({**best, name: level})
            lead = abs(change @ fit.coefficients)
            if fit.resolution < lead < jackknife.half_width(change @ coefficients):
                close.append(str(level))
        if close:
            yield (
                f"For {analysis.response.title}, {name} = {winner} is not significantly different "
                f"from {' or '.join(close)}. Simulate for longer to separate them."
            )
