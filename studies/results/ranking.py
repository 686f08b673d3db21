"""The runs ranked by several responses together, and the JSON keys of that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from robustline.doe import Analysis
from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.analysis.coding import Setting
from robustline.doe.multiresponse import RunRanking
from robustline.studies.records import records
from robustline.studies.results.equations import regression_fields
from robustline.studies.results.finding import table_fields
from robustline.studies.results.json_values import Spell, keys_of


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The result of grey relational analysis or TOPSIS.

    Attributes:
        runs: The scores and ranks, and how far the weights can move.
        statistics: For each response, the statistic of its runs that was scaled.
        analysis: The response table and the ANOVA of the scores.
        fits: Their equation, if a model was named.
    """

    runs: RunRanking
    statistics: Mapping[str, str]
    analysis: Analysis
    fits: ResponseFits

    @property
    def best_run(self) -> Setting:
        """The levels of the run with the highest score."""
        levels = self.analysis.runs.levels[list(self.analysis.roles.control)]
        return records(levels)[self.runs.best]


def ranking_fields(ranking: Ranking, spell: Spell) -> dict[str, Any]:
    """Runs are numbered from 1 here, as in the report."""

    def number(place: int | None) -> int | None:
        return None if place is None else place + 1

    runs = ranking.runs
    return {
        **keys_of(runs, "method", "scores", "ranks", "scaled"),
        "best": spell(ranking.analysis.best),
        "best_run": spell(ranking.best_run),
        "winner": number(runs.best),
        "effects": table_fields(ranking.analysis.main),
        "weight_ranges": {
            name: keys_of(own, "share", "low", "high")
            | {"below": number(own.below), "above": number(own.above)}
            for name, own in runs.weight_ranges.items()
        },
        "regression": regression_fields(ranking.fits, ranking.fits.level, spell),
    }
