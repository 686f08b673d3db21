"""The result of `evaluate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from robustline.models import Evaluation, Setting
from robustline.models.picture import LinePicture
from robustline.studies.results.json_values import keys_of
from robustline.studies.results.result import Result


@dataclass(frozen=True, kw_only=True)
class EvaluationResult(Result):
    """The measures of one setting.

    Attributes:
        inputs: Every input of the model, defaults included.
        meanings: A phrase for each measure, where the model has one.
        picture: How the model is drawn, if it can be.
    """

    evaluation: Evaluation
    inputs: Setting = field(repr=False)
    meanings: Mapping[str, str] = field(repr=False)
    picture: LinePicture | None = field(repr=False)

    def fields(self) -> dict[str, Any]:
        return evaluation_fields(self.evaluation)


def evaluation_fields(evaluation: Evaluation) -> dict[str, Any]:
    """The JSON keys of an evaluation."""
    return keys_of(evaluation, "method", "measures", "half_widths", "exact", "converged", "details")
