"""An experiment's forecasts as the JSON that the profiler's scripts read."""

import json
from collections.abc import Sequence
from typing import Any

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.profiler import profiled, stop_numbers
from robustline.doe.advice.stops import stops_of
from robustline.doe.advice.tabulated import Stops
from robustline.doe.analysis.coding import Setting, are_numbers
from robustline.doe.wording import STATISTIC_WORDS
from robustline.studies.messages import as_python
from robustline.studies.reports.digits import printable
from robustline.studies.reports.pages.profiler.packing import ForecastPacker
from robustline.studies.reports.pages.statistics import unit
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.finding import Finding
from robustline.studies.results.json_values import as_json


def named_settings(result: ExperimentResult) -> dict[str, Setting]:
    """The settings that a button leads to. The profiler starts at the first."""
    findings, together = list(result.responses.values()), result.compromise_advice
    named = {"Advised": (together or findings[0].advice).setting}
    if together:
        named |= {f"Best for {own.analysis.response.title}": own.advice.setting for own in findings}
    named["Best run"] = (together or findings[0].advice).best_run
    if findings[0].adviser and findings[0].adviser.current:
        named["Current"] = findings[0].adviser.current
    return named


def profiler_stops(result: ExperimentResult) -> Stops:
    advisers = [own.adviser for own in result.responses.values() if own.adviser]
    return stops_of(advisers, list(named_settings(result).values()))


def profiler_json(result: ExperimentResult) -> str:
    """It may stand inside a script element."""
    named, stops = named_settings(result), profiler_stops(result)
    buttons = [(name, stop_numbers(stops, setting)) for name, setting in named.items()]
    document = {
        "factors": [
            {
                "name": printable(name),
                "stops": list(map(printable, own)),
                "numbers": list(map(float, own)) if are_numbers(own) else None,
            }
            for name, own in stops.items()
        ],
        "named": [(printable(name), numbers) for name, numbers in buttons if numbers is not None],
        "responses": [
            _response(finding, finding.adviser, stops, list(named.values()))
            for finding in result.responses.values()
            if finding.adviser
        ],
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")


def _response(
    finding: Finding, adviser: Adviser, stops: Stops, named: Sequence[Setting]
) -> dict[str, Any]:
    analysis, names = finding.analysis, list(finding.advice.expected)
    found = profiled(adviser, stops, named, names)
    packer = ForecastPacker(stops, list(found.listed))
    listed = {_key(numbers): own for numbers, own in found.listed.items()}
    elsewhere = found.elsewhere
    return {
        "title": printable(analysis.response.title),
        "target": analysis.response.target,
        "statistics": [
            {"name": name, "word": STATISTIC_WORDS[name], "unit": printable(unit(analysis, name))}
            for name in names
        ],
        "listed": as_json(listed, as_python),
        "evaluated": list(map(_key, found.evaluated)),
        "elsewhere": elsewhere and packer.forecast(elsewhere, adviser.evidence.criterion),
        "limits": packer.limits(found.limits),
        "curves": packer.curves,
    }


def _key(numbers: Sequence[int]) -> str:
    return ",".join(map(str, numbers))
