"""Robust design: factors, arrays, crossing, S/N ratios, ANOVA and prediction.

Arrays are in `robustline.doe.arrays`, and plans in `robustline.doe.planning`.
"""

from robustline.doe.analysis.analyze import analyze
from robustline.doe.analysis.compromise import Compromise, compromise
from robustline.doe.analysis.confirmation import Confirmation, confirm
from robustline.doe.analysis.effects import Effects
from robustline.doe.analysis.prediction import Gain, Prediction
from robustline.doe.analysis.result import Analysis
from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor, Level
from robustline.doe.forbidden import Forbidden
from robustline.doe.goals import Response, sn_ratio
from robustline.doe.losses import Loss
from robustline.doe.roles import Roles

__all__ = [
    "Analysis",
    "Compromise",
    "Confirmation",
    "DesignError",
    "Effects",
    "Factor",
    "Forbidden",
    "Gain",
    "Level",
    "Loss",
    "Prediction",
    "Response",
    "Roles",
    "analyze",
    "compromise",
    "confirm",
    "sn_ratio",
]
