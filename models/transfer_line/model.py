"""The transfer line as an evaluator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from robustline.models.evaluator import Setting, Shortcut
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation
from robustline.models.transfer_line import decomposition, dynamic_programme, exact, simulation
from robustline.models.transfer_line.inputs import FIXED_CV, Line
from robustline.models.transfer_line.measures import MEASURES
from robustline.models.transfer_line.station import slowest


class TransferLine(Model[Line]):
    """Unreliable stations in series, with finite buffers between them.

    Example:
        >>> line = TransferLine(stations=2, process_time=1.0, buffers=0)
        >>> round(line.solve().value("throughput"), 4)
        0.6667
    """

    kind = "transfer_line"
    measures = MEASURES
    series = ("buffer_stock", "busy", "blocked", "starved", "down")
    inputs = Line
    methods = (exact.METHOD, decomposition.METHOD, simulation.METHOD)

    def annotate(self, line: Line, evaluation: Evaluation) -> Evaluation:
        total = {"total_buffer": float(sum(line.places))}
        found = {**evaluation.measures, **total}
        return replace(
            evaluation,
            measures={name: found[name] for name in MEASURES if name in found},
            details={**evaluation.details, "buffers": line.places, **_bottleneck(line)},
            warnings=(*evaluation.warnings, *_unused_variation(line)),
        )

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        totals = free.get("buffers", ())
        if not (measure == "throughput" and maximize and len(free) == len(totals) == 1):
            return ()
        buffers = dynamic_programme.split(self.line(setting), totals[0])
        if buffers is None:
            return ()
        return (Shortcut(name="dynamic_programme", setting={"buffers": buffers}, proven=False),)


def _bottleneck(line: Line) -> dict[str, Any]:
    """The station with the lowest isolated rate, which is also the one that is least idle."""
    first, *tied = slowest(line.machines)
    details: dict[str, Any] = {"bottleneck": first + 1}
    if line.names:
        details["bottleneck_name"] = line.names[first]
    details["bottleneck_rate"] = line.machines[first].isolated_rate
    if tied:
        details["equally_slow"] = tuple(index + 1 for index in tied)
    return details


def _unused_variation(line: Line) -> list[str]:
    given = (
        ("processing", line.processing, "process_cv", line.process_cv),
        ("repair", line.repair, "repair_cv", line.repair_cv),
    )
    return [
        f"{name} has no effect while {kind} is {distribution!r}. "
        f"To use it, set {kind} to 'lognormal', 'gamma' or 'weibull'."
        for kind, distribution, name, values in given
        if values and distribution in FIXED_CV and set(values) != {FIXED_CV[distribution]}
    ]
