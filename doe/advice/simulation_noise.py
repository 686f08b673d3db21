"""How much of an experiment's result could be a simulator's own noise."""

import numpy as np
import pandas as pd

from robustline.doe import jackknife
from robustline.doe.analysis.result import Analysis
from robustline.doe.analysis.runs import summarize
from robustline.doe.errors import DesignError
from robustline.doe.ratios import Floats

# Each group costs one pass over the readings, and eight give a usable standard error.
_GROUPS = 8


def close_calls(analysis: Analysis, readings: pd.DataFrame, samples: Floats) -> list[str]:
    """Warnings about best levels that the simulation's noise could have picked.

    Args:
        samples: For each reading, its value in each replication.
    """
    response, main = analysis.response, analysis.main
    if response.rule.is_ordinal or main.cell_means:
        return []
    groups = np.array_split(np.arange(samples.shape[1]), min(_GROUPS, samples.shape[1]))
    rests = [np.delete(samples, group, axis=1).mean(axis=1) for group in groups]
    try:
        runs = [summarize(readings, y, analysis.roles, response) for y in rests]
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
        margins = jackknife.half_width((means - means.iloc[winner]).to_numpy())
        close = [str(level) for level in levels.index[(leads > 0) & (leads < margins)]]
        if close:
            warnings.append(
                f"For {response.name}, the simulation cannot tell {name} = {best} from "
                f"{' or '.join(close)}. Simulate for longer to separate them."
            )
    return warnings
