"""How much of an experiment's result could be a simulator's own noise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from robustline.doe import Analysis, DesignError
from robustline.doe.analysis.runs import summarize
from robustline.doe.ratios import Floats
from robustline.models import Evaluation
from robustline.models.outcomes import half_width
from robustline.studies.tasks.findings import Finding
from robustline.studies.tasks.readings import Readings

_GROUPS = 8


def with_simulation_noise(finding: Finding, readings: Readings) -> Finding:
    """Add each run's half-width, and warn of best levels that the noise could have picked."""
    analysis = finding.analysis
    samples = _samples(readings, analysis.response.name)
    if samples is None:
        return finding
    means = pd.DataFrame(samples).groupby(analysis.runs.members).mean()
    half_widths = tuple(np.atleast_1d(half_width(means.to_numpy().T)).tolist())
    return replace(finding, half_widths=half_widths).warn(
        *_close_calls(analysis, readings, samples)
    )


def _samples(readings: Readings, name: str) -> Floats | None:
    """Readings by replication. One that was not simulated is the same in every replication."""
    own = [o.samples(name) if isinstance(o, Evaluation) else np.empty(0) for o in readings.outcomes]
    count = min((len(values) for values in own if len(values)), default=0)
    if count < 2:
        return None
    plain = readings.table[name].tolist()
    rows = [v[:count] if len(v) else np.full(count, y) for v, y in zip(own, plain, strict=True)]
    return np.array(rows)


def _close_calls(analysis: Analysis, readings: Readings, samples: Floats) -> list[str]:
    """Jackknife the lead of each best level, which keeps the pairing of common random numbers."""
    response, main = analysis.response, analysis.main
    if response.goal == "ordinal" or main.cell_means:
        return []
    groups = np.array_split(np.arange(samples.shape[1]), min(_GROUPS, samples.shape[1]))
    rests = [np.delete(samples, group, axis=1).mean(axis=1) for group in groups]
    try:
        runs = [summarize(readings.table, y, analysis.roles, response) for y in rests]
    except DesignError:
        return []
    values = pd.DataFrame(
        {k: run.statistics[response.rule.statistic] for k, run in enumerate(runs)}
    )
    warnings = []
    for name, best in analysis.best.items():
        levels = main.level_means[name]
        means = (
            values.groupby(analysis.runs.levels[name], observed=True).mean().reindex(levels.index)
        )
        winner = levels.index.tolist().index(best)
        leads = (levels - levels.iloc[winner]).abs()
        margins = (len(groups) - 1) * np.array(half_width((means - means.iloc[winner]).T))
        close = [str(level) for level in levels.index[(leads > 0) & (leads < margins)]]
        if close:
            warnings.append(
                f"For {response.name}, the simulation cannot tell {name} = {best} from "
                f"{' or '.join(close)}. Simulate for longer to separate them."
            )
    return warnings
