"""What each of a model's small changes would gain, in order."""

from dataclasses import dataclass
from typing import Any

from robustline.models.improvements import Improvement
from robustline.studies.results.json_values import keys_of


@dataclass(frozen=True, kw_only=True)
class ChangeGain:
    """The gain of one change, made alone.

    Attributes:
        gain: The mean difference from the baseline, on common random numbers.
        half_width: Of its 95% interval.
        percent: The gain as a percentage of the setting's own value.
        near_best: Whether it is the first, or not significantly less than the first.
    """

    change: Improvement
    gain: float
    half_width: float
    percent: float
    near_best: bool

    @property
    def significant(self) -> bool:
        """Whether its whole interval lies above zero."""
        return self.gain > self.half_width


@dataclass(frozen=True, kw_only=True)
class RankedGains:
    """The gains in one measure, the greatest first."""

    measure: str
    ranked: tuple[ChangeGain, ...]
    warnings: tuple[str, ...]


def gains_fields(gains: RankedGains) -> list[dict[str, Any]]:
    """The JSON keys of each gain."""
    return [
        keys_of(one.change, "kind", "station", "text", "input", "value")
        | {
            "measure": gains.measure,
            "interval": [one.gain - one.half_width, one.gain + one.half_width],
        }
        | keys_of(one, "gain", "half_width", "percent", "significant", "near_best")
        for one in gains.ranked
    ]
