"""The JSON keys of one response's finding."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from robustline.doe import Analysis, Effects, Prediction
from robustline.doe.analysis.runs import STATISTICS
from robustline.doe.factors import label
from robustline.studies.records import records

if TYPE_CHECKING:
    from robustline.studies.tasks.findings import Finding

Spell = Callable[[Mapping[str, Any]], dict[str, Any]]


def finding_fields(finding: "Finding", spell: Spell) -> dict[str, Any]:
    """`spell` gives levels as the study file has them."""
    analysis, gain, confirmation = finding.analysis, finding.gain, finding.confirmation
    step, accumulation, tables = analysis.two_step, analysis.accumulation, analysis.tables

    def predicted(prediction: Prediction) -> dict[str, Any]:
        values = {"sn": None, "mean": None, **prediction.values}
        more = {"intervals": prediction.intervals, "loss": prediction.loss}
        return {"setting": spell(prediction.setting)} | values | more

    return {
        "goal": analysis.response.goal,
        "target": analysis.response.target,
        "runs": _runs(analysis, finding.half_widths, spell),
        "best": spell(analysis.best),
        "prediction": predicted(analysis.prediction),
        **{n: _table(tables[n]) if n in tables else None for n in (*STATISTICS, "readings")},
        "two_step": step and vars(step) | {"prediction": predicted(step.prediction)},
        "gain": gain
        and vars(gain) | {"before": predicted(gain.before), "after": predicted(gain.after)},
        "predictions": [predicted(prediction) for prediction in finding.predictions],
        "confirmation": confirmation
        and vars(confirmation) | {"setting": spell(confirmation.setting)},
        "dampings": [vars(d) | {"deviations": _nested(d.deviations)} for d in analysis.dampings],
        "spread": analysis.spread,
        "accumulation": accumulation
        and {
            "anova": accumulation.anova,
            "shares": {name: _nested(table) for name, table in accumulation.shares.items()},
        },
    }


def _runs(analysis: Analysis, half_widths: tuple[float, ...], spell: Spell) -> list[dict[str, Any]]:
    roles, runs = analysis.roles, analysis.runs
    levels = records(runs.levels[[*roles.control, *roles.blocks]])
    statistics = runs.statistics.reindex(columns=["n", *STATISTICS])
    statistics["replicate"] = runs.levels[roles.replicate] if roles.replicate else None
    statistics["half_width"] = half_widths or None
    rows = records(statistics)
    return [{"levels": spell(own)} | row for own, row in zip(levels, rows, strict=True)]


def _table(table: Effects) -> dict[str, Any]:
    return {
        "level_means": table.level_means,
        "delta": table.delta,
        "rank": table.rank,
        "anova": table.anova,
        "grand_mean": table.grand_mean,
        "orthogonal": table.orthogonal,
        "cell_means": {label(pair): _nested(cells) for pair, cells in table.cell_means.items()},
        "pooled": table.pooled,
        "anova_pooled": table.anova_pooled,
        "screening": table.screening,
    }


def _nested(table: pd.DataFrame) -> dict[Any, Any]:
    return dict(table.iterrows())
