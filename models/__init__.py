"""The evaluator interface. Each production model is a subpackage, and loads numba."""

from robustline.models.errors import ModelError
from robustline.models.evaluator import Advisor, Description, Evaluator, Setting, Shortcut
from robustline.models.function import FunctionEvaluator
from robustline.models.outcomes import Evaluation, Failure, FailureKind, Outcome
from robustline.models.registry import find_model

__all__ = [
    "Advisor",
    "Description",
    "Evaluation",
    "Evaluator",
    "Failure",
    "FailureKind",
    "FunctionEvaluator",
    "ModelError",
    "Outcome",
    "Setting",
    "Shortcut",
    "find_model",
]
