"""The section of an experiment's report in which the reader moves the factors."""

from functools import cache, partial

from robustline.studies.reports.document import Profiler, Section, Text
from robustline.studies.reports.pages.profiler.data import profiler_json
from robustline.studies.results.experiment import ExperimentResult

_HOW_TO_READ = (
    "Move a factor to see the forecast and its 95% interval. They are the advice's own, and are "
    "for the true value, not for a single reading. Each line shows the forecast along one factor, "
    "while the others stay as they are."
)


def profiler_sections(result: ExperimentResult) -> list[Section]:
    """There is no profiler where no response has advice."""
    if not any(finding.adviser for finding in result.responses.values()):
        return []
    profiler = Profiler(cache(partial(profiler_json, result)))
    return [Section("Profiler", [Text(_HOW_TO_READ), profiler])]
