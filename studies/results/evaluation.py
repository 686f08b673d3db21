"""The result of `evaluate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from robustline.models import Evaluation, Setting
from robustline.models.picture import LinePicture
from robustline.studies.results.gains import RankedGains, gains_fields
from robustline.studies.results.json_values import keys_of
from robustline.studies.results.result import Result


@dataclass(frozen=True, kw_only=True)
class EvaluationResult(Result):
    """The measures of one setting.

    Attributes:
        evaluation: The measures, with their half-widths and the method that gave them.
        inputs: Every input of the model, defaults included.
        meanings: A phrase for each measure, where the model has one.
        picture: How the model is drawn, if it can be.
        gains: What small changes would gain, if the model offers any.
    """

    evaluation: Evaluation
    inputs: Setting = field(repr=False)
    meanings: Mapping[str, str] = field(repr=False)
    picture: LinePicture | None = field(repr=False)
    gains: RankedGains | None = field(default=None, repr=False)

    def fields(self) -> dict[str, Any]:
        gains = {"gains": gains_fields(self.gains)} if self.gains else {}
        return evaluation_fields(self.evaluation) | gains


def evaluation_fields(evaluation: Evaluation) -> dict[str, Any]:
    """The JSON keys of an evaluation."""
    return keys_of(evaluation, "method", "measures", "half_widths", "exact", "converged", "details")
