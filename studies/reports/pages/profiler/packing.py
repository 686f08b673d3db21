"""A tabulated forecast as JSON values. `profiler-forecast.js` is the other side."""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from robustline.doe.advice.criterion import Criterion
from robustline.doe.advice.stops import Combination, StopLimits
from robustline.doe.advice.tabulated import (
    Curve,
    ModelledSpread,
    Stops,
    TabulatedForecast,
    TabulatedSurface,
    TransmittedSpread,
)
from robustline.doe.ratios import Floats
from robustline.studies.reports.pages.profiler.rounding import rounded_draws

_PROBES = 100  # Random settings, among which the narrowest interval sets the rounding.


class ForecastPacker:
    """Factors become their numbers, and so do curves, each of which is stored once.

    Args:
        listed: The settings at which the forecast is not used, as the numbers of their stops.

    Attributes:
        curves: Those of all that was packed, each as its factor and its values.
    """

    def __init__(self, stops: Stops, listed: Sequence[tuple[int, ...]]) -> None:
        self.curves: list[tuple[int, list[float]]] = []
        self._factors = list(stops)
        self._curve_numbers: dict[tuple[str, bytes], int] = {}
        sizes = [len(own) for own in stops.values()]
        drawn = np.random.default_rng(0).integers(sizes, size=(_PROBES, len(sizes)))
        unused = set(listed)
        probes = [row for row in drawn.tolist() if tuple(row) not in unused] or drawn
        self._probes = dict(zip(stops, np.transpose(probes), strict=True))

    def forecast(self, forecast: TabulatedForecast, criterion: Criterion) -> dict[str, Any]:
        level, ratio = forecast.level, criterion.response.rule.process_ratio
        if isinstance(forecast.spread, TransmittedSpread):
            self._add_noise_factors(forecast.spread.conditions)
        return {
            "statistic": criterion.level,
            "ratio": ratio and ratio.__name__,
            "target": criterion.response.target or 0.0,
            "limits": _ends(*criterion.limits),
            "least": forecast.least,
            "factorCount": len(self._factors),
            "level": {
                "surface": self._surface(level.surface),
                "bounded": [own and _ends(own.low, own.high) for own in level.bounded],
                "unit": level.unit,
                "limits": _ends(*level.limits),
            },
            "spread": self._spread(forecast.spread) if ratio else None,
        }

    def limits(self, limits: StopLimits) -> dict[str, Any]:
        return {
            "forbidden": list(map(self._combination, limits.forbidden)),
            "outside": list(map(self._combination, limits.outside)),
            "ellipsoids": [list(map(self._curves, axes)) for axes in limits.ellipsoids],
            "reach": limits.reach,
        }

    def _spread(self, spread: ModelledSpread | TransmittedSpread) -> dict[str, Any]:
        if isinstance(spread, ModelledSpread):
            surface = self._surface(spread.surface)
            return {"surface": surface, "powers": spread.powers, "leastLevel": spread.least_level}
        conditions = [(self._factors.index(name), n) for name, n in spread.conditions.items()]
        return {"sd": spread.sd, "draws": _floats(spread.draws), "conditions": conditions}

    def _add_noise_factors(self, conditions: Mapping[str, int]) -> None:
        """They stay at their first stop, which is their centre."""
        count = len(self._probes[self._factors[0]])
        self._factors += conditions
        self._probes |= dict.fromkeys(conditions, np.zeros(count, int))

    def _surface(self, surface: TabulatedSurface) -> dict[str, Any]:
        columns, own = surface.columns, surface.peculiarity
        rounded = rounded_draws(surface, self._probes)
        return {
            "products": list(map(self._curves, columns.products)),
            "axes": self._curves(columns.axes),
            "frequencies": _floats(columns.frequencies.T),
            "means": _floats(surface.means),
            "scale": _text(surface.scale.astype(np.uint8).tobytes()),
            "centres": _floats(rounded.centres),
            "steps": _floats(rounded.steps),
            "counts": _text(rounded.counts),
            "peculiarity": own
            and {
                "sd": _floats(own.sd),
                "normals": _floats(own.normals),
                "codes": self._curves(own.codes),
            },
        }

    def _combination(self, combination: Combination) -> list[tuple[int, Sequence[bool]]]:
        return [(self._factors.index(name), marks) for name, marks in combination.items()]

    def _curves(self, curves: Sequence[Curve]) -> list[int]:
        numbers = []
        for factor, values in curves:
            key = (factor, values.tobytes())
            if key not in self._curve_numbers:
                self._curve_numbers[key] = len(self.curves)
                self.curves.append((self._factors.index(factor), values.tolist()))
            numbers.append(self._curve_numbers[key])
        return numbers


def _ends(low: float, high: float) -> list[float | None]:
    """JSON has no infinity."""
    return [end if math.isfinite(end) else None for end in (low, high)]


def _floats(values: Floats) -> str:
    return _text(values.astype("<f8").tobytes())


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
