"""Robust design: factors, arrays, crossing, S/N ratios, ANOVA, prediction and advice.

Arrays are in `robustline.doe.arrays`, and plans in `robustline.doe.planning`.
"""

from robustline.doe.advice.adviser import advise
from robustline.doe.advice.result import Advice, JointAdvice, Verdict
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
    "Advice",
    "Analysis",
    "Compromise",
    "Confirmation",
    "DesignError",
    "Effects",
    "Factor",
    "Forbidden",
    "Gain",
    "JointAdvice",
    "Level",
    "Loss",
    "Prediction",
    "Response",
    "Roles",
    "Verdict",
    "advise",
    "analyze",
    "compromise",
    "confirm",
    "sn_ratio",
]
