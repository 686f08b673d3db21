"""The transfer line as an evaluator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from robustline.models.bottleneck import bottleneck_details
from robustline.models.evaluator import Setting, Shortcut
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation, amended
from robustline.models.picture import LinePicture
from robustline.models.transfer_line import decomposition, exact, simulation
from robustline.models.transfer_line.buffer_design import dynamic_programme
from robustline.models.transfer_line.inputs import FIXED_CV, BufferedLineInputs, TransferLineInputs
from robustline.models.transfer_line.measures import MEASURES
from robustline.models.transfer_line.station import isolated_rates


class TransferLine(Model[TransferLineInputs]):
    """Unreliable stations in series, with finite buffers between them.

    Example:
        >>> line = TransferLine(stations=2, process_time=1.0, buffers=0)
        >>> round(line.solve().value("throughput"), 4)
        0.6667
    """

    kind = "transfer_line"
    measures = MEASURES
    series = ("buffer_stock", "busy", "blocked", "starved", "down")
    picture = LinePicture(
        shares=("busy", "blocked", "starved", "down"), stock="buffer_stock", places="buffers"
    )
    inputs = TransferLineInputs
    methods = (exact.METHOD, decomposition.METHOD, simulation.METHOD)

    def annotate(self, line: TransferLineInputs, evaluation: Evaluation) -> Evaluation:
        total = {"total_buffer": float(sum(line.places))}
        found = {**evaluation.measures, **total}
        return amended(
            replace(evaluation, measures={name: found[name] for name in MEASURES if name in found}),
            {"buffers": line.places, **bottleneck_details(line, isolated_rates(line.machines))},
            unused_inputs(line),
        )

    def shortcuts(
        self, setting: Setting, measure: str, *, maximize: bool, free: Mapping[str, range]
    ) -> Sequence[Shortcut]:
        totals = free.get("buffers", range(0))
        splits_one_total = len(free) == 1 and len(totals) == 1
        if not (measure == "throughput" and maximize and splits_one_total):
            return ()
        buffers = dynamic_programme.split(self.line(setting), totals[0])
        if buffers is None:
            return ()
        return (Shortcut(name="dynamic_programme", setting={"buffers": buffers}, proven=False),)


def unused_inputs(line: BufferedLineInputs) -> list[str]:
    """A warning for each input that is given, but has no effect."""
    return [*_unused_repairs(line), *_unused_variation(line)]


def _unused_repairs(line: BufferedLineInputs) -> list[str]:
    fails = any(station.failure_rate for station in line.station_times)
    if fails or line.failure_rate or line.mtbf or not (line.repair_rate or line.mttr):
        return []
    return ["Repairs are given, but no failure_rate or mtbf, so no station ever fails."]


def _unused_variation(line: BufferedLineInputs) -> list[str]:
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
