"""Several responses: desirability with limits, grey relational analysis and TOPSIS."""

from robustline.doe.multiresponse.desirability import (
    Desirability,
    DesirableSetting,
    LimitsPlot,
    desirability_at,
    limits_plot,
    most_desirable,
)
from robustline.doe.multiresponse.predictors import Predictor, level_predictor
from robustline.doe.multiresponse.ranking import RANKING_METHODS, RunRanking, rank_runs

__all__ = [
    "RANKING_METHODS",
    "Desirability",
    "DesirableSetting",
    "LimitsPlot",
    "Predictor",
    "RunRanking",
    "desirability_at",
    "level_predictor",
    "limits_plot",
    "most_desirable",
    "rank_runs",
]
