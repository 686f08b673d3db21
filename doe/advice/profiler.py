"""What a profiler needs to give the advice's own forecast at any setting of some stops."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.evaluated import EvaluatedForecast
from robustline.doe.advice.forecast import Outlook
from robustline.doe.advice.stops import StopLimits, limits_of
from robustline.doe.advice.tabulated import Stops, TabulatedForecast
from robustline.doe.analysis.coding import Setting

# So few settings are listed one by one, which is exact, small, and takes about 0.2 s.
_MOST_LISTED = 750

StopNumbers = tuple[int, ...]
"""A setting, as the number of each factor's stop."""


@dataclass(frozen=True)
class ProfiledResponse:
    """One response's forecast over the stops.

    Attributes:
        listed: At some settings, each statistic's forecast and the two ends of its interval.
        elsewhere: The forecast at the other settings, if there are any.
        evaluated: The settings whose values a model gave.
    """

    listed: Mapping[StopNumbers, Mapping[str, tuple[float, float, float]]]
    elsewhere: TabulatedForecast | None
    evaluated: Sequence[StopNumbers]
    limits: StopLimits


def stop_numbers(stops: Stops, setting: Setting) -> StopNumbers | None:
    """None if the setting does not lie on the stops."""
    if not all(setting.get(name) in own for name, own in stops.items()):
        return None
    return tuple(own.index(setting[name]) for name, own in stops.items())


def profiled(
    adviser: Adviser, stops: Stops, named: Sequence[Setting], statistics: Sequence[str]
) -> ProfiledResponse:
    """The named settings are always listed, so that they agree with the advice in every digit."""
    forecast, count = adviser.forecast, math.prod(map(len, stops.values()))
    evaluated = _on_stops(
        stops, forecast.settings if isinstance(forecast, EvaluatedForecast) else ()
    )
    special = evaluated | _on_stops(stops, named)
    outlooks: dict[StopNumbers, Outlook] = {}
    elsewhere = None
    if len(evaluated) < count:
        fitted = adviser.fitted
        special |= _on_stops(stops, fitted.special_settings)
        if count <= _MOST_LISTED:
            every = [dict(zip(stops, own, strict=True)) for own in product(*stops.values())]
            outlooks = dict(zip(_on_stops(stops, every), fitted.estimates(every), strict=True))
        else:
            elsewhere = fitted.tabulated(stops)
    outlooks |= {numbers: forecast.at(setting) for numbers, setting in special.items()}
    listed = {
        numbers: {
            name: (outlook.expected[name], *outlook.interval(name))
            for name in statistics
            if name in outlook.expected
        }
        for numbers, outlook in outlooks.items()
    }
    return ProfiledResponse(listed, elsewhere, list(evaluated), limits_of(adviser, stops))


def _on_stops(stops: Stops, settings: Iterable[Setting]) -> dict[StopNumbers, Setting]:
    pairs = ((stop_numbers(stops, setting), setting) for setting in settings)
    return {numbers: setting for numbers, setting in pairs if numbers is not None}
